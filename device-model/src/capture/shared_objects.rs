//! Counters and query pools, which commands share with the host. They lie outside the address space.
//!
//! Each is encoded as its id. Its whole state follows the id where it is first mentioned.

use std::collections::BTreeMap;

use super::wire::{Decoder, Encoder, Malformed, Wire, malformed};
use crate::counter::Counter;
use crate::query::QueryPool;
use crate::queue::QUEUES;

/// The most counters, and the most queries over all pools, that may exist at once.
const MAX_COUNTERS: usize = 1 << 20;
const MAX_QUERIES: usize = 1 << 22;

#[derive(Default)]
pub(super) struct SharedObjects {
    pub counters: BTreeMap<u64, Counter>,
    pub pools: BTreeMap<u64, QueryPool>,
    queries: usize,
}

impl SharedObjects {
    /// Forgets the objects that nothing else holds, and gives the ids of the counters and of the pools.
    pub fn forget_unused(&mut self) -> (Vec<u64>, Vec<u64>) {
        let counters = self.counters.extract_if(.., |_, counter| counter.is_last_reference());
        let pools = self.pools.extract_if(.., |_, pool| pool.is_last_reference());
        (counters.map(|(id, _)| id).collect(), pools.map(|(id, _)| id).collect())
    }

    pub fn forget(&mut self, counters: &[u64], pools: &[u64]) {
        counters.iter().for_each(|id| drop(self.counters.remove(id)));
        let forgotten = pools.iter().filter_map(|id| self.pools.remove(id));
        self.queries -= forgotten.map(|pool| pool.save().len()).sum::<usize>();
    }
}

impl Wire for Counter {
    fn encode(&self, out: &mut Encoder) {
        let is_new = out.objects.counters.insert(self.id(), self.clone()).is_none();
        out.put(&self.id()).put(&is_new.then(|| (self.value(), self.history())));
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        let id: u64 = input.get()?;
        if let Some((value, history)) = input.get::<Option<(u64, Vec<(u64, Option<(usize, u64)>)>)>>()? {
            let has_unknown_queue =
                history.iter().flat_map(|(_, origin)| origin).any(|origin| origin.0 >= QUEUES);
            if has_unknown_queue || input.objects.counters.len() >= MAX_COUNTERS {
                return malformed("there are too many fences, semaphores and events, or one is invalid");
            }
            input.objects.counters.insert(id, Self::with_history(id, value, &history));
        }
        input.objects.counters.get(&id).cloned().map_or_else(|| malformed("a counter is not defined"), Ok)
    }
}

impl Wire for QueryPool {
    fn encode(&self, out: &mut Encoder) {
        let is_new = out.objects.pools.insert(self.id(), self.clone()).is_none();
        out.put(&self.id()).put(&is_new.then(|| self.save()));
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        let id: u64 = input.get()?;
        if let Some(results) = input.get::<Option<Vec<Option<u64>>>>()? {
            input.objects.queries += results.len().max(1);
            if input.objects.queries > MAX_QUERIES {
                return malformed(format!("there are more than {MAX_QUERIES} queries"));
            }
            input.objects.pools.insert(id, Self::restore(id, results));
        }
        input.objects.pools.get(&id).cloned().map_or_else(|| malformed("a query pool is not defined"), Ok)
    }
}
