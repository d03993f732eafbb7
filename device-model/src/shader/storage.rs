//! A wave's own memory: registers, scratch and shared memory.

use bytemuck::{Pod, Zeroable};

use super::executable::Executable;
use crate::isa::Reg;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u32; 16]);

/// Words that start at a cache line.
#[derive(Default)]
pub(super) struct Words(Vec<Line>);

impl Words {
    /// Grows to at least `words`. What is added is zero.
    pub fn reserve(&mut self, words: usize) {
        let lines = words.div_ceil(16);
        if self.0.len() < lines {
            self.0.resize(lines, Line::zeroed());
        }
    }

    /// Makes `range` exist, and zero.
    pub fn zero(&mut self, range: std::ops::Range<usize>) {
        self.reserve(range.end);
        self[range].fill(0);
    }
}

impl std::ops::Deref for Words {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        bytemuck::cast_slice(&self.0)
    }
}

impl std::ops::DerefMut for Words {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u32] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

#[derive(Default)]
pub(super) struct Storage {
    /// A row for each register.
    pub registers: Words,
    /// Words from one row to the next.
    pub stride: usize,
    /// Lanes in use.
    pub lanes: usize,
    /// A row for each word.
    pub scratch: Words,
    /// The rows of `scratch` that have been zeroed for this wave. The rest count as zero, so that a
    /// large declared size costs nothing until it is written.
    pub scratch_rows: usize,
    pub shared: Words,
}

impl Storage {
    pub fn arrange(&mut self, executable: &Executable, lanes: usize) {
        (self.stride, self.lanes) = (executable.shape.stride, lanes);
        assert!(lanes <= (executable.shape.groups * executable.shape.group_lanes).next_multiple_of(8));
        self.registers.reserve(usize::from(executable.program.registers) * self.stride);
    }

    /// Zeroes whatever the program could read before it writes.
    pub fn reset(&mut self, executable: &Executable) {
        for &register in &executable.zeroed {
            self.row_mut(Reg(register)).fill(0);
        }
        self.scratch_rows = 0;
        if executable.shape.shared_stride != 0 {
            self.shared.zero(0..executable.shape.groups * executable.shape.shared_stride / 4);
        }
    }

    /// Makes the first `rows` of scratch memory real.
    pub fn extend_scratch(&mut self, rows: usize) {
        if rows > self.scratch_rows {
            self.scratch.zero(self.scratch_rows * self.stride..rows * self.stride);
            self.scratch_rows = rows;
        }
    }

    /// Where a register's row starts.
    #[inline]
    pub fn start(&self, register: Reg) -> usize {
        usize::from(register.0) * self.stride
    }

    #[inline]
    pub fn row(&self, register: Reg) -> &[u32] {
        &self.registers[self.start(register)..][..self.lanes]
    }

    #[inline]
    pub fn row_mut(&mut self, register: Reg) -> &mut [u32] {
        let (start, lanes) = (self.start(register), self.lanes);
        &mut self.registers[start..][..lanes]
    }
}
