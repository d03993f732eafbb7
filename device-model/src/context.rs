//! What a unit has to work with, and the limit on its work.

use crate::bus::Bus;
use crate::memory::Address;
use crate::shader::ShaderCache;
use crate::time::Usage;
use crate::workers::Workers;
use crate::{Fault, Reason, Unit};

/// An indirect command may process this share of the work limit, and at least this many items.
const INDIRECT_SHARE: u64 = 256;
const MIN_INDIRECT_LIMIT: u64 = 1 << 28;

/// What the command processor lends a unit for one command.
pub struct Context<'a> {
    pub bus: Bus<'a>,
    pub workers: Workers,
    pub shaders: ShaderCache,
    /// Instructions that one invocation may run.
    pub watchdog: u64,
    /// The most instructions that an invocation has run. Units raise it.
    pub longest_invocation: u64,
    /// Invocations, vertices or texels that one command may process.
    pub work_limit: u64,
    /// The most of those in a command so far.
    pub largest_work: u64,
    /// The work that no command's parameters tell. Units add to it, and the clock takes it.
    pub usage: Usage,
}

impl Context<'_> {
    /// Lets a command process `items`, unless that is an absurd extent.
    pub fn admit(&mut self, unit: Unit, items: u64, record: Address) -> Result<(), Fault> {
        self.largest_work = self.largest_work.max(items);
        if items > self.work_limit {
            return Err(Fault::in_record(unit, Reason::Watchdog, record));
        }
        Ok(())
    }

    /// As [`admit`](Self::admit), for an extent that was read from memory. One struck bit there asks
    /// for billions of items, so it gets a share of a generous limit.
    pub fn admit_indirect(&mut self, unit: Unit, items: u64, record: Address) -> Result<(), Fault> {
        if items > MIN_INDIRECT_LIMIT.max(self.work_limit / INDIRECT_SHARE) {
            return Err(Fault::in_record(unit, Reason::Watchdog, record));
        }
        self.admit(unit, items, record)
    }
}
