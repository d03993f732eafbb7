//! The event log: JSON Lines, with no wall-clock times and no host addresses.

mod file;
mod reader;
mod writer;

pub(crate) use file::LogFile;
pub use file::{Reservation, reserve};
pub use reader::Reader;
use serde::{Deserialize, Serialize};
use vkseu_device::time::Nanos;
use vkseu_device::{Reason, scanout};
pub(crate) use writer::Writer;

use crate::fault::FaultKind;
pub use crate::history::RefreshTiming;
use crate::shader_core::ShaderSite;

/// The version that the first line gives.
pub const FORMAT: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    #[serde(flatten)]
    pub entry: Entry,
    /// The device, in order of creation. Names of objects and ids of upsets are a device's own.
    #[serde(default)]
    pub device: u32,
    #[serde(default)]
    pub time_ns: Nanos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Entry {
    Start {
        format: u32,
        seed: u64,
    },
    /// A device's first line.
    Device {
        seed: u64,
        frame_period_ns: Nanos,
    },
    Object {
        object: String,
        bits: u64,
    },
    Named {
        object: String,
        name: String,
    },
    Upset {
        id: u64,
        object: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        name: Option<String>,
        /// In memory, the buffer or image that holds the bit, and its debug name.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        holder: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        holder_name: Option<String>,
        bit: u64,
        field: String,
        /// The id of the first of the adjacent bits that flipped together.
        group: u64,
        #[serde(default, skip_serializing_if = "FaultKind::is_flip")]
        fault: FaultKind,
        /// For a register or shared memory. `object` is then the pipeline, and `bit` counts within the word.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        shader: Option<ShaderSite>,
    },
    /// A strike of no bits found its target.
    Control {
        object: String,
        bit: u64,
    },
    Consumed {
        id: u64,
        unit: String,
    },
    Healed {
        id: u64,
        by: Healer,
    },
    /// A code has reported a corrected error in the word that holds the upsets `ids`.
    Corrected {
        ids: Vec<u64>,
        unit: String,
        /// Whether the data is wrong all the same. Hardware could not tell.
        miscorrected: bool,
    },
    /// A code has detected an error that it cannot correct. The device's fault follows.
    Uncorrectable {
        ids: Vec<u64>,
        unit: String,
    },
    /// The `strike`th scripted strike never found its target.
    Missed {
        strike: usize,
        object: String,
        cause: String,
    },
    Frame(Frame),
    /// A strike has hit a frame while it was on screen. This is what the display shows from now on.
    FrameChanged(Frame),
    /// The lengths of the configuration's `streams`, when they have changed.
    Printed {
        bytes: Vec<u64>,
    },
    Fault(Fault),
    Hazard(Hazard),
    /// An exposed object's life, when it ends.
    Exposure(Exposure),
    /// A limit was reached, or a file could not be written.
    Warning {
        message: String,
    },
    Summary(Summary),
}

impl Entry {
    /// The detail of a fault or a hazard that is vkseu's own doing, and never an upset's effect.
    pub fn driver_bug(&self) -> Option<&str> {
        match self {
            Self::Fault(Fault { reason: word, detail, .. })
            | Self::Hazard(Hazard { kind: word, detail, .. })
                if word == Reason::DriverBug.name() =>
            {
                Some(detail)
            }
            _ => None,
        }
    }
}

/// What ended an upset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Healer {
    Refresh,
    Write,
    Destroy,
    /// The same bit flipped again, which ends both. A stuck bit ends any other upset in its cell.
    Upset,
    Scrub,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame {
    /// Counts the device's presents from zero.
    pub frame: u64,
    pub width: u32,
    pub height: u32,
    /// XXH3 of the RGBA bytes, in hexadecimal.
    pub hash: String,
    /// The sum of those bytes. Two frames differ by at least the difference of their sums.
    pub sum: u64,
}

impl Frame {
    /// Describes the picture of present `number`.
    pub fn of(number: u64, scanout::Frame { width, height, rgba }: &scanout::Frame) -> Self {
        // Sums of 256 bytes fit 16 bits, which keeps the loop in narrow vector lanes.
        let sums = rgba
            .chunks(256)
            .map(|bytes| bytes.iter().fold(0_u16, |sum, &byte| sum.wrapping_add(byte.into())));
        Self {
            frame: number,
            width: *width,
            height: *height,
            hash: Self::hash(rgba),
            sum: sums.map(u64::from).sum(),
        }
    }

