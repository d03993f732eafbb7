//! Live mode and capture mode: the choice between them, and their agreement.

use std::fs;
use std::os::unix::fs::symlink;

use serde_json::Value;
use vkseu_tests::Display;

use super::{Desk, count, directory, vkcube};

/// Returns the runs of capture mode.
#[track_caller]
fn assert_modes_agree(directory: &Desk, name: &str, options: &str) -> Vec<Value> {
    let [live, recorded] = ["live", "capture"].map(|mode| {
        let out = format!("{name}-{mode}");
        assert_eq!(directory.campaign(&out, &format!("--mode {mode} {options}"))["mode"], mode);
        directory.runs(&out)
    });
    assert_eq!(live.len(), recorded.len());
    for (live, recorded) in live.iter().zip(&recorded) {
        for key in ["object", "bit", "time_ns", "pruned", "outcome", "class", "corrupt_frames", "detail"] {
            assert_eq!(live[key], recorded[key], "{key} of\n{live}\n{recorded}");
        }
    }
    recorded
}

#[test]
fn both_modes_give_vkcube_the_same_outcome_in_each_run() {
    let (directory, display) = (directory(), Display::start());
    let runs =
        assert_modes_agree(&directory, "cube", &format!("--runs 40 --seed 1 -- {} --c 5", vkcube(&display)));
    assert!(
        ["masked", "sdc", "device_lost"].into_iter().all(|outcome| count(&runs, "outcome", outcome) != 0)
    );
}

#[test]
fn both_modes_give_the_c_example_the_same_outcome_in_each_run() {
    let directory = directory();
    symlink(crate::programs::c_example(), directory.path("smooth")).unwrap();
    for (name, app) in [("careful", "./smooth"), ("careless", "./smooth --no-refresh")] {
        let runs = assert_modes_agree(&directory, name, &format!("--runs 40 --seed 1 -- {app}"));
        assert!(count(&runs, "reason", "readback") != 0 && count(&runs, "outcome", "masked") != 0);
    }
}

#[test]
fn an_application_is_recorded_if_live_mode_cannot_work_and_the_command_says_so() {
    let (directory, display) = (directory(), Display::start());
    let mode = |out: &str| {
        serde_json::from_str::<Value>(&directory.read(&format!("{out}/report.json"))).unwrap()["mode"].clone()
    };
    assert_eq!(directory.campaign("plain", "--runs 4 -- ./subject")["mode"], "live");
    let cases = [
        ("varying", "-- sh -c './subject; date +%N'".to_owned(), "does not repeat itself"),
        ("abrupt", "-- ./subject abrupt".to_owned(), "left by _exit"),
        ("limited", format!("--frames 3 -- {}", vkcube(&display)), "recorded 3 frames"),
    ];
    for (out, app, cause) in cases {
        let line = format!("campaign --out {out} --runs 8 {app}");
        let said = directory.run(0, &line).stderr;
        assert!(said.contains(cause) && said.contains(&format!("into {out}/capture.vkcap")), "{said}");
        assert_eq!(mode(out), "capture");
        // The same command resumes, on the same recording.
        let runs = directory.read(&format!("{out}/runs.jsonl"));
        fs::write(directory.path(&format!("{out}/runs.jsonl")), &runs[..runs.len() / 2]).unwrap();
        assert!(directory.run(0, &line).stderr.contains("the application is not run again"));
        assert_eq!(directory.read(&format!("{out}/runs.jsonl")), runs);
    }
}

#[test]
fn an_option_that_needs_the_application_is_never_dropped() {
    let (directory, display) = (directory(), Display::start());
    directory.run(0, "record --out app.vkcap -- ./subject");
    for option in
        ["--output out.png", "--recover", "--detected-exit 3", "--detected-line x", "--checker true"]
    {
        let name = option.split(' ').next().unwrap();
        directory.refuses(
            &format!("campaign --out a {option} --capture app.vkcap"),
            &format!("{name} needs the application"),
        );
    }
    directory.refuses("campaign --out a --recover -- ./subject abrupt", "--recover needs live mode");
    directory.refuses("campaign --out a --mode live -- ./subject abrupt", "`--mode capture`");
    let report =
        directory.campaign("b", &format!("--runs 4 --frames 3 --detected-exit 9 -- {}", vkcube(&display)));
    assert_eq!((&report["mode"], &report["frames"]), (&"live".into(), &3.into()));
}

#[test]
fn a_folder_is_not_resumed_once_a_file_of_the_application_has_changed() {
    let directory = directory();
    let line = "campaign --out results --runs 4 --mode capture -- sh script";
    fs::write(directory.path("script"), "./subject").unwrap();
    directory.run(0, line);
    fs::write(directory.path("script"), "./subject careful").unwrap();
    directory.refuses(line, "holds a different campaign");
}

#[test]
fn shards_replays_and_sweeps_need_only_the_capture() {
    let directory = directory();
    directory.run(0, "record --out app.vkcap -- ./flight-display --frames 3 --refresh-every 0");
    fs::remove_file(directory.path("flight-display")).unwrap();
    let options = "--runs 8 --seed 1 --object map_view --field swizzle_g --capture app.vkcap";
    let whole = directory.campaign("whole", options);
    (0..2).for_each(|shard| {
        _ = directory.run(0, &format!("campaign --out part{shard} --shard {shard}/2 {options}"))
    });
    assert_eq!(directory.json(0, "report --json part0 part1"), whole);
    directory.run(0, &format!("sweep --out sweep --intervals 1frame {options}"));
    let sweep = &directory.json(0, "report --json sweep")["sweep"];
    let rate = |point: usize| sweep[point]["failures_per_hour"]["value"].as_f64().unwrap();
    assert!(rate(0) < rate(1), "{sweep}");

    fs::remove_file(directory.path("app.vkcap")).unwrap();
    fs::rename(directory.path("whole"), directory.path("moved")).unwrap();
    let (run, frame) = (&whole["worst"][0]["run"], whole["worst"][0]["severity_frame"].as_u64().unwrap());
    for folder in ["moved", "sweep"] {
        let said = directory.run(0, &format!("replay {folder} {run}")).stderr;
        assert!(said.contains("that is what the campaign recorded"), "{said}");
    }
    let picture = |path: String| fs::read(directory.path(&path)).unwrap();
    let replayed = picture(format!("moved/replay-{run}/frames/device0-frame{frame:06}.png"));
    assert!(replayed == picture(format!("moved/pictures/run-{run}-actual.png")));
    assert!(replayed != picture(format!("moved/pictures/run-{run}-expected.png")));
}

#[test]
fn a_campaign_that_ignores_its_only_output_is_blind_and_meets_no_target() {
    let directory = directory();
    let options = "--runs 20 --ignore-readback --max-failures-per-hour 1 -- ./subject";
    let said = directory.run(1, &format!("campaign --out blind {options}")).stdout;
    assert!(
        said.contains("blind") && said.contains("compared: nothing;") && !said.contains("no self-checks"),
        "{said}"
    );
    assert_eq!(count(&directory.runs("blind"), "outcome", "sdc"), 0);
}
