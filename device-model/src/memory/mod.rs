//! The device's memory: one mapping of the whole address space, which takes host memory only as it
//! is touched. No 32-bit address can leave the mapping, so the host is safe whatever is struck; the
//! checks here decide what the *device* may reach.

mod address;
mod allocator;
mod contents;
mod map;
mod span;

use std::io;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use memmap2::{MmapOptions, MmapRaw, UncheckedAdvice};
use parking_lot::{Mutex, RwLock};

pub use address::{Address, Run};
use allocator::Allocator;
pub(crate) use contents::Allocations;
pub use map::{BACKUP_DISTANCE, Heap, PAGE, RECORDS, kind_at};
pub use span::Span;

use crate::{Kind, Kinds};

const SPACE: usize = 1 << 32;
const PAGES: usize = SPACE / PAGE as usize;
/// Freed allocations up to this size are zeroed in place; larger ones go back to the system.
const KEEP_RESIDENT: u32 = 64 << 10;
const HUGE_PAGE: u32 = 2 << 20;

/// A heap or an arena has no room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("out of device memory")]
pub struct OutOfMemory;

struct Arena {
    allocator: Mutex<Allocator>,
    /// The allocator's top, for readers. Holes below it read as zero.
    top: AtomicU32,
}

/// The records, their backups and both application heaps of one device.
pub struct Memory {
    /// The address space, a page of slack, then the page table.
    mapping: MmapRaw,
    heaps: [Mutex<Allocator>; 2],
    arenas: [Arena; Kind::RECORDS.len()],
    exposed: Kinds,
    epoch: AtomicU64,
    /// Shared by the host's writes to records and exclusive to a refresh, which could otherwise read
    /// a backup before a write and overwrite the live record after it.
    rewriting: RwLock<()>,
}

impl Memory {
    /// Records of the `exposed` kinds belong to the unsafe region, and the others to the safe one.
    pub fn new(exposed: Kinds) -> io::Result<Self> {
        let len = SPACE + PAGE as usize + PAGES * size_of::<u32>();
        let mapping = MmapRaw::from(MmapOptions::new().len(len).no_reserve_swap().map_anon()?);
        // Huge pages would make each arena's first record cost megabytes. The advice is optional.
        #[cfg(target_os = "linux")]
        let _ = mapping.advise(memmap2::Advice::NoHugePage);
        Ok(Self {
            mapping,
            heaps: [Heap::Unsafe, Heap::Safe].map(|heap| Mutex::new(Allocator::new(heap.range()))),
            arenas: map::ARENAS.map(|range| Arena {
                allocator: Mutex::new(Allocator::new(range)),
                top: AtomicU32::new(range.start.0),
            }),
            exposed,
            epoch: AtomicU64::new(0),
            rewriting: RwLock::new(()),
        })
    }

    /// Whether upsets can reach `address`.
    pub fn is_exposed(&self, address: Address) -> bool {
        kind_at(address).map_or(Heap::Unsafe.range().contains(address), |kind| self.exposed.contains(kind))
    }

    /// Changes whenever a record or the set of allocations may have. What was decoded from records
    /// under the same epoch still holds.
    #[inline]
    pub fn epoch(&self) -> u64 {
        self.epoch.load(Ordering::Acquire)
    }

    pub(crate) fn next_epoch(&self) {
        self.epoch.fetch_add(1, Ordering::Release);
    }

    /// Any part of the address space, mapped for the device or not.
    #[inline]
    pub(crate) fn raw(&self, run: Run) -> Span {
        assert!(run.end() <= SPACE as u64);
        // SAFETY: the mapping is not null, and covers the address space and a page more.
        unsafe { Span::new(NonNull::new_unchecked(self.host_pointer(run.start)), run) }
    }

    /// Where the host sees `address`.
    #[inline]
    pub fn host_pointer(&self, address: Address) -> *mut u8 {
        self.mapping.as_mut_ptr().wrapping_add(address.0 as usize)
    }

    /// For each page, the end of the allocation that holds it, or zero.
    #[inline]
    fn page_table(&self) -> &[AtomicU32] {
        // SAFETY: the table is page-aligned, inside the mapping, and beyond every device address,
        // so it is only ever accessed through these atomics.
        unsafe { std::slice::from_raw_parts(self.mapping.as_ptr().add(SPACE + PAGE as usize).cast(), PAGES) }
    }

    fn set_pages(&self, run: Run, entry: u32) {
        let pages = &self.page_table()[(run.start.0 / PAGE) as usize..][..(run.len / PAGE) as usize];
        pages.iter().for_each(|page| page.store(entry, Ordering::Relaxed));
        self.next_epoch();
    }

    /// As much of the `len` bytes at `start` as lie in application allocations with no gap.
    #[inline]
    pub fn mapped(&self, start: Address, len: u64) -> Span {
        let wanted = u64::from(start.0).saturating_add(len);
        let mut end = start.0;
        while u64::from(end) < wanted {
            match self.page_table()[(end / PAGE) as usize].load(Ordering::Relaxed) {
                0 => break,
                next => end = next,
            }
        }
        self.raw(Run::new(start, (wanted.min(end.into()) - u64::from(start.0)) as u32))
    }

    /// All application memory, in order.
    pub fn all_mapped(&self) -> Vec<Span> {
        let spans = |heap: &Mutex<Allocator>| heap.lock().used().map(|run| self.raw(run)).collect::<Vec<_>>();
        self.heaps.iter().flat_map(spans).collect()
    }

