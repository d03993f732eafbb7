//! What a campaign makes of an application's behaviour.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use super::{Desk, number, right_output};

/// Strikes that nearly always change the subject's output.
const TELLING: &str = "--runs 4 --seed 1 --object table_memory";

fn endings(runs: &[Value]) -> BTreeSet<String> {
    runs.iter().map(|run| format!("{} {}", run["outcome"], run["reason"]).replace('"', "")).collect()
}

/// The endings of a campaign on the subject in a shell that does `reaction` if the output is wrong.
fn with_reaction(desk: &Desk, options: &str, reaction: &str) -> BTreeSet<String> {
    fs::write(desk.path("right"), right_output()).unwrap();
    desk.campaign(
        "out",
        &format!("{TELLING} {options} -- sh -c './subject | cmp -s - right || {{ {reaction}; }}'"),
    );
    endings(&desk.runs("out"))
}

#[test]
fn strikes_are_masked_for_each_reason_corrupt_the_output_or_lose_the_device() {
    let desk = Desk::new();
    let report = desk.campaign("out", "--runs 150 --seed 1 -- ./subject");
    let expected = [
        "device_lost unmapped_read",
        "masked never_read",
        "masked no_effect",
        "masked overwritten",
        "masked refreshed",
        "sdc stdout",
    ];
    assert_eq!(endings(&desk.runs("out")), expected.map(String::from).into());
    assert_eq!(report["outcomes"].as_object().unwrap().values().map(number).sum::<f64>(), 150.0);
    assert_eq!(report["objects"][0]["name"], "table");
}

#[test]
fn a_signal_or_a_failing_status_is_a_crash() {
    assert!(with_reaction(&Desk::new(), "", "kill -SEGV $$").contains("crash signal"));
    assert!(with_reaction(&Desk::new(), "", "exit 3").contains("crash exit_status"));
}

#[test]
fn a_hang_is_ended_with_its_whole_process_group() {
    let desk = Desk::new();
    let held = desk.path("held");
    fs::write(&held, "").unwrap();
    let reaction = "flock --shared held sleep 600 & wait";
    assert!(with_reaction(&desk, "--timeout 2s --jobs 4", reaction).contains("hang timeout"));
    // This would wait for a sleeper that was left.
    fs::File::open(held).unwrap().lock().unwrap();
}

#[test]
fn a_control_campaign_is_all_masked() {
    let report = Desk::new().campaign("out", "--runs 20 --control -- ./subject twice");
    assert_eq!([&report["outcomes"]["masked"], &report["pruned"]], [20, 0]);
    assert!(number(&report["failures_per_hour"]["high"]) > 0.0);
}

#[test]
fn an_exhaustive_scan_lies_within_the_samples_interval() {
    let desk = Desk::new();
    let weight = |out, size| {
        desk.campaign(out, &format!("{size} --object table --field address -- ./subject careful"))["failure_weight_bit_seconds"].clone()
    };
    // Frames are so short that a refresh leaves much of each unprotected.
    fs::write(desk.path("short.toml"), "[device]\nframe_period = '4us'").unwrap();
    let (scan, sample) = (
        weight("scan", "--config short.toml --exhaustive"),
        weight("sample", "--config short.toml --margin 5%"),
    );
    assert_eq!(desk.runs("sample").len(), 385);
    assert!(number(&scan["value"]) > 0.0 && scan["low"] == scan["high"]);
    assert!(
        (number(&sample["low"])..number(&sample["high"])).contains(&number(&scan["value"])),
        "{scan} {sample}"
    );
}

#[test]
fn each_of_several_devices_is_struck_even_if_it_is_never_destroyed() {
    for app in ["./subject twice", "./subject twice untidy", "sh -c './subject && ./subject'"] {
        let desk = Desk::new();
        desk.campaign("out", &format!("--runs 12 --object table_memory -- {app}"));
        let corrupted = desk.runs("out").into_iter().filter(|run| run["outcome"] == "sdc");
        assert_eq!(
            corrupted.map(|run| run["device"].as_u64()).collect::<BTreeSet<_>>(),
            [Some(0), Some(1)].into()
        );
    }
}

