//! What the driver holds: a configuration, ready to watch each new device.

use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use vkseu_device::Options;
use vkseu_device::observer::{Event, Exposed, Observer};
use vkseu_device::time::Nanos;

use crate::config::{Config, ConfigError, Source};
use crate::outputs::{Outputs, Unwritable};
use crate::unclaimed::Unclaimed;
use crate::watch::Watch;

/// A device's watch, until it has been closed.
type Shared = Mutex<Option<Watch>>;

struct Devices {
    made: u32,
    /// Each with the process that made it, since a forked child must not close its parent's.
    open: Vec<(u32, Weak<Shared>)>,
    /// Of the latest configuration.
    unclaimed: Option<Unclaimed>,
}

/// How long to wait for a lock, since an exit may interrupt the very thread that holds it.
const PATIENCE: Duration = Duration::from_secs(2);

static DEVICES: Mutex<Devices> = Mutex::new(Devices { made: 0, open: Vec::new(), unclaimed: None });

/// One for each instance. Several in a process share their log safely.
pub struct Simulation {
    config: Arc<Config>,
    outputs: Outputs,
}

impl Simulation {
    /// Loads the file that `VKSEU_CONFIG` names, and opens its outputs.
    pub fn from_env() -> Result<Self, ConfigError> {
        let source = Source::choose(None)?;
        Self::new(source.parse()?).map_err(|error| source.blame(error.key, error))
    }

    pub fn new(config: Config) -> Result<Self, Unwritable> {
        let (outputs, config) = (Outputs::open(&config)?, Arc::new(config));
        let unclaimed = &mut DEVICES.lock().unclaimed;
        if unclaimed.as_ref().is_none_or(|unclaimed| !unclaimed.is_of(&config)) {
            *unclaimed = Some(Unclaimed::all(config.clone()));
        }
        Ok(Self { config, outputs })
    }

    pub fn options(&self) -> &Options {
        &self.config.device
    }

    /// The observer for a new device, unless nothing strikes it and nothing is recorded.
    pub fn observer(&self) -> Option<Box<dyn Observer>> {
        if !self.config.needs_observer() {
            return None;
        }
        let mut devices = DEVICES.lock();
        let watch = Watch::new(self.config.clone(), &self.outputs, devices.made);
        if let Some(unclaimed) = devices.unclaimed.as_mut().filter(|unclaimed| unclaimed.is_of(&self.config))
        {
            unclaimed.claim_for(watch.device());
        }
        let watch = Arc::new(Mutex::new(Some(watch)));
        devices.made += 1;
        devices.open.retain(|(_, watch)| watch.strong_count() != 0);
        devices.open.push((std::process::id(), Arc::downgrade(&watch)));
        Some(Box::new(Handle(watch)))
    }
}

/// Writes the summary of each device that still exists, and reports the strikes that met no device.
/// Call it when the process exits or the library is unloaded.
pub fn finish() {
    each_watch(|watch| watch.take().into_iter().for_each(Watch::close));
    if let Some(mut devices) = DEVICES.try_lock_for(PATIENCE) {
        devices.unclaimed.take().into_iter().for_each(Unclaimed::report);
        // The list's memory would leak with the library.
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

struct Handle(Arc<Shared>);

impl Observer for Handle {
    fn notice(&mut self, now: Nanos, event: Event<'_>, device: &dyn Exposed) {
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
}
