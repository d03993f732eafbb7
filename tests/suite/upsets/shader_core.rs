//! Scripted strikes and radiation on registers and shared memory.

use std::sync::LazyLock;

use serde_json::{Value, json};
use vkseu_apps::display::FlightDisplay;
use vkseu_apps::gpu::{Binding, Heap};
use vkseu_apps::refresh_loop::{Refresh, RefreshLoop};
use vkseu_sim::Config;
use vkseu_tests::rigs::{NONE, staged};
use vkseu_tests::{Experiment, Stage, glsl};

const GROUPS: u32 = 40;
const INVOCATIONS: usize = 16 * GROUPS as usize;
/// The lanes of a workgroup part in the loop, and then pass their results on to their neighbours.
const KERNEL: &str = "layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { uint results[]; };
    shared uint passed[16];
    void main() {
        uint at = gl_GlobalInvocationID.x, value = at;
        for (uint trip = 0; trip < at % 4; trip++) value = value * 3 + 1;
        passed[at % 16] = value;
        barrier();
        results[at] = passed[at % 16 ^ 1];
    }";
const DEVICES: [&str; 3] = ["threads = 1", "threads = 3", "threads = 3, native = false"];

/// Dispatches the kernel twice in one submit, and gives the results of the second.
fn run(device: &str, rest: &str) -> (Vec<u32>, Experiment) {
    static SHADER: LazyLock<Vec<u32>> = LazyLock::new(|| glsl(Stage::Compute, KERNEL));
    let experiment = Experiment::new(&format!("device = {{ watchdog = 2000, {device} }}\n{rest}"));
    let gpu = experiment.bare_gpu();
    let results = gpu.buffer_in(Heap::Safe, "results", &[0_u32; INVOCATIONS]).unwrap();
    gpu.buffer("unused", &[0_u32; 1 << 14]).unwrap();
    let set = gpu.set("set", &[Binding::Storage(results)]).unwrap();
    let pipeline = gpu.compute("kernel", &SHADER, &[set]).unwrap();
    let done = gpu.run(|recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([GROUPS / 2, 2, 1]);
        recorder.barrier();
        recorder.dispatch([GROUPS, 1, 1]);
    });
    let results = done.and_then(|()| gpu.read(results)).unwrap_or_default();
    drop(gpu);
    experiment.assert_no_driver_bug();
    (results, experiment)
}

/// A scripted strike whose keys are those of `site`.
fn strike(site: &Value, bit: u64) -> String {
    let keys = site.as_object().unwrap().iter().map(|(key, value)| format!("{key} = {value}\n"));
    format!("[[strike]]\n{}bit = {bit}\n", keys.collect::<String>())
}

fn site(invocation: u64, instruction: u64, word: &str, index: u64) -> Value {
    json!({
        "submit": 0, "command": 1, "stage": "compute",
        "invocation": invocation, "instruction": instruction, word: index
    })
}

#[test]
fn a_strike_on_shared_memory_matters_only_between_the_store_and_the_load() {
    let (right, _) = run(DEVICES[0], "");
    // Invocation 403 stores word 3 of its workgroup, and invocation 402 loads it.
    let mut stories = Vec::new();
    for instruction in 0.. {
        let (results, experiment) = run(DEVICES[0], &strike(&site(403, instruction, "shared_word", 3), 9));
        let Some(healed) = experiment.events("healed").pop() else { break };
        let wrong = (0..INVOCATIONS).filter(|&at| results[at] != right[at]);
        let wrong = Vec::from_iter(wrong.map(|at| (at, results[at] ^ right[at])));
        stories.push(json!([wrong, experiment.events("consumed").len(), healed["by"]]));
    }
    stories.dedup();
    assert_eq!(
        stories,
        [json!([[], 0, "write"]), json!([[[402, 512]], 1, "destroy"]), json!([[], 0, "destroy"])]
    );
}

