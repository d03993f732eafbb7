//! Instructions and their operands, in decoded form.

use super::{AluOp, ImageInstruction};

/// A register, with one value a lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(pub u16);

/// A source of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Reg(Reg),
    /// One value for a whole draw or dispatch: a constant, or a result of the preamble.
    Uniform(u16),
}

/// A descriptor: an entry of the program's resource table, and an element if that is an array.
/// The element may differ between lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Resource {
    pub slot: u16,
    pub element: Option<Operand>,
}

/// The memory that an address refers to. Outside its bounds a load gives zero and a store does
/// nothing, a component at a time, except in `Global`, where the device faults.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Buffer(Resource),
    /// Read-only.
    PushConstants,
    /// The workgroup's own; starts as zero.
    Shared,
    /// The invocation's own; starts as zero. Accesses are whole, aligned words.
    Scratch,
    /// Device addresses.
    Global,
    /// The program's own table of constants. Read-only.
    Table,
}

impl Space {
    /// Whether lanes may find different bytes at the same address.
    pub fn is_private(self) -> bool {
        matches!(self, Self::Shared | Self::Scratch)
    }

    /// The width of an access that asks for `width`.
    pub fn width_for(self, width: Width) -> Width {
        if self == Self::Scratch { Width::Word } else { width }
    }
}

/// The byte at `base + offset`, wrapping, in a space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub space: Space,
    pub base: Option<Operand>,
    pub offset: u32,
}

/// The size of one component in memory. Loads zero-extend and stores truncate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    Byte,
    Half,
    Word,
}

impl Width {
    pub const ALL: &[Self] = &[Self::Byte, Self::Half, Self::Word];

    pub const fn bytes(self) -> u32 {
        1 << self as u32
    }
}

crate::field_enum! {
    /// A sequentially consistent read-modify-write of one word, which gives the old value.
    pub enum AtomicOp { Add, SMin, UMin, SMax, UMax, And, Or, Xor, Exchange, CompareExchange, }
}

/// Which active lanes of the subgroup a reduction covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scan {
    /// Those of the lane's aligned cluster of `1 << n` lanes.
    Cluster(u8),
    /// Those up to the lane itself.
    Inclusive,
    /// Those below the lane; `b` where there is none.
    Exclusive,
}

/// An operation that reads other lanes. It never reads a lane that is not active.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LaneOp {
    /// Right minus left of `a` in the lane's row of the quad; in the other row if this one has an
    /// inactive lane; else zero.
    DerivativeX,
    /// Bottom minus top, likewise.
    DerivativeY,
    /// A bit for each active lane of the subgroup whose `a` is not zero.
    Ballot,
    /// `a` of the subgroup's lane `b` modulo its size; the lane's own if that one is inactive.
    Shuffle,
    /// Folds `a` with a binary operation, in a tree whose shape depends only on the active lanes.
    Reduce(AluOp, Scan),
}

/// One instruction. It reads all of its sources before it writes a destination.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    /// Sources past the operation's arity are ignored.
    Alu {
        op: AluOp,
        dst: Reg,
        src: [Operand; 3],
    },
    /// Loads up to four neighbouring components; `None` skips one.
    Load {
        from: Location,
        width: Width,
        dst: [Option<Reg>; 4],
    },
    /// Stores up to four neighbouring components; `None` skips one. Helper lanes store only to
    /// scratch memory.
    Store {
        to: Location,
        width: Width,
        src: [Option<Operand>; 4],
    },
    /// Helper lanes change nothing and get zero.
    Atomic {
        op: AtomicOp,
        at: Location,
        dst: Reg,
        value: Operand,
        compare: Option<Operand>,
    },
    /// The bytes that a buffer descriptor covers.
    BufferSize {
        dst: Reg,
        buffer: Resource,
    },
    Image(Box<ImageInstruction>),
    Lanes {
        op: LaneOp,
        dst: Reg,
        a: Operand,
        b: Operand,
    },
    /// Targets are indices of instructions.
    Jump {
        target: u32,
    },
    /// Jumps if `(condition != 0) == when`.
    Branch {
        condition: Operand,
        when: bool,
        target: u32,
    },
    /// Orders this wave's memory accesses for other waves. Within a wave, lockstep does that, so a
    /// workgroup barrier needs no instruction of its own.
    Fence,
    /// Ends the invocation and discards its fragment.
    Kill,
    /// Ends the invocation.
    End,
    /// A bit pattern that is no instruction. Reaching it, or running off the end, is a fault.
    Illegal,
}
