//! Draws through a whole device, with shaders that only pass values on.

mod drawing;
mod upsets;

use std::sync::Arc;

use super::state::{Blend, BlendFactor, Description, Scissor, VertexAttribute, VertexBinding, Viewport};
use super::*;
use crate::bindings::BindPoint;
use crate::command::Command;
use crate::descriptor::BufferRecord;
use crate::format::Format;
use crate::image::ImageRecord;
use crate::image::rig::{simple_image, whole_view};
use crate::isa::{Input, Instruction, Interpolation, Operand, Output, Program, Reg, Sampling, Stage};
use crate::memory::{Address, Heap, Run};
use crate::record::Packed;
use crate::transfer::ClearValue;
use crate::{Device, Fault, Kind, Options};

/// Not a multiple of a tile or of a block.
const SIZE: u32 = 150;
const AREA: Scissor = Scissor { x: 0, y: 0, width: SIZE as u16, height: SIZE as u16 };

/// A position in clip space, and a value.
type Vertex = [f32; 5];

/// A vertex at a place on the framebuffer.
fn at(x: f32, y: f32, depth: f32, value: f32) -> Vertex {
    [2.0 * x / SIZE as f32 - 1.0, 2.0 * y / SIZE as f32 - 1.0, depth, 1.0, value]
}

/// Two triangles over the whole framebuffer.
fn cover(depth: f32, value: f32) -> Vec<Vertex> {
    [[0, 0], [1, 0], [0, 1], [0, 1], [1, 0], [1, 1]]
        .map(|[x, y]| at((x * SIZE) as f32, (y * SIZE) as f32, depth, value))
        .to_vec()
}

/// A program whose outputs are its inputs.
fn copying(stage: Stage, pairs: &[(Input, Output)]) -> Program {
    Program {
        registers: pairs.len() as u16,
        inputs: pairs.iter().map(|pair| pair.0).collect(),
        outputs: pairs.iter().zip(0..).map(|(pair, index)| (pair.1, Operand::Reg(Reg(index)))).collect(),
        code: vec![Instruction::End],
        ..Program::empty(stage)
    }
}

/// One draw into a float attachment, which starts as zero and sums the values of the fragments.
struct Scene {
    description: Description,
    interpolation: Interpolation,
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
    threads: usize,
}

/// A scene's objects on a device.
struct Built {
    device: Device,
    commands: crate::command::Commands,
    color: Run,
    /// The pipeline, the render pass and the framebuffer.
    records: [Run; 3],
}

impl Scene {
    fn new(vertices: Vec<Vertex>) -> Self {
        let mut description = Description::default();
        let (state, size) = (&mut description.state, SIZE as f32);
        state.viewport = Viewport { width: size, height: size, max_depth: 1.0, ..Viewport::default() };
        state.scissor = AREA;
        description.blends.push(Blend { enable: true, dst_color_factor: BlendFactor::One, ..Blend::OPAQUE });
        description.bindings.push(VertexBinding { stride: 20, per_instance: false, divisor: 1 });
        for (location, format) in [(0, Format::R32G32B32A32_SFLOAT), (1, Format::R32_SFLOAT)] {
            let offset = 16 * u16::from(location);
            description.attributes.push(VertexAttribute { location, binding: 0, format, offset });
        }
        Self {
            description,
            interpolation: Interpolation::Perspective,
            vertices,
            indices: Vec::new(),
            threads: 2,
        }
    }

    fn pipeline(&self) -> Packed {
        let mut passed: Vec<_> =
            (0..4).map(|slot| (Input::Attribute { slot }, Output::Position(slot))).collect();
        passed.push((Input::Attribute { slot: 4 }, Output::Varying { slot: 0 }));
        let value = Input::Varying { slot: 0, interpolation: self.interpolation, sampling: Sampling::Center };
        let fragment = copying(Stage::Fragment { early_tests: false }, &[(value, Output::Color { slot: 0 })]);
        pack_pipeline(self.description.clone(), &copying(Stage::Vertex, &passed), Some(&fragment))
    }

