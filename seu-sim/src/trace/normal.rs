//! Rewrites a trace so that it is the same whichever way an application orders independent things.
//!
//! Steps that share a moment and commute are sorted. Transfers that follow one another and touch no
//! byte that another of them writes become one step in time: all their writes count from the first
//! one's start, and all their reads until the last one's end. Whatever that trace prunes is masked in
//! every order of the transfers.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, io};

use vkseu_device::memory::{Address, kind_at};
use vkseu_device::time::Nanos;
use xxhash_rust::xxh3::Xxh3Default;

use super::{Bytes, Step, Writer, path, read};

/// The file that lists the stretches of time in which transfers were merged.
const MERGED: &str = "merged";

fn scratch(folder: &Path, device: u32) -> PathBuf {
    folder.join(format!("normal-{device}"))
}

/// Whether a strike at `time` falls among merged transfers, so that its effect depends on their order.
pub fn is_amid_transfers(folder: &Path, device: u32, time: Nanos) -> io::Result<bool> {
    let merged: Vec<Range<Nanos>> = match fs::read(scratch(folder, device).join(MERGED)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        bytes => postcard::from_bytes(&bytes?).map_err(io::Error::other)?,
    };
    Ok(merged.iter().any(|stretch| stretch.contains(&time)))
}

/// Rewrites the trace of `device` in `folder`, unless that has been done, and gives a hash of it.
/// Debug names, which change no result, are left out of the hash. Without `merge_transfers` the times
/// stay exact, as an exhaustive scan needs them.
pub fn normalize(folder: &Path, device: u32, merge_transfers: bool) -> io::Result<u64> {
    // The writer makes an empty file of causes too, so it gets a folder of its own.
    let (trace, scratch) = (path(folder, device), scratch(folder, device));
    if !scratch.exists() {
        let mut writer = Writer::create(&scratch, device);
        let mut normal = Normalizer::new(merge_transfers, |now, step| writer.push(now, &step));
        read(&trace, |now, step| normal.push(now, step))?;
        let (end, merged) = (normal.now, normal.merged);
        fs::write(scratch.join(MERGED), postcard::to_stdvec(&merged).expect("a Vec grows"))?;
        writer.finish(end)?;
        fs::rename(path(&scratch, device), &trace)?;
    }
    let (mut hash, mut bytes) = (Xxh3Default::new(), Vec::new());
    read(&trace, |now, step| {
        if !matches!(step, Step::Named { .. }) {
            bytes = postcard::to_extend(&(now, step), std::mem::take(&mut bytes)).expect("a Vec grows");
            hash.update(&bytes);
            bytes.clear();
        }
    })?;
    Ok(hash.digest())
}

/// Steps of one class commute, but for those on one object. This gives the class and the order in it.
fn order(step: &Step) -> Option<(u8, u32, u32)> {
    match *step {
        Step::Named { object, .. } | Step::Mapped { object, .. } | Step::Destroyed { object } => {
            Some((0, object, 0))
        }
        Step::Read(Bytes { start, len }) => Some((1, start, len)),
        Step::Written(Bytes { start, len }) => Some((2, start, len)),
        Step::Refreshed(Bytes { start, len }) => Some((3, start, len)),
        // The order of creation gives objects their names and addresses.
        Step::Layout(_) | Step::Created { .. } | Step::HostTurn | Step::Worked { .. } | Step::End => None,
    }
}

/// Accesses, with the addresses that they cover.
#[derive(Default)]
struct Accesses {
    each: BTreeSet<(u32, u32)>,
    /// The end of each maximal range, by its start.
    covered: BTreeMap<u64, u64>,
}

impl Accesses {
    fn overlaps(&self, bytes: Bytes) -> bool {
        let range = bytes.addresses();
        self.covered.range(..range.end).next_back().is_some_and(|(_, &end)| end > range.start)
    }

    fn add(&mut self, bytes: Bytes) {
        self.each.insert((bytes.start, bytes.len));
        let mut range = bytes.addresses();
        while let Some((&start, &end)) =
            self.covered.range(..=range.end).next_back().filter(|&(_, &end)| end >= range.start)
        {
            self.covered.remove(&start);
            range = range.start.min(start)..range.end.max(end);
        }
        self.covered.insert(range.start, range.end);
    }

    fn iter(&self) -> impl Iterator<Item = Bytes> {
        self.each.iter().map(|&(start, len)| Bytes { start, len })
    }
}

/// Independent transfers that are held back.
#[derive(Default)]
struct Transfers {
    /// The steps of the last, which are kept as they are if it is the only one.
    last: Vec<Step>,
    count: usize,
    end: Nanos,
    reads: Accesses,
    writes: Accesses,
    /// Whether the host had a turn between two of them, and its turns since the last.
    has_turn: bool,
    turns: Vec<Nanos>,
}

struct Normalizer<F> {
    merge_transfers: bool,
    /// The steps of the time `now`.
    moment: Vec<Step>,
    now: Nanos,
    held: Transfers,
    /// The time of the last step that was given to `write`.
    written: Nanos,
    merged: Vec<Range<Nanos>>,
    write: F,
}

