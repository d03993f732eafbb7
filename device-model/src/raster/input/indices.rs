//! Reads a draw's indices from its index buffer.

use crate::bus::{Bus, Use};
use crate::descriptor::BufferRecord;
use crate::memory::Span;
use crate::raster::command::{Draw, IndexBuffer};
use crate::{Fault, Unit};

/// The indices of a draw, from its first.
#[derive(Clone, Copy, Debug)]
pub(in crate::raster) struct Indices {
    span: Span,
    size_shift: u8,
}

impl Indices {
    /// Traces the indices of `draw`. Those past the end of the buffer are dropped from its count.
    pub fn new(bus: &mut Bus<'_>, bound: IndexBuffer, draw: &mut Draw) -> Result<Self, Fault> {
        let IndexBuffer { start, size_shift } = bound;
        let buffer: BufferRecord = bus.record(Unit::Rasteriser, start.buffer)?;
        let available = buffer.size.saturating_sub(start.offset) >> size_shift;
        draw.count = draw.count.min(available.saturating_sub(draw.first));
        let first = buffer.address.offset(start.offset).offset(draw.first << size_shift);
        let span = bus.claim(Unit::Rasteriser, first, u64::from(draw.count) << size_shift, Use::Read);
        Ok(Self { span: span.map_err(|fault| fault.via(start.buffer))?, size_shift })
    }

    /// The index that restarts a strip or a fan.
    pub fn restart(self) -> u32 {
        u32::MAX >> (32 - (8 << self.size_shift))
    }

    #[inline]
    pub fn get(self, at: u32) -> u32 {
        match self.size_shift {
            0 => self.span.read::<u8>(at).into(),
            1 => self.span.read::<u16>(2 * at).into(),
            _ => self.span.read(4 * at),
        }
    }

    /// Fills `out` with the indices from `start` on.
    pub fn read(self, start: u32, out: &mut [u32]) {
        fn widen<T: bytemuck::Pod + Into<u32>>(span: Span, start: u32, out: &mut [u32]) {
            const STEP: usize = 128;
            let mut narrow = [T::zeroed(); STEP];
            for (out, at) in out.chunks_mut(STEP).zip((start..).step_by(STEP)) {
                span.read_into(at * size_of::<T>() as u32, &mut narrow[..out.len()]);
                out.iter_mut().zip(&narrow).for_each(|(wide, &index)| *wide = index.into());
            }
        }
        match self.size_shift {
            0 => widen::<u8>(self.span, start, out),
            1 => widen::<u16>(self.span, start, out),
            _ => self.span.read_into(4 * start, out),
        }
    }
}
