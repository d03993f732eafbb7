//! The fault-free run, made twice, that struck runs are compared with.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;
use vkseu_sim::space::Space;
use vkseu_sim::{Config, trace};
use xxhash_rust::xxh3::xxh3_64;

use crate::driver::Driver;
use crate::files;
use crate::harness::process::End;
use crate::harness::{self, Bench, Harness, Ignore, Limits, Observation, Shape};
use crate::results::{Reference, Settings};

/// How many times the fault-free run's time, instructions and work a struck run may take.
const SLACK: u32 = 10;
/// The least of each, so that a tiny application is not cut short.
const LEAST_TIME: Duration = Duration::from_secs(10);
const LEAST_INSTRUCTIONS: u64 = 10_000;
const LEAST_WORK: u64 = 1 << 20;
const LEAST_PRINTED: u64 = 64 << 20;
/// How long a fault-free run may take unless the user says.
const PATIENCE: Duration = Duration::from_secs(600);
/// After this long the user may wonder whether the application will ever end.
const DOUBT: Duration = Duration::from_secs(20);

pub struct Baseline {
    pub settings: Settings,
    pub harness: Harness,
    /// With the watchdog tightened.
    pub config: Config,
    pub limits: Limits,
    pub expected: Observation,
    pub space: Space,
    pub reference: Reference,
    scratch: TempDir,
}

impl Baseline {
    /// `crowding` is how many runs will share a core.
    pub fn establish(
        settings: &Settings,
        directory: &Path,
        timeout: Option<Duration>,
        crowding: u32,
    ) -> Result<Self> {
        let scratch = files::scratch()?;
        let mut harness = Harness {
            driver: Driver::find()?,
            command: settings.command.clone(),
            shape: Shape::new(directory.into(), &settings.comparison.outputs, &settings.command)?,
            ignore: Ignore::new(&settings.comparison.ignore)?,
        };
        let mut config = settings.config()?;
        config.frames.hash = true;
        let time = timeout.unwrap_or(PATIENCE);
        let fault_free = FaultFree { settings, scratch: scratch.path(), time };

        let before = harness.shape.snapshot();
        let first =
            with_reminder(|| fault_free.run(&harness, &config, 0)).context("the fault-free run failed")?;
        harness.shape.isolate_written(&before);
        tighten(&mut config, &first.seen);
        let second = fault_free.run(&harness, &config, 1).context("the second fault-free run failed")?;
        first.check_same(&second, &harness, settings).context("two fault-free runs differ")?;

        let space = Space::load(&first.traces, first.seen.events.devices, &settings.filter)?;
        ensure!(space.size() != 0, "there is nothing to strike: no chosen bit exists while the device runs");
        let printed = std::fs::metadata(first.bench.path(harness::STDOUT))?.len();
        let limits = Limits {
            time: timeout.unwrap_or(LEAST_TIME.max(SLACK * first.took.max(second.took)) * crowding),
            printed_bytes: LEAST_PRINTED + printed * u64::from(SLACK),
            stop_at_fault: true,
        };
        let reference = first.reference(settings, &space);
        Ok(Self {
            settings: settings.clone(),
            harness,
            config,
            limits,
            expected: first.seen,
            space,
            reference,
            scratch,
        })
    }

    /// The folder that keeps the fault-free run's streams and files.
    pub fn kept(&self) -> PathBuf {
        kept_in(self.scratch.path())
    }

    /// Whether the application gives nothing in which a corruption could show.
    pub fn is_mute(&self) -> bool {
        let Observation { events, output, .. } = &self.expected;
        let compared = output.stdout.is_some() || !output.files.is_empty() || !events.frames.is_empty();
        !compared && self.settings.comparison.checker.is_none()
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

fn kept_in(scratch: &Path) -> PathBuf {
    scratch.join("expected")
}

fn tighten(config: &mut Config, seen: &Observation) {
    let allowed = |figure, least: u64| {
        least.max(seen.events.figures(figure).max().unwrap_or(0).saturating_mul(SLACK.into()))
    };
    let device = &mut config.device;
    device.watchdog = device.watchdog.min(allowed(|summary| summary.longest_invocation, LEAST_INSTRUCTIONS));
    device.work_limit = device.work_limit.min(allowed(|summary| summary.largest_work, LEAST_WORK));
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
        let hint = if seen.end == End::TimedOut { "; it must end by itself, within --timeout" } else { "" };
        ensure!(seen.end == End::Exited(0), "the application {}{hint}{}", seen.end, bench.last_words());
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
    fn check_same(&self, other: &Self, harness: &Harness, settings: &Settings) -> Result<()> {
        if settings.comparison.checker.is_none() {
            if self.seen.output.stdout != other.seen.output.stdout {
                let lines = harness.first_difference([&self.bench, &other.bench])?;
                bail!(
                    "their standard output is not the same; leave out lines such as timings with --ignore{lines}"
                );
            }
            if let Some(file) = self.seen.changed_files(&other.seen).next() {
                bail!("{} is not the same", file.display());
            }
            if let Some((device, frame)) = self.seen.changed_frames(&other.seen).next() {
                bail!("frame {frame} of device {device} is not the same; animate by frame, not by the clock");
            }
        }
        ensure!(
            self.work == other.work,
            "the application does not give the device the same objects and commands"
        );
        Ok(())
    }

    fn reference(&self, settings: &Settings, space: &Space) -> Reference {
        let events = &self.seen.events;
        let output = settings.comparison.checker.is_none().then(|| self.seen.digest());
        Reference {
            digest: format!(
                "{:016x}",
                xxh3_64(serde_json::json!([output, self.work]).to_string().as_bytes())
            ),
            devices: events.devices,
            duration_ns: events.duration(),
            frames: events.figures(|summary| summary.frames).sum(),
            refreshed_bytes: events.figures(|summary| summary.refreshed_bytes).sum(),
            refresh_ns: events.figures(|summary| summary.refresh_ns).sum(),
            space_bit_ns: space.size(),
        }
    }
}
