//! Whether a dependency orders a refresh before a later read. A refresh is a transfer write.
//!
//! Refreshes are numbered as they run. A clock holds, for each queue, the last of that queue's
//! refreshes that is ordered before some point, and each form of dependency passes clocks on.

use std::collections::{BTreeMap, VecDeque};

use vkseu_device::command::Dependency;
use vkseu_device::observer::{SEMAPHORE_WAIT, Work};
use vkseu_device::queue::QUEUES;

/// Bits of `VkPipelineStageFlags2`.
mod stage {
    pub const TOP: u64 = 0x1;
    /// With conditional rendering, which also reads for both draws and dispatches.
    const INDIRECT: u64 = 0x2 | 0x4_0000;
    pub const BOTTOM: u64 = 0x2000;
    pub const ALL: u64 = 0x1_0000;
    pub const ALL_TRANSFER: u64 = 0x1000;
    pub const COPY: u64 = 1 << 32;
    /// With resolve, blit and clear.
    pub const TRANSFER: u64 = ALL_TRANSFER | COPY | 0b111 << 33;
    pub const COMPUTE: u64 = INDIRECT | 0x800;
    /// Vertex input to colour output, all graphics, transform feedback, and index, attribute and
    /// pre-rasterisation.
    pub const GRAPHICS: u64 = INDIRECT | 0x7fc | 0x8000 | 0x100_0000 | 0b111 << 36;
}

/// `TRANSFER_WRITE` and `MEMORY_WRITE` of `VkAccessFlags2`.
const REFRESH_ACCESS: u64 = 0x1000 | 0x1_0000;
/// The stages that are told apart: those of each [`Work`], then one that only links chains.
const GROUPS: [u64; 4] = [stage::TRANSFER, stage::COMPUTE, stage::GRAPHICS, stage::BOTTOM];
/// How many batches a queue, and how many events, are remembered.
const BATCHES: usize = 1 << 12;
const EVENTS: usize = 1 << 14;

/// The last refresh of each queue.
type Refreshes = [u64; QUEUES];

#[derive(Clone, Copy, Default, PartialEq)]
struct Clock {
    /// On any device.
    certain: Refreshes,
    /// On a device whose refreshes run in the `COPY` stage. The extension names the transfer stage.
    if_copy: Refreshes,
}

fn join(clock: &mut Clock, other: &Clock) {
    for (own, other) in [(&mut clock.certain, other.certain), (&mut clock.if_copy, other.if_copy)] {
        own.iter_mut().zip(other).for_each(|(own, other)| *own = other.max(*own));
    }
}

/// How a command stands to a refresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Ordered,
    /// Only by a dependency whose source stage is `COPY`.
    ByCopyStage,
    Unordered,
}

/// A refresh.
#[derive(Clone, Copy)]
pub(crate) struct Stamp {
    queue: usize,
    number: u64,
}

/// A point in a queue's commands.
#[derive(Clone, Copy, Default)]
struct Point {
    /// The queue's last refresh before it, in that queue's place.
    issued: Refreshes,
    /// What later commands in each group of stages see.
    seen: [Clock; GROUPS.len()],
}

impl Point {
    /// What a dependency from this point makes available.
    fn released(&self, stages: u64, access: u64) -> Clock {
        let covered_by = |source: u64| {
            let covers = stages & (source | stage::ALL) != 0 && access & REFRESH_ACCESS != 0;
            if covers { self.issued } else { Refreshes::default() }
        };
        let mut clock = Clock {
            certain: covered_by(stage::ALL_TRANSFER),
            if_copy: covered_by(stage::ALL_TRANSFER | stage::COPY),
        };
        for (group, seen) in GROUPS.iter().zip(&self.seen) {
            if stages & (group | stage::ALL | stage::BOTTOM) != 0 {
                join(&mut clock, seen);
            }
        }
        clock
    }

    fn acquire(&mut self, stages: u64, clock: &Clock) {
        for (&group, seen) in GROUPS.iter().zip(&mut self.seen) {
            // The bottom of the pipe comes after every stage.
            if stages & (group | stage::ALL | stage::TOP) != 0 || (group == stage::BOTTOM && stages != 0) {
                join(seen, clock);
            }
        }
    }
}

