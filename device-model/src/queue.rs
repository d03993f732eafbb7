//! Queues of batches.

use std::collections::VecDeque;

use crate::command::Commands;
use crate::counter::Point;

/// Queues in a device. They are alike; one command processor serves them all.
pub const QUEUES: usize = 4;

/// Work that a queue runs as a unit.
#[derive(Debug, Default)]
pub struct Batch {
    pub waits: Vec<Point>,
    pub commands: Vec<Commands>,
    pub signals: Vec<Point>,
    /// Whether this is one of the application's batches, which strikes count.
    pub counted: bool,
    /// Under fixed timing, whether the clock moves on to the next frame afterwards.
    pub ends_frame: bool,
    /// Under work timing, its place in a frame.
    pub framing: Framing,
}

/// What the application has said of a batch's place in a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Framing {
    /// It neither presents nor marks frames. If the batch draws or dispatches, the frame ends when the
    /// host waits for it.
    #[default]
    Unmarked,
    /// A later present or mark ends the frame.
    Within,
    /// The batch is marked as the last of its frame.
    Last,
    Present,
}

/// The batches of one queue that have not begun.
#[derive(Default)]
pub(crate) struct Queue {
    pub pending: VecDeque<Batch>,
    /// Submitted and not finished.
    pub unfinished: usize,
}

impl Queue {
    pub fn extend(&mut self, batches: impl IntoIterator<Item = Batch>) {
        for batch in batches {
            self.pending.push_back(batch);
            self.unfinished += 1;
        }
    }
}
