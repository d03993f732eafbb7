//! One line of a campaign's results.

use serde::{Deserialize, Serialize};
use vkseu_sim::Nanos;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    #[default]
    Masked,
    Sdc,
    DeviceLost,
    Hang,
    Crash,
}

impl Outcome {
    pub const ALL: [Self; 5] = [Self::Masked, Self::Sdc, Self::DeviceLost, Self::Hang, Self::Crash];

    /// As in files.
    pub fn name(self) -> &'static str {
        ["masked", "sdc", "device_lost", "hang", "crash"][self as usize]
    }

    /// As for people.
    pub fn title(self) -> &'static str {
        ["masked", "silent data corruption", "device lost", "hang", "application crash"][self as usize]
    }
}

/// What came of a strike. It is the same whenever the run is made.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Verdict {
    pub outcome: Outcome,
    /// One of a few words for each outcome.
    pub reason: String,
    pub detail: Option<String>,
    pub corrupt_frames: u64,
    /// For how long the output was wrong.
    pub corrupt_ns: Nanos,
    /// At least the sum of the errors in the channels of all wrong pixels.
    pub damage: u64,
    pub worst_frame: Option<u64>,
    pub worst_frame_device: Option<u32>,
    /// A hash of all that was compared, for a silent data corruption.
    pub digest: Option<String>,
}

impl Verdict {
    pub fn new(outcome: Outcome, reason: &str, detail: Option<String>) -> Self {
        Self { outcome, reason: reason.into(), detail, ..Self::default() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub run: u64,
    pub device: u32,
    pub time_ns: Nanos,
    pub object: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub name: Option<String>,
    pub bit: u64,
    pub field: String,
    /// The bit-nanoseconds that it stands for in an exhaustive scan; one in a sample.
    pub weight: u64,
    /// Whether the outcome was known without running.
    pub pruned: bool,
    #[serde(flatten)]
    pub verdict: Verdict,
}
