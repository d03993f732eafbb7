//! Campaigns on registers and shared memory, held to kernels whose vulnerability is derived by hand.

use std::collections::BTreeMap;
use std::fs;

use serde_json::{Value, json};
use vkseu_tests::{Stage, glsl_with_lines};

use super::{Desk, number};

const HEAD: &str = "layout(local_size_x = 2) in;
    layout(binding = 0) readonly buffer Key { uint key; };
    layout(binding = 1) buffer Results { uint results[]; };
    shared uint passed[2];";
const REGISTER_KERNEL: &str = "void main() {
        uint at = gl_LocalInvocationIndex;
        uint value = (key + at) & 0xff;
        results[at] = value;
    }";
const SHARED_KERNEL: &str = "void main() {
        uint at = gl_LocalInvocationIndex;
        passed[at] = key;
        barrier();
        results[at] = passed[at ^ 1] & 0xff;
    }";
/// Its lanes part in a loop, and a struck counter can keep one there.
const LOOPING_KERNEL: &str = "void main() {
        uint at = gl_GlobalInvocationID.x, value = key;
        for (uint trip = 0; trip != at % 4; trip++) value = value * 3 + trip;
        passed[at % 2] = value;
        barrier();
        results[at] = passed[at % 2 ^ 1] & 0xffff;
    }";

fn with_kernel(kernel: &str) -> Desk {
    let (desk, words) = (Desk::new(), glsl_with_lines(Stage::Compute, &format!("{HEAD}\n{kernel}")));
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_job"), desk.path("job")).unwrap();
    fs::write(desk.path("job.spv"), bytemuck::cast_slice(&words)).unwrap();
    desk
}

/// The instructions of the kernel's code.
fn listing(desk: &Desk) -> Vec<String> {
    let text = desk.run(0, "disassemble job.spv").stdout;
    let lines = text.split_once("code:\n").unwrap().1.lines().map(str::trim);
    lines
        .filter(|line| !line.starts_with(';'))
        .filter_map(|line| Some(line.split_once("  ")?.1.into()))
        .collect()
}

/// For each instruction and word of invocation 0, the bits whose flip fails.
fn failing_bits(runs: &[Value], word: &str) -> Vec<[u32; 2]> {
    let mut masks = BTreeMap::<u64, [u32; 2]>::new();
    for run in runs.iter().filter(|run| run["shader"]["invocation"] == 0) {
        let [instruction, word, bit] =
            [&run["shader"]["instruction"], &run["shader"][word], &run["bit"]].map(|it| it.as_u64().unwrap());
        masks.entry(instruction).or_default()[word as usize] |= u32::from(run["outcome"] != "masked") << bit;
    }
    masks.into_values().collect()
}

/// Sizes are rounded up to whole bit-nanoseconds.
fn assert_near(value: &Value, expected: f64) {
    assert!((number(value) / expected - 1.0).abs() < 2e-3, "{value} is not {expected}");
}

#[test]
fn a_kernels_registers_are_as_vulnerable_as_derived() {
    let desk = with_kernel(REGISTER_KERNEL);
    // Any wrong address leaves the right result unwritten, but the shift drops the index's top two bits.
    // The mask drops all but 8 bits of the sum. Nothing is live at the end.
    const INDEX: u32 = u32::MAX >> 2;
    let derivation = [
        ("r1 = IAdd r0, u3", [INDEX, 0]),
        ("r1 = And r1, u2", [INDEX, 0xff]),
        ("r0 = Shl r0, u1", [INDEX, u32::MAX]),
        ("Store Word resource1[r0 + 0] = r1", [u32::MAX, u32::MAX]),
        ("End", [0, 0]),
    ];
    assert_eq!(listing(&desk), derivation.map(|(instruction, _)| instruction), "derive it again");
    let scan = desk.campaign("scan", "--mode capture --targets registers --exhaustive -- ./job groups=1");
    assert_eq!(failing_bits(&desk.runs("scan"), "register"), derivation.map(|(_, bits)| bits));
    // Two invocations run five instructions of 0.1 ns, in a full register file of 256 KiB.
    let (space, vulnerable) = (f64::from(256 << 13) * 1e-9, 194.0 / 320.0);
    assert_eq!((&scan["runs"], &scan["failures"]), (&json!(640), &json!(388)));
    assert_near(&scan["space_bit_seconds"], space);
    assert_near(&scan["failure_weight_bit_seconds"]["value"], space * vulnerable);
    let lines = scan["shader_sources"]["registers"].as_array().unwrap();
    assert_eq!(
        (&lines[0]["source"], &lines[0]["failures"]),
        (&json!("shader.comp:9"), &json!(2 * (62 + 64)))
    );

    // A sample agrees, and its rate follows the size. Three of the ten words are dead.
    fs::write(desk.path("large.toml"), "device.register_file = '1MiB'").unwrap();
    let line = "--mode capture --config large.toml --targets registers --runs 220 -- ./job groups=1";
    let sample = desk.campaign("sample", line);
    let [low, high] =
        ["low", "high"].map(|limit| number(&sample["failure_weight_bit_seconds"][limit]) / 4.0 / space);
    assert!(low < vulnerable && vulnerable < high && high - low < 0.1, "{low} {high}");
    assert_near(&sample["strata"]["registers"]["pruned_share"], 0.3);
    assert!(sample["objects"][0]["name"] == "pipeline" && sample["objects"][0]["stage"] == "compute");
    assert!(sample["warnings"].to_string().contains("a register file of 1 MiB"));
}

