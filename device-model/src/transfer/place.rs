//! Where a command's box starts, and the way from there through a record to memory.

use super::UNIT;
use crate::Fault;
use crate::bus::{Bus, Use};
use crate::descriptor::BufferRecord;
use crate::format::Aspect;
use crate::image::{Image, Region, Surface};
use crate::memory::{Address, Span};

/// A byte of a buffer.
#[derive(Clone, Copy, Debug)]
pub struct BufferPlace {
    pub buffer: Address,
    pub offset: u32,
}

impl BufferPlace {
    /// `len` bytes from here on. They are checked for `usage`, and not yet traced.
    pub(super) fn span(self, bus: &mut Bus<'_>, len: u64, usage: Use) -> Result<Span, Fault> {
        let record: BufferRecord = bus.record(UNIT, self.buffer)?;
        bus.check(UNIT, record.address.offset(self.offset), len, usage)
            .map_err(|fault| fault.via(self.buffer))
    }
}

/// A texel of an image.
#[derive(Clone, Copy, Debug)]
pub struct ImagePlace {
    pub image: Address,
    pub aspect: Aspect,
    pub level: u32,
    /// x, y, and the layer or slice.
    pub offset: [u32; 3],
}

impl ImagePlace {
    /// The whole level.
    pub(super) fn surface(&self, bus: &mut Bus<'_>) -> Result<Surface, Fault> {
        Image::read(bus, UNIT, self.image)?.surface(bus, self.aspect, self.level, 0..u32::MAX)
    }

    /// The whole level, for a command that must convert its texels.
    pub(super) fn plain_surface(&self, bus: &mut Bus<'_>) -> Result<Surface, Fault> {
        let surface = self.surface(bus)?;
        let invalid = Fault::invalid(UNIT, "format", self.image);
        if surface.format.is_plain() { Ok(surface) } else { Err(invalid) }
    }

    /// The box of `blocks` that starts here.
    pub(super) fn region(&self, surface: &Surface, blocks: [u32; 3]) -> Region {
        let ([x, y, z], [across, down]) = (self.offset, surface.format.block());
        Region { offset: [x / across, y / down, z], extent: blocks }
    }
}
