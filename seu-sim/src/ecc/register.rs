//! A strike on one register, or on one word of shared memory. Such a word is too short-lived for
//! errors to accumulate in it, so the strike alone decides what its next read gives.

use super::{Cell, Decoded, Position, Protection, REGISTER_BITS};

/// What the read of a struck register does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WordEffect {
    /// The code corrects the error, and the value is right.
    Corrected,
    Uncorrectable,
    /// The value is wrong in these bits, and the code does not say that it is.
    Flips(u32),
}

impl Protection {
    /// The data bits and the check bits of a register.
    pub fn cells_per_word32(&self) -> u32 {
        REGISTER_BITS + self.code.check_bits(REGISTER_BITS)
    }

    /// The effect of a strike of `width` adjacent cells from `bit` on, up to the end of the register.
    ///
    /// Interleaving gives some of those cells to the same register of neighbouring invocations. Only
    /// their uncorrectable errors count, since the first register has the most errors.
    pub fn strike_word32(&self, bit: u32, width: u32) -> WordEffect {
        let register = Self { word_bits: REGISTER_BITS, ..*self };
        let cells = || register.adjacent_cells(Cell { word: 0, position: bit as Position }, width);
        let errors =
            |word| Vec::from_iter(cells().filter(|cell| cell.word == word).map(|cell| cell.position));
        let decode = |word| self.code.decode(REGISTER_BITS, &errors(word));
        let mask = |position: Position| 1_u32.checked_shl(position.into()).unwrap_or(0);
        let flips = errors(0).into_iter().fold(0, |flips, position| flips | mask(position));
        match decode(0) {
            _ if (1..self.interleave.into()).any(|word| decode(word) == Decoded::Uncorrectable) => {
                WordEffect::Uncorrectable
            }
            Decoded::Uncorrectable => WordEffect::Uncorrectable,
            Decoded::Corrects(position) if flips == mask(position) => WordEffect::Corrected,
            Decoded::Corrects(position) => WordEffect::Flips(flips ^ mask(position)),
            Decoded::NoError => WordEffect::Flips(flips),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::WordEffect::*;
    use super::*;
    use crate::ecc::Code;

    #[test]
    fn a_register_is_protected_as_a_word_of_memory_is() {
        let with = |code, interleave| Protection { code, word_bits: 32, interleave, scrub_period: None };
        assert_eq!(Protection::NONE.strike_word32(30, 4), Flips(3 << 30));
        assert_eq!(
            [1, 2].map(|width| with(Code::Parity, 1).strike_word32(0, width)),
            [Uncorrectable, Flips(3)]
        );
        assert!((0..39).all(|bit| with(Code::Secded, 1).strike_word32(bit, 1) == Corrected));
        assert!((0..38).all(|bit| with(Code::Secded, 1).strike_word32(bit, 2) == Uncorrectable));
        // The syndromes 5, 6 and 7 add up to 4, which is that of a check bit.
        assert_eq!(with(Code::Secded, 1).strike_word32(1, 3), Flips(0b1110));
        assert_eq!(
            [4, 5].map(|width| with(Code::Secded, 4).strike_word32(7, width)),
            [Corrected, Uncorrectable]
        );
    }
}
