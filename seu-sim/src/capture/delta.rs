//! The bytes in which a struck run's memory differs from the fault-free run's.

use std::ops::Range;

use vkseu_device::memory::{Address, Memory, RECORDS};

use super::entry::HostWrite;
use super::{Ranges, addresses, run_of};

/// What a piece takes besides its bytes.
const PIECE_OVERHEAD: usize = 48;

/// Neighbouring bytes of the struck run. The first and the last differ from the fault-free run's.
struct Piece {
    start: u64,
    bytes: Vec<u8>,
}

impl Piece {
    fn range(&self) -> Range<u64> {
        self.start..self.start + self.bytes.len() as u64
    }

    /// Drops the bytes at either end that are as expected.
    fn trim(&mut self, expected: &Memory) {
        let right = expected.read(run_of(&self.range()));
        let differs = |(actual, right): (&u8, &u8)| actual != right;
        let end = self.bytes.iter().zip(&right).rposition(differs).map_or(0, |last| last + 1);
        let first = self.bytes.iter().zip(&right).position(differs).unwrap_or(0);
        self.bytes.truncate(end);
        self.bytes.drain(..first);
        self.start += first as u64;
    }
}

/// The pieces are sorted and apart.
#[derive(Default)]
pub(super) struct Delta(Vec<Piece>);

impl Delta {
    /// How `actual` differs from `expected`. They are the same outside `ranges`.
    pub fn between(expected: &Memory, actual: &Memory, ranges: &Ranges) -> Self {
        let mut pieces = Vec::new();
        for range in ranges.iter() {
            actual.differences(expected, run_of(range), |run| {
                pieces.push(Piece { start: run.start.0.into(), bytes: actual.read(run) });
            });
        }
        Self(pieces)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The host memory that it takes.
    pub fn size(&self) -> usize {
        self.0.iter().map(|piece| PIECE_OVERHEAD + piece.bytes.capacity()).sum()
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<u64>> {
        self.0.iter().map(Piece::range)
    }

    pub fn overlaps(&self, ranges: &Ranges) -> bool {
        // Most deltas are one byte, and the rest are mostly far from what is asked about.
        let whole = self.0.first().zip(self.0.last()).map(|(first, last)| first.start..last.range().end);
        whole.is_some_and(|whole| ranges.overlaps(&whole))
            && self.ranges().any(|range| ranges.overlaps(&range))
    }

    pub fn is_in_records(&self) -> bool {
        self.0.first().is_some_and(|piece| addresses(RECORDS).contains(&piece.start))
    }

    /// Turns the fault-free run's memory into the struck run's.
    pub fn apply(&self, memory: &Memory) {
        self.0.iter().for_each(|piece| memory.write(Address(piece.start as u32), &piece.bytes));
    }

    /// Follows a step in which both runs replaced `ranges` with what `expected` now holds.
    pub fn replace(&mut self, ranges: &Ranges, expected: &Memory) {
        if !self.overlaps(ranges) {
            return;
        }
        for piece in std::mem::take(&mut self.0) {
            for gap in ranges.gaps(&piece.range()) {
                let within = (gap.start - piece.start) as usize..(gap.end - piece.start) as usize;
                let mut part = Piece { start: gap.start, bytes: piece.bytes[within].to_vec() };
                part.trim(expected);
                self.0.extend(Some(part).filter(|part| !part.bytes.is_empty()));
            }
        }
    }

    /// Follows writes of the host, which cover `ranges`. `expected` has taken them.
    pub fn follow_host(&mut self, writes: &[HostWrite<'_>], ranges: &Ranges, expected: &Memory) {
        for piece in self.0.iter_mut().filter(|piece| ranges.overlaps(&piece.range())) {
            writes.iter().for_each(|write| write.apply(piece.start, &mut piece.bytes));
            piece.trim(expected);
        }
        self.0.retain(|piece| !piece.bytes.is_empty());
    }

    /// The address, the expected value and the actual value of each byte within `ranges` that differs.
    pub fn differences(&self, ranges: &Ranges, expected: &Memory) -> impl Iterator<Item = (u64, u8, u8)> {
        let parts = self.0.iter().flat_map(|piece| {
            let whole = piece.range();
            let overlapping: Vec<Range<u64>> = ranges.overlapping(&whole).cloned().collect();
            overlapping
                .into_iter()
                .map(move |range| (piece, range.start.max(whole.start)..range.end.min(whole.end)))
        });
        let bytes = parts.flat_map(|(piece, range)| {
            let (right, actual) =
                (expected.read(run_of(&range)), &piece.bytes[(range.start - piece.start) as usize..]);
            range.zip(right).zip(actual).map(|((address, right), &actual)| (address, right, actual))
        });
        bytes.filter(|(_, right, actual)| right != actual)
    }
}
