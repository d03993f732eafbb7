//! What an audit says of each habit of `tests/src/bin/refresher.rs`.

use std::fs;

use serde_json::{Value, json};
use vkseu_tests::{succeed, tool};

use super::Desk;

pub const SHADER: &str = "#version 450
layout(local_size_x = 4) in;
layout(binding = 0) buffer Result { uint result[]; };
layout(binding = 1) readonly buffer Weights { uint weights[]; };
layout(binding = 2) readonly buffer Biases { uint biases[]; };
void main() {
    uint i = gl_GlobalInvocationID.x;
    uint product = weights[i] * (i + 7);
    result[i] = product ^ biases[i];
}
";
const ALL: [&str; 5] = ["biases", "kernel", "result", "set", "weights"];

impl Desk {
    /// A working directory with `./refresher`, whose shader glslang has compiled with `flags`.
    pub fn with_refresher(flags: &[&str]) -> Self {
        let desk = Self::new();
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_refresher"), desk.path("refresher")).unwrap();
        fs::write(desk.path("layer.comp"), SHADER).unwrap();
        let mut glslang = tool("glslangValidator", "glslang-tools");
        succeed(glslang.current_dir(desk.path("")).args(flags).args([
            "-V",
            "layer.comp",
            "-o",
            "shader.spv",
        ]));
        desk
    }

    #[track_caller]
    fn audit(&self, expected: i32, options: &str, habit: &str) -> Value {
        self.json(expected, &format!("audit --json {options} -- ./refresher {habit}"))
    }

    #[track_caller]
    fn audit_text(&self, expected: i32, habit: &str) -> String {
        self.run(expected, &format!("audit -- ./refresher {habit}")).stdout
    }
}

#[test]
fn sound_habits_are_clean() {
    let desk = Desk::with_refresher(&[]);
    // Five records take five frames to refresh in slices.
    for habit in ["every-frame 6", "slices 5", "slices 7", "slices 23", "wait-in-compute 4"] {
        let text = desk.audit_text(0, habit);
        assert!(text.ends_with("\nNo findings.\n") && !text.contains("Advice"), "{habit}\n{text}");
    }
}

#[test]
fn a_refresh_at_start_up_only_is_a_finding() {
    let desk = Desk::with_refresher(&[]);
    let audit = desk.audit(1, "", "start-up 6");
    assert_eq!((&audit["no_longer_refreshed"], &audit["never_refreshed"]), (&json!(ALL), &json!([])));
    assert_eq!(desk.audit(1, "", "weights-at-start-up 6")["no_longer_refreshed"], json!(["weights"]));
    let text = desk.audit_text(1, "weights-at-start-up 6");
    assert!(text.contains("weights (buffer#1): used 5 frames after its last refresh"), "{text}");
}

#[test]
fn a_run_that_shows_nothing_is_not_cleared() {
    let desk = Desk::with_refresher(&[]);
    for habit in ["every-frame 0", "empty-submits 4"] {
        desk.refuses(&format!("audit -- ./refresher {habit}"), "submitted no work");
    }
    desk.refuses("audit -- ./refresher no-waits 9", "form no second frame");
    assert_eq!(desk.audit(1, "--max-age 1us", "no-waits 9")["over_max_age"], json!(ALL));
    let text = desk.audit_text(0, "start-up 1");
    assert!(text.contains("fewer than 3 frames") && !text.contains("No findings."), "{text}");
}

#[test]
fn a_semaphore_stands_for_a_barrier_only_where_it_is_waited_for() {
    let desk = Desk::with_refresher(&[]);
    for habit in ["present-without-barrier 6", "wait-in-transfer 4"] {
        let audit = desk.audit(1, "", habit);
        let hazards = audit["hazards"].as_array().unwrap();
        assert!(
            hazards.len() == ALL.len() && hazards.iter().all(|it| it["kind"] == "missing_barrier"),
            "{audit}"
        );
    }
    assert_eq!(desk.audit(0, "", "present 6")["hazards"], json!([]));
}