#[derive(Default)]
struct Queue {
    point: Point,
    batch: u64,
    /// What the semaphores that this batch waited for made available.
    waited: Clock,
    /// What signals make available, from each batch on at which that changed.
    signalled: VecDeque<(u64, Clock)>,
    /// The last batch that has been dropped from those.
    forgotten: Clock,
}

#[derive(Default)]
pub(crate) struct Ordering {
    queues: [Queue; QUEUES],
    current: usize,
    refreshes: u64,
    events: BTreeMap<u64, Point>,
}

impl Ordering {
    fn signalled(&self, queue: usize, batch: u64) -> Clock {
        let Queue { signalled, forgotten, .. } = &self.queues[queue];
        let earlier = signalled.partition_point(|&(from, _)| from <= batch).checked_sub(1);
        earlier.map_or(*forgotten, |index| signalled[index].1)
    }

    /// A batch begins, having waited for the semaphores of the batches in `after`. That orders no command
    /// until a [`SEMAPHORE_WAIT`] names the stages that wait. A present has none, since its wait holds
    /// back only the presentation engine.
    pub fn start(&mut self, queue: usize, batch: u64, after: &[(usize, u64)]) {
        self.current = queue;
        self.queues[queue].batch = batch;
        let mut waited = Clock::default();
        after.iter().for_each(|&(source, batch)| join(&mut waited, &self.signalled(source, batch)));
        self.queues[queue].waited = waited;
    }

    pub fn resume(&mut self, queue: usize) {
        self.current = queue;
    }

    pub fn finish(&mut self, queue: usize) {
        let queue = &mut self.queues[queue];
        let mut clock = queue.point.released(stage::ALL, REFRESH_ACCESS);
        join(&mut clock, &queue.waited);
        // A signal comes after all earlier batches of its queue.
        queue.signalled.back().into_iter().for_each(|(_, earlier)| join(&mut clock, earlier));
        if queue.signalled.back().is_none_or(|(_, last)| *last != clock) {
            queue.signalled.push_back((queue.batch, clock));
        }
        if queue.signalled.len() > BATCHES {
            queue.forgotten = queue.signalled.pop_front().map_or(clock, |(_, oldest)| oldest);
        }
    }

    /// Whatever the host has waited for comes before all that it does next.
    pub fn host_waited(&mut self, queue: usize, batch: u64) {
        let clock = self.signalled(queue, batch);
        self.queues.iter_mut().for_each(|queue| queue.point.acquire(stage::ALL, &clock));
    }

    pub fn set_event(&mut self, event: u64) {
        self.events.insert(event, self.queues[self.current].point);
        if self.events.len() > EVENTS {
            self.events.pop_first();
        }
    }

    /// A barrier, a subpass dependency, the batch's wait for its semaphores, or a wait for `event`.
    pub fn depend(&mut self, dependency: Dependency, event: Option<u64>) {
        let Queue { point, waited, .. } = &mut self.queues[self.current];
        if dependency.source_stages == SEMAPHORE_WAIT {
            return point.acquire(dependency.target_stages, waited);
        }
        // An event that the host set has no commands before it.
        let source = event.map_or(Some(&*point), |event| self.events.get(&event));
        if let Some(source) = source {
            let clock = source.released(dependency.source_stages, dependency.source_access);
            point.acquire(dependency.target_stages, &clock);
        }
    }

    pub fn refresh(&mut self) -> Stamp {
        self.refreshes += 1;
        self.queues[self.current].point.issued[self.current] = self.refreshes;
        Stamp { queue: self.current, number: self.refreshes }
    }

