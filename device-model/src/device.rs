//! The device as the host sees it: objects, submission and waiting.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use crate::counter::{Counter, Point};
use crate::memory::{Address, Heap, Memory, OutOfMemory, Run};
use crate::observer::{Event, Observer};
use crate::processor::{self, Shared};
use crate::queue::Batch;
use crate::record::{Layout, MAX_WORDS, Packed, Record};
use crate::refresh::RefreshList;
use crate::{Fault, Kind, Options};

/// A GPU with its memory and its command processor, which stops when this is dropped.
pub struct Device {
    shared: Arc<Shared>,
    processor: Option<JoinHandle<()>>,
    counters: AtomicU64,
}

impl Device {
    /// With an observer, host calls that start work return only once the device is at rest.
    pub fn new(options: Options, observer: Option<Box<dyn Observer>>) -> io::Result<Self> {
        let shared = Arc::new(Shared::new(Memory::new(options.exposed)?, options, observer));
        let for_thread = shared.clone();
        let builder = thread::Builder::new().name("vkseu-device".into());
        let processor = Some(builder.spawn(move || processor::run(&for_thread))?);
        Ok(Self { shared, processor, counters: AtomicU64::new(0) })
    }

    pub fn options(&self) -> &Options {
        &self.shared.options
    }

    pub fn memory(&self) -> &Memory {
        &self.shared.memory
    }

    /// Whether an observer takes the events.
    pub fn is_observed(&self) -> bool {
        self.shared.is_observed()
    }

    /// Tells the observer of a name, a mapping or a hazard. A wait of the host may also end a frame.
    pub fn notify(&self, event: Event<'_>) {
        if let Event::HostWaited { batch, .. } = event {
            self.shared.host_waited(batch);
        }
        self.shared.notify(event);
    }

    pub fn allocate(&self, heap: Heap, bytes: u64) -> Result<Run, OutOfMemory> {
        let run = self.memory().allocate(heap, bytes)?;
        let exposed = heap == Heap::Unsafe;
        self.notify(Event::Created { kind: Kind::DeviceMemory, run, exposed, layout: &Layout::default() });
        Ok(run)
    }

    /// Makes an object's record and its backup.
    pub fn create(&self, kind: Kind, packed: &Packed) -> Result<Run, OutOfMemory> {
        let run = self.memory().allocate_record(kind, packed.bytes())?;
        self.memory().write_record(run.start, packed.words());
        if let Some(mut census) = self.shared.census() {
            census.created(run);
        }
        let exposed = self.options().exposed.contains(kind);
        self.notify(Event::Created { kind, run, exposed, layout: packed.layout() });
        Ok(run)
    }

    /// Ends what [`allocate`](Self::allocate) or [`create`](Self::create) gave.
    pub fn destroy(&self, kind: Kind, run: Run) {
        self.notify(Event::Destroyed { kind, run });
        if kind == Kind::DeviceMemory {
            return self.memory().free(run);
        }
        if let Some(mut census) = self.shared.census() {
            census.destroyed(run);
        }
        self.memory().free_record(kind, run);
    }

    /// Ties a new list to the records that it names, so that it heals none that later takes the
    /// place of one of them.
    pub fn date(&self, list: &mut RefreshList) {
        if let Some(census) = self.shared.census() {
            census.date(list);
        }
    }

    /// Writes words of a record, in both copies.
    pub fn write_words(&self, at: Address, words: &[u32]) {
        self.notify(Event::Written(self.memory().write_record(at, words)));
    }

    /// Writes a part of a record, in both copies.
    pub fn write<R: Record>(&self, at: Address, part: &R) {
        let words = &mut [0; MAX_WORDS][..R::WORDS];
        part.pack(words);
        self.write_words(at, words);
    }

    /// Reads a record's backup. The host never reads live records, so upsets cannot spread.
    pub fn read_backup(&self, at: Address, words: &mut [u32]) {
        self.memory().backup(Run::new(at, size_of_val(words) as u32)).read_into(0, words);
    }

    /// The state of a new fence, event or semaphore.
    pub fn counter(&self, value: u64) -> Counter {
        Counter::new(self.counters.fetch_add(1, Ordering::Relaxed), value)
    }

    /// Sets a counter from the host, which may release queues and other threads.
    pub fn set(&self, counter: &Counter, value: u64) {
        counter.set(value, None);
        // Nothing waits for zero.
        if value != 0 {
            self.shared.kick(|_| ());
        }
    }

    /// The fault that lost the device.
    pub fn fault(&self) -> Option<Fault> {
        self.shared.fault()
    }

    /// Has `report` called once if the device is lost, before any call fails for that reason.
    pub fn on_loss(&self, report: fn(Fault)) {
        self.shared.on_loss.get_or_init(|| report);
    }

    /// Loses the device from the host's side, and releases every waiter.
    pub fn lose(&self, fault: Fault) {
        self.shared.lose(fault);
        self.notify(Event::Faulted(fault));
    }

    /// Adds batches to a queue. Under an observer it returns when they have run or are blocked.
    pub fn submit(&self, queue: usize, batches: impl IntoIterator<Item = Batch>) -> Result<(), Fault> {
        self.fault().map_or(Ok(()), Err)?;
        self.shared.kick(|queues| {
            for batch in batches {
                queues[queue].pending.push_back(batch);
                queues[queue].unfinished += 1;
            }
        });
        self.fault().map_or(Ok(()), Err)
    }

    /// Waits for all of `points`, or for any. False means that the deadline passed.
    pub fn wait(&self, points: &[Point], all: bool, deadline: Option<Instant>) -> Result<bool, Fault> {
        let reached = self.wait_until(deadline, || {
            if all { points.iter().all(Point::is_reached) } else { points.iter().any(Point::is_reached) }
        })?;
        if reached && (self.is_observed() || self.options().follows_work()) {
            let origins = points.iter().filter(|point| point.is_reached()).filter_map(Point::origin);
            origins.for_each(|(queue, batch)| self.notify(Event::HostWaited { queue, batch }));
        }
        Ok(reached)
    }

    /// Waits for something that a batch's end or a counter's change brings about.
    pub fn wait_until(&self, deadline: Option<Instant>, ready: impl Fn() -> bool) -> Result<bool, Fault> {
        self.shared.wait(deadline, |_| ready())
    }

    /// Waits until a queue has finished all that it was given.
    pub fn wait_idle(&self, queue: usize) -> Result<(), Fault> {
        self.shared.wait(None, |queues| queues[queue].unfinished == 0)?;
        self.notify(Event::HostWaited { queue, batch: u64::MAX });
        Ok(())
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.shared.stop();
        if let Some(thread) = self.processor.take() {
            // The processor turns its own panics into a fault.
            let _ = thread.join();
        }
        self.notify(Event::Closed);
    }
}
