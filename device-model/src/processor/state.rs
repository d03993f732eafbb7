//! What the command processor keeps between two calls of the host, saved and restored.

use super::clock::Clock;
use super::engine::{Engine, Stream, StreamState};
use super::{Processor, Running};
use crate::command::{Command, Commands};
use crate::queue::{Batch, QUEUES};

/// All but the batches that have begun, which point at counters and query pools.
pub(crate) struct ProcessorState {
    clock: Clock,
    batches: u64,
    submits: u64,
    streams: [Option<Box<StreamState>>; QUEUES],
    /// The number of each queue's blocked batch.
    running: [Option<u64>; QUEUES],
}

/// A blocked batch, and its command buffers with the next command of each.
type Begun<'a> = Option<(&'a Batch, &'a [(Commands, usize)])>;
type Resumed = Option<(Batch, Vec<(Commands, usize)>)>;

impl Processor<'_> {
    /// It gives nothing while a queue is blocked inside a subpass or an occlusion query.
    pub fn save(&self) -> Option<(ProcessorState, [Begun<'_>; QUEUES])> {
        let Self { shared: _, engine, running, streams, batches, submits, has_faulted: _ } = self;
        let mut state = ProcessorState {
            clock: engine.clock.clone(),
            batches: *batches,
            submits: *submits,
            streams: Default::default(),
            running: running.each_ref().map(|running| Some(running.as_ref()?.number)),
        };
        for (saved, stream) in state.streams.iter_mut().zip(streams) {
            if let Some(stream) = stream {
                *saved = Some(Box::new(stream.save()?));
            }
        }
        Some((state, running.each_ref().map(|running| running.as_ref().map(|it| (&it.batch, &it.stack[..])))))
    }

    pub fn restore(&mut self, state: &ProcessorState, begun: [Resumed; QUEUES]) {
        // A fault leaves work half done, in the units and on the bus.
        if std::mem::take(&mut self.has_faulted) {
            let mut engine = Engine::new(self.shared);
            std::mem::swap(&mut engine.context.shaders, &mut self.engine.context.shaders);
            (self.engine, self.streams) = (engine, Default::default());
        }
        (self.batches, self.submits) = (state.batches, state.submits);
        self.set_clock(&state.clock);
        for (stream, saved) in self.streams.iter_mut().zip(&state.streams) {
            match saved {
                Some(saved) => stream.get_or_insert_with(Box::<Stream>::default).restore(saved),
                None => *stream = None,
            }
        }
        for ((running, begun), number) in self.running.iter_mut().zip(begun).zip(state.running) {
            *running = begun.zip(number).map(|((batch, stack), number)| Running {
                batch,
                number,
                owes_latency: false,
                stack: stack.into(),
            });
        }
    }

    pub fn clock(&self) -> &Clock {
        &self.engine.clock
    }

    pub fn set_clock(&mut self, clock: &Clock) {
        self.engine.clock.clone_from(clock);
        self.shared.show_clock(clock);
    }

    /// The batches that have not begun, and their commands.
    pub fn waiting_commands(&self) -> usize {
        fn count(commands: &Commands) -> usize {
            let nested =
                |command: &Command| if let Command::Execute(inner) = command { count(inner) } else { 0 };
            commands.len() + commands.iter().map(nested).sum::<usize>()
        }
        self.shared.with_queues(|queues| {
            let batches = queues.iter().flat_map(|queue| &queue.pending);
            batches.map(|batch| 1 + batch.commands.iter().map(count).sum::<usize>()).sum()
        })
    }
}
