//! What the host's threads and the command processor share.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::clock::Clock;
use crate::memory::Memory;
use crate::observer::{Event, Observer};
use crate::queue::{QUEUES, Queue};
use crate::refresh::Census;
use crate::time::Nanos;
use crate::workers::poll_briefly;
use crate::{Fault, Options};

type Queues = [Queue; QUEUES];

const NONE_UNAWAITED: u64 = u64::MAX;

#[derive(Default)]
struct State {
    queues: Queues,
    /// The last kick after which the processor found nothing more to run.
    settled: u64,
    stopping: bool,
    /// The latest batch that the host has waited for, until the processor has taken note.
    host_wait: Option<u64>,
}

pub(crate) struct Shared {
    pub memory: Memory,
    pub options: Options,
    /// Whether a player runs the processor, in place of its own thread.
    pub is_played: bool,
    observer: Option<Mutex<Box<dyn Observer>>>,
    /// Kept only under an observer.
    census: Option<Mutex<Census>>,
    /// These two are copied from the processor's [`Clock`].
    clock: AtomicU64,
    first_unawaited: AtomicU64,
    fault: OnceLock<Fault>,
    /// Hears of the fault before any waiter does.
    pub on_loss: OnceLock<fn(Fault)>,
    state: Mutex<State>,
    /// Counts the host's actions that may give the processor work. It rises only under `state`.
    kicks: AtomicU64,
    /// Counts the changes that a host thread may be waiting for, likewise.
    changes: AtomicU64,
    wake_processor: Condvar,
    wake_host: Condvar,
}

impl Shared {
    pub fn new(memory: Memory, options: Options, observer: Option<Box<dyn Observer>>) -> Self {
        Self {
            memory,
            options,
            is_played: false,
            census: observer.is_some().then(Mutex::default),
            observer: observer.map(Mutex::new),
            clock: AtomicU64::new(0),
            first_unawaited: AtomicU64::new(NONE_UNAWAITED),
            fault: OnceLock::new(),
            on_loss: OnceLock::new(),
            state: Mutex::default(),
            kicks: AtomicU64::new(0),
            changes: AtomicU64::new(0),
            wake_processor: Condvar::new(),
            wake_host: Condvar::new(),
        }
    }

    pub fn now(&self) -> Nanos {
        self.clock.load(Ordering::Relaxed)
    }

    #[inline]
    pub fn show_clock(&self, clock: &Clock) {
        self.clock.store(clock.now(), Ordering::Relaxed);
        self.first_unawaited.store(clock.first_unawaited().unwrap_or(NONE_UNAWAITED), Ordering::Relaxed);
    }

    /// Lets the processor end a frame at the host's wait for `batch`, and returns when it has. All
    /// that can run does so first, so the frame ends at the same point however fast the threads are.
    pub fn host_waited(&self, batch: u64) {
        let first = self.first_unawaited.load(Ordering::Relaxed);
        if first != NONE_UNAWAITED && first <= batch {
            self.settle(self.wake(|state| state.host_wait = state.host_wait.max(Some(batch))));
        }
    }

    pub fn take_host_wait(&self) -> Option<u64> {
        self.options.follows_work().then(|| self.state.lock().host_wait.take()).flatten()
    }

    pub fn is_observed(&self) -> bool {
        self.observer.is_some()
    }

    pub fn observer(&self) -> Option<MutexGuard<'_, Box<dyn Observer>>> {
        self.observer.as_ref().map(Mutex::lock)
    }

    pub fn census(&self) -> Option<MutexGuard<'_, Census>> {
        self.census.as_ref().map(Mutex::lock)
    }

    #[inline]
    pub fn notify(&self, event: Event<'_>) {
        if let Some(mut observer) = self.observer() {
            observer.notice(self.now(), event, &self.memory);
        }
    }

    /// See [`Observer::take_fault`].
    #[inline]
    pub fn take_raised_fault(&self) -> Option<(Nanos, Fault)> {
        self.observer()?.take_fault()
    }

    pub fn fault(&self) -> Option<Fault> {
        self.fault.get().copied()
    }

    /// Loses the device, and releases every waiter.
    pub fn lose(&self, fault: Fault) {
        self.fault.get_or_init(|| {
            self.on_loss.get().inspect(|report| report(fault));
            fault
        });
        self.publish(|_| ());
    }

    /// Changes the queues, and lets waiting host threads look again.
    pub fn publish(&self, change: impl FnOnce(&mut Queues)) {
        self.update(|state| change(&mut state.queues));
    }

    fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state.lock();
        let result = change(&mut state);
        self.changes.fetch_add(1, Ordering::Release);
        drop(state);
        self.wake_host.notify_all();
        result
    }

    pub fn with_queues<T>(&self, look: impl FnOnce(&mut Queues) -> T) -> T {
        look(&mut self.state.lock().queues)
    }

    /// Changes the queues from the host and wakes the processor. Under an observer it then waits
    /// until the processor has run all that it can, so that the host cannot race the injector.
    pub fn kick(&self, change: impl FnOnce(&mut Queues)) {
        let kick = self.wake(|state| change(&mut state.queues));
        if self.is_observed() {
            self.settle(kick);
        }
    }

    fn wake(&self, change: impl FnOnce(&mut State)) -> u64 {
        let kick = self.update(|state| {
            change(state);
            self.kicks.fetch_add(1, Ordering::Release) + 1
        });
        self.wake_processor.notify_one();
        kick
    }

    fn settle(&self, kick: u64) {
        // A fault ends the wait too, and the caller finds it afterwards.
        let _ = self.wait_for_state(None, |state| state.settled >= kick);
    }

    pub fn stop(&self) {
        let mut state = self.state.lock();
        state.stopping = true;
        self.kicks.fetch_add(1, Ordering::Release);
        self.wake_processor.notify_one();
    }

    /// Called by the processor when it has nothing to run as of kick `seen`. It returns the next
    /// kick, or nothing when the device is being destroyed.
    pub fn rest(&self, seen: u64) -> Option<u64> {
        if self.update(|state| {
            state.settled = seen;
            state.stopping
        }) {
            return None;
        }
        let kicked = || self.kicks.load(Ordering::Acquire) != seen;
        if !poll_briefly(kicked) {
            self.wake_processor.wait_while(&mut self.state.lock(), |_| !kicked());
        }
        Some(self.kicks.load(Ordering::Acquire))
    }

    pub fn wait(&self, deadline: Option<Instant>, ready: impl Fn(&Queues) -> bool) -> Result<bool, Fault> {
        self.wait_for_state(deadline, |state| ready(&state.queues))
    }

    fn wait_for_state(
        &self,
        deadline: Option<Instant>,
        ready: impl Fn(&State) -> bool,
    ) -> Result<bool, Fault> {
        let mut state = self.state.lock();
        loop {
            self.fault().map_or(Ok(()), Err)?;
            if ready(&state) {
                return Ok(true);
            }
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(false);
            }
            let seen = self.changes.load(Ordering::Acquire);
            let changed = || self.changes.load(Ordering::Acquire) != seen;
            MutexGuard::unlocked(&mut state, || poll_briefly(changed));
            if changed() {
                continue;
            }
            match deadline {
                Some(deadline) => drop(self.wake_host.wait_until(&mut state, deadline)),
                None => self.wake_host.wait(&mut state),
            }
        }
    }
}
