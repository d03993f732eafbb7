//! Atomic operations on words of device memory.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::SeqCst};

use crate::isa::AtomicOp;
use crate::memory::Span;

impl AtomicOp {
    /// The word that replaces `old`.
    #[inline]
    pub fn apply(self, old: u32, value: u32, comparator: u32) -> u32 {
        // Extending the sign keeps both the signed and the unsigned order.
        let [old, value, comparator] = [old, value, comparator].map(|word| word as i32 as u64);
        self.apply_wide(old, value, comparator) as u32
    }

    /// Likewise for 64 bits.
    #[inline]
    pub fn apply_wide(self, old: u64, value: u64, comparator: u64) -> u64 {
        match self {
            Self::Add => old.wrapping_add(value),
            Self::SMin => (old as i64).min(value as i64) as u64,
            Self::UMin => old.min(value),
            Self::SMax => (old as i64).max(value as i64) as u64,
            Self::UMax => old.max(value),
            Self::And => old & value,
            Self::Or => old | value,
            Self::Xor => old ^ value,
            Self::Exchange => value,
            Self::CompareExchange if old == comparator => value,
            Self::CompareExchange => old,
        }
    }
}

impl Span {
    /// Applies `op` to the word at `offset`, and gives its old value. A word that a strike has left
    /// unaligned is changed all the same, though not atomically.
    #[inline]
    pub fn atomic(self, offset: u32, op: AtomicOp, value: u32, comparator: u32) -> u32 {
        let word = self.slice(offset.into(), 4).expect("access within its span");
        let pointer = word.as_ptr().cast::<u32>();
        if !pointer.is_aligned() {
            let old = word.read(0);
            word.write(0, op.apply(old, value, comparator));
            return old;
        }
        // SAFETY: the word is mapped and aligned, and an atomic may be shared with other writers.
        let word = unsafe { AtomicU32::from_ptr(pointer) };
        match op {
            AtomicOp::Add => word.fetch_add(value, SeqCst),
            _ => word.update(SeqCst, SeqCst, |old| op.apply(old, value, comparator)),
        }
    }

    /// Likewise for 64 bits.
    pub fn wide_atomic(self, offset: u32, op: AtomicOp, value: u64, comparator: u64) -> u64 {
        let pair = self.slice(offset.into(), 8).expect("access within its span");
        let pointer = pair.as_ptr().cast::<u64>();
        if !pointer.is_aligned() {
            let old = pair.read(0);
            pair.write(0, op.apply_wide(old, value, comparator));
            return old;
        }
        // SAFETY: the bytes are mapped and aligned, and an atomic may be shared with other writers.
        let pair = unsafe { AtomicU64::from_ptr(pointer) };
        pair.update(SeqCst, SeqCst, |old| op.apply_wide(old, value, comparator))
    }
}
