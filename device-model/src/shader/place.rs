//! The bytes of one component in memory, found to be in bounds.

use crate::isa::AtomicOp;
use crate::memory::Span;

/// One, two or four bytes, or eight for a 64-bit atomic.
pub(super) enum Place<'a> {
    Device(Span),
    /// Shared or scratch memory, which no other thread sees.
    Own(&'a mut [u8]),
    /// The decoder lets no instruction write here.
    Constant(&'a [u8]),
}

impl<'a> Place<'a> {
    /// The `size` bytes at `offset` in `bytes`, if they fit.
    #[inline]
    pub fn constant(bytes: &'a [u8], offset: u32, size: u32) -> Option<Self> {
        bytes.get(offset as usize..)?.get(..size as usize).map(Self::Constant)
    }

    /// Likewise.
    #[inline]
    pub fn own(bytes: &'a mut [u8], offset: u32, size: u32) -> Option<Self> {
        bytes.get_mut(offset as usize..)?.get_mut(..size as usize).map(Self::Own)
    }

    #[inline]
    pub fn read(&self) -> u32 {
        let bytes = match self {
            Self::Device(span) if span.len() == 4 => return span.read(0),
            Self::Device(span) if span.len() == 2 => return span.read::<u16>(0).into(),
            Self::Device(span) => return span.read::<u8>(0).into(),
            Self::Own(bytes) => &**bytes,
            Self::Constant(bytes) => bytes,
        };
        match *bytes {
            [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]),
            [a, b] => u16::from_ne_bytes([a, b]).into(),
            _ => bytes[0].into(),
        }
    }

    #[inline]
    pub fn write(self, value: u32) {
        match self {
            Self::Device(span) if span.len() == 4 => span.write(0, value),
            Self::Device(span) if span.len() == 2 => span.write(0, value as u16),
            Self::Device(span) => span.write(0, value as u8),
            Self::Own(bytes @ [_, _, _, _]) => bytes.copy_from_slice(&value.to_ne_bytes()),
            Self::Own(bytes @ [_, _]) => bytes.copy_from_slice(&(value as u16).to_ne_bytes()),
            Self::Own(bytes) => bytes[0] = value as u8,
            Self::Constant(_) => {}
        }
    }

    /// Applies `op` to a word, and gives its old value.
    #[inline]
    pub fn atomic(self, op: AtomicOp, value: u32, compare: u32) -> u32 {
        if let Self::Device(span) = self {
            return span.atomic(0, op, value, compare);
        }
        let old = self.read();
        self.write(op.apply(old, value, compare));
        old
    }

    /// Likewise for 64 bits. Scratch memory has no such place, so it gives zero and does not change.
    pub fn wide_atomic(self, op: AtomicOp, value: u64, compare: u64) -> u64 {
        match self {
            Self::Device(span) => span.wide_atomic(0, op, value, compare),
            Self::Own(bytes) => bytes.first_chunk_mut().map_or(0, |bytes| {
                let old = u64::from_ne_bytes(*bytes);
                *bytes = op.apply_wide(old, value, compare).to_ne_bytes();
                old
            }),
            Self::Constant(_) => 0,
        }
    }
}
