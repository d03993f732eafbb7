//! Decides a run's class and severity from its pictures and its signals. It works on plain data, so
//! live and capture modes share it.

mod checker;
pub mod pairs;
mod pixels;
#[cfg(test)]
mod tests;
mod worst;

use std::path::Path;

use anyhow::Result;
use pixels::{Difference, area};
use vkseu_sim::Nanos;
use vkseu_sim::picture::Frame;
use worst::{Assessed, Worst};
use xxhash_rust::xxh3::xxh3_64;

use crate::results::{Class, Judging, Severity, Signal, Tolerance, Verdict};

/// A frame's turn on the screen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shown {
    pub device: u32,
    pub number: u64,
    /// When it was presented, and how long it stayed.
    pub time_ns: Nanos,
    pub duration_ns: Nanos,
    /// Whether the run ends with it. Nobody knows how long a corruption in it would have lasted.
    pub is_last: bool,
    /// Whether it is known to equal one of the fault-free run's earlier frames.
    pub is_stale: bool,
}

/// The first signal of a fault.
#[derive(Clone, Copy, Debug)]
pub struct Detection {
    pub signal: Signal,
    /// On the struck device's clock, where it is known.
    pub time_ns: Option<Nanos>,
}

/// Takes the outputs of one run that differ from the fault-free ones, with frames in their order.
pub struct Judge<'a> {
    options: &'a Judging,
    tolerance: Tolerance,
    /// Where the frame checker runs.
    directory: &'a Path,
    worst: Worst,
    /// The frames that are wrong in level and area: their number, their time on screen, and when the
    /// first was presented.
    wrong_frames: u64,
    wrong_ns: Nanos,
    first_wrong: Option<Nanos>,
    frames_are_wrong: bool,
    a_file_is_wrong: bool,
    other_output_is_wrong: bool,
}

impl<'a> Judge<'a> {
    pub fn new(options: &'a Judging, directory: &'a Path) -> Self {
        Self {
            options,
            tolerance: options.tolerance.unwrap_or_default(),
            directory,
            worst: Worst::default(),
            wrong_frames: 0,
            wrong_ns: 0,
            first_wrong: None,
            frames_are_wrong: false,
            a_file_is_wrong: false,
            other_output_is_wrong: false,
        }
    }

    /// Takes a frame that differs. It fails only if the user's frame checker does.
    pub fn frame(&mut self, shown: Shown, expected: &Frame, actual: &Frame) -> Result<()> {
        let mut difference = self.compare(expected, actual);
        let checker = self.options.frame_checker.as_ref();
        if let Some(checker) = checker.filter(|_| difference.severity != Severity::Tolerated)
            && checker::accepts(checker, self.directory, shown, [expected, actual])?
        {
            difference.severity = Severity::Tolerated;
        }
        if shown.is_stale && difference.severity == Severity::Plausible {
            difference.severity = Severity::Frozen;
        }
        let may_be_frozen = matches!(difference.severity, Severity::Plausible | Severity::Frozen);
        let hashes = may_be_frozen.then(|| [expected, actual].map(|frame| xxh3_64(&frame.rgba)));
        self.count_frame(shown, difference.severity);
        self.worst.add(Assessed { frame: Some((shown.device, shown.number)), hashes, difference });
        Ok(())
    }

    /// Takes a frame of `pixels` pixels that only one of the two runs presented. The frames that a
    /// lost device never reaches do not belong here.
    pub fn unmatched_frame(&mut self, shown: Shown, pixels: u64) {
        let difference = Difference::total(pixels, self.options.regions.len(), Severity::Blank);
        self.count_frame(shown, difference.severity);
        self.worst.add(Assessed { frame: None, hashes: None, difference });
    }

    /// Takes an output file that differs and is a picture.
    pub fn picture(&mut self, expected: &Frame, actual: &Frame) {
        let difference = self.compare(expected, actual);
        self.a_file_is_wrong |= difference.severity != Severity::Tolerated;
        self.worst.add(Assessed { frame: None, hashes: None, difference });
    }

    /// Notes that an output other than a picture is wrong, or that the run withheld output.
    pub fn wrong_output(&mut self) {
        self.other_output_is_wrong = true;
    }

    /// Whether anything so far is wrong beyond the tolerance. Nothing later can undo that.
    pub fn is_wrong(&self) -> bool {
        self.frames_are_wrong || self.a_file_is_wrong || self.other_output_is_wrong
    }

    /// Adds the class and the severity to `verdict`, which says what came of a strike at `strike_ns`.
    pub fn finish(self, mut verdict: Verdict, strike_ns: Nanos, detection: Option<Detection>) -> Verdict {
        let signalled_at = detection.and_then(|detection| detection.time_ns);
        let first_wrong = self.first_wrong.filter(|_| self.frames_are_wrong);
        verdict.detected_by = detection.map(|detection| detection.signal);
        verdict.detection_latency_ns = signalled_at.map(|time| time.saturating_sub(strike_ns));
        verdict.wrong_before_detection_ns =
            signalled_at.zip(first_wrong).and_then(|(signal, wrong)| signal.checked_sub(wrong));
        // A signal at an unknown time has not been shown to be in time.
        let is_late = self.options.detected_within_ns.zip(first_wrong).is_some_and(|(limit, wrong)| {
            signalled_at.is_none_or(|signal| signal.saturating_sub(wrong) > limit)
        });
        verdict.class = Some(Class::of(self.is_wrong(), detection.is_some() && !is_late));
        let is_tolerated = !self.frames_are_wrong && !self.a_file_is_wrong;
        self.worst.describe(&self.options.regions, is_tolerated, &mut verdict);
        verdict
    }

    fn compare(&self, expected: &Frame, actual: &Frame) -> Difference {
        let mut difference =
            Difference::between(expected, actual, self.tolerance.level, &self.options.regions);
        let is_small = difference.wrong_pixels <= self.tolerance.area.pixels(area(expected));
        if is_small && !difference.regions.contains(&true) {
            difference.severity = Severity::Tolerated;
        }
        difference
    }

    fn count_frame(&mut self, shown: Shown, severity: Severity) {
        if severity != Severity::Tolerated {
            // Wrong frames add up even with right ones between them, or endless flicker would pass.
            self.wrong_frames += 1;
            self.wrong_ns = self.wrong_ns.saturating_add(shown.duration_ns);
            self.first_wrong.get_or_insert(shown.time_ns);
            self.frames_are_wrong |=
                shown.is_last || self.tolerance.persistence.is_exceeded_by(self.wrong_frames, self.wrong_ns);
        }
    }
}
