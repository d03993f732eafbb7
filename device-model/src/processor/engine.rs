//! Hands each command to its unit, and tells the observer what the unit did.

use std::num::NonZero;

use super::Shared;
use super::clock::{Activity, Clock};
use super::timing::Measurement;
use crate::Fault;
use crate::bindings::{BindPoint, Bindings};
use crate::bus::Bus;
use crate::command::Command;
use crate::compute::Compute;
use crate::context::Context;
use crate::observer::{Event, Task, Work};
use crate::query::QueryCommand;
use crate::queue::Batch;
use crate::raster::{GraphicsCommand, Rasteriser, SavedDrawState};
use crate::shader::ShaderCache;
use crate::statistics::{Counted, Counters, Counts};
use crate::time::Usage;
use crate::workers::Workers;

/// The state that one queue's commands build up.
#[derive(Default)]
pub(super) struct Stream {
    /// One for each [`BindPoint`].
    pub bindings: [Bindings; 2],
    pub compute: Compute,
    rasteriser: Rasteriser,
    /// Present while an occlusion query is open.
    samples_before_query: Option<u64>,
    /// The other queries that are open, each with the counts at its start.
    counting: Vec<(Counters, Counts)>,
    /// The next slice of the latest subpass.
    pub subpass: Option<Task>,
    /// Whether the observer may have acted since the subpass's attachments were read.
    pub attachments_are_stale: bool,
    /// Present during conditional rendering, and true if its condition does not hold.
    discards: Option<bool>,
    /// Of the current batch.
    pub activity: Activity,
}

/// What a stream keeps while the host has control.
pub(super) struct StreamState {
    bindings: [Bindings; 2],
    draw: SavedDrawState,
    subpass: Option<Task>,
    activity: Activity,
}

impl Stream {
    /// It gives nothing inside a subpass, a query or conditional rendering.
    pub fn save(&self) -> Option<StreamState> {
        let Self {
            bindings,
            compute: _,
            rasteriser,
            samples_before_query,
            counting,
            subpass,
            attachments_are_stale: _,
            discards,
            activity,
        } = self;
        let draw = rasteriser
            .save()
            .filter(|_| samples_before_query.is_none() && counting.is_empty() && discards.is_none())?;
        Some(StreamState { bindings: bindings.clone(), draw, subpass: *subpass, activity: *activity })
    }

    fn counts(&self) -> Counts {
        let mut counts = self.rasteriser.counts();
        counts[Counted::ComputeInvocations] = self.compute.invocations;
        counts
    }

    /// Closes the query that counts `counters`, and gives the counts at its start.
    fn stop_counting(&mut self, counters: Counters) -> Option<Counts> {
        let open = self.counting.iter().position(|&(open, _)| open == counters);
        let before = open.map(|at| self.counting.swap_remove(at).1);
        self.rasteriser.set_counting(!self.counting.is_empty());
        before
    }

    /// The units' caches stay. They go by the memory's epoch, which the caller must advance.
    pub fn restore(&mut self, StreamState { bindings, draw, subpass, activity }: &StreamState) {
        self.discards = None;
        self.counting.clear();
        self.bindings.clone_from(bindings);
        self.rasteriser.restore(draw);
        (self.samples_before_query, self.subpass, self.activity) = (None, *subpass, *activity);
    }
}

pub(super) struct Engine<'a> {
    pub shared: &'a Shared,
    pub context: Context<'a>,
    /// After a change, [`Shared::show_clock`] tells the host's threads.
    pub clock: Clock,
    /// Absent between batches.
    pub measurement: Option<Measurement>,
    /// What the observer last heard of the heaviest work.
    reported: (u64, u64),
}

impl<'a> Engine<'a> {
    pub fn new(shared: &'a Shared) -> Self {
        let options = &shared.options;
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let context = Context {
            bus: Bus::new(&shared.memory, shared.is_observed()),
            workers: Workers::new(options.threads.unwrap_or_else(cores)),
            shaders: ShaderCache::new(options.native),
            watchdog: options.watchdog,
            longest_invocation: 0,
            work_limit: options.work_limit,
            largest_work: 0,
            usage: Usage::default(),
        };
        Self { shared, context, clock: Clock::default(), measurement: None, reported: (0, 0) }
    }

