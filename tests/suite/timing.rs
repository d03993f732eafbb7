//! Device time under work timing: what takes time, where frames end, and where upsets land.

use ash::vk;
use serde_json::Value;
use vkseu_apps::gpu::{Attachment, Binding, Driver, Gpu, Graphics, ImageInfo, Options};
use vkseu_tests::job::{self, Job, Refresh};
use vkseu_tests::rigs::{ALL, NONE, compute, graphics};
use vkseu_tests::{Experiment, Stage, bare_vkseu, driver_manifest, glsl};

const ITEMS: [&str; 11] = [
    "submit",
    "command",
    "indirect",
    "workgroup",
    "vertex",
    "instruction",
    "fragment",
    "texel",
    "pixel",
    "byte",
    "copy",
];
const MS: u64 = 1_000_000;

fn by_work(device: &str) -> Experiment {
    Experiment::new(&format!("[device]\ntiming = 'work'\n{device}"))
}

/// A cost table in which only `item` takes time. Anything else takes the least, a nanosecond.
pub fn only(item: &str, nanoseconds: u64) -> String {
    let line = |each: &str| format!("costs.{each} = {}\n", if each == item { nanoseconds } else { 0 });
    ITEMS.map(line).concat()
}

fn run(experiment: &Experiment, job: Job) -> Vec<u64> {
    job.run(&experiment.bare_gpu(), &glsl(Stage::Compute, job::SHADER)).unwrap()
}

/// The summary's frames, its busy time and its whole time.
fn figures(experiment: &Experiment) -> [u64; 3] {
    let summary = &experiment.events("summary")[0];
    ["frames", "busy_ns", "time_ns"].map(|key| summary[key].as_u64().unwrap())
}

fn figures_of(device: &str, job: Job) -> [u64; 3] {
    let experiment = by_work(device);
    run(&experiment, job);
    figures(&experiment)
}

/// Draws `draws` triangles that each cover the next rows of a 32x32 target, and gives the pixels.
fn draw_bands(gpu: &Gpu, draws: u32) -> anyhow::Result<Vec<u32>> {
    let vertex =
        "void main() { gl_Position = vec4(gl_VertexIndex / 2 * 4 - 1, gl_VertexIndex % 2 * 4 - 1, 0, 1); }";
    let fragment = "layout(binding = 0) uniform usamplerBuffer table; layout(location = 0) out uint colour;
        void main() { colour = 1 + texelFetch(table, int(gl_FragCoord.x) & 1).r; }";
    let shaders = [glsl(Stage::Vertex, vertex), glsl(Stage::Fragment, fragment)];
    let info = ImageInfo::new(vk::Format::R32_UINT, [32, 32], vk::ImageUsageFlags::COLOR_ATTACHMENT);
    let (target, pixels) = (gpu.image("target", info)?, gpu.buffer("pixels", &[0_u32; 32 * 32])?);
    let table = gpu.buffer_view("table_view", gpu.buffer("table", &[0_u32; 2])?, vk::Format::R32_UINT)?;
    let sets = [gpu.set("set", &[Binding::UniformTexels(table)])?];
    let pass = gpu.pass("scene", &[Attachment::cleared(target, [0.0; 4])])?;
    let pipeline = gpu.graphics(
        "pipeline",
        &pass,
        &Graphics {
            sets: &sets,
            dynamic: &[vk::DynamicState::SCISSOR],
            ..Graphics::new(&shaders[0], &shaders[1])
        },
    )?;
    gpu.run(|recorder| {
        recorder.pass(&pass, || {
            recorder.bind(pipeline, &sets);
            for draw in 0..draws {
                let offset = vk::Offset2D { x: 0, y: (32 / draws * draw) as i32 };
                recorder
                    .scissor(vk::Rect2D { offset, extent: vk::Extent2D { width: 32, height: 32 / draws } });
                recorder.draw(0..3, 1);
            }
        });
        recorder.barrier();
        recorder.copy_to_buffer(target, pixels);
    })?;
    gpu.read(pixels)
}

#[test]
fn each_item_of_a_draw_is_counted_as_by_hand() {
    // The area counts at the subpass's begin, at its end, and in the copy.
    let by_hand = [
        ("fragment", 1024),
        ("texel", 1024),
        ("vertex", 12),
        ("pixel", 3 * 1024),
        ("command", 7),
        ("submit", 1),
    ];
    for (item, count) in by_hand {
        let experiment = by_work(&only(item, MS));
        draw_bands(&experiment.bare_gpu(), 4).unwrap();
        assert_eq!(figures(&experiment)[1] / MS, count, "{item}");
    }
}

