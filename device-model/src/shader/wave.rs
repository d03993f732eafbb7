//! A wave: many invocations of one shader, run in lockstep by one thread.

use super::environment::Environment;
use super::interpreter::Interpreter;
use super::mask::Mask;
use super::schedule::Schedule;
use super::storage::Storage;
use super::watchdog::{Expired, Watchdog};
use crate::isa::{Instruction, Operand, Reg};
use crate::simd::{LANES, Vector};
use crate::texture::TextureUnit;
use crate::{Fault, Reason};

/// What an operand holds in each lane.
#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    Row(&'a [u32]),
    Uniform(u32),
}

impl<'a> Value<'a> {
    #[inline]
    pub(super) fn of(operand: Operand, storage: &'a Storage, environment: &Environment) -> Self {
        match operand {
            Operand::Reg(register) => Self::Row(storage.row(register)),
            Operand::Uniform(index) => Self::Uniform(environment.uniforms[usize::from(index)]),
        }
    }

    #[inline(always)]
    pub fn chunk<V: Vector>(self, chunk: usize) -> V {
        match self {
            Self::Row(row) => V::load(&row[chunk * LANES..]),
            Self::Uniform(value) => V::splat(value),
        }
    }

    #[inline(always)]
    pub fn lane(self, lane: usize) -> u32 {
        match self {
            Self::Row(row) => row[lane],
            Self::Uniform(value) => value,
        }
    }
}

/// One thread's wave. It may run any shaders in turn, and no run depends on an earlier one.
#[derive(Default)]
pub struct Wave {
    storage: Storage,
    textures: TextureUnit,
    schedule: Schedule,
    watchdog: Watchdog,
    /// The lanes that began.
    active: Mask,
    helpers: Mask,
    killed: Mask,
}

impl Wave {
    /// Makes room for `lanes` invocations: a multiple of eight, and no more than a wave holds.
    #[inline]
    pub fn begin(&mut self, environment: &Environment, lanes: usize) {
        self.storage.arrange(&environment.shader().executable, lanes);
    }

    /// The row of the program's input `index`, to be filled before each run.
    #[inline]
    pub fn input(&mut self, index: usize) -> &mut [u32] {
        self.storage.row_mut(Reg(index as u16))
    }

    /// The value of one of the program's outputs, in the lanes that ran and were not killed.
    #[inline]
    pub fn output(&self, environment: &Environment, value: Operand) -> Value<'_> {
        Value::of(value, &self.storage, environment)
    }

    /// For each chunk, the lanes that discarded their fragments.
    #[inline]
    pub fn killed(&self) -> &[u8] {
        &self.killed.chunks()[..self.chunks()]
    }

    fn chunks(&self) -> usize {
        self.storage.lanes / LANES
    }

    /// Runs the `active` lanes to their end, and gives the instruction count of the longest. Masks
    /// have a byte a chunk; `helpers`, which may be empty, are active lanes that write no memory.
    pub fn run(&mut self, environment: &Environment, active: &[u8], helpers: &[u8]) -> Result<u64, Fault> {
        let executable = &*environment.shader().executable;
        if executable.traits.bad_preamble {
            return Err(environment.shader().fault(Reason::IllegalInstruction));
        }
        self.active = Mask::of(&active[..active.len().min(self.chunks())]);
        (self.helpers, self.killed) = (Mask::of(helpers), Mask::default());
        self.storage.reset(executable);
        self.watchdog.start(environment.watchdog, self.storage.stride);
        self.watchdog.charge_all(executable.program.code.len() as u32).map_err(expiry(environment))?;
        self.schedule.clear();
        self.schedule.park(0, &self.active);
        while let Some((pc, lanes)) = self.schedule.resume() {
            self.run_from(environment, pc, lanes)?;
        }
        Ok(self.watchdog.longest())
    }

    /// Runs `lanes`, and those that they meet, up to a transfer of control.
    fn run_from(&mut self, environment: &Environment, mut pc: u32, mut lanes: Mask) -> Result<(), Fault> {
        let shader = environment.shader();
        loop {
            let Self { storage, textures, helpers, .. } = self;
            let mut interpreter = Interpreter { storage, textures, environment, lanes: &lanes, helpers };
            match shader.program().code.get(pc as usize) {
                None | Some(Instruction::Illegal) => {
                    return Err(shader.fault_at(pc, Reason::IllegalInstruction));
                }
                Some(Instruction::End) => return Ok(()),
                Some(Instruction::Kill) => {
                    self.killed |= &lanes;
                    return Ok(());
                }
                Some(&Instruction::Jump { target }) => {
                    return self.jump(pc, target, &lanes).map_err(expiry(environment));
                }
                Some(&Instruction::Branch { condition, when, target }) => {
                    let taken = interpreter.lanes_where(condition, when);
                    self.schedule.park(pc + 1, &(&lanes - &taken));
                    return self.jump(pc, target, &taken).map_err(expiry(environment));
                }
                Some(instruction) => {
                    interpreter.execute(instruction).map_err(|fault| fault.via(shader.address()))?;
                }
            }
            pc += 1;
            self.schedule.join(pc, &mut lanes);
        }
    }

    /// Moves `lanes` from the instruction `from` to `target`.
    fn jump(&mut self, from: u32, target: u32, lanes: &Mask) -> Result<(), Expired> {
        self.schedule.park(target, lanes);
        match (from + 1).saturating_sub(target) {
            0 => Ok(()),
            span if *lanes == self.active => self.watchdog.charge_all(span),
            span => self.watchdog.charge(lanes, self.chunks(), span),
        }
    }
}

fn expiry(environment: &Environment) -> impl Fn(Expired) -> Fault {
    |Expired| environment.shader().fault(Reason::Watchdog)
}
