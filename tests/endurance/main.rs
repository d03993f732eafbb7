//! Long runs leave memory, threads and open files as they were. This is a program of its own, with
//! one test, since it counts what the whole process holds. `VKSEU_CYCLES` and `VKSEU_FRAMES` make
//! the runs longer.

use std::{env, fs};

use vkseu_apps::gpu::is_device_lost;
use vkseu_tests::Experiment;

/// What the allocator may keep beyond the first tenth of a run.
const SLACK_KIBIBYTES: u64 = 1024;

fn status(key: &str) -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

fn assert_flat(variable: &str, default: u32, mut step: impl FnMut()) {
    let steps = env::var(variable).map_or(default, |count| count.parse().unwrap());
    let mut after = |steps| {
        (0..steps).for_each(|_| step());
        (status("RssAnon:"), status("Threads:"), fs::read_dir("/proc/self/fd").unwrap().count())
    };
    let (early, late) = (after(steps / 10), after(steps - steps / 10));
    // A thread that has been joined may be counted a moment longer.
    let is_flat = late.0 <= early.0 + SLACK_KIBIBYTES && late.1 <= early.1 + 2 && late.2 == early.2;
    assert!(is_flat, "{variable}: KiB, threads and files went from {early:?} to {late:?}");
}

#[test]
fn lost_devices_reloads_and_frames_leak_nothing() {
    let fatal = Experiment::new("[[strike]]\nsubmit = 1\nobject = \"data\"\nfield = \"address\"\nbit = 30");
    assert_flat("VKSEU_CYCLES", 1000, || {
        let gpu = fatal.bare_gpu();
        let data = gpu.buffer("data", &[0_u32; 1 << 14]).unwrap();
        gpu.run(|recorder| recorder.fill(data, 1)).unwrap();
        assert!(is_device_lost(&gpu.run(|recorder| recorder.fill(data, 2)).unwrap_err()));
    });

    let irradiated = Experiment::new("radiation.upsets_per_second = 5");
    let gpu = irradiated.bare_gpu();
    let (data, objects) = (gpu.buffer("data", &[0_u32; 64]).unwrap(), gpu.refresh_list(|_| true));
    assert_flat("VKSEU_FRAMES", 100_000, || {
        let frame = gpu.run(|recorder| {
            recorder.refresh(&objects);
            recorder.fill(data, 1);
        });
        frame.unwrap();
    });
}
