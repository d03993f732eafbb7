//! A tiny compute application with a choice of refresh habits, for the tests of audits, sweeps and causes.
//!
//! Each frame runs `shader.spv` on the buffers `weights` and `biases`, which share the allocation `pool`,
//! and prints the buffer `result`. The first argument is the habit, and the second the number of frames.

use std::fs::File;

use anyhow::{Result, bail};
use ash::{ext, khr, vk};
use ash_object_refresh::RefreshObjectKHR;
use vkseu_apps::gpu::{Binding, Buffer, Gpu, Options, Pipeline, Recorder, Set};

const WORDS: usize = 4;
const BYTES: u64 = 4 * WORDS as u64;

struct Kernel {
    pipeline: Pipeline,
    set: Set,
    result: Buffer,
}

/// Buffers that lie one after the other in an allocation, which has room for one more.
fn pooled(gpu: &Gpu, names: [&str; 2]) -> Result<Vec<Buffer>> {
    let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
    let mut buffers = Vec::new();
    // SAFETY: vkseu's first memory type is host-visible and suits every buffer at this alignment.
    unsafe {
        let info = vk::MemoryAllocateInfo::default().allocation_size(3 * BYTES);
        let memory = gpu.keep("pool", gpu.device.allocate_memory(&info, None))?;
        gpu.write(Buffer { handle: vk::Buffer::null(), memory, bytes: 3 * BYTES }, &[3_u32; 3 * WORDS])?;
        for (index, name) in (0..).zip(names) {
            let info = vk::BufferCreateInfo::default().size(BYTES).usage(usage);
            let handle = gpu.keep(name, gpu.device.create_buffer(&info, None))?;
            gpu.device.bind_buffer_memory(handle, memory, index * BYTES)?;
            buffers.push(Buffer { handle, memory, bytes: BYTES });
        }
    }
    Ok(buffers)
}

impl Kernel {
    #[inline(never)]
    fn new(gpu: &Gpu, names: [&str; 2]) -> Result<Self> {
        let (result, inputs) = (gpu.buffer("result", &[0_u32; WORDS])?, pooled(gpu, names)?);
        let set = gpu.set("set", &[result, inputs[0], inputs[1]].map(Binding::Storage))?;
        let shader = ash::util::read_spv(&mut File::open("shader.spv")?)?;
        Ok(Self { pipeline: gpu.compute("kernel", &shader, &[set])?, set, result })
    }

    fn run(&self, recorder: &Recorder<'_>) {
        recorder.bind(self.pipeline, &[self.set]);
        recorder.dispatch([1; 3]);
    }
}

fn barrier_from_copy(recorder: &Recorder<'_>) {
    let barrier = [vk::MemoryBarrier2::default()
        .src_stage_mask(vk::PipelineStageFlags2::COPY)
        .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
        .dst_access_mask(vk::AccessFlags2::MEMORY_READ)];
    let extension = khr::synchronization2::Device::new(&recorder.gpu.instance, &recorder.gpu.device);
    // SAFETY: the command buffer is recording, and the extension is enabled.
    unsafe {
        extension
            .cmd_pipeline_barrier2(recorder.handle, &vk::DependencyInfo::default().memory_barriers(&barrier))
    };
}

fn semaphore(gpu: &Gpu) -> Result<[vk::Semaphore; 1]> {
    // SAFETY: the default create info is valid.
    Ok([gpu.keep("", unsafe { gpu.device.create_semaphore(&Default::default(), None) })?])
}

/// Submits without waiting.
fn submit(gpu: &Gpu, batch: vk::SubmitInfo<'_>, record: impl FnOnce(&Recorder<'_>)) -> Result<()> {
    let commands = [gpu.record(record)?.handle];
    let batch = batch.command_buffers(&commands);
    // SAFETY: the command buffer is recorded, and lives as long as the device.
    Ok(gpu.with_queue(|queue| unsafe { gpu.device.queue_submit(queue, &[batch], vk::Fence::null()) })?)
}

/// The usual loop of a window, which refreshes at the end of each frame and never waits for that frame.
fn present(
    gpu: &Gpu,
    kernel: &Kernel,
    frames: usize,
    refresh: fn(&Recorder<'_>, &[RefreshObjectKHR]),
) -> Result<()> {
    let (entry, instance) = (gpu.instance.entry(), &gpu.instance);
    let swapchains = khr::swapchain::Device::new(instance, &gpu.device);
    // SAFETY: the extensions are enabled, each image is acquired before it is presented, and the device
    // is idle when the swapchain and the surface go.
    unsafe {
        let surface = ext::headless_surface::Instance::new(entry, instance)
            .create_headless_surface(&Default::default(), None)?;
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface)
            .min_image_count(2)
            .image_format(vk::Format::B8G8R8A8_UNORM)
            .image_extent(vk::Extent2D { width: 2, height: 2 })
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST);
        let swapchain = [swapchains.create_swapchain(&info, None)?];
        let images = swapchains.get_swapchain_images(swapchain[0])?.into_iter();
        let mut list = gpu.refresh_list(|_| true);
        list.extend(images.map(|image| RefreshObjectKHR::default().object_handle(image)));
        for _ in 0..frames {
            let (acquired, finished) = (semaphore(gpu)?, semaphore(gpu)?);
            let index =
                [swapchains.acquire_next_image(swapchain[0], u64::MAX, acquired[0], vk::Fence::null())?.0];
            let batch = vk::SubmitInfo::default().wait_semaphores(&acquired).signal_semaphores(&finished);
            submit(gpu, batch.wait_dst_stage_mask(&[vk::PipelineStageFlags::ALL_COMMANDS]), |recorder| {
                kernel.run(recorder);
                refresh(recorder, &list);
            })?;
            let info = vk::PresentInfoKHR::default().swapchains(&swapchain).image_indices(&index);
            gpu.with_queue(|queue| swapchains.queue_present(queue, &info.wait_semaphores(&finished)))?;
        }
        gpu.device.device_wait_idle()?;
        swapchains.destroy_swapchain(swapchain[0], None);
        khr::surface::Instance::new(entry, instance).destroy_surface(surface, None);
    }
    Ok(())
}

