//! Tolerances, regions, checkers and the ranking of wrong pictures, and the flight display's monitor.

use std::fs;

use serde_json::{Value, json};
use vkseu_apps::picture::Picture;
use vkseu_tests::{Display, built, tool};

use super::{Desk, number};

/// Each of these strikes tints the map, in every frame from the strike on.
const TINTED_MAP: &str = "--runs 2 --seed 1 --object map_view --field swizzle_g --ignore ^frame --mode live";

fn display_desk() -> Desk {
    let desk = Desk::new();
    std::os::unix::fs::symlink(built("flight-display"), desk.path("display")).unwrap();
    desk
}

/// The silent corruptions of a new campaign, which must have some.
#[track_caller]
fn corruptions(desk: &Desk, out: &str, line: &str) -> Vec<Value> {
    desk.campaign(out, line);
    let runs: Vec<Value> = desk.runs(out).into_iter().filter(|run| run["outcome"] == "sdc").collect();
    assert!(!runs.is_empty(), "{line}");
    runs
}

#[test]
fn a_png_output_is_held_to_the_tolerance_and_the_regions() {
    let desk = Desk::new();
    let options = "--tolerance level=8 --region top=0,0,2,1 --output out.png --ignore ^frame --mode live";
    let line = format!("--runs 24 --seed 1 --object table_memory {options} -- ./subject png=out.png");
    let runs = corruptions(&desk, "out", &line);
    for run in &runs {
        let (pixel, bit) = (number(&run["bit"]) as u64 / 32, number(&run["bit"]) as u64 % 8);
        let expected = match 1 << bit > 8 {
            true => json!(["undetected", 1, (pixel < 2).then_some("top")]),
            false => json!(["safe", 0, null]),
        };
        assert_eq!(json!([run["class"], run["wrong_pixels"], run["regions"]]), expected, "{run}");
    }
    assert!(["safe", "undetected"].iter().all(|class| runs.iter().any(|run| run["class"] == *class)));
}

#[test]
fn frames_are_judged_by_their_pixels_and_by_checkers() {
    let desk = display_desk();
    let judged = |out, options: &str| {
        let line = format!("{TINTED_MAP} {options} -- ./display --frames 2 --forget map_view");
        let run = corruptions(&desk, out, &line).remove(0);
        json!([run["class"], run["reason"], run["regions"]])
    };
    let regions = "--tolerance area=100% --region altitude=514,200,84,36";
    assert_eq!(judged("outside", regions), json!(["safe", "frames", null]));
    assert_eq!(
        judged("inside", &format!("{regions} --region map=0,410,640,250")),
        json!(["undetected", "frames", "map"])
    );

    fs::write(desk.path("differ"), r#"test -s "$1" && test -s "$2" && ! cmp -s "$1" "$2""#).unwrap();
    let accept = "--frame-checker 'sh differ $VKSEU_EXPECTED_FRAME $VKSEU_ACTUAL_FRAME'";
    assert_eq!(judged("accepted", accept), json!(["safe", "frames", null]));
    let last = "device0-frame000001.png";
    let reject = format!("--checker '! sh differ $VKSEU_FRAMES/expected/{last} $VKSEU_FRAMES/actual/{last}'");
    assert_eq!(judged("rejected", &reject), json!(["undetected", "checker", null]));

    let app = "-- ./display --frames 2 --forget map_view";
    desk.refuses(
        &format!("campaign --out a {TINTED_MAP} --frame-checker 'exit 7' {app}"),
        "frame checker exited with status 7",
    );
    desk.refuses(&format!("campaign --out b {TINTED_MAP} --region a=600,0,41,9 {app}"), "which is 640x660");
}

#[test]
fn a_corruption_is_followed_past_the_frames_that_a_run_saves() {
    let (desk, display) = (Desk::new(), Display::start());
    let vkcube = tool("vkcube", "vulkan-tools").get_program().to_string_lossy().into_owned();
    let app = format!("env DISPLAY={} {vkcube} --c 40 --width 32 --height 32", display.name);
    let strikes = "--runs 4 --seed 1 --mode live --type sampler --field mag_filter";
    // Only the last frame can exceed this, and vkcube never refreshes.
    let runs = corruptions(&desk, "out", &format!("{strikes} --tolerance persistence=99frames -- {app}"));
    let long: Vec<&Value> = runs.iter().filter(|run| number(&run["corrupt_frames"]) > 16.0).collect();
    assert!(!long.is_empty() && long.iter().all(|run| run["class"] == "undetected"), "{runs:?}");
}

#[test]
fn a_shifted_horizon_ranks_above_a_blank_screen() {
    let desk = display_desk();
    let strikes =
        "--exhaustive --object horizon_pipeline --object display_pass --field viewport.height,drawn";
    let report = desk.campaign("out", &format!("--mode capture {strikes} -- ./display --frames 1"));
    let (runs, worst) = (desk.runs("out"), &report["worst"][0]);
    let blank = runs.iter().find(|run| run["severity"] == "blank").unwrap();
    assert!(
        worst["severity"] == "plausible" && number(&blank["damage"]) > number(&worst["damage"]),
        "{worst}"
    );

    let [expected, actual] = ["expected", "actual"].map(|side| {
        let picture =
            Picture::load(&desk.path(&format!("out/pictures/run-{}-{side}.png", worst["run"]))).unwrap();
        let is_ground = |&y: &u32| matches!(picture.pixel(150, y), [red, _, blue, _] if red / 2 > blue);
        (100..400).find(is_ground).unwrap()
    });
    assert!(expected.abs_diff(actual) >= 3, "the horizon is at row {actual}, and should be at {expected}");
}

#[test]
fn the_monitor_and_recovery_keep_the_flight_display_right() {
    let desk = display_desk();
    let app = "./display --frames 2 --refresh-every 0 --monitor screen --recover";
    for (signal, strikes) in [
        ("line", "--object map_view --field swizzle_g"),
        ("device_lost", "--object map_pipeline --field preamble_words"),
    ] {
        desk.campaign(
            signal,
            &format!("--runs 2 --seed 1 {strikes} --detected-line ^monitor: --recover -- {app}"),
        );
        let runs = desk.runs(signal);
        assert!(runs.iter().all(|run| run["class"] == "recovered" || run["class"] == "safe"), "{runs:?}");
        let signalled = runs.iter().find(|run| run["detected_by"] == signal).expect(signal);
        assert_eq!(signalled["outage_ns"].as_u64().is_some_and(|outage| outage > 0), signal == "device_lost");
    }
}