    fn build(&self) -> Built {
        let device =
            Device::new(Options { threads: Some(self.threads), ..Options::default() }, None).unwrap();
        let samples = self.description.state.fixed.samples() as u32;
        let (color, color_view) = attachment(&device, Format::R32_SFLOAT, samples);
        let views = [color_view, attachment(&device, Format::D32_SFLOAT_S8_UINT, samples).1];
        let uses = [(0, Slot::Color0), (1, Slot::Depth), (1, Slot::Stencil)].map(|(attachment, slot)| {
            let (load_op, store_op) = (LoadOp::Clear, StoreOp::Store);
            AttachmentUse { attachment, slot, drawn: true, load_op, load_views: 1, store_op }
        });
        let pass = pack_render_pass(&[Subpass { uses: uses.to_vec(), ..Subpass::default() }]).unwrap();
        let (width, height) = (AREA.width, AREA.height);
        let framebuffer =
            FramebufferRecord { width, height, layers: 1, imageless: false, attachment_count: 2 };
        let packed = [
            (Kind::Pipeline, self.pipeline()),
            (Kind::RenderPass, pass),
            (Kind::Framebuffer, framebuffer.packed(&views)),
        ];
        let records = packed.map(|(kind, packed)| device.create(kind, &packed).unwrap());
        let commands = Arc::new(self.commands(&device, records.map(|run| run.start)));
        Built { device, commands, color, records }
    }

    fn commands(&self, device: &Device, [pipeline, pass, framebuffer]: [Address; 3]) -> Vec<Command> {
        let clear_values = vec![ClearValue::default(), ClearValue([1f32.to_bits(), 0, 0, 0])];
        let instance = PassInstance { pass, framebuffer, area: AREA, clear_values, views: Vec::new() };
        let (scope, indexed) = (Scope::Subpass(Arc::new(instance), 0), !self.indices.is_empty());
        let count = if indexed { self.indices.len() } else { self.vertices.len() } as u32;
        let vertices =
            VertexBuffer { start: buffer(device, bytemuck::cast_slice(&self.vertices)), size: u32::MAX };
        let graphics = [
            GraphicsCommand::Begin(scope.clone()),
            GraphicsCommand::BindVertexBuffer { binding: 0, buffer: vertices, stride: None },
            GraphicsCommand::BindIndexBuffer(IndexBuffer {
                start: buffer(device, &self.indices),
                size_shift: 2,
            }),
            GraphicsCommand::Draw(Draw { indexed, count, instances: 1, ..Draw::default() }),
            GraphicsCommand::End(scope),
        ];
        let bind = Command::BindPipeline { point: BindPoint::Graphics, pipeline };
        [bind].into_iter().chain(graphics.map(Command::Graphics)).collect()
    }

    /// The attachment, sample by sample and then row by row.
    fn draw(&self) -> Vec<f32> {
        self.build().draw().unwrap()
    }
}

impl Built {
    fn draw(&self) -> Result<Vec<f32>, Fault> {
        let batch = crate::queue::Batch { commands: vec![self.commands.clone()], ..Default::default() };
        self.device.submit(0, [batch])?;
        self.device.wait_idle(0)?;
        let mut pixels = vec![0.0; self.color.len as usize / 4];
        self.device.memory().raw(self.color).read_into(0, &mut pixels);
        Ok(pixels)
    }
}

fn buffer(device: &Device, words: &[u32]) -> BufferOffset {
    let memory = device.allocate(Heap::Unsafe, size_of_val(words) as u64).unwrap();
    device.memory().raw(memory).write_from(0, words);
    let record = BufferRecord { address: memory.start, size: memory.len };
    BufferOffset { buffer: device.create(Kind::Buffer, &Packed::of(&record)).unwrap().start, offset: 0 }
}

/// An image's memory, and a view of it.
fn attachment(device: &Device, format: Format, samples: u32) -> (Run, Address) {
    let mut image = ImageRecord { samples, ..simple_image(Address::NULL, format, [SIZE, SIZE, 1]) };
    let memory = device.allocate(Heap::Unsafe, image.bytes()).unwrap();
    image.address = memory.start;
    let view = whole_view(device.create(Kind::Image, &image.packed()).unwrap().start, &image);
    (memory, device.create(Kind::ImageView, &Packed::of(&view)).unwrap().start)
}