#[test]
fn output_files_are_compared_and_the_users_own_are_left_alone() {
    let desk = Desk::new();
    fs::create_dir(desk.path("pictures")).unwrap();
    fs::write(desk.path("pictures/a.png"), "mine").unwrap();
    for (out, path) in [("relative", "pictures/a.png"), ("absolute", "\"$PWD/pictures/a.png\"")] {
        desk.campaign(
            out,
            &format!("{TELLING} --jobs 4 --ignore ^frame --output {path} -- ./subject png={path}"),
        );
        assert!(endings(&desk.runs(out)).contains("sdc files"));
    }
    assert_eq!(desk.read("pictures/a.png"), "mine");
    desk.refuses("campaign --out other --output b.png -- ./subject", "did not write b.png");
}

#[test]
fn a_checker_takes_the_place_of_the_comparison() {
    let desk = Desk::new();
    let judged = |out, checker| {
        desk.campaign(out, &format!("{TELLING} --checker '{checker}' -- ./subject"));
        endings(&desk.runs(out)).contains("sdc checker")
    };
    assert!(judged("strict", "cmp -s - \"$VKSEU_EXPECTED/stdout\"") && !judged("lax", "grep -q \"frame 5\""));
    desk.refuses("campaign --out broken --checker 'exit 7' -- ./subject", "the checker exited with status 7");
}

#[test]
fn a_campaign_does_not_start_on_an_application_that_it_cannot_judge() {
    let desk = Desk::new();
    let timed = "-- sh -c './subject; date +took%N'";
    desk.refuses("campaign --out out -- true", "never made a device");
    desk.refuses("campaign --out out -- sh -c 'echo no >&2; exit 4'", "exited with status 4\n  | no");
    desk.refuses("campaign --out out -- sh -c 'echo no display; exit 1'", "status 1\n  | no display");
    desk.refuses(&format!("campaign --mode live --out out {timed}"), "--ignore\n  first:  took");
    desk.refuses("campaign --out out --object tabel -- ./subject", "did you mean `table`?");
    desk.refuses("campaign --out out --type sampler -- ./subject", "nothing to strike");
    assert!(!desk.path("out").exists());
    desk.campaign("out", &format!("--runs 2 --ignore ^took {timed}"));
}

#[test]
fn a_strike_that_does_not_land_is_an_error_and_no_outcome() {
    let desk = Desk::new();
    desk.refuses(
        &format!("campaign --out out {TELLING} -- sh -c 'grep -q strike \"$VKSEU_CONFIG\" || ./subject'"),
        "did not land",
    );
    assert!(desk.runs("out").is_empty());
}

#[test]
fn a_threshold_decides_the_exit_status() {
    let desk = Desk::new();
    assert!(
        desk.run(1, &format!("campaign --out out {TELLING} --max-failures 0 -- ./subject"))
            .stdout
            .contains("Target not met")
    );
    desk.run(1, "report out");
    desk.run(0, "report out --max-failures 4 --max-failures-per-hour 1");
}

#[test]
fn a_bug_of_the_driver_is_an_error_and_no_outcome() {
    let desk = Desk::new();
    // The line that the driver logs when it panics, beside the configuration as the log is.
    let script = r#"./subject; grep -q strike "$VKSEU_CONFIG" || exit 0
        echo '{"event":"hazard","kind":"driver_bug","detail":"a panic"}' >>"${VKSEU_CONFIG%/*}/events.jsonl""#;
    fs::write(desk.path("buggy.sh"), script).unwrap();
    desk.refuses(&format!("campaign --out out {TELLING} -- sh buggy.sh"), "a bug of its own (a panic)");
    assert!(desk.runs("out").is_empty());
}

#[test]
fn a_wrong_result_lasts_for_its_frame_however_soon_the_upset_is_overwritten() {
    let desk = Desk::new();
    desk.campaign("out", "--runs 8 --seed 1 --object result_memory -- ./subject");
    let wrong = desk.runs("out").into_iter().filter(|run| run["outcome"] == "sdc");
    let lengths: BTreeSet<_> = wrong.map(|run| run["corrupt_ns"].as_u64()).collect();
    assert_eq!(lengths, [Some(16_666_667)].into());
}
