//! `vkseu sweep`: the same strikes, with the device refreshing every record at several intervals.

use std::process::ExitCode;

use anyhow::Result;
use vkseu_sim::config::{Targets, parse_period};
use vkseu_sim::{Config, Nanos};

use crate::campaign::{self, Campaign, Options};
use crate::harness::process;
use crate::report::units;
use crate::results::folder::{SWEEP, at_interval, occupant, refuse};
use crate::results::{FORMAT, Settings, SweepManifest, json};

/// The most intervals that a sweep chooses for itself.
const DEFAULT_INTERVALS: usize = 8;

#[derive(clap::Args)]
pub struct Args {
    /// Refresh intervals, such as 20ms,100ms,1s [default: from one frame up to half the run]
    #[arg(long, value_name = "TIME", value_delimiter = ',', value_parser = parse_period)]
    intervals: Vec<Nanos>,
    #[command(flatten)]
    options: Options,
}

pub fn run(Args { mut intervals, mut options }: Args) -> Result<ExitCode> {
    process::catch_interrupts();
    options.follow_failures_to_the_end();
    let (settings, out) = (options.settings(&[Targets::OBJECTS])?, &options.out);
    let config = settings.config()?;
    let prepare = |auto_refresh: Option<Nanos>| {
        let configuration = Config { auto_refresh, ..config.clone() }.to_toml()?;
        Campaign::prepare(
            &options,
            &Settings { configuration, ..settings.clone() },
            at_interval(out, auto_refresh),
        )
    };
    let occupant: Option<SweepManifest> = occupant(out, SWEEP)?;
    let as_written = prepare(None)?;
    let duration = as_written.runner.baseline().reference.duration_ns;
    if intervals.is_empty() {
        intervals = default_intervals(config.device.frame_period, duration);
    }
    if intervals.iter().any(|&interval| interval > config.device.frame_period.max(duration / 2)) {
        let duration = units::time(duration as f64);
        eprintln!(
            "vkseu: the run lasts only {duration}, so intervals over half of that look better than they are"
        );
    }
    intervals.sort_unstable();
    intervals.dedup();
    let manifest = SweepManifest { format: FORMAT, intervals_ns: intervals };
    refuse(out, occupant.and_then(|other| json::difference(&manifest, &other)))?;
    json::create(&out.join(SWEEP), &manifest)?;

    eprintln!("vkseu: the application as it is written");
    as_written.conduct(&options, true)?;
    for &interval in &manifest.intervals_ns {
        eprintln!("vkseu: with a refresh of everything every {}", units::time(interval as f64));
        prepare(Some(interval))?.conduct(&options, false)?;
    }
    campaign::conclude(&options)
}

/// Whole numbers of frames that grow by a constant factor. A longer interval than half the run
/// would look better than it is, since the run's end cuts its corruption short.
fn default_intervals(frame_period: Nanos, duration: Nanos) -> Vec<Nanos> {
    let longest = (duration / frame_period / 2).max(1);
    let factor = 1 << (longest.ilog2() as usize / DEFAULT_INTERVALS + 1);
    let frames =
        std::iter::successors(Some(1), |frames| Some(frames * factor).filter(|&frames| frames <= longest));
    frames.map(|frames| frames * frame_period).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn default_intervals_span_the_run_in_a_few_steps() {
        assert_eq!(default_intervals(10, 10), [10]);
        assert_eq!(default_intervals(10, 200), [10, 20, 40, 80]);
        assert_eq!(default_intervals(1, 100_000), [1, 4, 16, 64, 256, 1024, 4096, 16384]);
    }
}
