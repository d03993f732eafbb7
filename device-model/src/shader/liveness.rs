//! Where an upset in the shader core may still be read, as far as the program alone tells.

use super::facts::Flow;
use super::hook::CoreWord;
use crate::isa::{Instruction, Program, Space};

/// It errs only towards calling a word live.
pub struct Liveness {
    /// Absent if the analysis would cost too much. Every register is then live.
    flow: Option<Flow>,
    /// No read of shared memory can follow this instruction or any later one.
    shared_until: u32,
}

impl Liveness {
    pub fn of(program: &Program) -> Self {
        let mut shared_until = 0;
        for (next, instruction) in (1..).zip(&program.code) {
            let reads = instruction.location().is_some_and(|at| at.space == Space::Shared)
                && !matches!(instruction, Instruction::Store { .. });
            if reads || instruction.target().is_some_and(|target| target < shared_until) {
                shared_until = next;
            }
        }
        Self { flow: Flow::of(program, 0..program.code.len() as u32), shared_until }
    }

    /// Whether `word` may be read before it is written, when an invocation is about to run instruction
    /// `pc`. The lanes at the lowest instruction run first, so the rest of its workgroup is no earlier.
    pub fn is_live(&self, pc: u32, word: CoreWord) -> bool {
        match word {
            CoreWord::Register(register) => {
                self.flow.as_ref().is_none_or(|flow| flow.live_at(pc).contains(register as usize))
            }
            CoreWord::Shared(_) => pc < self.shared_until,
        }
    }
}
