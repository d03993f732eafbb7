//! `vkseu pcc`: what it reads, what it writes and what it refuses.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use vkseu_apps::gpu::pipeline_identifier;
use vkseu_tests::{built, output, succeed, unconfigured};

use super::pipelines::{both_kinds, graphics_json};
use super::{Reservation, Sources, compute_json, open};

/// The little-endian number of `bytes` bytes at `at`.
pub fn number(data: &[u8], at: usize, bytes: usize) -> usize {
    data[at..at + bytes].iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

/// The part whose size and offset are at `at`.
fn part(data: &[u8], at: usize) -> &[u8] {
    &data[number(data, at + 8, 8)..][..number(data, at, 8)]
}

#[track_caller]
fn refusal(command: &mut Command) -> String {
    let result = output(command);
    assert_eq!(result.status.code(), Some(2), "{result:?}");
    String::from_utf8(result.stderr).unwrap()
}

#[test]
fn the_cache_has_khronos_header_and_index_and_on_request_its_sources() {
    let sources = both_kinds();
    let (plain, debug) = (sources.compile(&[]), sources.compile(&["--debug"]));
    let device = open(Reservation::default()).properties();
    let header = [0, 4, 8, 12, 32, 40].map(|at| number(&debug, at, 4) as u32);
    assert_eq!(header, [56, 1_000_298_001, device.vendor_id, device.device_id, 1, 2]);
    assert_eq!(debug[16..32], device.pipeline_cache_uuid);
    let second = number(&debug, 48, 8) + number(&debug, 44, 4);
    assert_eq!(debug[second..][..16], pipeline_identifier("triangle"));
    assert_eq!(plain[second + 24..][..32], [0; 32]);

    let file = |name| fs::read(sources.path(name)).unwrap();
    assert_eq!(part(&debug, second + 24), file("triangle.json"));
    let [count, stride, stages] =
        [(40, 4), (44, 4), (48, 8)].map(|(at, bytes)| number(&debug, second + at, bytes));
    let modules: Vec<_> = (0..count).map(|stage| part(&debug, stages + stage * stride)).collect();
    assert_eq!(modules, [file("fragment.spv"), file("vertex.spv")]);
}

#[test]
fn every_way_of_saving_a_pipeline_gives_the_same_cache() {
    let sources = Sources::new();
    let (expected, text) = (sources.compile(&[]), fs::read_to_string(sources.path("scale.json")).unwrap());
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect();
    let variants: [Vec<u8>; 8] = [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        format!("// scale\n{}", text.replace("\"main\",", "\"main\", /* é */").replace("\n  ]", ",\n  ]"))
            .into(),
        // The conformance suite names objects by number, and older writers put numbers in quotes.
        text.replace("\"cells\":", "\"12\":")
            .replace("\"cells\"", "12")
            .replace("Count\": 2", "Count\": \"2\"")
            .into(),
        text.replace("\"NULL\"", "null").into(),
        text.replace("scale.spv", ".\\\\scale.spv").into(),
        // The schema allows an enumerant's number in place of its name.
        text.replace("\"VK_SHADER_STAGE_COMPUTE_BIT\"", "32")
            .replace("\"VK_DESCRIPTOR_TYPE_STORAGE_BUFFER\"", "7")
            .replace("\"VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO\"", "\"29\"")
            .into(),
    ];
    for (index, variant) in variants.iter().enumerate() {
        sources.write("scale.json", variant);
        assert!(sources.compile(&[]) == expected, "variant {index}");
    }
}

#[test]
fn a_bad_file_gets_its_name_the_key_and_the_cause_and_the_old_cache_stays() {
    const STAGE: &str = "/ComputePipelineState/ComputePipeline/stage";
    const ASSEMBLY: &str = "/GraphicsPipelineState/GraphicsPipeline/pInputAssemblyState";
    let sources = both_kinds();
    let good = sources.compile(&[]);
    sources.write("text.spv", "#version 450");
    let specialization =
        |entry, data| json!({ "mapEntryCount": 1, "pMapEntries": [entry], "dataSize": 1, "pData": data });
    let constant = json!({ "constantID": 7, "offset": 0, "size": 4 });
    let file = "/ComputePipelineState/ShaderFileNames/0/filename";
    let cases: [(&str, Value, &str); _] = [
        ("", json!([]), "expected an object, found an array"),
        ("", json!({}), "it must have one of the keys"),
        ("/PipelineUUID", json!([1, 2]), "PipelineUUID: expected 16 bytes, found 2"),
        ("/PipelineUUID/3", json!(256), "PipelineUUID[3]: expected a whole number from 0 to 255, found 256"),
        (
            "/PipelineUUID",
            json!(pipeline_identifier("scale")),
            "PipelineUUID: ./scale.json has this identifier too",
        ),
        (STAGE, json!({}), "ComputePipeline.stage.sType: this key is missing"),
        (
            &format!("{STAGE}/stage"),
            json!("VK_SHADER_STAGE_MESH_BIT_EXT"),
            "stage.stage: expected a stage that",
        ),
        (
            &format!("{STAGE}/pName"),
            json!("other"),
            "filename: scale.spv: the module has no Compute entry point",
        ),
        (
            &format!("{STAGE}/pSpecializationInfo"),
            specialization(&constant, "AA=="),
            "pMapEntries[0]: it lies outside",
        ),
        (&format!("{STAGE}/pSpecializationInfo"), specialization(&constant, "?"), "pData: it is not base64"),
        (file, json!("absent.spv"), "ShaderFileNames[0].filename: ./absent.spv: No such file"),
        (file, json!("text.spv"), "ShaderFileNames[0].filename: text.spv: malformed SPIR-V"),
        (
            "/ComputePipelineState/PipelineLayout/pSetLayouts/0",
            json!("x"),
            "pSetLayouts[0]: expected the name of",
        ),
        (
            "/ComputePipelineState/PipelineLayout/setLayoutCount",
            json!(2),
            "it is 2, but pSetLayouts has 1 elements",
        ),
        (
            "/ComputePipelineState/DescriptorSetLayouts/0/cells/pBindings/1/binding",
            json!(5),
            "it lacks binding 1 of set 0",
        ),
        (
            "/ComputePipelineState/DescriptorSetLayouts/0/cells/pBindings/1/descriptorCount",
            json!(0),
            "it lacks binding 1 of set 0",
        ),
        (
            "/GraphicsPipelineState/GraphicsPipeline/subpass",
            json!(1),
            "subpass: expected one of the render pass's 1",
        ),
        (
            "/GraphicsPipelineState/ShaderFileNames",
            json!([]),
            "ShaderFileNames: it has no file for the Fragment stage",
        ),
        (
            &format!("{ASSEMBLY}/topology"),
            json!("VK_PRIMITIVE_TOPOLOGY_QUADS"),
            "topology: expected one of the values",
        ),
        (&format!("{ASSEMBLY}/topology"), json!("VK_PRIMITIVE_TOPOLOGY_17"), "topology: expected one of the"),
        (
            &format!("{ASSEMBLY}/primitiveRestartEnable"),
            json!("no"),
            "Enable: expected VK_{TRUE,FALSE}, found \"no\"",
        ),
    ];
    let mut expected = Vec::new();
    for (index, (key, value, message)) in cases.into_iter().enumerate() {
        let mut json = if key.starts_with("/Graphics") { graphics_json() } else { compute_json("scale") };
        json["PipelineUUID"][15] = json!(index + 1);
        *json.pointer_mut(key).unwrap() = value;
        sources.write(&format!("wrong{index}.json"), json.to_string());
        expected.push((format!("wrong{index}.json: "), message));
    }
    let huge = vec![b' '; (16 << 20) + 1];
    let texts = [
        (&b"{\n\"a\" 1}"[..], "at line 2 column 5"),
        (b"\n\xe9", "line 2: byte 0xe9"),
        (&huge, "limit of 16 MiB"),
    ];
    for (index, (text, message)) in texts.into_iter().enumerate() {
        sources.write(&format!("text{index}.json"), text);
        expected.push((format!("text{index}.json: "), message));
    }
    let said = refusal(&mut sources.pcc(&[]));
    for (file, message) in expected {
        assert!(
            said.lines().any(|line| line.contains(&file) && line.contains(message)),
            "{file}{message}\n{said}"
        );
    }
    assert!(said.contains("24 of 26 pipelines failed") && fs::read(sources.path("cache")).unwrap() == good);
    fs::remove_file(sources.path("cache")).unwrap();
    assert!(sources.compile(&["--keep-going"]) == good);
}

#[test]
fn khronos_tools_can_call_the_command_itself_with_a_prefix_and_a_log() {
    let sources = both_kinds();
    let arguments = ["--path", ".", "--out", "cache", "--log", "log", "--prefix", "tri"];
    assert_eq!(succeed(unconfigured(built("vkseu")).current_dir(&sources.0).args(arguments)), "");
    let log = fs::read_to_string(sources.path("log")).unwrap();
    assert!(
        log.starts_with("./triangle.json: pipeline 747269616e676c6500") && log.lines().count() == 1,
        "{log}"
    );
    assert!(refusal(&mut sources.pcc(&["--prefix", "x"])).contains("no file called x*.json"));
    assert!(refusal(&mut sources.pcc(&["--log", "scale.json"])).contains("choose another name"));
}
