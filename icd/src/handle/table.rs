//! The live objects of one type in one device. Lookups take no lock.
//!
//! A handle's bits, from the top: a mark (3), the type (5), the device (12), the slot's generation
//! (20) and its index (24). No host pointer and no counter of a layer looks like that.

use std::any::Any;
use std::sync::atomic::{AtomicPtr, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use vkseu_device::memory::{Address, Run};

const INDEX_BITS: u32 = 24;
const GENERATION_BITS: u32 = 20;
const DEVICE_BITS: u32 = 12;
const TYPE_SHIFT: u32 = INDEX_BITS + GENERATION_BITS + DEVICE_BITS;
const MARK: u64 = 0b101 << 61;
/// Each bucket is twice as long as the one before, so that slots never move.
const FIRST_BUCKET_BITS: u32 = 7;
const BUCKETS: usize = (INDEX_BITS - FIRST_BUCKET_BITS + 1) as usize;

/// All that a refresh needs of an object, kept small so that long lists stay in the cache.
#[derive(Default)]
struct Slot {
    /// The device and generation of the live handle. The generation is odd while it lives.
    stamp: AtomicU32,
    start: AtomicU32,
    len: AtomicU32,
}

struct Bucket {
    slots: Box<[Slot]>,
    objects: Box<[AtomicPtr<()>]>,
}

pub type Owner = Arc<dyn Any + Send + Sync>;

#[derive(Default)]
struct Owners {
    by_index: Vec<Option<Owner>>,
    free: Vec<u32>,
}

pub struct Table {
    /// Whether a refresh restores these objects' records.
    pub refreshable: bool,
    /// The top byte of every handle.
    tag: u8,
    device: u32,
    buckets: [OnceLock<Bucket>; BUCKETS],
    owners: Mutex<Owners>,
}

/// Whether `raw` could be a handle of this driver, of any type, device or age.
pub fn is_marked(raw: u64) -> bool {
    raw >> 61 == MARK >> 61
}

#[inline]
fn index_of(raw: u64) -> u32 {
    raw as u32 & ((1 << INDEX_BITS) - 1)
}

/// The bucket of an index, and the place within it.
#[inline]
fn locate(index: u32) -> (usize, usize) {
    let shifted = index + (1 << FIRST_BUCKET_BITS);
    let top = shifted.ilog2();
    ((top - FIRST_BUCKET_BITS) as usize, (shifted - (1 << top)) as usize)
}

impl Table {
    pub fn new(type_index: usize, device: u32) -> Self {
        Self {
            refreshable: false,
            tag: (MARK >> TYPE_SHIFT) as u8 | type_index as u8,
            device: device << GENERATION_BITS,
            buckets: Default::default(),
            owners: Mutex::default(),
        }
    }

    fn next_generation(&self, slot: &Slot) -> u32 {
        let generation = slot.stamp.load(Ordering::Relaxed).wrapping_add(1) & ((1 << GENERATION_BITS) - 1);
        slot.stamp.store(self.device | generation, Ordering::Release);
        self.device | generation
    }

    /// Gives the object a handle, unless the table is full.
    pub fn insert(&self, object: Owner, record: Run) -> Option<u64> {
        let mut owners = self.owners.lock();
        let index = owners.free.pop().unwrap_or(owners.by_index.len() as u32);
        if index >> INDEX_BITS != 0 {
            return None;
        }
        let (bucket, at) = locate(index);
        let bucket = self.buckets[bucket].get_or_init(|| {
            let places = 0..1_usize << (bucket as u32 + FIRST_BUCKET_BITS);
            let slots = places.clone().map(|_| Slot::default()).collect();
            Bucket { slots, objects: places.map(|_| AtomicPtr::default()).collect() }
        });
        bucket.objects[at].store(Arc::as_ptr(&object).cast::<()>().cast_mut(), Ordering::Relaxed);
        match owners.by_index.get_mut(index as usize) {
            Some(owner) => *owner = Some(object),
            None => owners.by_index.push(Some(object)),
        }
        let slot = &bucket.slots[at];
        slot.start.store(record.start.0, Ordering::Relaxed);
        slot.len.store(record.len, Ordering::Relaxed);
        let stamp = self.next_generation(slot);
        Some(u64::from(self.tag) << TYPE_SHIFT | u64::from(stamp) << INDEX_BITS | u64::from(index))
    }

    #[inline]
    fn find(&self, raw: u64) -> Option<(&Bucket, usize)> {
        let (bucket, at) = locate(index_of(raw));
        let bucket = self.buckets[bucket].get()?;
        let stamp = bucket.slots.get(at)?.stamp.load(Ordering::Acquire);
        let live = u64::from(self.tag) << u32::BITS | u64::from(stamp);
        (raw >> INDEX_BITS == live && stamp & 1 == 1).then_some((bucket, at))
    }

    /// The record or allocation of a live object; empty if it has none.
    #[inline]
    pub fn record(&self, raw: u64) -> Option<Run> {
        let slot = self.find(raw).map(|(bucket, at)| &bucket.slots[at])?;
        Some(Run::new(Address(slot.start.load(Ordering::Relaxed)), slot.len.load(Ordering::Relaxed)))
    }

    /// Starts to load what a lookup of `raw` will read.
    #[inline]
    pub fn prefetch(&self, raw: u64) {
        let (bucket, at) = locate(index_of(raw));
        if let Some(_slot) = self.buckets[bucket].get().and_then(|bucket| bucket.slots.get(at)) {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: every x86-64 processor has the instruction, and it only gives a hint.
            unsafe {
                use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
                _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(_slot).cast());
            }
        }
    }

    /// Where a live object lies.
    #[inline]
    pub fn object(&self, raw: u64) -> Option<*const ()> {
        self.find(raw).map(|(bucket, at)| bucket.objects[at].load(Ordering::Relaxed).cast_const())
    }

    pub fn owner(&self, raw: u64) -> Option<Owner> {
        let owners = self.owners.lock();
        self.find(raw)?;
        owners.by_index[index_of(raw) as usize].clone()
    }

    /// Makes the handle stale.
    pub fn remove(&self, raw: u64) -> Option<(Owner, Run)> {
        let mut owners = self.owners.lock();
        let (record, (bucket, at)) = self.record(raw).zip(self.find(raw))?;
        self.next_generation(&bucket.slots[at]);
        owners.free.push(index_of(raw));
        owners.by_index[index_of(raw) as usize].take().zip(Some(record))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn insert(table: &Table, start: u32) -> u64 {
        table.insert(Arc::new(()), Run::new(Address(start), 4)).unwrap()
    }

    #[test]
    fn a_handle_is_stale_once_its_slot_is_free_or_reused() {
        let table = Table::new(1, 1);
        let old = insert(&table, 8);
        assert!(table.remove(old).is_some());
        assert_eq!(table.record(old), None);
        let new = insert(&table, 12);
        assert_eq!(index_of(new), index_of(old));
        assert!(table.record(old).is_none() && table.remove(old).is_none());
        assert_eq!(table.record(new), Some(Run::new(Address(12), 4)));
    }

    #[test]
    fn a_handle_means_nothing_to_another_type_or_device() {
        let tables = [Table::new(1, 1), Table::new(2, 1), Table::new(1, 2)];
        let handles = tables.each_ref().map(|table| insert(table, 8));
        assert_eq!(handles.map(|handle| tables[0].record(handle).is_some()), [true, false, false]);
        assert!([0, 0xb00_0000_000b, u64::MAX].iter().all(|&raw| tables[0].record(raw).is_none()));
    }

    #[test]
    fn a_million_objects_keep_their_records() {
        let table = Table::new(1, 1);
        let handles: Vec<u64> = (0..1_000_000).map(|start| insert(&table, start)).collect();
        assert!(handles.iter().zip(0..).all(|(&raw, start)| table.record(raw).unwrap().start.0 == start));
    }
}
