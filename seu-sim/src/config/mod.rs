//! The configuration file: what strikes the device, and what is recorded of it.

mod costs;
mod ecc;
mod encoding;
mod faults;
mod interval;
mod parse;
mod preset;
mod reader;
mod shader_core;
mod source;
#[cfg(test)]
mod tests;
mod write;

use std::fmt;
use std::path::{Path, PathBuf};

pub use encoding::decode;
pub use interval::Interval;
pub use parse::{check_rate, parse_duration, parse_period};
pub use preset::{PRESETS, Preset};
pub use shader_core::check_shader_fault;
pub use source::Source;
use vkseu_device::time::Nanos;
use vkseu_device::{Kind, Options};

use crate::ecc::Ecc;
use crate::fault::FaultKind;
use crate::names;
use crate::shader_core::{CoreSizes, ShaderSite, Store};

/// The environment variable that names the configuration file.
pub const VARIABLE: &str = "VKSEU_CONFIG";
/// The version of the file's format, which its optional `version` key gives.
pub const VERSION: u64 = 1;

/// The largest configuration file.
pub const MAX_BYTES: u64 = 16 << 20;
/// The most `[[strike]]` tables.
pub const MAX_STRIKES: usize = 100_000;
/// The highest rate after acceleration, both a second and a bit-day.
pub const MAX_RATE: f64 = 1e6;
/// The most adjacent bits in one strike.
pub const MAX_WIDTH: u32 = 64;
/// The shortest period of anything that repeats, which matches [`MAX_RATE`].
pub const MIN_PERIOD: Nanos = 1_000;
/// The longest duration.
pub const MAX_DURATION: Nanos = 365 * 86_400 * 1_000_000_000;
pub const MAX_THREADS: u64 = 1024;

/// The default is an ordinary, silent driver.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Config {
    pub seed: u64,
    /// The event log.
    pub log: Option<PathBuf>,
    /// A folder for the def/use trace of each device.
    pub trace: Option<PathBuf>,
    /// A launcher's file for the [ledger](crate::ledger) of all the processes of a run.
    pub ledger: Option<PathBuf>,
    /// Files that the application prints to. The log follows their lengths.
    pub streams: Vec<PathBuf>,
    /// A [capture](crate::capture) that a launcher has made, into which each device is recorded.
    pub capture: Option<PathBuf>,
    /// The frames after which the recording ends or, with no capture, the process.
    pub stop_after_frames: Option<u64>,
    /// Replaces what the device writes to mapped memory, for a campaign's test of what it can see.
    pub spoil: Option<Spoil>,
    pub device: Options,
    /// The `[device.ecc]` table.
    pub ecc: Ecc,
    /// Absent if the configuration leaves both at their defaults.
    pub core_sizes: Option<CoreSizes>,
    /// Set by a campaign on registers or shared memory. Every draw and dispatch is then hooked, and a
    /// trace comes with a profile of the shaders.
    pub hook_shaders: bool,
    /// The period of a timer at which the device refreshes every record itself.
    pub auto_refresh: Option<Nanos>,
    /// In place of a timer, the device does so before the first command of every Nth frame.
    pub auto_refresh_frames: Option<u64>,
    pub radiation: Option<Radiation>,
    pub strikes: Vec<Strike>,
    pub frames: Frames,
}

/// What takes the place of the device's results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spoil {
    Noise,
    Zeros,
}

impl Spoil {
    fn name(self) -> &'static str {
        match self {
            Self::Noise => "noise",
            Self::Zeros => "zeros",
        }
    }

    fn named(name: &str) -> Result<Self, String> {
        let found = [Self::Noise, Self::Zeros].into_iter().find(|spoil| spoil.name() == name);
        found.ok_or_else(|| "expected \"noise\" or \"zeros\"".into())
    }
}

/// Strikes that fall uniformly over the exposed bits.
#[derive(Clone, Debug, PartialEq)]
pub struct Radiation {
    pub rate: Rate,
    pub acceleration: f64,
    pub targets: Targets,
    /// The relative frequency of strikes that flip one bit, two adjacent bits, and so on.
    pub widths: Vec<f64>,
    /// The relative frequency of each kind of fault.
    pub faults: Vec<(FaultKind, f64)>,
}

