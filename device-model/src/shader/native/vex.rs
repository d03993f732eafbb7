//! Vector instructions as data, so that one rule of the allocator and one encoder serve them all.

use dynasmrt::DynasmApi;

/// Bytes in a vector.
pub const VECTOR_BYTES: usize = 32;

/// A vector register's number.
pub type Ymm = u8;

/// The pointers that a kernel keeps, by the numbers of their registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    /// `rbp + rax`: a place in the memory being accessed. Its number calls for an index byte.
    Accessed = 4,
    /// The group's part of the first row.
    Rows = 6,
    Frame = 7,
    Uniforms = 8,
    Pool = 9,
    /// The group's part of the watchdog's row.
    Charges = 14,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Memory {
    pub base: Base,
    pub offset: i32,
}

impl Memory {
    pub const fn at(base: Base, offset: usize) -> Self {
        Self { base, offset: offset as i32 }
    }

    /// The vector that is `chunk` vectors on.
    pub const fn of_chunk(self, chunk: usize) -> Self {
        Self::at(self.base, self.offset as usize + chunk * VECTOR_BYTES)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(Ymm),
    Memory(Memory),
}

impl Operand {
    pub fn register(self) -> Ymm {
        let Self::Register(register) = self else { unreachable!("the allocator loads this operand") };
        register
    }
}

/// A 256-bit instruction in the VEX encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vex {
    /// The opcode map in the high byte.
    opcode: u16,
    /// The implied prefix, and the flags below.
    flags: u8,
    immediate: Option<u8>,
}

const P66: u8 = 1;
const PF3: u8 = 2;
const COMMUTES: u8 = 4;
/// The result is the operand that could be memory, and the source the other.
const REVERSED: u8 = 8;
const W1: u8 = 0x80;
/// The index byte of [`Base::Accessed`].
const RBP_PLUS_RAX: u8 = 0x05;

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident = $opcode:literal, $flags:expr $(, $immediate:literal)?;)*) => {$(
        $(#[$doc])*
        pub const $name: Self = Self { opcode: $opcode, flags: $flags, immediate: None }$(.with($immediate))?;
    )*};
}