#[test]
fn time_is_the_same_at_any_thread_count_in_both_tiers_and_however_it_is_sliced() {
    let slicing = "auto_refresh = '1h'\n[radiation]\nperiod = '1h'";
    let times = ["threads = 1", "threads = 3", "threads = 2\nnative = false", slicing].map(|device| {
        let experiment = by_work(&format!("costs.instruction = 1.37\n{device}"));
        let gpu = experiment.bare_gpu();
        for build in [compute, graphics] {
            build(&gpu).and_then(|rig| rig.frame(&gpu, ALL, NONE)).unwrap();
        }
        draw_bands(&gpu, 4).unwrap();
        Job { groups: 100, ..Job::SMALL }.run(&gpu, &glsl(Stage::Compute, job::SHADER)).unwrap();
        drop(gpu);
        figures(&experiment)
    });
    assert_eq!(times, [times[0]; 4]);
}

#[test]
fn workgroups_that_retry_an_atomic_take_the_same_time_at_any_thread_count() {
    let shader = "layout(local_size_x = 4) in; layout(binding = 1) coherent buffer Results { uint sum; };
        void main() { for (uint seen = 0, found; (found = atomicCompSwap(sum, seen, seen + 1)) != seen;) seen = found; }";
    let times = [1, 4].map(|threads| {
        let experiment = by_work(&format!("threads = {threads}"));
        Job { groups: 20_000, ..Job::SMALL }
            .run(&experiment.bare_gpu(), &glsl(Stage::Compute, shader))
            .unwrap();
        figures(&experiment)
    });
    assert_eq!(times[0], times[1]);
}

#[test]
fn time_follows_the_work_and_not_its_cuts() {
    let job = Job { trips: 300, ..Job::SMALL };
    let time = |job| figures_of("", job)[2] as f64;
    let whole = time(job);
    for (submits, dispatches) in [(1, 16), (16, 1), (4, 4)] {
        let ratio = time(Job { submits, dispatches, ..job }) / whole;
        assert!((1.0..1.2).contains(&ratio), "{submits} submits of {dispatches}: {ratio}");
    }
    for more in [Job { trips: 30_000, ..job }, Job { groups: 1600, ..job }] {
        let ratio = time(more) / whole;
        assert!((95.0..=100.0).contains(&ratio), "{more:?}: {ratio}");
    }
}

#[test]
fn a_wait_for_a_dispatch_ends_a_frame_which_is_padded_only_to_a_given_period() {
    let job = Job { frames: 3, refresh: Refresh::OwnSubmit, ..Job::SMALL };
    let [frames, busy, time] = figures_of("", job);
    assert_eq!([frames, busy], [3, time]);
    assert_eq!(figures_of("frame_period = '10ms'", job), [3, busy, 30 * MS]);
    assert_eq!(figures_of("frame_period = '1us'", job), [3, busy, busy], "an overrun frame is not padded");
}

#[test]
fn a_marked_frame_ends_at_its_mark_and_at_no_wait() {
    let experiment = by_work("frame_period = '10ms'");
    let driver = Driver::Manifest { path: driver_manifest().into(), config: Some(experiment.config()) };
    let gpu = Gpu::marking_frames(&Options { driver, ..Default::default() }).unwrap();
    let rig = compute(&gpu).unwrap();
    for frame in 0..3 {
        for flags in [vk::FrameBoundaryFlagsEXT::empty(), vk::FrameBoundaryFlagsEXT::FRAME_END] {
            rig.frame(&gpu, ALL, NONE).unwrap();
            let mut mark = vk::FrameBoundaryEXT::default().flags(flags).frame_id(frame);
            let batch = vk::SubmitInfo::default().push_next(&mut mark);
            // SAFETY: the batch is empty, and the queue is lent.
            gpu.with_queue(|queue| unsafe { gpu.device.queue_submit(queue, &[batch], vk::Fence::null()) })
                .unwrap();
        }
    }
    drop(gpu);
    let [frames, _, time] = figures(&experiment);
    assert_eq!([frames, time], [3, 30 * MS]);
}

