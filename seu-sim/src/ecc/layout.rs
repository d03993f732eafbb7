//! Where an object's words and check bits lie.
//!
//! Each object is cut into words from its first byte. Its bits are numbered with all the data first,
//! and then the check bits of each word in turn. Physically, `interleave` consecutive words share a
//! row of cells, which holds bit 0 of each, then bit 1 of each, and so on to their check bits.

use std::ops::Range;

use super::{Position, Protection};

/// One bit of one word of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    pub word: u64,
    pub position: Position,
}

impl Protection {
    pub(crate) fn word_bytes(&self) -> u64 {
        u64::from(self.word_bits / 8)
    }

    /// The data bytes of a row.
    pub(crate) fn row_bytes(&self) -> u64 {
        self.word_bytes() * u64::from(self.interleave)
    }

    /// The data bits and the check bits of an object of `len` bytes.
    pub(crate) fn bits(&self, len: u32) -> u64 {
        self.check_bits_of(len, &(0..8 * u64::from(len))).end
    }

    /// The check bits of the words that start within the bits `data`.
    pub(crate) fn check_bits_of(&self, len: u32, data: &Range<u64>) -> Range<u64> {
        let first = |bit: u64| {
            8 * u64::from(len) + bit.div_ceil(self.word_bits.into()) * u64::from(self.check_bits())
        };
        first(data.start)..first(data.end)
    }

    /// `bit` must be one of the object's.
    pub(crate) fn cell(&self, len: u32, bit: u64) -> Cell {
        let (data, checks) = (u64::from(self.word_bits), u64::from(self.check_bits()));
        let (word, position) = match bit.checked_sub(8 * u64::from(len)) {
            None => (bit / data, bit % data),
            Some(check) => (check / checks, data + check % checks),
        };
        Cell { word, position: position as Position }
    }

    /// The inverse of [`cell`](Self::cell). The last row and the last word may lack some cells.
    fn bit(&self, len: u32, Cell { word, position }: Cell) -> Option<u64> {
        let (first, end) = (word * u64::from(self.word_bits), 8 * u64::from(len));
        match u32::from(position).checked_sub(self.word_bits) {
            None => Some(first + u64::from(position)).filter(|&bit| bit < end),
            Some(check) => {
                (first < end).then(|| end + word * u64::from(self.check_bits()) + u64::from(check))
            }
        }
    }

    /// The data bit that `bit` is or, for a check bit, the first one of its word.
    pub(crate) fn data_bit(&self, len: u32, bit: u64) -> u64 {
        if bit < 8 * u64::from(len) || !self.is_active() {
            bit
        } else {
            self.cell(len, bit).word * u64::from(self.word_bits)
        }
    }

    /// The `width` physically adjacent cells from `first` on.
    pub(crate) fn adjacent_cells(&self, first: Cell, width: u32) -> impl Iterator<Item = Cell> + use<> {
        let (words, cells) = (u64::from(self.interleave), u64::from(self.cells_per_word()));
        let start = (first.word / words * cells + u64::from(first.position)) * words + first.word % words;
        (start..start + u64::from(width)).map(move |index| Cell {
            word: index / words / cells * words + index % words,
            position: (index / words % cells) as Position,
        })
    }

    /// The bits of an object that a strike of `width` cells from `bit` on hits.
    pub(crate) fn struck_bits(self, len: u32, bit: u64, width: u32) -> impl Iterator<Item = u64> {
        self.adjacent_cells(self.cell(len, bit), width).filter_map(move |cell| self.bit(len, cell))
    }

    /// How many data bits past its first one a strike of `width` cells may reach, at most.
    pub(crate) fn reach(&self, width: u32) -> u64 {
        let (further, row_cells) = (width.saturating_sub(1), self.cells_per_word() * self.interleave);
        if self.is_active() {
            8 * self.row_bytes() * u64::from(further.div_ceil(row_cells))
        } else {
            further.into()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ecc::Code;

    const TWO_WAY: Protection =
        Protection { code: Code::Secded, word_bits: 32, interleave: 2, scrub_period: None };

    #[test]
    fn each_bit_is_one_cell_though_the_last_word_is_short() {
        assert_eq!(TWO_WAY.bits(10), 80 + 3 * 7);
        let mut all: Vec<u64> = TWO_WAY.struck_bits(10, 0, 1000).collect();
        all.sort_unstable();
        assert!(all.into_iter().eq(0..101));
    }

    #[test]
    fn adjacent_cells_alternate_between_words_and_run_through_the_check_bits_into_the_next_row() {
        let struck = |bit, width| Vec::from_iter(TWO_WAY.struck_bits(16, bit, width));
        assert_eq!(struck(3, 4), [3, 35, 4, 36]);
        assert_eq!(struck(63, 3), [63, 128, 135]);
        assert_eq!(struck(141, 2), [141, 64]);
        assert_eq!(Vec::from_iter(Protection::NONE.struck_bits(2, 7, 64)), Vec::from_iter(7..16));
    }
}
