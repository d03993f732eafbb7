//! Scenes that cover the screen, and so are bound by their fragments.

use anyhow::Result;
use ash::vk;
use vkseu_apps::gpu::{
    ALPHA_BLEND, Attachment, Binding, Gpu, Graphics, ImageInfo, OPAQUE, Pass, Recorder, sampler_info,
};

use super::stage::{COLOUR, SIZE, Screen, pattern, pattern_with, scatter, shader, smooth, texture_info};
use super::work::{Target, Work};

/// Draws `layers` triangles that each cover the pass.
fn cover(
    gpu: &Gpu,
    pass: &Pass,
    (file, texture): (&str, Binding<'_>),
    blend: vk::PipelineColorBlendAttachmentState,
    layers: u32,
) -> Result<impl Fn(&Recorder<'_>) + use<>> {
    let sets = [gpu.set("set", &[texture])?];
    let (vertex, fragment) = (shader("layer.vert")?, shader(file)?);
    let state = Graphics { sets: &sets, blend: &[blend], ..Graphics::new(&vertex, &fragment) };
    let pipeline = gpu.graphics(file, pass, &state)?;
    Ok(move |recorder: &Recorder<'_>| {
        recorder.bind(pipeline, &sets);
        recorder.draw(0..3, layers);
    })
}

fn opaque(gpu: &Gpu, file: &str, texture: Binding<'_>, layers: u32) -> Result<Work> {
    let screen = Screen::flat(gpu)?;
    let draw = cover(gpu, &screen.pass, (file, texture), OPAQUE, layers)?;
    Ok(screen.draw(draw))
}

pub fn plain(gpu: &Gpu, file: &str, layers: u32) -> Result<Work> {
    opaque(gpu, file, pattern(gpu, texture_info(512))?, layers)
}

/// Eight blended layers, whose texture and target both have `format`.
pub fn layers(gpu: &Gpu, format: vk::Format) -> Result<Work> {
    let screen = Screen::of(gpu, ImageInfo { format, ..COLOUR })?;
    let texture = pattern(gpu, ImageInfo { format, ..texture_info(512) })?;
    let draw = cover(gpu, &screen.pass, ("textured.frag", texture), ALPHA_BLEND, 8)?;
    Ok(screen.draw(draw))
}

pub fn anisotropic(gpu: &Gpu) -> Result<Work> {
    let sampler = smooth().anisotropy_enable(true).max_anisotropy(8.0);
    opaque(gpu, "floor.frag", pattern_with(gpu, texture_info(2048).mipmapped(), &sampler)?, 1)
}

pub fn cube(gpu: &Gpu) -> Result<Work> {
    let info = ImageInfo { view_type: vk::ImageViewType::CUBE, layers: 6, ..texture_info(512) };
    opaque(gpu, "sky.frag", pattern(gpu, info)?, 1)
}

pub fn volume(gpu: &Gpu) -> Result<Work> {
    let extent = vk::Extent3D { width: 64, height: 64, depth: 64 };
    let info = ImageInfo { view_type: vk::ImageViewType::TYPE_3D, extent, ..texture_info(64) };
    opaque(gpu, "volume.frag", pattern(gpu, info)?, 1)
}

pub fn compressed(gpu: &Gpu) -> Result<Work> {
    let info = ImageInfo { format: vk::Format::BC1_RGB_UNORM_BLOCK, ..texture_info(512) };
    // The two colours of a block are near those of all others, and its indices are noise.
    let blocks = (0..128 * 128).map(|block| [0x8410_9492, (scatter(block) * u32::MAX as f32) as u32]);
    let image = gpu.texture("blocks", info, &Vec::from_iter(blocks))?;
    opaque(gpu, "textured.frag", Binding::Combined(image.view, gpu.sampler("smooth", &smooth())?), 2)
}

/// Filters a picture down through images of 16-bit floats and up again, with a pass for each.
pub fn bloom(gpu: &Gpu) -> Result<Work> {
    let sampler =
        gpu.sampler("edged", &sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::CLAMP_TO_EDGE))?;
    let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
    let halved =
        |times| ImageInfo::new(vk::Format::R16G16B16A16_SFLOAT, SIZE.map(|side| side >> times), usage);
    let steps = [1, 2, 3, 4, 3, 2, 1].map(halved).into_iter().chain([ImageInfo { usage, ..COLOUR }]);
    let images = steps.map(|info| gpu.image("step", info)).collect::<Result<Vec<_>>>()?;
    let (mut source, mut passes) = (pattern(gpu, texture_info(512))?, Vec::new());
    for &image in &images {
        let pass = gpu.pass("step", &[Attachment::overwritten(image)])?;
        passes.push((cover(gpu, &pass, ("glow.frag", source), OPAQUE, 1)?, pass));
        source = Binding::Combined(image.view, sampler);
    }
    Ok(Work::new(Target::Image(images[images.len() - 1]), move |recorder| {
        for (draw, pass) in &passes {
            recorder.pass(pass, || draw(recorder));
            recorder.barrier();
        }
    }))
}
