//! The fault-free run, made twice, that struck runs are compared with.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use vkseu_sim::{Config, trace};
use xxhash_rust::xxh3::xxh3_64;

use super::Live;
use super::refusal::Unsuitable;
use super::verdict::refuse_false_alarm;
use crate::campaign::baseline::{Baseline, SLACK, tighten};
use crate::driver::Driver;
use crate::files;
use crate::harness::process::End;
use crate::harness::{self, Bench, Harness, Ignore, Isolation, Limits, Observation};
use crate::results::Settings;

/// The least time and output that a struck run is allowed.
const LEAST_TIME: Duration = Duration::from_secs(10);
const LEAST_PRINTED: u64 = 64 << 20;
/// How long a fault-free run may take unless the user says.
const PATIENCE: Duration = Duration::from_secs(600);
/// After this long the user may wonder whether the application will ever end.
const DOUBT: Duration = Duration::from_secs(20);

impl Live {
    /// `crowding` is how many runs will share a core.
    pub fn establish(
        settings: &Settings,
        directory: &Path,
        timeout: Option<Duration>,
        crowding: u32,
    ) -> Result<Self> {
        let scratch = files::scratch()?;
        let harness = Harness {
            driver: Driver::find()?,
            command: settings.command.clone(),
            isolation: Isolation::new(directory, &settings.comparison.outputs, &settings.command)?,
            ignore: Ignore::new(
                &[&settings.comparison.ignore[..], &settings.judging.detected_lines].concat(),
            )?,
        };
        let mut config = settings.config()?;
        config.frames.hash = true;
        let time = timeout.unwrap_or(PATIENCE);
        let fault_free = FaultFree { settings, scratch: scratch.path(), time };

        let first =
            with_reminder(|| fault_free.run(&harness, &config, 0)).context("the fault-free run failed")?;
        tighten(&mut config, &first.seen.events);
        let second = fault_free.run(&harness, &config, 1).context("the second fault-free run failed")?;
        if let Some(difference) = first.difference(&second, &harness, settings)? {
            return Err(Unsuitable::NotRepeatable.because(format!("in two fault-free runs, {difference}")));
        }

        let baseline =
            Baseline::new(settings, config, &first.seen.events, &first.traces, first.digest(settings))?;
        let printed = std::fs::metadata(first.bench.path(harness::STDOUT))?.len();
        let limits = Limits {
            time: timeout.unwrap_or(LEAST_TIME.max(SLACK * first.took.max(second.took)) * crowding),
            printed_bytes: LEAST_PRINTED + printed * u64::from(SLACK),
            stop_at_fault: !settings.judging.recover,
        };
        let live = Self { baseline, harness, limits, expected: first.seen, scratch };
        live.check_pictures()?;
        Ok(live)
    }
}

/// A windowed application often runs until it is closed, and the campaign would wait in silence.
fn with_reminder<T>(run: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            if ended.recv_timeout(DOUBT) == Err(RecvTimeoutError::Timeout) {
                eprintln!("vkseu: the fault-free run is still going; the application must end by itself");
            }
        });
        run()
    })
}

pub fn kept_in(scratch: &Path) -> PathBuf {
    scratch.join("expected")
}

struct FaultFree<'a> {
    settings: &'a Settings,
    scratch: &'a Path,
    time: Duration,
}

struct Traced {
    bench: Bench,
    seen: Observation,
    took: Duration,
    traces: PathBuf,
    /// A hash of each device's trace.
    work: Vec<u64>,
}

impl FaultFree<'_> {
    fn run(&self, harness: &Harness, config: &Config, number: u32) -> Result<Traced> {
        let (mut bench, traces) = (harness.bench()?, self.scratch.join(format!("traces-{number}")));
        let limits = Limits { time: self.time, printed_bytes: u64::MAX, stop_at_fault: false };
        let started = Instant::now();
        let seen =
            harness.run(&mut bench, Config { trace: Some(traces.clone()), ..config.clone() }, limits)?;
        let took = started.elapsed();
        if seen.end == End::TimedOut {
            let detail =
                format!("live mode needs it to end by itself, within --timeout{}", bench.last_words());
            return Err(Unsuitable::Endless.because(detail));
        }
        refuse_false_alarm(&self.settings.judging, seen.end, &bench)?;
        ensure!(seen.end == End::Exited(0), "the application {}{}", seen.end, bench.last_words());
        seen.events.check_driver()?;
        if seen.events.fault.is_none() && seen.events.summaries.len() != seen.events.devices as usize {
            bench.check_room()?;
            return Err(Unsuitable::AbruptExit.because("a device's log has no end"));
        }
        seen.events.check_clean()?;
        let is_written = |output: &&PathBuf| seen.output.files.keys().any(|file| file.starts_with(output));
        if let Some(missing) = self.settings.comparison.outputs.iter().find(|output| !is_written(output)) {
            bail!("the application did not write {}", missing.display());
        }
        if number == 0 {
            bench.keep(&seen.output, &kept_in(self.scratch))?;
        }
        if let Some(checker) = &self.settings.comparison.checker {
            ensure!(bench.check(checker, &kept_in(self.scratch), self.time)?, "the checker rejects it");
        }
        let work = (0..seen.events.devices).map(|device| files::hash_file(&trace::path(&traces, device)));
        Ok(Traced { work: work.collect::<Result<_>>()?, bench, seen, took, traces })
    }
}

impl Traced {
    /// The first difference from another run that could change a result.
    fn difference(&self, other: &Self, harness: &Harness, settings: &Settings) -> Result<Option<String>> {
        if settings.comparison.checker.is_none() {
            if self.seen.output.stdout != other.seen.output.stdout {
                let lines = harness.first_difference([&self.bench, &other.bench])?;
                return Ok(Some(format!(
                    "the standard output is not the same; leave out lines such as timings with --ignore{lines}"
                )));
            }
            if let Some(file) = self.seen.changed_files(&other.seen).next() {
                return Ok(Some(format!("{} is not the same", file.display())));
            }
            if let Some((device, frame)) = self.seen.changed_frames(&other.seen).next() {
                return Ok(Some(format!("frame {frame} of device {device} is not the same")));
            }
        }
        Ok((self.work != other.work).then(|| "the device does not get the same objects and commands".into()))
    }

    /// A hash of the output and of the device's work.
    fn digest(&self, settings: &Settings) -> String {
        let output = settings.comparison.checker.is_none().then(|| self.seen.digest());
        format!("{:016x}", xxh3_64(serde_json::json!([output, self.work]).to_string().as_bytes()))
    }
}
