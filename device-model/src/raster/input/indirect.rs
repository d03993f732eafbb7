//! Reads the parameters of indirect draws.

use crate::bus::{Bus, Use};
use crate::descriptor::BufferRecord;
use crate::memory::Span;
use crate::raster::command::{BufferOffset, ByteCountDraw, Draw, IndirectDraw};
use crate::{Fault, Unit};

/// `len` bytes of a buffer's memory, `skipped` bytes past `at`.
pub(in crate::raster) fn claim(
    bus: &mut Bus<'_>,
    at: BufferOffset,
    skipped: u32,
    len: u64,
    usage: Use,
) -> Result<Span, Fault> {
    let buffer: BufferRecord = bus.record(Unit::Rasteriser, at.buffer)?;
    let start = buffer.address.offset(at.offset).offset(skipped);
    bus.claim(Unit::Rasteriser, start, len, usage).map_err(|fault| fault.via(at.buffer))
}

impl IndirectDraw {
    /// How many draws there are.
    pub(in crate::raster) fn read_count(&self, bus: &mut Bus<'_>) -> Result<u32, Fault> {
        match self.counter {
            Some(counter) => Ok(self.count.min(claim(bus, counter, 0, 4, Use::Read)?.read(0))),
            None => Ok(self.count),
        }
    }

    /// One of them, from its `VkDrawIndirectCommand` or `VkDrawIndexedIndirectCommand`.
    pub(in crate::raster) fn read(&self, bus: &mut Bus<'_>, index: u32) -> Result<Draw, Fault> {
        let indexed = self.indexed;
        let span = claim(
            bus,
            self.parameters,
            index.wrapping_mul(self.stride),
            if indexed { 20 } else { 16 },
            Use::Read,
        )?;
        let [count, instances, first]: [u32; 3] = span.read(0);
        let (vertex_offset, first_instance) =
            if indexed { (span.read(12), span.read(16)) } else { (0, span.read(12)) };
        Ok(Draw { indexed, count, first, vertex_offset, instances, first_instance })
    }
}

impl ByteCountDraw {
    pub(in crate::raster) fn read(&self, bus: &mut Bus<'_>) -> Result<Draw, Fault> {
        let bytes =
            claim(bus, self.counter, 0, 4, Use::Read)?.read::<u32>(0).saturating_sub(self.counter_offset);
        let Self { instances, first_instance, .. } = *self;
        Ok(Draw {
            count: bytes.checked_div(self.stride).unwrap_or(0),
            instances,
            first_instance,
            ..Draw::default()
        })
    }
}
