//! Capture mode: the strikes fall on a recording of the application.

mod verdict;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use indicatif::ProgressBar;
use tempfile::TempDir;
use verdict::{Expected, RunJudge};
use vkseu_sim::capture::{Capture, Ending, Limits, Playback, Played};
use vkseu_sim::config::Strike;
use vkseu_sim::{Config, picture};
use xxhash_rust::xxh3::xxh3_64;

use super::baseline::{Baseline, Runner, hash_traces, masked, progress_bar, tighten, warn_of_hazards};
use super::plan::{Planned, Sites};
use crate::clock::calibrate;
use crate::files;
use crate::harness;
use crate::recording::{self, explain};
use crate::results::folder::pictures;
use crate::results::{Compared, Evidence, Record, RunsFile, Settings, Verdict};

/// The runs of the first pass over the capture: at least this many, and this many per frame, so that
/// playing the fault-free run is the smaller part of it. An interruption loses the pass that is under
/// way, so the passes start small. Each is twice the last, up to a multiple of the first.
const FIRST_RUNS: u64 = 100;
const FIRST_RUNS_PER_FRAME: u64 = 2;
const MAX_GROWTH: usize = 16;

/// A capture that has been played with no strike.
pub struct Recorded {
    baseline: Baseline,
    capture: Capture,
    expected: Expected,
    played: Played,
    /// Where a frame checker runs.
    directory: PathBuf,
    /// Holds the traces that the fault space reads.
    _scratch: TempDir,
}

impl Recorded {
    pub fn establish(settings: &Settings, capture: Capture, directory: &Path) -> Result<Self> {
        let (scratch, mut config) = (files::scratch()?, settings.config()?);
        let (playback, traces) =
            (recording::playback(&capture, settings.frames), scratch.path().join("traces"));
        let play = |config: &Config, trace: Option<PathBuf>| {
            let mut config = Config { trace, ..config.clone() };
            config.frames.hash = true;
            recording::play_fault_free(playback, &config)
        };
        if let Some(load) = settings.gpu_load {
            config = calibrate(&config, load, &play(&config, None)?.0)?;
        }
        let (events, played) = play(&config, Some(traces.clone()))?;
        tighten(&mut config, &events);
        let digest = serde_json::json!([capture.digest(), hash_traces(settings, &traces, events.devices)?]);
        let digest = format!("{:016x}", xxh3_64(digest.to_string().as_bytes()));
        let baseline = Baseline::new(settings, config, &events, &traces, digest)?;
        let expected = Expected::new(events);
        settings.judging.check_pictures(&expected.frame_sizes(), &[])?;
        Ok(Self { baseline, capture, expected, played, directory: directory.into(), _scratch: scratch })
    }

    fn playback(&self) -> Playback<'_> {
        recording::playback(&self.capture, self.baseline.settings.frames)
    }

    fn strike(&self, planned: &Planned) -> Strike {
        self.baseline.space.strike(planned.site, self.baseline.settings.bits)
    }

    fn judge(&self, planned: &Planned, keeps_frame: Option<u64>) -> RunJudge<'_> {
        let device = self.baseline.space.target(planned.site).device;
        RunJudge::new(&self.baseline.settings, &self.directory, &self.expected, device, keeps_frame)
    }

    /// Makes runs with the shortcuts, and gives each to `finished` with its index.
    fn strike_all<'a>(
        &'a self,
        plan: &[&Planned],
        jobs: usize,
        keeps_frame: impl Fn(usize) -> Option<u64>,
        mut finished: impl FnMut(usize, RunJudge<'a>, Ending),
    ) -> Result<()> {
        let strikes: Vec<Strike> = plan.iter().map(|planned| self.strike(planned)).collect();
        let limits = Limits { horizon: self.baseline.settings.horizon, jobs, ..Limits::default() };
        let judge = |index: usize| self.judge(plan[index], keeps_frame(index));
        self.playback()
            .strike_all(&self.baseline.config, &strikes, limits, &judge, &mut finished)
            .map_err(explain)
    }

    /// Makes a run with no shortcuts.
    fn strike_plainly(&self, planned: &Planned, config: &Config) -> Result<Verdict> {
        let (strike, horizon) = (self.strike(planned), self.baseline.settings.horizon);
        let run = self.playback().strike_plainly(config, &strike, horizon, self.judge(planned, None));
        let (judge, ending) = run.map_err(explain)?;
        judge.verdict(planned, &ending)
    }

    /// The verdicts on `plan`, in its order.
    fn verdicts(&self, plan: &[&Planned], jobs: usize, bar: &ProgressBar) -> Result<Vec<Verdict>> {
        if self.takes_shortcuts() {
            let mut verdicts: Vec<Option<Result<Verdict>>> = plan.iter().map(|_| None).collect();
            self.strike_all(
                plan,
                jobs,
                |_| None,
                |index, judge, ending| {
                    verdicts[index] = Some(judge.verdict(plan[index], &ending));
                    bar.inc(1);
                },
            )?;
            return verdicts.into_iter().map(|verdict| verdict.context("a run was not made")?).collect();
        }
        std::thread::scope(|scope| {
            let plainly =
                |planned| self.strike_plainly(planned, &self.baseline.config).inspect(|_| bar.inc(1));
            let threads: Vec<_> = plan.iter().map(|&planned| scope.spawn(move || plainly(planned))).collect();
            threads.into_iter().map(|thread| thread.join().expect("playback contains its panics")).collect()
        })
    }

    /// `--no-prune` turns them off. A control campaign, which prunes nothing either, checks them.
    fn takes_shortcuts(&self) -> bool {
        self.baseline.settings.prune || self.baseline.settings.bits == 0
    }
}

