//! The threads that dispatches and tiles spread over. The caller is always one of them.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam::sync::{Parker, Unparker};
use parking_lot::Mutex;

use crate::Fault;

/// How long an idle thread polls before it sleeps. Waking one costs about as much.
const POLL: Duration = Duration::from_micros(50);

/// Polls `ready` for a moment, and says whether it came true.
pub(crate) fn poll_briefly(mut ready: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !ready() {
        if start.elapsed() > POLL {
            return false;
        }
        thread::yield_now();
    }
    true
}

type Job<'a> = &'a (dyn Fn(usize) + Sync);

#[derive(Default)]
struct Shared {
    /// Open for joining while it is here. `busy` rises only under this lock.
    job: Mutex<Option<Job<'static>>>,
    /// Counts the jobs.
    round: AtomicUsize,
    busy: AtomicUsize,
    panicked: AtomicBool,
    stop: AtomicBool,
}

/// A device's threads: the command processor's own, and its helpers.
pub struct Workers {
    threads: usize,
    shared: Arc<Shared>,
    /// Started at the first job that is worth sharing.
    helpers: Vec<(JoinHandle<()>, Unparker)>,
    done: Parker,
    /// While this is set, the caller runs every task itself, in order.
    pub(crate) is_serial: bool,
}

impl Workers {
    pub fn new(threads: usize) -> Self {
        Self {
            threads: threads.max(1),
            shared: Arc::default(),
            helpers: Vec::new(),
            done: Parker::new(),
            is_serial: false,
        }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Calls `task(state, index)` for each index below `count`, handing them out in order. `states`
    /// has an entry a thread; a shorter slice uses fewer threads. After a fault no further index is
    /// begun, and the fault of the lowest index is returned, whatever the number of threads.
    pub fn for_each<S: Send>(
        &mut self,
        states: &mut [S],
        count: usize,
        task: impl Fn(&mut S, usize) -> Result<(), Fault> + Sync,
    ) -> Result<(), Fault> {
        if count <= 1 || states.len() == 1 || self.threads == 1 || self.is_serial {
            return (0..count).try_for_each(|index| task(&mut states[0], index));
        }
        let next = AtomicUsize::new(0);
        let first_fault: Mutex<Option<(usize, Fault)>> = Mutex::new(None);
        let states: smallvec::SmallVec<[Mutex<&mut S>; 16]> = states.iter_mut().map(Mutex::new).collect();
        self.share(&|thread| {
            let Some(mut state) = states.get(thread).map(Mutex::lock) else { return };
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                if index >= count {
                    return;
                }
                if let Err(fault) = task(&mut state, index) {
                    next.store(count, Ordering::Relaxed);
                    let mut first = first_fault.lock();
                    if first.is_none_or(|(lowest, _)| index < lowest) {
                        *first = Some((index, fault));
                    }
                }
            }
        });
        first_fault.into_inner().map_or(Ok(()), |(_, fault)| Err(fault))
    }

    /// Runs `job` here, and on each helper that wakes before it is over.
    fn share(&mut self, job: Job<'_>) {
        self.start_helpers();
        // SAFETY: the job is withdrawn, and every helper has left it, before this returns.
        *self.shared.job.lock() = Some(unsafe { std::mem::transmute::<Job<'_>, Job<'static>>(job) });
        self.shared.round.fetch_add(1, Ordering::Release);
        self.helpers.iter().for_each(|(_, helper)| helper.unpark());
        let result = catch_unwind(AssertUnwindSafe(|| job(0)));
        *self.shared.job.lock() = None;
        while !poll_briefly(|| self.shared.busy.load(Ordering::Acquire) == 0) {
            self.done.park();
        }
        let helper_panicked = self.shared.panicked.swap(false, Ordering::Relaxed);
        if let Err(panic) = result {
            resume_unwind(panic);
        }
        assert!(!helper_panicked, "a worker panicked");
    }

    fn start_helpers(&mut self) {
        while self.helpers.len() + 1 < self.threads {
            let (index, parker) = (self.helpers.len() + 1, Parker::new());
            let (shared, done) = (self.shared.clone(), self.done.unparker().clone());
            let unparker = parker.unparker().clone();
            let builder = thread::Builder::new().name(format!("vkseu-worker-{index}"));
            match builder.spawn(move || help(index, &shared, &parker, &done)) {
                Ok(handle) => self.helpers.push((handle, unparker)),
                // Results do not depend on the number of threads, so make do with fewer.
                Err(_) => return,
            }
        }
    }
}

fn help(index: usize, shared: &Shared, parker: &Parker, done: &Unparker) {
    let mut seen = 0;
    while !shared.stop.load(Ordering::Acquire) {
        if !poll_briefly(|| shared.round.load(Ordering::Acquire) != seen) {
            parker.park();
            continue;
        }
        seen = shared.round.load(Ordering::Acquire);
        let job = shared.job.lock().inspect(|_| {
            shared.busy.fetch_add(1, Ordering::Relaxed);
        });
        if let Some(job) = job {
            if catch_unwind(AssertUnwindSafe(|| job(index))).is_err() {
                shared.panicked.store(true, Ordering::Relaxed);
            }
            shared.busy.fetch_sub(1, Ordering::Release);
            done.unpark();
        }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.shared.stop.store(true, Ordering::Release);
        for (handle, helper) in self.helpers.drain(..) {
            helper.unpark();
            // A helper catches its jobs' panics, so there is none to pass on.
            let _ = handle.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::memory::Address;
    use crate::{Reason, Unit};

    #[test]
    fn every_index_runs_once() {
        let mut workers = Workers::new(4);
        for _ in 0..50 {
            let mut sums = [0; 4];
            let result = workers.for_each(&mut sums, 1000, |sum, index| {
                *sum += index;
                Ok(())
            });
            assert_eq!((result, sums.iter().sum::<usize>()), (Ok(()), 499_500));
        }
    }

    #[test]
    fn a_panic_on_any_thread_reaches_the_caller_of_its_own_job_only() {
        let mut workers = Workers::new(2);
        for mut panics in [[true, false], [false, true], [true, true], [false, false]] {
            let (expected, both_joined) = (panics.contains(&true), std::sync::Barrier::new(2));
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                workers.for_each(&mut panics, 2, |panics, _| {
                    both_joined.wait();
                    assert!(!*panics);
                    Ok(())
                })
            }));
            assert_eq!(outcome.is_err(), expected, "{panics:?}");
        }
    }

    #[test]
    fn the_lowest_faulting_index_is_reported() {
        let fault = |index: usize| Fault::new(Unit::ShaderCore, Reason::Watchdog, Address(index as u32));
        let result = Workers::new(4)
            .for_each(&mut [(); 4], 1000, |_, index| if index >= 700 { Err(fault(index)) } else { Ok(()) });
        assert_eq!(result, Err(fault(700)));
    }
}
