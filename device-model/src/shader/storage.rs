//! A wave's own memory: registers, scratch and shared memory.

use super::executable::Executable;
use super::value::Value;
use super::words::Words;
use crate::isa::{Operand, Reg};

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
    /// Makes room for the registers of `lanes` invocations.
    pub fn arrange(&mut self, executable: &Executable, lanes: usize) {
        (self.stride, self.lanes) = (executable.shape.stride, lanes);
        assert!(lanes <= executable.shape.lanes());
        self.registers.reserve(usize::from(executable.program.registers) * self.stride);
    }

    /// Zeroes whatever the program could read before it writes. Kernels do not check the bounds of
    /// rows, so this makes sure that they are there.
    pub fn reset(&mut self, executable: &Executable) {
        let Executable { program, shape, .. } = executable;
        let has_rows = self.registers.len() >= usize::from(program.registers) * shape.stride;
        assert!(
            has_rows && self.stride == shape.stride && self.lanes <= shape.lanes(),
            "the wave was not begun for this program"
        );
        for &register in &executable.zeroed {
            self.row_mut(Reg(register)).fill(0);
        }
        self.scratch_rows = 0;
        if program.stage.takes_primitives() {
            // The rasteriser has filled it.
            self.shared.reserve(shape.shared_stride / 4);
        } else if shape.shared_stride != 0 {
            self.shared.zero(0..shape.groups * shape.shared_stride / 4);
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
    pub fn value(&self, operand: Operand, uniforms: &[u32]) -> Value<'_> {
        match operand {
            Operand::Reg(register) => Value::Row(self.row(register)),
            Operand::Uniform(index) => Value::Uniform(uniforms[usize::from(index)]),
        }
    }

    #[inline]
    pub fn row_mut(&mut self, register: Reg) -> &mut [u32] {
        let (start, lanes) = (self.start(register), self.lanes);
        &mut self.registers[start..][..lanes]
    }
}
