//! Moves the clock, and lets the observer act whenever the device is at rest.
//!
//! Some commands' parameters tell how long they take. Whatever is due within one of those happens
//! before it. Under work timing, draws and dispatches are *measured* instead: a subpass or a slice of
//! a dispatch runs first, and is charged afterwards. Either way, events bear the time of the end.

use super::clock::Activity;
use super::engine::{Engine, Stream};
use crate::Fault;
use crate::bindings::BindPoint;
use crate::command::Command;
use crate::compute::{Dispatch, Manner};
use crate::observer::{Event, Task, Work};
use crate::raster::GraphicsCommand;
use crate::time::{Item, Nanos, Usage};

/// Deferred draws are finished once they have listed this many accesses, which bounds the list.
const MAX_DEFERRED_ACCESSES: usize = 1 << 20;

/// Work that has begun, and has not been charged yet.
pub(super) struct Measurement {
    work: Work,
    /// Whether the observer has asked for slices.
    sliced: bool,
}

impl Engine<'_> {
    /// Charges the latency of one of the application's batches.
    pub fn submit_latency(&mut self, stream: &mut Stream) -> Result<(), Fault> {
        match self.shared.options.costs_in_force()[Item::Submit] {
            0 => Ok(()),
            _ => self.spend_ahead(stream, &Usage::default().and(Item::Submit, 1)),
        }
    }

    /// Runs a command whose parameters tell how long it takes.
    pub(super) fn run_timed(
        &mut self,
        stream: &mut Stream,
        command: &Command,
        work: Work,
    ) -> Result<(), Fault> {
        if let Some(usage) = command.usage() {
            self.spend_ahead(stream, &usage)?;
        }
        let outcome = self.hand_to_unit(stream, command);
        self.report_accesses(work).and(outcome)
    }

    #[inline]
    fn spend_ahead(&mut self, stream: &mut Stream, usage: &Usage) -> Result<(), Fault> {
        let start = self.clock.now();
        self.clock.spend(usage, &self.shared.options);
        if self.is_due(self.clock.now()) {
            self.finish_deferred(stream)?;
            self.let_observer_act(start, self.clock.now())?;
            stream.attachments_are_stale = !self.shared.options.latch_attachments;
        }
        self.shared.show_clock(&self.clock);
        Ok(())
    }

    /// Runs and measures a dispatch, in slices if the observer asks for them.
    pub(super) fn measure_dispatch(&mut self, stream: &mut Stream, dispatch: &Dispatch) -> Result<(), Fault> {
        self.finish_deferred(stream)?;
        stream.activity = Activity::DrawOrDispatch;
        let bindings = &stream.bindings[BindPoint::Compute as usize];
        let [x, y, z] = dispatch.identity();
        let mut task = Task { work: Work::Compute, identity: [bindings.pipeline.0, x, y, z], slice: 0 };
        let mut sliced = self.begin_measurement(task)?;
        self.attach_hook(bindings);
        self.context.usage = dispatch.usage();
        // Each slice counts its own.
        self.context.usage[Item::Workgroup] = 0;
        let mut workgroups = match dispatch.workgroups(&mut self.context.bus) {
            Ok(workgroups) => workgroups,
            Err(fault) => return self.end_measurement(Err(fault)),
        };
        loop {
            let outcome =
                stream.compute.run(&mut self.context, bindings, &mut workgroups, Manner::Measured { sliced });
            self.end_measurement(outcome)?;
            if workgroups.remaining() == 0 {
                return Ok(());
            }
            task.slice += 1;
            sliced = self.begin_measurement(task)?;
        }
    }

    /// Adds a command to the subpass that is being measured.
    pub(super) fn measure_graphics(
        &mut self,
        stream: &mut Stream,
        command: &GraphicsCommand,
    ) -> Result<(), Fault> {
        let Some(usage) = command.usage() else { return self.draw(stream, command) };
        if let GraphicsCommand::Begin(scope) = command {
            self.finish_deferred(stream)?;
            stream.subpass = Some(Task { work: Work::Graphics, identity: scope.identity(), slice: 0 });
        }
        stream.activity = Activity::DrawOrDispatch;
        let sliced = match &self.measurement {
            Some(measurement) => measurement.sliced,
            None => {
                // A secondary command buffer may draw outside any subpass, to no effect.
                let task =
                    stream.subpass.get_or_insert(Task { work: Work::Graphics, identity: [0; 4], slice: 0 });
                let sliced = self.begin_measurement(*task)?;
                task.slice = task.slice.saturating_add(1);
                stream.attachments_are_stale = self.shared.is_observed();
                sliced
            }
        };
        self.context.usage += usage;
        if let Err(fault) = self.draw(stream, command) {
            return self.end_measurement(Err(fault));
        }
        let is_last = matches!(command, GraphicsCommand::End(_));
        if is_last || sliced || self.context.bus.accesses().len() > MAX_DEFERRED_ACCESSES {
            self.finish_deferred(stream)?;
        }
        Ok(())
    }

    /// Says whether the observer wants the task in slices. Nothing is deferred at this point.
    fn begin_measurement(&mut self, task: Task) -> Result<bool, Fault> {
        let now = self.clock.now();
        self.let_observer_act(now, now.saturating_add(1))?;
        let observer = self.shared.observer();
        let sliced = observer.is_some_and(|mut observer| observer.anticipate(now, task, &self.shared.memory));
        self.check_raised_fault()?;
        self.context.usage = Usage::default();
        self.measurement = Some(Measurement { work: task.work, sliced });
        Ok(sliced)
    }

    /// Charges the work that is being measured, if any is, and lets whatever fell within it happen.
    pub(super) fn end_measurement(&mut self, outcome: Result<(), Fault>) -> Result<(), Fault> {
        let Some(Measurement { work, .. }) = self.measurement.take() else { return outcome };
        let since = self.clock.now();
        // How far the other threads had come at a fault varies from run to run.
        let usage = if outcome.is_ok() { self.context.usage } else { Usage::command() };
        self.clock.spend(&usage, &self.shared.options);
        self.shared.show_clock(&self.clock);
        self.shared.notify(Event::Worked { since });
        self.report_accesses(work).and(outcome)?;
        self.let_observer_act(self.clock.now(), self.clock.now())
    }

    /// Ends the frame if the host's wait for `batch` does.
    pub fn host_waited(&mut self, batch: u64) -> Result<(), Fault> {
        let next_frame = self.clock.host_waited(batch, &self.shared.options);
        self.idle_until(next_frame)
    }

    /// Ends the frame, if there is a next one to begin. Nothing is deferred at this point.
    pub(super) fn idle_until(&mut self, next_frame: Option<Nanos>) -> Result<(), Fault> {
        if let Some(until) = next_frame {
            self.shared.notify(Event::Idle { until });
            self.let_observer_act(self.clock.now(), until)?;
            self.clock.start_frame(until);
        }
        self.shared.show_clock(&self.clock);
        if next_frame.is_some() {
            self.shared.notify(Event::FrameEnded);
        }
        self.check_raised_fault()
    }

    #[inline]
    fn is_due(&self, before: Nanos) -> bool {
        self.shared.observer().and_then(|observer| observer.next_action()).is_some_and(|next| next < before)
    }

    /// Whatever falls before `until` happens at once. The device must be at rest.
    fn let_observer_act(&mut self, now: Nanos, until: Nanos) -> Result<(), Fault> {
        if !self.is_due(until) {
            return Ok(());
        }
        if let Some(mut observer) = self.shared.observer() {
            observer.act(now, until, &self.shared.memory);
        }
        self.check_raised_fault()
    }
}
