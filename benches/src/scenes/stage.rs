//! What several scenes draw on and with.

use std::f32::consts::TAU;

use anyhow::{Context, Result};
use ash::vk;
use vkseu_apps::gpu::{
    Attachment, Binding, Buffer, Gpu, Image, ImageInfo, Pass, Recorder, Subpass, sampler_info,
};
use vkseu_apps::picture::Picture;
use vkseu_tests::{glsl_file, root};

use super::work::{Target, Work};

pub const SIZE: [u32; 2] = [1280, 720];
pub const BACKGROUND: [f32; 4] = [0.1, 0.1, 0.15, 1.0];
pub const COLOUR: ImageInfo =
    ImageInfo::new(vk::Format::R8G8B8A8_UNORM, SIZE, vk::ImageUsageFlags::COLOR_ATTACHMENT);
pub const DEPTH: ImageInfo =
    ImageInfo::new(vk::Format::D32_SFLOAT, SIZE, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
pub const POINT: &[vk::Format] = &[vk::Format::R32G32_SFLOAT];

/// A file of `benches/shaders`, compiled.
pub fn shader(file: &str) -> Result<Vec<u32>> {
    glsl_file(&root().join("benches/shaders").join(file)).with_context(|| format!("{file} is of no stage"))
}

/// A number in `0.0..1.0` that looks unrelated to `index`.
pub fn scatter(index: u32) -> f32 {
    let mixed = index.wrapping_mul(0x9e37_79b9);
    ((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 8) as f32 / (1 << 24) as f32
}

pub struct Screen {
    pub image: Image,
    pub pass: Pass,
}

impl Screen {
    pub fn flat(gpu: &Gpu) -> Result<Self> {
        Self::of(gpu, COLOUR)
    }

    pub fn of(gpu: &Gpu, info: ImageInfo) -> Result<Self> {
        let image = gpu.image("screen", info)?;
        Ok(Self { image, pass: gpu.pass("screen", &[Attachment::cleared(image, BACKGROUND)])? })
    }

    pub fn with_depth(gpu: &Gpu, samples: vk::SampleCountFlags) -> Result<Self> {
        let image = gpu.image("screen", COLOUR)?;
        let depth = Attachment::depth(gpu.image("depth", ImageInfo { samples, ..DEPTH })?).transient();
        if samples == vk::SampleCountFlags::TYPE_1 {
            return Ok(Self {
                image,
                pass: gpu.pass("screen", &[Attachment::cleared(image, BACKGROUND), depth])?,
            });
        }
        let drawn = Attachment::cleared(gpu.image("samples", ImageInfo { samples, ..COLOUR })?, BACKGROUND);
        let subpass = Subpass { colours: &[0], depth: Some(1), resolves: &[2], ..Default::default() };
        let attachments = [drawn.transient(), depth, Attachment::overwritten(image)];
        Ok(Self { image, pass: gpu.pass_of("screen", &attachments, &[subpass])? })
    }

    pub fn draw(self, draw: impl Fn(&Recorder<'_>) + 'static) -> Work {
        Work::new(Target::Image(self.image), move |recorder| recorder.pass(&self.pass, || draw(recorder)))
    }
}

/// A smooth pattern that tiles, so that drivers which filter a little differently still agree.
pub fn waves(side: u32) -> Picture {
    Picture::from_fn([side; 2], |x, y| {
        let [u, v] = [x, y].map(|at| TAU * at as f32 / side as f32);
        let waves =
            [(4.0 * u).sin() * (4.0 * v).sin(), (3.0 * u + v).sin(), (u - 2.0 * v).cos(), (2.0 * v).sin()];
        waves.map(|wave| (150.0 + 100.0 * wave) as u8)
    })
}

pub fn texture_info(side: u32) -> ImageInfo {
    ImageInfo::new(COLOUR.format, [side; 2], vk::ImageUsageFlags::SAMPLED)
}

pub fn smooth() -> vk::SamplerCreateInfo<'static> {
    sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT)
}

/// The waves, filtered.
pub fn pattern(gpu: &Gpu, info: ImageInfo) -> Result<Binding<'static>> {
    pattern_with(gpu, info, &smooth())
}

/// Each layer or slice is turned a little further round the one before.
pub fn pattern_with(
    gpu: &Gpu,
    info: ImageInfo,
    sampler: &vk::SamplerCreateInfo<'_>,
) -> Result<Binding<'static>> {
    let mut layer = waves(info.extent.width).pixels;
    let mut texels = Vec::new();
    for _ in 0..info.layers * info.extent.depth {
        texels.extend_from_slice(&layer);
        layer.rotate_left(info.extent.width as usize);
    }
    Ok(Binding::Combined(gpu.texture("pattern", info, &texels)?.view, gpu.sampler("smooth", sampler)?))
}

/// Indexed triangles over the unit square.
#[derive(Clone, Copy)]
pub struct Grid {
    points: Buffer,
    indices: Buffer,
}

impl Grid {
    pub fn new(gpu: &Gpu, columns: u32, rows: u32) -> Result<Self> {
        let row = |y| (0..=columns).map(move |x| [x as f32 / columns as f32, y as f32 / rows as f32]);
        let points: Vec<_> = (0..=rows).flat_map(row).collect();
        let corners = (0..rows * columns).map(|cell| cell + cell / columns);
        let cells = corners.map(|at| [0, 1, columns + 1, 1, columns + 2, columns + 1].map(|step| at + step));
        Ok(Self {
            points: gpu.buffer("points", &points)?,
            indices: gpu.buffer("indices", &Vec::from_iter(cells))?,
        })
    }

    pub fn bind(self, recorder: &Recorder<'_>) {
        recorder.vertices(0, self.points);
        recorder.indices(self.indices, vk::IndexType::UINT32);
    }

    pub fn draw(self, recorder: &Recorder<'_>, instances: u32) {
        recorder.draw_indexed(0..self.indices.bytes as u32 / 4, instances);
    }
}
