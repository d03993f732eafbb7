//! Refresh: recording turns a list of records into sorted, merged runs, and execution is one copy a
//! run from the backups.

use smallvec::SmallVec;

use crate::memory::{Address, BACKUP_DISTANCE, Memory, RECORDS, Run};
use crate::time::{self, Nanos};

/// Records start and end on multiples of this.
const GRANULE: u32 = 4;
/// Shorter lists sort faster than a bitmap can be set up.
const SORT_BELOW: usize = 48;

/// The exposed records that one command refreshes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RefreshList {
    /// Sorted, apart from each other, and all within [`RECORDS`].
    runs: SmallVec<[Run; 2]>,
    objects: u32,
    bytes: u32,
}

impl RefreshList {
    /// Takes whole live records in any order, duplicates included, and may reorder them.
    pub fn new(records: &mut [Run]) -> Self {
        let (mut low, mut high, mut bytes) = (u32::MAX, 0, 0);
        for record in records.iter() {
            low = low.min(record.start.0);
            high = high.max(record.end());
            bytes += u64::from(record.len);
        }
        assert!(low >= RECORDS.start.0 && high <= RECORDS.end(), "only live records refresh");
        // A bitmap costs a word for each 64 granules that it spans or sets.
        let words = (high.saturating_sub(low.into()) + bytes) / u64::from(64 * GRANULE);
        if records.len() >= SORT_BELOW && words <= 4 * records.len() as u64 {
            Self::by_bitmap(records, low, high as u32)
        } else {
            Self::by_sorting(records)
        }
    }

    fn by_sorting(records: &mut [Run]) -> Self {
        records.sort_unstable_by_key(|record| record.start);
        let mut list = Self::default();
        for &record in records.iter() {
            match list.runs.last_mut() {
                Some(last) if last.end() > record.start.0.into() => continue,
                Some(last) if last.end() == record.start.0.into() => last.len += record.len,
                _ => list.runs.push(record),
            }
            list.objects += 1;
            list.bytes += record.len;
        }
        list
    }

    /// Marks the granules of each record, then reads the runs off in order: linear time.
    fn by_bitmap(records: &[Run], low: u32, high: u32) -> Self {
        let mut marks = vec![0_u64; ((high - low) / GRANULE) as usize / 64 + 1];
        let mut list = Self::default();
        for record in records {
            let first = (record.start.0 - low) / GRANULE;
            let (mut word, mut shift, mut left) = (first as usize / 64, first % 64, record.len / GRANULE);
            list.objects += u32::from(marks[word] >> shift & 1 == 0);
            while shift + left > 64 {
                marks[word] |= u64::MAX << shift;
                (word, left, shift) = (word + 1, left - (64 - shift), 0);
            }
            marks[word] |= !u64::MAX.unbounded_shl(left) << shift;
        }
        let mut runs = Vec::new();
        let (mut carry, mut open) = (0, None);
        for (index, &word) in marks.iter().enumerate() {
            let mut edges = word ^ (word << 1 | carry);
            carry = word >> 63;
            while edges != 0 {
                let at = low + (64 * index as u32 + edges.trailing_zeros()) * GRANULE;
                edges &= edges - 1;
                match open.take() {
                    Some(start) => runs.push(Run::new(Address(start), at - start)),
                    None => open = Some(at),
                }
            }
        }
        list.bytes = runs.iter().map(|run| run.len).sum();
        list.runs = runs.into();
        list
    }

    /// One copy each.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// How many different objects are listed.
    pub fn objects(&self) -> u32 {
        self.objects
    }

    pub fn bytes(&self) -> u32 {
        self.bytes
    }

    pub fn cost(&self) -> Nanos {
        time::COMMAND + time::COPY * self.runs.len() as Nanos + time::bytes(self.bytes.into())
    }

    /// Copies every run from its backup. It validates nothing, skips nothing and allocates nothing.
    pub fn execute(&self, memory: &Memory) {
        let base = memory.host_pointer(Address::NULL);
        for run in &self.runs {
            // SAFETY: `new` checked that each run lies among the live records, so it and its backup
            // are mapped and apart.
            unsafe {
                let live = base.add(run.start.0 as usize);
                copy(live.add(BACKUP_DISTANCE as usize), live, run.len as usize);
            }
        }
        memory.next_epoch();
    }
}

/// `memcpy`, without the call for the sizes of single small records.
///
/// # Safety
/// As for [`std::ptr::copy_nonoverlapping`].
#[inline(always)]
unsafe fn copy(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: each pair of moves covers the first and the last `size` of the `len` bytes.
    let ends = |size: usize| unsafe {
        from.copy_to_nonoverlapping(to, size);
        from.add(len - size).copy_to_nonoverlapping(to.add(len - size), size);
    };
    match len {
        16..=32 => ends(16),
        8..16 => ends(8),
        33..=64 => ends(32),
        // SAFETY: the caller's promise.
        _ => unsafe { from.copy_to_nonoverlapping(to, len) },
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::observer::Exposed;
    use crate::{Kind, Kinds};

    proptest! {
        #![proptest_config(crate::seeded(100))]

        #[test]
        fn exactly_the_listed_records_are_restored(
            words in prop::collection::vec(prop_oneof![1..20usize, 60..200usize], 1..80),
            picks in prop::collection::vec(any::<prop::sample::Index>(), 1..120),
        ) {
            let memory = Memory::new(Kinds::RECORDS).unwrap();
            let records: Vec<Run> = words.iter().map(|&words| {
                let run = memory.allocate_record(Kind::Pipeline, 4 * words as u32).unwrap();
                memory.write_record(run.start, &vec![0x0101_0101; words]);
                memory.raw(run).fill(2);
                run
            }).collect();
            let mut listed: Vec<Run> = picks.iter().map(|pick| *pick.get(&records)).collect();

            let all = records.last().unwrap().end() as u32;
            let list = RefreshList::by_bitmap(&listed, records[0].start.0, all);
            prop_assert_eq!(&list, &RefreshList::by_sorting(&mut listed));
            list.execute(&memory);
            for record in records {
                let expected = if listed.contains(&record) { 1 } else { 2 };
                prop_assert!((0..record.len).all(|at| memory.peek(record.start.offset(at)) == Some(expected)));
            }
        }
    }
}
