//! Checks that what a campaign counts as an outcome is the effect of its strike.

use std::sync::atomic::Ordering;

use anyhow::{Result, bail};
use vkseu_sim::{Config, Kind, trace};

use super::Live;
use super::fault_free::traces_in;
use super::refusal::Refusal;
use crate::campaign::plan::Planned;
use crate::harness::process::{self, End};
use crate::harness::{Bench, Observation, STDERR, STDOUT};
use crate::results::{Outcome, Verdict};

/// How many failures are made twice, each time that the command is given.
const REPEATED_FAILURES: u32 = 4;
/// How often a run is made again because the command was suspended while it ran.
const MAX_RETRIES: usize = 3;

/// What a struck run tells.
pub enum Finding {
    Outcome(Box<Verdict>),
    /// A difference that the strike cannot have caused.
    Unrepeatable(String),
}

impl Live {
    fn is_control_campaign(&self) -> bool {
        self.baseline.settings.bits == 0
    }

    /// Whether a control goes with this run: with runs 0, 1, 3, 6, 10 and so on. So a small campaign has
    /// many and a large one pays little, and they spread evenly over a power of two of shards.
    pub fn has_control(&self, run: u64) -> bool {
        !self.is_control_campaign() && (8 * run + 1).isqrt().pow(2) == 8 * run + 1
    }

    /// Makes the planned run but flips nothing. It gives what differs from the fault-free run, if anything.
    pub fn control(&self, planned: &Planned, bench: &mut Bench) -> Result<Option<String>> {
        let mut config = self.baseline.struck_config(planned);
        config.strikes.iter_mut().for_each(|strike| strike.bits = 0);
        let mut seen = self.observe(bench, &config)?;
        if seen.end == End::TimedOut {
            seen = self.observe(bench, &config)?;
        }
        seen.events.check_driver()?;
        if seen.end == End::TimedOut {
            bail!(
                "even with no upset, the application did not end in time twice; raise --timeout or lower --jobs"
            );
        } else if seen.end.is_from_outside() {
            bail!("the application {} from outside", seen.end);
        }
        let difference = if let Some(fault) = &seen.events.fault {
            Some(format!("the application lost its device ({})", fault.detail))
        } else if seen.end != End::Exited(0) {
            Some(format!("the application {}", seen.end))
        } else if !seen.events.struck {
            let cause = seen.events.missed.as_deref().unwrap_or("the application ended before it");
            Some(format!("the strike did not land: {cause}"))
        } else {
            self.output_difference(&seen, bench)?
        };
        if difference.is_some() {
            bench.check_room()?;
        }
        Ok(difference.map(|difference| format!("in a control run, which flips nothing, {difference}")))
    }

    /// What is compared and differs between the fault-free run and one that has ended in `bench`.
    pub(super) fn output_difference(&self, seen: &Observation, bench: &Bench) -> Result<Option<String>> {
        let (expected, comparison) = (&self.expected, &self.baseline.settings.comparison);
        let frame = expected.changed_frames(seen).next().filter(|_| comparison.compares_frames());
        Ok(if let Some((device, number)) = frame {
            Some(format!("frame {number} of device {device} differed"))
        } else if let Some(checker) = &comparison.checker {
            (!bench.check(checker, &self.kept(), self.limits.time)?)
                .then(|| "the checker rejected the output".into())
        } else if let Some(file) = expected.changed_files(seen).next() {
            Some(format!("{} differed", file.display()))
        } else {
            (expected.output.stdout != seen.output.stdout).then(|| "the standard output differed".into())
        })
    }

