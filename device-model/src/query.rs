//! Query pools and their commands. Their state lies in the safe region.
//!
//! A query whose result has several values takes that many neighbouring slots, and ranges count slots.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

use crate::bus::{Bus, Use};
use crate::descriptor::BufferRecord;
use crate::memory::Address;
use crate::statistics::Counters;
use crate::{Fault, Unit};

/// The results of a pool's queries, each absent until it is available.
#[derive(Clone, Debug)]
pub struct QueryPool {
    id: u64,
    results: Arc<Mutex<Vec<Option<u64>>>>,
}

/// The layout of results in memory, as in `VkQueryResultFlags`.
#[derive(Clone, Copy, Debug)]
pub struct ResultFormat {
    pub wide: bool,
    pub availability: bool,
    pub partial: bool,
    pub stride: u64,
    /// Slots per query.
    pub values: u8,
}

impl QueryPool {
    pub fn new(count: u32) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self::restore(MADE.fetch_add(1, Ordering::Relaxed), vec![None; count as usize])
    }

    /// Tells the pool from the others of its device.
    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    pub(crate) fn save(&self) -> Vec<Option<u64>> {
        self.results.lock().clone()
    }

    pub(crate) fn restore(id: u64, results: Vec<Option<u64>>) -> Self {
        Self { id, results: Arc::new(Mutex::new(results)) }
    }

    pub(crate) fn is_last_reference(&self) -> bool {
        Arc::strong_count(&self.results) == 1
    }

    pub fn reset(&self, queries: Range<u32>) {
        self.set(queries, None, None);
    }

    /// With multiview a query takes a slot a view: the first gets the result and the others zero.
    pub(crate) fn finish(&self, queries: Range<u32>, result: u64) {
        self.set(queries, Some(result), Some(0));
    }

    /// Likewise for a result of several values.
    pub(crate) fn finish_with(&self, queries: Range<u32>, values: impl Iterator<Item = u64>) {
        let mut results = self.results.lock();
        let chosen = results.iter_mut().skip(queries.start as usize).take(queries.len());
        chosen.zip(values.chain(std::iter::repeat(0))).for_each(|(result, value)| *result = Some(value));
    }

    pub(crate) fn set(&self, queries: Range<u32>, first: Option<u64>, rest: Option<u64>) {
        let mut results = self.results.lock();
        let chosen = results.iter_mut().skip(queries.start as usize).take(queries.len());
        chosen.enumerate().for_each(|(index, result)| *result = if index == 0 { first } else { rest });
    }

    pub fn are_available(&self, queries: Range<u32>) -> bool {
        self.results.lock().iter().skip(queries.start as usize).take(queries.len()).all(Option::is_some)
    }

    /// Calls `write(offset, bytes)` for each value that the format asks for, and says whether all
    /// the queries were available.
    pub fn results(
        &self,
        queries: Range<u32>,
        format: ResultFormat,
        mut write: impl FnMut(u64, &[u8]),
    ) -> bool {
        let size: usize = if format.wide { 8 } else { 4 };
        let mut complete = true;
        let results = self.results.lock();
        let chosen = results.get(queries.start as usize..).unwrap_or_default();
        for (index, query) in
            chosen[..queries.len().min(chosen.len())].chunks(format.values.max(1).into()).enumerate()
        {
            let at =
                |value: usize| format.stride.wrapping_mul(index as u64).wrapping_add((value * size) as u64);
            for (value, result) in query.iter().enumerate() {
                result
                    .or(format.partial.then_some(0))
                    .inspect(|result| write(at(value), &result.to_le_bytes()[..size]));
            }
            let is_available = query.iter().all(Option::is_some);
            if format.availability {
                write(at(query.len()), &u64::from(is_available).to_le_bytes()[..size]);
            }
            complete &= is_available;
        }
        complete
    }
}

#[derive(Debug)]
pub enum QueryCommand {
    Reset {
        pool: QueryPool,
        queries: Range<u32>,
    },
    BeginOcclusion,
    EndOcclusion {
        pool: QueryPool,
        queries: Range<u32>,
    },
    /// Writes device time.
    Timestamp {
        pool: QueryPool,
        queries: Range<u32>,
    },
    CopyResults(Box<CopyResults>),
    BeginCounting(Counters),
    EndCounting {
        counters: Counters,
        pool: QueryPool,
        queries: Range<u32>,
    },
}

#[derive(Debug)]
pub struct CopyResults {
    pub pool: QueryPool,
    pub queries: Range<u32>,
    pub format: ResultFormat,
    pub buffer: Address,
    pub offset: u32,
    /// Whether the copy blocks its queue until all the queries are available.
    pub waits: bool,
}

impl CopyResults {
    pub(crate) fn is_blocked(&self) -> bool {
        self.waits && !self.pool.are_available(self.queries.clone())
    }

    pub(crate) fn execute(&self, bus: &mut Bus<'_>) -> Result<(), Fault> {
        let buffer: BufferRecord = bus.record(Unit::CommandProcessor, self.buffer)?;
        let mut outcome = Ok(());
        self.pool.results(self.queries.clone(), self.format, |at, bytes| {
            let start = buffer.address.offset(self.offset).offset(at as u32);
            outcome = outcome.and_then(|()| {
                let span = bus.claim(Unit::CommandProcessor, start, bytes.len() as u64, Use::Overwrite)?;
                span.write_from(0, bytes);
                Ok(())
            });
        });
        outcome.map_err(|fault: Fault| fault.via(self.buffer))
    }
}
