//! The uniform registers that the preamble leaves alone.

use crate::isa::{Instruction, Operand, Program};

/// The uniform registers whose values are known before the preamble runs.
pub struct Constants(Vec<Option<u32>>);

impl Constants {
    pub fn of(program: &Program) -> Self {
        let initial = |index| Some(program.constants.get(index).copied().unwrap_or(0));
        let mut known: Vec<_> = (0..program.uniforms.into()).map(initial).collect();
        for written in program.preamble.iter().flat_map(Instruction::destinations) {
            known[usize::from(written.0)] = None;
        }
        Self(known)
    }

    pub fn get(&self, operand: Operand) -> Option<u32> {
        match operand {
            Operand::Uniform(index) => self.0[usize::from(index)],
            Operand::Reg(_) => None,
        }
    }
}
