//! What makes one campaign differ from another.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use vkseu_sim::Config;
use vkseu_sim::config::Targets;
use vkseu_sim::fault::FaultKind;
use vkseu_sim::space::{Filter, Stratum};

use super::json;
use super::judging::Judging;
use super::sampling::Sampling;
use crate::clock::GpuLoad;

/// The most runs in a campaign.
pub const MAX_RUNS: u64 = 10_000_000;

#[derive(clap::Args, Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[command(next_help_heading = "What is compared, besides exit status, standard output and presented frames")]
pub struct Comparison {
    /// A file or folder that the application writes; may be repeated
    #[arg(long = "output", value_name = "PATH")]
    pub outputs: Vec<PathBuf>,
    /// Leave out the lines of standard output that match; may be repeated
    #[arg(long, value_name = "REGEX")]
    pub ignore: Vec<String>,
    /// A shell command that judges each run's standard output and files: 0 for correct, 1 for wrong
    #[arg(long, value_name = "COMMAND")]
    pub checker: Option<String>,
    /// Leave the presented frames out, and go by the checker alone
    #[arg(long = "ignore-frames", requires = "checker", action = clap::ArgAction::SetFalse)]
    #[serde(default)]
    pub checker_keeps_frames: bool,
}

impl Comparison {
    /// Up to release 0.1.1, a checker always took the place of the frames too.
    pub fn compares_frames(&self) -> bool {
        self.checker.is_none() || self.checker_keeps_frames
    }
}

/// What a struck run executes.
#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// The application itself
    #[default]
    Live,
    /// A recording of what the application gave the device
    Capture,
}

impl Mode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Live => "live",
            Self::Capture => "capture",
        }
    }
}

/// All that the user chooses and that bears on the results.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// The release that began the campaign.
    pub vkseu_version: String,
    pub command: Vec<String>,
    /// A hash of the executable.
    pub program: String,
    /// As TOML.
    pub configuration: String,
    pub seed: u64,
    /// Absent for an exhaustive scan.
    pub runs: Option<u64>,
    #[serde(flatten)]
    pub sampling: Sampling,
    /// Zero for a control campaign.
    pub bits: u32,
    #[serde(default)]
    pub fault: FaultKind,
    pub prune: bool,
    /// The costs in `configuration` are those before the calibration to this load.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gpu_load: Option<GpuLoad>,
    #[serde(default)]
    pub mode: Mode,
    /// The frames after which the application is ended.
    pub frames: Option<u64>,
    /// For how many frames a run on a capture follows a corruption. If absent, to the end.
    pub horizon: Option<u64>,
    /// Whether a run on a capture is judged by its frames alone.
    #[serde(default)]
    pub ignore_readback: bool,
    /// Whether orders that cannot change a result are taken out of the fault-free run's trace.
    #[serde(default)]
    pub normal_trace: bool,
    /// Whether memory is chosen and named by the buffers and images that hold it, as well as by allocation.
    #[serde(default)]
    pub holders: bool,
    #[serde(flatten)]
    pub filter: Filter,
    #[serde(flatten)]
    pub comparison: Comparison,
    #[serde(flatten)]
    pub judging: Judging,
}

impl Settings {
    pub fn config(&self) -> Result<Config> {
        let mut config =
            Config::from_bytes(self.configuration.as_bytes(), Path::new("the campaign's configuration"))?;
        config.device.latch_attachments = !config.device.follows_work();
        config.stop_after_frames = self.frames.filter(|_| self.mode == Mode::Live);
        Ok(config)
    }

    /// An option that was given and that needs the application itself to run, if there is one.
    pub fn needs_application(&self) -> Option<&'static str> {
        let Comparison { outputs, checker, .. } = &self.comparison;
        let own = (!outputs.is_empty()).then_some("--output").or(checker.as_ref().map(|_| "--checker"));
        own.or(self.judging.needs_application())
    }

    /// These settings, with the older behaviour of a campaign that the same command line has `begun`.
    pub fn resuming(mut self, begun: &Self) -> Self {
        self.comparison.checker_keeps_frames &= begun.comparison.checker_keeps_frames;
        self.normal_trace = begun.normal_trace;
        self.holders = begun.holders;
        self
    }

    pub fn is_target(&self, stratum: Stratum) -> bool {
        match stratum {
            Stratum::Records => self.filter.targets.contains(Targets::OBJECTS),
            Stratum::Memory => self.filter.targets.contains(Targets::MEMORY),
            Stratum::Registers | Stratum::Shared => self.filter.targets.contains(stratum.name()),
            Stratum::Device => self.fault.change().is_none(),
        }
    }

    /// Whether `stratum` is a target, with no filter that could leave it out.
    pub fn may_strike(&self, stratum: Stratum) -> bool {
        let Filter { types, objects, fields, .. } = &self.filter;
        self.is_target(stratum) && [types, objects, fields].iter().all(|list| list.is_empty())
    }

    /// The keys that set two campaigns apart, if any do. A later release may go on with a campaign,
    /// though it writes the same configuration in other words: the fault-free run is the check on that.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let [one, other] = [self, other].map(|settings| {
            let rewritten = settings.config().ok().and_then(|config| config.to_toml().ok());
            let configuration = rewritten.unwrap_or_else(|| settings.configuration.clone());
            Self { vkseu_version: String::new(), configuration, ..settings.clone() }
        });
        json::difference(&one, &other)
    }

    /// The fault-free run does not show every correction that a release has made.
    pub fn warn_of_other_release(&self, other: &Self, folder: &Path) {
        let (own, other, folder) = (&self.vkseu_version, &other.vkseu_version, folder.display());
        if own != other {
            eprintln!(
                "vkseu: {folder} is from vkseu {other}, so the results mix its runs with those of {own}"
            );
        }
    }
}
