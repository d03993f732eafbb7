//! What the driver holds: a configuration, ready to watch each new device.

use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use vkseu_device::memory::Address;
use vkseu_device::observer::{Event, Exposed, Observer, Task};
use vkseu_device::shader::SharedHook;
use vkseu_device::time::Nanos;
use vkseu_device::{Fault, Options};

use crate::capture::{self, Attachments};
use crate::config::{Config, ConfigError, Source};
use crate::frame_count::FrameCount;
use crate::ledger::Ledger;
use crate::outputs::{Outputs, Unwritable};
use crate::spoiler::Spoiler;
use crate::watch::Watch;

/// A device's watch, until it has been closed.
type Shared = Mutex<Option<Watch>>;

struct Devices {
    made: u32,
    /// Each with the process that made it, since a forked child must not close its parent's.
    open: Vec<(u32, Weak<Shared>)>,
    /// One for the latest configuration, and for each other that was in use when that was read.
    ledgers: Vec<Arc<Ledger>>,
}

impl Devices {
    /// The ledger of `config`. Those of other configurations that are no longer in use are closed.
    fn ledger(&mut self, config: &Arc<Config>, outputs: &Outputs) -> Arc<Ledger> {
        if let Some(ledger) = self.ledgers.iter().find(|ledger| ledger.is_of(config)) {
            return ledger.clone();
        }
        let unused = self.ledgers.extract_if(.., |ledger| Arc::strong_count(ledger) == 1);
        unused.for_each(|ledger| ledger.close(PATIENCE));
        let ledger = Arc::new(Ledger::new(config.clone(), outputs.log.clone()));
        self.ledgers.push(ledger.clone());
        ledger
    }
}

/// How long to wait for a lock, since an exit may interrupt the very thread that holds it.
const PATIENCE: Duration = Duration::from_secs(2);

static DEVICES: Mutex<Devices> = Mutex::new(Devices { made: 0, open: Vec::new(), ledgers: Vec::new() });

/// The frames of all the process's watched devices.
static FRAMES: Mutex<FrameCount> = Mutex::new(FrameCount::NONE);

/// One for each instance. Several in a process share their log safely.
pub struct Simulation {
    config: Arc<Config>,
    outputs: Outputs,
    ledger: Arc<Ledger>,
}

impl Simulation {
    /// Loads the file that `VKSEU_CONFIG` names, and opens its outputs.
    pub fn from_env() -> Result<Self, ConfigError> {
        let source = Source::choose(None)?;
        Self::new(source.parse()?).map_err(|error| source.blame(error.key, error))
    }

    pub fn new(config: Config) -> Result<Self, Unwritable> {
        let (outputs, config) = (Outputs::open(&config)?, Arc::new(config));
        let ledger = DEVICES.lock().ledger(&config, &outputs);
        Ok(Self { config, outputs, ledger })
    }

    pub fn options(&self) -> &Options {
        &self.config.device
    }

    /// Counts a new device, and adds it to the capture if there is one.
    pub fn attachments(&self) -> std::io::Result<Attachments> {
        let Config { capture, device, stop_after_frames, .. } = &*self.config;
        let Some(path) = capture else {
            return Ok(Attachments { observer: self.observer(), recorder: None });
        };
        capture::record(path, device.exposed, *stop_after_frames, self.observer())
            .map_err(|error| std::io::Error::other(format!("cannot record into {}: {error}", path.display())))
    }

    /// Whether the process has shown the frames after which it is to end.
    pub fn has_reached_frame_limit(&self) -> bool {
        let limit = self.config.stop_after_frames.filter(|_| self.config.capture.is_none());
        limit.is_some_and(|limit| FRAMES.lock().count() >= limit)
    }

    /// Counts a new device, and gives its observer unless nothing strikes it and nothing is recorded.
    pub fn observer(&self) -> Option<Box<dyn Observer>> {
        let mut devices = DEVICES.lock();
        if !self.config.needs_observer() {
            self.ledger.device_made(devices.made);
            return None;
        }
        let watch = Watch::new(self.config.clone(), &self.outputs, self.ledger.clone(), devices.made);
        let watch = Arc::new(Mutex::new(Some(watch)));
        devices.made += 1;
        devices.open.retain(|(_, watch)| watch.strong_count() != 0);
        devices.open.push((std::process::id(), Arc::downgrade(&watch)));
        Some(Box::new(Handle(watch, self.config.spoil.map(Spoiler::new))))
    }
}

/// Writes the summary of each device that still exists, and reports the strikes that landed on none.
/// Call it when the process exits or the library is unloaded.
pub fn finish() {
    each_watch(|watch| watch.take().into_iter().for_each(Watch::close));
    if let Some(mut devices) = DEVICES.try_lock_for(PATIENCE) {
        // The lists' memory would leak with the library.
        std::mem::take(&mut devices.ledgers).iter().for_each(|ledger| ledger.close(PATIENCE));
        devices.open = Vec::new();
    }
}

/// Logs a panic of the driver in `command`, so that no campaign takes it for an upset's effect.
pub fn report_bug(command: &str) {
    each_watch(|watch| watch.iter_mut().for_each(|watch| watch.driver_bug(command)));
}

fn each_watch(mut visit: impl FnMut(&mut Option<Watch>)) {
    let open = DEVICES.try_lock_for(PATIENCE).map(|devices| devices.open.clone()).unwrap_or_default();
    let own = open.into_iter().filter(|(process, _)| *process == std::process::id());
    for watch in own.filter_map(|(_, watch)| watch.upgrade()) {
        watch.try_lock_for(PATIENCE).into_iter().for_each(|mut watch| visit(&mut watch));
    }
}

struct Handle(Arc<Shared>, Option<Spoiler>);

impl Observer for Handle {
    fn notice(&mut self, now: Nanos, event: Event<'_>, device: &dyn Exposed) {
        if matches!(event, Event::Presented(_) | Event::FrameEnded) {
            FRAMES.lock().notice(event);
        }
        self.1.iter_mut().for_each(|spoiler| spoiler.notice(&event, device));
        let mut watch = self.0.lock();
        watch.iter_mut().for_each(|watch| watch.notice(now, event, device));
        if matches!(event, Event::Closed) {
            watch.take().into_iter().for_each(Watch::close);
        }
    }

    fn next_action(&self) -> Option<Nanos> {
        self.0.lock().as_ref()?.next_action()
    }

    fn act(&mut self, _: Nanos, until: Nanos, device: &dyn Exposed) {
        self.0.lock().iter_mut().for_each(|watch| watch.act(until, device));
    }

    fn anticipate(&mut self, now: Nanos, task: Task, device: &dyn Exposed) -> bool {
        self.0.lock().as_mut().is_some_and(|watch| watch.anticipate(now, task, device))
    }

    fn hook(&mut self, pipeline: Address) -> Option<SharedHook> {
        self.0.lock().as_mut()?.hook(pipeline)
    }

    fn take_fault(&mut self) -> Option<(Nanos, Fault)> {
        self.0.lock().as_mut()?.take_fault()
    }
}
