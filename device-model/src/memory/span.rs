//! A window on device memory, which copies bytes in and out and never lends them.

use std::ptr::NonNull;

use bytemuck::Pod;

use super::{Address, Run};
use crate::simd::{LANES, Vector};

/// Bytes that the device has been found to be allowed to access.
///
/// Only [`Memory`](super::Memory) makes spans, and they stay with the units of its device, which
/// stop before it is unmapped. At least [`Span::SLACK`] more bytes are readable after each, so that
/// a narrow texel can be fetched with a wide load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pointer: NonNull<u8>,
    run: Run,
}

// SAFETY: a span is only ever accessed by raw copies, from any thread.
unsafe impl Send for Span {}
// SAFETY: as for `Send`.
unsafe impl Sync for Span {}

impl Span {
    pub const SLACK: u32 = 64;

    /// # Safety
    /// `pointer` is where `run` is mapped, with `SLACK` bytes after it.
    pub(super) unsafe fn new(pointer: NonNull<u8>, run: Run) -> Self {
        Self { pointer, run }
    }

    pub const fn run(self) -> Run {
        self.run
    }

    pub const fn address(self) -> Address {
        self.run.start
    }

    /// At most 2^31.
    pub const fn len(self) -> u32 {
        self.run.len
    }

    pub const fn is_empty(self) -> bool {
        self.run.len == 0
    }

    pub const fn as_ptr(self) -> *mut u8 {
        self.pointer.as_ptr()
    }

    /// A part of this span, if it fits.
    #[inline]
    pub fn slice(self, offset: u64, len: u64) -> Option<Self> {
        (offset.checked_add(len)? <= self.run.len.into()).then(|| Self {
            // SAFETY: the offset is within the span.
            pointer: unsafe { self.pointer.add(offset as usize) },
            run: Run::new(self.run.start.offset(offset as u32), len as u32),
        })
    }

    #[inline]
    fn at(self, offset: u32, len: usize) -> *mut u8 {
        self.slice(offset.into(), len as u64).expect("access within its span").as_ptr()
    }

    /// This and the other accessors panic outside the span: bounds are the caller's to check.
    #[inline]
    pub fn read<T: Pod>(self, offset: u32) -> T {
        // SAFETY: `at` checks the bounds, and any bits are a `T`.
        unsafe { self.at(offset, size_of::<T>()).cast::<T>().read_unaligned() }
    }

    #[inline]
    pub fn write<T: Pod>(self, offset: u32, value: T) {
        // SAFETY: `at` checks the bounds, and no reference to device memory exists.
        unsafe { self.at(offset, size_of::<T>()).cast::<T>().write_unaligned(value) }
    }

    #[inline]
    pub fn read_into<T: Pod>(self, offset: u32, values: &mut [T]) {
        let len = size_of_val(values);
        // SAFETY: `at` checks the bounds, and `values`, being borrowed, is not device memory.
        unsafe { self.at(offset, len).copy_to_nonoverlapping(values.as_mut_ptr().cast(), len) }
    }

    #[inline]
    pub fn write_from<T: Pod>(self, offset: u32, values: &[T]) {
        let len = size_of_val(values);
        // SAFETY: as in `read_into`.
        unsafe { self.at(offset, len).copy_from_nonoverlapping(values.as_ptr().cast(), len) }
    }

    /// The four words at each of `offsets`. An offset outside the span gives some other words.
    #[inline(always)]
    pub fn read_quads<V: Vector>(self, offsets: V) -> [[u32; 4]; LANES] {
        let mut quads = [[0; 4]; LANES];
        for (quad, offset) in quads.iter_mut().zip(offsets.umin(V::splat(self.len())).to_array()) {
            // SAFETY: the offset is at most the span's length, and its slack is longer than a quad.
            *quad = unsafe { self.as_ptr().add(offset as usize).cast::<[u32; 4]>().read_unaligned() };
        }
        quads
    }

    /// Copies all of `source` to `offset`. The two may overlap.
    #[inline]
    pub fn copy_from(self, offset: u32, source: Self) {
        let len = source.len() as usize;
        // SAFETY: `at` checks this side's bounds, and `source` is `len` long.
        unsafe { self.at(offset, len).copy_from(source.as_ptr(), len) }
    }

    pub fn fill(self, byte: u8) {
        // SAFETY: the whole span is mapped.
        unsafe { self.as_ptr().write_bytes(byte, self.len() as usize) }
    }
}
