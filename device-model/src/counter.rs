//! The counters that batches, commands and the host wait on and signal.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

/// The device-side state of a fence, an event or a semaphore, in the safe region. All but
/// semaphores hold zero or one.
#[derive(Clone, Debug)]
pub struct Counter(Arc<CounterState>);

#[derive(Debug)]
struct CounterState {
    id: u64,
    value: AtomicU64,
    /// Its latest values, rising, each with what set it.
    history: Mutex<VecDeque<(u64, Origin)>>,
}

/// The queue and the batch that signalled a counter, unless the host did.
type Origin = Option<(usize, u64)>;

/// A wait for a value that is older than this many counts as a wait for the oldest one kept.
const HISTORY: usize = 64;

impl Counter {
    pub(crate) fn new(id: u64, value: u64) -> Self {
        Self(Arc::new(CounterState { id, value: AtomicU64::new(value), history: Mutex::default() }))
    }

    /// A counter in the state that [`value`](Self::value) and [`history`](Self::history) gave.
    pub(crate) fn with_history(id: u64, value: u64, history: &[(u64, Origin)]) -> Self {
        let counter = Self::new(id, value);
        counter.0.history.lock().extend(history.iter().take(HISTORY));
        counter
    }

    pub(crate) fn history(&self) -> Vec<(u64, Origin)> {
        self.0.history.lock().iter().copied().collect()
    }

    pub(crate) fn is_last_reference(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }

    pub(crate) fn id(&self) -> u64 {
        self.0.id
    }

    pub fn value(&self) -> u64 {
        self.0.value.load(Ordering::Acquire)
    }

    pub(crate) fn set(&self, value: u64, origin: Origin) {
        let mut history = self.0.history.lock();
        if history.back().is_some_and(|&(last, _)| value <= last) {
            history.clear();
        } else if history.len() == HISTORY {
            history.pop_front();
        }
        history.push_back((value, origin));
        self.0.value.store(value, Ordering::Release);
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

    /// The signal that first reached it. A wait orders nothing after that one.
    pub(crate) fn origin(&self) -> Origin {
        self.counter.0.history.lock().iter().find(|&&(value, _)| value >= self.value)?.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_follows_the_signal_that_reached_its_value_and_no_later_one() {
        let counter = Counter::new(0, 0);
        let origin = |value| Point { counter: counter.clone(), value }.origin();
        (1..4).for_each(|batch| counter.set(2 * batch, Some((0, batch))));
        assert_eq!([2, 3, 6, 7].map(origin), [Some((0, 1)), Some((0, 2)), Some((0, 3)), None]);
        counter.set(0, None);
        counter.set(1, Some((1, 9)));
        assert_eq!(origin(1), Some((1, 9)));
    }
}
