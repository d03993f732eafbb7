//! Conditional rendering: a word of a buffer decides whether draws, clears and dispatches run.

use crate::bus::{Bus, Use};
use crate::descriptor::BufferRecord;
use crate::raster::BufferOffset;
use crate::{Fault, Unit};

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub predicate: BufferOffset,
    /// Whether it is zero that lets the commands run.
    pub inverted: bool,
}

impl Condition {
    /// Reads the predicate. The device does so once, where conditional rendering begins.
    pub(crate) fn holds(&self, bus: &mut Bus<'_>) -> Result<bool, Fault> {
        let BufferOffset { buffer, offset } = self.predicate;
        let record: BufferRecord = bus.record(Unit::CommandProcessor, buffer)?;
        let word = bus.claim(Unit::CommandProcessor, record.address.offset(offset), 4, Use::Read);
        Ok((word.map_err(|fault| fault.via(buffer))?.read::<u32>(0) != 0) != self.inverted)
    }
}
