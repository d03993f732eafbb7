//! The 64-bit words that code is made of. An instruction is one word, then any extension words.

use crate::isa::{AluOp, AtomicOp, Dimension, ImageOp, LaneOp, Lod, Operand, Reg, Scan, Width};
use crate::record::Field;

/// Bytes in a word of code.
pub const WORD_BYTES: u32 = 8;
/// The code of an absent operand or slot.
pub const ABSENT: u16 = 0x3fff;
const UNIFORM: u16 = 0x2000;

crate::record! {
    /// The first word of most instructions.
    pub struct Plain {
        opcode: u8 = 8,
        dst: Option<Operand> = 14,
        a: Option<Operand> = 14,
        b: Option<Operand> = 14,
        c: u16 = 14,
    }
}

crate::record! {
    /// The first word of a load, a store or an image instruction.
    pub struct Components {
        opcode: u8 = 8,
        x: Option<Operand> = 14,
        y: Option<Operand> = 14,
        z: Option<Operand> = 14,
        w: Option<Operand> = 14,
    }
}

crate::record! {
    /// A jump or a branch. The target counts words from the start of the code.
    pub struct Transfer {
        opcode: u8 = 8,
        condition: Option<Operand> = 14,
        target: u32 = 32,
    }
}

crate::record! {
    /// The first word of an instruction on pairs of registers. [`PairSources`] follows it.
    pub struct Pairs {
        opcode: u8 = 8,
        dst_low: Option<Operand> = 14,
        dst_high: Option<Operand> = 14,
        a_low: Option<Operand> = 14,
        a_high: Option<Operand> = 14,
    }
}

crate::record! {
    /// The operation is a [`DoubleOp`](crate::isa::DoubleOp) or an [`AtomicOp`], as the opcode says.
    pub struct PairSources {
        operation: u32 = 5,
        b_low: Option<Operand> = 14,
        b_high: Option<Operand> = 14,
        c_low: Option<Operand> = 14,
        c_high: Option<Operand> = 14,
    }
}

crate::field_enum! {
    pub enum SpaceCode { Buffer, PushConstants, Shared, Scratch, Global, Table, }
}

crate::record! {
    /// Follows a load, a store or an atomic. If `indexed`, [`Operands`] with the element follow.
    pub struct Access {
        space: SpaceCode = 3,
        indexed: bool = 1,
        slot: u16 = 14,
        base: Option<Operand> = 14,
        offset: u32 = 32,
    }
}

crate::record! {
    /// Follows an image instruction. [`Operands`] follow it, with the sources that are `present`.
    pub struct ImageAccess {
        operation: ImageOp = 5,
        dimension: Dimension = 2,
        arrayed: bool = 1,
        image: u16 = 14,
        sampler: u16 = 14,
        present: u32 = 22,
    }
}

crate::record! {
    pub struct Operands {
        first: Option<Operand> = 14,
        second: Option<Operand> = 14,
        third: Option<Operand> = 14,
        fourth: Option<Operand> = 14,
    }
}

impl Field for Option<Operand> {
    fn encode(self) -> u32 {
        match self {
            Some(Operand::Reg(Reg(index))) => index.into(),
            Some(Operand::Uniform(index)) => (UNIFORM | index).into(),
            None => ABSENT.into(),
        }
    }

    fn decode(code: u32, _bits: u32) -> Option<Self> {
        Some(match code as u16 {
            ABSENT => None,
            code if code & UNIFORM != 0 => Some(Operand::Uniform(code ^ UNIFORM)),
            code => Some(Operand::Reg(Reg(code))),
        })
    }
}

impl Field for ImageOp {
    fn encode(self) -> u32 {
        match self {
            Self::Sample(lod) => lod as u32,
            Self::QueryLod => 3,
            Self::Gather(component) => 4 + u32::from(component % 4),
            Self::Read => 8,
            Self::Write => 9,
            Self::QuerySize => 10,
            Self::QueryLevels => 11,
            Self::QuerySamples => 12,
            Self::Atomic(op) => 16 + op.encode(),
        }
    }

