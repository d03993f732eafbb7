//! Copying and comparing the contents of two memories, for recording and for checkpoints.
//!
//! These reach any address, and are the host's. No unit of the device uses them.

use super::allocator::Allocator;
use super::{Address, Memory, PAGE, Run, Span};
use crate::Kind;

/// Memories are compared this many bytes at a time. Differences in neighbouring lines make one run.
const LINE: u32 = 64;
type Line = [u64; LINE as usize / 8];

/// Which addresses of a memory are in use.
#[derive(Clone)]
pub(crate) struct Allocations {
    heaps: [Allocator; 2],
    arenas: [Allocator; Kind::RECORDS.len()],
}

/// The offset of the first line at or after `from` that differs, or with `differs` false, that does not.
fn find_line(one: Span, other: Span, from: u32, differs: bool) -> u32 {
    let (len, mut at) = (one.len(), from);
    while len - at >= LINE {
        let (one, other): (Line, Line) = (one.read(at), other.read(at));
        if (one.into_iter().zip(other).fold(0, |bits, (one, other)| bits | (one ^ other)) != 0) == differs {
            return at;
        }
        at += LINE;
    }
    if (at..len).any(|at| one.read::<u8>(at) != other.read::<u8>(at)) == differs { at } else { len }
}

impl Memory {
    pub fn read(&self, run: Run) -> Vec<u8> {
        let mut bytes = vec![0; run.len as usize];
        self.raw(run).read_into(0, &mut bytes);
        bytes
    }

    /// As the host writes through a mapping, with no change of epoch.
    pub fn write(&self, at: Address, bytes: &[u8]) {
        self.raw(Run::new(at, bytes.len() as u32)).write_from(0, bytes);
    }

    /// Zeroes an allocation's pages.
    pub fn clear(&self, allocation: Run) {
        self.zero_pages(Run::new(allocation.start, allocation.len.next_multiple_of(PAGE)));
    }

    /// Makes `run` hold what it holds in `source`. A page that is the same is not written, so
    /// untouched pages go on taking no host memory.
    pub fn copy_from(&self, source: &Self, run: Run) {
        let (target, source, mut at) = (self.raw(run), source.raw(run), 0);
        while at < run.len {
            let first = find_line(target, source, at, true);
            let len = (run.len - first).min(PAGE - run.start.offset(first).0 % PAGE);
            source.slice(first.into(), len.into()).into_iter().for_each(|part| target.copy_from(first, part));
            at = first + len;
        }
        self.next_epoch();
    }

    /// Gives `visit` the parts of `run` that differ from `other`, in order. Each starts and ends with
    /// a byte that differs, unless another thread is writing there.
    pub fn differences(&self, other: &Self, run: Run, mut visit: impl FnMut(Run)) {
        let (one, other, mut at) = (self.raw(run), other.raw(run), 0);
        let differs = |at: &u32| one.read::<u8>(*at) != other.read::<u8>(*at);
        while let start = find_line(one, other, at, true)
            && start < run.len
        {
            at = find_line(one, other, run.len.min(start + LINE), false);
            if let Some((first, last)) = (start..at).find(differs).zip((start..at).rfind(differs)) {
                visit(Run::new(run.start.offset(first), last.max(first) - first + 1));
            }
        }
    }

    pub(crate) fn allocations(&self) -> Allocations {
        Allocations {
            heaps: self.heaps.each_ref().map(|heap| heap.lock().clone()),
            arenas: self.arenas.each_ref().map(|arena| arena.allocator.lock().clone()),
        }
    }

    /// Maps and unmaps pages to match. It changes no contents.
    pub(crate) fn set_allocations(&self, saved: &Allocations) {
        for (heap, saved) in self.heaps.iter().zip(&saved.heaps) {
            let mut heap = heap.lock();
            if *heap != *saved {
                heap.used().for_each(|run| self.set_pages(run, 0));
                saved.used().for_each(|run| self.set_pages(run, run.end() as u32));
                heap.clone_from(saved);
            }
        }
        for (arena, saved) in self.arenas.iter().zip(&saved.arenas) {
            arena.allocator.lock().clone_from(saved);
            arena.top.store(saved.top().0, std::sync::atomic::Ordering::Relaxed);
        }
        self.next_epoch();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Kinds;

    proptest! {
        #![proptest_config(crate::seeded(50))]

        #[test]
        fn differences_cover_exactly_what_a_copy_mends(len in 1..10_000u32, changed in prop::collection::btree_set(0..10_000u32, 0..20)) {
            let [one, other] = [0; 2].map(|_| Memory::new(Kinds::RECORDS).unwrap());
            let run = Run::new(Address(0x4100_0003), len);
            changed.iter().for_each(|&at| one.write(run.start.offset(at), &[1]));
            let mut found = Vec::new();
            one.differences(&other, run, |part| found.push(part));
            for &at in &changed {
                prop_assert_eq!(found.iter().any(|part| part.contains(run.start.offset(at))), at < len);
            }
            prop_assert!(found.iter().map(|&part| one.read(part)).all(|bytes| bytes[0] == 1 && bytes.last() == Some(&1)));
            other.copy_from(&one, run);
            prop_assert_eq!(other.read(run), one.read(run));
            prop_assert_eq!(other.read(Run::new(run.start.offset(len), 10_000)), vec![0; 10_000]);
        }
    }
}
