//! What the event log says of a run.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use vkseu_sim::log::{Entry, Exposure, Fault, Frame, Hazard, Line, Reader, Summary};
use vkseu_sim::{Config, Nanos};

use super::output;

/// The lengths of the application's streams at a moment of a device's time.
pub struct Printed {
    pub device: u32,
    pub time_ns: Nanos,
    pub bytes: Vec<u64>,
}

/// When a run first lost a device.
pub struct DeviceLoss {
    pub device: u32,
    pub time_ns: Nanos,
    /// The devices that the application had made by then.
    pub devices: u32,
}

/// What a run had certainly shown when its strike landed.
#[derive(Default)]
pub struct BeforeStrike {
    /// Of the struck device, and of those that had ended.
    pub frames: Vec<((u32, u64), Frame)>,
    pub stdout_bytes: u64,
}

#[derive(Default)]
pub struct Events {
    pub devices: u32,
    /// With the device's last moment.
    pub summaries: BTreeMap<u32, (Nanos, Summary)>,
    /// By device and number, with the time of the present.
    pub frames: BTreeMap<(u32, u64), (Nanos, Frame)>,
    pub exposures: Vec<(u32, Exposure)>,
    /// With the number of times that each was reported.
    pub hazards: BTreeMap<(u32, Hazard), u64>,
    /// The first.
    pub fault: Option<Fault>,
    pub loss: Option<DeviceLoss>,
    /// Up to that loss.
    pub printed: Vec<Printed>,
    pub driver_bug: Option<String>,
    /// Whether a strike landed, and when the device first read it.
    pub struck: bool,
    pub consumed: Option<Nanos>,
    pub before_strike: BeforeStrike,
    /// When the last of its bits was healed, if they all were.
    pub healed: Option<Nanos>,
    unhealed_bits: u64,
    /// Why a strike missed.
    pub missed: Option<String>,
    pub warning: Option<String>,
}

impl Events {
    pub fn read(log: &Path) -> Result<Self> {
        let mut events = Self::default();
        let read = Reader::open(log)
            .and_then(|mut lines| lines.try_for_each(|line| line.map(|line| events.add(line))));
        read.with_context(|| format!("cannot read the event log {}", log.display()))?;
        Ok(events)
    }

    fn add(&mut self, Line { entry, device, time_ns }: Line) {
        if let Some(bug) = entry.driver_bug() {
            self.driver_bug = Some(bug.into());
            return;
        }
        if !self.struck && matches!(entry, Entry::Upset { .. }) {
            self.before_strike = self.shown_so_far(device);
        }
        match entry {
            Entry::Device { .. } => self.devices += 1,
            Entry::Control { .. } => self.struck = true,
            Entry::Upset { .. } => (self.struck, self.unhealed_bits) = (true, self.unhealed_bits + 1),
            Entry::Consumed { .. } => self.consumed = self.consumed.or(Some(time_ns)),
            Entry::Healed { .. } => {
                self.unhealed_bits = self.unhealed_bits.saturating_sub(1);
                self.healed = (self.unhealed_bits == 0).then_some(time_ns);
            }
            Entry::Missed { cause, .. } => self.missed = Some(cause),
            Entry::Frame(frame) | Entry::FrameChanged(frame) => {
                _ = self.frames.insert((device, frame.frame), (time_ns, frame))
            }
            Entry::Printed { bytes } => {
                self.printed.extend(self.loss.is_none().then_some(Printed { device, time_ns, bytes }));
            }
            Entry::Fault(fault) => {
                self.fault.get_or_insert(fault);
                self.loss.get_or_insert(DeviceLoss { device, time_ns, devices: self.devices });
            }
            Entry::Hazard(hazard) => *self.hazards.entry((device, hazard)).or_default() += 1,
            Entry::Exposure(exposure) => self.exposures.push((device, exposure)),
            Entry::Warning { message } => self.warning = Some(message),
            Entry::Summary(summary) => _ = self.summaries.insert(device, (time_ns, summary)),
            Entry::Corrected { .. } | Entry::Uncorrectable { .. } => {}
            Entry::Start { .. } | Entry::Object { .. } | Entry::Named { .. } => {}
        }
    }

    /// Devices write their lines in batches, so only one device's are sure to be in order.
    fn shown_so_far(&self, device: u32) -> BeforeStrike {
        let is_in_order = |other: u32| other == device || self.summaries.contains_key(&other);
        let frames = self.frames.iter().filter(|(id, _)| is_in_order(id.0));
        let printed = self.printed.iter().rfind(|printed| printed.device == device);
        BeforeStrike {
            frames: frames.map(|(&id, (_, frame))| (id, frame.clone())).collect(),
            stdout_bytes: printed.and_then(|printed| printed.bytes.first().copied()).unwrap_or(0),
        }
    }

    /// Fails if the driver reported a bug of its own, or could not record the run.
    pub fn check_driver(&self) -> Result<()> {
        match (&self.driver_bug, &self.warning) {
            (Some(bug), _) => bail!("the driver hit a bug of its own ({bug})"),
            (_, Some(warning)) => bail!("the driver warned: {warning}"),
            (None, None) => Ok(()),
        }
    }

    /// Fails unless every device ran to its end without a fault.
    pub fn check_clean(&self) -> Result<()> {
        self.check_driver()?;
        ensure!(self.devices != 0, "the application never made a device on the vkseu driver");
        if let Some(fault) = &self.fault {
            bail!("the application lost its device ({})", Fault::explain(&fault.detail));
        }
        ensure!(
            self.summaries.len() == self.devices as usize,
            "a device's log has no end: the disk is full, or the process left by _exit or a signal"
        );
        Ok(())
    }

    /// The longest time for which any device ran.
    pub fn duration(&self) -> Nanos {
        self.summaries.values().map(|(end, _)| *end).max().unwrap_or(0)
    }

    /// How long a frame of `device` lasts. Under work timing that need not be the frame period, and a
    /// run with no frames counts as one.
    pub fn frame_length(&self, device: u32, config: &Config) -> Nanos {
        let measured = self.summaries.get(&device).filter(|_| config.device.follows_work());
        measured.map_or(config.device.frame_period, |(end, summary)| end / summary.frames.max(1))
    }

    /// What the device used that no strike and no audit can reach, as a sentence with no full stop.
    pub fn unexposed_state(&self) -> Option<String> {
        self.summaries.values().any(|(_, summary)| summary.pushed_descriptors).then(|| {
            "Push descriptors are not covered: the application uses them, and vkseu keeps them in its safe command \
             stream. A real GPU may keep them in memory that upsets reach and that no refresh can list"
                .into()
        })
    }

    /// One figure of each device's summary.
    pub fn figures(&self, figure: fn(&Summary) -> u64) -> impl Iterator<Item = u64> {
        self.summaries.values().map(move |(_, summary)| figure(summary))
    }
}

/// Whether a whole fault line is among the last lines of a log that is still being written.
pub(super) fn ends_near_fault(log: &Path) -> bool {
    let tail = output::tail(log, 16 << 10);
    tail.split_inclusive('\n').any(|line| line.starts_with(r#"{"event":"fault""#) && line.ends_with('\n'))
}
