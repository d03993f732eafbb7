//! From what was seen of a struck run to its outcome and its class.

mod frames;
mod outputs;
mod signals;

use anyhow::{Result, bail, ensure};
pub use signals::refuse_false_alarm;
use vkseu_sim::Nanos;
use vkseu_sim::picture::Frame;
use vkseu_sim::space::{Fate, Site};

use super::Live;
use crate::campaign::baseline::masked;
use crate::campaign::plan::Planned;
use crate::files::load_picture;
use crate::harness::process::End;
use crate::harness::{Bench, Events, Observation, Output};
use crate::judge::Judge;
use crate::judge::pairs::Pairing;
use crate::results::{Outcome, Verdict};

impl Live {
    /// An error is a run that tells nothing about its strike.
    pub fn judge(&self, planned: &Planned, seen: &Observation, bench: &Bench) -> Result<Verdict> {
        let events = &seen.events;
        events.check_driver()?;
        ensure!(!seen.end.is_from_outside(), "the application {} from outside", seen.end);
        if !events.struck {
            let cause =
                events.missed.clone().unwrap_or_else(|| format!("the application {} before it", seen.end));
            bail!("the strike did not land: {cause}{}", bench.last_words());
        }
        let judging = &self.baseline.settings.judging;
        // Only a run that was not cut short is held to all of the fault-free run's output.
        let has_ended = seen.end == End::Exited(0) || signals::is_detected_exit(judging, seen.end);
        let is_whole = has_ended && (events.fault.is_none() || judging.recover);
        let Pairing { pairs, outage_ns } = self.pair_frames(planned, seen, is_whole);
        let checker = self.baseline.settings.comparison.checker.as_ref().filter(|_| is_whole);
        let check = |checker: &String| {
            self.show_checker(planned, bench, &pairs)?;
            bench.check(checker, &self.kept(), self.limits.time)
        };
        // A run that says that it has no result may have left nothing that a checker can read.
        let checked = checker.map(check).transpose();
        let checked = if seen.end == End::Exited(0) { checked? } else { checked.unwrap_or(Some(false)) };
        let verdict = match (&events.fault, seen.end) {
            (Some(fault), _) => {
                let outcome = if fault.is_hang() { Outcome::Hang } else { Outcome::DeviceLost };
                Verdict::new(outcome, &fault.reason, Some(fault.detail.clone()))
            }
            (None, End::TimedOut | End::Settled) => Verdict::new(Outcome::Hang, "timeout", None),
            (None, End::Signalled(_)) => Verdict::new(Outcome::Crash, "signal", Some(seen.end.to_string())),
            (None, End::Exited(0)) => self.compare(planned, seen, bench, checked),
            (None, End::Exited(_)) => Verdict::new(Outcome::Crash, "exit_status", Some(seen.end.to_string())),
        };
        if verdict.outcome != Outcome::Masked {
            bench.check_room()?;
        }
        let mut judge = Judge::new(judging, self.harness.isolation.directory());
        match checked {
            _ if !is_whole => judge.wrong_output(),
            Some(true) => {}
            Some(false) => judge.wrong_output(),
            None => self.judge_output(seen, bench, &mut judge),
        }
        if checked != Some(true) || self.baseline.settings.comparison.compares_frames() {
            self.judge_frames(planned, bench, &pairs, &mut judge)?;
        }
        let struck = self.baseline.space.target(planned.site).device;
        let detection = signals::first(judging, struck, verdict.outcome, seen, bench)?;
        let outage_ns = outage_ns.or_else(|| self.delay(seen).filter(|_| !judge.is_wrong()));

        Ok(Verdict { outage_ns, ..judge.finish(verdict, planned.site.mean_time(), detection) })
    }