#[test]
fn a_record_may_be_as_old_as_the_limit_and_no_older() {
    let desk = Desk::with_refresher(&[]);
    fs::write(desk.path("paced.toml"), "device.frame_period = '10ms'").unwrap();
    for (limit, status) in [("4frames", 0), ("3frames", 1), ("41ms", 0), ("39ms", 1)] {
        let audit = desk.audit(status, &format!("--config paced.toml --max-age {limit}"), "slices 12");
        assert_eq!(audit["over_max_age"], if status == 0 { json!([]) } else { json!(ALL) }, "{limit}");
    }
    let warning = &desk.audit(0, "--max-age 1s", "every-frame 4")["warnings"][0];
    assert!(warning.as_str().unwrap().contains("too short"), "{warning}");
    desk.refuses("audit --max-age 3 -- ./refresher slices 1", "or give frames");
}

#[test]
fn a_late_refresh_and_a_barrier_from_copy_get_advice() {
    let desk = Desk::with_refresher(&[]);
    for (habit, key, other) in [
        ("after-use 4", "late_refresh", "copy_stage_only"),
        ("copy-stage 4", "copy_stage_only", "late_refresh"),
    ] {
        let audit = desk.audit(0, "", habit);
        assert_eq!([&audit[key], &audit[other], &audit["hazards"]], [&json!(ALL), &json!([]), &json!([])]);
        assert!(desk.audit_text(0, habit).contains("Nothing fails the audit. Advice: 5 "));
    }
}

#[test]
fn an_object_with_no_name_is_described_the_same_in_each_run() {
    let desk = Desk::with_refresher(&["-g"]);
    let text = desk.audit_text(1, "unnamed 4");
    let group = "    buffer#1, buffer#2: used in up to 4 frames\n        16 bytes for STORAGE_BUFFER\n        made by refresher::";
    assert!(
        text.contains("  buffer: 3\n") && text.contains(group) && text.contains("refresher::Kernel::new"),
        "{text}"
    );
    assert_eq!(text, desk.audit_text(1, "unnamed 4"));
    let audit = desk.audit(1, "", "never 4");
    let pipeline = audit["records"].as_array().unwrap().iter().find(|it| it["name"] == "kernel").unwrap();
    let description = pipeline["description"].as_str().unwrap();
    assert!(
        description.starts_with("compute shader of ") && description.ends_with("(layer.comp)"),
        "{description}"
    );
}

#[test]
fn stale_memory_is_given_by_the_buffer_that_holds_it() {
    let desk = Desk::with_refresher(&[]);
    let audit = desk.audit(0, "", "every-frame 4");
    let pool = audit["stale_memory"].as_array().unwrap().iter().find(|it| it["name"] == "pool").unwrap();
    let mut holders = Vec::from_iter(
        pool["stale_holders"].as_array().unwrap().iter().map(|it| json!([it["name"], it["stale_bytes"]])),
    );
    holders.sort_by_key(Value::to_string);
    assert_eq!(holders, [json!(["biases", 16]), json!(["weights", 16])]);
    assert!(desk.audit_text(0, "every-frame 4").contains("weights (buffer#1)  "));
}

#[test]
fn audits_and_campaigns_say_that_push_descriptors_are_not_covered() {
    let (desk, warning) = (Desk::with_refresher(&[]), "Push descriptors are not covered");
    let text = desk.audit_text(0, "push-descriptors 4");
    assert!(text.contains(warning) && text.contains("No findings in what this run could show"), "{text}");
    assert!(!desk.audit_text(0, "every-frame 4").contains(warning));
    for mode in ["live", "capture"] {
        desk.run(
            0,
            &format!("campaign --mode {mode} --runs 4 --out {mode} -- ./refresher push-descriptors 4"),
        );
        let report = desk.run(0, &format!("report {mode}")).stdout;
        assert!(report.contains(warning), "{report}");
    }
}
