//! The driver as a guest in the application's process.

use std::fs;

use ash::vk;
use vkseu_apps::gpu::Binding;
use vkseu_tests::{
    Experiment, Stage, driver_library, driver_manifest, glsl, on_driver, output, root, succeed, tool,
};

use super::call;

/// Sets the calling thread's MXCSR, and gives the one before.
#[cfg(target_arch = "x86_64")]
fn swap_float_control(control: u32) -> u32 {
    let mut before = 0_u32;
    // SAFETY: both point at four bytes, and the test does no arithmetic on floats.
    unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut before, in(reg) &control) };
    before
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_applications_rounding_mode_and_flush_to_zero_change_no_result_and_are_kept() {
    const FLUSH_AND_TRUNCATE: u32 = 0xffc0;
    let shader = glsl(
        Stage::Compute,
        "layout(binding = 0) buffer Values { float values[]; };
        void main() {
            float one = 1, three = 3;
            values[0] /= values[1]; values[1] = one / three; values[2] *= 0.5;
        }",
    );
    let experiment = Experiment::new("");
    let before = swap_float_control(FLUSH_AND_TRUNCATE);
    let gpu = experiment.bare_gpu();
    let values = gpu.buffer("values", &[1.0_f32, 3.0, f32::MIN_POSITIVE]).unwrap();
    let set = gpu.set("set", &[Binding::Storage(values)]).unwrap();
    let pipeline = gpu.compute("pipeline", &shader, &[set]).unwrap();
    let outcome = gpu.run(|recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([1, 1, 1]);
    });
    assert_eq!(swap_float_control(before) & !0x3f, FLUSH_AND_TRUNCATE);
    outcome.unwrap();
    assert_eq!(gpu.read::<u32>(values).unwrap(), [0x3eaa_aaab, 0x3eaa_aaab, 0x0040_0000]);
}

#[test]
fn the_drivers_threads_leave_signals_to_the_applications() {
    let blocks_sigterm = |status: &str| {
        let mask = status.lines().find_map(|line| line.strip_prefix("SigBlk:\t")).unwrap();
        u64::from_str_radix(mask, 16).unwrap() >> (libc::SIGTERM - 1) & 1 != 0
    };
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    gpu.run(|_| ()).unwrap();
    let threads = fs::read_dir("/proc/self/task").unwrap();
    let statuses = threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("status")).ok());
    // A thread that is ending has no signals left to show.
    let own: Vec<_> = statuses
        .filter(|status| status.starts_with("Name:\tvkseu-") && !status.contains("Threads:\t0"))
        .collect();
    assert!(!own.is_empty() && own.iter().all(|status| blocks_sigterm(status)));
    assert!(!blocks_sigterm(&fs::read_to_string("/proc/thread-self/status").unwrap()));
}

#[test]
fn negotiation_settles_on_the_older_interface_and_refuses_a_loader_for_vulkan_1_0() {
    let library = call!(libloading::Library::new(driver_library())).unwrap();
    let negotiate = call!(
        library
            .get::<extern "system" fn(&mut u32) -> vk::Result>(b"vk_icdNegotiateLoaderICDInterfaceVersion")
    )
    .unwrap();
    let agreed = [4, 5, 7, 99].map(|mut version| negotiate(&mut version).result().map(|()| version));
    assert_eq!(agreed, [Err(vk::Result::ERROR_INCOMPATIBLE_DRIVER), Ok(5), Ok(7), Ok(7)]);
}

#[test]
fn the_pointer_of_an_empty_array_may_be_anything() {
    let gpu = vkseu_tests::bare_vkseu();
    let (device, mut count) = (gpu.device.handle(), 0);
    let unaligned = std::ptr::without_provenance_mut::<u8>(1);
    call!((gpu.device.fp_v1_0().update_descriptor_sets)(device, 0, unaligned.cast(), 0, unaligned.cast()));
    let enumerate = gpu.instance.fp_v1_0().enumerate_physical_devices;
    assert_eq!(call!(enumerate(gpu.instance.handle(), &mut count, unaligned.cast())), vk::Result::INCOMPLETE);
}

#[test]
fn a_forked_child_destroys_the_device_silently_and_leaves_the_log_to_its_parent() {
    let experiment = Experiment::new("");
    let (source, program) = (root().join("tests/suite/api/fork.c"), experiment.folder().join("fork"));
    succeed(tool("cc", "gcc").arg(source).arg("-o").arg(&program).arg("-lvulkan"));
    let ended = output(on_driver(driver_manifest(), program).env("VKSEU_CONFIG", experiment.config()));
    assert!(ended.status.success() && ended.stderr.is_empty(), "{ended:?}");
    let submits =
        Vec::from_iter(experiment.events("summary").iter().map(|summary| summary["submits"].clone()));
    assert_eq!(submits, [1]);
}
