//! A wave: many invocations of one shader, run in lockstep by one thread.

use super::environment::Environment;
use super::hook::{Hook, Stepper};
use super::interpreter::Interpreter;
use super::launcher::Launcher;
use super::mask::Mask;
use super::native::Frame;
use super::schedule::{Edge, Exit, Schedule};
use super::storage::Storage;
use super::value::Value;
use super::watchdog::{Expired, Watchdog};
use crate::isa::{Instruction, Operand, Reg};
use crate::simd::LANES;
use crate::texture::TextureUnit;
use crate::time::{Item, Usage};
use crate::{Fault, Reason};

/// One thread's wave. It may run any shaders in turn, and no run depends on an earlier one.
#[derive(Default)]
pub struct Wave {
    storage: Storage,
    textures: TextureUnit,
    frame: Frame,
    progress: Progress,
    helpers: Mask,
    /// Summed over the invocations that have ended since the last report.
    instructions: u64,
    image_instructions: u64,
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

    /// The shared memory of a stage that takes primitives, as zeros, to be filled before each run.
    pub fn clear_shared(&mut self, environment: &Environment) -> &mut [u32] {
        let words = 0..environment.shader().program().shared_bytes as usize / 4;
        self.storage.shared.zero(words.clone());
        &mut self.storage.shared[words]
    }

