//! The command processor: a thread that takes batches from the queues and runs them in order.

mod clock;
mod engine;
mod shared;
mod state;
mod timing;

use std::panic::{AssertUnwindSafe, catch_unwind};

use smallvec::SmallVec;

pub(crate) use clock::Clock;
pub(crate) use shared::Shared;
pub(crate) use state::ProcessorState;

use crate::command::{Command, Commands};
use crate::counter::Point;
use crate::memory::Address;
use crate::observer::Event;
use crate::queue::{Batch, QUEUES};
use crate::{Fault, Reason, Unit};
use engine::{Engine, Stream};

/// A batch that has begun.
struct Running {
    batch: Batch,
    number: u64,
    /// Whether its latency is still to be charged.
    owes_latency: bool,
    /// The command buffers still to run, each with its next command; the last is the current one.
    stack: SmallVec<[(Commands, usize); 4]>,
}

impl Running {
    fn is_blocked(&self) -> bool {
        let next = self.stack.last().and_then(|(commands, next)| commands.get(*next));
        next.is_some_and(Command::is_blocked)
    }
}

pub(crate) struct Processor<'a> {
    shared: &'a Shared,
    engine: Engine<'a>,
    running: [Option<Running>; QUEUES],
    /// Made when a queue is first used.
    streams: [Option<Box<Stream>>; QUEUES],
    batches: u64,
    submits: u64,
    has_faulted: bool,
}

/// The thread's body. It ends when a command faults or the device is destroyed.
pub(crate) fn run(shared: &Shared) {
    let bug = Fault::new(Unit::CommandProcessor, Reason::DriverBug, Address::NULL);
    let outcome = catch_unwind(AssertUnwindSafe(|| Processor::new(shared).serve()));
    if let Err(fault) = outcome.unwrap_or(Err(bug)) {
        // The waiters must be released even if it is the observer that panics.
        let _ = catch_unwind(AssertUnwindSafe(|| shared.notify(Event::Faulted(fault))));
        shared.lose(fault);
    }
}

impl<'a> Processor<'a> {
    pub fn new(shared: &'a Shared) -> Self {
        let (running, streams) = Default::default();
        Self {
            shared,
            engine: Engine::new(shared),
            running,
            streams,
            batches: 0,
            submits: 0,
            has_faulted: false,
        }
    }

    fn serve(&mut self) -> Result<(), Fault> {
        let mut seen = 0;
        while let Some(kick) = self.shared.rest(seen) {
            seen = kick;
            self.run_until_blocked()?;
            if let Some(batch) = self.shared.take_host_wait() {
                self.host_waited(batch)?;
            }
        }
        Ok(())
    }

    /// Runs batches until each queue is empty or blocked.
    pub fn run_until_blocked(&mut self) -> Result<(), Fault> {
        while let Some(queue) = (0..QUEUES).find(|&queue| self.make_ready(queue)) {
            self.run_batch(queue).inspect_err(|_| self.has_faulted = true)?;
        }
        Ok(())
    }

    /// Ends the frame if the host's wait for `batch` does.
    pub fn host_waited(&mut self, batch: u64) -> Result<(), Fault> {
        self.engine.host_waited(batch).inspect_err(|_| self.has_faulted = true)
    }

    /// Begins or resumes a batch of `queue`, if one can run.
    fn make_ready(&mut self, queue: usize) -> bool {
        if let Some(running) = &self.running[queue] {
            let resumed = !running.is_blocked();
            if resumed {
                self.shared.notify(Event::BatchResumed { queue });
            }
            return resumed;
        }
        let Some(mut batch) = self.shared.with_queues(|queues| {
            queues[queue].pending.pop_front_if(|batch| batch.waits.iter().all(Point::is_reached))
        }) else {
            return false;
        };
        let after: SmallVec<[(usize, u64); 4]> = batch.waits.iter().filter_map(Point::origin).collect();
        let submit = batch.counted.then_some(self.submits);
        self.shared.notify(Event::BatchStarted { queue, batch: self.batches, submit, after: &after });
        let stack = batch.commands.drain(..).rev().map(|commands| (commands, 0)).collect();
        self.submits += u64::from(batch.counted);
        self.running[queue] =
            Some(Running { owes_latency: batch.counted, batch, number: self.batches, stack });
        self.batches += 1;
        true
    }

    /// Runs the current batch of `queue` until it ends or blocks.
    fn run_batch(&mut self, queue: usize) -> Result<(), Fault> {
        let Some(mut running) = self.running[queue].take() else { return Ok(()) };
        self.engine.check_raised_fault()?;
        let stream = self.streams[queue].get_or_insert_default();
        if std::mem::take(&mut running.owes_latency) {
            self.engine.submit_latency(stream)?;
        }
        'buffers: while let Some((commands, next)) = running.stack.pop() {
            for (index, command) in commands.iter().enumerate().skip(next) {
                match command {
                    Command::Execute(secondary) => {
                        running.stack.push((commands.clone(), index + 1));
                        running.stack.push((secondary.clone(), 0));
                        continue 'buffers;
                    }
                    _ if command.is_blocked() => {
                        running.stack.push((commands.clone(), index));
                        self.running[queue] = Some(running);
                        return self.engine.finish_deferred(stream);
                    }
                    _ => self.engine.execute(stream, command)?,
                }
            }
        }
        self.engine.leave_batch(stream, queue, &running.batch, running.number)?;
        self.shared.publish(|queues| {
            for signal in &running.batch.signals {
                signal.counter.set(signal.value, Some((queue, running.number)));
            }
            queues[queue].unfinished -= 1;
        });
        Ok(())
    }
}
