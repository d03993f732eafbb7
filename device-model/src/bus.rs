//! The one way from a unit to memory. It checks each access, and lists it for the observer.

use crate::memory::{Address, Memory, Run, Span};
use crate::record::{MAX_WORDS, Record};
use crate::shader::SharedHook;
use crate::{Fault, Reason, Unit};

/// What a command may do to some bytes. It may touch fewer, and never more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Read,
    /// Reads or writes any of them.
    Modify,
    /// Writes every one of them, and reads none.
    Overwrite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub run: Run,
    pub usage: Use,
    pub unit: Unit,
}

/// Used on the command processor's thread, while a command is set up. Workers get [`Span`]s.
pub struct Bus<'a> {
    memory: &'a Memory,
    trace: Option<Vec<Access>>,
    /// The observer's hook into the shaders of the current draw or dispatch.
    pub(crate) hook: Option<SharedHook>,
}

impl<'a> Bus<'a> {
    pub fn new(memory: &'a Memory, traced: bool) -> Self {
        Self { memory, trace: traced.then(Vec::new), hook: None }
    }

    pub fn memory(&self) -> &'a Memory {
        self.memory
    }

    /// The accesses of this command so far; none if nobody observes them. A unit that reuses what
    /// an earlier command decoded must [`note`](Self::note) that command's accesses again.
    pub fn accesses(&self) -> &[Access] {
        self.trace.as_deref().unwrap_or_default()
    }

    /// Whether anybody observes the accesses. If not, a unit need not work them out.
    pub fn is_traced(&self) -> bool {
        self.trace.is_some()
    }

    pub(crate) fn clear(&mut self) {
        self.trace.iter_mut().for_each(Vec::clear);
    }

    #[inline]
    pub fn note(&mut self, access: Access) {
        if let Some(trace) = &mut self.trace {
            trace.push(access);
        }
    }

    /// Bytes of records.
    #[inline]
    pub fn record_bytes(&mut self, unit: Unit, run: Run) -> Result<Span, Fault> {
        let span = self.memory.readable_record(run);
        let span = span.ok_or(Fault::new(unit, Reason::UnmappedRead, run.start))?;
        self.note(Access { run, usage: Use::Read, unit });
        Ok(span)
    }

    /// Reads a record once, and unpacks the copy.
    #[inline]
    pub fn record<R: Record>(&mut self, unit: Unit, at: Address) -> Result<R, Fault> {
        let words = &mut [0; MAX_WORDS][..R::WORDS];
        self.record_bytes(unit, Run::new(at, R::BYTES))?.read_into(0, words);
        R::unpack(words).map_err(|field| Fault::invalid(unit, field.0, at))
    }

    /// Application memory, all of which must be mapped.
    #[inline]
    pub fn claim(&mut self, unit: Unit, start: Address, len: u64, usage: Use) -> Result<Span, Fault> {
        let span = self.check(unit, start, len, usage)?;
        self.note(Access { run: span.run(), usage, unit });
        Ok(span)
    }

    /// As [`claim`](Self::claim), for a unit that goes on to [`note`](Self::note) only some parts.
    #[inline]
    pub fn check(&self, unit: Unit, start: Address, len: u64, usage: Use) -> Result<Span, Fault> {
        let span = self.memory.mapped(start, len);
        if u64::from(span.len()) < len {
            let reason = if usage == Use::Read { Reason::UnmappedRead } else { Reason::UnmappedWrite };
            return Err(Fault::new(unit, reason, start.offset(span.len())));
        }
        Ok(span)
    }

    /// Application memory up to the first gap, for a unit that faults only on a real access.
    #[inline]
    pub fn claim_mapped(&mut self, unit: Unit, start: Address, len: u64, usage: Use) -> Span {
        let span = self.memory.mapped(start, len);
        self.note(Access { run: span.run(), usage, unit });
        span
    }
}
