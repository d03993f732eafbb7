//! Stratified samples, the stop at a precision, and the rates and targets of classes.

use std::fs;

use serde_json::{Value, json};

use super::{Desk, number};

/// Every frame is padded, so that the subject's records lie idle for most of it.
pub const FRAMED: &str = "--config framed.toml";

pub fn framed_desk() -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("framed.toml"), "[device]\nframe_period = '1ms'").unwrap();
    desk
}

pub fn value(estimate: &Value) -> f64 {
    number(&estimate["value"])
}

#[track_caller]
fn assert_near(one: f64, other: f64) {
    assert!((one - other).abs() <= 1e-3 * other.abs(), "{one} is not {other}");
}

#[test]
fn the_strata_the_classes_and_the_lines_all_add_up_to_the_total() {
    let desk = framed_desk();
    let report = desk.campaign("out", &format!("{FRAMED} --runs 66 --seed 1 -- ./subject careful"));
    let (runs, strata) = (desk.runs("out"), ["records", "memory"].map(|name| &report["strata"][name]));
    assert_eq!((runs.len(), &report["pruned"]), (66, &json!(6)));
    for counts in ["outcomes", "classes"] {
        assert_eq!(report[counts].as_object().unwrap().values().map(number).sum::<f64>(), 66.0);
    }
    // A uniform sample of this size would find no record between its refresh and its use.
    assert!(number(&strata[0]["pruned_share"]) > 0.98 && number(&strata[0]["failures"]) > 3.0);
    let total = value(&report["failures_per_hour"]);
    assert_near(strata.iter().map(|stratum| value(&stratum["failures_per_hour"])).sum(), total);
    let fit = |class: &str| value(&report["class_rates"][class]["fit"]);
    assert_near(fit("detected") + fit("undetected"), 1e9 * total);
    assert_near(value(&report["diagnostic_coverage"]), fit("detected") / (1e9 * total));
    assert_near(report["shares"].as_object().unwrap().values().map(value).sum(), 1.0);

    let weight = |of: &dyn Fn(&Value) -> bool| -> f64 {
        runs.iter().filter(|run| of(run)).map(|run| number(&run["weight"]) / 1e9).sum()
    };
    assert_near(weight(&|_| true), number(&report["space_bit_seconds"]));
    assert_near(weight(&|run| run["outcome"] != "masked"), value(&report["failure_weight_bit_seconds"]));
    let base = report["fmeda"].as_array().unwrap().iter().map(|element| number(&element["base_fit"]));
    assert_near(base.sum(), ["safe", "recovered", "detected", "undetected"].map(fit).iter().sum());

    // A target is held against the end of the interval, and not against the estimate.
    let undetected = &report["undetected_per_hour"];
    desk.run(1, &format!("report out --max-undetected-per-hour {}", 0.999 * number(&undetected["high"])));
    desk.run(0, &format!("report out --max-undetected-per-hour {}", 1.001 * number(&undetected["high"])));
    let coverage = &report["diagnostic_coverage"];
    desk.run(1, &format!("report out --min-coverage {}", 0.999 * value(coverage)));
    desk.run(0, &format!("report out --min-coverage {}%", 99.9 * number(&coverage["low"])));
    desk.refuses("report out --min-coverage 99", "expected a share up to 100%");
}

#[test]
fn a_uniform_sample_can_be_chosen_and_keeps_its_method_when_it_is_resumed() {
    let desk = framed_desk();
    let campaign = format!("{FRAMED} --runs 30 --seed 1 -- ./subject");
    let report = desk.campaign("out", &format!("--sampling uniform {campaign}"));
    assert!(desk.runs("out").iter().all(|run| run["weight"] == 1 && run["stratum"].is_null()));
    assert_near(value(&report["shares"]["sdc"]), number(&report["outcomes"]["sdc"]) / 30.0);
    let whole = desk.read("out/runs.jsonl");
    fs::write(desk.path("out/runs.jsonl"), &whole[..whole.len() * 3 / 4]).unwrap();
    assert_eq!(desk.campaign("out", &campaign), report);
    desk.refuses(&format!("campaign --out out --sampling stratified {campaign}"), "differs in sampling");
}

