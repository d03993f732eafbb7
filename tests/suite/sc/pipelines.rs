//! Pipelines from a cache that `vkseu pcc` made.

use ash::vk;
use ash_vulkan_sc::{ERROR_INVALID_PIPELINE_CACHE_DATA, ERROR_NO_PIPELINE_MATCH, ERROR_VALIDATION_FAILED};
use serde_json::{Value, json};
use vkseu_apps::gpu::{Attachment, Binding, Gpu, Graphics, ImageInfo, Offline, pipeline_identifier};
use vkseu_tests::rigs::STAGED_SHADERS;
use vkseu_tests::{Experiment, Stage, glsl, glsl_with_lines};

use super::{
    ENTRY_SIZE, HEARD, INVALID_USAGE, SCALE, Sources, cache_info, code, compute_json, open_with_cache,
};

const VERTEX: &str = "layout(location = 0) in vec2 corner; layout(location = 0) out vec2 place;
    void main() { place = corner; gl_Position = vec4(corner, 0, 1); }";
const FRAGMENT: &str = "layout(location = 0) in vec2 place; layout(location = 0) out vec4 colour;
    layout(binding = 0) readonly buffer Tint { vec4 tint; };
    void main() { colour = tint * vec4(abs(place), 1, 1); }";

/// The pipeline `triangle`, with its fragment stage first.
pub fn graphics_json() -> Value {
    let compute = compute_json("triangle")["ComputePipelineState"].take();
    let stage = |name| {
        let mut stage = compute["ComputePipeline"]["stage"].clone();
        stage["stage"] = json!(name);
        stage
    };
    let [vertex, fragment] = ["VK_SHADER_STAGE_VERTEX_BIT", "VK_SHADER_STAGE_FRAGMENT_BIT"];
    json!({
        "GraphicsPipelineState": {
            "Renderpass": { "sType": "VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO", "subpassCount": 1, "pSubpasses": [{}] },
            "DescriptorSetLayouts": compute["DescriptorSetLayouts"],
            "PipelineLayout": compute["PipelineLayout"],
            "GraphicsPipeline": {
                "sType": "VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO",
                "stageCount": 2,
                "pStages": [stage(fragment), stage(vertex)],
                "subpass": 0,
                "pInputAssemblyState": { "topology": "VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST", "primitiveRestartEnable": "VK_FALSE" },
                "pColorBlendState": { "pAttachments": [{ "colorWriteMask": "0xf" }] },
                "pDynamicState": { "pDynamicStates": ["VK_DYNAMIC_STATE_CULL_MODE_EXT"] },
            },
            "ShaderFileNames": [
                { "stage": vertex, "filename": "vertex.spv" },
                { "stage": fragment, "filename": "fragment.spv" },
            ],
        },
        "PipelineUUID": pipeline_identifier("triangle"),
    })
}

/// Holds `scale` and `triangle`.
pub fn both_kinds() -> Sources {
    let sources = Sources::new();
    sources.shader("vertex.spv", Stage::Vertex, VERTEX);
    sources.shader("fragment.spv", Stage::Fragment, FRAGMENT);
    sources.write("triangle.json", graphics_json().to_string());
    sources
}

#[test]
fn an_offline_graphics_pipeline_draws_what_a_desktop_one_does() {
    let (vertex, fragment) = (glsl(Stage::Vertex, VERTEX), glsl(Stage::Fragment, FRAGMENT));
    let draw = |gpu: Gpu| {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        let target =
            gpu.image("target", ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [16, 16], usage)).unwrap();
        let pass = gpu.pass("pass", &[Attachment::cleared(target, [0.0; 4])]).unwrap();
        let corners = gpu.buffer("corners", &[-1.0_f32, -1.0, 1.0, -0.5, 0.0, 1.0]).unwrap();
        let tint = gpu.buffer("tint", &[1.0_f32, 0.5, 0.25, 1.0]).unwrap();
        let sets = [gpu.set("set", &[Binding::Storage(tint); 2]).unwrap()];
        let per_vertex = &[vk::Format::R32G32_SFLOAT];
        let state = Graphics { sets: &sets, per_vertex, ..Graphics::new(&vertex, &fragment) };
        let pipeline = gpu.graphics("triangle", &pass, &state).unwrap();
        gpu.run(|recorder| {
            recorder.bind(pipeline, &sets);
            recorder.vertices(0, corners);
            recorder.pass(&pass, || recorder.draw(0..3, 1));
        })
        .unwrap();
        gpu.download(target).unwrap().pixels
    };
    let offline = draw(open_with_cache(None, &both_kinds().compile(&[]), ENTRY_SIZE).unwrap());
    assert_eq!(offline, draw(Experiment::new("").bare_gpu()));
    assert_ne!(offline[0x88], offline[0xf0]);
}

