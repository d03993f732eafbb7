//! Finds what the host has written to mapped memory, by comparing it with a copy.
//!
//! Write protection would be quicker, but it makes the application's own `read` into a mapping fail.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use vkseu_device::Kinds;
use vkseu_device::memory::{Address, Memory, PAGE};

use super::resources::Resources;
use super::{Ranges, insert, remove, run_of};

/// For shorter ranges it takes longer to ask which pages were touched than to compare them all.
const WORTH_ASKING: u64 = 256 << 10;
/// The bits of an entry of `pagemap` that say that a page is present or swapped (proc_pid_pagemap(5)).
const TOUCHED: u64 = 0b11 << 62;
/// The most bytes of one [`Change`].
const MAX_CHANGE: u64 = 1 << 20;

/// Neighbouring bytes that the host has changed, in the form of a [`HostWrite`](super::entry::HostWrite).
pub(super) struct Change {
    pub start: u32,
    pub mask: Vec<u8>,
    pub bytes: Vec<u8>,
}

pub(super) struct HostMemory {
    /// What a player's memory holds at this point of the capture, except in `stale`.
    copy: Memory,
    /// What the device may have written since it was last copied.
    stale: Ranges,
    /// What has been mapped at any time since the last comparison.
    was_mapped: Ranges,
    /// Allocators map hundreds of megabytes and use a few. This tells which.
    pagemap: Option<File>,
}

impl HostMemory {
    pub fn new() -> io::Result<Self> {
        let mut memory = Self {
            copy: Memory::new(Kinds::RECORDS)?,
            stale: Ranges::new(),
            was_mapped: Ranges::new(),
            pagemap: None,
        };
        // Other processors may have larger pages, and some sandboxes give a file of zeros.
        let pagemap = File::open("/proc/self/pagemap").ok().filter(|_| cfg!(target_arch = "x86_64"));
        let own_page = (&raw const memory) as u64 / u64::from(PAGE);
        memory.pagemap = pagemap.filter(|file| touched_pages(file, own_page, 1).is_ok_and(|pages| pages[0]));
        Ok(memory)
    }

    /// What a player's mapped memory holds at this point of the capture.
    pub fn copy(&self) -> &Memory {
        &self.copy
    }

    pub fn note_mapped(&mut self, range: Range<u64>) {
        insert(&mut self.was_mapped, range);
    }

    pub fn note_written_by_device(&mut self, ranges: &Ranges) {
        self.stale.extend(ranges.iter().cloned());
    }

    pub fn note_freed(&mut self, range: Range<u64>) {
        self.copy.clear(run_of(&range));
        remove(&mut self.stale, range.clone());
        remove(&mut self.was_mapped, range);
    }

    /// Copies what the device has written to memory that the host can now write. It must be called
    /// before the host has control. It returns the ranges whose contents had changed.
    pub fn follow_device(&mut self, memory: &Memory, resources: &mut Resources) -> Ranges {
        let mut changed = Ranges::new();
        if self.stale.is_empty() {
            return changed;
        }
        let mapped: Ranges = self.stale.intersection(&resources.mapped).collect();
        for range in resources.without_opaque(&mapped) {
            memory.differences(&self.copy, run_of(&range), |run| changed.insert(super::addresses(run)));
            self.stale.remove(range);
        }
        changed.iter().for_each(|range| self.copy.copy_from(memory, run_of(range)));
        changed
    }

    /// Gives `visit` each change that the host has made since the last call.
    pub fn follow_host(&mut self, memory: &Memory, resources: &mut Resources, mut visit: impl FnMut(Change)) {
        let was_mapped = std::mem::replace(&mut self.was_mapped, resources.mapped.clone());
        let watched = resources.without_opaque(&was_mapped);
        for range in watched.iter().flat_map(|range| self.stale.gaps(range)) {
            for part in self.touched(memory, range) {
                let mut changed = Vec::new();
                memory.differences(&self.copy, run_of(&part), |run| changed.push(super::addresses(run)));
                for range in changed {
                    for start in range.clone().step_by(MAX_CHANGE as usize) {
                        visit(self.take(memory, start..range.end.min(start + MAX_CHANGE)));
                    }
                }
            }
        }
    }

    /// Another thread may be writing, so the bytes are read once, for the copy and the capture alike.
    fn take(&self, memory: &Memory, range: Range<u64>) -> Change {
        let run = run_of(&range);
        let (before, mut bytes) = (self.copy.read(run), memory.read(run));
        self.copy.write(run.start, &bytes);
        let mask = bytes.chunks_mut(8).zip(before.chunks(8)).map(|(new, old)| {
            new.iter_mut().zip(old).enumerate().fold(0, |mask, (bit, (new, old))| {
                let has_changed = u8::from(new != old);
                *new *= has_changed;
                mask | has_changed << bit
            })
        });
        Change { start: run.start.0, mask: mask.collect(), bytes }
    }

    /// The parts of `range` that may be other than zero.
    fn touched(&self, memory: &Memory, range: Range<u64>) -> Ranges {
        let (page, whole) = (u64::from(PAGE), || Ranges::from_iter([range.clone()]));
        let Some(pagemap) = self.pagemap.as_ref().filter(|_| range.end - range.start >= WORTH_ASKING) else {
            return whole();
        };
        let (first, end) = (range.start / page, range.end.div_ceil(page));
        let host_page = memory.host_pointer(Address::NULL) as u64 / page + first;
        let Ok(pages) = touched_pages(pagemap, host_page, (end - first) as usize) else { return whole() };
        let (mut touched, mut at) = (Ranges::new(), first * page);
        for alike in pages.chunk_by(bool::eq) {
            let next = at + alike.len() as u64 * page;
            if alike[0] {
                touched.insert(at.max(range.start)..next.min(range.end));
            }
            at = next;
        }
        touched
    }
}

fn touched_pages(pagemap: &File, first: u64, count: usize) -> io::Result<Vec<bool>> {
    let mut entries = vec![[0; 8]; count];
    pagemap.read_exact_at(entries.as_flattened_mut(), first * 8)?;
    Ok(entries.into_iter().map(|entry| u64::from_ne_bytes(entry) & TOUCHED != 0).collect())
}