    /// Finishes a batch's work, and moves the clock on to the next frame if the batch ends one.
    pub fn leave_batch(
        &mut self,
        stream: &mut Stream,
        queue: usize,
        batch: &Batch,
        number: u64,
    ) -> Result<(), Fault> {
        self.finish_deferred(stream)?;
        let heaviest @ (instructions, work) = (self.context.longest_invocation, self.context.largest_work);
        if std::mem::replace(&mut self.reported, heaviest) != heaviest {
            self.shared.notify(Event::Heaviest { instructions, work });
        }
        self.shared.notify(Event::BatchFinished { queue });
        self.check_raised_fault()?;
        let activity = std::mem::take(&mut stream.activity);
        let next_frame = self.clock.finish_batch(batch, number, activity, &self.shared.options);
        self.idle_until(next_frame)
    }

    pub fn finish_deferred(&mut self, stream: &mut Stream) -> Result<(), Fault> {
        let outcome = stream.rasteriser.flush(&mut self.context);
        self.context.workers.is_serial = false;
        let outcome = self.end_measurement(outcome);
        self.report_accesses(Work::Graphics).and(outcome)
    }

    /// It fails if the command has read an uncorrectable error.
    /// Asks the observer for its hook into the next draw or dispatch.
    #[inline]
    pub fn attach_hook(&mut self, bindings: &Bindings) {
        if let Some(mut observer) = self.shared.observer() {
            self.context.bus.hook = observer.hook(bindings.pipeline);
            self.context.workers.is_serial |= self.context.bus.hook.is_some();
        }
    }

    pub fn report_accesses(&mut self, work: Work) -> Result<(), Fault> {
        let bus = &mut self.context.bus;
        if bus.accesses().is_empty() {
            return Ok(());
        }
        self.shared.notify(Event::Accessed { work, accesses: bus.accesses() });
        bus.clear();
        self.check_raised_fault()
    }

    /// Fails with the fault that the observer has raised, if it has.
    #[inline]
    pub fn check_raised_fault(&mut self) -> Result<(), Fault> {
        let Some((time, fault)) = self.shared.take_raised_fault() else { return Ok(()) };
        self.clock.stop_at(time);
        self.shared.show_clock(&self.clock);
        Err(fault)
    }

    pub fn execute(&mut self, stream: &mut Stream, command: &Command) -> Result<(), Fault> {
        let measures = self.shared.options.follows_work();
        match command {
            Command::BindPipeline { .. } | Command::BindSet { .. } | Command::PushConstants { .. } => {
                self.hand_to_unit(stream, command)
            }
            _ if stream.discards == Some(true) && command.is_conditional() => Ok(()),
            Command::Condition(_) => {
                self.finish_deferred(stream)?;
                self.run_timed(stream, command, Work::Compute)
            }
            Command::Dispatch(dispatch) if measures => self.measure_dispatch(stream, dispatch),
            Command::Dispatch(_) => self.run_timed(stream, command, Work::Compute),
            Command::Graphics(command) if measures => self.measure_graphics(stream, command),
            Command::Graphics(_) => self.run_timed(stream, command, Work::Graphics),
            Command::Transfer(_)
            | Command::Refresh(_)
            | Command::Query(_)
            | Command::Scanout(_)
            | Command::Barrier
            | Command::Depend(_)
            | Command::SetEvent { .. }
            | Command::WaitEvent { .. }
            | Command::Execute(_) => {
                if self.measurement.is_some() {
                    self.finish_deferred(stream)?;
                }
                self.run_timed(stream, command, Work::Transfer)
            }
        }
    }

    #[inline]
    pub fn draw(&mut self, stream: &mut Stream, command: &GraphicsCommand) -> Result<(), Fault> {
        if matches!(command, GraphicsCommand::Begin(_)) {
            stream.attachments_are_stale = false;
        } else if command.renders() && std::mem::take(&mut stream.attachments_are_stale) {
            stream.rasteriser.reread_attachments(&mut self.context)?;
        }
        if command.renders() && !matches!(command, GraphicsCommand::Clear(_)) {
            self.attach_hook(&stream.bindings[BindPoint::Graphics as usize]);
        }
        stream.rasteriser.execute(&mut self.context, &stream.bindings[BindPoint::Graphics as usize], command)
    }

