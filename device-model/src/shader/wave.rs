//! A wave: many invocations of one shader, run in lockstep by one thread.

use super::environment::Environment;
use super::interpreter::Interpreter;
use super::launcher::Launcher;
use super::mask::Mask;
use super::native::Frame;
use super::schedule::{Exit, Schedule};
use super::storage::Storage;
use super::value::Value;
use super::watchdog::{Expired, Watchdog};
use crate::isa::{Instruction, Operand, Reg};
use crate::simd::LANES;
use crate::texture::TextureUnit;
use crate::{Fault, Reason};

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
        self.storage.value(value, &environment.uniforms)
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
    ///
    /// # Panics
    /// If [`begin`](Self::begin) has not made room for this program.
    pub fn run(&mut self, environment: &Environment, active: &[u8], helpers: &[u8]) -> Result<u64, Fault> {
        let executable = &*environment.shader().executable;
        if executable.traits.bad_preamble {
            return Err(environment.shader().fault(Reason::IllegalInstruction));
        }
        self.helpers = Mask::of(helpers);
        self.storage.reset(executable);
        let launcher = Launcher::prepare(&mut self.frame, environment, &mut self.storage, &self.helpers);
        self.progress.start(environment, &active[..self.chunks()]).map_err(expiry(environment))?;
        let mut next = Some((0, self.progress.active)).filter(|(_, lanes)| !lanes.is_empty());
        while let Some((pc, lanes)) = &mut next {
            match self.step(environment, launcher, *pc, lanes)? {
                Some(target) if self.progress.schedule.proceed(target, lanes) => *pc = target,
                _ => next = self.progress.schedule.resume(),
            }
        }
        Ok(self.progress.watchdog.longest())
    }

    /// Runs the kernel or the instruction at `pc`. If `lanes` stay together and go on, it says where.
    #[inline]
    fn step(
        &mut self,
        environment: &Environment,
        launcher: Option<Launcher<'_>>,
        pc: u32,
        lanes: &Mask,
    ) -> Result<Option<u32>, Fault> {
        let Self { storage, textures, frame, progress, helpers } = self;
        let (shader, expired) = (environment.shader(), expiry(environment));
        if let Some(launcher) = launcher
            // SAFETY: only `run` calls this, after it has reset, prepared and started them.
            && let Some(kernel) = unsafe { launcher.run(pc, frame, storage, &mut progress.watchdog, lanes) }.map_err(&expired)?
        {
            let moved = match kernel.exits[..] {
                [only] => progress.send(kernel.last, only, lanes),
                ref exits => {
                    progress.part(kernel.last, exits.iter().copied().zip(&*frame.exits(exits.len())))
                }
            };
            return moved.map_err(expired);
        }
        let mut interpreter = Interpreter { storage, textures, environment, lanes, helpers };
        let moved = match shader.program().code.get(pc as usize) {
            None | Some(Instruction::Illegal) => return Err(shader.fault_at(pc, Reason::IllegalInstruction)),
            Some(Instruction::End) => progress.send(pc, Exit::End, lanes),
            Some(Instruction::Kill) => progress.send(pc, Exit::Kill, lanes),
            Some(&Instruction::Jump { target }) => progress.send(pc, Exit::To(target), lanes),
            Some(&Instruction::Branch { condition, when, target }) => {
                let taken = interpreter.lanes_where(condition, when);
                progress.part(pc, [(Exit::To(pc + 1), &(lanes - &taken)), (Exit::To(target), &taken)])
            }
            Some(instruction) => {
                interpreter.execute(instruction).map_err(|fault| fault.via(shader.address()))?;
                Ok(Some(pc + 1))
            }
        };
        moved.map_err(expired)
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
        self.watchdog.start(environment.watchdog, executable.shape.stride);
        self.watchdog.charge_all(executable.program.code.len() as u32)
    }

    /// Sends `lanes` on from the instruction `from`, and gives their next one.
    #[inline]
    fn send(&mut self, from: u32, exit: Exit, lanes: &Mask) -> Result<Option<u32>, Expired> {
        match exit {
            Exit::End => {}
            Exit::Kill => self.killed |= lanes,
            Exit::To(target) => {
                match (from + 1).saturating_sub(target) {
                    0 => {}
                    span if *lanes == self.active => self.watchdog.charge_all(span)?,
                    span => self.watchdog.charge(lanes, self.chunks, span)?,
                }
                return Ok(Some(target));
            }
        }
        Ok(None)
    }

    /// Likewise for lanes that may take several exits. If they do, they all wait.
    fn part<'a>(
        &mut self,
        from: u32,
        exits: impl IntoIterator<Item = (Exit, &'a Mask)>,
    ) -> Result<Option<u32>, Expired> {
        let mut taken = exits.into_iter().filter(|(_, lanes)| !lanes.is_empty()).peekable();
        let Some(first) = taken.next() else { return Ok(None) };
        if taken.peek().is_none() {
            return self.send(from, first.0, first.1);
        }
        for (exit, lanes) in std::iter::once(first).chain(taken) {
            if let Some(target) = self.send(from, exit, lanes)? {
                self.schedule.park(target, lanes);
            }
        }
        Ok(None)
    }
}

fn expiry(environment: &Environment) -> impl Fn(Expired) -> Fault {
    |Expired| environment.shader().fault(Reason::Watchdog)
}
