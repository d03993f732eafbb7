//! A primary flight display: attitude, speed, altitude and heading above a moving map.

mod canvas;
pub mod command;
mod flight;
mod instruments;
mod navigation;

use anyhow::Result;
use ash::vk;

use crate::gpu::{
    ALPHA_BLEND, Attachment, Binding, Buffer, Gpu, Graphics, Heap, Image, ImageInfo, OPAQUE, Pass, Pipeline,
    Recorder, Set, sampler_info,
};
use crate::refresh_loop::Workload;
use crate::{font, spirv, terrain};
use canvas::{Canvas, Vertex};
use flight::Flight;

pub const SIZE: [u32; 2] = [640, 660];
const MOST_QUADS: u16 = 1024;

/// A pipeline and its sets.
type Brush = (Pipeline, Vec<Set>);

pub struct FlightDisplay {
    target: Image,
    pass: Pass,
    /// In the order of [`canvas::Paint`].
    brushes: [Brush; 4],
    transform: Buffer,
    vertices: Buffer,
    indices: Buffer,
    canvas: Canvas,
}

impl FlightDisplay {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Self::named(gpu, "")
    }

    /// A display whose objects' debug names start with `prefix`.
    pub fn named(gpu: &Gpu, prefix: &str) -> Result<Self> {
        let named = |name: &str| format!("{prefix}{name}");
        let info = ImageInfo::new(vk::Format::R8G8B8A8_UNORM, SIZE, vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let target = gpu.image(&named("target"), info)?;
        let pass = gpu.pass(&named("display"), &[Attachment::cleared(target, [0.0, 0.0, 0.0, 1.0])])?;
        let transform = gpu.empty_buffer(Heap::Exposed, &named("transform"), size_of::<[f32; 4]>() as u64)?;
        let vertex_bytes = 4 * usize::from(MOST_QUADS) * size_of::<Vertex>();
        let vertices = gpu.empty_buffer(Heap::Exposed, &named("vertices"), vertex_bytes as u64)?;
        let corners = (0..MOST_QUADS).map(|quad| [0, 1, 2, 2, 1, 3].map(|corner| 4 * quad + corner));
        let indices = gpu.buffer_in(Heap::Safe, &named("indices"), &Vec::from_iter(corners))?;
        let brushes = brushes(gpu, prefix, &pass, transform)?;
        Ok(Self { target, pass, brushes, transform, vertices, indices, canvas: Canvas::default() })
    }
}

fn brushes(gpu: &Gpu, prefix: &str, pass: &Pass, transform: Buffer) -> Result<[Brush; 4]> {
    let named = |name: &str| format!("{prefix}{name}");
    let textured = |name: &str, image: Image, address| {
        let sampler =
            gpu.sampler(&format!("{prefix}{name}_sampler"), &sampler_info(vk::Filter::LINEAR, address))?;
        gpu.set(&format!("{prefix}{name}_set"), &[Binding::Sampled(image.view), Binding::Sampler(sampler)])
    };
    let screen = gpu.set(&named("transform_set"), &[Binding::Uniform(transform)])?;
    let map = textured("map", terrain::texture(gpu, &named("map"))?, vk::SamplerAddressMode::REPEAT)?;
    let atlas = ImageInfo::new(vk::Format::R8_UNORM, [font::ATLAS_TEXELS; 2], vk::ImageUsageFlags::SAMPLED);
    let atlas = gpu.texture(&named("font"), ImageInfo { heap: Heap::Safe, ..atlas }, &font::atlas())?;
    let letters = textured("font", atlas, vk::SamplerAddressMode::CLAMP_TO_EDGE)?;

    let vertex_shader = spirv!("display.vertex");
    let brush = |name, fragment_shader: Vec<u32>, blend, sets: &[Set]| -> Result<Brush> {
        let state = Graphics {
            sets,
            per_vertex: &Vertex::FORMATS,
            blend: &[blend],
            dynamic: &[vk::DynamicState::SCISSOR],
            ..Graphics::new(&vertex_shader, &fragment_shader)
        };
        Ok((gpu.graphics(&named(name), pass, &state)?, sets.to_vec()))
    };
    Ok([
        brush("horizon_pipeline", spirv!("display.horizon"), OPAQUE, &[screen])?,
        brush("map_pipeline", spirv!("display.map"), OPAQUE, &[screen, map])?,
        brush("shape_pipeline", spirv!("display.shape"), ALPHA_BLEND, &[screen])?,
        brush("text_pipeline", spirv!("display.text"), ALPHA_BLEND, &[screen, letters])?,
    ])
}

impl Workload for FlightDisplay {
    fn update(&mut self, gpu: &Gpu, frame: u32) -> Result<()> {
        let flight = Flight::at(frame);
        self.canvas = Canvas::default();
        instruments::draw(&mut self.canvas, &flight);
        navigation::draw(&mut self.canvas, &flight);
        // The transform never changes, but it lies in the exposed heap, so it is written again too.
        gpu.write(self.transform, &[2.0 / SIZE[0] as f32, 2.0 / SIZE[1] as f32, -1.0, -1.0])?;
        gpu.write(self.vertices, &self.canvas.vertices)
    }

    fn record(&self, recorder: &Recorder<'_>) {
        recorder.pass(&self.pass, || {
            recorder.vertices(0, self.vertices);
            recorder.indices(self.indices, vk::IndexType::UINT16);
            for batch in &self.canvas.batches {
                let (pipeline, sets) = &self.brushes[batch.paint as usize];
                recorder.bind(*pipeline, sets);
                recorder.scissor(batch.clip.into());
                recorder.draw_indexed(6 * batch.quads.start..6 * batch.quads.end, 1);
            }
        });
    }

    fn output(&self) -> Image {
        self.target
    }
}