#[test]
fn tessellation_and_geometry_stages_are_compiled_offline_too() {
    let (sources, mut json) = (Sources::new(), graphics_json());
    let (mut stages, mut files) = (Vec::new(), Vec::new());
    let names = ["VERTEX", "TESSELLATION_CONTROL", "TESSELLATION_EVALUATION", "GEOMETRY", "FRAGMENT"];
    for (name, (stage, source)) in names.into_iter().zip(STAGED_SHADERS).rev() {
        let mut info = json["GraphicsPipelineState"]["GraphicsPipeline"]["pStages"][0].clone();
        info["stage"] = json!(format!("VK_SHADER_STAGE_{name}_BIT"));
        files.push(json!({ "stage": info["stage"], "filename": format!("{name}.spv") }));
        stages.push(info);
        sources.shader(&format!("{name}.spv"), stage, source);
    }
    let state = &mut json["GraphicsPipelineState"];
    (state["GraphicsPipeline"]["pStages"], state["ShaderFileNames"]) = (json!(stages), json!(files));
    state["GraphicsPipeline"]["stageCount"] = json!(5);
    sources.write("triangle.json", json.to_string());

    let shaders = STAGED_SHADERS.map(|(stage, source)| glsl(stage, source));
    let draw = |gpu: Gpu| {
        use vk::ShaderStageFlags as Stages;
        let info = ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [8, 8], vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let target = gpu.image("target", info).unwrap();
        let pass = gpu.pass("pass", &[Attachment::cleared(target, [0.0; 4])]).unwrap();
        let points = gpu.buffer("points", &[0.1_f32, 0.2, 1.8, 1.7]).unwrap();
        let state = Graphics {
            more_stages: &[
                (Stages::TESSELLATION_CONTROL, &shaders[1]),
                (Stages::TESSELLATION_EVALUATION, &shaders[2]),
                (Stages::GEOMETRY, &shaders[3]),
            ],
            topology: vk::PrimitiveTopology::PATCH_LIST,
            patch_control_points: 2,
            per_vertex: &[vk::Format::R32G32_SFLOAT],
            ..Graphics::new(&shaders[0], &shaders[4])
        };
        let pipeline = gpu.graphics("triangle", &pass, &state).unwrap();
        let drawn = gpu.run(|recorder| {
            recorder.bind(pipeline, &[]);
            recorder.vertices(0, points);
            recorder.pass(&pass, || recorder.draw(0..2, 1));
        });
        drawn.and_then(|()| gpu.download(target)).unwrap().pixels
    };
    let offline = draw(open_with_cache(None, &sources.compile(&[]), ENTRY_SIZE).unwrap());
    assert_eq!(offline, draw(Experiment::new("").bare_gpu()));
    assert_ne!(offline[9], offline[63]);
}

#[test]
fn the_entry_name_and_the_constants_are_those_of_the_json() {
    let sources = Sources::new();
    for (data, factor) in [(json!("AAAAAAUAAAA="), 5), (json!([0, 0, 0, 0, 9, 0, 0, 0]), 9)] {
        let mut json = compute_json("scale");
        json["ComputePipelineState"]["ComputePipeline"]["stage"]["pSpecializationInfo"] = json!({
            "mapEntryCount": 1, "pMapEntries": [{ "constantID": 7, "offset": 4, "size": "4" }],
            "dataSize": 8, "pData": data,
        });
        sources.write("scale.json", json.to_string());
        let data = sources.compile(&[]);
        let gpu = open_with_cache(None, &data, ENTRY_SIZE).unwrap();
        let values = gpu.buffer("values", &[1_u32, 2, 3, 4]).unwrap();
        let sets = [gpu.set("set", &[Binding::Storage(values); 2]).unwrap()];
        let pipeline = gpu.compute("scale", &[], &sets).unwrap();
        gpu.run(|recorder| {
            recorder.bind(pipeline, &sets);
            recorder.dispatch([1, 1, 1]);
        })
        .unwrap();
        assert_eq!(gpu.read::<u32>(values).unwrap(), [1, 2, 3, 4].map(|value| value * factor));
    }
}

#[test]
fn a_pipeline_that_the_cache_lacks_is_null_and_the_others_of_the_call_are_made() {
    let data = both_kinds().compile(&[]);
    let gpu = open_with_cache(None, &data, ENTRY_SIZE).unwrap();
    for name in ["absent", "triangle"] {
        assert_eq!(code(gpu.compute(name, &[], &[])), Some(ERROR_NO_PIPELINE_MATCH), "{name}");
    }
    let mut offline = ash_vulkan_sc::PipelineOfflineCreateInfo {
        pipeline_identifier: pipeline_identifier("scale"),
        pool_entry_size: ENTRY_SIZE,
        ..Default::default()
    };
    let unnamed =
        vk::ComputePipelineCreateInfo::default().layout(gpu.compute("scale", &[], &[]).unwrap().layout);
    let infos = [unnamed, unnamed.push_next(&mut offline)];
    // SAFETY: the handles are the device's.
    let (made, error) =
        unsafe { gpu.device.create_compute_pipelines(gpu.offline.unwrap().cache, &infos, None) }.unwrap_err();
    assert!(error == ERROR_NO_PIPELINE_MATCH && made[0] == vk::Pipeline::null() && made[1] != made[0]);
}

