//! The terms in which a safety case counts runs: the class, the signal and the severity.

use serde::{Deserialize, Serialize};

/// Whether the output was wrong, and whether anything said so. The order is from harmless to dangerous.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Class {
    /// The output is right, or wrong within the tolerance, and nothing was signalled.
    Safe,
    /// The fault was signalled, and the output is right all the same.
    Recovered,
    /// The output is wrong or withheld, and the application or the device said so.
    Detected,
    /// The output is wrong beyond the tolerance, and nothing said so.
    Undetected,
}

impl Class {
    pub const ALL: [Self; 4] = [Self::Safe, Self::Recovered, Self::Detected, Self::Undetected];

    pub fn of(wrong: bool, signalled: bool) -> Self {
        match (wrong, signalled) {
            (false, false) => Self::Safe,
            (false, true) => Self::Recovered,
            (true, true) => Self::Detected,
            (true, false) => Self::Undetected,
        }
    }

    /// As in files, and for people.
    pub fn name(self) -> &'static str {
        match self {
            Self::Safe => "safe",
            Self::Recovered => "recovered",
            Self::Detected => "detected",
            Self::Undetected => "undetected",
        }
    }
}

/// How a fault was signalled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Signal {
    /// The application printed a `--detected-line`.
    Line,
    /// The application exited with a `--detected-exit` status.
    Exit,
    DeviceLost,
    /// The device's watchdog fired, or the application did not end in time.
    Hang,
    /// The application died, or exited with any other status than 0.
    Crash,
}

impl Signal {
    /// As for people.
    pub fn title(self) -> &'static str {
        match self {
            Self::Line => "a line that the application printed",
            Self::Exit => "the application's exit status",
            Self::DeviceLost => "the loss of the device",
            Self::Hang => "a hang",
            Self::Crash => "a crash",
        }
    }
}

/// What a wrong picture looks like. The order is from harmless to dangerous.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    /// It differs, within the tolerance.
    Tolerated,
    /// It is missing, or has lost nearly all its detail.
    Blank,
    /// Too much of it is wrong for anyone to believe it.
    Garbled,
    /// It repeats an earlier frame, though it should have changed.
    Frozen,
    /// It is wrong, and none of the above, so a viewer may believe it.
    Plausible,
}

impl Severity {
    /// As for people.
    pub fn title(self) -> &'static str {
        match self {
            Self::Tolerated => "within the tolerance",
            Self::Blank => "loss of display (blank)",
            Self::Garbled => "loss of display (garbled)",
            Self::Frozen => "loss of display (frozen)",
            Self::Plausible => "plausible wrong picture",
        }
    }
}
