//! All that follows from a program's bytes alone.

use std::ops::Range;

use super::WAVE_LANES;
use super::flow::Flow;
use super::native::Native;
use crate::bus::Use;
use crate::isa::{
    Decoded, ImageOp, Instruction, Lod, MAX_SHARED_BYTES, Operand, Program, Resource, SUBGROUP_SIZE, Space,
    Stage,
};

/// Rows hold a multiple of this many lanes, so that native code can take four chunks at a time.
const ROW_MULTIPLE: usize = 32;
/// Words between rows, which spread them over the sets of the host's cache.
const ROW_PADDING: usize = 16;

pub(super) struct Executable {
    pub program: Program,
    /// Bytes from the program's start to each instruction, and to the end.
    pub offsets: Vec<u32>,
    pub traits: Traits,
    pub shape: Shape,
    /// For each entry of the resource table, how the program uses it.
    pub slots: Vec<SlotUse>,
    /// The registers that may be read before they are written, other than the inputs.
    pub zeroed: Vec<u16>,
    pub native: Option<Native>,
}

impl Executable {
    pub fn new(Decoded { program, offsets }: Decoded, may_translate: bool) -> Self {
        let traits = Traits::of(&program);
        let shape = Shape::of(&program, &traits);
        let first = program.inputs.len() as u16;
        let flow = Flow::of(&program, []);
        let may_be_read =
            |&register: &u16| flow.as_ref().is_none_or(|flow| flow.live_at(0).contains(register.into()));
        let zeroed = (first..program.registers).filter(may_be_read).collect();
        let constants = Constants::of(&program);
        let slots = SlotUse::of(&program, &constants);
        let native = may_translate.then(|| Native::translate(&program, &shape, &constants)).flatten();
        Self { program, offsets, traits, shape, slots, zeroed, native }
    }
}

/// The uniform registers whose values are known before the preamble runs.
pub(super) struct Constants(Vec<Option<u32>>);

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

/// What a program may do.
#[derive(Default)]
pub(super) struct Traits {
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
    may_spin: bool,
}

/// Whether `instruction` writes memory that outlives its wave.
fn has_side_effect(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Store { to: at, .. } | Instruction::Atomic { at, .. } => {
            matches!(at.space, Space::Buffer(_) | Space::Global)
        }
        Instruction::Image(image) => matches!(image.op, ImageOp::Write | ImageOp::Atomic(_)),
        _ => false,
    }
}

impl Traits {
    fn of(program: &Program) -> Self {
        let mut traits =
            Self { bad_preamble: program.preamble.contains(&Instruction::Illegal), ..Self::default() };
        for instruction in program.preamble.iter().chain(&program.code) {
            let writes = has_side_effect(instruction);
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
            let is_atomic = has_side_effect(instruction) && instruction.destinations().next().is_some();
            if is_atomic || *instruction == Instruction::Fence {
                last_signal = Some(pc);
            }
            traits.has_loops |= instruction.target().is_some_and(|target| target <= pc);
            traits.may_spin |= instruction.target().is_some_and(|target| Some(target) <= last_signal);
        }
        traits
    }
}

/// How a wave of a program is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// Workgroups in a full wave.
    pub groups: usize,
    /// Lanes from one workgroup to the next.
    pub group_lanes: usize,
    /// Words from one register's row to the next.
    pub(super) stride: usize,
    /// Bytes from one workgroup's shared memory to the next.
    pub(super) shared_stride: usize,
}

impl Shape {
    fn of(program: &Program, traits: &Traits) -> Self {
        let shared_stride = (program.shared_bytes as usize).next_multiple_of(64);
        let (groups, group_lanes) = match program.stage {
            Stage::Compute { workgroup } => {
                // Lanes of two workgroups may share a chunk unless the program could tell.
                let could_tell = traits.needs_quads || shared_stride != 0;
                let size = workgroup.iter().product::<u32>() as usize;
                let lanes = if could_tell { size.next_multiple_of(SUBGROUP_SIZE) } else { size };
                let fit = (WAVE_LANES / lanes).min(MAX_SHARED_BYTES as usize / shared_stride.max(1));
                // In lockstep, a workgroup that waits for another of its wave would wait for ever.
                (if traits.may_spin { 1 } else { fit.max(1) }, lanes)
            }
            _ => (1, WAVE_LANES),
        };
        let stride = (groups * group_lanes).next_multiple_of(ROW_MULTIPLE) + ROW_PADDING;
        Self { groups, group_lanes, stride, shared_stride }
    }

    /// Where the shared memory of a lane's workgroup starts.
    pub(super) fn shared_start(&self, lane: usize) -> usize {
        (lane / self.group_lanes).min(self.groups - 1) * self.shared_stride
    }
}

/// The descriptors of a resource slot that a program can reach, and what it does with them.
#[derive(Clone)]
pub(super) struct SlotUse {
    pub elements: Range<u32>,
    pub usage: Use,
}

impl SlotUse {
    fn of(program: &Program, constants: &Constants) -> Vec<Self> {
        let mut slots = vec![Self { elements: 0..0, usage: Use::Read }; program.resources.len()];
        let mut reach = |Resource { slot, element }, writes| {
            let slot: &mut Self = &mut slots[usize::from(slot)];
            let known: Option<u32> = element.map_or(Some(0), |element| constants.get(element));
            let Range { start, end } = known.map_or(0..u32::MAX, |index| index..index.saturating_add(1));
            let before = if slot.elements.is_empty() { start..end } else { slot.elements.clone() };
            slot.elements = before.start.min(start)..before.end.max(end);
            if writes {
                slot.usage = Use::Modify;
            }
        };
        for instruction in program.preamble.iter().chain(&program.code) {
            let writes = has_side_effect(instruction);
            instruction.buffer().into_iter().for_each(|buffer| reach(buffer, writes));
            if let Instruction::Image(image) = instruction {
                reach(image.image, writes);
                image.sampler.into_iter().for_each(|sampler| reach(sampler, false));
            }
        }
        slots
    }
}
