//! An image-processing workload in two compute passes: smooth an aerial view, then ink its edges.

use anyhow::Result;
use ash::vk;

use crate::gpu::{Binding, Buffer, Gpu, Heap, Image, ImageInfo, Pipeline, Recorder, Set, sampler_info};
use crate::refresh_loop::Workload;
use crate::{spirv, terrain};

const SIDE: u32 = 480;
const GROUP: u32 = 8;
const WEIGHTS: [f32; 9] = [0.0625, 0.125, 0.0625, 0.125, 0.25, 0.125, 0.0625, 0.125, 0.0625];

pub struct Filter {
    view: Buffer,
    passes: [(Pipeline, Set); 2],
    result: Image,
}

impl Filter {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let source = terrain::texture(gpu, "source")?;
        let sampler =
            gpu.sampler("source_sampler", &sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT))?;
        let info = ImageInfo::new(
            source.info.format,
            [SIDE; 2],
            vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::STORAGE,
        );
        let (blurred, result) = (gpu.image("blurred", info)?, gpu.image("result", info)?);
        let view = gpu.buffer("view", &[0.0_f32; 4])?;
        let blur = [
            Binding::Sampled(source.view),
            Binding::StorageImage(blurred.view),
            Binding::Sampler(sampler),
            Binding::Uniform(view),
            Binding::Storage(gpu.buffer_in(Heap::Safe, "weights", &WEIGHTS)?),
        ];
        let blur = gpu.set("blur_set", &blur)?;
        let ink =
            gpu.set("ink_set", &[Binding::Sampled(blurred.view), Binding::StorageImage(result.view)])?;
        let passes = [
            (gpu.compute("blur_pipeline", &spirv!("filter.blur"), &[blur])?, blur),
            (gpu.compute("ink_pipeline", &spirv!("filter.ink"), &[ink])?, ink),
        ];
        Ok(Self { view, passes, result })
    }
}

impl Workload for Filter {
    fn update(&mut self, gpu: &Gpu, frame: u32) -> Result<()> {
        let (scale, drift) = (1.0 / SIDE as f32, (frame % 1000) as f32 / 1000.0);
        gpu.write(self.view, &[scale, scale, 0.25 + 2.0 * drift, drift])
    }

    fn record(&self, recorder: &Recorder<'_>) {
        for (pipeline, set) in self.passes {
            recorder.bind(pipeline, &[set]);
            recorder.dispatch([SIDE / GROUP, SIDE / GROUP, 1]);
            recorder.barrier();
        }
    }

    fn output(&self) -> Image {
        self.result
    }
}
