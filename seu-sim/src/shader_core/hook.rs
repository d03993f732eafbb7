//! The hook into one command: numbers its invocations, counts its instructions and lands its strikes.

use std::collections::BTreeSet;
use std::sync::Arc;

use parking_lot::Mutex;
use vkseu_device::Reason;
use vkseu_device::memory::Address;
use vkseu_device::shader::{Hook, Shader, Step};
use vkseu_device::time::Nanos;

use super::aim::Aim;
use super::beam::CoreBeam;
use super::profile::{Answers, Query};
use super::upset::{WordHit, WordUpset};
use super::{CommandId, PipelineName, ShaderSite};
use crate::ecc::Protection;

/// The most strikes of radiation in one wave. Each is followed at every instruction.
pub(crate) const MAX_STRIKES_PER_WAVE: usize = 256;

/// A strike that has landed, and what became of it.
pub(crate) struct Landed {
    /// Among the configuration's strikes; absent for radiation.
    pub strike: Option<usize>,
    pub pipeline: PipelineName,
    pub site: ShaderSite,
    pub upset: WordUpset,
}

/// What the hooks of one device share.
#[derive(Default)]
pub(super) struct Common {
    pub beam: Option<CoreBeam>,
    /// From waves that have ended, until the watch takes them.
    pub landed: Vec<Landed>,
    /// Whether a wave has reached [`MAX_STRIKES_PER_WAVE`].
    pub has_overflowed: bool,
}

/// One stage of the command, so far.
pub(super) struct StageRun {
    pub shader: Arc<Shader>,
    pub invocations: u64,
    /// The times that each instruction has run, if they are counted.
    pub counts: Vec<u64>,
    /// The instruction and the occurrence of each query that is still open.
    wanted: BTreeSet<(u32, u64)>,
}

pub(super) struct CommandHook {
    pub command: CommandId,
    pub time: Nanos,
    pub pipeline: PipelineName,
    address: Address,
    common: Arc<Mutex<Common>>,
    pub protection: Protection,
    /// The scripted strikes that have yet to land.
    pub aims: Vec<Aim>,
    /// Whether every instruction is counted.
    pub is_profiled: bool,
    pub queries: Vec<Query>,
    pub answers: Answers,
    pub stages: Vec<StageRun>,
    wave: CurrentWave,
}

#[derive(Default)]
struct CurrentWave {
    /// Among the command's stages.
    stage: usize,
    first_invocation: u64,
    /// Lent by [`Common`] until the wave ends.
    beam: Option<CoreBeam>,
    landed: Vec<Landed>,
    has_overflowed: bool,
}

impl CommandHook {
    pub fn new(
        command: CommandId,
        time: Nanos,
        (address, pipeline): (Address, PipelineName),
        common: Arc<Mutex<Common>>,
    ) -> Self {
        let (protection, aims, queries, answers, stages, wave) = Default::default();
        Self {
            command,
            time,
            pipeline,
            address,
            common,
            protection,
            aims,
            is_profiled: false,
            queries,
            answers,
            stages,
            wave,
        }
    }

    fn stage_of(&mut self, shader: &Arc<Shader>) -> usize {
        let name = shader.program().stage.name();
        let Some(index) = self.stages.iter().position(|run| run.shader.program().stage.name() == name) else {
            let wanted = self.queries.iter().filter(|it| it.stage == name).map(|it| (it.pc, it.occurrence));
            let (shader, wanted) = (shader.clone(), wanted.collect());
            self.stages.push(StageRun { shader, invocations: 0, counts: Vec::new(), wanted });
            return self.stages.len() - 1;
        };
        // An upset may have changed the program between two slices of a dispatch.
        self.stages[index].shader.clone_from(shader);
        index
    }

    fn is_counting(&self) -> bool {
        self.is_profiled || !self.stages[self.wave.stage].wanted.is_empty()
    }

