//! Refresh: recording turns a list of records into sorted, merged runs, and execution is one copy a
//! run from the backups.

mod census;
mod moves;
mod sorter;

use std::num::NonZero;

pub(crate) use census::Census;
use moves::{Moves, restore};
use smallvec::SmallVec;
pub use sorter::Sorter;

use crate::memory::{Address, Memory, RECORDS, Run};
use crate::time::{Costs, Item, Nanos, Usage};

/// A list of fewer runs is not worth its [`Moves`].
const MANY_RUNS: usize = 16;

/// The exposed records that one command refreshes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RefreshList {
    /// Sorted, apart from each other, and all within [`RECORDS`].
    runs: SmallVec<[Run; 2]>,
    /// The same runs, if they are many.
    moves: Option<Box<Moves>>,
    objects: u32,
    bytes: u32,
    /// When the list was made, if a [`Census`] is kept.
    date: Option<NonZero<u64>>,
}

impl RefreshList {
    /// Takes whole live records in any order, duplicates included, and may reorder them. A
    /// [`Sorter`] is quicker for long lists.
    pub fn new(records: &mut [Run]) -> Self {
        Self::sorted(records).finished()
    }

    fn sorted(records: &mut [Run]) -> Self {
        records.sort_unstable_by_key(|record| record.start);
        let mut list = Self::default();
        for &record in records.iter() {
            assert!(
                RECORDS.contains(record.start) && record.end() <= RECORDS.end(),
                "only live records refresh"
            );
            list.objects += u32::from(list.append(record));
        }
        list
    }

    /// Prepares the list's execution, once it has all its runs.
    fn finished(self) -> Self {
        Self { moves: (self.runs.len() >= MANY_RUNS).then(|| Box::new(Moves::new(&self.runs))), ..self }
    }

    /// Adds a run that starts no earlier than the last, unless it is there already.
    #[inline]
    fn append(&mut self, run: Run) -> bool {
        match self.runs.last_mut() {
            Some(last) if last.end() > run.start.0.into() => return false,
            Some(last) if last.end() == run.start.0.into() => last.len += run.len,
            _ => self.runs.push(run),
        }
        self.bytes += run.len;
        true
    }

    /// This list and one of other records together.
    fn merged(&self, other: &Self) -> Self {
        let mut list = Self { objects: self.objects + other.objects, ..Self::default() };
        let mut others = other.runs.iter().copied().peekable();
        for &run in &self.runs {
            while let Some(earlier) = others.next_if(|other| other.start < run.start) {
                list.append(earlier);
            }
            list.append(run);
        }
        others.for_each(|later| _ = list.append(later));
        list
    }

    /// The generation of objects that the list was made in, or zero if none is tracked.
    pub(crate) fn generation(&self) -> u64 {
        self.date.map_or(0, NonZero::get)
    }

    /// A list that was made from merged runs, with the figures of the recorded one.
    pub(crate) fn recorded(self, objects: u32, generation: u64) -> Self {
        Self { objects, date: NonZero::new(generation), ..self }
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

    pub fn usage(&self) -> Usage {
        Usage::command().and(Item::Copy, self.runs.len() as u64).and(Item::Byte, self.bytes.into())
    }

    /// The device time that the refresh takes under fixed timing.
    pub fn cost(&self) -> Nanos {
        Costs::FIXED.time(&self.usage())
    }

    /// Copies every run from its backup. It validates nothing, skips nothing and allocates nothing.
    pub fn execute(&self, memory: &Memory) {
        let base = memory.host_pointer(Address::NULL);
        // SAFETY: every run was checked to lie among the live records.
        memory.restoring(|| unsafe {
            match &self.moves {
                Some(moves) => moves.execute(base),
                None => self.runs.iter().for_each(|run| restore(base, run.start.0, run.len as usize)),
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::observer::Exposed;
    use crate::{Kind, Kinds};

    #[test]
    fn a_refresh_never_undoes_a_write_that_the_host_makes_meanwhile() {
        let memory = Memory::new(Kinds::RECORDS).unwrap();
        let set = memory.allocate_record(Kind::DescriptorSet, 1 << 16).unwrap();
        let list = RefreshList::new(&mut [set]);
        std::thread::scope(|scope| {
            let device = scope.spawn(|| (0..5000).for_each(|_| list.execute(&memory)));
            for value in (1..).take_while(|_| !device.is_finished()) {
                let written = memory.write_record(set.start, &[value]);
                assert!((0..50).all(|_| memory.raw(written).read::<u32>(0) == value));
            }
        });
    }

    #[test]
    fn scattered_small_records_are_restored_and_those_between_are_not() {
        let memory = Memory::new(Kinds::RECORDS).unwrap();
        let records = Vec::from_iter((0..60).map(|_| memory.allocate_record(Kind::Buffer, 8).unwrap()));
        records.iter().for_each(|&record| memory.raw(record).fill(2));
        RefreshList::new(&mut Vec::from_iter(records.iter().copied().step_by(3))).execute(&memory);
        for (index, record) in records.into_iter().enumerate() {
            assert_eq!(memory.raw(record).read::<u64>(0) == 0, index % 3 == 0);
        }
    }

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

            let mut sorter = Sorter::default();
            sorter.list(&mut records.clone());
            let list = sorter.list(&mut listed.clone());
            prop_assert_eq!(&list, &RefreshList::new(&mut listed));
            list.execute(&memory);
            for record in records {
                let expected = if listed.contains(&record) { 1 } else { 2 };
                prop_assert!((0..record.len).all(|at| memory.peek(record.start.offset(at)) == Some(expected)));
            }
        }
    }
}