#[test]
fn a_pipeline_needs_a_free_pool_entry_of_the_size_that_the_cache_states() {
    const FULL: Option<vk::Result> = Some(vk::Result::ERROR_OUT_OF_POOL_MEMORY);
    let data = Sources::new().compile(&[]);
    let size = super::compiler::number(&data, super::compiler::number(&data, 48, 8) + 16, 8) as u64;
    let create = |gpu: &Gpu| gpu.compute("scale", &[], &[]);
    assert_eq!(code(create(&open_with_cache(None, &data, size - 1).unwrap())), FULL);

    let experiment = Experiment::new("");
    let mut gpu = open_with_cache(Some(experiment.config()), &data, size).unwrap();
    let Offline { cache, .. } = gpu.offline.unwrap();
    let mut offline = ash_vulkan_sc::PipelineOfflineCreateInfo {
        pipeline_identifier: pipeline_identifier("scale"),
        pool_entry_size: size,
        ..Default::default()
    };
    let info =
        vk::ComputePipelineCreateInfo::default().layout(create(&gpu).unwrap().layout).push_next(&mut offline);
    // SAFETY: the handles are the device's, and nothing uses the pipeline.
    unsafe {
        let second = gpu.device.create_compute_pipelines(cache, &[info], None).unwrap()[0];
        assert_eq!(code(create(&gpu)), FULL);
        gpu.device.destroy_pipeline(second, None);
    }
    gpu.offline = Some(Offline { cache, pool_entry_size: size + 1 });
    assert_eq!(code(create(&gpu)), FULL);
    gpu.offline = Some(Offline { cache, pool_entry_size: size });
    assert_eq!(code(create(&gpu)), None);
    drop(gpu);
    assert_eq!(experiment.events("object")[0]["bits"], 8 * size);
}

#[test]
fn a_truncated_damaged_or_foreign_cache_is_refused_and_an_unannounced_one_is_a_fault() {
    let sources = Sources::new();
    let (data, other) = (sources.compile(&[]), sources.compile(&["--debug"]));
    let gpu = open_with_cache(None, &data, ENTRY_SIZE).unwrap();
    // SAFETY: the create info borrows its data, and no pipeline is made from the cache.
    let create = |info| code(gpu.keep("", unsafe { gpu.device.create_pipeline_cache(&info, None) }));
    let flipped = |at: usize| {
        let mut data = data.clone();
        data[at] ^= 0x10;
        data
    };
    // The header's version, vendor, device, UUID, format, count, checksum and size; the index; the code.
    let damaged = [4, 8, 12, 16, 36, 40, 56, 65, 72, data.len() - 9].map(flipped);
    let truncated = [0, 31, 56, data.len() - 1].map(|len| data[..len].to_vec());
    for bad in damaged.iter().chain(&truncated) {
        assert_eq!(code(open_with_cache(None, bad, ENTRY_SIZE)), Some(ERROR_INVALID_PIPELINE_CACHE_DATA));
        assert_eq!(create(cache_info(bad)), Some(ERROR_INVALID_PIPELINE_CACHE_DATA));
    }
    assert_eq!((create(cache_info(&other)), HEARD.take()), (None, vec![INVALID_USAGE]));
    assert_eq!(create(cache_info(&data).flags(Default::default())), Some(ERROR_VALIDATION_FAILED));
    assert_eq!([0; 3].map(|_| create(cache_info(&data))), [None, None, Some(ERROR_VALIDATION_FAILED)]);
}

#[test]
fn a_cache_with_debug_data_gives_its_pipelines_their_source() {
    let sources = Sources::new();
    sources.write("scale.spv", bytemuck::cast_slice(&glsl_with_lines(Stage::Compute, SCALE)));
    let records = [&[][..], &["--debug"]].map(|options| {
        let experiment = Experiment::new("");
        let data = sources.compile(options);
        let gpu = open_with_cache(Some(experiment.config()), &data, ENTRY_SIZE).unwrap();
        gpu.compute("scale", &[], &[]).unwrap();
        drop(gpu);
        experiment.events("exposure").into_iter().find(|event| event["object"] == "pipeline#0").unwrap()
    });
    let has_source = |record: &Value| record["description"].as_str().unwrap().ends_with("(shader.comp)");
    assert_eq!(records.each_ref().map(has_source), [false, true]);
    assert_eq!(records[0]["bits"], records[1]["bits"]);
}
