//! Queues of batches, and the counters that they wait on and signal.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

use crate::command::Commands;

/// Queues in a device. They are alike; one command processor serves them all.
pub const QUEUES: usize = 4;

/// The device-side state of a fence, an event or a semaphore, in the safe region. All but
/// semaphores hold zero or one.
#[derive(Clone, Debug)]
pub struct Counter(Arc<CounterState>);

#[derive(Debug)]
struct CounterState {
    id: u64,
    value: AtomicU64,
    /// The queue and the batch that last signalled it, unless the host did.
    origin: Mutex<Option<(usize, u64)>>,
}

impl Counter {
    pub(crate) fn new(id: u64, value: u64) -> Self {
        Self(Arc::new(CounterState { id, value: AtomicU64::new(value), origin: Mutex::new(None) }))
    }

    pub(crate) fn id(&self) -> u64 {
        self.0.id
    }

    pub fn value(&self) -> u64 {
        self.0.value.load(Ordering::Acquire)
    }

    pub(crate) fn set(&self, value: u64, origin: Option<(usize, u64)>) {
        *self.0.origin.lock() = origin;
        self.0.value.store(value, Ordering::Release);
    }

    pub(crate) fn origin(&self) -> Option<(usize, u64)> {
        *self.0.origin.lock()
    }
}

/// A counter and a value of it.
#[derive(Clone, Debug)]
pub struct Point {
    pub counter: Counter,
    pub value: u64,
}

impl Point {
    pub fn is_reached(&self) -> bool {
        self.counter.value() >= self.value
    }
}

/// Work that a queue runs as a unit.
#[derive(Debug, Default)]
pub struct Batch {
    pub waits: Vec<Point>,
    pub commands: Vec<Commands>,
    pub signals: Vec<Point>,
    /// Whether this is one of the application's batches, which strikes count.
    pub counted: bool,
    /// Whether the clock moves on to the next frame afterwards.
    pub ends_frame: bool,
}

/// The batches of one queue that have not begun.
#[derive(Default)]
pub(crate) struct Queue {
    pub pending: VecDeque<Batch>,
    /// Submitted and not finished.
    pub unfinished: usize,
}