    /// Whether the running command comes after `refresh`. Presentation has no stage to wait in.
    pub fn order(&self, Stamp { queue, number }: Stamp, work: Work) -> Order {
        let seen = &self.queues[self.current].point.seen[work as usize];
        if work == Work::Present || seen.certain[queue] >= number {
            Order::Ordered
        } else if seen.if_copy[queue] >= number {
            Order::ByCopyStage
        } else {
            Order::Unordered
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRANSFER: u64 = 0x1000;
    const COMPUTE: u64 = 0x800;
    const FRAGMENT: u64 = 0x80;
    const WRITE: u64 = 0x1000;

    fn from(source_stages: u64, source_access: u64, target_stages: u64) -> Dependency {
        Dependency { source_stages, source_access, target_stages, target_access: 0 }
    }

    fn ordered_after(steps: impl FnOnce(&mut Ordering)) -> bool {
        order_after(steps) == Order::Ordered
    }

    /// How a dispatch stands to a refresh in batch 0 of queue 0 after `steps`.
    fn order_after(steps: impl FnOnce(&mut Ordering)) -> Order {
        let mut ordering = Ordering::default();
        ordering.start(0, 0, &[]);
        ordering.set_event(0);
        let refresh = ordering.refresh();
        steps(&mut ordering);
        ordering.order(refresh, Work::Compute)
    }

    #[test]
    fn a_barrier_needs_the_refreshs_stage_and_access_and_the_readers_stage() {
        let barriers = [
            (from(TRANSFER, WRITE, COMPUTE), true),
            (from(stage::COPY | TRANSFER, WRITE, stage::ALL), true),
            (from(stage::ALL, 0x1_0000, COMPUTE), true),
            (from(TRANSFER, 0, COMPUTE), false),
            (from(COMPUTE, WRITE, COMPUTE), false),
            (from(stage::BOTTOM, WRITE, COMPUTE), false),
            (from(TRANSFER, WRITE, FRAGMENT), false),
            (from(TRANSFER, WRITE, stage::BOTTOM), false),
        ];
        for (barrier, expected) in barriers {
            assert_eq!(ordered_after(|ordering| ordering.depend(barrier, None)), expected, "{barrier:?}");
        }
    }

    #[test]
    fn the_copy_stage_alone_is_told_apart() {
        let order = order_after(|ordering| ordering.depend(from(stage::COPY, WRITE, COMPUTE), None));
        assert_eq!(order, Order::ByCopyStage);
    }

    #[test]
    fn a_semaphore_orders_only_the_stages_that_wait_for_it() {
        let waiting_in = |stages| {
            ordered_after(|ordering| {
                ordering.finish(0);
                ordering.start(0, 1, &[(0, 0)]);
                ordering.depend(from(SEMAPHORE_WAIT, 0, stages), None);
            })
        };
        assert!(waiting_in(COMPUTE) && !waiting_in(FRAGMENT));
    }

    #[test]
    fn barriers_chain_through_a_common_stage() {
        let chain = |link| {
            ordered_after(|ordering| {
                ordering.depend(from(TRANSFER, WRITE, FRAGMENT), None);
                ordering.depend(from(link, 0, COMPUTE), None);
            })
        };
        assert!(chain(FRAGMENT) && chain(stage::BOTTOM) && !chain(COMPUTE));
    }

    #[test]
    fn an_event_orders_only_what_came_before_it_was_set() {
        let wait_for = |event| {
            ordered_after(|ordering| {
                ordering.set_event(1);
                ordering.depend(from(TRANSFER, WRITE, COMPUTE), Some(event));
            })
        };
        assert!(wait_for(1) && !wait_for(0) && !wait_for(2));
    }

    #[test]
    fn a_later_batch_needs_a_semaphore_or_a_host_wait() {
        let next_batch = |queue, after: &[(usize, u64)], waited: bool| {
            ordered_after(|ordering| {
                ordering.finish(0);
                if waited {
                    ordering.host_waited(0, 0);
                }
                ordering.start(queue, 1, after);
                ordering.depend(from(SEMAPHORE_WAIT, 0, stage::ALL), None);
            })
        };
        assert!(!next_batch(0, &[], false) && !next_batch(1, &[(2, 0)], false));
        assert!(next_batch(1, &[(0, 0)], false) && next_batch(1, &[], true));
    }

    #[test]
    fn semaphores_chain_across_queues_and_an_earlier_fence_orders_nothing() {
        assert!(ordered_after(|ordering| {
            ordering.finish(0);
            ordering.start(1, 1, &[(0, 0)]);
            ordering.finish(1);
            ordering.start(2, 2, &[(1, 1)]);
            ordering.depend(from(SEMAPHORE_WAIT, 0, stage::ALL), None);
        }));
        let mut ordering = Ordering::default();
        ordering.finish(0);
        ordering.start(0, 1, &[]);
        let refresh = ordering.refresh();
        ordering.finish(0);
        ordering.host_waited(0, 0);
        assert_eq!(ordering.order(refresh, Work::Compute), Order::Unordered);
    }
}