#[test]
fn a_campaign_stops_at_its_precision_and_resumes_to_the_same_end() {
    let desk = Desk::new();
    fs::write(desk.path("framed.toml"), "[device]\nframe_period = '10us'").unwrap();
    // Nearly every strike of this uniform sample is pruned, so its thousands of runs are cheap.
    let campaign = format!(
        "{FRAMED} --sampling uniform --precision 50% --object table --field address -- ./subject careful"
    );
    let report = desk.campaign("out", &campaign);
    let (rate, runs) = (&report["failures_per_hour"], number(&report["runs"]));
    assert!(
        number(&rate["high"]) <= 1.5 * value(rate) && (221.0..100_000.0).contains(&runs),
        "{rate} {runs}"
    );

    // An interruption just after the first batch leaves no run missing.
    let mut manifest: Value = serde_json::from_str(&desk.read("out/campaign.json")).unwrap();
    manifest["runs"] = 220.into();
    fs::write(desk.path("out/campaign.json"), manifest.to_string()).unwrap();
    let begun: String = desk.read("out/runs.jsonl").split_inclusive('\n').take(220).collect();
    fs::write(desk.path("out/runs.jsonl"), begun).unwrap();
    desk.refuses("report out", "has not reached its precision");
    assert_eq!(desk.campaign("out", &campaign), report);

    let limited = desk.campaign("limited", "--precision 1% --runs 8 -- ./subject");
    assert!(
        limited["runs"] == 8 && limited["warnings"].to_string().contains("before it reached a precision")
    );
    desk.refuses("campaign --out shards --precision 20% --shard 0/2 -- ./subject", "cannot be used with");
    desk.refuses("campaign --out bad --precision 20 -- ./subject", "such as 20% or 0.2");
}

#[test]
fn with_nothing_left_to_run_the_rate_is_exact_and_the_report_says_why() {
    let desk = Desk::new();
    let report = desk.campaign("out", "--runs 20 --targets objects --object unused -- ./subject spare");
    assert_eq!([&report["pruned"], &report["runs"]], [20, 20]);
    assert_eq!(report["failures_per_hour"], json!({"value": 0.0, "low": 0.0, "high": 0.0}));
    assert!(
        report["diagnostic_coverage"].is_null()
            && report["warnings"].to_string().contains("every run is pruned")
    );
    assert!(desk.run(1, "report out --min-coverage 50%").stdout.contains("the coverage is unknown"));
}

#[test]
fn a_stratum_with_no_run_widens_the_interval_by_its_whole_size() {
    let report = Desk::new().campaign("out", "--runs 1 -- ./subject");
    let memory = &report["strata"]["memory"];
    let readable = number(&memory["space_bit_seconds"]) * (1.0 - number(&memory["pruned_share"]));
    assert_eq!(memory["runs"], 0);
    assert_near(number(&memory["failure_weight_bit_seconds"]["high"]), readable);
    assert!(number(&report["failure_weight_bit_seconds"]["high"]) >= readable);
}

#[test]
fn every_form_says_how_it_came_about_and_an_unsound_campaign_meets_no_target() {
    let desk = Desk::new();
    let forms = |out: &str, summary: String| {
        let files = ["report.html", "report.xml", "report.json", "report.csv", "fmeda.csv"];
        files.map(|name| desk.read(&format!("{out}/{name}"))).into_iter().chain([summary])
    };
    let options = "--runs 4 --targets objects --max-failures-per-hour 1";
    let summary = desk.run(0, &format!("campaign --out sound {options} -- ./subject")).stdout;
    assert!(
        summary.contains("Target met") && summary.contains("Not struck: application memory."),
        "{summary}"
    );
    for form in forms("sound", summary) {
        assert!(form.contains("live") && form.contains("busy"), "{form}");
        assert!(form.contains("standard output") || form.contains("\"stdout\""), "{form}");
    }
    assert!(!desk.read("sound/report.xml").contains("<failure"));

    let is_red = |out: &str, summary: String, cause: &str| {
        assert!(summary.contains("Target not met"), "{summary}");
        forms(out, summary).for_each(|form| assert!(form.contains(cause), "{form}"));
        assert!(desk.read(&format!("{out}/report.xml")).contains(&format!("\">{cause}")));
    };
    let blind = desk.run(1, &format!("campaign --out blind {options} -- sh -c './subject >/dev/null'"));
    is_red("blind", blind.stdout, "The campaign is blind");
    let whole = desk.read("sound/runs.jsonl");
    fs::write(desk.path("sound/runs.jsonl"), &whole[..whole.len() - 1]).unwrap();
    is_red("sound", desk.run(1, "report --partial sound").stdout, "Incomplete");
    let control = desk.run(1, &format!("campaign --out control --control {options} -- ./subject")).stdout;
    assert!(control.contains("but a control campaign flips no bits"), "{control}");
}
