//! What campaigns and audits make of device time.

use std::fs;

use serde_json::Value;
use vkseu_tests::{Stage, built, glsl, job};

use super::{Desk, number};
use crate::timing::only;

fn with_shader(source: &str) -> Desk {
    let desk = Desk::new();
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_job"), desk.path("job")).unwrap();
    std::os::unix::fs::symlink(built("flight-display"), desk.path("flight-display")).unwrap();
    fs::write(desk.path("job.spv"), bytemuck::cast_slice(&glsl(Stage::Compute, source))).unwrap();
    desk
}

fn desk() -> Desk {
    with_shader(job::SHADER)
}

fn weight(report: &Value) -> f64 {
    number(&report["failure_weight_bit_seconds"]["value"])
}

/// The failure weight of the key's address, nearly any bit of which is fatal.
fn weight_of(desk: &Desk, out: &str, options: &str, job: &str) -> f64 {
    weight(
        &desk.campaign(
            out,
            &format!("--runs 12 --seed 1 --object key --field address {options} -- ./job {job}"),
        ),
    )
}

#[test]
fn a_refresh_in_a_submit_of_its_own_protects_as_well_as_one_in_the_same_submit() {
    let desk = desk();
    let [same, own, never] = ["", "own-submit", "never"].map(|refresh| {
        weight_of(&desk, &format!("out-{refresh}"), "--gpu-load 5%", &format!("frames=4 {refresh}"))
    });
    assert!(same > 0.0 && (0.5..2.0).contains(&(own / same)), "{own} against {same}");
    assert!(never > 10.0 * own, "{never} against {own}");
}

#[test]
fn failure_weight_follows_the_work_however_it_is_cut() {
    let desk = desk();
    let whole = weight_of(&desk, "whole", "", "trips=300");
    for (out, job, expected) in
        [("cut", "trips=300 submits=4 dispatches=4", 1.0), ("longer", "trips=30000", 100.0)]
    {
        let ratio = weight_of(&desk, out, "", job) / whole / expected;
        assert!((0.7..1.4).contains(&ratio), "{job}: {ratio} times what is expected");
    }
}

#[test]
fn a_job_that_runs_once_in_one_wave_can_fail_and_misses_a_strict_target() {
    let options = "--runs 6 --seed 1 --targets objects --object key --max-failures-per-hour 1e-10";
    let said = desk().run(1, &format!("campaign --out out {options} -- ./job groups=1 trips=300000"));
    assert!(said.stdout.contains("Target not met"), "{}", said.stdout);
}

#[test]
fn what_a_long_dispatch_has_already_written_is_exposed_while_it_runs() {
    let desk = desk();
    let report =
        desk.campaign("out", "--runs 24 --seed 1 --object results_memory -- ./job exposed trips=1000");
    let share = weight(&report) / number(&report["space_bit_seconds"]);
    assert!((0.25..0.75).contains(&share), "{share}");
}

/// The counterpart of the test of live radiation: 32 bits that matter for 4 ms in every 10 ms.
#[test]
fn a_campaign_gives_the_rate_that_is_derived_by_hand() {
    let desk = desk();
    let config =
        format!("[device]\ntiming = 'work'\nframe_period = '10ms'\n{}", only("workgroup", 1_000_000));
    fs::write(desk.path("costs.toml"), config).unwrap();
    let options = "--config costs.toml --upsets-per-bit-day 1e-3 --targets memory --runs 60 --seed 1";
    let rate =
        &desk.campaign("out", &format!("{options} -- ./job frames=3 groups=4 trips=1"))["failures_per_hour"];
    let by_hand = 1e-3 / 24.0 * 32.0 * 0.4;
    let [low, value, high] = ["low", "value", "high"].map(|key| number(&rate[key]) / by_hand);
    assert!(low <= 1.0001 && high >= 0.9999 && (0.8..1.2).contains(&value), "{rate} against {by_hand}");
}