impl Vex {
    instructions! {
        LOAD = 0x110, 0;
        STORE = 0x111, 0;
        BROADCAST = 0x218, P66;
        /// Its immediate names the register of the mask.
        BLEND = 0x34a, P66;
        /// Its result is a scalar register.
        TOP_BITS = 0x150, 0;
        AND = 0x1db, P66 | COMMUTES;
        OR = 0x1eb, P66 | COMMUTES;
        XOR = 0x1ef, P66 | COMMUTES;
        NOT_AND = 0x1df, P66;
        SHL = 0x247, P66;
        USHR = 0x245, P66;
        SSHR = 0x246, P66;
        ADD = 0x1fe, P66 | COMMUTES;
        SUB = 0x1fa, P66;
        MUL = 0x240, P66 | COMMUTES;
        UMUL_WIDE = 0x1f4, P66 | COMMUTES;
        SMUL_WIDE = 0x228, P66 | COMMUTES;
        UMIN = 0x23b, P66 | COMMUTES;
        UMAX = 0x23f, P66 | COMMUTES;
        SMIN = 0x239, P66 | COMMUTES;
        SMAX = 0x23d, P66 | COMMUTES;
        ABS = 0x21e, P66;
        SIGN = 0x20a, P66;
        EQUAL = 0x176, P66 | COMMUTES;
        GREATER = 0x166, P66;
        FADD = 0x158, COMMUTES;
        FSUB = 0x15c, 0;
        FMUL = 0x159, COMMUTES;
        FDIV = 0x15e, 0;
        FSQRT = 0x151, 0;
        FMIN = 0x15d, 0;
        FMAX = 0x15f, 0;
        /// The immediates are rounding modes, with exceptions suppressed.
        FROUND_EVEN = 0x308, P66, 8;
        FFLOOR = 0x308, P66, 9;
        FCEIL = 0x308, P66, 10;
        FTRUNC = 0x308, P66, 11;
        MUL_ADD = 0x2b8, P66;
        MUL_SUB = 0x2ba, P66;
        NEG_MUL_ADD = 0x2bc, P66;
        FEQUAL = 0x1c2, COMMUTES, 0;
        FLESS = 0x1c2, 0, 1;
        FLESS_EQUAL = 0x1c2, 0, 2;
        UNORDERED = 0x1c2, COMMUTES, 3;
        FNOT_EQUAL = 0x1c2, COMMUTES, 4;
        FLOAT_TO_INT = 0x15b, PF3;
        INT_TO_FLOAT = 0x15b, 0;
        FLOAT_TO_HALF = 0x31d, P66 | REVERSED, 0;
        HALF_TO_FLOAT = 0x213, P66;
        WIDEN_HALVES = 0x233, P66;
        PACK_HALVES = 0x22b, P66;
        DOUBLE_ADD = 0x158, P66 | COMMUTES;
        DOUBLE_SUB = 0x15c, P66;
        DOUBLE_DIV = 0x15e, P66;
        DOUBLE_FLOOR = 0x309, P66, 9;
        SHUFFLE = 0x170, P66;
        SHUFFLE_TWO = 0x1c6, 0;
        PICK = 0x302, P66;
        /// The first source holds the indices.
        PERMUTE = 0x236, P66;
        PERMUTE_PAIRS = 0x300, P66 | W1;
        LOW_WORDS = 0x162, P66;
        HIGH_WORDS = 0x16a, P66;
        LOW_PAIRS = 0x16c, P66;
        HIGH_PAIRS = 0x16d, P66;
    }

    pub const fn with(self, immediate: u8) -> Self {
        Self { immediate: Some(immediate), ..self }
    }

    pub fn commutes(self) -> bool {
        self.flags & COMMUTES != 0
    }

    /// Whether the last source may be in memory.
    pub fn reads_memory(self) -> bool {
        self.flags & REVERSED == 0
    }

    /// The forms of a fused operation whose sources are the other factor and the term, and the term
    /// and the other factor.
    pub fn overwriting_a_factor(self) -> [Self; 2] {
        [0x10, 0x20].map(|below| Self { opcode: self.opcode - below, ..self })
    }

    /// `first` is zero for an instruction with one source.
    pub fn encode(self, out: &mut impl DynasmApi, result: Ymm, first: Ymm, last: Operand) {
        let (reg, rm) =
            if self.reads_memory() { (result, last) } else { (last.register(), Operand::Register(result)) };
        // The modes of a ModRM byte: a register, or memory with one byte of offset or with four.
        let (mode, number) = match rm {
            Operand::Register(register) => (3, register),
            Operand::Memory(memory) => {
                (if i8::try_from(memory.offset).is_ok() { 1 } else { 2 }, memory.base as u8)
            }
        };
        let [map, opcode] = self.opcode.to_be_bytes();
        let (not_r, not_b, tail) =
            (!reg << 4 & 0x80, !number << 2 & 0x20, (!first & 15) << 3 | 4 | self.flags & 3);
        // The two-byte prefix can name only the first map, and a low register in `rm`.
        if map == 1 && not_b != 0 {
            out.extend([0xc5, not_r | tail]);
        } else {
            out.extend([0xc4, not_r | 0x40 | not_b | map, self.flags & W1 | tail]);
        }
        out.extend([opcode, mode << 6 | (reg & 7) << 3 | number & 7]);
        if let Operand::Memory(Memory { base, offset }) = rm {
            out.extend((base == Base::Accessed).then_some(RBP_PLUS_RAX));
            out.extend(&offset.to_le_bytes()[..if mode == 1 { 1 } else { 4 }]);
        }
        out.extend(self.immediate);
    }
}