    /// Makes a struck run and judges it. A time-out, and the first few failures, must happen twice.
    pub fn examine(&self, planned: &Planned, bench: &mut Bench) -> Result<Finding> {
        let first = self.attempt(planned, bench)?;
        let Finding::Outcome(verdict) = &first else { return Ok(first) };
        if verdict.outcome == Outcome::Hang && verdict.reason == "timeout" {
            // If the machine is merely too busy, the control does not end in time either.
            return match self.control(planned, bench)? {
                Some(difference) => Ok(Finding::Unrepeatable(difference)),
                None => self.attempt(planned, bench),
            };
        }
        // A strike in memory may rightly race with the host's own writes there.
        let must_repeat = verdict.outcome != Outcome::Masked
            && self.is_on_record(planned)
            && self.repeated_failures.fetch_add(1, Ordering::Relaxed) < REPEATED_FAILURES
            && !self.may_depend_on_order(planned)?;
        Ok(match must_repeat.then(|| self.attempt(planned, bench)).transpose()? {
            Some(Finding::Outcome(again)) if again.outcome == Outcome::Masked => {
                Finding::Unrepeatable(format!(
                    "run {} gave `{}` once, and was masked when it was made again",
                    planned.run,
                    verdict.outcome.name()
                ))
            }
            Some(unrepeatable @ Finding::Unrepeatable(_)) => unrepeatable,
            Some(Finding::Outcome(_)) | None => first,
        })
    }

    /// Whether the strike falls among uploads that the application may make in any order.
    fn may_depend_on_order(&self, planned: &Planned) -> Result<bool> {
        let (traces, device) =
            (traces_in(self.scratch.path(), 0), self.baseline.space.target(planned.site).device);
        Ok(trace::is_amid_transfers(&traces, device, planned.site.time)?)
    }

    /// Whether the run flips bits that only the device can read.
    fn is_on_record(&self, planned: &Planned) -> bool {
        !self.is_control_campaign() && self.baseline.space.target(planned.site).kind != Kind::DeviceMemory
    }

    fn attempt(&self, planned: &Planned, bench: &mut Bench) -> Result<Finding> {
        let streams = [STDOUT, STDERR].map(|stream| bench.path(stream)).into();
        let seen = self.observe(bench, &Config { streams, ..self.observed_config(planned, bench)? })?;
        seen.events.check_driver()?;
        let run = planned.run;
        if let Some(difference) = self.difference_before_strike(&seen, bench)? {
            bench.check_room()?;
            return Ok(Finding::Unrepeatable(format!("in run {run}, {difference} before the strike")));
        }
        // Judging may take another fault-free run, which is one more control.
        let verdict = match self.judge(planned, &seen, bench).map_err(anyhow::Error::downcast::<Refusal>) {
            Ok(verdict) => verdict,
            Err(Ok(refusal)) => return Ok(Finding::Unrepeatable(refusal.detail)),
            Err(Err(error)) => return Err(error),
        };
        let events = &seen.events;
        let is_unread = events.consumed.is_none() && events.summaries.len() == events.devices as usize;
        Ok(if verdict.outcome == Outcome::Sdc && is_unread && self.is_on_record(planned) {
            Finding::Unrepeatable(format!(
                "in run {run}, the output differed though nothing read the struck bits"
            ))
        } else {
            Finding::Outcome(verdict.into())
        })
    }

    /// In a control campaign nothing is struck, so this finds nothing.
    pub(super) fn difference_before_strike(
        &self,
        seen: &Observation,
        bench: &Bench,
    ) -> Result<Option<String>> {
        let (before, comparison) = (&seen.events.before_strike, &self.baseline.settings.comparison);
        let expected = &self.expected.events.frames;
        let mut frames = before.frames.iter().filter(|_| comparison.compares_frames());
        if let Some(((device, number), _)) =
            frames.find(|(id, frame)| expected.get(id).is_none_or(|(_, expected)| expected != frame))
        {
            return Ok(Some(format!("frame {number} of device {device} differed")));
        }
        let is_compared = comparison.checker.is_none() && self.expected.output.stdout != seen.output.stdout;
        let differs =
            is_compared && !self.harness.starts_alike(&self.expected_bench, bench, before.stdout_bytes)?;
        Ok(differs.then(|| "the standard output differed".into()))
    }

    /// Makes a run. An application's own time-outs expire while it is suspended, so a run that goes
    /// wrong across a suspension is made again.
    pub(super) fn observe(&self, bench: &mut Bench, config: &Config) -> Result<Observation> {
        let mut retries = 0;
        loop {
            let suspensions = process::suspensions();
            let seen = self.harness.run(bench, config.clone(), self.limits)?;
            let is_right = seen.end == End::Exited(0) && seen.digest() == self.expected.digest();
            if is_right || process::suspensions() == suspensions || retries == MAX_RETRIES {
                return Ok(seen);
            }
            retries += 1;
        }
    }
}
