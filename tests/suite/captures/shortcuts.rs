//! Checkpoints, skipped calls, convergence and the horizon, held to plain playback.

use std::fs;

use vkseu_sim::Config;
use vkseu_sim::capture::{Capture, Ending, Judge, Limits, Playback};
use vkseu_sim::config::{Strike, When};
use vkseu_sim::picture::Frame;
use vkseu_tests::Display;
use vkseu_tests::rigs::{ALL, Build, NONE, commanded, compute, graphics, inline, multiview, staged};

use super::{assert_shortcuts_agree, count, directory, recorded_here, vkcube};

#[test]
fn the_shortcuts_agree_with_plain_playback_on_vkcube_under_each_kind_of_refresh() {
    let (directory, display) = (directory(), Display::start());
    directory.run(0, &format!("record --out cube.vkcap --frames 12 -- {}", vkcube(&display)));
    let devices = [
        ("never", "", "--horizon 3"),
        ("frames", "auto_refresh = '3frames'", "--bits 2"),
        ("clock", "auto_refresh = '41ms'", "--gpu-load 95%"),
        ("fixed", "auto_refresh = '41ms'\ntiming = 'fixed'", "--horizon none"),
    ];
    for (name, device, options) in devices {
        fs::write(directory.path("device.toml"), format!("[device]\n{device}")).unwrap();
        let options = format!("--runs 60 --seed 2 --config device.toml {options} --capture cube.vkcap");
        let runs = assert_shortcuts_agree(&directory, name, &options);
        assert!(
            ["masked", "sdc", "device_lost"].into_iter().all(|outcome| count(&runs, "outcome", outcome) != 0)
        );
        let cut: Vec<_> = runs.iter().filter(|run| !run["corrupt_ns_at_most"].is_null()).collect();
        assert_eq!(!cut.is_empty(), name == "never");
        assert!(cut.iter().all(|run| run["corrupt_frames"].as_u64() <= Some(4)));
    }
}

#[test]
fn the_shortcuts_agree_with_plain_playback_on_every_type_of_record() {
    let directory = directory();
    let experiment = recorded_here(&directory);
    for build in [compute as Build, graphics, multiview, inline, commanded, staged] {
        let gpu = experiment.bare_gpu();
        let rig = build(&gpu).unwrap();
        (0..5).for_each(|frame| drop(rig.frame(&gpu, if frame == 3 { ALL } else { NONE }, NONE).unwrap()));
    }
    let runs = assert_shortcuts_agree(&directory, "rigs", "--runs 200 --seed 1 --capture app.vkcap");
    assert!(count(&runs, "reason", "readback") > 10 && count(&runs, "outcome", "device_lost") > 10);
}

#[test]
fn the_shortcuts_agree_with_plain_playback_on_stuck_bits_and_under_codes() {
    let directory = directory();
    let experiment = recorded_here(&directory);
    for build in [compute as Build, graphics] {
        let gpu = experiment.bare_gpu();
        let rig = build(&gpu).unwrap();
        (0..4).for_each(|frame| drop(rig.frame(&gpu, if frame == 2 { ALL } else { NONE }, NONE).unwrap()));
    }
    let cases = [
        ("stuck", "'none'", "--fault stuck --horizon 1", "readback"),
        ("zeros", "'none'", "--fault stuck_at_0 --bits 9", "readback"),
        ("parity", "{ code = 'parity', word_bits = 16 }", "--bits 5", "uncorrectable_error"),
        ("scrubbed", "{ code = 'secded', scrub_period = '30us' }", "--bits 3", "uncorrectable_error"),
        ("both", "'secded'", "--fault stuck_at_1 --bits 2", "uncorrectable_error"),
    ];
    for (name, code, options, reason) in cases {
        fs::write(directory.path("ecc.toml"), format!("[device.ecc]\nobjects = {code}\nmemory = {code}"))
            .unwrap();
        let options = format!("--runs 44 --seed 1 --config ecc.toml {options} --capture app.vkcap");
        assert_ne!(count(&assert_shortcuts_agree(&directory, name, &options), "reason", reason), 0, "{name}");
    }
}