#[test]
fn a_site_is_the_same_at_any_thread_count_in_both_tiers_and_under_both_clocks() {
    let (right, _) = run(DEVICES[0], "");
    // One strike in every second workgroup, on each register in turn, and ever later in the loop.
    let sites = Vec::from_iter((0..20).map(|index| site(32 * index + 3, index, "register", index % 3)));
    let strikes: String = sites.iter().map(|site| strike(site, 2)).collect();
    let (first, experiment) = run(DEVICES[0], &strikes);
    assert_eq!(
        Vec::from_iter(experiment.events("upset").iter().map(|it| it["shader"].clone())).len(),
        sites.len()
    );
    assert!(
        experiment.events("upset").iter().all(|it| sites.contains(&it["shader"]) && it["name"] == "kernel")
    );
    assert!(first.len() == INVOCATIONS && first != right);
    for device in [DEVICES[1], DEVICES[2], "timing = 'work'"] {
        assert_eq!(run(device, &strikes).0, first, "{device}");
    }
    assert_eq!(run(DEVICES[1], &strikes.replace("bit = 2", "bit = 2\nbits = 0")).0, right);
}

#[test]
fn radiation_on_a_display_repeats_anywhere_and_as_scripted_strikes() {
    let frame = |device: &str, rest: &str| {
        let experiment = Experiment::new(&format!("device = {{ timing = 'work', {device} }}\n{rest}"));
        let gpu = experiment.bare_gpu();
        let display = Box::new(FlightDisplay::new(&gpu).unwrap());
        let checksum =
            RefreshLoop::new(&gpu, display, None, &Refresh::EVERY_FRAME).unwrap().step().unwrap().checksum();
        drop(gpu);
        (checksum, experiment.events("upset"))
    };
    let radiation = "radiation = { upsets_per_second = 1e6, targets = 'registers' }";
    let (struck, upsets) = frame(DEVICES[0], radiation);
    for stage in ["vertex", "fragment"] {
        assert!(upsets.iter().any(|upset| upset["shader"]["stage"] == stage), "{stage}: {}", upsets.len());
    }
    assert!(frame(DEVICES[2], radiation) == (struck, upsets.clone()));
    let script: String = upsets.iter().map(|it| strike(&it["shader"], it["bit"].as_u64().unwrap())).collect();
    assert_eq!(frame(DEVICES[1], &script).0, struck);
    assert_ne!(frame(DEVICES[1], "").0, struck);
}

#[test]
fn a_strike_in_a_tessellation_or_geometry_shader_can_change_the_result_and_repeats_from_its_site() {
    let frame = |device: &str, rest: &str| {
        let clock = "timing = 'work', costs.instruction = 4000, watchdog = 2000";
        let experiment = Experiment::new(&format!("device = {{ {clock}, {device} }}\n{rest}"));
        let gpu = experiment.bare_gpu();
        let result = staged(&gpu).unwrap().frame(&gpu, NONE, NONE).ok();
        drop(gpu);
        (result, experiment.events("upset"))
    };
    // Under SECDED no strike changes a later stage, so each logged site exists in a fault-free run.
    let (right, upsets) =
        frame("ecc.registers = 'secded'", "radiation = { period = '2us', targets = 'registers' }");
    assert!(right.is_some() && right == frame(DEVICES[0], "").0);
    for stage in ["tessellation_control", "tessellation_evaluation", "geometry"] {
        let mut sites = upsets.iter().map(|upset| &upset["shader"]).filter(|site| site["stage"] == stage);
        let fails = |site: &Value| {
            let struck = frame(DEVICES[1], &strike(site, 30));
            assert_eq!(struck.1[0]["shader"], *site);
            assert_eq!(struck, frame(DEVICES[2], &strike(site, 30)));
            struck.0 != right
        };
        assert!(sites.any(fails), "{stage}");
    }
}

