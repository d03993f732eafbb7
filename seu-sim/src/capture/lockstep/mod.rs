//! Many struck runs in one pass over a capture, by concurrent fault simulation.
//!
//! One machine plays the fault-free run. A struck run is kept only as its difference from that.
//! While a call reads none of the bytes that differ, the struck run does what the fault-free one
//! does, and costs nothing. Otherwise a worker restores the checkpoint from before the call, applies
//! the difference, makes the call, and finds the new difference. A run whose difference is gone has
//! converged, and is over.
//!
//! A stuck bit, and an uncorrectable error that nothing has read, are kept beside the difference. What
//! a code makes of a stuck bit depends on each of the host's writes, so those runs are made plainly.

mod worker;

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use parking_lot::Mutex;
use vkseu_device::Kinds;
use vkseu_device::capture::State;
use vkseu_device::memory::Memory;
use vkseu_device::time::Nanos;
use worker::{Active, Pool, Progress, Step};

use super::effects::Effects;
use super::entry::HostWrite;
use super::file::Error;
use super::machine::{Hardware, Machine};
use super::playback::{Follower, Playback, Watches, contained, lost_without_strike};
use super::trial::{Ending, HostTurn, Judge, Shown, Trial};
use super::{Ranges, run_of};
use crate::config::{Config, Frames, Strike};
use crate::names;
use crate::watch::Watch;

/// How far runs are followed, and what they may take.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A run ends this many frames after its first failure.
    pub horizon: Option<u64>,
    /// The most threads that make struck calls.
    pub jobs: usize,
    /// The most bytes for the runs' differences. A run that does not fit waits for another pass.
    pub difference_bytes: usize,
    /// The most bytes for the workers' copies of the device's memory. It limits `jobs`, though not below one.
    pub worker_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { horizon: None, jobs: 1, difference_bytes: 512 << 20, worker_bytes: 1 << 30 }
    }
}

/// `config` with nothing that writes a file.
pub(super) fn quiet(config: &Config) -> Config {
    Config {
        log: None,
        trace: None,
        ledger: None,
        frames: Frames::default(),
        strikes: Vec::new(),
        ..config.clone()
    }
}

/// A debug name, or the field `contents`, may lead to either region.
fn is_stuck_under_code(config: &Config, strike: &Strike) -> bool {
    let is_protected = match names::parse_label(&strike.object).filter(|_| strike.field.is_none()) {
        Some((kind, _)) => config.ecc.of(kind).is_active(),
        None => config.ecc.objects.is_active() || config.ecc.memory.is_active(),
    };
    is_protected && strike.fault.is_permanent()
}

pub(super) fn did_not_land() -> Error {
    Error::Unusable("a strike did not land".into())
}

pub(super) fn host_turn(lead: &Machine<'_>) -> HostTurn {
    let mut probe = lead.probe();
    HostTurn { view: probe.readback.view(), now: lead.player.now(), frames: probe.frames.count() }
}

