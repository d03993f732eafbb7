//! A wave: many invocations of one shader, run in lockstep by one thread.

use super::environment::Environment;
use super::interpreter::Interpreter;
use super::mask::Mask;
use super::native::{Frame, Prepared};
use super::schedule::{Exit, Schedule};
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
    frame: Frame,
    progress: Progress,
    helpers: Mask,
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
        &self.progress.killed.chunks()[..self.chunks()]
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
        self.helpers = Mask::of(helpers);
        self.storage.reset(executable);
        let native = executable.native.as_ref();
        let native = native.and_then(|native| {
            native.prepare(&mut self.frame, environment, &mut self.storage, &self.helpers)
        });
        self.progress.start(environment, &active[..self.chunks()]).map_err(expiry(environment))?;
        while let Some((pc, lanes)) = self.progress.schedule.resume() {
            self.run_from(environment, native, pc, lanes)?;
        }
        Ok(self.progress.watchdog.longest())
    }

    /// Runs `lanes`, and those that they meet, up to a transfer of control.
    #[inline]
    fn run_from(
        &mut self,
        environment: &Environment,
        native: Option<Prepared<'_>>,
        mut pc: u32,
        mut lanes: Mask,
    ) -> Result<(), Fault> {
        let Self { storage, textures, frame, progress, helpers } = self;
        let shader = environment.shader();
        let moved = loop {
            if let Some((native, kernel)) = native.and_then(|native| Some((native, native.kernel_at(pc)?))) {
                break native.run(kernel, frame, storage, &mut progress.watchdog, &lanes).and_then(|()| {
                    frame
                        .outcome(kernel)
                        .try_for_each(|(exit, lanes)| progress.send(kernel.last, exit, lanes))
                });
            }
            let mut interpreter = Interpreter { storage, textures, environment, lanes: &lanes, helpers };
            match shader.program().code.get(pc as usize) {
                None | Some(Instruction::Illegal) => {
                    return Err(shader.fault_at(pc, Reason::IllegalInstruction));
                }
                Some(Instruction::End) => break progress.send(pc, Exit::End, &lanes),
                Some(Instruction::Kill) => break progress.send(pc, Exit::Kill, &lanes),
                Some(&Instruction::Jump { target }) => break progress.send(pc, Exit::To(target), &lanes),
                Some(&Instruction::Branch { condition, when, target }) => {
                    let taken = interpreter.lanes_where(condition, when);
                    progress.schedule.park(pc + 1, &(&lanes - &taken));
                    break progress.send(pc, Exit::To(target), &taken);
                }
                Some(instruction) => {
                    interpreter.execute(instruction).map_err(|fault| fault.via(shader.address()))?
                }
            }
            pc += 1;
            progress.schedule.join(pc, &mut lanes);
        };
        moved.map_err(expiry(environment))
    }
}

/// How far the lanes of a wave have come.
#[derive(Default)]
struct Progress {
    schedule: Schedule,
    watchdog: Watchdog,
    /// The lanes that began, and the chunks that they lie in.
    active: Mask,
    chunks: usize,
    killed: Mask,
}

impl Progress {
    fn start(&mut self, environment: &Environment, active: &[u8]) -> Result<(), Expired> {
        let executable = &environment.shader().executable;
        (self.active, self.chunks, self.killed) = (Mask::of(active), active.len(), Mask::default());
        self.schedule.clear();
        self.schedule.park(0, &self.active);
        self.watchdog.start(environment.watchdog, executable.shape.stride);
        self.watchdog.charge_all(executable.program.code.len() as u32)
    }

    /// Sends `lanes` on from the instruction `from`.
    #[inline]
    fn send(&mut self, from: u32, exit: Exit, lanes: &Mask) -> Result<(), Expired> {
        match exit {
            Exit::End => {}
            Exit::Kill => self.killed |= lanes,
            Exit::To(target) => {
                self.schedule.park(target, lanes);
                match (from + 1).saturating_sub(target) {
                    span if span == 0 || lanes.is_empty() => {}
                    span if *lanes == self.active => self.watchdog.charge_all(span)?,
                    span => self.watchdog.charge(lanes, self.chunks, span)?,
                }
            }
        }
        Ok(())
    }
}

fn expiry(environment: &Environment) -> impl Fn(Expired) -> Fault {
    |Expired| environment.shader().fault(Reason::Watchdog)
}
