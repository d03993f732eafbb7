//! The memory through which a wave and a kernel talk: a [`Header`], a lane mask for each of the
//! kernel's exits, and then room for the kernel's own use.

use bytemuck::{Pod, Zeroable};

use crate::shader::mask::Mask;
use crate::shader::words::Words;
use crate::simd::LANES;

/// The most distinct memories that a program's kernels access.
pub const MAX_PORTS: usize = 64;
/// The ports of shared and scratch memory, in which each chunk has a start of its own.
pub const SHARED_PORT: usize = 0;
pub const SCRATCH_PORT: usize = 1;

/// Memory that kernels may access without any fault.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Port {
    pub start: u64,
    pub len: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    /// A chunk of addresses, then one for each component, for accesses that go a lane at a time.
    pub staging: [[u32; LANES]; 5],
    /// Chunks in the wave.
    pub chunks: u64,
    /// What the watchdog lets a lane be charged.
    pub allowance: u64,
    /// Makes the header a whole number of vectors.
    padding: [u64; 2],
    /// The lanes that enter the kernel.
    pub lanes: Mask,
    pub helpers: Mask,
    pub ports: [Port; MAX_PORTS],
}

/// Where the mask of exit `index` starts, in bytes.
pub const fn exit_offset(index: usize) -> usize {
    size_of::<Header>() + index * size_of::<Mask>()
}

/// A wave's memory for its kernels.
#[derive(Default)]
pub struct Frame(Words);

impl Frame {
    pub fn reserve(&mut self, bytes: usize) {
        self.0.reserve(bytes / 4);
    }

    #[inline]
    pub fn header(&mut self) -> &mut Header {
        bytemuck::from_bytes_mut(&mut bytemuck::cast_slice_mut(&mut self.0)[..size_of::<Header>()])
    }

    /// The masks of a kernel that has `count` exits.
    #[inline]
    pub fn exits(&mut self, count: usize) -> &mut [Mask] {
        bytemuck::cast_slice_mut(&mut self.0[exit_offset(0) / 4..exit_offset(count) / 4])
    }

    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut u32 {
        self.0.as_mut_ptr()
    }
}