impl Playback<'_> {
    /// Makes the run of each strike, which must name its device and its time. `judge` makes the judge
    /// of a strike, by its index. `finished` is told of each run as it ends, in no particular order.
    pub fn strike_all<J: Judge>(
        &self,
        config: &Config,
        strikes: &[Strike],
        limits: Limits,
        judge: &dyn Fn(usize) -> J,
        finished: &mut dyn FnMut(usize, J, Ending),
    ) -> Result<(), Error> {
        let watches = Watches::new(quiet(config))?;
        let (mut order, plain): (Vec<_>, Vec<_>) =
            (0..strikes.len()).partition(|&index| !is_stuck_under_code(config, &strikes[index]));
        self.strike_each_plainly(&watches.config, (strikes, &plain), limits, judge, finished)?;
        order.sort_by_key(|&index| (strikes[index].device, strikes[index].landing_time()));
        for of_device in order.chunk_by(|&one, &other| strikes[one].device == strikes[other].device) {
            let (device, mut waiting) = (strikes[of_device[0]].device.unwrap_or(0), of_device.to_vec());
            while !waiting.is_empty() {
                let runs = Runs { strikes, limits, judge, finished: &mut *finished, postponed: Vec::new() };
                waiting = contained(|| self.pass(&watches, device, waiting, runs))?;
                waiting.sort_by_key(|&index| strikes[index].landing_time());
            }
        }
        Ok(())
    }

    /// Plays one device once, and returns the runs that did not fit in memory.
    fn pass<J: Judge>(
        &self,
        watches: &Watches,
        device: u32,
        waiting: Vec<usize>,
        runs: Runs<'_, J>,
    ) -> Result<Vec<usize>, Error> {
        let config = &watches.config;
        let lead = Hardware::new(&config.device, Some(watches.watch(device).for_comparison()))?;
        let checkpoint = Memory::new(Kinds::RECORDS)?;
        std::thread::scope(|scope| {
            let mut pass = Pass {
                pool: Pool::new(scope, &config.device, &checkpoint, lead.memory()),
                runs,
                waiting: waiting.into(),
                active: Vec::new(),
                checkpoint: &checkpoint,
                unsaved: Ranges::new(),
                saved: None,
                expected: Shown::new(),
            };
            if let Some(fault) = self.lead(config, device, &mut lead.machine(), &mut pass)? {
                return Err(lost_without_strike(fault));
            }
            if !pass.waiting.is_empty() || pass.active.iter().any(|run| !run.has_landed) {
                return Err(did_not_land());
            }
            pass.active.into_iter().for_each(|run| pass.runs.finish(run));
            Ok(pass.runs.postponed)
        })
    }
}

/// Where a pass's runs come from, and where they go.
struct Runs<'a, J> {
    strikes: &'a [Strike],
    limits: Limits,
    judge: &'a dyn Fn(usize) -> J,
    finished: &'a mut dyn FnMut(usize, J, Ending),
    postponed: Vec<usize>,
}

impl<J: Judge> Runs<'_, J> {
    fn begin(&self, index: usize) -> Active<J> {
        let strike = &self.strikes[index];
        Active::new(index, strike.clone(), Trial::new((self.judge)(index), strike.fault, self.limits.horizon))
    }

    fn finish(&mut self, run: Active<J>) {
        let (judge, ending) = run.trial.finish();
        (self.finished)(run.index, judge, ending);
    }
}

struct Pass<'scope, 'env, 'runs, J> {
    pool: Pool<'scope, 'env, J>,
    runs: Runs<'runs, J>,
    /// The runs whose strikes are still to come, in order of time.
    waiting: VecDeque<usize>,
    /// From the oldest.
    active: Vec<Active<J>>,
    /// The fault-free memory before the current call.
    checkpoint: &'env Memory,
    /// Where the checkpoint is behind the fault-free memory.
    unsaved: Ranges,
    /// The rest of the checkpoint, with its time.
    saved: Option<(State, Watch, Nanos)>,
    /// The fault-free frames that are on screen.
    expected: Shown,
}

impl<'scope, J: Judge + 'scope> Pass<'scope, '_, '_, J> {
    /// Lets every run follow the host's calls since the last time.
    fn follow_host(&mut self, lead: &Machine<'_>) {
        let effects = lead.take_effects();
        let results = self
            .active
            .iter()
            .any(|run| !run.difference.queries.is_empty())
            .then(|| lead.player.query_results());
        for run in &mut self.active {
            run.difference.memory.replace(&effects.replaced, lead.memory());
            // The host can only reset a query, or destroy its pool.
            run.difference
                .queries
                .retain(|query| results.as_ref().is_some_and(|results| results.has_value(query)));
        }
        self.unsaved.extend(effects.changed);
    }

    /// Keeps the run unless the host's turn ends it.
    fn keep(&mut self, mut run: Active<J>, turn: &HostTurn, expected: &Memory) {
        if run.host_turn(turn, expected) { self.runs.finish(run) } else { self.active.push(run) }
    }
}

