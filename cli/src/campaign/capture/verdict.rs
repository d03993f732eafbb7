//! From what a struck run of a capture showed to its outcome.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use anyhow::Result;
use vkseu_sim::Nanos;
use vkseu_sim::capture::{self, Ending};
use vkseu_sim::log::{self, Fault};
use vkseu_sim::picture::Frame;
use xxhash_rust::xxh3::Xxh3Default;

use crate::campaign::baseline::masked;
use crate::campaign::plan::Planned;
use crate::harness::Events;
use crate::judge::{Detection, Judge, Shown};
use crate::results::{Outcome, Settings, Verdict};

/// A run's severity goes by this many of its wrong frames, and by more only while all are tolerated.
const JUDGED_FRAMES: u64 = 16;

/// The fault-free run.
pub struct Expected {
    pub events: Events,
    /// The first present of each picture, by its device and its hash.
    first_shown: HashMap<(u32, String), u64>,
}

impl Expected {
    pub fn new(events: Events) -> Self {
        let frames = events.frames.iter().rev();
        let first_shown =
            frames.map(|(&(device, number), (_, frame))| ((device, frame.hash.clone()), number)).collect();
        Self { events, first_shown }
    }

    pub fn frame_sizes(&self) -> Vec<[u32; 2]> {
        let sizes: BTreeSet<[u32; 2]> =
            self.events.frames.values().map(|(_, frame)| [frame.width, frame.height]).collect();
        sizes.into_iter().collect()
    }

    /// When `device` ends, and its mean time per frame.
    fn timing(&self, device: u32) -> (Nanos, Nanos) {
        self.events
            .summaries
            .get(&device)
            .map_or((0, 0), |(end, summary)| (*end, end / summary.frames.max(1)))
    }

    fn shown(&self, device: u32, actual: &log::Frame) -> Shown {
        let [presented, next] = [actual.frame, actual.frame + 1]
            .map(|number| self.events.frames.get(&(device, number)).map(|(at, _)| *at));
        let time_ns = presented.unwrap_or(0);
        Shown {
            device,
            number: actual.frame,
            time_ns,
            duration_ns: next.map_or(self.timing(device).1, |next| next - time_ns),
            is_last: next.is_none(),
            is_stale: self
                .first_shown
                .get(&(device, actual.hash.clone()))
                .is_some_and(|&first| first < actual.frame),
        }
    }
}

/// Takes the wrong frames of one run.
pub struct RunJudge<'a> {
    judge: Judge<'a>,
    compares_readback: bool,
    expected: &'a Expected,
    device: u32,
    /// The verdict so far, if it turns out to be a silent corruption.
    corruption: Verdict,
    worst_damage: u64,
    digest: Xxh3Default,
    /// The first failure of the user's frame checker.
    error: Option<anyhow::Error>,
    /// The frame whose pictures are wanted, and then the expected and the actual one.
    keeps_frame: Option<u64>,
    pub kept: Option<[Frame; 2]>,
}

impl<'a> RunJudge<'a> {
    pub fn new(
        settings: &'a Settings,
        directory: &'a Path,
        expected: &'a Expected,
        device: u32,
        keeps_frame: Option<u64>,
    ) -> Self {
        Self {
            judge: Judge::new(&settings.judging, directory),
            compares_readback: !settings.ignore_readback,
            expected,
            device,
            corruption: Verdict::new(Outcome::Sdc, "frames", None),
            worst_damage: 0,
            digest: Xxh3Default::new(),
            error: None,
            keeps_frame,
            kept: None,
        }
    }

    /// It fails only if the user's frame checker has.
    pub fn verdict(mut self, planned: &Planned, ending: &Ending) -> Result<Verdict> {
        self.error.map_or(Ok(()), Err)?;
        let (mut verdict, (end, frame_time)) = (self.corruption, self.expected.timing(self.device));
        if let Some(readback) = &ending.readback {
            self.judge.wrong_output();
            self.digest.update(&readback.digest.to_le_bytes());
            if verdict.corrupt_frames == 0 {
                verdict.reason = if readback.is_query { "queries" } else { "readback" }.into();
                // However soon the upset ends, its wrong result stands until the next frame's replaces it.
                verdict.corrupt_ns = readback.duration.max(frame_time);
            }
        }
        let mut detection = None;
        if let Some((time, fault)) = ending.fault {
            let fault = Fault::of(fault, None);
            let outcome = if fault.is_hang() { Outcome::Hang } else { Outcome::DeviceLost };
            verdict = Verdict::new(outcome, &fault.reason, Some(fault.detail));
            detection = outcome.signal().map(|signal| Detection { signal, time_ns: Some(time) });
            self.judge.wrong_output();
        } else if verdict.corrupt_frames == 0 && ending.readback.is_none() {
            return Ok(masked(planned.fate));
        } else {
            verdict.digest = Some(format!("{:016x}", self.digest.digest()));
            verdict.corrupt_ns_at_most =
                ending.cut_at.map(|cut| verdict.corrupt_ns + end.saturating_sub(cut));
        }
        verdict.assumes_no_rewrite = Some(ending.assumes_no_rewrite);

        Ok(self.judge.finish(verdict, planned.site.mean_time(), detection))
    }
}

impl capture::Judge for RunJudge<'_> {
    fn wrong_frame(&mut self, number: u64, expected: &Frame, actual: &Frame) {
        let (described, verdict) = (log::Frame::of(number, actual), &mut self.corruption);
        let shown = self.expected.shown(self.device, &described);
        let right_sum =
            self.expected.events.frames.get(&(self.device, number)).map_or(0, |(_, frame)| frame.sum);
        let damage = right_sum.abs_diff(described.sum).max(1);
        self.digest.update(described.hash.as_bytes());
        verdict.corrupt_frames += 1;
        verdict.corrupt_ns += shown.duration_ns;
        verdict.damage += damage;
        if damage > self.worst_damage {
            (self.worst_damage, verdict.worst_frame_device, verdict.worst_frame) =
                (damage, Some(self.device), Some(number));
        }
        if self.error.is_none() && (verdict.corrupt_frames <= JUDGED_FRAMES || !self.judge.is_wrong()) {
            self.error = self.judge.frame(shown, expected, actual).err();
        }
        if self.keeps_frame == Some(number) {
            self.kept = Some([expected.clone(), actual.clone()]);
        }
    }

    fn compares_readback(&self) -> bool {
        self.compares_readback
    }

    fn has_failed(&self) -> bool {
        self.judge.is_wrong() || self.error.is_some()
    }
}
