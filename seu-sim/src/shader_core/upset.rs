//! Follows a struck word of a wave to its first read or its overwrite.

use std::ops::Range;

use vkseu_device::Reason;
use vkseu_device::bus::Use;
use vkseu_device::shader::Step;

use super::Word;
use crate::ecc::{Protection, WordEffect};

/// Adjacent cells from one bit of a word on. Those past the word's end are left out.
#[derive(Clone, Copy)]
pub(crate) struct WordHit {
    pub word: Word,
    pub bit: u32,
    pub width: u32,
}

/// A hit that has landed in the current wave.
pub(crate) struct WordUpset {
    /// The bits of the word that have flipped. A control strike flips none.
    pub bits: Range<u32>,
    pub effect: WordEffect,
    word: Word,
    /// Counted from the wave's first.
    invocation: u64,
    pub is_consumed: bool,
    pub is_overwritten: bool,
}

impl WordUpset {
    /// The word takes the value that a read through the decoder will give.
    pub(super) fn land(hit: WordHit, protection: Protection, invocation: u64, step: &mut Step<'_>) -> Self {
        let WordHit { word, bit, width } = hit;
        let effect = protection.strike_word32(bit, width);
        match effect {
            WordEffect::Flips(mask) => step.flip(invocation, word.into(), mask),
            WordEffect::Corrected | WordEffect::Uncorrectable => {}
        }
        let bits = bit..protection.cells_per_word32().min(bit + width.div_ceil(protection.interleave));
        Self { bits, effect, word, invocation, is_consumed: false, is_overwritten: false }
    }

    /// Whether its first read or its overwrite is still to come.
    pub(super) fn is_pending(&self) -> bool {
        !self.bits.is_empty() && !self.is_consumed && !self.is_overwritten
    }

    /// Looks at the instruction that is about to run.
    pub(super) fn follow(&mut self, step: &Step<'_>) -> Result<(), Reason> {
        match step.use_of(self.invocation, self.word.into()) {
            Some(Use::Read | Use::Modify) => self.is_consumed = true,
            Some(Use::Overwrite) => self.is_overwritten = true,
            None => {}
        }
        if self.is_consumed && self.effect == WordEffect::Uncorrectable {
            Err(Reason::Uncorrectable)
        } else {
            Ok(())
        }
    }
}
