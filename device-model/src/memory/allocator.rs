//! A best-fit allocator whose answers depend only on the order of the calls.

use std::collections::{BTreeMap, BTreeSet};

use super::{Address, Run};

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Allocator {
    range: Run,
    /// Everything from here up is free.
    top: u32,
    /// The holes below `top`, as start to length and as (length, start).
    by_start: BTreeMap<u32, u32>,
    by_len: BTreeSet<(u32, u32)>,
}

impl Allocator {
    pub fn new(range: Run) -> Self {
        Self { range, top: range.start.0, by_start: BTreeMap::new(), by_len: BTreeSet::new() }
    }

    /// The address after the last allocation.
    pub fn top(&self) -> Address {
        Address(self.top)
    }

    /// The allocated bytes in order, with neighbours merged.
    pub fn used(&self) -> impl Iterator<Item = Run> {
        let holes = self.by_start.iter().map(|(&start, &len)| (start, len)).chain([(self.top, 0)]);
        let between = holes.scan(self.range.start.0, |from, (start, len)| {
            let from = std::mem::replace(from, start + len);
            Some(Run::new(Address(from), start - from))
        });
        between.filter(|run| run.len != 0)
    }

    /// Allocations are aligned to whatever divides all their lengths.
    pub fn allocate(&mut self, len: u32) -> Option<Run> {
        if let Some(&(hole, start)) = self.by_len.range((len, 0)..).next() {
            self.remove_hole(start, hole);
            if hole > len {
                self.add_hole(start + len, hole - len);
            }
            return Some(Run::new(Address(start), len));
        }
        let run = Run::new(self.top(), len);
        (run.end() <= self.range.end()).then(|| {
            self.top += len;
            run
        })
    }

    pub fn free(&mut self, run: Run) {
        let (mut start, mut end) = (run.start.0, run.start.0 + run.len);
        if let Some((&before, &len)) = self.by_start.range(..start).next_back()
            && before + len == start
        {
            self.remove_hole(before, len);
            start = before;
        }
        if let Some(&len) = self.by_start.get(&end) {
            self.remove_hole(end, len);
            end += len;
        }
        if end == self.top {
            self.top = start;
        } else {
            self.add_hole(start, end - start);
        }
    }

    fn add_hole(&mut self, start: u32, len: u32) {
        self.by_start.insert(start, len);
        self.by_len.insert((len, start));
    }

    fn remove_hole(&mut self, start: u32, len: u32) {
        self.by_start.remove(&start);
        self.by_len.remove(&(len, start));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const RANGE: Run = Run::new(Address(64), 1000);

    #[test]
    fn freed_neighbours_merge_and_are_reused() {
        let mut allocator = Allocator::new(RANGE);
        let runs = [400, 400, 200].map(|len| allocator.allocate(len).unwrap());
        assert_eq!(allocator.allocate(1), None);
        allocator.free(runs[1]);
        allocator.free(runs[0]);
        assert_eq!(allocator.allocate(800), Some(Run::new(RANGE.start, 800)));
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn allocations_never_overlap_and_all_space_returns(steps in prop::collection::vec((1..90u32, any::<bool>()), 0..200)) {
            let mut allocator = Allocator::new(RANGE);
            let mut live: Vec<Run> = Vec::new();
            for (len, free) in steps {
                if free && !live.is_empty() {
                    allocator.free(live.swap_remove(len as usize % live.len()));
                } else if let Some(run) = allocator.allocate(len) {
                    prop_assert!(run.end() <= RANGE.end() && !live.iter().any(|other| other.overlaps(run)));
                    live.push(run);
                }
            }
            live.into_iter().for_each(|run| allocator.free(run));
            prop_assert_eq!(allocator.allocate(RANGE.len), Some(RANGE));
        }
    }
}
