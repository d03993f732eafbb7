//! Plays a capture from its start.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use vkseu_device::memory::{Address, Run};
use vkseu_device::{Fault, Kind};

use super::effects::Effects;
use super::entry::{Entry, HostWrite, Outcome, entries};
use super::file::{Capture, Error};
use super::machine::{Hardware, Machine};
use super::recorder::hash_of;
use super::{Ranges, addresses};
use crate::config::Config;
use crate::ledger::Ledger;
use crate::outputs::Outputs;
use crate::watch::Watch;

/// A capture, and how much of it to play.
#[derive(Clone, Copy)]
pub struct Playback<'a> {
    pub capture: &'a Capture,
    /// Each device stops after this many frames.
    pub frames: Option<u64>,
    /// Whether a run with no strike fails unless its outputs are the recorded ones.
    pub checks_outputs: bool,
    /// Asked between calls. Playing ends with [`Error::Interrupted`] once it is true.
    pub is_interrupted: &'a (dyn Fn() -> bool + Sync),
}

/// What a whole capture showed.
#[derive(Debug, Default)]
pub struct Played {
    /// Whether the device wrote any bytes that the host could read back.
    pub has_readback: bool,
    /// Whether the application uses queries.
    pub has_queries: bool,
    /// The first fault. Only a configuration that strikes can cause one.
    pub fault: Option<Fault>,
}

/// Something that keeps pace with the machine that plays a capture.
pub(super) trait Follower {
    /// The machine has taken a call that starts no work.
    fn called(&mut self, lead: &mut Machine<'_>, call: &[u8]) -> Result<(), Error>;

    /// The machine has taken the host's writes, which lie in `ranges`.
    fn host_wrote(
        &mut self,
        lead: &mut Machine<'_>,
        writes: &[HostWrite<'_>],
        ranges: &Ranges,
    ) -> Result<(), Error>;

    fn before_work(&mut self, lead: &mut Machine<'_>) -> Result<(), Error>;

    /// The machine has done the work of `call`, with `effects`.
    fn after_work(
        &mut self,
        lead: &mut Machine<'_>,
        call: &[u8],
        effects: Effects,
    ) -> Result<ControlFlow<()>, Error>;
}

impl Follower for Played {
    fn called(&mut self, lead: &mut Machine<'_>, _: &[u8]) -> Result<(), Error> {
        let mut probe = lead.probe();
        if std::mem::take(&mut probe.has_mapped) && !self.has_readback {
            self.has_readback = !probe.readback.view().outputs.is_empty();
        }
        Ok(())
    }

    fn host_wrote(&mut self, _: &mut Machine<'_>, _: &[HostWrite<'_>], _: &Ranges) -> Result<(), Error> {
        Ok(())
    }

    fn before_work(&mut self, _: &mut Machine<'_>) -> Result<(), Error> {
        Ok(())
    }

    fn after_work(&mut self, lead: &mut Machine<'_>, _: &[u8], _: Effects) -> Result<ControlFlow<()>, Error> {
        self.has_readback = self.has_readback || !lead.probe().readback.view().outputs.is_empty();
        self.has_queries = self.has_queries || lead.player.has_nonzero_query();
        Ok(ControlFlow::Continue(()))
    }
}

/// The watches of a playback's devices, which share the configuration's log and folders.
pub(super) struct Watches {
    pub config: Arc<Config>,
    outputs: Outputs,
    ledger: Arc<Ledger>,
}

impl Watches {
    pub fn new(config: Config) -> Result<Self, Error> {
        let outputs = Outputs::open(&config).map_err(|error| Error::Unusable(error.to_string()))?;
        let config = Arc::new(config);
        Ok(Self { ledger: Arc::new(Ledger::new(config.clone(), outputs.log.clone())), config, outputs })
    }

    pub fn watch(&self, device: u32) -> Watch {
        Watch::new(self.config.clone(), &self.outputs, self.ledger.clone(), device)
    }

    /// Reports the scripted strikes that landed on no device.
    pub fn close(self) {
        self.ledger.close(std::time::Duration::MAX);
    }
}

/// Turns a panic into an error. The device checks what it reads from records, but it trusts the
/// commands that the driver gives it.
pub(super) fn contained<T>(play: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(play)).unwrap_or_else(|_| {
        Err(Error::Damaged("it holds a call that no driver makes, or else vkseu has a bug".into()))
    })
}

impl Playback<'_> {
    /// Plays every device as if the application ran under `config`, with its strikes, log and
    /// saved frames.
    pub fn play(&self, config: &Config) -> Result<Played, Error> {
        let (watches, mut played) = (Watches::new(config.clone())?, Played::default());
        (0..self.capture.progress().devices)
            .try_for_each(|device| self.play_device(&watches, device, &mut played))?;
        watches.close();
        Ok(played)
    }

