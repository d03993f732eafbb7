//! Error detection and correction: which code protects each region, and how its words lie.

mod code;
mod layout;
mod register;

pub use code::Code;
pub(crate) use code::{Decoded, Position};
pub(crate) use layout::Cell;
pub use register::WordEffect;
use vkseu_device::Kind;
use vkseu_device::time::Nanos;

/// The sizes of word that a code may have, in data bits.
pub const WORD_BITS: [u32; 6] = [8, 16, 32, 64, 128, 256];
/// The most words in a row.
pub const MAX_INTERLEAVE: u32 = 64;
/// The size of a register, and of a word of shared memory.
pub const REGISTER_BITS: u32 = 32;

/// The protection of each region. The default is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ecc {
    /// Live records.
    pub objects: Protection,
    /// Application memory in the unsafe heap.
    pub memory: Protection,
    /// The shader core's registers and shared memory.
    pub registers: Protection,
}

impl Ecc {
    pub fn of(&self, kind: Kind) -> Protection {
        if kind == Kind::DeviceMemory { self.memory } else { self.objects }
    }

    /// Each region, under its key in the configuration.
    pub fn regions(&self) -> [(&'static str, Protection); 3] {
        [("objects", self.objects), ("memory", self.memory), ("registers", self.registers)]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Protection {
    pub code: Code,
    /// The data bits of a word: one of [`WORD_BITS`].
    pub word_bits: u32,
    /// The words whose bits alternate in one row of cells.
    pub interleave: u32,
    /// The period at which every word is read, corrected and written back.
    pub scrub_period: Option<Nanos>,
}

impl Default for Protection {
    fn default() -> Self {
        Self::NONE
    }
}

impl Protection {
    /// Each byte stands alone, with no check bits.
    pub const NONE: Self = Self { code: Code::None, word_bits: 8, interleave: 1, scrub_period: None };

    pub fn is_active(&self) -> bool {
        self.code != Code::None
    }

    /// Per word.
    pub fn check_bits(&self) -> u32 {
        self.code.check_bits(self.word_bits)
    }

    /// The data bits and the check bits of a word.
    pub fn cells_per_word(&self) -> u32 {
        self.word_bits + self.check_bits()
    }

    /// Whether every lone strike of `width` adjacent cells is corrected.
    pub fn always_corrects(&self, width: u32) -> bool {
        self.code == Code::Secded && width <= self.interleave
    }

    /// The widest lone strike that is always corrected or detected.
    pub fn widest_safe_strike(&self) -> u32 {
        self.interleave
            * match self.code {
                Code::None => 0,
                Code::Parity => 1,
                Code::Secded => 2,
            }
    }
}
