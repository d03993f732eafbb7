//! Upsets in the shader core: in registers and in shared memory.
//!
//! These bits exist only while a wave runs, so their strikes land from within the wave, through the
//! device's [`Hook`](vkseu_device::shader::Hook). Each row uses only those below it:
//!
//! | modules | job |
//! | --- | --- |
//! | this one | One device's commands, and which of them need a hook |
//! | `hook` | One command's waves |
//! | `aim`, `beam`, `profile` | Scripted strikes; radiation; what a campaign samples from |
//! | `upset`, `occupancy`, `site` | A struck word; bits times time; the name of a place |

mod aim;
mod beam;
mod hook;
pub(crate) mod occupancy;
pub(crate) mod profile;
mod site;
mod upset;

use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::sync::Arc;

use aim::Aim;
use beam::CoreBeam;
use hook::{CommandHook, Common};
pub(crate) use hook::{Landed, MAX_STRIKES_PER_WAVE};
use occupancy::CoreModel;
pub use occupancy::CoreSizes;
use parking_lot::Mutex;
use profile::Survey;
use serde::{Deserialize, Serialize};
pub use site::{CommandId, ShaderSite, Store, Word};
use vkseu_device::memory::Address;
use vkseu_device::queue::QUEUES;
use vkseu_device::shader::SharedHook;
use vkseu_device::time::Nanos;

use crate::Config;
use crate::injector::Miss;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct PipelineName {
    /// `type#N`.
    pub object: String,
    pub name: Option<String>,
}

/// Numbers the draws and dispatches of each submit.
#[derive(Clone, Default)]
pub(crate) struct CommandCounter {
    /// The next command of each queue's batch, if that is one of the application's.
    next: [Option<CommandId>; QUEUES],
    queue: usize,
}

impl CommandCounter {
    pub fn start(&mut self, queue: usize, submit: Option<u64>) {
        (self.queue, self.next[queue]) = (queue, submit.map(|submit| CommandId { submit, command: 0 }));
    }

    pub fn resume(&mut self, queue: usize) {
        self.queue = queue;
    }

    fn take(&mut self) -> Option<CommandId> {
        let next = self.next[self.queue].as_mut()?;
        Some(std::mem::replace(next, CommandId { command: next.command + 1, ..*next }))
    }
}

/// What has happened in the waves since the last look.
pub(crate) struct News {
    pub landed: Vec<Landed>,
    /// The nanoseconds of a rate per second that the core has taken from records and memory.
    pub time_taken: f64,
    /// Whether radiation has passed a limit for the first time.
    pub is_newly_limited: bool,
}

/// The strikes on one device's shader core.
pub(crate) struct ShaderCore {
    config: Arc<Config>,
    pub counter: CommandCounter,
    /// The scripted strikes whose commands are still to come, with their indices.
    waiting: BTreeSet<(CommandId, usize)>,
    /// The hooks of the current batch that have something to report at its end.
    open: Vec<Arc<Mutex<CommandHook>>>,
    common: Arc<Mutex<Common>>,
    is_irradiated: bool,
    was_limited: bool,
    survey: Option<Survey>,
    /// Whether any strike has landed.
    pub has_landed: bool,
}

impl ShaderCore {
    pub fn new(config: Arc<Config>, device: u32) -> Self {
        let own = config.strikes.iter().enumerate().filter(|(_, it)| it.device.is_none_or(|it| it == device));
        let waiting = own.filter_map(|(index, it)| Some((it.shader.as_ref()?.command, index))).collect();
        let radiation = config.radiation.clone().filter(|radiation| radiation.targets.has_shader_core());
        let beam = radiation.map(|it| CoreBeam::new(it, CoreModel::of(&config), config.seed, device));
        Self {
            counter: CommandCounter::default(),
            open: Vec::new(),
            is_irradiated: beam.is_some(),
            was_limited: false,
            common: Arc::new(Mutex::new(Common { beam, ..Common::default() })),
            survey: None,
            has_landed: false,
            waiting,
            config,
        }
    }

    /// Writes a campaign's profile beside `trace`, or answers the queries that lie there.
    pub fn survey_beside(&mut self, trace: &Path) -> io::Result<()> {
        self.survey = Some(Survey::beside(trace, CoreModel::of(&self.config))?);
        Ok(())
    }

