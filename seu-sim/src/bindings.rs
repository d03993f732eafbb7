//! The buffers and images that hold the bytes of one allocation.

use vkseu_device::Kind;
use vkseu_device::memory::{Address, Run};
use vkseu_device::observer::Content;
use vkseu_device::time::Nanos;

use crate::exposure::Account;
use crate::log::StaleHolder;
use crate::objects::Slot;

/// The most holders of stale memory that an allocation's line names. The smallest are left out.
const MOST_STALE: usize = 256;

#[derive(Clone)]
pub(crate) struct Binding {
    /// The buffer or image.
    pub holder: Slot,
    pub run: Run,
    pub content: Content,
    pub since: Nanos,
    /// Counts the allocation's bindings in the order in which they were made.
    pub number: u64,
    /// Follows the holder's own bytes, since a part of a large allocation may span many holders.
    pub account: Account,
}

#[derive(Clone, Default)]
pub(crate) struct Bindings {
    /// Sorted by first address. They may overlap.
    live: Vec<Binding>,
    /// No binding has been longer.
    longest: u32,
    made: u64,
    /// Of the bindings that have ended, largest first.
    pub stale: Vec<StaleHolder>,
}

impl Bindings {
    pub fn add(&mut self, now: Nanos, holder: Slot, run: Run, content: Content) {
        let account = Account::new(now, Kind::DeviceMemory, run);
        let index = self.live.partition_point(|binding| binding.run.start <= run.start);
        self.live.insert(index, Binding { holder, run, content, since: now, number: self.made, account });
        self.longest = self.longest.max(run.len);
        self.made += 1;
    }

    /// Removes the bindings of `holder`, or all of them.
    pub fn take(&mut self, holder: Option<Slot>) -> Vec<Binding> {
        self.live.extract_if(.., |binding| holder.is_none_or(|holder| binding.holder == holder)).collect()
    }

    pub fn of(&self, holder: Slot) -> impl Iterator<Item = &Binding> {
        self.live.iter().filter(move |binding| binding.holder == holder)
    }

    /// Of those that hold `address`, the one that was bound last.
    pub fn at(&self, address: Address) -> Option<&Binding> {
        self.live.iter().filter(|binding| binding.run.contains(address)).max_by_key(|binding| binding.number)
    }

    #[inline]
    pub fn overlapping(&mut self, run: Run) -> impl Iterator<Item = &mut Binding> {
        let earliest = run.start.0.saturating_sub(self.longest);
        let first = self.live.partition_point(|binding| binding.run.start.0 < earliest);
        let near = self.live[first..]
            .iter_mut()
            .take_while(move |binding| u64::from(binding.run.start.0) < run.end());
        near.filter(move |binding| binding.run.overlaps(run))
    }

    pub fn note_stale(&mut self, holder: StaleHolder) {
        let index = self.stale.partition_point(|other| other.stale_bytes >= holder.stale_bytes);
        self.stale.insert(index, holder);
        self.stale.truncate(MOST_STALE);
    }
}
