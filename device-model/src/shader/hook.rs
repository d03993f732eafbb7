//! Lets an observer follow the waves of one draw or dispatch, and strike their registers and shared memory.
//!
//! A hooked command runs on one thread, so its waves come in a fixed order. An invocation is named by
//! its ordinal among the invocations of its stage in that order, and a stage need do nothing for it.

use std::sync::Arc;

use parking_lot::Mutex;

use super::cache::Shader;
use super::mask::Mask;
use super::storage::Storage;
use crate::bus::Use;
use crate::isa::{Instruction, Location, Operand, Reg, Space};
use crate::{Fault, Reason};

/// Follows the waves of one command, in all its stages.
pub trait Hook: Send {
    /// A wave of `invocations` is about to run. If this returns true, the wave is interpreted, and
    /// [`before_instruction`](Self::before_instruction) is called.
    fn begin_wave(&mut self, shader: &Arc<Shader>, invocations: u64) -> bool;

    /// Says whether to be called again in this wave. An error is a fault at the instruction.
    fn before_instruction(&mut self, step: &mut Step<'_>) -> Result<bool, Reason>;

    /// The wave has ended. The counts are summed over its invocations, and are zero after a fault.
    fn end_wave(&mut self, instructions: u64, image_instructions: u64);
}

pub type SharedHook = Arc<Mutex<dyn Hook>>;

/// 32 bits of an invocation's state in the shader core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoreWord {
    Register(u32),
    /// A word of the shared memory of the invocation's workgroup.
    Shared(u32),
}

/// Calls a hook before each instruction of one wave, and counts each lane's instructions for it.
pub(super) struct Stepper<'a> {
    /// Absent once it has seen enough.
    hook: Option<&'a mut dyn Hook>,
    counts: LaneCounts,
}

struct LaneCounts {
    /// The lane of each invocation, in rising order.
    lanes: Vec<usize>,
    /// The instructions of each lane, up to the last change of `running`.
    executed: Vec<u64>,
    running: Mask,
    since_change: u64,
}

impl<'a> Stepper<'a> {
    pub fn new(hook: &'a mut dyn Hook, active: &Mask) -> Self {
        let lanes: Vec<usize> = active.lanes().collect();
        let executed = vec![0; lanes.last().map_or(0, |last| last + 1)];
        Self { hook: Some(hook), counts: LaneCounts { lanes, executed, running: *active, since_change: 0 } }
    }

    pub fn before_instruction(
        &mut self,
        shader: &Shader,
        uniforms: &[u32],
        storage: &mut Storage,
        pc: u32,
        running: &Mask,
    ) -> Result<(), Fault> {
        let (Some(hook), Some(instruction)) = (&mut self.hook, shader.program().code.get(pc as usize)) else {
            return Ok(());
        };
        let counts = &mut self.counts;
        if counts.running != *running {
            let steps = std::mem::take(&mut counts.since_change);
            counts.running.lanes().for_each(|lane| counts.executed[lane] += steps);
            counts.running = *running;
        }
        let mut step = Step { pc, instruction, shader, uniforms, storage, counts };
        if !hook.before_instruction(&mut step).map_err(|reason| shader.fault_at(pc, reason))? {
            self.hook = None;
        }
        self.counts.since_change += 1;
        Ok(())
    }
}

/// A wave, some of whose invocations are about to run an instruction.
///
/// Invocations count from the wave's first. A method panics if the wave has no such invocation, or
/// the program no such word.
pub struct Step<'a> {
    pub pc: u32,
    pub instruction: &'a Instruction,
    shader: &'a Shader,
    uniforms: &'a [u32],
    storage: &'a mut Storage,
    counts: &'a LaneCounts,
}

impl Step<'_> {
    /// How many invocations run the instruction.
    pub fn running(&self) -> u64 {
        self.counts.running.count(self.storage.lanes / crate::simd::LANES)
    }

    /// The `index`th of those invocations.
    pub fn nth_running(&self, index: u64) -> u64 {
        let lane = self.counts.running.lanes().nth(index as usize).expect("so many invocations run");
        self.counts.lanes.partition_point(|&other| other < lane) as u64
    }

    /// How many instructions `invocation` has run before this one, unless it does not run this one.
    pub fn executed(&self, invocation: u64) -> Option<u64> {
        let LaneCounts { lanes, executed, running, since_change } = self.counts;
        let lane = lanes[invocation as usize];
        running.contains(lane).then(|| executed[lane] + since_change)
    }

    /// Flips the bits of `mask`.
    pub fn flip(&mut self, invocation: u64, word: CoreWord, mask: u32) {
        let lane = self.counts.lanes[invocation as usize];
        match word {
            CoreWord::Register(register) => self.storage.row_mut(Reg(register as u16))[lane] ^= mask,
            CoreWord::Shared(index) => {
                self.storage.shared[self.shader.shape().shared_start(lane) / 4 + index as usize] ^= mask
            }
        }
    }

    /// What the instruction is about to do to `word`: read it, or replace it unread.
    pub fn use_of(&self, invocation: u64, word: CoreWord) -> Option<Use> {
        let lane = self.counts.lanes[invocation as usize];
        match word {
            CoreWord::Register(_) if !self.counts.running.contains(lane) => None,
            CoreWord::Register(register) => self.use_of_register(Reg(register as u16)),
            CoreWord::Shared(index) => self.use_of_shared(lane, 4 * index),
        }
    }

    fn use_of_register(&self, register: Reg) -> Option<Use> {
        let is_output = || self.shader.program().outputs.iter().any(|&(_, it)| it == Operand::Reg(register));
        if self.instruction.sources().contains(&Operand::Reg(register))
            || *self.instruction == Instruction::End && is_output()
        {
            return Some(Use::Read);
        }
        self.instruction.destinations().any(|written| written == register).then_some(Use::Overwrite)
    }

    /// A store to a part of the word leaves the rest as it is, and so counts as neither.
    fn use_of_shared(&self, lane: usize, start: u32) -> Option<Use> {
        let at @ Location { space: Space::Shared, .. } = self.instruction.location()? else { return None };
        let (usage, size, present) = match self.instruction {
            Instruction::Load { width, dst, .. } => (Use::Read, width.bytes(), dst.map(|it| it.is_some())),
            Instruction::Store { width, src, .. } => {
                (Use::Overwrite, width.bytes(), src.map(|it| it.is_some()))
            }
            Instruction::Atomic { .. } => (Use::Read, 4, [true, false, false, false]),
            Instruction::WideAtomic { .. } => (Use::Read, 4, [true, true, false, false]),
            other => unreachable!("{other:?} has no location"),
        };
        let shape = self.shader.shape();
        let neighbours = self
            .counts
            .running
            .lanes()
            .filter(|&other| shape.shared_start(other) == shape.shared_start(lane));
        let mut addresses = neighbours.flat_map(|other| {
            let base = at.base.map_or(0, |base| self.storage.value(base, self.uniforms).lane(other));
            let components = (0..).zip(present).filter(|&(_, is_present)| is_present);
            components.map(move |(index, _)| base.wrapping_add(at.offset).wrapping_add(index * size))
        });
        let touches = |address: u32| match usage {
            Use::Overwrite => address == start && size == 4,
            Use::Read | Use::Modify => address < start + 4 && start < address.saturating_add(size),
        };
        addresses.any(touches).then_some(usage)
    }
}
