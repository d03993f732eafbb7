//! Classes: whether the output was wrong, and whether anything said so.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;
use vkseu_tests::{Stage, glsl};

use super::{Desk, number};

const KERNEL: &str = "
layout(local_size_x = 4) in;
layout(binding = 0) buffer Values { uint values[]; };
void main() { values[gl_GlobalInvocationID.x] = values[gl_GlobalInvocationID.x] * 7 + 5; }";
const STRIKES: &str = "--runs 30 --seed 1 --targets objects";
const SIGNALS: &str = "--detected-exit 3 --detected-line '^fault in' --recover";

fn kernel_desk() -> Desk {
    let desk = Desk::new();
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_kernel"), desk.path("kernel")).unwrap();
    fs::write(desk.path("kernel.spv"), bytemuck::cast_slice(&glsl(Stage::Compute, KERNEL))).unwrap();
    desk
}

fn text<'a>(run: &'a Value, key: &str) -> &'a str {
    run[key].as_str().unwrap_or("none")
}

#[test]
fn four_grades_of_protection_fall_into_their_classes_under_the_same_strikes() {
    let desk = kernel_desk();
    let grades = ["plain", "withhold", "retry", "survive"].map(|grade| {
        desk.campaign(grade, &format!("{STRIKES} {SIGNALS} -- ./kernel {grade}"));
        desk.runs(grade)
    });
    let mut outcomes = BTreeSet::new();
    for (index, plain) in grades[0].iter().enumerate() {
        let runs = grades.each_ref().map(|runs| &runs[index]);
        let strike = |run: &Value| ["object", "bit", "time_ns"].map(|key| run[key].clone());
        assert!(runs.iter().all(|run| strike(run) == strike(plain)), "{runs:#?}");
        let expected = match text(plain, "outcome") {
            "masked" => [("safe", "none"); 4],
            "sdc" => {
                [("undetected", "none"), ("detected", "exit"), ("recovered", "line"), ("recovered", "line")]
            }
            lost => [("detected", lost), ("detected", lost), ("detected", lost), ("recovered", lost)],
        };
        assert_eq!(runs.map(|run| (text(run, "class"), text(run, "detected_by"))), expected, "{runs:#?}");
        for run in runs {
            assert_eq!(run["detection_latency_ns"].is_null(), run["detected_by"].is_null(), "{run}");
            let has_new_device = run["class"] == "recovered" && run["outcome"] != "masked";
            assert_eq!(run["outage_ns"].is_u64(), has_new_device, "{run}");
        }
        if plain["outcome"] == "sdc" {
            // The line is no part of the result, and comes when the other kernel gives up.
            assert_eq!(runs[2]["outcome"], "masked");
            assert_eq!(runs[2]["detection_latency_ns"], runs[1]["detection_latency_ns"]);
        }
        outcomes.insert(text(plain, "outcome"));
    }
    assert!(outcomes.is_superset(&["masked", "sdc", "device_lost"].into()), "{outcomes:?}");

    for signal in ["line", "device_lost"] {
        let run = grades[3].iter().find(|run| run["detected_by"] == signal).unwrap();
        let said = desk.run(0, &format!("replay survive {}", number(&run["run"]))).stderr;
        assert!(said.contains("that is what the campaign recorded"), "{said}");
    }
}

#[test]
fn a_protection_gets_no_credit_unless_its_options_are_given() {
    let desk = kernel_desk();
    desk.campaign("out", &format!("{STRIKES} -- ./kernel survive"));
    let runs = desk.runs("out");
    let classes = BTreeSet::from_iter(runs.iter().map(|run| text(run, "class")));
    assert_eq!(classes, ["safe", "detected", "undetected"].into());
}

#[test]
fn a_fault_free_run_that_signals_is_refused() {
    let desk = Desk::new();
    let cause = "printed a --detected-line, though nothing struck it";
    desk.refuses("campaign --out a --detected-line '^frame 3' -- ./subject", cause);
    desk.refuses("campaign --out b --detected-line oops -- sh -c './subject; echo oops >&2'", cause);
    desk.refuses("campaign --out c --detected-exit 3 -- sh -c './subject; exit 3'", "a --detected-exit");
}

#[test]
fn a_bad_option_is_refused_with_its_cause() {
    let desk = Desk::new();
    for (options, cause) in [
        ("--detected-line '('", "bad --detected-line pattern `(`"),
        ("--detected-line 'fault|'", "it matches every line"),
        ("--detected-exit 0", "0 is not in 1..=255"),
        ("--detected-within 1ms", "--detected-within needs frames"),
        ("--frame-checker true", "--frame-checker needs frames"),
        ("--tolerance 3", "`3` is not KEY=VALUE"),
        ("--tolerance level=256", "the level `256` is not a whole number up to 255"),
        ("--tolerance area=101%", "the area `101%` is not"),
        ("--tolerance persistence=2", "the persistence `2` is not"),
        ("--tolerance level=1,level=2", "the level is given twice"),
        ("--tolerance size=1", "`size` is not one of level, area and persistence"),
        ("--tolerance level=1", "need pictures"),
        ("--region a=1,2,3", "expected NAME=X,Y,W,H"),
        ("--region a=-1,0,1,1", "`-1` is not a pixel count"),
        ("--region =0,0,1,1", "needs a name"),
        ("--region a=0,0,0,1", "the region a is empty"),
        ("--region a=0,0,1,1 --region a=1,1,1,1", "two regions are called a"),
        ("--output out.png --region a=1,0,2,1", "a=1,0,2,1 reaches outside the picture, which is 2x2"),
    ] {
        desk.refuses(&format!("campaign --out out {options} -- ./subject png=out.png"), cause);
        assert!(!desk.path("out").exists(), "{options}");
    }
}