    pub fn hand_to_unit(&mut self, stream: &mut Stream, command: &Command) -> Result<(), Fault> {
        let context = &mut self.context;
        match command {
            Command::BindPipeline { point, pipeline } => {
                stream.bindings[*point as usize].pipeline = *pipeline
            }
            Command::BindSet { point, index, set } => {
                if set.pushed.is_some() {
                    self.shared.notify(Event::DescriptorsPushed);
                }
                let bindings = &mut stream.bindings[*point as usize];
                if let Some(bound) = bindings.sets.get_mut(usize::from(*index)).filter(|bound| *bound != set)
                {
                    bound.clone_from(set);
                    bindings.sets_version += 1;
                }
            }
            Command::PushConstants { point, offset, bytes } => {
                let range = usize::from(*offset)..usize::from(*offset) + bytes.len();
                if let Some(target) = stream.bindings[*point as usize].push_constants.get_mut(range) {
                    target.copy_from_slice(bytes);
                }
            }
            Command::Dispatch(dispatch) => {
                let bindings = &stream.bindings[BindPoint::Compute as usize];
                self.attach_hook(bindings);
                stream.compute.dispatch(&mut self.context, bindings, dispatch)?;
            }
            Command::Graphics(command) => self.draw(stream, command)?,
            Command::Transfer(transfer) => {
                if stream.activity == Activity::Refresh {
                    stream.activity = Activity::TransferAfterRefresh;
                }
                transfer.execute(context)?;
            }
            Command::Refresh(list) => {
                stream.activity = stream.activity.max(Activity::Refresh);
                let survivors = self.shared.census().and_then(|census| census.survivors(list));
                let list = survivors.as_ref().unwrap_or(list);
                list.execute(&self.shared.memory);
                self.shared.notify(Event::Refreshed(list));
            }
            Command::Query(query) => self.query(stream, query)?,
            Command::Scanout(scanout) => {
                let shown = scanout.show(&mut context.bus, self.shared.is_observed());
                self.report_accesses(Work::Present)?;
                let (frame, displayed) = shown?;
                frame.inspect(|frame| self.shared.notify(Event::Presented(frame)));
                if self.shared.options.follows_work() {
                    self.shared.notify(Event::Displayed(&displayed));
                }
            }
            Command::Condition(condition) => {
                let holds = condition.map(|condition| condition.holds(&mut context.bus)).transpose()?;
                stream.discards = holds.map(|holds| !holds);
            }
            Command::Barrier => self.finish_deferred(stream)?,
            &Command::Depend(dependency) => self.shared.notify(Event::Dependency { dependency, event: None }),
            Command::SetEvent { event, set } => {
                if *set {
                    self.shared.notify(Event::EventSet { event: event.id() });
                    self.check_raised_fault()?;
                }
                event.set((*set).into(), None);
            }
            &Command::WaitEvent { ref event, dependency } => {
                self.finish_deferred(stream)?;
                self.shared.notify(Event::Dependency { dependency, event: Some(event.id()) });
            }
            Command::Execute(_) => unreachable!("the processor enters secondary command buffers"),
        }
        Ok(())
    }

    fn query(&mut self, stream: &mut Stream, query: &QueryCommand) -> Result<(), Fault> {
        match query {
            QueryCommand::Reset { pool, queries } => pool.reset(queries.clone()),
            QueryCommand::BeginOcclusion => {
                self.finish_deferred(stream)?;
                stream.samples_before_query = Some(stream.rasteriser.samples_passed());
            }
            QueryCommand::EndOcclusion { pool, queries } => {
                self.finish_deferred(stream)?;
                pool.finish(
                    queries.clone(),
                    stream.rasteriser.samples_passed() - stream.samples_before_query.take().unwrap_or(0),
                );
            }
            &QueryCommand::BeginCounting(counters) => {
                self.finish_deferred(stream)?;
                stream.stop_counting(counters);
                stream.counting.push((counters, stream.counts()));
                stream.rasteriser.set_counting(true);
            }
            QueryCommand::EndCounting { counters, pool, queries } => {
                self.finish_deferred(stream)?;
                let (before, after) = (stream.stop_counting(*counters), stream.counts());
                pool.finish_with(queries.clone(), counters.between(&before.unwrap_or(after), &after));
            }
            QueryCommand::Timestamp { pool, queries } => {
                pool.finish(queries.clone(), if self.shared.is_played { 0 } else { self.shared.now() });
            }
            QueryCommand::CopyResults(copy) => copy.execute(&mut self.context.bus)?,
        }
        Ok(())
    }
}
