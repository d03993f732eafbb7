//! Campaigns on real applications: vkcube, the flight display and the C example.

use std::fs;

use serde_json::json;
use vkseu_tests::{Display, built, tool};

use super::{Desk, number};

#[test]
fn a_campaign_on_vkcube_is_the_same_however_it_is_made_and_replays() {
    let (desk, display) = (Desk::new(), Display::start());
    let vkcube = tool("vkcube", "vulkan-tools").get_program().to_string_lossy().into_owned();
    let app = format!("env DISPLAY={} {vkcube} --c 5 --width 64 --height 64", display.name);
    let campaign = format!("--runs 24 --seed 1 --targets objects -- {app}");
    let whole = desk.campaign("whole", &format!("--jobs 1 {campaign}"));
    let runs = desk.read("whole/runs.jsonl");
    assert!(whole["pruned"] != 0 && runs.contains(r#""reason":"frames""#), "{runs}");

    desk.campaign("unpruned", &format!("--jobs 3 --no-prune {campaign}"));
    assert_eq!(desk.read("unpruned/runs.jsonl"), runs.replace("\"pruned\":true", "\"pruned\":false"));
    (0..2).for_each(|shard| _ = desk.run(0, &format!("campaign --out shards --shard {shard}/2 {campaign}")));
    assert_eq!(desk.json(0, "report --json shards"), whole);
    fs::write(desk.path("whole/runs.jsonl"), &runs[..runs.len() * 3 / 4]).unwrap();
    assert_eq!(desk.campaign("whole", &campaign), whole);

    let (run, frame) = (&whole["worst"][0]["run"], whole["worst"][0]["severity_frame"].as_u64().unwrap());
    assert!(
        desk.run(0, &format!("replay whole {run}")).stderr.contains("that is what the campaign recorded")
    );
    let picture = |path: String| fs::read(desk.path(&path)).unwrap();
    let replayed = picture(format!("whole/replay-{run}/frames/device0-frame{frame:06}.png"));
    assert!(replayed == picture(format!("whole/pictures/run-{run}-actual.png")));
    assert!(replayed != picture(format!("whole/pictures/run-{run}-expected.png")));
    assert_eq!(
        desk.campaign("control", &format!("--runs 4 --sampling uniform --control -- {app}"))["outcomes"]["masked"],
        4
    );
    let advises = |out| desk.run(0, &format!("report {out}")).stdout.contains("runs struck a record");
    assert!(advises("control") && !advises("whole"));
}

#[test]
fn a_forgotten_refresh_in_the_flight_display_is_found_and_its_fix_is_seen() {
    let desk = Desk::new();
    std::os::unix::fs::symlink(built("flight-display"), desk.path("flight-display")).unwrap();
    let (fixed, faulty) = ("./flight-display --frames 3", "./flight-display --frames 3 --forget map_view");
    assert_eq!(desk.json(1, &format!("audit --json -- {faulty}"))["never_refreshed"], json!(["map_view"]));
    assert!(desk.run(0, &format!("audit -- {fixed}")).stdout.contains("No findings"));
    let strikes = "--runs 6 --seed 1 --object map_view --field swizzle_g";
    let rate = |out, app| desk.campaign(out, &format!("{strikes} -- {app}"))["failures_per_hour"].clone();
    assert!(number(&rate("faulty", faulty)["value"]) > number(&rate("fixed", fixed)["high"]));
}

#[test]
fn the_c_example_fails_less_when_it_refreshes() {
    let desk = Desk::new();
    std::os::unix::fs::symlink(crate::programs::c_example(), desk.path("smooth")).unwrap();
    // A refresh prevents only the failures whose upsets come while the device is idle.
    let weight = |out, app| {
        desk.campaign(out, &format!("--runs 40 --seed 1 --targets objects --gpu-load 10% -- {app}"))["failure_weight_bit_seconds"].clone()
    };
    let (with, without) = (weight("with", "./smooth"), weight("without", "./smooth --no-refresh"));
    assert!(number(&with["high"]) < number(&without["low"]), "{with} {without}");
}
