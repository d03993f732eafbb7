//! Graphics scenes.

use std::f32::consts::TAU;

use anyhow::Result;
use ash::vk;
use vkseu_apps::gpu::{
    ALPHA_BLEND, Attachment, Binding, Buffer, Gpu, Graphics, Image, ImageInfo, OPAQUE, Pass, Recorder,
    Subpass, depth_test, sampler_info,
};
use vkseu_apps::picture::Picture;

use super::{Target, Work, scatter, shader};

const SIZE: [u32; 2] = [1280, 720];
const BACKGROUND: [f32; 4] = [0.1, 0.1, 0.15, 1.0];
const COLOUR: ImageInfo =
    ImageInfo::new(vk::Format::R8G8B8A8_UNORM, SIZE, vk::ImageUsageFlags::COLOR_ATTACHMENT);
const DEPTH: ImageInfo =
    ImageInfo::new(vk::Format::D32_SFLOAT, SIZE, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
const POINT: &[vk::Format] = &[vk::Format::R32G32_SFLOAT];

struct Screen {
    image: Image,
    pass: Pass,
}

impl Screen {
    fn flat(gpu: &Gpu) -> Result<Self> {
        let image = gpu.image("screen", COLOUR)?;
        Ok(Self { image, pass: gpu.pass("screen", &[Attachment::cleared(image, BACKGROUND)])? })
    }

    fn with_depth(gpu: &Gpu, samples: vk::SampleCountFlags) -> Result<Self> {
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

    fn draw(self, draw: impl Fn(&Recorder<'_>) + 'static) -> Work {
        let frame = Box::new(move |recorder: &Recorder<'_>| recorder.pass(&self.pass, || draw(recorder)));
        Work { frame, target: Target::Image(self.image) }
    }
}

/// A smooth pattern that tiles, so that drivers which filter a little differently still agree.
fn pattern(gpu: &Gpu, side: u32, mipmapped: bool) -> Result<Binding<'static>> {
    let picture = Picture::from_fn([side; 2], |x, y| {
        let [u, v] = [x, y].map(|at| TAU * at as f32 / side as f32);
        let waves =
            [(4.0 * u).sin() * (4.0 * v).sin(), (3.0 * u + v).sin(), (u - 2.0 * v).cos(), (2.0 * v).sin()];
        waves.map(|wave| (150.0 + 100.0 * wave) as u8)
    });
    let info = ImageInfo::new(COLOUR.format, [side; 2], vk::ImageUsageFlags::SAMPLED);
    let image = gpu.texture("pattern", if mipmapped { info.mipmapped() } else { info }, &picture.pixels)?;
    let sampler = gpu.sampler("smooth", &sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT))?;
    Ok(Binding::Combined(image.view, sampler))
}

/// Indexed triangles over the unit square.
#[derive(Clone, Copy)]
struct Grid {
    points: Buffer,
    indices: Buffer,
}

impl Grid {
    fn new(gpu: &Gpu, columns: u32, rows: u32) -> Result<Self> {
        let row = |y| (0..=columns).map(move |x| [x as f32 / columns as f32, y as f32 / rows as f32]);
        let points: Vec<_> = (0..=rows).flat_map(row).collect();
        let corners = (0..rows * columns).map(|cell| cell + cell / columns);
        let cells = corners.map(|at| [0, 1, columns + 1, 1, columns + 2, columns + 1].map(|step| at + step));
        Ok(Self {
            points: gpu.buffer("points", &points)?,
            indices: gpu.buffer("indices", &Vec::from_iter(cells))?,
        })
    }

    fn bind(self, recorder: &Recorder<'_>) {
        recorder.vertices(0, self.points);
        recorder.indices(self.indices, vk::IndexType::UINT32);
    }

    fn draw(self, recorder: &Recorder<'_>, instances: u32) {
        recorder.draw_indexed(0..self.indices.bytes as u32 / 4, instances);
    }
}

fn full_screen(
    gpu: &Gpu,
    file: &str,
    blend: vk::PipelineColorBlendAttachmentState,
    layers: u32,
) -> Result<Work> {
    let screen = Screen::flat(gpu)?;
    let sets = [gpu.set("set", &[pattern(gpu, 512, false)?])?];
    let (vertex, fragment) = (shader("layer.vert")?, shader(file)?);
    let state = Graphics { sets: &sets, blend: &[blend], ..Graphics::new(&vertex, &fragment) };
    let pipeline = gpu.graphics(file, &screen.pass, &state)?;
    Ok(screen.draw(move |recorder| {
        recorder.bind(pipeline, &sets);
        recorder.draw(0..3, layers);
    }))
}

pub fn layers(gpu: &Gpu) -> Result<Work> {
    full_screen(gpu, "textured.frag", ALPHA_BLEND, 8)
}

pub fn waves(gpu: &Gpu) -> Result<Work> {
    full_screen(gpu, "waves.frag", OPAQUE, 1)
}

pub fn blur(gpu: &Gpu) -> Result<Work> {
    full_screen(gpu, "blur.frag", OPAQUE, 1)
}

/// 204,800 triangles of four or five pixels.
pub fn mesh(gpu: &Gpu) -> Result<Work> {
    let (screen, grid) = (Screen::flat(gpu)?, Grid::new(gpu, 400, 256)?);
    let (vertex, fragment) = (shader("mesh.vert")?, shader("shaded.frag")?);
    let pipeline = gpu.graphics(
        "mesh",
        &screen.pass,
        &Graphics { per_vertex: POINT, ..Graphics::new(&vertex, &fragment) },
    )?;
    Ok(screen.draw(move |recorder| {
        recorder.bind(pipeline, &[]);
        grid.bind(recorder);
        grid.draw(recorder, 1);
    }))
}

/// 5,000 draws of 16 pixels square, with new constants for each, a new set for each fourth and a
/// new pipeline for each sixteenth.
pub fn sprites(gpu: &Gpu) -> Result<Work> {
    let (screen, quad) = (Screen::flat(gpu)?, Grid::new(gpu, 1, 1)?);
    let sets =
        [gpu.set("fine", &[pattern(gpu, 64, false)?])?, gpu.set("coarse", &[pattern(gpu, 32, false)?])?];
    let (vertex, fragment) = (shader("sprite.vert")?, shader("textured.frag")?);
    let state = Graphics { sets: &sets[..1], per_vertex: POINT, ..Graphics::new(&vertex, &fragment) };
    let opaque = gpu.graphics("opaque", &screen.pass, &state)?;
    let blended = gpu.graphics("blended", &screen.pass, &Graphics { blend: &[ALPHA_BLEND], ..state })?;
    let sprite = |index: u32| {
        let [width, height] = SIZE.map(|pixels| pixels as f32 / 2.0);
        let place = |half: f32, salt| (scatter(2 * index + salt) * 2.0 * half).floor() / half - 1.0;
        [place(width, 0), place(height, 1), 16.0 / width, 16.0 / height, 1.0, scatter(!index), 0.8, 0.9]
    };
    let sprites: Vec<[f32; 8]> = (0..5000).map(sprite).collect();
    Ok(screen.draw(move |recorder| {
        quad.bind(recorder);
        for (index, sprite) in sprites.iter().enumerate() {
            let pipeline = [opaque, blended][index / 16 % 2];
            if index % 16 == 0 {
                recorder.bind(pipeline, &[]);
            }
            if index % 4 == 0 {
                recorder.bind_set(pipeline, 0, sets[index / 4 % 2], &[]);
            }
            recorder.push(pipeline, sprite);
            quad.draw(recorder, 1);
        }
    }))
}

pub fn tori(gpu: &Gpu) -> Result<Work> {
    lit_tori(gpu, vk::SampleCountFlags::TYPE_1)
}

pub fn multisampled_tori(gpu: &Gpu) -> Result<Work> {
    lit_tori(gpu, vk::SampleCountFlags::TYPE_4)
}

/// 72 tori of 576 triangles: culled, depth-tested, lit, and filtered between mip levels.
fn lit_tori(gpu: &Gpu, samples: vk::SampleCountFlags) -> Result<Work> {
    const PROJECTION: [[f32; 4]; 4] =
        [[0.9, 0.0, 0.0, 0.0], [0.0, 1.6, 0.0, 0.0], [0.0, 0.0, 1.02, 1.0], [0.0, 0.0, -1.02, 0.0]];
    let (screen, grid) = (Screen::with_depth(gpu, samples)?, Grid::new(gpu, 24, 12)?);
    let sets =
        [gpu.set("set", &[pattern(gpu, 512, true)?, Binding::Uniform(gpu.buffer("camera", &PROJECTION)?)])?];
    let (vertex, fragment) = (shader("torus.vert")?, shader("lit.frag")?);
    let mut state = Graphics {
        sets: &sets,
        per_vertex: POINT,
        depth_stencil: depth_test(),
        ..Graphics::new(&vertex, &fragment)
    };
    state.raster.cull_mode = vk::CullModeFlags::BACK;
    state.multisample.rasterization_samples = samples;
    let pipeline = gpu.graphics("tori", &screen.pass, &state)?;
    Ok(screen.draw(move |recorder| {
        recorder.bind(pipeline, &sets);
        grid.bind(recorder);
        grid.draw(recorder, 72);
    }))
}