#[test]
fn pruning_agrees_with_running_every_strike_within_slices_subpasses_and_screens() {
    let desk = desk();
    fs::write(desk.path("auto.toml"), "device.auto_refresh = '30us'").unwrap();
    let cases = [
        "--runs 24 --config auto.toml -- ./job exposed frames=2 dispatches=2 trips=300",
        "--runs 6 --gpu-load 50% -- ./flight-display --frames 2",
    ];
    for (index, case) in cases.into_iter().enumerate() {
        let [pruned, run] = [("pruned", ""), ("run", "--no-prune")].map(|(out, option)| {
            desk.campaign(&format!("{out}{index}"), &format!("--seed 1 {option} {case}"));
            let keys = ["time_ns", "object", "bit", "outcome", "reason"];
            Vec::from_iter(
                desk.runs(&format!("{out}{index}")).iter().map(|run| keys.map(|key| run[key].clone())),
            )
        });
        assert_eq!(pruned, run, "{case}");
    }
}

#[test]
fn a_strike_on_the_image_that_is_on_screen_corrupts_that_frame() {
    let desk = desk();
    desk.campaign("out", "--runs 6 --seed 1 --object swapchain_memory_0 -- ./flight-display --frames 1");
    let wrong = Vec::from_iter(desk.runs("out").into_iter().filter(|run| run["outcome"] == "sdc"));
    assert!(
        !wrong.is_empty() && wrong.iter().all(|run| run["reason"] == "frames" && run["worst_frame"] == 0)
    );
    desk.run(0, &format!("replay out {}", wrong[0]["run"]));
}

#[test]
fn a_load_sets_the_busy_share_and_a_campaign_resumes_only_with_its_own() {
    let desk = desk();
    for (out, load, share) in [("a", "60%", 0.6), ("b", "0.333", 0.333), ("c", "100%", 1.0)] {
        let report = desk.campaign(out, &format!("--runs 1 --gpu-load {load} -- ./job frames=3"));
        assert!((number(&report["busy_share"]) - share).abs() < 1e-3, "{}", report["busy_share"]);
        assert!((number(&report["duration_ns"]) / 50e6 - 1.0).abs() < 1e-3);
    }
    desk.campaign("b", "--runs 1 --gpu-load 33.3% -- ./job frames=3");
    desk.refuses("campaign --out b --runs 1 --gpu-load 50% -- ./job frames=3", "differs in gpu_load");
    let audit = desk.json(0, "audit --json --gpu-load 60% -- ./job frames=3");
    assert!(
        audit["duration_ns"] == 50_000_001 && (number(&audit["busy_share"]) - 0.6).abs() < 1e-3,
        "{audit}"
    );
}

#[test]
fn a_load_that_cannot_be_met_is_refused_with_the_cause() {
    let desk = desk();
    fs::write(desk.path("fixed.toml"), "device.timing = 'fixed'").unwrap();
    for load in ["0%", "101%", "60", "nan"] {
        desk.refuses(&format!("audit --gpu-load {load} -- ./job"), "above 0 and up to 100%");
    }
    desk.refuses("sweep --out out --gpu-load 60% --config fixed.toml -- ./job", "needs work timing");
    desk.refuses("campaign --out out --gpu-load 60% -- ./job frames=0", "the run has no frame to fill");
    assert!(!desk.path("out").exists());
}

#[test]
fn a_folder_that_was_begun_with_fixed_timing_keeps_it() {
    let desk = desk();
    fs::write(desk.path("fixed.toml"), "device.timing = 'fixed'").unwrap();
    let begun = desk.campaign("out", "--runs 2 --config fixed.toml -- ./job own-submit");
    assert_eq!([&begun["frames"], &begun["duration_ns"]], [2, 33_333_334]);
    assert_eq!(desk.campaign("out", "--runs 2 -- ./job own-submit"), begun);
}

#[test]
fn a_lost_device_is_explained_with_no_configuration_and_by_every_command() {
    let desk = with_shader(&job::SHADER.replace("trip++", "trip += trips & 1"));
    fs::write(desk.path("short.toml"), "device.watchdog = 10000").unwrap();
    let alone = vkseu_tests::output(
        vkseu_tests::on_driver(vkseu_tests::driver_manifest(), desk.path("job"))
            .arg("groups=1")
            .current_dir(desk.path("")),
    );
    let said = [
        String::from_utf8(alone.stderr).unwrap(),
        desk.run(2, "audit --config short.toml -- ./job").stderr,
        desk.run(2, "campaign --out out --config short.toml -- ./job").stderr,
    ];
    for said in said {
        assert!(said.contains("watchdog expired") && said.contains("raise `watchdog`"), "{said}");
    }
}
