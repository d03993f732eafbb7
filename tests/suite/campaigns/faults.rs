//! Campaigns of stuck bits and of functional interrupts, and campaigns under parity and SECDED.

use std::fs;

use serde_json::Value;
use vkseu_tests::built;

use super::{Desk, number};

/// A directory in which `ecc.toml` gives records and memory this code.
fn protected(code: &str) -> Desk {
    let directory = Desk::new();
    fs::write(directory.path("ecc.toml"), format!("[device.ecc]\nobjects = {code}\nmemory = {code}"))
        .unwrap();
    directory
}

/// Makes a campaign in each mode, in folders named after the modes, and replays a run that failed.
fn in_both_modes(directory: &Desk, options: &str) -> [Value; 2] {
    ["live", "capture"].map(|mode| {
        let report = directory.campaign(mode, &format!("--mode {mode} --runs 12 --seed 1 {options}"));
        let failed = directory.runs(mode).into_iter().find(|run| run["outcome"] != "masked").unwrap();
        let said = directory.run(0, &format!("replay {mode} {}", failed["run"])).stderr;
        assert!(said.contains("that is what the campaign recorded"), "{said}");
        report
    })
}

fn column(directory: &Desk, out: &str, key: &str) -> Vec<Value> {
    directory.runs(out).into_iter().map(|run| run[key].clone()).collect()
}

#[test]
fn no_refresh_masks_a_stuck_bit_and_the_report_advises_none() {
    let directory = Desk::new();
    for report in in_both_modes(&directory, "--fault stuck --field address -- ./subject careful") {
        assert_eq!((&report["fault"], &report["advice"]), (&"stuck".into(), &Value::Array(Vec::new())));
        assert!(report["reasons"]["masked"]["refreshed"].is_null() && number(&report["failures"]) > 5.0);
    }
    assert_eq!(column(&directory, "live", "fault"), vec!["stuck"; 12]);
    assert_eq!(column(&directory, "live", "outcome"), column(&directory, "capture", "outcome"));
    directory.refuses(
        "campaign --out live --mode live --runs 12 --seed 1 --field address -- ./subject careful",
        "fault",
    );
}

/// Under fixed timing, a draw's accesses are listed before its pixels are written.
#[test]
fn a_stuck_bit_of_an_attachment_shows_in_each_frame_under_either_clock() {
    let directory = Desk::new();
    std::os::unix::fs::symlink(built("flight-display"), directory.path("flight-display")).unwrap();
    let [fixed, work, control] = [("fixed", 1), ("work", 1), ("work", 0)].map(|(timing, bits)| {
        let strike = "submit = 0, object = 'target', field = 'contents', bit = 6400007, fault = 'stuck_at_0'";
        let config = format!("device.timing = '{timing}'\nstrike = [{{ {strike}, bits = {bits} }}]");
        fs::write(directory.path("stuck.toml"), config).unwrap();
        directory.run(0, "run --config stuck.toml -- ./flight-display --frames 2").stdout
    });
    assert_eq!(fixed, work);
    assert_eq!(work.lines().zip(control.lines()).filter(|(stuck, right)| stuck != right).count(), 2);
}

#[test]
fn every_interrupt_loses_the_device_at_the_rate_that_the_user_gives() {
    let directory = Desk::new();
    for report in in_both_modes(&directory, "--fault interrupt --interrupts-per-day 48 -- ./subject") {
        assert_eq!(report["reasons"]["device_lost"]["functional_interrupt"], 12);
        assert!((number(&report["strata"]["device"]["failures_per_hour"]["value"]) - 2.0).abs() < 1e-9);
    }
    assert_eq!(
        column(&directory, "live", "detection_latency_ns"),
        column(&directory, "capture", "detection_latency_ns")
    );
    directory.refuses("report live --environment sram-leo", "give --interrupts-per-day");
    directory.refuses(
        "campaign --out other --fault interrupt --type buffer -- ./subject",
        "--type cannot be used",
    );
    directory.refuses("campaign --out other --fault stuk -- ./subject", "did you mean `stuck`?");
}

#[test]
fn secded_turns_double_flips_into_a_lost_device_in_both_modes() {
    let directory = protected("'secded'");
    for report in in_both_modes(&directory, "--config ecc.toml --bits 2 -- ./subject") {
        assert_eq!(report["reasons"]["device_lost"]["uncorrectable_error"], report["failures"]);
        assert_eq!(report["ecc"]["memory"]["word_bits"], 64);
    }
    assert_eq!(column(&directory, "live", "reason"), column(&directory, "capture", "reason"));
}

#[test]
fn a_scan_in_which_secded_corrects_every_strike_still_bounds_the_errors_that_accumulate() {
    let scan = "--mode capture --exhaustive --config ecc.toml --targets objects --object table \
                --upsets-per-bit-day 1e-6 -- ./subject";
    let bounds = ["'secded'", "{ code = 'secded', scrub_period = '1d' }"].map(|code| {
        let directory = protected(code);
        let report = directory.campaign("scan", scan);
        assert!(report["failures"] == 0 && number(&report["reasons"]["masked"]["corrected"]) > 72.0);
        let bound = number(&report["accumulated_per_hour_at_most"]);
        for rate in ["failures_per_hour", "undetected_per_hour"] {
            assert!((number(&report[rate]["high"]) / bound - 1.0).abs() < 1e-9);
        }
        let said = directory.run(1, "report scan --max-undetected-per-hour 0").stdout;
        assert!(
            said.contains("accumulate in one word") && said.contains("widths other than 1 bit"),
            "{said}"
        );
        assert_eq!(said.contains("365 days"), code == "'secded'");
        bound
    });
    // One word of 72 cells takes 72e-6 strikes per day, and the second comes within half a day of the first.
    assert!((bounds[1] / (72e-6 / 24.0 * 72e-6 / 2.0) - 1.0).abs() < 0.01, "{bounds:?}");
    assert!((bounds[0] / bounds[1] - 730.0).abs() < 1e-6);
    let directory = protected("{ code = 'parity', scrub_period = '1ms' }");
    directory.refuses(&format!("campaign --out scan {scan}"), "--exhaustive cannot scan");
}