    /// Counts a draw or a dispatch, and gives its hook if it needs one. `other_bits` are those of
    /// records and memory under radiation.
    pub fn hook(
        &mut self,
        now: Nanos,
        pipeline: impl FnOnce() -> (Address, PipelineName),
        other_bits: u64,
    ) -> Option<SharedHook> {
        let command = self.counter.take()?;
        let due = self.waiting.extract_if((command, 0)..=(command, usize::MAX), |_| true);
        let aims = Vec::from_iter(due.filter_map(|(_, index)| {
            let strike = &self.config.strikes[index];
            Some(Aim::new(index, strike.shader.clone()?, strike.bit as u32, strike.bits))
        }));
        // A hook keeps draws out of each other's waves. That can change how many fragments pass an
        // early depth test, so all the runs of a campaign must do it alike.
        if aims.is_empty() && !self.is_irradiated && !self.config.hook_shaders {
            return None;
        }
        self.common.lock().beam.iter_mut().for_each(|beam| beam.other_bits = other_bits);
        let mut hook = CommandHook::new(command, now, pipeline(), self.common.clone());
        (hook.aims, hook.protection) = (aims, self.config.ecc.registers);
        match &mut self.survey {
            Some(Survey::Profile(_)) => hook.is_profiled = true,
            Some(Survey::Locate { queries, .. }) => {
                hook.queries = queries.remove(&command).unwrap_or_default()
            }
            None => {}
        }
        let must_report = hook.is_profiled || !hook.aims.is_empty() || !hook.queries.is_empty();
        let hook = Arc::new(Mutex::new(hook));
        self.open.extend(must_report.then(|| hook.clone()));
        Some(hook)
    }

    /// Absent if nothing can have happened.
    pub fn take_news(&mut self) -> Option<News> {
        if self.open.is_empty() && !self.is_irradiated {
            return None;
        }
        let Common { beam, landed, has_overflowed } = &mut *self.common.lock();
        let is_limited = *has_overflowed || beam.as_ref().is_some_and(|beam| beam.is_capped);
        self.has_landed |= !landed.is_empty();
        Some(News {
            landed: std::mem::take(landed),
            time_taken: beam.as_mut().map_or(0.0, |beam| std::mem::take(&mut beam.time_taken)),
            is_newly_limited: is_limited && !std::mem::replace(&mut self.was_limited, true),
        })
    }

    /// Ends the commands that have been hooked, and gives the strikes that missed in them. If
    /// `is_cut_short`, their work may not have run to its end.
    pub fn end_commands(&mut self, is_cut_short: bool) -> Vec<Miss> {
        let mut misses = Vec::new();
        for hook in std::mem::take(&mut self.open) {
            // At the process's exit, a wave may still be running.
            let Some(mut hook) = hook.try_lock() else { continue };
            let stages =
                Vec::from_iter(hook.stages.iter().map(|run| (run.shader.program(), run.invocations)));
            misses.extend(hook.aims.iter().map(|aim| match is_cut_short {
                true => self.miss(aim.strike, "the device was lost or destroyed first".into()),
                false => self.miss(aim.strike, aim.cause_of_miss(&stages)),
            }));
            match &mut self.survey {
                Some(Survey::Profile(writer)) => hook.stages.iter().for_each(|run| {
                    writer.add(hook.command, hook.time, &hook.pipeline, run.shader.program(), &run.counts)
                }),
                Some(Survey::Locate { answers, .. }) => answers.extend(std::mem::take(&mut hook.answers)),
                None => {}
            }
        }
        misses
    }

    /// The strikes that wait for a command that the finished batch of `queue` did not have.
    pub fn end_batch(&mut self, queue: usize) -> Vec<Miss> {
        let Some(next) = self.counter.next[queue].take() else { return Vec::new() };
        let (CommandId { submit, command: count }, last) = (next, CommandId { command: u64::MAX, ..next });
        let late = Vec::from_iter(self.waiting.extract_if((next, 0)..=(last, usize::MAX), |_| true));
        let cause =
            |it| format!("there is no command {it}: submit {submit} has {count} draws and dispatches");
        late.into_iter().map(|(id, index)| self.miss(index, cause(id.command))).collect()
    }

    /// The strikes whose commands never came, on a device that ran `submits`.
    pub fn unfinished(&self, submits: u64) -> Vec<Miss> {
        let cause = |submit| match submit < submits {
            true => format!("the device was lost or destroyed during submit {submit}"),
            false => format!("it is due in submit {submit}, and the device ran only {submits}"),
        };
        self.waiting.iter().map(|&(id, index)| self.miss(index, cause(id.submit))).collect()
    }

    fn miss(&self, strike: usize, cause: String) -> Miss {
        Miss { strike, object: self.config.strikes[strike].object.clone(), cause }
    }

    pub fn finish_survey(&mut self) -> io::Result<()> {
        self.survey.take().map_or(Ok(()), Survey::finish)
    }
}
