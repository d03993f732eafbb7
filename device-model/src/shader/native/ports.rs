//! The memories that a program's kernels access, and which instructions they can run at all.
//!
//! A kernel never faults, but for the watchdog. Whatever could is left to the interpreter.

use super::frame::{MAX_PORTS, Port, SCRATCH_PORT, SHARED_PORT};
use crate::isa::{Instruction, LaneOp, Operand, Program, Resource, Space};
use crate::shader::environment::Environment;
use crate::shader::storage::Storage;
use crate::shader::wave::Value;
use crate::simd::LANES;

/// Kernels need all of a wave's scratch memory zeroed, which pays only up to this size a lane.
const MAX_SCRATCH_BYTES: u32 = 4 << 10;

pub struct Ports {
    spaces: Vec<Space>,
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
            | Instruction::Image(_)
            | Instruction::Fence
            | Instruction::Illegal => false,
            _ => true,
        }
    }

    /// Fills in `ports` for a wave. `None` if an access to one of them could fault.
    pub fn open(&self, ports: &mut [Port], environment: &Environment, storage: &mut Storage) -> Option<()> {
        let program = environment.shader().program();
        storage.extend_scratch(self.scratch_rows as usize);
        for (port, &space) in ports.iter_mut().zip(&self.spaces) {
            let (start, len): (*const u8, _) = match space {
                Space::Shared => (storage.shared.as_mut_ptr().cast(), program.shared_bytes as usize),
                Space::Scratch => {
                    // One chunk's view ends with its own words in the last row.
                    let last = (self.scratch_rows as usize).checked_sub(1);
                    (
                        storage.scratch.as_mut_ptr().cast(),
                        last.map_or(0, |last| 4 * (last * storage.stride + LANES)),
                    )
                }
                Space::PushConstants => {
                    (environment.push_constants.as_ptr(), environment.push_constants.len())
                }
                Space::Table => (program.table.as_ptr().cast(), size_of_val(&*program.table)),
                Space::Buffer(Resource { slot, element }) => {
                    let element =
                        element.map_or(0, |element| Value::of(element, storage, environment).lane(0));
                    let window = environment.resources.buffer(slot, element).ok()?;
                    (window.span.len() == window.len)
                        .then_some((window.span.as_ptr().cast_const(), window.len as usize))?
                }
                Space::Global => return None,
            };
            *port = Port { start: start.expose_provenance() as u64, len: len as u64 };
        }
        Some(())
    }
}