#[test]
fn a_kernels_shared_memory_is_as_vulnerable_as_derived() {
    let desk = with_kernel(SHARED_KERNEL);
    let code = listing(&desk);
    let [store, load] = ["Store", "Load"].map(|op| {
        code.iter().position(|line| line.contains(op) && line.to_lowercase().contains("shared")).unwrap()
    });
    // Each word's low byte matters from after the store up to the load.
    let derived =
        Vec::from_iter((0..code.len()).map(|pc| [if store < pc && pc <= load { 0xff } else { 0 }; 2]));
    fs::write(desk.path("small.toml"), "device.shared_memory = '4KiB'").unwrap();
    let scan = desk.campaign(
        "scan",
        "--mode capture --config small.toml --targets shared --exhaustive -- ./job groups=1",
    );
    assert_eq!(failing_bits(&desk.runs("scan"), "shared_word"), derived);
    let per_instruction = f64::from(4 << 13) * 2.0 * 0.1e-9;
    assert_near(&scan["failure_weight_bit_seconds"]["value"], per_instruction * (load - store) as f64 / 4.0);
}

/// The runs of a campaign on the looping kernel, without the keys that only one mode or pruning sets.
fn runs(desk: &Desk, out: &str, options: &str) -> Vec<Value> {
    desk.campaign(
        out,
        &format!("--targets registers,shared {options} -- ./job groups=32 dispatches=2 frames=2"),
    );
    let keys = ["run", "type", "shader", "bit", "source", "weight", "part", "outcome", "class"];
    desk.runs(out)
        .iter()
        .map(|run| {
            json!([keys.map(|key| &run[key]), run["reason"].to_string().replace("stdout", "readback")])
        })
        .collect()
}

#[test]
fn outcomes_do_not_depend_on_pruning_jobs_threads_the_tier_or_the_mode() {
    let desk = with_kernel(LOOPING_KERNEL);
    fs::write(desk.path("other.toml"), "device = { native = false, threads = 3 }").unwrap();
    // A uniform sample has far more pruned runs than a stratified one.
    let sample = "--sampling uniform --runs 100 --seed 2 --mode capture";
    let first = runs(&desk, "first", &format!("{sample} --jobs 1"));
    assert_eq!(runs(&desk, "unpruned", &format!("{sample} --jobs 3 --no-prune --config other.toml")), first);
    for (key, value) in
        [("reason", "never_read"), ("reason", "no_effect"), ("outcome", "sdc"), ("outcome", "hang")]
    {
        assert!(desk.runs("first").iter().any(|run| run[key] == value), "{value}");
    }
    let live = runs(&desk, "live", "--runs 11 --mode live --no-prune");
    assert_eq!(runs(&desk, "capture", "--runs 11 --mode capture"), live);
    for out in ["live", "capture"] {
        let failed = desk.runs(out).into_iter().find(|run| run["outcome"] != "masked").unwrap();
        let said = desk.run(0, &format!("replay {out} {}", failed["run"])).stderr;
        assert!(
            said.contains("that is what the campaign recorded") && said.contains(", invocation "),
            "{said}"
        );
    }
}

#[test]
fn a_code_corrects_or_detects_each_strike_that_is_read() {
    let desk = with_kernel(REGISTER_KERNEL);
    // The register is live before three of the five instructions, in each of two invocations.
    for (code, cells, outcome, reason) in
        [("parity", 33, "device_lost", "uncorrectable_error"), ("secded", 39, "masked", "corrected")]
    {
        fs::write(desk.path("ecc.toml"), format!("device.ecc.registers = '{code}'")).unwrap();
        let line = "--mode capture --config ecc.toml --targets registers --field 'register[1]' --exhaustive";
        let report = desk.campaign(code, &format!("{line} -- ./job groups=1"));
        assert_eq!(
            (&report["runs"], &report["reasons"][outcome][reason]),
            (&json!(10 * cells), &json!(6 * cells))
        );
    }
}

#[test]
fn a_campaign_that_cannot_strike_the_shader_core_is_refused() {
    let desk = with_kernel(REGISTER_KERNEL);
    fs::write(desk.path("fixed.toml"), "device.timing = 'fixed'").unwrap();
    desk.refuses(
        "campaign --out a --targets registers --config fixed.toml -- ./job",
        "needs timing = \"work\"",
    );
    desk.refuses(
        "campaign --out a --targets shared --fault stuck -- ./job",
        "--fault: registers and shared memory",
    );
    desk.refuses(
        "campaign --out a --mode capture --targets shared -- ./job groups=1",
        "there is nothing to strike",
    );
}
