//! What a campaign knows from its fault-free run, in either mode.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use vkseu_sim::fault::FaultModel;
use vkseu_sim::space::{Fate, Masking, Space};
use vkseu_sim::{Config, trace};

use super::plan::{Planned, Sites};
use crate::harness::Events;
use crate::results::{BusyShare, Evidence, Outcome, Record, Reference, RunsFile, Settings, Verdict};

/// How many times the fault-free run's time, instructions and work a struck run may take.
pub const SLACK: u32 = 10;
/// The least of each, so that a tiny application is not cut short.
const LEAST_INSTRUCTIONS: u64 = 10_000;
const LEAST_WORK: u64 = 1 << 20;

/// The reason of a strike that is masked though it may have been read.
pub const NO_EFFECT: &str = "no_effect";

pub struct Baseline {
    pub settings: Settings,
    /// With the watchdog tightened.
    pub config: Config,
    pub space: Space,
    pub reference: Reference,
}

/// Makes the struck runs of a campaign. There is one implementation per mode.
pub trait Runner {
    fn baseline(&self) -> &Baseline;

    /// What the runs will compare, and what they cannot see. It may take a run to find out.
    fn evidence(&self) -> Result<Evidence>;

    /// Makes the fault-free run again, with its traces in `folder`.
    fn trace_again(&self, folder: &Path) -> Result<()>;

    /// Makes the planned runs, `jobs` at a time, and appends their results in order.
    fn run(&self, plan: &[Planned], jobs: usize, results: &mut RunsFile) -> Result<()>;

    /// Saves the expected and the actual picture of each of the `worst` runs in the campaign's folder.
    fn keep_pictures(&self, sites: &Sites, worst: &[Record], folder: &Path) -> Result<()>;

    /// Makes one run, and keeps its log, frames and files in the folder `kept`.
    fn replay(&self, planned: &Planned, kept: &Path) -> Result<Verdict>;
}

impl Baseline {
    /// `events` and `traces` are those of the fault-free run, and `digest` is a hash of what it did.
    pub fn new(
        settings: &Settings,
        config: Config,
        events: &Events,
        traces: &Path,
        digest: String,
    ) -> Result<Self> {
        if settings.normal_trace {
            // Both modes must draw the same sites.
            hash_traces(settings, traces, events.devices)?;
        }
        let model = FaultModel { fault: settings.fault, ecc: config.ecc };
        let space = Space::load_for(traces, events.devices, &settings.filter, settings.holders, model)?;
        ensure!(space.size() != 0, "there is nothing to strike: no chosen bit exists while the device runs");
        let reference = Reference {
            digest,
            devices: events.devices,
            duration_ns: events.duration(),
            frames: events.figures(|summary| summary.frames).sum(),
            refreshed_bytes: events.figures(|summary| summary.refreshed_bytes).sum(),
            refresh_ns: events.figures(|summary| summary.refresh_ns).sum(),
            busy_share: BusyShare(vkseu_sim::load::busy_share(events.summaries.values())),
            space_bit_ns: space.size(),
        };
        Ok(Self { settings: settings.clone(), config, space, reference })
    }
}

/// A hash of each device's trace. It first puts the traces in normal form, if the campaign uses that.
pub fn hash_traces(settings: &Settings, traces: &Path, devices: u32) -> Result<Vec<u64>> {
    let is_sample = settings.runs.is_some();
    let hash = |device| match settings.normal_trace {
        true => {
            trace::normalize(traces, device, is_sample).context("cannot rewrite the fault-free run's trace")
        }
        false => crate::files::hash_file(&trace::path(traces, device)),
    };
    (0..devices).map(hash).collect()
}

/// Lowers the watchdog and the work limit to a multiple of what the fault-free run needed.
pub fn tighten(config: &mut Config, events: &Events) {
    let allowed = |figure, least: u64| {
        least.max(events.figures(figure).max().unwrap_or(0).saturating_mul(SLACK.into()))
    };
    let device = &mut config.device;
    device.watchdog = device.watchdog.min(allowed(|summary| summary.longest_invocation, LEAST_INSTRUCTIONS));
    device.work_limit = device.work_limit.min(allowed(|summary| summary.largest_work, LEAST_WORK));
}

/// Points to the audit if the fault-free run has a hazard.
pub fn warn_of_hazards(events: &Events) {
    if let Some((_, hazard)) = events.hazards.keys().next() {
        let kind = &hazard.kind;
        eprintln!("vkseu: the fault-free run misuses refresh ({kind}); `vkseu audit` has the details");
    }
}

/// Announces `total` runs, and shows the progress of the `executed` ones.
pub fn progress_bar(total: usize, pruned: usize, executed: usize) -> Result<ProgressBar> {
    eprintln!("vkseu: {total} runs to make, of which {pruned} are masked without running");
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {eta} left")?;
    let bar = ProgressBar::new(executed as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(500));
    Ok(bar)
}

/// The verdict on a strike that changed no output.
pub fn masked(fate: Fate) -> Verdict {
    let reason = match fate {
        Fate::Masked(Masking::NeverRead) => "never_read",
        Fate::Masked(Masking::Refreshed) => "refreshed",
        Fate::Masked(Masking::Overwritten) => "overwritten",
        Fate::MayBeRead => NO_EFFECT,
    };
    Verdict::new(Outcome::Masked, reason, None)
}
