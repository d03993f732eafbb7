//! The rasteriser: everything between a draw command and the attachments.
//!
//! A command reads its records at once, and queues jobs in a batch. A flush runs the batch in two
//! parallel phases: `geometry` shades vertices and sorts primitives into the bins of tiles, and
//! `tile` draws each tile's primitives in order. So no pixel depends on the number of threads.

mod batch;
mod command;
mod draw;
mod geometry;
mod linkage;
mod pass;
mod pipeline;
mod plan;
mod reader;
mod rect;
pub mod state;
#[cfg(test)]
mod tests;
mod tile;

pub use command::{
    BufferOffset, Clear, Draw, GraphicsCommand, IndexBuffer, IndirectDraw, Scope, VertexBuffer,
};
pub use pass::{
    Attachment, AttachmentUse, FramebufferRecord, LoadOp, MAX_ATTACHMENTS, PassInstance, Rendering, Resolve,
    ResolveUse, Slot, StoreOp, Subpass, pack_render_pass,
};
pub use pipeline::pack_pipeline;

use crate::Fault;
use crate::bindings::Bindings;
use crate::command::Context;
use crate::simd::LANES;
use batch::Batch;
use draw::DrawState;
use pass::{Ending, Targets};

pub const MAX_COLOR_ATTACHMENTS: usize = 8;
/// Vertex attributes, and vertex bindings likewise.
pub const MAX_VERTEX_INPUTS: usize = 32;
pub const MAX_VIEWS: u32 = 8;
pub const MAX_POINT_SIZE: f32 = 256.0;
pub const MAX_LINE_WIDTH: f32 = 64.0;
/// Bits of a vertex's position within a pixel.
pub const SUBPIXEL_BITS: u32 = 8;

/// One vector's worth of values in memory.
type Lanes = [u32; LANES];
/// Four neighbouring words of a vertex.
type Quad = [u32; 4];
/// Vectors in a full wave.
const WAVE_CHUNKS: usize = crate::shader::WAVE_LANES / LANES;

/// The graphics state of one queue, with its deferred work.
#[derive(Default)]
pub struct Rasteriser {
    state: DrawState,
    /// Present between a begin and an end.
    targets: Option<Targets>,
    batch: Batch,
}

impl Rasteriser {
    pub fn execute(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        command: &GraphicsCommand,
    ) -> Result<(), Fault> {
        match *command {
            GraphicsCommand::Begin(ref scope) => self.begin(context, scope)?,
            GraphicsCommand::End(ref scope) => self.end(context, scope)?,
            GraphicsCommand::Set(setting) => self.state.set(setting),
            GraphicsCommand::BindVertexBuffer { binding, buffer, stride } => {
                self.state.bind_vertex_buffer(binding, buffer, stride);
            }
            GraphicsCommand::BindIndexBuffer(buffer) => self.state.index_buffer = buffer,
            GraphicsCommand::Draw(draw) => self.draw(context, bindings, draw, 0)?,
            GraphicsCommand::DrawIndirect(ref draws) => self.draw_indirect(context, bindings, draws)?,
            GraphicsCommand::Clear(ref clear) => {
                if let Some(targets) = &self.targets {
                    targets.clear(&mut context.bus, clear, &mut self.batch);
                    self.batch.make_room(context, targets)?;
                }
            }
        }
        Ok(())
    }

    fn begin(&mut self, context: &mut Context<'_>, scope: &Scope) -> Result<(), Fault> {
        self.flush(context)?;
        self.state.forget_plan();
        let rendering = scope.read(&mut context.bus)?;
        self.targets = Some(Targets::begin(&mut context.bus, &rendering, &mut self.batch)?);
        if rendering.reads_attachments { self.flush(context) } else { Ok(()) }
    }

    fn end(&mut self, context: &mut Context<'_>, scope: &Scope) -> Result<(), Fault> {
        let Some(targets) = self.targets.take() else { return Ok(()) };
        let rendering = scope.read(&mut context.bus)?;
        let ending = targets.ending(&mut context.bus, &rendering)?;
        self.batch.run(context, &targets, &ending)
    }

    /// Finishes deferred work. The end of a subpass does so too.
    pub fn flush(&mut self, context: &mut Context<'_>) -> Result<(), Fault> {
        self.targets.as_ref().map_or(Ok(()), |targets| self.batch.run(context, targets, &Ending::default()))
    }

    /// The samples that have passed the tests in all finished work.
    pub fn samples_passed(&self) -> u64 {
        self.batch.samples_passed()
    }
}

/// The numbers of the bits that are set, from the lowest.
fn bits(mut mask: u32) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros());
        mask &= mask.wrapping_sub(1);
        lowest
    })
}