    fn count(&mut self, step: &Step<'_>) {
        let (StageRun { shader, counts, wanted, .. }, pc) = (&mut self.stages[self.wave.stage], step.pc);
        counts.resize(counts.len().max(shader.program().code.len()), 0);
        let before = counts[pc as usize];
        counts[pc as usize] += step.running();
        for (_, occurrence) in wanted.extract_if((pc, before)..(pc, counts[pc as usize]), |_| true) {
            let (invocation, stage) = (step.nth_running(occurrence - before), shader.program().stage.name());
            let executed = step.executed(invocation).expect("it runs the instruction");
            let query = Query { command: self.command, stage: stage.into(), pc, occurrence };
            self.answers.insert(query, (self.wave.first_invocation + invocation, executed));
        }
    }

    /// `invocation` counts from the wave's first, and runs the instruction of `step`.
    fn land(&mut self, strike: Option<usize>, invocation: u64, hit: WordHit, step: &mut Step<'_>) {
        let site = ShaderSite {
            command: self.command,
            stage: self.stages[self.wave.stage].shader.program().stage.name().into(),
            invocation: self.wave.first_invocation + invocation,
            instruction: step.executed(invocation).expect("it runs the instruction"),
            word: hit.word,
        };
        let upset = WordUpset::land(hit, self.protection, invocation, step);
        self.wave.landed.push(Landed { strike, pipeline: self.pipeline.clone(), site, upset });
    }

    fn land_scripted(&mut self, step: &mut Step<'_>) {
        let mut index = 0;
        while let Some(aim) = self.aims.get_mut(index) {
            match aim.reached(step) {
                Some(invocation) => {
                    let aim = self.aims.remove(index);
                    self.land(Some(aim.strike), invocation, aim.hit, step);
                }
                None => index += 1,
            }
        }
    }

    fn radiate(&mut self, step: &mut Step<'_>) {
        let Some(beam) = self.wave.beam.as_mut().filter(|beam| beam.is_stepping()) else { return };
        beam.advance(step);
        while let Some(beam) = &mut self.wave.beam
            && let Some((invocation, hit)) = beam.fire(self.stages[self.wave.stage].shader.program(), step)
        {
            if self.wave.landed.len() >= MAX_STRIKES_PER_WAVE {
                self.wave.has_overflowed = true;
                return beam.give_up_wave();
            }
            self.land(None, invocation, hit, step);
        }
    }

    /// Whether anything is left to do within the current wave.
    fn must_step(&self) -> bool {
        self.is_counting()
            || self.aims.iter().any(Aim::is_in_wave)
            || self.wave.beam.as_ref().is_some_and(CoreBeam::is_stepping)
            || self.wave.landed.iter().any(|landed| landed.upset.is_pending())
    }
}

impl Hook for CommandHook {
    fn begin_wave(&mut self, shader: &Arc<Shader>, invocations: u64) -> bool {
        let stage = self.stage_of(shader);
        let first_invocation = self.stages[stage].invocations;
        let range = first_invocation..first_invocation + invocations;
        self.stages[stage].invocations = range.end;
        self.aims.iter_mut().for_each(|aim| aim.begin_wave(shader.program(), &range));
        let mut beam = self.common.lock().beam.take();
        beam.iter_mut().for_each(|beam| beam.begin_wave(self.address, shader, invocations));
        self.wave = CurrentWave { stage, first_invocation, beam, ..CurrentWave::default() };
        self.must_step()
    }

    fn before_instruction(&mut self, step: &mut Step<'_>) -> Result<bool, Reason> {
        if self.is_counting() {
            self.count(step);
        }
        self.land_scripted(step);
        self.radiate(step);
        let upsets = self.wave.landed.iter_mut().map(|landed| &mut landed.upset);
        upsets.filter(|upset| upset.is_pending()).try_for_each(|upset| upset.follow(step))?;
        Ok(self.must_step())
    }

    fn end_wave(&mut self, instructions: u64, image_instructions: u64) {
        let CurrentWave { mut beam, landed, has_overflowed, .. } = std::mem::take(&mut self.wave);
        beam.iter_mut().for_each(|beam| beam.end_wave(instructions, image_instructions));
        let mut common = self.common.lock();
        common.beam = beam;
        common.landed.extend(landed);
        common.has_overflowed |= has_overflowed;
    }
}