impl<F: FnMut(Nanos, Step)> Normalizer<F> {
    fn new(merge_transfers: bool, write: F) -> Self {
        Self {
            merge_transfers,
            moment: Vec::new(),
            now: 0,
            held: Transfers::default(),
            written: 0,
            merged: Vec::new(),
            write,
        }
    }

    /// [`Step::End`] is not passed on.
    fn push(&mut self, now: Nanos, step: Step) {
        if now != self.now || step == Step::End {
            self.end_moment();
            self.now = now;
        }
        if step == Step::End { self.release() } else { self.moment.push(step) }
    }

    fn emit(&mut self, now: Nanos, step: Step) {
        self.written = now;
        (self.write)(now, step);
    }

    fn end_moment(&mut self) {
        let mut steps = std::mem::take(&mut self.moment);
        let class = |step: &Step| order(step).map(|(class, ..)| class);
        steps.chunk_by_mut(|one, next| class(one) == class(next)).for_each(|alike| alike.sort_by_key(order));
        steps.dedup_by(|one, other| one == other && matches!(one, Step::Read(_) | Step::HostTurn));
        // A command's accesses come first in the moment of its end.
        let accesses =
            steps.iter().take_while(|step| matches!(step, Step::Read(_) | Step::Written(_))).count();
        let writes_memory =
            |step: &Step| matches!(step, Step::Written(bytes) if kind_at(Address(bytes.start)).is_none());
        if self.merge_transfers && steps[..accesses].iter().any(writes_memory) {
            self.hold(steps.drain(..accesses).collect());
        }
        for step in steps {
            if step == Step::HostTurn && self.held.count != 0 {
                self.held.turns.push(self.now);
            } else {
                self.release();
                self.emit(self.now, step);
            }
        }
    }

    fn hold(&mut self, transfer: Vec<Step>) {
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        for step in &transfer {
            if let Step::Read(bytes) = *step {
                reads.push(bytes);
            } else if let Step::Written(bytes) = *step {
                writes.push(bytes);
            }
        }
        let held = &self.held;
        if reads.iter().chain(&writes).any(|&bytes| held.writes.overlaps(bytes))
            || writes.iter().any(|&bytes| held.reads.overlaps(bytes))
        {
            self.release();
        }
        let held = &mut self.held;
        reads.into_iter().for_each(|bytes| held.reads.add(bytes));
        let reads_what_it_writes = writes.iter().any(|&bytes| held.reads.overlaps(bytes));
        if reads_what_it_writes {
            // Its write must not come before its read. What it added to the reads only prunes less.
            self.release();
            return transfer.into_iter().for_each(|step| self.emit(self.now, step));
        }
        writes.into_iter().for_each(|bytes| held.writes.add(bytes));
        held.has_turn |= !std::mem::take(&mut held.turns).is_empty();
        (held.last, held.count, held.end) = (transfer, held.count + 1, self.now);
    }

    fn release(&mut self) {
        let Transfers { last, count, end, reads, writes, has_turn, turns } = std::mem::take(&mut self.held);
        if count < 2 {
            last.into_iter().for_each(|step| self.emit(end, step));
        } else {
            let (start, turn) = (self.written, has_turn.then_some(Step::HostTurn));
            self.merged.push(start..end);
            turn.iter()
                .cloned()
                .chain(writes.iter().map(Step::Written))
                .for_each(|step| self.emit(start, step));
            reads.iter().map(Step::Read).chain(turn).for_each(|step| self.emit(end, step));
        }
        turns.into_iter().for_each(|time| self.emit(time, Step::HostTurn));
    }
}

#[cfg(test)]
mod tests {
    use vkseu_device::memory::Heap;

    use super::*;

    fn bytes(number: u32) -> Bytes {
        Bytes { start: Heap::Unsafe.range().start.0 + 16 * number, len: 16 }
    }

    fn copy(end: Nanos, from: u32, to: u32) -> [(Nanos, Step); 2] {
        [(end, Step::Read(bytes(from))), (end, Step::Written(bytes(to)))]
    }

    fn normal(copies: &[[(Nanos, Step); 2]]) -> Vec<(Nanos, Step)> {
        let mut steps = Vec::new();
        let mut normal = Normalizer::new(true, |now, step| steps.push((now, step)));
        let all = [(10, Step::HostTurn)].into_iter().chain(copies.concat()).chain([(99, Step::End)]);
        all.for_each(|(now, step)| normal.push(now, step));
        steps.split_off(1)
    }

    #[test]
    fn independent_transfers_write_at_their_start_and_read_at_their_end_in_either_order() {
        let expected = [
            (10, Step::Written(bytes(1))),
            (10, Step::Written(bytes(3))),
            (40, Step::Read(bytes(0))),
            (40, Step::Read(bytes(2))),
        ];
        assert_eq!(normal(&[copy(20, 0, 1), copy(40, 2, 3)]), expected);
        assert_eq!(normal(&[copy(30, 2, 3), copy(40, 0, 1)]), expected);
    }

    #[test]
    fn transfers_that_depend_on_each_other_keep_their_times() {
        for (from, to) in [(1, 2), (2, 0), (2, 1), (2, 2)] {
            let copies = [copy(20, 0, 1), copy(40, from, to)];
            assert_eq!(normal(&copies), copies.concat());
        }
    }
}
