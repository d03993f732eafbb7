//! Long runs leave memory, threads and open files as they were. This is a program of its own, with
//! one test, since it counts what the whole process holds. `VKSEU_CYCLES`, `VKSEU_FRAMES` and
//! `VKSEU_ROUNDS` make the runs longer.

use std::{env, fs, thread};

use ash::vk;
use ash_object_refresh::RefreshObjectKHR;
use vkseu_apps::gpu::{Buffer, Commands, Gpu, is_device_lost};
use vkseu_tests::rigs::{ALL, NONE, compute, graphics};
use vkseu_tests::{Experiment, bare_vkseu, process_status};

/// What the allocator may keep beyond the first tenth of a run.
const SLACK_KIBIBYTES: u64 = 1024;

fn assert_flat(variable: &str, default: u32, mut step: impl FnMut()) {
    let steps = env::var(variable).map_or(default, |count| count.parse().unwrap());
    let mut after = |steps| {
        (0..steps).for_each(|_| step());
        (
            process_status("RssAnon:"),
            process_status("Threads:"),
            fs::read_dir("/proc/self/fd").unwrap().count(),
        )
    };
    let (early, late) = (after(steps / 10), after(steps - steps / 10));
    println!("{steps} of {variable}: KiB, threads and files went from {early:?} to {late:?}");
    // A thread that has been joined may be counted a moment longer.
    let is_flat = late.0 <= early.0 + SLACK_KIBIBYTES && late.1 <= early.1 + 2 && late.2 == early.2;
    assert!(is_flat);
}

fn lose_devices() {
    let fatal = Experiment::new("[[strike]]\nsubmit = 1\nobject = \"data\"\nfield = \"address\"\nbit = 30");
    assert_flat("VKSEU_CYCLES", 1000, || {
        let gpu = fatal.bare_gpu();
        let data = gpu.buffer("data", &[0_u32; 1 << 14]).unwrap();
        gpu.run(|recorder| recorder.fill(data, 1)).unwrap();
        assert!(is_device_lost(&gpu.run(|recorder| recorder.fill(data, 2)).unwrap_err()));
    });
}

fn run_frames() {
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

    let observed = Experiment::new("");
    let gpu = observed.bare_gpu();
    let rigs = [compute, graphics].map(|build| build(&gpu).unwrap());
    assert_flat("VKSEU_FRAMES", 2000, || rigs.iter().for_each(|rig| _ = rig.frame(&gpu, ALL, NONE).unwrap()));
}

/// Makes a buffer over the memory of `data`, refreshes it, fills it with `word` and destroys it.
fn fill_through_a_new_buffer(gpu: &Gpu, commands: Commands, data: Buffer, word: u32) {
    let info = vk::BufferCreateInfo::default().size(data.bytes).usage(vk::BufferUsageFlags::TRANSFER_DST);
    // SAFETY: the buffer fits the memory, and its submission has run before it is destroyed.
    unsafe {
        let handle = gpu.device.create_buffer(&info, None).unwrap();
        gpu.device.bind_buffer_memory(handle, data.memory, 0).unwrap();
        let recorded = gpu.record_into(commands, |recorder| {
            recorder.refresh(&[RefreshObjectKHR::default().object_handle(handle)]);
            recorder.fill(Buffer { handle, ..data }, word);
            recorder.barrier();
        });
        recorded.and_then(|()| gpu.submit(commands)).unwrap();
        gpu.device.destroy_buffer(handle, None);
    }
    assert_eq!(gpu.read::<u32>(data).unwrap(), [word]);
}

/// Each of eight threads works on two devices, of which one is observed.
fn share_devices() {
    let observed = Experiment::new("");
    let gpus = [observed.bare_gpu(), bare_vkseu()];
    let own = |gpu: &Gpu| {
        (gpu.commands(vk::CommandBufferLevel::PRIMARY).unwrap(), gpu.buffer("", &[0_u32]).unwrap())
    };
    let threads = [(); 8].map(|()| gpus.each_ref().map(own));
    let work = |owned: &[(Commands, Buffer); 2]| {
        for (word, (gpu, &(commands, data))) in (0..40).zip(gpus.iter().zip(owned).cycle()) {
            fill_through_a_new_buffer(gpu, commands, data, word);
        }
    };
    assert_flat("VKSEU_ROUNDS", 30, || {
        thread::scope(|scope| {
            let running = threads.each_ref().map(|owned| scope.spawn(|| work(owned)));
            running.into_iter().for_each(|thread| thread.join().unwrap());
        });
    });
}

#[test]
fn lost_devices_reloads_frames_and_threads_leak_nothing() {
    lose_devices();
    run_frames();
    share_devices();
}
