//! The threads that make one call of many struck runs, each from the same checkpoint.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Scope;

use parking_lot::Mutex;
use vkseu_device::Options;
use vkseu_device::capture::{QueryResults, State, Timeline};
use vkseu_device::memory::Memory;
use vkseu_device::time::Nanos;

use crate::capture::delta::Delta;
use crate::capture::effects::Effects;
use crate::capture::file::Error;
use crate::capture::machine::{Hardware, Machine};
use crate::capture::playback::contained;
use crate::capture::trial::{Difference, HostTurn, Judge, Shown, Trial};
use crate::capture::{Ranges, run_of};
use crate::config::Strike;
use crate::upsets::Latent;
use crate::watch::{RefreshSchedule, Watch};

/// A run whose strike is due or has landed.
pub struct Active<J> {
    pub index: usize,
    /// Its place among the active runs, which are kept from the oldest.
    pub place: usize,
    strike: Strike,
    pub has_landed: bool,
    pub trial: Trial<J>,
    pub difference: Difference,
    pub latent: Latent,
    /// Struck work takes its own time. That can change a result only by moving the automatic refresh
    /// that heals a record, or a scrub, so the run keeps its own clock only while that is to come.
    timeline: Option<(Timeline, RefreshSchedule)>,
}

impl<J: Judge> Active<J> {
    pub fn new(index: usize, strike: Strike, trial: Trial<J>) -> Self {
        Self {
            index,
            place: 0,
            strike,
            has_landed: false,
            trial,
            difference: Difference::default(),
            latent: Latent::default(),
            timeline: None,
        }
    }

    /// Whether a call that had `effects` in the fault-free run, and ended at `end`, may do anything else
    /// in this one.
    pub fn must_run(&self, effects: &Effects, end: Nanos) -> bool {
        !self.has_landed
            || self.timeline.is_some()
            || !self.difference.queries.is_empty()
            || self.difference.memory.overlaps(&effects.read)
            || self
                .latent
                .is_met(end, |bytes| effects.read.overlaps(bytes) || effects.changed.overlaps(bytes))
    }

    /// Returns whether the run is over, at its horizon or because it has converged.
    pub fn host_turn(&mut self, turn: &HostTurn, expected: &Memory) -> bool {
        self.has_landed
            && (self.trial.host_turn(turn, &self.difference, expected)
                || self.difference.is_empty() && self.latent.is_empty())
    }
}

/// One call, with the fault-free run before it and after it.
pub struct Step {
    pub call: Vec<u8>,
    pub state: State,
    pub watch: Mutex<Watch>,
    pub started_at: Nanos,
    /// The rest is of the fault-free run after the call.
    pub changed: Ranges,
    pub frames: Shown,
    pub queries: QueryResults,
    pub timeline: (Timeline, RefreshSchedule),
    pub turn: HostTurn,
    /// The bytes that all runs' differences take, and the most that they may.
    pub held: AtomicUsize,
    pub budget: usize,
    /// This run is never postponed, so that each pass finishes at least one.
    pub oldest: Option<usize>,
}

pub enum Progress {
    Continues,
    Over,
    /// It does not fit in memory, and starts again in the next pass.
    Postponed,
}

/// A worker's share of a step: it takes runs from the queue until none is left.
struct Order<J> {
    step: Arc<Step>,
    queue: Arc<Mutex<std::vec::IntoIter<Active<J>>>>,
    /// Where the checkpoint has changed since the worker's last order.
    stale: Ranges,
}

type Done<J> = Result<Vec<(Active<J>, Progress)>, Error>;

struct WorkerHandle<J> {
    orders: Sender<Order<J>>,
    done: Receiver<Done<J>>,
    stale: Ranges,
}

/// Workers start when they are first needed.
pub struct Pool<'scope, 'env, J> {
    scope: &'scope Scope<'scope, 'env>,
    options: &'env Options,
    /// The fault-free memory before the call, and after it.
    checkpoint: &'env Memory,
    expected: &'env Memory,
    workers: Vec<WorkerHandle<J>>,
    /// All that has ever changed in the checkpoint.
    changed: Ranges,
}

