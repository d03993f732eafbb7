//! Reads the parts of a record one after another.

use crate::bus::Bus;
use crate::memory::Address;
use crate::record::Record;
use crate::{Fault, Unit};

pub(super) struct Reader<'a, 'm> {
    bus: &'a mut Bus<'m>,
    record: Address,
    /// Where the next part starts.
    pub at: Address,
}

impl<'a, 'm> Reader<'a, 'm> {
    pub fn new(bus: &'a mut Bus<'m>, record: Address) -> Self {
        Self { bus, record, at: record }
    }

    pub fn next<R: Record>(&mut self) -> Result<R, Fault> {
        let part = self.bus.record(Unit::Rasteriser, self.at).map_err(|fault| fault.via(self.record))?;
        self.skip::<R>(1);
        Ok(part)
    }

    /// Replaces `part` if the record has it.
    pub fn next_if<R: Record>(&mut self, present: bool, part: &mut R) -> Result<(), Fault> {
        if present {
            *part = self.next()?;
        }
        Ok(())
    }

    pub fn array<R: Record, C: FromIterator<R>>(&mut self, count: u32) -> Result<C, Fault> {
        (0..count).map(|_| self.next()).collect()
    }

    pub fn skip<R: Record>(&mut self, count: u32) {
        self.at = self.at.offset(count * R::BYTES);
    }
}
