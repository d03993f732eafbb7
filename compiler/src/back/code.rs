//! The device's instructions, each with the SPIR-V instruction that it came from.

use std::ops::{Deref, Range};

use vkseu_device::isa::Instruction;

use crate::ir::Origin;

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// Parallel to `instructions`.
    pub origins: Vec<Origin>,
}

impl Code {
    pub fn push(&mut self, instruction: Instruction, origin: Origin) {
        self.instructions.push(instruction);
        self.origins.push(origin);
    }

    pub fn copy_from(&mut self, other: &Self, range: Range<usize>) {
        self.instructions.extend_from_slice(&other.instructions[range.clone()]);
        self.origins.extend_from_slice(&other.origins[range]);
    }
}

impl Deref for Code {
    type Target = [Instruction];

    fn deref(&self) -> &[Instruction] {
        &self.instructions
    }
}

/// Where each instruction of a program came from.
pub struct Origins {
    pub preamble: Vec<Origin>,
    pub code: Vec<Origin>,
}
