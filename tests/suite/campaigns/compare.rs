//! Advice, and the comparison of an application with its changed self.

use serde_json::Value;

use super::number;
use super::statistics::{FRAMED, framed_desk, value};

#[test]
fn each_kind_of_advice_gains_what_it_says() {
    let desk = framed_desk();
    let cases = [
        ("refresh", "--object table --field address", "", "careful"),
        ("move_refresh", "--object table --field address", "careful late", "careful"),
        ("safe_heap", "--targets memory", "", "shielded"),
    ];
    for (action, strikes, before, after) in cases {
        let campaign = |out: &str, habits| {
            desk.campaign(
                &format!("{action}-{out}"),
                &format!("{FRAMED} --runs 30 {strikes} -- ./subject {habits}"),
            )
        };
        let (before, after) = (campaign("before", before), campaign("after", after));
        let is_wanted =
            |advice: &&Value| advice["action"] == action && advice["text"].to_string().contains("table");
        let gain =
            &before["advice"].as_array().unwrap().iter().find(is_wanted).unwrap()["failures_per_hour_saved"];
        let real = value(&before["failures_per_hour"]) - value(&after["failures_per_hour"]);
        assert!((number(&gain["low"])..number(&gain["high"])).contains(&real), "{action}: {gain} {real}");
        assert!(real > 0.3 * value(&before["failures_per_hour"]), "{action}: {real}");
        assert!(!after["advice"].to_string().contains("table"), "{}", after["advice"]);
    }
}

#[test]
fn a_forgotten_refresh_fails_the_gate_and_is_named_and_another_seed_does_not() {
    let desk = framed_desk();
    for (out, seed, habits) in [("careful", 1, "careful"), ("again", 2, "careful"), ("forgetful", 3, "")] {
        desk.campaign(out, &format!("{FRAMED} --runs 44 --seed {seed} -- ./subject {habits}"));
    }
    let worse = desk.json(1, "compare --json careful forgetful");
    let changed = worse["objects"].as_array().unwrap().iter().filter(|it| it["change"] == "worse");
    assert!(changed.clone().count() != 0 && changed.clone().all(|it| it["name"] == "table"), "{worse}");
    let summary = desk.run(1, "compare careful forgetful").stdout;
    assert!(summary.contains("table (buffer)") && summary.contains("is significantly worse"), "{summary}");
    assert!(desk.run(0, "compare forgetful careful").stdout.contains("better"));
    assert!(desk.run(0, "compare careful again").stdout.contains("rule out a rise"));
}

#[test]
fn campaigns_that_cannot_be_compared_are_refused_with_the_cause() {
    let desk = framed_desk();
    desk.campaign("plain", "--runs 2 -- ./subject");
    let others = [
        ("campaign --runs 2 --targets objects --bits 2", "they differ in --targets, --bits"),
        ("campaign --runs 2 --control", "a control campaign flips no bits"),
        ("campaign --runs 2 --shard 0/2", "it is incomplete (missing shards: 1/2)"),
        ("campaign --runs 2 --config framed.toml", "they differ in the device's timing"),
        ("sweep --runs 1 --intervals 1ms", "it holds a sweep"),
    ];
    for (out, (command, cause)) in others.into_iter().enumerate() {
        desk.run(0, &format!("{command} --out {out} -- ./subject"));
        desk.refuses(&format!("compare plain {out}"), cause);
    }
    desk.refuses("compare plain nowhere", "nowhere is not a folder");
}
