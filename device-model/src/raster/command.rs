//! The commands of the rasteriser.

use std::borrow::Cow;
use std::sync::Arc;

use super::pass::{Clear, PassInstance, Rendering};
use super::state::{Override, Scissor, Setting};
use crate::Fault;
use crate::bus::Bus;
use crate::isa::STREAMS;
use crate::memory::Address;
use crate::time::{Costs, Item, Nanos, Usage};

/// Where a draw's vertices and instances start, and how many there are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Draw {
    pub indexed: bool,
    /// Vertices, or indices.
    pub count: u32,
    pub first: u32,
    /// Added to each index.
    pub vertex_offset: i32,
    pub instances: u32,
    pub first_instance: u32,
}

impl Draw {
    /// The vertices of all its instances.
    pub(super) fn vertices(&self) -> u64 {
        u64::from(self.count) * u64::from(self.instances)
    }
}

/// A place in the buffer whose record is at `buffer`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BufferOffset {
    pub buffer: Address,
    pub offset: u32,
}

/// Draws whose parameters lie in a buffer.
#[derive(Clone, Copy, Debug)]
pub struct IndirectDraw {
    pub indexed: bool,
    pub parameters: BufferOffset,
    pub stride: u32,
    /// The most draws, if there is a `counter`.
    pub count: u32,
    pub counter: Option<BufferOffset>,
}

/// A draw of the vertices that transform feedback has written.
#[derive(Clone, Copy, Debug)]
pub struct ByteCountDraw {
    pub counter: BufferOffset,
    /// Bytes to take off the counter's value.
    pub counter_offset: u32,
    /// Bytes per vertex.
    pub stride: u32,
    pub instances: u32,
    pub first_instance: u32,
}

/// Where the filled bytes of each transform feedback buffer are counted, if anywhere.
pub type CounterBuffers = [Option<BufferOffset>; STREAMS];

#[derive(Debug)]
pub enum FeedbackCommand {
    Bind {
        binding: u8,
        buffer: VertexBuffer,
    },
    /// A buffer with no counter is filled from its start.
    Begin(Box<CounterBuffers>),
    End(Box<CounterBuffers>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct VertexBuffer {
    pub start: BufferOffset,
    /// It ends with the buffer at the latest.
    pub size: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IndexBuffer {
    pub start: BufferOffset,
    /// An index has `1 << size_shift` bytes.
    pub size_shift: u8,
}

/// What is drawn into between a begin and an end.
#[derive(Clone, Debug)]
pub enum Scope {
    /// A subpass, whose attachments are read from records.
    Subpass(Arc<PassInstance>, u32),
    Dynamic(Arc<Rendering>),
}

impl Scope {
    pub(super) fn read(&self, bus: &mut Bus<'_>) -> Result<Cow<'_, Rendering>, Fault> {
        match self {
            Self::Subpass(instance, index) => instance.read(bus, *index).map(Cow::Owned),
            Self::Dynamic(rendering) => Ok(Cow::Borrowed(rendering)),
        }
    }

    /// Tells it from the other subpasses of a frame, as far as its parameters can.
    pub(crate) fn identity(&self) -> [u32; 4] {
        let (record, index) = match self {
            Self::Subpass(instance, index) => (instance.framebuffer, *index),
            Self::Dynamic(rendering) => {
                (rendering.attachments.first().map_or(Address::NULL, |attachment| attachment.view), 0)
            }
        };
        [record.0, index, self.area().width.into(), self.area().height.into()]
    }

    fn area(&self) -> Scissor {
        match self {
            Self::Subpass(instance, _) => instance.area,
            Self::Dynamic(rendering) => rendering.area,
        }
    }
}

#[derive(Debug)]
pub enum GraphicsCommand {
    Begin(Scope),
    End(Scope),
    Set(Setting),
    BindVertexBuffer {
        binding: u8,
        buffer: VertexBuffer,
        stride: Option<u16>,
    },
    BindIndexBuffer(IndexBuffer),
    Draw(Draw),
    DrawIndirect(IndirectDraw),
    Clear(Clear),
    Override(Override),
    /// One of several draws that the application gave at once, with its `DrawIndex`.
    NumberedDraw(Draw, u32),
    DrawByteCount(ByteCountDraw),
    Feedback(FeedbackCommand),
}

impl GraphicsCommand {
    /// What its parameters tell of the command's work, unless it only sets state.
    #[inline]
    pub fn usage(&self) -> Option<Usage> {
        let pixels = |rect: Scissor| u64::from(rect.width) * u64::from(rect.height);
        let (item, count) = match self {
            Self::Begin(scope) | Self::End(scope) => (Item::Pixel, pixels(scope.area())),
            Self::Draw(draw) | Self::NumberedDraw(draw, _) => (Item::Vertex, draw.vertices()),
            Self::DrawIndirect(_) | Self::DrawByteCount(_) => (Item::Indirect, 1),
            Self::Feedback(FeedbackCommand::Begin(counters) | FeedbackCommand::End(counters)) => {
                (Item::Byte, 4 * counters.iter().flatten().count() as u64)
            }
            Self::Clear(clear) => (Item::Pixel, pixels(clear.rect) * u64::from(clear.layers)),
            Self::Set(_)
            | Self::Override(_)
            | Self::BindVertexBuffer { .. }
            | Self::BindIndexBuffer(_)
            | Self::Feedback(FeedbackCommand::Bind { .. }) => {
                return None;
            }
        };
        Some(Usage::command().and(item, count))
    }

    /// Whether it draws to the attachments or clears them.
    #[inline]
    pub(crate) fn renders(&self) -> bool {
        match self {
            Self::Draw(_)
            | Self::NumberedDraw(..)
            | Self::DrawIndirect(_)
            | Self::DrawByteCount(_)
            | Self::Clear(_) => true,
            Self::Begin(_)
            | Self::End(_)
            | Self::Set(_)
            | Self::Override(_)
            | Self::BindVertexBuffer { .. }
            | Self::BindIndexBuffer(_)
            | Self::Feedback(_) => false,
        }
    }

    /// The device time that the command takes under fixed timing.
    pub fn cost(&self) -> Nanos {
        self.usage().map_or(0, |usage| Costs::FIXED.time(&usage))
    }
}
