//! What instructions work on: registers, descriptors and places in memory.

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