    pub(crate) fn hash(rgba: &[u8]) -> String {
        format!("{:016x}", xxhash_rust::xxh3::xxh3_64(rgba))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fault {
    pub reason: String,
    pub unit: String,
    /// A device address.
    pub address: String,
    pub object: Option<String>,
    pub detail: String,
}

impl Fault {
    /// For a fault that no upset caused: its `detail`, and what the user can do about it.
    pub fn explain(detail: &str) -> String {
        let is_watchdog = detail.contains(&Reason::Watchdog.to_string());
        format!("{detail}{}", if is_watchdog { Reason::Watchdog.advice() } else { "" })
    }

    /// `object` is the label of the record that led to the fault.
    pub fn of(fault: vkseu_device::Fault, object: Option<String>) -> Self {
        Self {
            reason: fault.reason.name().into(),
            unit: fault.unit.name().into(),
            address: fault.address.to_string(),
            object,
            detail: fault.to_string(),
        }
    }

    /// Whether the device gave up on work that would not end.
    pub fn is_hang(&self) -> bool {
        self.reason == Reason::Watchdog.name()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Hazard {
    pub kind: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub object: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub detail: String,
}

impl Hazard {
    /// One that concerns no particular object.
    pub(crate) fn general(kind: &str, detail: &str) -> Self {
        Self { kind: kind.into(), object: None, name: None, detail: detail.into() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exposure {
    pub object: String,
    pub name: Option<String>,
    pub bits: u64,
    pub lifetime_ns: Nanos,
    /// The frames in which the device read it.
    pub frames_used: u64,
    /// The application's refreshes that listed it.
    pub refreshes: u64,
    /// The longest and the mean time between its creation, its refreshes and its end. For
    /// application memory, the device's overwrites stand for refreshes.
    pub longest_ns: Nanos,
    pub mean_ns: Nanos,
    /// The longest that any of it had gone without one when the device read it.
    pub longest_at_use_ns: Nanos,
    /// Application memory that the device read in three frames or more without writing to it.
    pub stale_bytes: u64,
    /// Whether the host could have rewritten it unseen since the device first read it.
    pub mapped: bool,
    /// What it is, and the application's functions that made it, innermost first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub creator: Option<String>,
    #[serde(flatten)]
    pub timing: RefreshTiming,
    /// Largest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stale_holders: Vec<StaleHolder>,
}

/// A buffer or an image, some of whose memory the device read in three frames or more without writing to it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StaleHolder {
    pub object: String,
    pub name: Option<String>,
    pub description: Option<String>,
    pub creator: Option<String>,
    pub stale_bytes: u64,
    pub longest_at_use_ns: Nanos,
    /// Whether the host could have rewritten it unseen. It cannot rewrite an optimally tiled image.
    pub mapped: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    pub upsets: u64,
    pub consumed: u64,
    pub healed: u64,
    /// The `corrected` lines, and those of them that were miscorrections.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub corrected: u64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub miscorrected: u64,
    pub missed: u64,
    pub hazards: u64,
    /// These four include automatic refreshes.
    pub refreshed_objects: u64,
    pub refreshed_bytes: u64,
    pub copies: u64,
    pub refresh_ns: Nanos,
    pub submits: u64,
    /// Whether any command but a present read or wrote anything.
    #[serde(default)]
    pub worked: bool,
    /// Whether any command bound push descriptors, which are not exposed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub pushed_descriptors: bool,
    pub frames: u64,
    /// The most instructions in an invocation, and the most items in a command.
    pub longest_invocation: u64,
    pub largest_work: u64,
    /// The device time in which it was not idle.
    #[serde(default)]
    pub busy_ns: Nanos,
    /// Its frames, from the lightest to the heaviest.
    #[serde(default)]
    pub frame_groups: Vec<FrameGroup>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// Frames that kept the device busy for about the same time, with the sum of those times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FrameGroup {
    pub frames: u64,
    pub busy_ns: Nanos,
}
