//! A device's state between two calls, as plain data that can be saved, compared and restored.

use std::collections::BTreeMap;

use super::player::Player;
use super::shared_objects::SharedObjects;
use super::wire::{Decoder, Encoder, Malformed, malformed};
use crate::counter::Counter;
use crate::memory::Allocations;
use crate::processor::{Clock, ProcessorState};
use crate::query::QueryPool;
use crate::queue::{Batch, Queue};
use crate::refresh::Census;

/// All of a device's state but the contents of its memory, which
/// [`Memory::copy_from`](crate::memory::Memory::copy_from) saves and restores by ranges. It serves
/// for the calls that start work: a player that has been restored can take no others.
pub struct State {
    allocations: Allocations,
    processor: ProcessorState,
    census: Option<Census>,
    /// The counters, the query pools and the batches that have not finished, in a capture's
    /// encoding. Batches point at the other two, so each restored device needs copies of its own.
    encoded: Vec<u8>,
}

/// A device's clock, and its place in a frame.
#[derive(Clone, PartialEq, Eq)]
pub struct Timeline(Clock);

/// The results of all queries, by the id of their pool.
pub struct QueryResults(BTreeMap<u64, Vec<Option<u64>>>);

/// The result of one query, which is absent until it is available.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct QueryResult {
    pool: u64,
    query: u32,
    pub value: Option<u64>,
}

impl QueryResults {
    /// Whether the query of `result` is available here, with any value.
    pub fn has_value(&self, result: &QueryResult) -> bool {
        self.0.get(&result.pool).and_then(|pool| *pool.get(result.query as usize)?).is_some()
    }
}

impl Player<'_> {
    /// It fails if a queue is blocked inside a render pass, a query or conditional rendering. No
    /// valid application waits for the host in the first (VUID-vkCmdWaitEvents-srcStageMask-07308).
    pub fn save(&self) -> Result<State, Malformed> {
        let Some((processor, begun)) = self.processor.save() else {
            return malformed(
                "a queue waits for the host inside a render pass, a query or conditional rendering",
            );
        };
        let (shared, mut out) = (self.device.shared(), Encoder::default());
        out.put(&Vec::from_iter(self.shared_objects.counters.values().cloned()));
        out.put(&Vec::from_iter(self.shared_objects.pools.values().cloned()));
        for running in begun {
            out.put(&running.is_some());
            running.into_iter().for_each(|(batch, stack)| _ = out.put(batch).put(&stack.to_vec()));
        }
        shared.with_queues(|queues| {
            for queue in queues {
                queue.pending.iter().fold(out.put(&queue.pending.len()), Encoder::put);
            }
        });
        let census = shared.census().as_deref().cloned();
        Ok(State { allocations: shared.memory.allocations(), processor, census, encoded: out.bytes })
    }

    /// Whatever was decoded from records is dropped, so the caller may go on to change the memory.
    pub fn restore(&mut self, state: &State) -> Result<(), Malformed> {
        let shared = self.device.shared();
        self.shared_objects = SharedObjects::default();
        let input = &mut Decoder::unlimited(&state.encoded, &mut self.shared_objects);
        input.get::<(Vec<Counter>, Vec<QueryPool>)>()?;
        let mut begun: [Option<(Batch, _)>; _] = Default::default();
        begun.iter_mut().try_for_each(|running| input.get().map(|decoded| *running = decoded))?;
        for (index, running) in begun.iter().enumerate() {
            let mut queue = Queue { unfinished: running.iter().count(), ..Queue::default() };
            queue.extend(input.get::<Vec<Batch>>()?);
            shared.with_queues(|queues| queues[index] = queue);
        }
        self.processor.restore(&state.processor, begun);
        shared.census().into_iter().zip(&state.census).for_each(|(mut own, saved)| own.clone_from(saved));
        shared.memory.set_allocations(&state.allocations);
        Ok(())
    }

    pub fn timeline(&self) -> Timeline {
        Timeline(self.processor.clock().clone())
    }

    pub fn set_timeline(&mut self, Timeline(clock): &Timeline) {
        self.processor.set_clock(clock);
    }

    pub fn query_results(&self) -> QueryResults {
        QueryResults(self.shared_objects.pools.iter().map(|(&id, pool)| (id, pool.save())).collect())
    }

    /// Whether any query has counted something.
    pub fn has_nonzero_query(&self) -> bool {
        self.query_results().0.values().flatten().flatten().any(|&value| value != 0)
    }

    /// This device's results where they are not the `expected` ones.
    pub fn queries_unlike(&self, expected: &QueryResults) -> Vec<QueryResult> {
        let pools = self.query_results().0.into_iter().zip(expected.0.values());
        let results = pools.flat_map(|((pool, own), expected)| {
            let pairs = (0..).zip(own.into_iter().zip(expected));
            pairs
                .filter(|(_, (own, expected))| own != *expected)
                .map(move |(query, (value, _))| QueryResult { pool, query, value })
        });
        results.collect()
    }

    pub fn set_queries(&self, results: &[QueryResult]) {
        for &QueryResult { pool, query, value } in results {
            self.shared_objects
                .pools
                .get(&pool)
                .into_iter()
                .for_each(|pool| pool.set(query..query + 1, value, None));
        }
    }
}
