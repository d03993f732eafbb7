//! Instructions in decoded form.

use super::{AluOp, AtomicOp, DoubleOp, ImageInstruction, Location, Operand, Reg, Resource, Width};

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
    /// Arithmetic on 64-bit floats. Pairs past the operation's arity are ignored, and `None` skips a
    /// word of the result.
    Double {
        op: DoubleOp,
        dst: [Option<Reg>; 2],
        src: [[Operand; 2]; 3],
    },
    /// An atomic on 64 bits. Each value is a pair of words, the low one first.
    WideAtomic {
        op: AtomicOp,
        at: Location,
        dst: [Option<Reg>; 2],
        value: [Operand; 2],
        compare: [Operand; 2],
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