#[test]
fn a_scripted_strike_within_a_long_dispatch_changes_its_later_workgroups() {
    let strike = "[[strike]]\ntime = '8ms'\nobject = 'device_memory#0'\nbit = 0";
    let (job, costs) = (Job { trips: 1000, ..Job::SMALL }, only("workgroup", MS));
    let experiment = by_work(&format!("{costs}{strike}"));
    assert_ne!(run(&experiment, job), run(&by_work(&costs), job));
    let at = |event: &str| experiment.events(event)[0]["time_ns"].as_u64().unwrap() / MS;
    assert_eq!([at("upset"), at("consumed")], [8, 9]);
}

#[test]
fn draws_read_the_attachments_records_as_they_are_now() {
    // Each strike falls between the second draw and the third, and halves the framebuffer's width.
    let strike = |time| {
        format!("[[strike]]\ntime = '{time}'\nobject = 'framebuffer#0'\nfield = 'width'\nbit = 4\nbits = 2")
    };
    let drawn = |experiment: Experiment| -> Vec<u32> {
        let pixels = draw_bands(&experiment.bare_gpu(), 4).unwrap();
        pixels.chunks(8 * 32).map(|band| band.iter().sum()).collect()
    };
    assert_eq!(drawn(Experiment::new(&strike("3500ns"))), [256, 256, 128, 128]);
    assert_eq!(drawn(by_work(&(only("vertex", MS) + &strike("5ms")))), [256, 256, 128, 128]);
}

/// The job of [`only`] a millisecond per workgroup rewrites its 32-bit key, reads it for 4 ms, and
/// idles for 6 ms. So a frame is wrong if any of 32 bits flips in 4 ms.
#[test]
fn live_radiation_gives_the_rate_that_is_derived_by_hand() {
    const FRAMES: u32 = 2000;
    const PER_BIT_DAY: f64 = 2e5;
    let device = format!("frame_period = '10ms'\n{}", only("workgroup", MS));
    let radiation = format!("[radiation]\nupsets_per_bit_day = {PER_BIT_DAY}\ntargets = 'memory'");
    let job = Job { groups: 4, trips: 1, ..Job::SMALL };
    let right = run(&by_work(&device), job)[0];
    let checksums = run(&by_work(&(device + &radiation)), Job { frames: FRAMES, ..job });
    let wrong = checksums.iter().filter(|&&checksum| checksum != right).count() as f64;
    let share = 1.0 - (-32.0 * 0.004 * PER_BIT_DAY / 86_400.0).exp();
    let (mean, deviation) = (share * f64::from(FRAMES), (share * (1.0 - share) * f64::from(FRAMES)).sqrt());
    assert!((wrong - mean).abs() < 3.0 * deviation, "{wrong} wrong frames, and {mean} by hand");
}

#[test]
fn the_watchdog_does_not_charge_for_a_branch_that_is_skipped() {
    let step = "value = (value ^ value >> 5) * 747796405u + words[value & 3];".repeat(64);
    let shader = format!(
        "layout(binding = 0) buffer Words {{ uint words[]; }};
        void main() {{
            uint value = words[0], trip = 0;
            for (; trip < words[1]; trip++) if (trip == words[2]) {{ {step} }}
            words[3] = trip; words[0] = value;
        }}"
    );
    let expected = (0..64).fold(1_u32, |value, _| {
        (value ^ value >> 5).wrapping_mul(747_796_405).wrapping_add([1, 1_000_000, 9, 0][value as usize & 3])
    });
    let check = |gpu: &Gpu| {
        let words = gpu.buffer("words", &[1_u32, 1_000_000, 9, 0]).unwrap();
        let set = gpu.set("set", &[Binding::Storage(words)]).unwrap();
        let pipeline = gpu.compute("pipeline", &glsl(Stage::Compute, &shader), &[set]).unwrap();
        gpu.run(|recorder| {
            recorder.bind(pipeline, &[set]);
            recorder.dispatch([1; 3]);
        })
        .unwrap();
        assert_eq!(gpu.read::<u32>(words).unwrap(), [expected, 1_000_000, 9, 1_000_000]);
    };
    check(&bare_vkseu());
    let experiment = Experiment::new("");
    check(&experiment.bare_gpu());
    let longest: &Value = &experiment.events("summary")[0]["longest_invocation"];
    assert!((3_000_000..20_000_000).contains(&longest.as_u64().unwrap()), "{longest}");
}
