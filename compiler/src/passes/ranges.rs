//! Runs of cells that dynamic indexing ties together.

use std::ops::RangeInclusive;

use crate::ir::{Cells, Function, Op};

/// Sorted ranges that do not overlap.
pub struct Ranges(pub Vec<RangeInclusive<u32>>);

impl Ranges {
    /// Covers each access that has more than `choices` cells to choose from.
    pub fn indexed_beyond(function: &Function, choices: u32) -> Self {
        let mut reaches: Vec<_> = (function.instructions())
            .filter_map(|instruction| match instruction.op {
                Op::Read(cells) | Op::Write(cells) if cells.count > choices => {
                    Some((cells.first, cells.last()))
                }
                _ => None,
            })
            .collect();
        reaches.sort_unstable();
        let mut ranges: Vec<RangeInclusive<u32>> = Vec::new();
        for (first, last) in reaches {
            match ranges.last_mut() {
                Some(open) if open.contains(&first) => *open = *open.start()..=last.max(*open.end()),
                _ => ranges.push(first..=last),
            }
        }
        Self(ranges)
    }

    /// The index of the range that holds a cell.
    pub fn find(&self, cell: u32) -> Option<usize> {
        let index = self.0.partition_point(|range| *range.end() < cell);
        self.0.get(index).filter(|range| range.contains(&cell)).map(|_| index)
    }

    /// The indices of the ranges that lie, at least in part, between the ends of an access.
    pub fn touched_by(&self, cells: Cells) -> std::ops::Range<usize> {
        self.0.partition_point(|range| *range.end() < cells.first)
            ..self.0.partition_point(|range| *range.start() <= cells.last())
    }

    /// The index of the range that holds all that an access may touch.
    pub fn find_all(&self, cells: Cells) -> Option<usize> {
        self.find(cells.first).filter(|&index| self.0[index].contains(&cells.last()))
    }
}
