//! The device as the host sees it: objects, submission and waiting.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use parking_lot::{Mutex, MutexGuard};
use smallvec::SmallVec;

use crate::capture::{Call, Recorder};
use crate::counter::{Counter, Point};
use crate::memory::{Address, Heap, Memory, OutOfMemory, Run};
use crate::observer::{Event, Observer};
use crate::processor::{self, Shared};
use crate::query::QueryPool;
use crate::queue::Batch;
use crate::record::{Layout, MAX_WORDS, Packed, Record};
use crate::refresh::RefreshList;
use crate::{Fault, Kind, Options};

/// A GPU with its memory and its command processor, which stops when this is dropped.
pub struct Device {
    shared: Arc<Shared>,
    processor: Option<JoinHandle<()>>,
    counters: AtomicU64,
    recorder: Option<Mutex<Box<dyn Recorder>>>,
}

/// While this exists no other thread's call is recorded or carried out.
struct RecordedCall<'a>(Option<(MutexGuard<'a, Box<dyn Recorder>>, &'a Memory)>);

impl RecordedCall<'_> {
    #[inline]
    fn is(mut self, call: Call<'_>) -> Self {
        self.0.iter_mut().for_each(|(recorder, memory)| recorder.call(call, memory));
        self
    }
}

impl Drop for RecordedCall<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|(recorder, memory)| recorder.returned(memory));
    }
}

impl Device {
    /// With an observer, host calls that start work return only once the device is at rest.
    pub fn new(options: Options, observer: Option<Box<dyn Observer>>) -> io::Result<Self> {
        let shared = Arc::new(Shared::new(Memory::new(options.exposed)?, options, observer));
        let for_thread = shared.clone();
        let builder = thread::Builder::new().name("vkseu-device".into());
        let processor = Some(builder.spawn(move || processor::run(&for_thread))?);
        Ok(Self { shared, processor, counters: AtomicU64::new(0), recorder: None })
    }

    /// Has `recorder` told of every call from now on. The device must be new, and have an observer.
    #[must_use]
    pub fn recorded_by(mut self, recorder: Option<Box<dyn Recorder>>) -> Self {
        assert!(recorder.is_none() || self.is_observed(), "only an observed device is at rest between calls");
        self.recorder = recorder.map(Mutex::new);
        self
    }

    /// A device with no thread of its own, for a [`Player`](crate::capture::Player) to run.
    pub fn for_player(options: Options, observer: Box<dyn Observer>) -> io::Result<Self> {
        let mut shared = Shared::new(Memory::new(options.exposed)?, options, Some(observer));
        shared.is_played = true;
        Ok(Self { shared: Arc::new(shared), processor: None, counters: AtomicU64::new(0), recorder: None })
    }

    pub(crate) fn shared(&self) -> &Shared {
        &self.shared
    }

    #[inline]
    fn begin_call(&self) -> RecordedCall<'_> {
        RecordedCall(self.recorder.as_ref().map(|recorder| (recorder.lock(), self.memory())))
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

    /// Tells the observer of a name, a mapping or a hazard. A wait of the host may also end a frame,
    /// and mapping memory that holds an uncorrectable error loses the device.
    pub fn notify(&self, event: Event<'_>) {
        let _call = self.begin_call().is(Call::Notify(event));
        if let Event::HostWaited { batch, .. } = event {
            self.shared.host_waited(batch);
        }
        self.shared.notify(event);
        if let Event::Mapped { .. } = event
            && let Some((_, fault)) = self.shared.take_raised_fault()
        {
            self.lose(fault);
        }
    }

    pub fn allocate(&self, heap: Heap, bytes: u64) -> Result<Run, OutOfMemory> {
        let call = self.begin_call();
        let run = self.memory().allocate(heap, bytes)?;
        let _call = call.is(Call::Allocate { heap, run });
        let exposed = heap == Heap::Unsafe;
        self.shared.notify(Event::Created {
            kind: Kind::DeviceMemory,
            run,
            exposed,
            layout: &Layout::default(),
        });
        Ok(run)
    }

    /// Makes an object's record and its backup.
    pub fn create(&self, kind: Kind, packed: &Packed) -> Result<Run, OutOfMemory> {
        let call = self.begin_call();
        let run = self.memory().allocate_record(kind, packed.bytes())?;
        let _call = call.is(Call::Create { kind, run, packed });
        self.memory().write_record(run.start, packed.words());
        if let Some(mut census) = self.shared.census() {
            census.created(run);
        }
        let exposed = self.options().exposed.contains(kind);
        self.shared.notify(Event::Created { kind, run, exposed, layout: packed.layout() });
        Ok(run)
    }

    /// Ends what [`allocate`](Self::allocate) or [`create`](Self::create) gave.
    pub fn destroy(&self, kind: Kind, run: Run) {
        let _call = self.begin_call().is(Call::Destroy { kind, run });
        self.shared.notify(Event::Destroyed { kind, run });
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
        let _call = self.begin_call().is(Call::Write { at, words });
        self.shared.notify(Event::Written(self.memory().write_record(at, words)));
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
        let _call = self.begin_call().is(Call::Set { counter, value });
        counter.set(value, None);
        // Nothing waits for zero.
        if value != 0 {
            self.shared.kick(|_| ());
        }
    }

    /// Resets queries from the host.
    pub fn reset_queries(&self, pool: &QueryPool, queries: Range<u32>) {
        let _call = self.begin_call().is(Call::ResetQueries { pool, queries: &queries });
        pool.reset(queries);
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
        self.shared.notify(Event::Faulted(fault));
    }

    /// Adds batches to a queue. Under an observer it returns when they have run or are blocked.
    pub fn submit(&self, queue: usize, batches: impl IntoIterator<Item = Batch>) -> Result<(), Fault> {
        self.fault().map_or(Ok(()), Err)?;
        let batches: SmallVec<[Batch; 2]> = batches.into_iter().collect();
        let _call = self.begin_call().is(Call::Submit { queue, batches: &batches });
        self.shared.kick(|queues| queues[queue].extend(batches));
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
        self.shared.notify(Event::Closed);
    }
}