impl Runner for Recorded {
    fn baseline(&self) -> &Baseline {
        &self.baseline
    }

    fn evidence(&self) -> Result<Evidence> {
        let events = &self.expected.events;
        warn_of_hazards(events);
        let has_readback = self.played.has_readback || self.played.has_queries;
        let is_ignored = has_readback && self.baseline.settings.ignore_readback;
        let outputs = [
            (Compared::Frames, !events.frames.is_empty()),
            (Compared::Readback, has_readback && !is_ignored),
        ];
        let compared: Vec<Compared> =
            outputs.into_iter().filter_map(|(what, exists)| exists.then_some(what)).collect();
        let blind = compared.is_empty().then(|| {
            "the capture presents no frame, and nothing that the host can read back is compared".into()
        });
        let mut warnings = vec![
            "A capture does not react to a strike, so the application's own monitors and recovery get no credit, \
             and its crashes are not seen."
                .to_owned(),
        ];
        warnings.extend(events.unexposed_state().map(|text| text + "."));
        if is_ignored {
            warnings
                .push("With --ignore-readback, a wrong result that the host reads back goes unseen.".into());
        }
        if self.capture.progress().has_failed {
            warnings.push("The capture ends early, because it could not be written to its end.".into());
        }
        Ok(Evidence { compared, blind, warnings, ..Evidence::default() })
    }

    fn trace_again(&self, folder: &Path) -> Result<()> {
        let config = Config { trace: Some(folder.into()), ..self.baseline.config.clone() };
        recording::play_fault_free(self.playback(), &config).map(drop)
    }

    fn run(&self, plan: &[Planned], jobs: usize, results: &mut RunsFile) -> Result<()> {
        let baseline = &self.baseline;
        let unpruned: Vec<&Planned> = plan.iter().filter(|planned| !baseline.is_pruned(planned)).collect();
        let bar = progress_bar(plan.len(), plan.len() - unpruned.len(), unpruned.len())?;
        let first = FIRST_RUNS.max(FIRST_RUNS_PER_FRAME * baseline.reference.frames) as usize;
        let (mut per_pass, largest) =
            if self.takes_shortcuts() { (first, MAX_GROWTH * first) } else { (jobs, jobs) };
        let (mut rest, mut made) = (&unpruned[..], Vec::new().into_iter());
        for planned in plan {
            let verdict = if baseline.is_pruned(planned) {
                masked(planned.fate)
            } else {
                if made.len() == 0 {
                    let pass = rest.split_off(..per_pass.min(rest.len())).unwrap_or_default();
                    made = self.verdicts(pass, jobs, &bar)?.into_iter();
                    per_pass = largest.min(2 * per_pass);
                }
                made.next().context("a run was not made")?
            };
            results.append(&baseline.record(planned, verdict))?;
        }
        Ok(())
    }

    fn keep_pictures(&self, sites: &Sites, worst: &[Record], folder: &Path) -> Result<()> {
        let is_wanted = |record: &&Record| {
            record.verdict.pictured_frame().is_some() && !pictures(folder, record.run)[1].exists()
        };
        let wanted: Vec<&Record> = worst.iter().filter(is_wanted).collect();
        let plan =
            self.baseline.plan(sites, &Vec::from_iter(wanted.iter().map(|record| record.run)), self)?;
        let mut pairs = Vec::new();
        let frame = |index: usize| wanted[index].verdict.pictured_frame().map(|(_, number)| number);
        self.strike_all(&Vec::from_iter(&plan), 1, frame, |index, judge, _| pairs.push((index, judge.kept)))?;
        for (index, pair) in pairs {
            let run = wanted[index].run;
            let pair = pair.with_context(|| format!("run {run} did not repeat"))?;
            for (path, frame) in pictures(folder, run).iter().zip(&pair) {
                files::write_atomically(path, &picture::encode(frame)?)?;
            }
        }
        Ok(())
    }

    fn replay(&self, planned: &Planned, kept: &Path) -> Result<Verdict> {
        let mut config = Config { log: Some(kept.join(harness::LOG)), ..self.baseline.config.clone() };
        (config.frames.hash, config.frames.save) = (true, Some(kept.join("frames")));
        self.strike_plainly(planned, &config)
    }
}