impl<'scope, 'env, J: Judge + 'scope> Pool<'scope, 'env, J> {
    pub fn new(
        scope: &'scope Scope<'scope, 'env>,
        options: &'env Options,
        checkpoint: &'env Memory,
        expected: &'env Memory,
    ) -> Self {
        Self { scope, options, checkpoint, expected, workers: Vec::new(), changed: Ranges::new() }
    }

    pub fn note_changed(&mut self, ranges: &Ranges) {
        let all = self.workers.iter_mut().map(|worker| &mut worker.stale).chain([&mut self.changed]);
        all.for_each(|stale| stale.extend(ranges.iter().cloned()));
    }

    /// The bytes of memory that a worker takes.
    pub fn footprint(&self, step_changed: &Ranges) -> u64 {
        self.changed.union(step_changed).map(|range| range.end - range.start).sum()
    }

    /// Makes the step's call in each of `runs`, on at most `workers` threads.
    pub fn run(&mut self, step: &Arc<Step>, runs: Vec<Active<J>>, workers: usize) -> Done<J> {
        self.workers.truncate(workers);
        let count = workers.min(runs.len());
        while self.workers.len() < count {
            self.start_worker()?;
        }
        let queue = Arc::new(Mutex::new(runs.into_iter()));
        for worker in &mut self.workers[..count] {
            let order =
                Order { step: step.clone(), queue: queue.clone(), stale: std::mem::take(&mut worker.stale) };
            // A worker that has ended has left its error in `done`.
            let _ = worker.orders.send(order);
        }
        let done = self.workers[..count].iter().map(|worker| worker.done.recv().expect("a worker answers"));
        Ok(done.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }

    fn start_worker(&mut self) -> Result<(), Error> {
        let ((orders, inbox), (outbox, done)) = (mpsc::channel(), mpsc::channel());
        let Self { options, checkpoint, expected, .. } = *self;
        let serve = move || {
            let served = contained(|| {
                let hardware = Hardware::new(options, None)?;
                let mut worker =
                    Worker { machine: hardware.machine(), checkpoint, expected, stale: Ranges::new() };
                inbox.iter().try_for_each(|order| worker.fill(order).map(|runs| drop(outbox.send(Ok(runs)))))
            });
            served.unwrap_or_else(|error| drop(outbox.send(Err(error))));
        };
        std::thread::Builder::new().name("vkseu-worker".into()).spawn_scoped(self.scope, serve)?;
        self.workers.push(WorkerHandle { orders, done, stale: self.changed.clone() });
        Ok(())
    }
}

struct Worker<'a> {
    machine: Machine<'a>,
    checkpoint: &'a Memory,
    expected: &'a Memory,
    /// Where the machine's memory may differ from the checkpoint.
    stale: Ranges,
}

impl Worker<'_> {
    fn fill<J: Judge>(&mut self, Order { step, queue, stale }: Order<J>) -> Done<J> {
        self.stale.extend(stale);
        let mut done = Vec::new();
        while let Some(mut run) = { queue.lock().next() } {
            let (size_before, may_wait) = (run.difference.memory.size(), step.oldest != Some(run.index));
            let is_full = || may_wait && step.held.load(Ordering::Relaxed) > step.budget;
            let mut progress = match !run.has_landed && is_full() {
                true => Progress::Postponed,
                false => self.make_call(&step, &mut run)?,
            };
            let size = run.difference.memory.size();
            step.held.fetch_add(size.wrapping_sub(size_before), Ordering::Relaxed);
            if matches!(progress, Progress::Continues) && size > size_before && is_full() {
                progress = Progress::Postponed;
            }
            if !matches!(progress, Progress::Continues) {
                step.held.fetch_sub(size, Ordering::Relaxed);
                run.difference = Difference::default();
            }
            done.push((run, progress));
        }
        Ok(done)
    }

    /// Puts the machine in the state that `run` has before the call.
    fn restore<J>(&mut self, step: &Step, run: &mut Active<J>) -> Result<(), Error> {
        let (machine, mut watch) = (&mut self.machine, step.watch.lock().fork());
        machine.player.restore(&step.state)?;
        for range in std::mem::replace(&mut self.stale, run.difference.memory.ranges().collect()) {
            machine.memory().copy_from(self.checkpoint, run_of(&range));
        }
        run.difference.memory.apply(machine.memory());
        machine.player.set_queries(&run.difference.queries);
        if let Some((timeline, schedule)) = &run.timeline {
            machine.player.set_timeline(timeline);
            watch.set_refresh_schedule(schedule.clone());
        }
        if !run.has_landed {
            watch.arm(run.strike.clone());
        }
        let mut probe = machine.probe();
        probe.watch = Some(watch);
        probe.lend(machine.memory(), |watch, device| watch.resume(&mut run.latent, device));
        Ok(())
    }

    fn make_call<J: Judge>(&mut self, step: &Step, run: &mut Active<J>) -> Result<Progress, Error> {
        self.restore(step, run)?;
        let machine = &mut self.machine;
        let own_start = machine.player.now();
        let fault = machine.player.work(&step.call)?;
        let mut watch = machine.probe().watch.take().expect("the machine has been given a watch");
        self.stale.extend(machine.take_effects().changed);
        run.has_landed |= watch.has_struck();
        run.trial.add_flips(std::mem::take(&mut machine.probe().flips));
        watch.suspend(&mut run.latent);
        run.trial.compare_frames(&step.frames, watch.take_frames());
        if let Some(fault) = fault {
            run.trial.lose_device(step.started_at + (machine.player.now() - own_start), fault);
            return Ok(Progress::Over);
        }
        let suspect: Ranges = self.stale.union(&step.changed).collect();
        run.difference = Difference {
            memory: Delta::between(self.expected, machine.memory(), &suspect),
            queries: machine.player.queries_unlike(&step.queries),
        };
        let timeline = (machine.player.timeline(), watch.refresh_schedule());
        let clock_matters = timeline.1.follows_the_clock() && run.difference.memory.is_in_records()
            || run.latent.has_uncorrectable_word();
        run.timeline = (clock_matters && timeline != step.timeline).then_some(timeline);
        Ok(if run.host_turn(&step.turn, self.expected) { Progress::Over } else { Progress::Continues })
    }
}
