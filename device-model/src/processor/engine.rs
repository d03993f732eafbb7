//! Hands each command to its unit, keeps the clock, and lets the observer act between commands.

use std::num::NonZero;

use super::Shared;
use crate::Fault;
use crate::bindings::{BindPoint, Bindings};
use crate::bus::Bus;
use crate::command::Command;
use crate::compute::Compute;
use crate::context::Context;
use crate::observer::{Event, Work};
use crate::query::QueryCommand;
use crate::raster::Rasteriser;
use crate::shader::ShaderCache;
use crate::time::Nanos;
use crate::workers::Workers;

/// The state that one queue's commands build up.
#[derive(Default)]
pub(super) struct Stream {
    /// One for each [`BindPoint`].
    bindings: [Bindings; 2],
    compute: Compute,
    rasteriser: Rasteriser,
    samples_before_query: u64,
}

pub(super) struct Engine<'a> {
    shared: &'a Shared,
    context: Context<'a>,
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
        };
        Self { shared, context, reported: (0, 0) }
    }

    /// Finishes a batch's work, and moves the clock on to the next frame if the batch ends one.
    pub fn leave_batch(&mut self, stream: &mut Stream, queue: usize, ends_frame: bool) -> Result<(), Fault> {
        self.finish_deferred(stream)?;
        let heaviest @ (instructions, work) = (self.context.longest_invocation, self.context.largest_work);
        if std::mem::replace(&mut self.reported, heaviest) != heaviest {
            self.shared.notify(Event::Heaviest { instructions, work });
        }
        self.shared.notify(Event::BatchFinished { queue });
        if ends_frame {
            let period = self.shared.options.frame_period.max(1);
            let next_frame = (self.shared.now() / period + 1).saturating_mul(period);
            self.let_observer_act(stream, next_frame)?;
            self.shared.set_clock(next_frame);
            self.shared.notify(Event::FrameEnded);
        }
        Ok(())
    }

    pub fn finish_deferred(&mut self, stream: &mut Stream) -> Result<(), Fault> {
        let outcome = stream.rasteriser.flush(&mut self.context);
        self.report_accesses(Work::Graphics);
        outcome
    }

    /// Whatever falls before `until` happens now, with the device at rest.
    fn let_observer_act(&mut self, stream: &mut Stream, until: Nanos) -> Result<(), Fault> {
        let next = self.shared.observer().and_then(|observer| observer.next_action());
        if next.is_some_and(|next| next < until) {
            self.finish_deferred(stream)?;
            if let Some(mut observer) = self.shared.observer() {
                observer.act(self.shared.now(), until, &self.shared.memory);
            }
        }
        Ok(())
    }

    fn report_accesses(&mut self, work: Work) {
        let bus = &mut self.context.bus;
        if !bus.accesses().is_empty() {
            self.shared.notify(Event::Accessed { work, accesses: bus.accesses() });
            bus.clear();
        }
    }

    pub fn execute(&mut self, stream: &mut Stream, command: &Command) -> Result<(), Fault> {
        let cost = command.cost();
        let end = self.shared.now().saturating_add(cost);
        if cost != 0 {
            self.let_observer_act(stream, end)?;
        }
        self.shared.set_clock(end);
        let outcome = self.hand_to_unit(stream, command);
        self.report_accesses(match command {
            Command::Dispatch(_) => Work::Compute,
            Command::Graphics(_) => Work::Graphics,
            _ => Work::Transfer,
        });
        outcome
    }

    fn hand_to_unit(&mut self, stream: &mut Stream, command: &Command) -> Result<(), Fault> {
        let context = &mut self.context;
        match command {
            Command::BindPipeline { point, pipeline } => {
                stream.bindings[*point as usize].pipeline = *pipeline
            }
            Command::BindSet { point, index, set } => {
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
                stream.compute.dispatch(context, &stream.bindings[BindPoint::Compute as usize], dispatch)?;
            }
            Command::Graphics(command) => {
                stream.rasteriser.execute(
                    context,
                    &stream.bindings[BindPoint::Graphics as usize],
                    command,
                )?;
            }
            Command::Transfer(transfer) => transfer.execute(context)?,
            Command::Refresh(list) => {
                let survivors = self.shared.census().and_then(|census| census.survivors(list));
                let list = survivors.as_ref().unwrap_or(list);
                list.execute(&self.shared.memory);
                self.shared.notify(Event::Refreshed(list));
            }
            Command::Query(query) => self.query(stream, query)?,
            Command::Scanout(scanout) => {
                let frame = scanout.execute(&mut context.bus, self.shared.is_observed());
                self.report_accesses(Work::Present);
                frame?.inspect(|frame| self.shared.notify(Event::Presented(frame)));
            }
            Command::Barrier => self.finish_deferred(stream)?,
            &Command::Depend(dependency) => self.shared.notify(Event::Dependency { dependency, event: None }),
            Command::SetEvent { event, set } => {
                event.set((*set).into(), None);
                if *set {
                    self.shared.notify(Event::EventSet { event: event.id() });
                }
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
                stream.samples_before_query = stream.rasteriser.samples_passed();
            }
            QueryCommand::EndOcclusion { pool, queries } => {
                self.finish_deferred(stream)?;
                pool.finish(
                    queries.clone(),
                    stream.rasteriser.samples_passed() - stream.samples_before_query,
                );
            }
            QueryCommand::Timestamp { pool, queries } => pool.finish(queries.clone(), self.shared.now()),
            QueryCommand::CopyResults(copy) => copy.execute(&mut self.context.bus)?,
        }
        Ok(())
    }
}
