//! Live mode: the application itself runs once for each strike.

mod difference;
mod fault_free;
mod pictures;
mod pool;
pub mod refusal;
mod self_checks;
mod sight;
mod verdict;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU32;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
pub use fault_free::with_reminder;
use refusal::Unsuitable;
use tempfile::TempDir;
use vkseu_sim::Config;
use vkseu_sim::config::Frames;

use super::baseline::{Baseline, Runner};
use super::plan::{Planned, Sites};
use crate::harness::process::End;
use crate::harness::{self, Bench, Harness, Limits, Observation};
use crate::results::{Evidence, Record, RunsFile, Verdict};

const SAVING_A_FRAME: Duration = Duration::from_millis(100);

/// An application whose fault-free runs have been made.
pub struct Live {
    baseline: Baseline,
    harness: Harness,
    limits: Limits,
    expected: Observation,
    /// Where that run left its output.
    expected_bench: Bench,
    /// How many failures have been made again as a check.
    repeated_failures: AtomicU32,
    scratch: TempDir,
}

impl Live {
    /// The folder that keeps the fault-free run's streams and files.
    fn kept(&self) -> PathBuf {
        fault_free::kept_in(self.scratch.path())
    }
}

impl Runner for Live {
    fn baseline(&self) -> &Baseline {
        &self.baseline
    }

    fn evidence(&self) -> Result<Evidence> {
        super::baseline::warn_of_hazards(&self.expected.events);
        self.gather_evidence()
    }

    fn trace_again(&self, folder: &Path) -> Result<()> {
        let config = Config { trace: Some(folder.into()), ..self.baseline.config.clone() };
        let mut bench = self.harness.bench()?;
        let seen = self.observe(&mut bench, &config)?;
        ensure!(seen.end == End::Exited(0), "the application {}{}", seen.end, bench.last_words());
        seen.events.check_clean()
    }

    fn run(&self, plan: &[Planned], jobs: usize, results: &mut RunsFile) -> Result<()> {
        pool::run(self, plan, jobs, results)
    }

    fn keep_pictures(&self, sites: &Sites, worst: &[Record], folder: &Path) -> Result<()> {
        pictures::keep(self, sites, worst, folder)
    }

    /// It also prints the run's output.
    fn replay(&self, planned: &Planned, kept: &Path) -> Result<Verdict> {
        let mut bench = self.harness.bench()?;
        let frames = Frames { hash: true, save: Some(kept.join("frames")), ..Frames::default() };
        let config = Config { frames, ..self.observed_config(planned, &bench)? };
        // The run can write to the folder of frames, but cannot make the folders that hold it.
        std::fs::create_dir_all(kept).with_context(|| format!("cannot make {}", kept.display()))?;
        // Saving every frame takes time that the campaign's runs did not.
        let time = self.limits.time + SAVING_A_FRAME * self.expected.events.frames.len() as u32;
        let seen =
            self.harness.run(&mut bench, config, Limits { time, stop_at_fault: false, ..self.limits })?;
        bench.keep(&seen.output, kept)?;
        io::copy(&mut File::open(bench.path(harness::STDOUT))?, &mut io::stdout())?;
        io::copy(&mut File::open(bench.path(harness::STDERR))?, &mut io::stderr())?;
        if let Some(difference) = self.difference_before_strike(&seen, &bench)? {
            return Err(Unsuitable::NotRepeatable.because(format!("{difference} before the strike")));
        }
        self.judge(planned, &seen, &bench)
    }
}