    /// `checked` is what the user's checker said, if there is one.
    fn compare(
        &self,
        planned: &Planned,
        seen: &Observation,
        bench: &Bench,
        checked: Option<bool>,
    ) -> Verdict {
        let expected = &self.expected;
        let differences = [
            ("frames", expected.changed_frames(seen).next().is_some()),
            ("files", expected.output.files != seen.output.files),
            ("stdout", expected.output.stdout != seen.output.stdout),
        ];
        let reason = match checked {
            Some(false) => Some("checker"),
            Some(true) => {
                (differences[0].1 && self.baseline.settings.comparison.compares_frames()).then_some("frames")
            }
            None => differences.into_iter().find_map(|(what, differs)| differs.then_some(what)),
        };
        let Some(reason) = reason else {
            // The log has the last word, so that a run without pruning checks what pruning assumes.
            return masked(if seen.events.consumed.is_some() { Fate::MayBeRead } else { planned.fate });
        };
        let mut verdict = Verdict::new(Outcome::Sdc, reason, None);
        verdict.digest = checked.is_none().then(|| seen.digest());
        self.measure_frames(seen, &mut verdict);
        if verdict.corrupt_frames == 0 {
            let device = self.baseline.space.target(planned.site).device;
            let summary = expected.events.summaries.get(&device);
            let in_use = time_in_use(planned.site, &seen.events, summary.map_or(0, |(end, _)| *end));
            // However soon the upset ends, its wrong result stands until the next frame's replaces it.
            verdict.corrupt_ns = in_use.max(expected.events.frame_length(device, &self.baseline.config));
            verdict.damage = self.changed_pictures(seen, bench).map(|pair| distance(&pair)).sum();
        }
        verdict
    }

    fn measure_frames(&self, seen: &Observation, verdict: &mut Verdict) {
        let (expected, mut worst) = (&self.expected.events.frames, 0);
        for key @ (device, number) in self.expected.changed_frames(seen) {
            let shown = expected.get(&key).zip(expected.get(&(device, number + 1)));
            verdict.corrupt_frames += 1;
            verdict.corrupt_ns +=
                shown.map_or(self.baseline.config.device.frame_period, |(this, next)| next.0 - this.0);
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

/// With no frames to go by, the output counts as wrong from the upset's first read to its end, or to
/// the device's `last_moment`. The host's reads go unseen, so for those it counts from the strike.
fn time_in_use(site: Site, events: &Events, last_moment: Nanos) -> Nanos {
    events.healed.unwrap_or(last_moment).saturating_sub(events.consumed.unwrap_or(site.mean_time()))
}

/// The sum of the differences between the channels of two pictures.
pub fn distance([one, other]: &[Frame; 2]) -> u64 {
    one.rgba.iter().zip(&other.rgba).map(|(a, b)| u64::from(a.abs_diff(*b))).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How long a strike on two bits at time 100 is in use, on a device that ends at 1,000.
    fn in_use(weight: u64, story: &[(&str, u64, Nanos)]) -> Nanos {
        let lines = [("upset", 0, 100), ("upset", 1, 100)].iter().chain(story).map(|(event, id, time)| {
            let rest = r#""object":"","bit":0,"field":"","group":0,"unit":"","by":"write""#;
            format!("{{\"event\":\"{event}\",\"id\":{id},\"time_ns\":{time},{rest}}}\n")
        });
        let log = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&log, lines.collect::<String>()).unwrap();
        time_in_use(
            Site { target: 0, bit: 0, time: 100, weight, shader: None },
            &Events::read(log.path()).unwrap(),
            1000,
        )
    }

    #[test]
    fn a_corruption_lasts_until_the_last_of_its_bits_is_healed() {
        assert_eq!(in_use(1, &[("healed", 0, 200), ("consumed", 1, 300), ("healed", 1, 700)]), 400);
        assert_eq!(in_use(1, &[("healed", 0, 200), ("consumed", 1, 300)]), 700);
    }

    #[test]
    fn a_scan_counts_what_only_the_host_reads_as_a_sample_does_on_average() {
        let healed = [("healed", 0, 700), ("healed", 1, 700)];
        assert_eq!([in_use(1, &healed), in_use(400, &healed)], [600, 400]);
    }
}
