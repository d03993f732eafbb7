//! What a campaign compared, and what it could not see. Reports print it in either mode.

use serde::{Deserialize, Serialize};

use super::controls::Controls;

/// One thing in which a run can differ from the fault-free one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Compared {
    ExitStatus,
    Stdout,
    Files,
    Frames,
    /// The user's command judged the output.
    Checker,
    /// In a capture: query results, and what the device wrote to memory that the host can read.
    Readback,
}

impl Compared {
    /// As for people.
    pub fn title(self) -> &'static str {
        match self {
            Self::ExitStatus => "exit status",
            Self::Stdout => "standard output",
            Self::Files => "output files",
            Self::Frames => "presented frames",
            Self::Checker => "the checker's verdict",
            Self::Readback => "what the host can read back",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Evidence {
    /// Only what the fault-free run has: no frames are compared if none is presented.
    pub compared: Vec<Compared>,
    /// Why a wrong picture or result would go unseen, if it would. Such a campaign is blind.
    pub blind: Option<String>,
    /// Lesser limits of the campaign, each a sentence.
    pub warnings: Vec<String>,
    /// The manifest is written before any run, so each shard keeps these in a file of its own.
    #[serde(skip)]
    pub controls: Controls,
}

impl Evidence {
    /// Adds what the manifest of another shard's folder says.
    pub fn merge(&mut self, other: Self) {
        self.blind = self.blind.take().or(other.blind);
        for warning in other.warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    /// The reasons why the campaign can meet no target, each a sentence.
    pub fn obstacles(&self) -> Vec<String> {
        let blind = self.blind.iter().map(|cause| format!("The campaign is blind: {cause}."));
        let failed = self.controls.failure().map(|cause| format!("A self-check failed: {cause}."));
        blind.chain(failed).collect()
    }
}