impl Radiation {
    /// Unaccelerated strikes on everything, of one bit unless the rate is a preset's.
    pub fn new(rate: Rate) -> Self {
        let widths = if let Rate::Preset(preset) = rate { preset.widths } else { &[1.0] };
        let faults = vec![(FaultKind::Flip, 1.0)];
        Self { rate, acceleration: 1.0, targets: Targets::ALL, widths: widths.to_vec(), faults }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    /// Poisson arrivals a second of device time, however many bits are exposed.
    PerSecond(f64),
    /// Poisson arrivals that follow the number of exposed bits.
    PerBitDay(f64),
    Preset(&'static Preset),
    /// Evenly spaced arrivals.
    Period(Nanos),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Targets {
    /// Live records.
    pub objects: bool,
    /// Application memory in the unsafe heap.
    pub memory: bool,
    /// The shader core's register file.
    pub registers: bool,
    /// Its shared memory.
    pub shared: bool,
}

impl Targets {
    /// The default: all that outlasts a command.
    pub const ALL: Self = Self { objects: true, memory: true, registers: false, shared: false };
    pub const OBJECTS: &str = "objects";
    pub const MEMORY: &str = "memory";
    pub const REGISTERS: &str = Store::Registers.name();
    pub const SHARED: &str = Store::Shared.name();
    /// Those of the default.
    pub const NAMES: [&str; 2] = [Self::OBJECTS, Self::MEMORY];
    /// Every target, as in configurations and on command lines.
    pub const KNOWN: [&str; 4] = [Self::OBJECTS, Self::MEMORY, Self::REGISTERS, Self::SHARED];

    pub fn named(names: &[impl AsRef<str>]) -> Self {
        let has = |wanted| names.iter().any(|name| name.as_ref() == wanted);
        let [objects, memory, registers, shared] = Self::KNOWN.map(has);
        Self { objects, memory, registers, shared }
    }

    fn names(self) -> Vec<&'static str> {
        let chosen = [self.objects, self.memory, self.registers, self.shared];
        Self::KNOWN
            .into_iter()
            .zip(chosen)
            .filter_map(|(name, is_chosen)| is_chosen.then_some(name))
            .collect()
    }

    pub fn contains_store(self, store: Store) -> bool {
        match store {
            Store::Registers => self.registers,
            Store::Shared => self.shared,
        }
    }

    pub fn has_shader_core(self) -> bool {
        self.registers || self.shared
    }

    pub fn contains(self, kind: Kind) -> bool {
        if kind == Kind::DeviceMemory { self.memory } else { self.objects }
    }
}

/// A scripted fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Strike {
    pub when: When,
    /// The start of the draws or the dispatch that its time falls in, where it lands instead. A
    /// campaign knows that from its fault-free run.
    pub lands: Option<Nanos>,
    /// The period at which it repeats.
    pub every: Option<Nanos>,
    /// How many times a repeating strike falls; without end if absent.
    pub count: Option<u64>,
    /// The device, in order of creation; each device if absent.
    pub device: Option<u32>,
    /// `type#N`, or a debug name.
    pub object: String,
    pub field: Option<String>,
    /// The first bit, counted within `field` if there is one.
    pub bit: u64,
    /// Adjacent bits to flip. A control strike finds its target and flips none.
    pub bits: u32,
    pub fault: FaultKind,
    /// Present for a strike on a register or on shared memory, which lands here and not on `object`.
    pub shader: Option<ShaderSite>,
}

impl Strike {
    /// One bit, once, on each device.
    pub fn new(when: When, object: impl Into<String>, bit: u64) -> Self {
        Self {
            when,
            lands: None,
            every: None,
            count: None,
            device: None,
            object: object.into(),
            field: None,
            bit,
            bits: 1,
            fault: FaultKind::Flip,
            shader: None,
        }
    }

    /// A fault of the device as a whole, once, on each device.
    pub fn on_device(when: When, fault: FaultKind) -> Self {
        Self { fault, ..Self::new(when, names::DEVICE, 0) }
    }

    /// When it first lands. For a strike at a submit, only a campaign can know that; otherwise it is zero.
    pub(crate) fn landing_time(&self) -> Nanos {
        match self.when {
            When::Submit(_) => self.lands.unwrap_or(0),
            When::Time(time) => self.lands.unwrap_or(time),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    /// Just before this batch runs, counted from zero.
    Submit(u64),
    Time(Nanos),
}

/// What is kept of presented frames.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frames {
    /// Whether each frame's hash goes into the log.
    pub hash: bool,
    /// A folder for PNG files.
    pub save: Option<PathBuf>,
    /// The frames to save, counted from zero; all if absent.
    pub only: Option<Vec<u64>>,
    /// A file with a frame's hash on each line. Frames with these hashes are not saved.
    pub except: Option<PathBuf>,
    /// The most frames that a device saves.
    pub limit: Option<u64>,
}

/// Why a configuration was refused. It displays as one line: `FILE, line N: KEY: CAUSE`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct ConfigError {
    pub file: PathBuf,
    pub line: Option<usize>,
    pub key: Option<String>,
    pub cause: String,
}

impl fmt::Display for ConfigError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.file.display())?;
        self.line.map_or(Ok(()), |line| write!(formatter, ", line {line}"))?;
        self.key.as_ref().map_or(Ok(()), |key| write!(formatter, ": {key}"))?;
        write!(formatter, ": {}", self.cause)
    }
}

impl Config {
    /// Parses the contents of a file. `file` is the name that errors give.
    pub fn from_bytes(bytes: &[u8], file: &Path) -> Result<Self, ConfigError> {
        Source::decode(bytes, file)?.parse()
    }

    /// Whether anything strikes the device or records what it does.
    pub(crate) fn needs_observer(&self) -> bool {
        let strikes = self.radiation.is_some() || !self.strikes.is_empty();
        let counts_frames = self.stop_after_frames.is_some() && self.capture.is_none();
        strikes || counts_frames || self.log.is_some() || self.trace.is_some() || self.frames.save.is_some()
    }
}