#[test]
fn radiation_follows_the_occupied_bits_times_the_time_of_the_instructions() {
    // Only instructions take time, so the shader is resident for all of the busy time.
    let costs = "costs = { submit = 0, command = 0, workgroup = 0, instruction = 1000 }";
    let upsets_and_seconds = |sizes: &str, rate: &str, targets: &str| {
        let device = format!("timing = 'work', {costs}, {sizes}");
        let (results, experiment) = run(&device, &format!("radiation = {{ {rate}, targets = {targets} }}"));
        assert_eq!(results.len(), INVOCATIONS);
        let summary = experiment.events("summary").remove(0);
        (summary["upsets"].as_f64().unwrap(), summary["busy_ns"].as_f64().unwrap() / 1e9)
    };
    // 1 KiB holds 16 workgroups' shared memory. A register file of 4 bytes leaves one workgroup resident.
    for (sizes, bits, rate) in [("shared_memory = '1KiB'", 8192.0, 1e5), ("register_file = 4", 512.0, 1e6)] {
        let (upsets, seconds) =
            upsets_and_seconds(sizes, &format!("upsets_per_bit_day = {rate}"), "'shared'");
        let expected = rate / 86_400.0 * bits * seconds;
        assert!(expected > 100.0 && (upsets - expected).abs() < 3.0 * expected.sqrt(), "{upsets} {expected}");
    }
    let (upsets, seconds) = upsets_and_seconds("threads = 2", "period = '100us'", "['memory', 'shared']");
    assert!((upsets - seconds * 1e4).abs() < 2.0, "{upsets} in {seconds} s");
}

#[test]
fn a_site_that_does_not_exist_is_reported_with_the_cause() {
    let cases = [
        ("command", json!(2), "there is no command 2: submit 0 has 2 draws and dispatches"),
        ("submit", json!(1), "it is due in submit 1, and the device ran only 1"),
        ("stage", json!("vertex"), "the command ran no vertex shader (it ran: compute)"),
        ("invocation", json!(640), "there is no invocation 640: the compute shader ran 640"),
        ("instruction", json!(999), "there is no instruction 999: the invocation ran "),
        ("register", json!(999), "there is no register 999: the compute shader has "),
    ];
    let changed = cases.iter().map(|(key, value, _)| {
        let mut site = site(0, 0, "register", 0);
        site[key] = value.clone();
        strike(&site, 0)
    });
    let strikes = changed.collect::<String>() + &strike(&site(0, 0, "shared_word", 16), 0);
    let causes = cases.map(|(.., cause)| cause).into_iter().chain(["there is no word 16 of shared memory"]);
    let missed = run(DEVICES[0], &strikes).1.events("missed");
    for (index, cause) in causes.enumerate() {
        let found = missed.iter().find(|miss| miss["strike"] == index).unwrap();
        assert!(found["cause"].as_str().unwrap().starts_with(cause), "{found}");
    }
}

#[test]
fn a_bad_setting_is_refused_by_name() {
    let good = strike(&site(0, 0, "register", 0), 0);
    let cases = [
        (good.replace("compute", "fragmnet"), "strike.stage", "did you mean `fragment`"),
        (good.replace("bit = 0", "bit = 32"), "strike.bit", "from 0 to 31"),
        (good.replace("invocation = 0", ""), "strike", "needs `invocation`"),
        (good.replace("register = 0", ""), "strike", "needs `register` or `shared_word`"),
        (good.replace("submit = 0", "time = '1ms'"), "strike.time", "registers or shared memory"),
        (
            good.replace("register", "shared_word").replace("compute", "vertex"),
            "strike.shared_word",
            "compute",
        ),
        (good.clone() + "object = 'pipeline#0'", "strike.object", "registers or shared memory"),
        ("device.register_file = 0".into(), "device.register_file", "from 4 bytes to 1 GiB"),
        ("device.shared_memory = '64KB'".into(), "device.shared_memory", "\"256KiB\""),
        (
            "radiation = { period = '1ms', targets = 'shared' }".into(),
            "radiation.targets",
            "timing = \"work\"",
        ),
    ];
    for (text, key, cause) in cases {
        let error = Config::from_bytes(text.as_bytes(), "bad.toml".as_ref()).unwrap_err();
        assert!(error.key.as_deref() == Some(key) && error.cause.contains(cause), "{text}\n{error}");
    }
    let config =
        Config::from_bytes(format!("device.register_file = '2MiB'\n{good}").as_bytes(), "".as_ref()).unwrap();
    assert_eq!(Config::from_bytes(config.to_toml().unwrap().as_bytes(), "".as_ref()).unwrap(), config);
}
