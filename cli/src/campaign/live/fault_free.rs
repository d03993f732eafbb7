//! The fault-free run, made twice, that struck runs are compared with.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU32;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use vkseu_sim::Config;
use vkseu_sim::config::Frames;
use xxhash_rust::xxh3::xxh3_64;

use super::Live;
use super::difference::SAVED_FRAMES;
use super::refusal::Unsuitable;
use super::verdict::refuse_false_alarm;
use crate::campaign::baseline::{Baseline, SLACK, hash_traces, tighten};
use crate::clock::calibrate;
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
const DOUBT: Duration = Duration::from_secs(5);

/// The number of the run that measures the load. The two that are compared are 0 and 1.
const CALIBRATION: u32 = 2;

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
        let fault_free = FaultFree { settings, harness: &harness, scratch: scratch.path(), time };

        if let Some(load) = settings.gpu_load {
            let run = with_reminder(settings.frames, || fault_free.run(&config, CALIBRATION));
            config = calibrate(&config, load, &run.context("the fault-free run failed")?.seen.events)?;
        }
        let first = with_reminder(settings.frames, || fault_free.run(&config, 0))
            .context("the fault-free run failed")?;
        tighten(&mut config, &first.seen.events);
        let second = fault_free.run(&config, 1).context("the second fault-free run failed")?;
        if let Some(difference) = fault_free.difference([&first, &second], &config)? {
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
        let Traced { seen: expected, bench: expected_bench, .. } = first;
        let repeated_failures = AtomicU32::new(0);
        let live = Self { baseline, harness, limits, expected, expected_bench, repeated_failures, scratch };
        live.check_pictures()?;
        Ok(live)
    }
}

/// A windowed application often runs until it is closed, and the campaign would wait in silence.
pub fn with_reminder<T>(frames: Option<u64>, run: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            if frames.is_none() && ended.recv_timeout(DOUBT) == Err(RecvTimeoutError::Timeout) {
                eprintln!(
                    "vkseu: the application is still running; if it does not end by itself, give --frames N"
                );
            }
        });
        run()
    })
}

/// The folder with the traces of a fault-free run. The campaign's are those of run 0.
pub fn traces_in(scratch: &Path, number: u32) -> PathBuf {
    scratch.join(format!("traces-{number}"))
}

pub fn kept_in(scratch: &Path) -> PathBuf {
    scratch.join("expected")
}

pub struct FaultFree<'a> {
    pub settings: &'a Settings,
    pub harness: &'a Harness,
    pub scratch: &'a Path,
    time: Duration,
}

pub struct Traced {
    pub bench: Bench,
    pub seen: Observation,
    took: Duration,
    pub traces: PathBuf,
    /// The folder with its first frames.
    pub frames: PathBuf,
    /// A hash of each device's trace.
    pub work: Vec<u64>,
}

impl FaultFree<'_> {
    pub fn limits(&self) -> Limits {
        Limits { time: self.time, printed_bytes: u64::MAX, stop_at_fault: false }
    }

    fn run(&self, config: &Config, number: u32) -> Result<Traced> {
        let (traces, frames) =
            (traces_in(self.scratch, number), self.scratch.join(format!("frames-{number}")));
        let saved = Frames { save: Some(frames.clone()), limit: Some(SAVED_FRAMES), ..config.frames.clone() };
        let config = Config { trace: Some(traces.clone()), frames: saved, ..config.clone() };
        let (mut bench, started) = (self.harness.bench()?, Instant::now());
        let seen = self.harness.run(&mut bench, config, self.limits())?;
        let took = started.elapsed();
        // A lost device is the cause of whatever the application does next.
        if seen.events.fault.is_some() {
            seen.events.check_clean()?;
        }
        if seen.end == End::TimedOut {
            let detail =
                format!("live mode needs it to end by itself, within --timeout{}", bench.last_words());
            return Err(Unsuitable::Endless.because(detail));
        }
        refuse_false_alarm(&self.settings.judging, seen.end, &bench)?;
        ensure!(seen.end == End::Exited(0), "the application {}{}", seen.end, bench.last_words());
        seen.events.check_driver()?;
        if seen.events.summaries.len() != seen.events.devices as usize {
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
        let work = hash_traces(self.settings, &traces, seen.events.devices)?;
        Ok(Traced { work, bench, seen, took, traces, frames })
    }
}

impl Traced {
    /// A hash of the output and of the device's work.
    fn digest(&self, settings: &Settings) -> String {
        let output = match &settings.comparison.checker {
            None => Some(self.seen.digest()),
            Some(_) if settings.comparison.compares_frames() => {
                Some(self.seen.events.frames.values().map(|(_, frame)| frame.hash.as_str()).collect())
            }
            Some(_) => None,
        };
        format!("{:016x}", xxh3_64(serde_json::json!([output, self.work]).to_string().as_bytes()))
    }
}