impl<'scope, J: Judge + 'scope> Follower for Pass<'scope, '_, '_, J> {
    fn called(&mut self, lead: &mut Machine<'_>, _: &[u8]) -> Result<(), Error> {
        let (access, now) = (lead.probe().host_access.take(), lead.player.now());
        if let Some(access) = access {
            let is_lost = |run: &mut Active<J>| {
                run.latent.follow_host(access).map(|fault| run.trial.lose_device(now, fault)).is_some()
            };
            self.active.extract_if(.., is_lost).for_each(|run| self.runs.finish(run));
        }
        if std::mem::take(&mut lead.probe().has_mapped) && !self.active.is_empty() {
            self.follow_host(lead);
            let turn = host_turn(lead);
            std::mem::take(&mut self.active).into_iter().for_each(|run| self.keep(run, &turn, lead.memory()));
        }
        Ok(())
    }

    fn host_wrote(
        &mut self,
        lead: &mut Machine<'_>,
        writes: &[HostWrite<'_>],
        ranges: &Ranges,
    ) -> Result<(), Error> {
        self.follow_host(lead);
        self.active
            .iter_mut()
            .for_each(|run| run.difference.memory.follow_host(writes, ranges, lead.memory()));
        Ok(())
    }

    fn before_work(&mut self, lead: &mut Machine<'_>) -> Result<(), Error> {
        self.follow_host(lead);
        let view = lead.probe().readback.view();
        self.active.iter_mut().for_each(|run| run.trial.before_work(&view, &run.difference));
        let unsaved = std::mem::take(&mut self.unsaved);
        unsaved.iter().for_each(|range| self.checkpoint.copy_from(lead.memory(), run_of(range)));
        self.pool.note_changed(&unsaved);
        self.saved = Some((lead.player.save()?, lead.with_watch(|watch| watch.fork()), lead.player.now()));
        Ok(())
    }

    fn after_work(
        &mut self,
        lead: &mut Machine<'_>,
        call: &[u8],
        effects: Effects,
    ) -> Result<ControlFlow<()>, Error> {
        let (state, watch, started_at) = self.saved.take().expect("each call's state is saved before it");
        let (turn, limits) = (host_turn(lead), self.runs.limits);
        // A strike at the very end of the call may land in it, or else in the next.
        while let Some(index) =
            self.waiting.pop_front_if(|index| self.runs.strikes[*index].landing_time() <= turn.now)
        {
            self.active.push(self.runs.begin(index));
        }
        self.expected.extend(lead.with_watch(Watch::take_frames));
        let held = self.active.iter().map(|run| run.difference.memory.size()).sum();
        let (oldest, mut affected) = (self.active.first().map(|run| run.index), Vec::new());
        for (place, mut run) in std::mem::take(&mut self.active).into_iter().enumerate() {
            run.place = place;
            if run.must_run(&effects, turn.now) {
                affected.push(run);
            } else {
                run.difference.memory.replace(&effects.replaced, lead.memory());
                self.keep(run, &turn, lead.memory());
            }
        }
        self.unsaved.extend(effects.changed.iter().cloned());
        if !affected.is_empty() {
            let footprint = self.pool.footprint(&effects.changed);
            let workers = limits.jobs.min((limits.worker_bytes / footprint.max(1)) as usize).max(1);
            let step = Arc::new(Step {
                call: call.to_vec(),
                state,
                watch: Mutex::new(watch),
                started_at,
                changed: effects.changed,
                frames: self.expected.clone(),
                queries: lead.player.query_results(),
                timeline: (lead.player.timeline(), lead.with_watch(|watch| watch.refresh_schedule())),
                turn,
                held: AtomicUsize::new(held),
                budget: limits.difference_bytes,
                oldest,
            });
            for (run, progress) in self.pool.run(&step, affected, workers)? {
                match progress {
                    Progress::Continues => self.active.push(run),
                    Progress::Over => self.runs.finish(run),
                    Progress::Postponed => self.runs.postponed.push(run.index),
                }
            }
            self.active.sort_by_key(|run| run.place);
        }
        lead.with_watch(|watch| self.expected.retain(|(number, _)| watch.is_on_screen(*number)));
        let is_done = self.active.is_empty() && self.waiting.is_empty();
        Ok(if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }
}