#[test]
fn a_rewrite_with_the_same_value_is_not_counted_as_healing_and_the_run_says_so() {
    let directory = directory();
    let experiment = recorded_here(&directory);
    let gpu = experiment.bare_gpu();
    let [same, new, result] = ["same", "new", "result"].map(|name| gpu.buffer(name, &[0_u8; 128]).unwrap());
    for frame in 1..=8_u8 {
        gpu.write(same, &[7_u8; 128]).unwrap();
        gpu.write(new, &[frame; 128]).unwrap();
        gpu.run(|recorder| {
            recorder.refresh(&gpu.refresh_list(ALL));
            for (source, at) in [(same, 0), (new, 64)] {
                let region = [ash::vk::BufferCopy::default().dst_offset(at).size(64)];
                // SAFETY: the command buffer is recording, and the region lies within both buffers.
                unsafe { gpu.device.cmd_copy_buffer(recorder.handle, source.handle, result.handle, &region) };
            }
        })
        .unwrap();
        assert_eq!(gpu.read::<u8>(result).unwrap()[63..65], [7, frame]);
    }
    drop(gpu);
    let options = |object| {
        format!("--runs 60 --seed 1 --targets memory --object {object} --gpu-load 1% --capture app.vkcap")
    };
    let [same, new] =
        ["same", "new"].map(|object| assert_shortcuts_agree(&directory, object, &options(object)));
    assert!(count(&same, "outcome", "sdc") > 15 && count(&same, "assumes_no_rewrite", true) > 15);
    assert!(count(&new, "outcome", "sdc") < 4 && count(&new, "assumes_no_rewrite", true) == 0);
}

struct WrongFrames(Vec<u64>);

impl Judge for WrongFrames {
    fn wrong_frame(&mut self, number: u64, _: &Frame, _: &Frame) {
        self.0.push(number);
    }

    fn has_failed(&self) -> bool {
        !self.0.is_empty()
    }
}

#[test]
fn runs_that_do_not_fit_in_memory_wait_for_another_pass_and_end_the_same() {
    let (directory, display) = (directory(), Display::start());
    directory.run(0, &format!("record --out cube.vkcap --frames 6 -- {}", vkcube(&display)));
    let capture = Capture::open(&directory.path("cube.vkcap")).unwrap();
    let calls = std::sync::atomic::AtomicU64::new(0);
    let count_call = || calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == u64::MAX;
    let playback =
        Playback { capture: &capture, frames: None, checks_outputs: true, is_interrupted: &count_call };
    let strike =
        |bit| Strike { device: Some(0), ..Strike::new(When::Time(20_000_000 + bit), "image_view#0", bit) };
    let strikes: Vec<Strike> = (0..96).map(strike).collect();
    let mut config = Config::default();
    (config.device.threads, config.device.watchdog) = (Some(1), 10_000);
    let [(roomy, one_pass), (tight, many_passes)] = [usize::MAX, 1000].map(|difference_bytes| {
        let mut ends: Vec<(usize, Vec<u64>, Ending)> = Vec::new();
        let limits = Limits { jobs: 3, difference_bytes, ..Limits::default() };
        let mut finished = |index, judge: WrongFrames, ending| ends.push((index, judge.0, ending));
        playback.strike_all(&config, &strikes, limits, &|_| WrongFrames(Vec::new()), &mut finished).unwrap();
        ends.sort_by_key(|end| end.0);
        (ends, calls.swap(0, std::sync::atomic::Ordering::Relaxed))
    });
    assert!(roomy.len() == 96 && roomy.iter().filter(|end| !end.1.is_empty()).count() > 3);
    assert!(roomy == tight && many_passes > 2 * one_pass);
}
