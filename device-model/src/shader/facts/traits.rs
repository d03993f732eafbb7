//! What a program may do, which the units around the core plan by.

use crate::bus::Use;
use crate::isa::{ImageOp, Instruction, Lod, Program, Space};

#[derive(Default)]
pub struct Traits {
    pub kills: bool,
    pub has_side_effects: bool,
    pub needs_quads: bool,
    pub reads_push_constants: bool,
    /// Whether its preamble holds an illegal instruction.
    pub bad_preamble: bool,
    /// How it uses device addresses, if it does.
    pub global: Option<Use>,
    pub has_loops: bool,
    /// Whether a loop may be waiting for another workgroup.
    pub may_spin: bool,
}

impl Traits {
    pub fn of(program: &Program) -> Self {
        let bad_preamble = program.preamble.contains(&Instruction::Illegal);
        let mut traits = Self { bad_preamble, has_loops: program.has_loops(), ..Self::default() };
        for instruction in program.preamble.iter().chain(&program.code) {
            let writes = instruction.has_side_effect();
            traits.has_side_effects |= writes;
            traits.kills |= *instruction == Instruction::Kill;
            traits.needs_quads |= match instruction {
                Instruction::Image(image) => {
                    matches!(image.op, ImageOp::Sample(Lod::Implicit) | ImageOp::QueryLod)
                }
                other => matches!(other, Instruction::Lanes { .. }),
            };
            match instruction.location().map(|at| at.space) {
                Some(Space::PushConstants) => traits.reads_push_constants = true,
                Some(Space::Global) if writes => traits.global = Some(Use::Modify),
                Some(Space::Global) => traits.global = traits.global.or(Some(Use::Read)),
                _ => {}
            }
        }
        let mut last_signal = None;
        for (pc, instruction) in (0..).zip(&program.code) {
            let is_atomic = instruction.has_side_effect() && instruction.destinations().next().is_some();
            if is_atomic || *instruction == Instruction::Fence {
                last_signal = Some(pc);
            }
            traits.may_spin |= instruction.target().is_some_and(|target| Some(target) <= last_signal);
        }
        traits
    }
}
