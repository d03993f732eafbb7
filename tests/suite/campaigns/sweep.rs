mod advice;

use super::{Desk, number};

const SWEEP: &str = "--runs 40 --seed 1 --object table --field address --upsets-per-bit-day 1 -- ./subject";

#[test]
fn shorter_intervals_fail_less_and_cost_more_and_the_longest_that_meets_a_target_is_named() {
    let desk = Desk::new();
    assert!(
        desk.run(1, &format!("sweep --out out --max-failures-per-hour 0 {SWEEP}"))
            .stdout
            .contains("none of the intervals meets it")
    );
    let report = desk.json(1, "report --json out");
    let points = report["sweep"].as_array().unwrap();
    assert_eq!(
        points.iter().map(|point| point["interval_ns"].as_u64()).collect::<Vec<_>>(),
        [Some(16_666_667), Some(33_333_334), None]
    );
    for pair in points.windows(2) {
        assert!(
            number(&pair[0]["failures_per_hour"]["value"]) < number(&pair[1]["failures_per_hour"]["value"])
        );
        assert!(
            number(&pair[0]["refreshed_bytes_per_second"]) > number(&pair[1]["refreshed_bytes_per_second"])
        );
    }
    // The device refreshes three buffers of 8 bytes, though the run ends before its last refresh.
    let added = |point: usize| {
        number(&points[point]["refreshed_bytes_per_second"])
            - number(&points[2]["refreshed_bytes_per_second"])
    };
    assert_eq!([0, 1].map(|point| added(point).round()), [24.0 * 60.0, 24.0 * 30.0]);
    let target = number(&points[1]["failures_per_hour"]["high"]) * 1.001;
    assert_eq!(
        desk.json(0, &format!("report --json --max-failures-per-hour {target} out"))["longest_interval_ns"],
        33_333_334
    );
    let page = desk.read("out/report.html");
    for words in
        ["<polyline", ">target</text>", "not on application memory; only object table; only field address"]
    {
        assert!(page.contains(words), "{words}");
    }
    for words in ["look better than they are", "differs in intervals_ns"] {
        desk.refuses(&format!("sweep --out out --intervals 1s {SWEEP}"), words);
    }
}

#[test]
fn a_sharded_sweep_merges_like_a_campaign() {
    let desk = Desk::new();
    for options in ["--out whole", "--out a --shard 0/2", "--out b --shard 1/2"] {
        desk.run(0, &format!("sweep {options} --intervals 20ms --runs 8 -- ./subject"));
    }
    assert_eq!(desk.json(0, "report --json a b"), desk.json(0, "report --json whole"));
}

#[test]
fn an_unfinished_interval_is_named_and_does_not_meet_a_count_of_failures() {
    let desk = Desk::new();
    desk.run(1, &format!("sweep --out out --intervals 50ms --max-failures 0 {SWEEP}"));
    std::fs::write(desk.path("out/every-50000000ns/runs.jsonl"), "").unwrap();
    let summary = desk.run(1, "report --partial out").stdout;
    assert!(summary.contains("none of the intervals meets it"), "{summary}");
    for form in [summary, desk.read("out/report.html"), desk.read("out/report.xml")] {
        assert!(form.contains("Incomplete: at an interval of 50 ms, unfinished shards"), "{form}");
    }
}

#[test]
fn a_sweep_that_stops_before_an_interval_keeps_its_targets_and_names_the_gap() {
    let desk = Desk::new();
    let line = format!("sweep --out out --intervals 20ms,50ms --max-failures 0 {SWEEP}");
    // A file in the place of the last interval's folder stops it there.
    let obstacle = desk.path("out/every-50000000ns");
    std::fs::create_dir(desk.path("out")).unwrap();
    std::fs::write(&obstacle, "").unwrap();
    desk.run(2, &line);
    std::fs::remove_file(obstacle).unwrap();
    desk.refuses("report out", "has not begun");
    let summary = desk.run(1, "report --partial out").stdout;
    assert!(summary.contains("Incomplete: at an interval of 50 ms, no run has been made"), "{summary}");
}