    pub(super) fn play_device(
        &self,
        watches: &Watches,
        device: u32,
        played: &mut Played,
    ) -> Result<(), Error> {
        let config = &watches.config;
        let is_struck = config.radiation.is_some()
            || config.strikes.iter().any(|strike| strike.device.is_none_or(|struck| struck == device));
        let fault = contained(|| {
            let hardware = Hardware::new(&config.device, Some(watches.watch(device)))?;
            let mut machine = hardware.machine();
            machine.probe().frame_hashes = (self.checks_outputs && !is_struck).then(Vec::new);
            self.lead(config, device, &mut machine, played)
        })?;
        match fault {
            Some(fault) if !is_struck => Err(lost_without_strike(fault)),
            Some(_) | None => {
                played.fault = played.fault.or(fault);
                Ok(())
            }
        }
    }

    /// Plays one device's entries on `machine`, until they end, the device is lost or `follower`
    /// has seen enough.
    pub(super) fn lead(
        &self,
        config: &Config,
        device: u32,
        machine: &mut Machine<'_>,
        follower: &mut impl Follower,
    ) -> Result<Option<Fault>, Error> {
        for chunk in self.capture.chunks(device) {
            for entry in entries(&chunk?) {
                match entry? {
                    Entry::Device { exposed } => check_exposed(config, &exposed)?,
                    Entry::Call(call) => {
                        machine.player.call(call)?;
                        if let Some(fault) = machine.player.fault() {
                            return Ok(Some(fault));
                        }
                        follower.called(machine, call)?;
                    }
                    Entry::HostWrites(writes) => {
                        let ranges = machine.write(&writes)?;
                        follower.host_wrote(machine, &writes, &ranges)?;
                    }
                    Entry::Work(call, outcome) => {
                        if (self.is_interrupted)() {
                            return Err(Error::Interrupted);
                        }
                        follower.before_work(machine)?;
                        if let Some(fault) = machine.player.work(call)? {
                            return Ok(Some(fault));
                        }
                        let effects = conclude(machine, device, &outcome)?;
                        let is_last =
                            self.frames.is_some_and(|limit| machine.probe().frames.count() >= limit);
                        if follower.after_work(machine, call, effects)?.is_break() || is_last {
                            return Ok(None);
                        }
                    }
                    Entry::Lost(cause) => {
                        let cause = printable(cause);
                        return Err(Error::Unusable(format!("the application lost its device ({cause})")));
                    }
                }
            }
        }
        Ok(None)
    }
}

impl Capture {
    /// Why a device was lost while it was recorded, if one was.
    pub fn loss(&self) -> Result<Option<String>, Error> {
        for chunk in (0..self.progress().devices).flat_map(|device| self.chunks(device)) {
            for entry in entries(&chunk?) {
                if let Entry::Lost(cause) = entry? {
                    return Ok(Some(printable(cause)));
                }
            }
        }
        Ok(None)
    }
}

fn printable(text: &str) -> String {
    text.chars().filter(|letter| !letter.is_control()).take(500).collect()
}

pub(super) fn lost_without_strike(fault: Fault) -> Error {
    Error::Unusable(format!("it loses the device with no strike ({fault}){}", fault.reason.advice()))
}

/// A type that was safe in the recorded run is in none of its refresh lists.
fn check_exposed(config: &Config, recorded: &[&str]) -> Result<(), Error> {
    let is_new = |kind: &Kind| config.device.exposed.contains(*kind) && !recorded.contains(&kind.name());
    Kind::RECORDS.into_iter().find(is_new).map_or(Ok(()), |kind| {
        let kind = kind.name();
        Err(Error::Unusable(format!(
            "`{kind}` was not exposed when it was recorded; give the same `exposed` types, or record it again"
        )))
    })
}

/// Takes the effects of a call's work. If the machine hashes frames, it checks the call's outputs.
fn conclude(machine: &Machine<'_>, device: u32, outcome: &Outcome) -> Result<Effects, Error> {
    let is_mapped =
        |&(start, len): &(u32, u32)| machine.memory().mapped(Address(start), len.into()).len() == len;
    let is_in_order = |pair: &[(u32, u32)]| u64::from(pair[0].0) + u64::from(pair[0].1) <= pair[1].0.into();
    if !outcome.changed.iter().all(is_mapped) || !outcome.changed.windows(2).all(is_in_order) {
        return Err(Error::Damaged("the device writes outside its allocations".into()));
    }
    let (effects, mut probe) = (machine.take_effects(), machine.probe());
    let changed = outcome.changed.iter().map(|&(start, len)| addresses(Run::new(Address(start), len)));
    probe.readback.device_wrote(&effects.written, changed);
    let Some(hashes) = probe.frame_hashes.as_mut().map(std::mem::take) else { return Ok(effects) };
    let what = match () {
        () if hashes != outcome.frames => "the picture",
        () if outcome.hash.is_some_and(|hash| hash != hash_of(machine.memory(), &outcome.changed)) => {
            "a result"
        }
        () => return Ok(effects),
    };
    let frame = probe.frames.count().saturating_sub(hashes.len() as u64);
    Err(Error::Unusable(format!(
        "{what} of frame {frame} on device {device} is not the recorded one. Either the host wrote memory while the \
         device used it, or the result depends on the order of invocations and `threads` was not 1"
    )))
}
