//! What upsets do, and what refresh does about them.

mod injections;
mod shader_core;

use std::env;
use std::ops::Range;

use ash::vk;
use vkseu_apps::display::FlightDisplay;
use vkseu_apps::gpu::{Heap, is_device_lost};
use vkseu_apps::refresh_loop::{Refresh, RefreshLoop};
use vkseu_tests::rigs::{
    ALL, Build, DEVICE, NONE, commanded, compute, graphics, inline, multiview, records, staged, subgroup,
    wide,
};
use vkseu_tests::{Experiment, driver_library, output, unconfigured, vkseu};

/// Set in a test that runs in a process of its own.
const APART: &str = "VKSEU_TEST_APART";

/// Strikes one of `bits` before each batch but the first.
fn striking(object: &str, bits: Range<u64>) -> Experiment {
    let strike =
        |(submit, bit)| format!("[[strike]]\nsubmit = {submit}\nobject = \"{object}\"\nbit = {bit}\n");
    Experiment::new(&format!("{DEVICE}{}", String::from_iter((1..).zip(bits).map(strike))))
}

/// Finds a bit of each object that changes the result, and holds refresh to its promise there.
fn assert_only_their_own_refresh_heals(build: Build, objects: &[&str]) {
    let records = records(build);
    for object in objects.iter().copied() {
        let changes_the_result = |bit| {
            let experiment = striking(object, bit..bit + 1);
            let gpu = experiment.bare_gpu();
            let rig = build(&gpu).unwrap();
            let right = rig.frame(&gpu, NONE, NONE).unwrap();
            let Some(wrong) = rig.frame(&gpu, NONE, NONE).ok().filter(|result| *result != right) else {
                return false;
            };
            assert_eq!(
                rig.frame(&gpu, |name| name != object, NONE).unwrap(),
                wrong,
                "the others healed {object}"
            );
            assert_eq!(rig.frame(&gpu, |name| name == object, NONE).unwrap(), right, "{object} did not heal");
            true
        };
        let (_, bits) = records.iter().find(|(name, _)| name == object).unwrap();
        assert!((0..*bits).any(changes_the_result), "no bit of {object} matters");
    }
}

#[test]
fn the_rigs_follow_the_rules() {
    for build in [compute, graphics, subgroup, multiview, inline, commanded, wide, staged] {
        let gpu = vkseu();
        let rig = build(&gpu).unwrap();
        assert_eq!(rig.frame(&gpu, ALL, ALL).unwrap(), rig.frame(&gpu, NONE, NONE).unwrap());
    }
}

#[test]
fn a_struck_compute_object_is_healed_by_its_own_refresh_and_by_no_other() {
    let objects =
        ["pipeline", "set", "sampler", "texture", "texture_view", "parameters", "table_view", "conversion"];
    assert_only_their_own_refresh_heals(compute, &objects);
}

#[test]
fn a_struck_graphics_object_is_healed_by_its_own_refresh_and_by_no_other() {
    let objects = ["pipeline", "scene_pass", "scene_framebuffer", "target_view", "vertices", "sampler"];
    assert_only_their_own_refresh_heals(graphics, &objects);
}

#[test]
fn struck_state_from_after_vulkan_1_0_is_healed_by_its_own_refresh_and_by_no_other() {
    assert_only_their_own_refresh_heals(subgroup, &["pipeline", "sampler"]);
    assert_only_their_own_refresh_heals(wide, &["pipeline", "texture"]);
    assert_only_their_own_refresh_heals(inline, &["set"]);
    assert_only_their_own_refresh_heals(commanded, &["pipeline", "predicates", "tint"]);
    assert_only_their_own_refresh_heals(staged, &["pipeline", "captured", "layers_framebuffer"]);
    assert_only_their_own_refresh_heals(multiview, &["views_pass", "imageless", "samples_view", "overlay"]);
}

