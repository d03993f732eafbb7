//! A kernel as a list of host operations on any number of vector variables.
//!
//! A kernel takes a *group* of one, two or four chunks at a time, whose operations it interleaves.
//! The group's running lanes, and those that wait at each join, are bits in scalar words.

use smallvec::SmallVec;

use super::vex::{Memory, Vex};
use crate::isa::{AtomicOp, Width};

pub type Var = usize;
pub type Label = usize;

/// Where a variable is when it is in no host register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// In the frame, if need be.
    Spill,
    /// Here from the start, and never written.
    Vectors(Memory),
    /// Likewise, as one word for all lanes.
    Word(Memory),
    /// Here, but the kernel writes it, so it is read afresh at each use.
    Changing(Memory),
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub home: Home,
    /// Whether each chunk of the group has a vector of its own.
    pub wide: bool,
}

/// A load, a store or an atomic. The first source is the address, to which `offset` is added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub port: usize,
    pub offset: u32,
    pub width: Width,
    /// A bit for each component.
    pub components: u8,
    /// Whether all lanes are known to have the same address.
    pub is_uniform: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Always,
    /// The source, which is the same in all lanes, is not zero; or is.
    Source {
        when: bool,
    },
    NoLanes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Copy,
    /// Only the allocator makes this, to fetch a [`Home::Word`].
    Broadcast,
    /// One source or two.
    Vex(Vex),
    /// `a * b` and `c`, as the opcode of the form that overwrites `c` says.
    Fused(Vex),
    /// The second source where the top bit of the first is set, else the third.
    Blend,
    /// Writes the source to its chunk's place from here on.
    Put(Memory),
    Load(Access),
    Store(Access),
    /// Its other sources are the value and the comparator.
    Atomic(AtomicOp, Access),

    Label(Label),
    /// Only an unconditional jump may go backwards.
    Jump(Test, Label),

    /// Gives the bits of the running lanes, in every lane.
    Lanes,
    /// Keeps running the lanes in which the source's top bit is `stay`; the others wait in a word.
    Split {
        stay: bool,
        waiting: Memory,
    },
    /// All running lanes wait.
    Park(Memory),
    /// Waiting lanes run again.
    Join(Memory),
    /// The running lanes take this exit.
    Leave(usize),

    /// Adds to the *ticks*: what all running lanes owe the watchdog.
    Tick(u32),
    /// Gives the ticks in every lane, and clears them.
    TakeTicks,
    /// Notes that lanes were charged this much more. Now and then, it looks for one over the limit.
    Charged(u32),
}

impl Kind {
    /// The fewest registers that the emitter's code for this writes, its results included.
    pub fn registers_written(self) -> usize {
        match self {
            Self::Load(Access { is_uniform: true, .. }) | Self::Atomic(..) => 1,
            Self::Load(Access { components: 1, .. }) => 3,
            Self::Store(Access { components: 1, .. }) => 2,
            Self::Load(_) | Self::Store(_) => 5,
            _ => 0,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Op {
    pub kind: Kind,
    pub results: SmallVec<[Var; 4]>,
    pub sources: SmallVec<[Var; 5]>,
}

impl Op {
    /// Whether only its results matter.
    pub fn is_pure(&self) -> bool {
        use Kind::*;
        matches!(self.kind, Copy | Broadcast | Vex(_) | Fused(_) | Blend | Load(_) | Lanes)
    }
}

#[derive(Default)]
pub struct Code {
    pub ops: Vec<Op>,
    pub variables: Vec<Variable>,
    pub labels: usize,
    /// Where the words of waiting lanes lie in the frame. Spills follow them.
    pub waiting: std::ops::Range<usize>,
}
