//! The memories that a program's kernels access, and which instructions they can run at all.
//!
//! A kernel never faults, but for the watchdog. Whatever could is left to the interpreter.

use super::frame::{MAX_PORTS, SCRATCH_PORT, SHARED_PORT};
use crate::isa::{Instruction, LaneOp, Operand, Program, Resource, Space};

/// Kernels need all of a wave's scratch memory zeroed, which pays only up to this size a lane.
const MAX_SCRATCH_BYTES: u32 = 4 << 10;

pub struct Ports {
    /// The memory behind each port. None is `Global`, or a descriptor that differs between lanes.
    pub spaces: Vec<Space>,
    /// Words of scratch memory a lane; zero if kernels do not use it.
    pub scratch_rows: u32,
}

impl Ports {
    pub fn of(program: &Program) -> Self {
        let mut spaces = vec![Space::Global; 2];
        (spaces[SHARED_PORT], spaces[SCRATCH_PORT]) = (Space::Shared, Space::Scratch);
        for space in program.code.iter().filter_map(Instruction::location).map(|at| at.space) {
            let varies = matches!(
                space,
                Space::Global | Space::Buffer(Resource { element: Some(Operand::Reg(_)), .. })
            );
            if !varies && spaces.len() < MAX_PORTS && !spaces.contains(&space) {
                spaces.push(space);
            }
        }
        let uses_scratch =
            program.code.iter().filter_map(Instruction::location).any(|at| at.space == Space::Scratch);
        let scratch_rows = if uses_scratch && program.scratch_bytes <= MAX_SCRATCH_BYTES {
            program.scratch_bytes / 4
        } else {
            0
        };
        Self { spaces, scratch_rows }
    }

    pub fn index_of(&self, space: Space) -> Option<usize> {
        let is_usable = space != Space::Scratch || self.scratch_rows != 0;
        self.spaces.iter().position(|&known| is_usable && known == space)
    }

    pub fn supports(&self, instruction: &Instruction) -> bool {
        match instruction {
            Instruction::Load { from: at, dst, .. } => {
                dst.iter().any(Option::is_some) && self.index_of(at.space).is_some()
            }
            Instruction::Store { to: at, .. } => self.index_of(at.space).is_some(),
            Instruction::Atomic { at, .. } => at.space != Space::Scratch && self.index_of(at.space).is_some(),
            Instruction::Lanes { op, .. } => !matches!(op, LaneOp::Ballot | LaneOp::Reduce(..)),
            Instruction::BufferSize { .. }
            | Instruction::Double { .. }
            | Instruction::WideAtomic { .. }
            | Instruction::Image(_)
            | Instruction::Fence
            | Instruction::Illegal => false,
            _ => true,
        }
    }
}