    /// `run`, if the device may read it as a record: among live records or in an allocation.
    #[inline]
    pub fn readable_record(&self, run: Run) -> Option<Span> {
        let readable = match kind_at(run.start) {
            Some(kind) => run.end() <= self.arenas[kind as usize].top.load(Ordering::Relaxed).into(),
            None => run.len != 0 && self.mapped(run.start, run.len.into()).len() == run.len,
        };
        readable.then(|| self.raw(run))
    }

    /// Zeroed application memory. Its pages are mapped whole.
    pub(crate) fn allocate(&self, heap: Heap, bytes: u64) -> Result<Run, OutOfMemory> {
        let len = u32::try_from(bytes.max(1)).map_err(|_| OutOfMemory)?;
        let padded = len.checked_next_multiple_of(PAGE).ok_or(OutOfMemory)?;
        let pages = self.heaps[heap as usize].lock().allocate(padded).ok_or(OutOfMemory)?;
        self.set_pages(pages, pages.end() as u32);
        #[cfg(target_os = "linux")]
        if padded >= 2 * HUGE_PAGE {
            let _ =
                self.mapping.advise_range(memmap2::Advice::HugePage, pages.start.0 as usize, padded as usize);
        }
        Ok(Run::new(pages.start, len))
    }

    pub(crate) fn free(&self, run: Run) {
        let pages = Run::new(run.start, run.len.next_multiple_of(PAGE));
        self.set_pages(pages, 0);
        self.zero_pages(pages);
        #[cfg(target_os = "linux")]
        if pages.len >= 2 * HUGE_PAGE {
            let _ = self.mapping.advise_range(
                memmap2::Advice::NoHugePage,
                pages.start.0 as usize,
                pages.len as usize,
            );
        }
        let heap = if Heap::Unsafe.range().contains(run.start) { Heap::Unsafe } else { Heap::Safe };
        self.heaps[heap as usize].lock().free(pages);
    }

    fn zero_pages(&self, pages: Run) {
        let (start, len) = (pages.start.0 as usize, pages.len as usize);
        // Larger host pages would take a neighbour's bytes with them, so only x86-64 gives back.
        let released = cfg!(all(target_os = "linux", target_arch = "x86_64"))
            && pages.len > KEEP_RESIDENT
            // SAFETY: nothing refers to these pages, and they read as zero afterwards.
            && unsafe { self.mapping.unchecked_advise_range(UncheckedAdvice::DontNeed, start, len) }.is_ok();
        if !released {
            self.raw(pages).fill(0);
        }
    }

    /// Room for a record and its backup, both zero.
    pub(crate) fn allocate_record(&self, kind: Kind, bytes: u32) -> Result<Run, OutOfMemory> {
        let arena = &self.arenas[kind as usize];
        let mut allocator = arena.allocator.lock();
        let run = allocator.allocate(bytes.max(4)).ok_or(OutOfMemory)?;
        arena.top.store(allocator.top().0, Ordering::Relaxed);
        Ok(run)
    }

    pub(crate) fn free_record(&self, kind: Kind, run: Run) {
        self.raw(run).fill(0);
        self.backup(run).fill(0);
        let arena = &self.arenas[kind as usize];
        let mut allocator = arena.allocator.lock();
        allocator.free(run);
        arena.top.store(allocator.top().0, Ordering::Relaxed);
        self.next_epoch();
    }

    /// The backup of live bytes.
    #[inline]
    pub(crate) fn backup(&self, live: Run) -> Span {
        assert!(RECORDS.contains(live.start) && live.end() <= RECORDS.end());
        self.raw(Run::new(live.start.offset(BACKUP_DISTANCE), live.len))
    }

    /// Runs `copy`, which takes live records from their backups, between the host's writes.
    #[inline]
    pub(crate) fn restoring(&self, copy: impl FnOnce()) {
        let _turn = self.rewriting.write();
        copy();
        self.next_epoch();
    }

    /// A legitimate write: it goes to both copies and touches only its own bytes.
    pub(crate) fn write_record(&self, at: Address, words: &[u32]) -> Run {
        let (run, _turn) = (Run::new(at, size_of_val(words) as u32), self.rewriting.read());
        self.backup(run).write_from(0, words);
        self.raw(run).write_from(0, words);
        self.next_epoch();
        run
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn memory() -> Memory {
        Memory::new(Kinds::RECORDS).unwrap()
    }

    #[test]
    fn an_access_runs_into_a_neighbouring_allocation_but_not_into_a_hole() {
        let memory = memory();
        let runs = [0; 3].map(|_| memory.allocate(Heap::Unsafe, 100).unwrap());
        assert_eq!(memory.mapped(runs[0].start.offset(8), u64::MAX).len(), 3 * PAGE - 8);
        memory.free(runs[1]);
        assert_eq!(memory.mapped(runs[0].start, u64::MAX).len(), PAGE);
        assert!(memory.mapped(runs[1].start, 4).is_empty());
    }

    #[test]
    fn records_and_backups_are_out_of_reach_as_data_and_backups_as_records() {
        let memory = memory();
        let live = memory.allocate_record(Kind::Sampler, 16).unwrap();
        let backup = memory.backup(live).run();
        assert!(memory.mapped(live.start, 4).is_empty() && memory.mapped(backup.start, 4).is_empty());
        assert!(memory.readable_record(live).is_some());
        assert!(memory.readable_record(backup).is_none());
        assert!(memory.readable_record(Run::new(live.start, 20)).is_none());
    }

    #[test]
    fn reused_memory_is_zero() {
        let memory = memory();
        for bytes in [100, 1 << 20] {
            let run = memory.allocate(Heap::Safe, bytes).unwrap();
            memory.raw(run).fill(0xaa);
            memory.free(run);
            assert_eq!(memory.allocate(Heap::Safe, bytes), Ok(run));
            assert_eq!(memory.raw(run).read::<u32>(run.len - 4), 0);
        }
    }
}
