//! Makes a campaign's runs in parallel, and writes their results in order.
//!
//! The order makes the file the same at any number of jobs, and keeps an interrupted campaign an
//! unbiased sample: quick outcomes cannot overtake slow ones.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;

use super::Live;
use super::self_checks::Finding;
use crate::campaign::baseline::{masked, progress_bar};
use crate::campaign::plan::Planned;
use crate::harness::Bench;
use crate::harness::process::check_interrupt;
use crate::results::{Outcome, RunsFile, SelfCheck};

/// The campaign stops after this many runs that gave no outcome.
const MAX_ERRORS: usize = 5;

/// A run, with its control.
struct Made {
    control: Option<SelfCheck>,
    /// Absent if the control failed.
    finding: Option<Finding>,
}

type Finished = (u64, Result<Made>);

/// It stops at a failed self-check, which is then in `results`. Only a control campaign goes on.
pub fn run(live: &Live, plan: &[Planned], jobs: usize, results: &mut RunsFile) -> Result<()> {
    if live.baseline.settings.bits != 0 && results.controls().failed() != 0 {
        return Ok(());
    }
    let queue: Vec<&Planned> = plan.iter().filter(|planned| needs_job(live, planned)).collect();
    let pruned = plan.iter().filter(|planned| live.baseline.is_pruned(planned)).count();
    let bar = progress_bar(plan.len(), pruned, queue.len())?;
    let next = AtomicUsize::new(0);
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for sender in std::iter::repeat_n(sender, jobs.min(queue.len())) {
            let queue = std::iter::from_fn(|| queue.get(next.fetch_add(1, Ordering::Relaxed)).copied());
            scope.spawn(|| work(live, queue, &bar, sender));
        }
        collect(live, plan, receiver, results)
    })
}

fn needs_job(live: &Live, planned: &Planned) -> bool {
    !live.baseline.is_pruned(planned) || live.has_control(planned.run)
}

fn pruned(planned: &Planned) -> Finding {
    Finding::Outcome(masked(planned.fate).into())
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
        let made = bench
            .take()
            .map_or_else(|| live.harness.bench(), Ok)
            .and_then(|ready| make(live, planned, bench.insert(ready)));
        bar.inc(1);
        if sender.send((planned.run, made)).is_err() || check_interrupt().is_err() {
            break;
        }
    }
}

fn make(live: &Live, planned: &Planned, bench: &mut Bench) -> Result<Made> {
    let control = live.has_control(planned.run).then(|| live.control(planned, bench)).transpose()?;
    let finding = match control {
        Some(Some(_)) => None,
        _ if live.baseline.is_pruned(planned) => Some(pruned(planned)),
        _ => Some(live.examine(planned, bench)?),
    };
    Ok(Made { control: control.map(|failure| SelfCheck::new(planned.run, true, failure)), finding })
}

fn collect(
    live: &Live,
    plan: &[Planned],
    receiver: Receiver<Finished>,
    results: &mut RunsFile,
) -> Result<()> {
    let (mut early, mut errors) = (BTreeMap::new(), Vec::new());
    let mut wait_for = |run: u64| loop {
        if let Some(made) = early.remove(&run) {
            break made;
        }
        let (other, made) = receiver.recv().context("the jobs have stopped")?;
        early.insert(other, made);
    };
    for planned in plan {
        let made = match needs_job(live, planned) {
            true => wait_for(planned.run),
            false => Ok(Made { control: None, finding: Some(pruned(planned)) }),
        };
        check_interrupt()?;
        match made {
            Ok(made) => {
                if !write(live, planned, made, results)? {
                    return Ok(());
                }
            }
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

/// Writes what was made of a run, and says whether the campaign can go on.
fn write(live: &Live, planned: &Planned, made: Made, results: &mut RunsFile) -> Result<bool> {
    let run = planned.run;
    made.control.map_or(Ok(()), |control| results.note(control))?;
    match made.finding {
        Some(Finding::Outcome(verdict)) => {
            if live.baseline.settings.bits == 0 {
                let (outcome, reason) = (verdict.outcome, &verdict.reason);
                let failure = (outcome != Outcome::Masked).then(|| {
                    format!("control run {run}, which flips nothing, gave `{}` ({reason})", outcome.name())
                });
                results.note(SelfCheck::new(run, true, failure))?;
            }
            results.append(&live.baseline.record(planned, *verdict)).map(|()| true)
        }
        Some(Finding::Unrepeatable(cause)) => {
            results.note(SelfCheck::new(run, false, Some(cause))).map(|()| false)
        }
        None => Ok(false),
    }
}
