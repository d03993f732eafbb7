//! `vkseu sweep`: a campaign for each of several intervals at which the device refreshes every record.

mod intervals;

use std::process::ExitCode;

use anyhow::{Result, ensure};
use vkseu_sim::Nanos;
use vkseu_sim::config::{Interval, Targets};

use crate::campaign::{self, Campaign, Options};
use crate::harness::process;
use crate::report::units;
use crate::results::folder::{SWEEP, at_interval, occupant, refuse};
use crate::results::{Reference, Settings, SweepManifest, json};

#[derive(clap::Args)]
pub struct Args {
    /// Refresh at the start of every Nth frame, or on a free-running timer, such as 1frame,4frames,100ms
    /// [default: from one frame up to half the run]
    #[arg(long, value_name = "INTERVAL", value_delimiter = ',')]
    intervals: Vec<Interval>,
    #[command(flatten)]
    options: Options,
}

pub fn run(Args { intervals, mut options }: Args) -> Result<ExitCode> {
    process::catch_interrupts();
    options.follow_failures_to_the_end();
    let (settings, out) = (options.settings(&[Targets::OBJECTS])?, &options.out);
    let config = settings.config()?;
    let prepare = |folder: Option<Interval>, refresh: Option<Interval>| {
        let configuration = config.clone().with_refresh_interval(refresh).to_toml()?;
        Campaign::prepare(&options, &Settings { configuration, ..settings.clone() }, at_interval(out, folder))
    };
    let occupant: Option<SweepManifest> = occupant(out, SWEEP)?;
    let as_written = prepare(None, None)?;
    let reference = as_written.runner.baseline().reference.clone();
    let manifest = plan(intervals, &reference, config.device.frame_period, occupant.as_ref())?;
    refuse(out, occupant.and_then(|other| json::difference(&manifest, &other)))?;
    json::create(&out.join(SWEEP), &manifest)?;

    eprintln!("vkseu: the application as it is written");
    as_written.conduct(&options, true)?;
    let frame = reference.frame_length(config.device.frame_period).filter(|_| manifest.free_running);
    for interval in manifest.intervals() {
        eprintln!("vkseu: with a refresh of everything every {interval:#}");
        let refresh = match (interval, frame) {
            (Interval::Time(period), Some(frame)) => {
                Interval::Time(intervals::free_running(period, frame, reference.duration_ns))
            }
            _ => interval,
        };
        prepare(Some(interval), Some(refresh))?.conduct(&options, false)?;
    }
    campaign::conclude(&options)
}

/// Settles the intervals. `begun` is the sweep that the folder already holds.
fn plan(
    asked: Vec<Interval>,
    reference: &Reference,
    frame_period: Nanos,
    begun: Option<&SweepManifest>,
) -> Result<SweepManifest> {
    let free_running = begun.is_none_or(|begun| begun.free_running);
    let chosen = match (asked.is_empty(), free_running) {
        (false, _) => asked,
        (true, true) => intervals::defaults(reference),
        // Up to release 0.1.1, whole frames were given as durations.
        (true, false) => intervals::steps(reference.duration_ns / frame_period / 2)
            .map(|frames| Interval::Time(frames * frame_period))
            .collect(),
    };
    let manifest = SweepManifest::new(chosen, free_running);
    ensure!(
        manifest.refresh_frames.is_empty() || reference.frames_per_device() > 1,
        "the run has no second frame, so an interval in frames would never refresh; give durations, or mark the frames with VK_EXT_frame_boundary"
    );
    if manifest.intervals().into_iter().any(|interval| reference.is_too_short_for(interval)) {
        let duration = units::time(reference.duration_ns as f64);
        eprintln!(
            "vkseu: the run lasts only {duration}, so intervals over half of that look better than they are"
        );
    }
    Ok(manifest)
}