    /// That memory as it is now. Words past the program's size mean nothing.
    pub fn shared(&self) -> &[u32] {
        &self.storage.shared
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

    /// Adds what it has run since the last report to `usage`.
    pub fn report_usage(&mut self, usage: &mut Usage) {
        usage.add(Item::Instruction, std::mem::take(&mut self.instructions));
        usage.add(Item::Texel, std::mem::take(&mut self.image_instructions));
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
        match &environment.hook {
            None => self.run_lanes(environment, active, helpers, None),
            Some(hook) => self.run_hooked(environment, active, helpers, &mut *hook.lock()),
        }
    }

    #[cold]
    fn run_hooked(
        &mut self,
        environment: &Environment,
        active: &[u8],
        helpers: &[u8],
        hook: &mut dyn Hook,
    ) -> Result<u64, Fault> {
        let (lanes, before) =
            (Mask::of(&active[..self.chunks()]), (self.instructions, self.image_instructions));
        let is_stepped = hook.begin_wave(environment.shader(), lanes.count(self.chunks()));
        let mut stepper = is_stepped.then(|| Stepper::new(hook, &lanes));
        let outcome = self.run_lanes(environment, active, helpers, stepper.as_mut());
        hook.end_wave(self.instructions - before.0, self.image_instructions - before.1);
        outcome
    }

    /// A stepped wave is interpreted to its end: a kernel may assume that two lanes hold the same value.
    fn run_lanes(
        &mut self,
        environment: &Environment,
        active: &[u8],
        helpers: &[u8],
        mut stepper: Option<&mut Stepper<'_>>,
    ) -> Result<u64, Fault> {
        let executable = &*environment.shader().executable;
        if executable.traits.bad_preamble {
            return Err(environment.shader().fault(Reason::IllegalInstruction));
        }
        self.helpers = Mask::of(helpers);
        self.storage.reset(executable);
        let launcher = match stepper {
            None => Launcher::prepare(&mut self.frame, environment, &mut self.storage, &self.helpers),
            Some(_) => None,
        };
        self.progress.start(environment, &active[..self.chunks()]);
        let mut next = Some((0, self.progress.active)).filter(|(_, lanes)| !lanes.is_empty());
        while let Some((pc, lanes)) = &mut next {
            if let Some(stepper) = &mut stepper {
                stepper.before_instruction(
                    environment.shader(),
                    &environment.uniforms,
                    &mut self.storage,
                    *pc,
                    lanes,
                )?;
            }
            match self.step(environment, launcher, *pc, lanes) {
                Ok(Some(target)) if self.progress.schedule.proceed(target, lanes) => *pc = target,
                Ok(_) => next = self.progress.schedule.resume(),
                // The tiers look at the counts at different moments, and must end in the same fault.
                Err(fault) => {
                    return self.progress.watchdog.check().map_err(expiry(environment)).and(Err(fault));
                }
            }
        }
        let Progress { watchdog, active, chunks, image_instructions, .. } = &mut self.progress;
        let (longest, all) = watchdog.finish(active.count(*chunks)).map_err(expiry(environment))?;
        self.instructions = self.instructions.saturating_add(all);
        self.image_instructions += *image_instructions;
        Ok(longest)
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
        let Self { storage, textures, frame, progress, helpers, .. } = self;
        let (shader, expired) = (environment.shader(), expiry(environment));
        if let Some(launcher) = launcher
            // SAFETY: only `run_lanes` calls this, after it has reset, prepared and started them.
            && let Some(kernel) = unsafe { launcher.run(pc, frame, storage, &mut progress.watchdog, lanes) }.map_err(&expired)?
        {
            let moved = match kernel.exits[..] {
                [only] => progress.send(only, lanes),
                ref exits => progress.part(exits.iter().copied().zip(&*frame.exits(exits.len()))),
            };
            return moved.map_err(expired);
        }
        let mut interpreter = Interpreter { storage, textures, environment, lanes, helpers };
        let edge = |exit| shader.executable.distances.edge(pc, exit);
        let moved = match shader.program().code.get(pc as usize) {
            None | Some(Instruction::Illegal) => return Err(shader.fault_at(pc, Reason::IllegalInstruction)),
            Some(Instruction::End) => progress.send(edge(Exit::End), lanes),
            Some(Instruction::Kill) => progress.send(edge(Exit::Kill), lanes),
            Some(&Instruction::Jump { target }) => progress.send(edge(Exit::To(target)), lanes),
            Some(&Instruction::Branch { condition, when, target }) => {
                let taken = interpreter.lanes_where(condition, when);
                progress.part([(edge(Exit::To(pc + 1)), &(lanes - &taken)), (edge(Exit::To(target)), &taken)])
            }
            Some(instruction) => {
                interpreter.execute(instruction).map_err(|fault| fault.via(shader.address()))?;
                if matches!(instruction, Instruction::Image(_)) {
                    progress.image_instructions += lanes.count(progress.chunks);
                }
                progress.send(edge(Exit::To(pc + 1)), lanes)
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
    /// Summed over the lanes.
    image_instructions: u64,
}

impl Progress {
    fn start(&mut self, environment: &Environment, active: &[u8]) {
        (self.active, self.chunks, self.killed) = (Mask::of(active), active.len(), Mask::default());
        self.image_instructions = 0;
        self.schedule.clear();
        let stride = environment.shader().executable.shape.stride;
        self.watchdog.start(environment.watchdog, self.chunks * LANES, stride);
    }

    /// Sends `lanes` along `edge`, and gives their next instruction.
    #[inline]
    fn send(&mut self, edge: Edge, lanes: &Mask) -> Result<Option<u32>, Expired> {
        match edge.charge {
            0 => {}
            charge if *lanes == self.active => self.watchdog.charge_all(charge)?,
            charge => self.watchdog.charge(lanes, self.chunks, charge),
        }
        if edge.is_backward {
            self.watchdog.check()?;
        }
        match edge.exit {
            Exit::End => {}
            Exit::Kill => self.killed |= lanes,
            Exit::To(target) => return Ok(Some(target)),
        }
        Ok(None)
    }

    /// Likewise for lanes that may take several edges. If they do, they all wait.
    fn part<'a>(
        &mut self,
        edges: impl IntoIterator<Item = (Edge, &'a Mask)>,
    ) -> Result<Option<u32>, Expired> {
        let mut taken = edges.into_iter().filter(|(_, lanes)| !lanes.is_empty()).peekable();
        let Some(first) = taken.next() else { return Ok(None) };
        if taken.peek().is_none() {
            return self.send(first.0, first.1);
        }
        for (edge, lanes) in std::iter::once(first).chain(taken) {
            if let Some(target) = self.send(edge, lanes)? {
                self.schedule.park(target, lanes);
            }
        }
        Ok(None)
    }
}

fn expiry(environment: &Environment) -> impl Fn(Expired) -> Fault {
    |Expired| environment.shader().fault(Reason::Watchdog)
}
