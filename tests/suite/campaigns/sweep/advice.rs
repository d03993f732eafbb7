//! Refreshes that are tied to the frame, free-running timers, and which of them a sweep advises.

use std::fs;

use serde_json::{Value, json};

use super::{Desk, number};

const SWEEP: &str = "--config paced.toml --runs 11 --seed 1 --object weights --field address \
    --upsets-per-bit-day 1 -- ./refresher never 12";

/// The application works for microseconds in each frame of 10 ms, and never refreshes.
fn desk() -> Desk {
    let desk = Desk::with_refresher(&[]);
    fs::write(desk.path("paced.toml"), "device.frame_period = '10ms'").unwrap();
    desk
}

fn rate(point: &Value) -> f64 {
    number(&point["failures_per_hour"]["value"])
}

#[test]
fn a_timer_gains_nothing_from_its_phase_and_the_advice_is_in_frames() {
    let desk = desk();
    desk.run(0, &format!("sweep --out out --intervals 10ms,5ms,1frame {SWEEP}"));
    let report = desk.json(0, "report --json out");
    let [frame, half, whole, never] = &report["sweep"].as_array().unwrap()[..] else { panic!("{report}") };
    let kinds = [frame, half, whole].map(|point| json!([point["interval"], point["trigger"]]));
    assert_eq!(kinds, [json!(["1frame", "frame"]), json!(["5ms", "timer"]), json!(["10ms", "timer"])]);
    // An exact timer of 10 ms would fall at the start of each frame, and match the first.
    assert!(
        100.0 * rate(frame) < rate(half) && rate(half) < rate(whole) && rate(whole) < rate(never),
        "{report}"
    );

    let limit = format!("--max-failures-per-hour {}", 10.0 * number(&frame["failures_per_hour"]["high"]));
    let summary = desk.run(0, &format!("report {limit} out")).stdout;
    for words in [
        "is 1frame: refresh every record at the start of every frame",
        "no free-running timer",
        "Not struck: ",
    ] {
        assert!(summary.contains(words), "{summary}");
    }
    let advice = desk.json(0, &format!("report --json {limit} out"))["advised_interval"].clone();
    desk.run(0, &format!("sweep --out again --intervals {},10ms {SWEEP}", advice.as_str().unwrap()));
    let again = desk.json(0, "report --json again");
    assert_eq!([&again["sweep"][0], &again["sweep"][1]], [frame, whole]);
}

#[test]
fn an_interval_is_not_advised_above_one_that_misses_or_beyond_half_the_run() {
    let desk = desk();
    desk.run(0, &format!("sweep --out out --intervals 1frame,2frames,7frames {SWEEP}"));
    // Stands for luck: an interval gets the results of a far better one.
    let swap = |one: u32, other: u32| {
        let [one, other] = [one, other].map(|count| desk.path(&format!("out/every-{count}frames")));
        for (from, to) in [(&one, &desk.path("aside")), (&other, &one), (&desk.path("aside"), &other)] {
            fs::rename(from, to).unwrap();
        }
    };
    let best = number(&desk.json(0, "report --json out")["sweep"][0]["failures_per_hour"]["high"]);
    let line = format!("report --max-failures-per-hour {} out", 10.0 * best);
    for (from, to, words) in [
        (1, 2, "2frames meets it, but a shorter one does not"),
        (2, 7, "7frames meets it, but the run is too short"),
    ] {
        swap(from, to);
        let summary = desk.run(1, &line).stdout;
        assert!(summary.contains(&format!("no interval can be advised: {words}")), "{summary}");
    }
}

#[test]
fn a_run_of_one_frame_is_swept_by_timers() {
    let desk = Desk::with_refresher(&[]);
    desk.refuses("sweep --out out --intervals 1frame --runs 2 -- ./refresher never 1", "no second frame");
    desk.run(0, "sweep --out out --runs 2 -- ./refresher never 1");
    assert_eq!(desk.json(0, "report --json out")["sweep"][0]["trigger"], "timer");
}

#[test]
fn the_configuration_can_tie_the_refresh_to_the_frame() {
    let desk = Desk::with_refresher(&[]);
    let config = "log = 'log'\ndevice.auto_refresh = '3frames'\ndevice.frame_period = '10ms'\n\
        [[strike]]\nsubmit = 1\nobject = 'weights'\nfield = 'size'\nbit = 9";
    fs::write(desk.path("tied.toml"), config).unwrap();
    desk.run(0, "run --config tied.toml -- ./refresher never 5");
    let log = desk.read("log");
    let healed: Value =
        serde_json::from_str(log.lines().find(|line| line.contains("\"event\":\"healed\"")).unwrap())
            .unwrap();
    assert!(healed["by"] == "refresh" && healed["time_ns"] == 30_000_000, "{healed}");
}