    fn decode(code: u32, bits: u32) -> Option<Self> {
        Some(match code {
            0..3 => Self::Sample([Lod::Implicit, Lod::Explicit, Lod::Gradients][code as usize]),
            3 => Self::QueryLod,
            4..8 => Self::Gather(code as u8 - 4),
            8 => Self::Read,
            9 => Self::Write,
            10 => Self::QuerySize,
            11 => Self::QueryLevels,
            12 => Self::QuerySamples,
            _ => Self::Atomic(AtomicOp::decode(code.checked_sub(16)?, bits)?),
        })
    }
}

/// What the first byte of an instruction means. Zero is reserved, so that zeroed memory is not code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opcode {
    Alu(AluOp),
    Load(Width),
    Store(Width),
    Atomic(AtomicOp),
    Double,
    WideAtomic,
    BufferSize,
    Image,
    Lanes,
    Jump,
    Branch { when: bool },
    Fence,
    Kill,
    End,
    Reserved,
}

impl Opcode {
    /// The opcodes from 0x60 on.
    const OTHERS: [Self; 9] = [
        Self::End,
        Self::Kill,
        Self::Branch { when: false },
        Self::Branch { when: true },
        Self::Jump,
        Self::Fence,
        Self::BufferSize,
        Self::Image,
        Self::Lanes,
    ];

    /// These two differ in three bits or more from each opcode below 0x80. A stored strike on such
    /// an opcode thus keeps its outcome.
    const DOUBLE: u8 = 0xfb;
    const WIDE_ATOMIC: u8 = 0xfd;

    pub fn code(self) -> u8 {
        match self {
            Self::Alu(op) => 1 + op as u8,
            Self::Load(width) => 0x40 + width as u8,
            Self::Store(width) => 0x48 + width as u8,
            Self::Atomic(op) => 0x50 + op as u8,
            Self::Double => Self::DOUBLE,
            Self::WideAtomic => Self::WIDE_ATOMIC,
            other => Self::OTHERS.iter().position(|&known| known == other).map_or(0, |at| 0x60 + at as u8),
        }
    }

    pub fn of(code: u8) -> Self {
        let code = usize::from(code);
        let known = match code {
            0 => None,
            1..0x40 => AluOp::ALL.get(code - 1).copied().map(Self::Alu),
            0x40..0x48 => Width::ALL.get(code - 0x40).copied().map(Self::Load),
            0x48..0x50 => Width::ALL.get(code - 0x48).copied().map(Self::Store),
            0x50..0x60 => AtomicOp::ALL.get(code - 0x50).copied().map(Self::Atomic),
            _ if code == Self::DOUBLE.into() => Some(Self::Double),
            _ if code == Self::WIDE_ATOMIC.into() => Some(Self::WideAtomic),
            _ => Self::OTHERS.get(code - 0x60).copied(),
        };
        known.unwrap_or(Self::Reserved)
    }
}

/// The kind is in the low four bits, and a reduction's operation above them.
impl Field for LaneOp {
    fn encode(self) -> u32 {
        match self {
            Self::DerivativeX => 0,
            Self::DerivativeY => 1,
            Self::Ballot => 2,
            Self::Shuffle => 3,
            Self::Reduce(op, Scan::Inclusive) => 4 | (op as u32) << 4,
            Self::Reduce(op, Scan::Exclusive) => 5 | (op as u32) << 4,
            Self::Reduce(op, Scan::Cluster(log)) => 8 | u32::from(log.min(3)) | (op as u32) << 4,
        }
    }

    fn decode(code: u32, _bits: u32) -> Option<Self> {
        let scan = match code % 16 {
            0 => return Some(Self::DerivativeX),
            1 => return Some(Self::DerivativeY),
            2 => return Some(Self::Ballot),
            3 => return Some(Self::Shuffle),
            4 => Scan::Inclusive,
            5 => Scan::Exclusive,
            8..12 => Scan::Cluster(code as u8 % 4),
            _ => return None,
        };
        let op = AluOp::ALL.get(code as usize >> 4).filter(|op| op.arity() == 2)?;
        Some(Self::Reduce(*op, scan))
    }
}
