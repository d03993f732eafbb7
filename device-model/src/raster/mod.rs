//! The rasteriser: everything between a draw command and the attachments.
//!
//! A command reads its records at once, and queues jobs in a batch. A flush runs the batch in two
//! parallel phases: `geometry` shades vertices and sorts primitives into the bins of tiles, and
//! `tile` draws each tile's primitives in order. So no pixel depends on the number of threads.
//!
//! A *staged* draw needs more than that first phase offers: further shader stages, transform feedback,
//! layers, viewports or counts. Its shaders before the rasteriser run at once, and only the finished
//! primitives are queued.
//!
//! Each row uses only those below it:
//!
//! | modules | job |
//! | --- | --- |
//! | `unit` | Takes commands |
//! | `route` | Takes a staged draw's primitives to their layers and viewports |
//! | `draw`, `batch` | Set a draw up; cut it into jobs, and run them |
//! | `stages`, `feedback` | The shaders of a staged draw; transform feedback |
//! | `tile` | The second phase |
//! | `geometry` | The first phase |
//! | `vertex` | Runs the vertex shader |
//! | `job`, `mesh` | What the phases are given |
//! | `plan`, `input` | What a draw's state comes to, and what it reads from buffers |
//! | `command`, `pipeline`, `linkage`, `shaders` | Commands; a decoded pipeline, and how its shaders connect |
//! | `pass` | Render passes, framebuffers and the current attachments |
//! | `state`, `rect`, `reader` | Fixed-function state, and small tools |

mod batch;
mod command;
mod draw;
mod feedback;
mod geometry;
mod input;
mod job;
mod linkage;
mod mesh;
mod pass;
mod pipeline;
mod plan;
mod reader;
mod rect;
mod route;
mod shaders;
mod stages;
pub mod state;
#[cfg(test)]
mod tests;
mod tile;
mod unit;
mod vertex;

pub use command::{
    BufferOffset, ByteCountDraw, CounterBuffers, Draw, FeedbackCommand, GraphicsCommand, IndexBuffer,
    IndirectDraw, Scope, VertexBuffer,
};
pub(crate) use draw::SavedDrawState;
pub use pass::{
    Attachment, AttachmentUse, Clear, FramebufferRecord, LoadOp, MAX_ATTACHMENTS, PassInstance, Rendering,
    Resolve, ResolveUse, Slot, StoreOp, Subpass, pack_render_pass,
};
pub use pipeline::{pack_pipeline, pack_stages};
pub use unit::Rasteriser;

use crate::simd::{Bits, LANES};

pub const MAX_COLOR_ATTACHMENTS: usize = 8;
/// Vertex attributes, and vertex bindings likewise.
pub const MAX_VERTEX_INPUTS: usize = 32;
pub const MAX_VIEWS: u32 = 8;
pub const MAX_VIEWPORTS: usize = 16;
pub const MAX_TESSELLATION_LEVEL: u32 = 64;
pub const MAX_POINT_SIZE: f32 = 256.0;
pub const MAX_LINE_WIDTH: f32 = 64.0;
/// Bits of a vertex's position within a pixel.
pub const SUBPIXEL_BITS: u32 = 8;

/// A pixel in the units of a vertex's position.
const PIXEL: i32 = 1 << SUBPIXEL_BITS;

/// One vector's worth of values in memory.
type Lanes = [u32; LANES];
/// Four neighbouring words of a vertex.
type Quad = [u32; 4];
/// Vectors in a full wave.
const WAVE_CHUNKS: usize = crate::shader::WAVE_LANES / LANES;

/// The numbers of the bits that are set, from the lowest.
#[inline(always)]
fn bits(mask: u32) -> impl Iterator<Item = u32> {
    Bits::<32>(mask).map(|number| number as u32)
}

/// A byte per vector of a wave, with a bit for each of the first `lanes`.
#[inline(always)]
fn first_lanes(lanes: usize) -> [u8; WAVE_CHUNKS] {
    std::array::from_fn(|chunk| !u8::MAX.unbounded_shl(lanes.saturating_sub(chunk * LANES) as u32))
}
