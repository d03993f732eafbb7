//! Makes a campaign's runs in parallel, and writes their results in order.
//!
//! The order makes the file the same at any number of jobs, and keeps an interrupted campaign an
//! unbiased sample: quick outcomes cannot overtake slow ones.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Live;
use crate::campaign::baseline::{Baseline, masked};
use crate::campaign::plan::Planned;
use crate::harness::process::check_interrupt;
use crate::results::{RunsFile, Verdict};

/// The campaign stops after this many runs that gave no outcome.
const MAX_ERRORS: usize = 5;

type Finished = (u64, Result<Verdict>);

pub fn run(live: &Live, plan: &[Planned], jobs: usize, results: &mut RunsFile) -> Result<()> {
    let baseline = &live.baseline;
    let unpruned: Vec<&Planned> = plan.iter().filter(|planned| !baseline.is_pruned(planned)).collect();
    let (total, pruned) = (plan.len(), plan.len() - unpruned.len());
    eprintln!("vkseu: {total} runs to make, of which {pruned} are masked without running");
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {eta} left")?;
    let bar = ProgressBar::new(unpruned.len() as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(500));
    let next = AtomicUsize::new(0);
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for sender in std::iter::repeat_n(sender, jobs.min(unpruned.len())) {
            let queue = std::iter::from_fn(|| unpruned.get(next.fetch_add(1, Ordering::Relaxed)).copied());
            scope.spawn(|| work(live, queue, &bar, sender));
        }
        collect(baseline, plan, receiver, results)
    })
}

/// Works until the queue is empty or nobody listens.
fn work<'a>(
    live: &Live,
    queue: impl Iterator<Item = &'a Planned>,
    bar: &ProgressBar,
    sender: Sender<Finished>,
) {
    let mut bench = None;
    for planned in queue {
        let verdict = bench
            .take()
            .map_or_else(|| live.harness.bench(), Ok)
            .and_then(|ready| live.execute(planned, bench.insert(ready)));
        bar.inc(1);
        if sender.send((planned.run, verdict)).is_err() || check_interrupt().is_err() {
            break;
        }
    }
}

fn collect(
    baseline: &Baseline,
    plan: &[Planned],
    receiver: Receiver<Finished>,
    results: &mut RunsFile,
) -> Result<()> {
    let (mut early, mut errors) = (BTreeMap::new(), Vec::new());
    let mut wait_for = |run: u64| loop {
        if let Some(verdict) = early.remove(&run) {
            break verdict;
        }
        let (other, verdict) = receiver.recv().context("the jobs have stopped")?;
        early.insert(other, verdict);
    };
    for planned in plan {
        let verdict =
            if baseline.is_pruned(planned) { Ok(masked(planned.fate)) } else { wait_for(planned.run) };
        check_interrupt()?;
        match verdict {
            Ok(verdict) => results.append(&baseline.record(planned, verdict))?,
            Err(error) => errors.push(format!("\nrun {}: {error:#}", planned.run)),
        }
        if errors.len() == MAX_ERRORS {
            break;
        }
    }
    if errors.is_empty() {
        return Ok(());
    }
    bail!(
        "some runs gave no outcome. The same command tries them again, and `vkseu replay` shows one.{}",
        errors.concat()
    )
}
