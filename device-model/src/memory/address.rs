//! Device addresses, and ranges of them.

use std::fmt;

use crate::record::Field;

/// A byte in the device's 4 GiB address space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address(pub u32);

impl Field for Address {
    #[inline]
    fn encode(self) -> u32 {
        self.0
    }

    #[inline]
    fn decode(code: u32, _: u32) -> Option<Self> {
        Some(Self(code))
    }
}

impl Address {
    /// Never mapped.
    pub const NULL: Self = Self(0);

    /// Address arithmetic wraps, as an adder does.
    #[must_use]
    pub const fn offset(self, bytes: u32) -> Self {
        Self(self.0.wrapping_add(bytes))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:#010x}", self.0)
    }
}

/// Neighbouring bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Run {
    pub start: Address,
    pub len: u32,
}

impl Run {
    pub const fn new(start: Address, len: u32) -> Self {
        Self { start, len }
    }

    pub const fn end(self) -> u64 {
        self.start.0 as u64 + self.len as u64
    }

    pub const fn contains(self, address: Address) -> bool {
        address.0 >= self.start.0 && (address.0 as u64) < self.end()
    }

    pub const fn overlaps(self, other: Self) -> bool {
        (self.start.0 as u64) < other.end() && (other.start.0 as u64) < self.end()
    }
}