/// Refreshes in a batch of its own, for whose semaphore the dispatch's batch waits in `stage`.
fn wait_in(gpu: &Gpu, kernel: &Kernel, stage: vk::PipelineStageFlags) -> Result<()> {
    let (refreshed, list) = (semaphore(gpu)?, gpu.refresh_list(|_| true));
    let batch = vk::SubmitInfo::default();
    submit(gpu, batch.signal_semaphores(&refreshed), |recorder| recorder.refresh_without_barrier(&list))?;
    submit(gpu, batch.wait_semaphores(&refreshed).wait_dst_stage_mask(&[stage]), |recorder| {
        kernel.run(recorder)
    })?;
    // SAFETY: no other thread uses the queue.
    Ok(unsafe { gpu.device.device_wait_idle() }?)
}

fn frame(gpu: &Gpu, kernel: &Kernel, habit: &str, number: usize) -> Result<()> {
    let all = gpu.refresh_list(|_| true);
    let before = match habit {
        "wait-in-compute" => return wait_in(gpu, kernel, vk::PipelineStageFlags::COMPUTE_SHADER),
        "wait-in-transfer" => return wait_in(gpu, kernel, vk::PipelineStageFlags::TRANSFER),
        "never" | "unnamed" | "after-use" | "copy-stage" => Vec::new(),
        "every-frame" => all.clone(),
        "start-up" => gpu.refresh_list(|_| number == 0),
        "weights-at-start-up" => gpu.refresh_list(|name| number == 0 || name != "weights"),
        "slices" => vec![all[number % all.len()]],
        other => bail!("no habit is called {other}"),
    };
    gpu.run(|recorder| {
        recorder.refresh(&before);
        if habit == "copy-stage" {
            recorder.refresh_without_barrier(&all);
            barrier_from_copy(recorder);
        }
        kernel.run(recorder);
        if habit == "after-use" {
            recorder.refresh(&all);
        }
    })
}

/// Refreshes all that has a handle, and pushes its descriptors.
fn push_descriptors(gpu: &Gpu, frames: usize) -> Result<()> {
    let buffers = [gpu.buffer("result", &[0_u32; WORDS])?, gpu.buffer("weights", &[3_u32; WORDS])?];
    let shader = ash::util::read_spv(&mut File::open("shader.spv")?)?;
    let pipeline = gpu.compute("kernel", &shader, &[vkseu_tests::rigs::pushed_set(gpu, 3)?])?;
    let whole =
        [0, 1, 1].map(|at| vk::DescriptorBufferInfo::default().buffer(buffers[at].handle).range(BYTES));
    let write = vk::WriteDescriptorSet::default().descriptor_type(vk::DescriptorType::STORAGE_BUFFER);
    let api = khr::push_descriptor::Device::new(&gpu.instance, &gpu.device);
    for _ in 0..frames {
        gpu.run(|recorder| {
            recorder.refresh(&gpu.refresh_list(|_| true));
            recorder.bind(pipeline, &[]);
            let writes = [write.buffer_info(&whole)];
            // SAFETY: the extension is enabled, and the layout has three such bindings in a row.
            unsafe {
                api.cmd_push_descriptor_set(recorder.handle, pipeline.point, pipeline.layout, 0, &writes)
            };
            recorder.dispatch([1; 3]);
        })?;
        println!("{:?}", gpu.read::<u32>(buffers[0])?);
    }
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, habit, frames] = &arguments[..] else { bail!("usage: refresher HABIT FRAMES") };
    if habit == "push-descriptors" {
        let gpu = Gpu::extended(&Options::default(), vec![(khr::push_descriptor::NAME, None)])?;
        return push_descriptors(&gpu, frames.parse()?);
    }
    let (gpu, frames) = (&Gpu::new(&Options::default())?, frames.parse()?);
    let kernel = &Kernel::new(gpu, if habit == "unnamed" { [""; 2] } else { ["weights", "biases"] })?;
    match habit.as_str() {
        "present" => present(gpu, kernel, frames, |recorder, list| recorder.refresh(list)),
        "present-without-barrier" => {
            present(gpu, kernel, frames, |recorder, list| recorder.refresh_without_barrier(list))
        }
        "no-waits" => {
            (0..frames).try_for_each(|_| submit(gpu, Default::default(), |recorder| kernel.run(recorder)))
        }
        "empty-submits" => (0..frames).try_for_each(|_| gpu.run(|_| ())),
        habit => (0..frames).try_for_each(|number| {
            frame(gpu, kernel, habit, number)?;
            println!("{:?}", gpu.read::<u32>(kernel.result)?);
            Ok(())
        }),
    }
}
