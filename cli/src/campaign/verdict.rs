//! From what was seen of a struck run to its outcome.

use anyhow::{Result, bail, ensure};
use vkseu_sim::picture::Frame;
use vkseu_sim::space::{Fate, Masking};

use super::baseline::Baseline;
use super::plan::Planned;
use crate::files::load_picture;
use crate::harness::process::End;
use crate::harness::{Bench, Observation, Output};
use crate::results::{Outcome, Verdict};

/// The verdict on a strike that changed no output.
pub fn masked(fate: Fate) -> Verdict {
    let reason = match fate {
        Fate::Masked(Masking::NeverRead) => "never_read",
        Fate::Masked(Masking::Refreshed) => "refreshed",
        Fate::Masked(Masking::Overwritten) => "overwritten",
        Fate::MayBeRead => "no_effect",
    };
    Verdict::new(Outcome::Masked, reason, None)
}

impl Baseline {
    /// Makes a struck run, and judges it.
    pub fn execute(&self, planned: &Planned, bench: &mut Bench) -> Result<Verdict> {
        let seen = self.harness.run(bench, self.struck_config(planned), self.limits)?;
        self.judge(planned, &seen, bench)
    }

    /// An error is a run that tells nothing about its strike.
    pub fn judge(&self, planned: &Planned, seen: &Observation, bench: &Bench) -> Result<Verdict> {
        let events = &seen.events;
        events.check_driver()?;
        ensure!(!seen.end.is_from_outside(), "the application {} from outside", seen.end);
        if events.struck.is_none() {
            let cause =
                events.missed.clone().unwrap_or_else(|| format!("the application {} before it", seen.end));
            bail!("the strike did not land: {cause}{}", bench.last_words());
        }
        let verdict = match (&events.fault, seen.end) {
            (Some(fault), _) => {
                let outcome = if fault.is_hang() { Outcome::Hang } else { Outcome::DeviceLost };
                Verdict::new(outcome, &fault.reason, Some(fault.detail.clone()))
            }
            (None, End::TimedOut | End::Settled) => Verdict::new(Outcome::Hang, "timeout", None),
            (None, End::Signalled(_)) => Verdict::new(Outcome::Crash, "signal", Some(seen.end.to_string())),
            (None, End::Exited(0)) => self.compare(planned, seen, bench)?,
            (None, End::Exited(_)) => Verdict::new(Outcome::Crash, "exit_status", Some(seen.end.to_string())),
        };
        if verdict.outcome != Outcome::Masked {
            bench.check_room()?;
        }
        Ok(verdict)
    }

    fn compare(&self, planned: &Planned, seen: &Observation, bench: &Bench) -> Result<Verdict> {
        let expected = &self.expected;
        let differences = [
            ("frames", expected.changed_frames(seen).next().is_some()),
            ("files", expected.output.files != seen.output.files),
            ("stdout", expected.output.stdout != seen.output.stdout),
        ];
        let checker = self.settings.comparison.checker.as_ref();
        let reason = match checker {
            Some(checker) => (!bench.check(checker, &self.kept(), self.limits.time)?).then_some("checker"),
            None => differences.into_iter().find_map(|(what, differs)| differs.then_some(what)),
        };
        let Some(reason) = reason else {
            // The log has the last word, so that a run without pruning checks what pruning assumes.
            return Ok(masked(if seen.events.consumed.is_some() { Fate::MayBeRead } else { planned.fate }));
        };
        let mut verdict = Verdict::new(Outcome::Sdc, reason, None);
        verdict.digest = checker.is_none().then(|| seen.digest());
        self.measure_frames(seen, &mut verdict);
        if verdict.corrupt_frames == 0 {
            verdict.corrupt_ns = self.time_in_use(planned, seen);
            verdict.damage = self.changed_pictures(seen, bench).map(|pair| distance(&pair)).sum();
        }
        Ok(verdict)
    }

    fn measure_frames(&self, seen: &Observation, verdict: &mut Verdict) {
        let (expected, mut worst) = (&self.expected.events.frames, 0);
        for key @ (device, number) in self.expected.changed_frames(seen) {
            let shown = expected.get(&key).zip(expected.get(&(device, number + 1)));
            verdict.corrupt_frames += 1;
            verdict.corrupt_ns +=
                shown.map_or(self.config.device.frame_period, |(this, next)| next.0 - this.0);
            let Some(((_, right), (_, wrong))) = expected.get(&key).zip(seen.events.frames.get(&key)) else {
                continue;
            };
            let damage = right.sum.abs_diff(wrong.sum).max(1);
            verdict.damage += damage;
            if damage > worst {
                (worst, verdict.worst_frame_device, verdict.worst_frame) =
                    (damage, Some(device), Some(number));
            }
        }
    }

    /// With no frames to go by, the output counts as wrong from the upset's first read to its end.
    fn time_in_use(&self, planned: &Planned, seen: &Observation) -> u64 {
        let device = self.space.target(planned.site).device;
        let last_moment = self.expected.events.summaries.get(&device).map(|(end, _)| *end);
        let end = seen.events.healed.or(last_moment).unwrap_or(0);
        end.saturating_sub(seen.events.consumed.unwrap_or(planned.site.time))
    }

    /// The expected and the actual picture of each output file that is a PNG and differs.
    pub fn changed_pictures<'a>(
        &'a self,
        seen: &'a Observation,
        bench: &Bench,
    ) -> impl Iterator<Item = [Frame; 2]> {
        self.expected.changed_files(seen).filter_map(|name| {
            Some([load_picture(&Output::kept(&self.kept(), name))?, load_picture(&bench.output_file(name))?])
        })
    }
}

/// The sum of the differences between the channels of two pictures.
pub fn distance([one, other]: &[Frame; 2]) -> u64 {
    one.rgba.iter().zip(&other.rgba).map(|(a, b)| u64::from(a.abs_diff(*b))).sum()
}
