//! Scenes outside render passes.

use anyhow::Result;
use ash::vk;
use vkseu_apps::gpu::{Binding, Buffer, Gpu, Heap, ImageInfo, Pipeline, Set};

use super::stage::{COLOUR, scatter, shader, waves};
use super::work::{Target, Work};

/// A shader that reads one buffer and writes another.
#[derive(Clone, Copy)]
struct Kernel {
    pipeline: Pipeline,
    set: Set,
    result: Buffer,
}

impl Kernel {
    fn new(gpu: &Gpu, file: &str, [inputs, outputs]: [u32; 2]) -> Result<Self> {
        let source = gpu.buffer("source", &Vec::from_iter((0..inputs).map(scatter)))?;
        let result = gpu.empty_buffer(Heap::Exposed, "result", 4 * u64::from(outputs))?;
        let set = gpu.set("set", &[Binding::Storage(source), Binding::Storage(result)])?;
        Ok(Self { pipeline: gpu.compute(file, &shader(file)?, &[set])?, set, result })
    }
}

/// A dispatch in which each invocation reads and writes so many `floats`.
pub fn kernel(gpu: &Gpu, file: &str, [x, y]: [u32; 2], group_size: u32, floats: [u32; 2]) -> Result<Work> {
    let Kernel { pipeline, set, result } =
        Kernel::new(gpu, file, floats.map(|each| each * x * y * group_size))?;
    Ok(Work::new(Target::Floats(result), move |recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([x, y, 1]);
    }))
}

/// A million atomic additions to a thousand words.
pub fn counters(gpu: &Gpu) -> Result<Work> {
    let Kernel { pipeline, set, result } = Kernel::new(gpu, "counters.comp", [4096 * 256, 1024])?;
    Ok(Work::new(Target::Floats(result), move |recorder| {
        recorder.fill(result, 1_f32.to_bits());
        recorder.barrier();
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([4096, 1, 1]);
    }))
}

/// 2,000 dispatches of four workgroups, with a barrier after each.
pub fn small_dispatches(gpu: &Gpu) -> Result<Work> {
    let Kernel { pipeline, set, result } = Kernel::new(gpu, "stream.comp", [2048, 1024])?;
    Ok(Work::new(Target::Floats(result), move |recorder| {
        recorder.bind(pipeline, &[set]);
        for _ in 0..2000 {
            recorder.dispatch([4, 1, 1]);
            recorder.barrier();
        }
    }))
}

pub fn edges(gpu: &Gpu) -> Result<Work> {
    let info = ImageInfo::new(COLOUR.format, [1024; 2], vk::ImageUsageFlags::STORAGE);
    let (source, result) = (gpu.texture("source", info, &waves(1024).pixels)?, gpu.image("result", info)?);
    let set = gpu.set("set", &[Binding::StorageImage(source.view), Binding::StorageImage(result.view)])?;
    let pipeline = gpu.compute("edges", &shader("edges.comp")?, &[set])?;
    Ok(Work::new(Target::Image(result), move |recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([128, 128, 1]);
    }))
}

/// Uploads a texture, filters its levels down, and scales one of them onto the screen.
pub fn transfers(gpu: &Gpu) -> Result<Work> {
    let info = ImageInfo::new(COLOUR.format, [2048; 2], vk::ImageUsageFlags::SAMPLED).mipmapped();
    let staging = gpu.buffer("staging", &waves(2048).pixels)?;
    let (texture, screen) = (gpu.image("texture", info)?, gpu.image("screen", COLOUR)?);
    Ok(Work::new(Target::Image(screen), move |recorder| {
        recorder.copy_to_image(staging, texture, &[info.buffer_copy(0)]);
        for level in 1..info.levels {
            recorder.barrier();
            recorder.blit((texture, level - 1), (texture, level));
        }
        recorder.blit((texture, 2), (screen, 0));
    }))
}