/// Strikes bits one after another, with a refresh between them, until the device is lost.
/// Returns how many were struck.
fn strike_until_lost(build: Build, object: &str, bits: Range<u64>) -> u64 {
    let experiment = striking(object, bits.clone());
    let gpu = experiment.bare_gpu();
    let rig = build(&gpu).unwrap();
    rig.frame(&gpu, NONE, NONE).unwrap();
    let lost = bits.clone().find_map(|bit| Some((bit, rig.frame(&gpu, NONE, ALL).err()?)));
    drop(gpu);
    if let Some((bit, error)) = &lost {
        let reason = &experiment.events("fault")[0]["reason"];
        assert!(
            is_device_lost(error) && reason != "driver_bug",
            "bit {bit} of {object}: {error:#}: {reason}"
        );
    }
    let struck = lost.map_or(bits.end, |(bit, _)| bit + 1) - bits.start;
    assert_eq!(experiment.events("upset").len() as u64, struck);
    struck
}

/// Runs `test` again in a process of its own. That names a crash for what it is, and keeps off the
/// terminal the driver's notice of each strike that a lost device cut short.
fn run_apart(test: &str) {
    let mut command = unconfigured(env::current_exe().unwrap());
    let result =
        output(command.args(["--exact", test]).env(APART, "1").env("VKSEU_DRIVER", driver_library()));
    let [report, notices] = [result.stdout, result.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let notices: Vec<_> = notices.lines().filter(|line| !line.contains("never landed")).collect();
    assert!(report.contains("ok. 1 passed"), "{}\n{report}{}", result.status, notices.join("\n"));
}

fn assert_every_bit_has_an_outcome(rig: &str, build: Build) {
    const BITS_A_DEVICE: u64 = 24;
    if env::var_os(APART).is_none() {
        return run_apart(&format!(
            "upsets::every_bit_of_every_{rig}_record_ends_in_a_result_or_a_lost_device"
        ));
    }
    for (object, bits) in records(build) {
        let mut next = 0;
        while next < bits {
            next += strike_until_lost(build, &object, next..bits.min(next + BITS_A_DEVICE));
        }
    }
}

#[test]
fn every_bit_of_every_compute_record_ends_in_a_result_or_a_lost_device() {
    assert_every_bit_has_an_outcome("compute", compute);
}

#[test]
fn every_bit_of_every_graphics_record_ends_in_a_result_or_a_lost_device() {
    assert_every_bit_has_an_outcome("graphics", graphics);
}

#[test]
fn every_bit_of_every_subgroup_record_ends_in_a_result_or_a_lost_device() {
    assert_every_bit_has_an_outcome("subgroup", subgroup);
}

#[test]
fn every_bit_of_every_multiview_record_ends_in_a_result_or_a_lost_device() {
    assert_every_bit_has_an_outcome("multiview", multiview);
}

#[test]
fn every_bit_of_every_inline_record_ends_in_a_result_or_a_lost_device() {
    assert_every_bit_has_an_outcome("inline", inline);
}

#[test]
fn every_bit_of_every_commanded_record_ends_in_a_result_or_a_lost_device() {
    assert_every_bit_has_an_outcome("commanded", commanded);
}

#[test]
fn every_bit_of_every_wide_record_ends_in_a_result_or_a_lost_device() {
    assert_every_bit_has_an_outcome("wide", wide);
}

#[test]
fn every_bit_of_every_staged_record_ends_in_a_result_or_a_lost_device() {
    assert_every_bit_has_an_outcome("staged", staged);
}

#[test]
fn the_state_of_the_later_stages_has_named_fields() {
    for field in [
        "primitives.lower_left_origin",
        "more_viewports[0].width",
        "tessellation_control.patch[1].index",
        "geometry.modes.invocations",
        "geometry.feedback_buffer[0].stride",
    ] {
        let bit =
            if field.ends_with("width") { 22 } else { u32::from(field.starts_with("geometry.feedback")) };
        let strike = format!("[[strike]]\nsubmit = 1\nobject = 'pipeline'\nfield = '{field}'\nbit = {bit}");
        let gpu = Experiment::new(&strike).bare_gpu();
        let rig = staged(&gpu).unwrap();
        let [right, struck, healed] =
            [NONE, NONE, ALL].map(|refreshed| rig.frame(&gpu, refreshed, NONE).unwrap());
        assert!(struck != right && healed == right, "{field}");
    }
}

#[test]
fn a_word_of_an_inline_uniform_block_is_a_field_of_its_set() {
    let experiment =
        Experiment::new("[[strike]]\nsubmit = 1\nobject = 'set'\nfield = 'binding0[2].value'\nbit = 4");
    let gpu = experiment.bare_gpu();
    let rig = inline(&gpu).unwrap();
    let third_word = |refreshed| rig.frame(&gpu, refreshed, NONE).unwrap()[8];
    assert_eq!([NONE, NONE, ALL].map(third_word), [3, 3 ^ 16, 3]);
    drop(gpu);
    assert_eq!(experiment.events("consumed").len(), 1);
}

#[test]
fn the_safe_heap_is_untouched_at_the_highest_rate() {
    let experiment = Experiment::new("radiation.upsets_per_second = 1e6");
    let gpu = experiment.bare_gpu();
    let [safe, exposed] =
        [Heap::Safe, Heap::Exposed].map(|heap| gpu.buffer_in(heap, "", &[0_u8; 4096]).unwrap());
    gpu.run(|_| ()).unwrap();
    let is_clean = |buffer| gpu.read::<u8>(buffer).unwrap() == [0; 4096];
    assert!(is_clean(safe) && !is_clean(exposed));
}

#[test]
fn one_seed_gives_one_log_and_one_picture_at_any_thread_count() {
    let run = |seed, threads| {
        let experiment = Experiment::new(&format!(
            "seed = {seed}\ndevice.threads = {threads}\nradiation.upsets_per_second = 3000"
        ));
        let gpu = experiment.bare_gpu();
        let display = Box::new(FlightDisplay::new(&gpu).unwrap());
        let mut frames = RefreshLoop::new(&gpu, display, None, &Refresh::EVERY_FRAME).unwrap();
        let checksums = [(); 4].map(|()| frames.step().ok().map(|picture| picture.checksum()));
        (checksums, std::fs::read_to_string(experiment.log()).unwrap())
    };
    let first = run(5, 1);
    assert!(first.1.contains("\"upset\""));
    assert!(run(5, 3) == first && run(6, 1).1.lines().skip(2).ne(first.1.lines().skip(2)));
}

#[test]
fn a_lost_device_releases_its_waiters_and_a_new_device_works() {
    let experiment =
        Experiment::new("[[strike]]\nsubmit = 1\nobject = \"output\"\nfield = \"address\"\nbit = 30");
    let gpu = experiment.bare_gpu();
    let (rig, never_signalled) = (compute(&gpu).unwrap(), gpu.fence().unwrap());
    let right = rig.frame(&gpu, NONE, NONE).unwrap();
    std::thread::scope(|scope| {
        // SAFETY: the fence belongs to the device.
        let waiter =
            scope.spawn(|| unsafe { gpu.device.wait_for_fences(&[never_signalled], true, 60_000_000_000) });
        assert!(is_device_lost(&rig.frame(&gpu, NONE, NONE).unwrap_err()));
        assert_eq!(waiter.join().unwrap(), Err(vk::Result::ERROR_DEVICE_LOST));
    });
    drop(gpu);
    let fresh = vkseu();
    assert_eq!(compute(&fresh).unwrap().frame(&fresh, NONE, NONE).unwrap(), right);
}

#[test]
fn eight_threads_create_refresh_and_submit_on_one_device() {
    let gpu = Experiment::new("").bare_gpu();
    // Other threads' objects are listed too, so only those that are never written after creation.
    let finished = |name: &str| name == "pipeline" || name.ends_with("sampler") || name.ends_with("view");
    let work = || {
        (0..10).map(|_| compute(&gpu).unwrap().frame(&gpu, finished, finished).unwrap()).collect::<Vec<_>>()
    };
    let right = work();
    std::thread::scope(|scope| (0..8).for_each(|_| _ = scope.spawn(|| assert_eq!(work(), right))));
}
