//! What a sweep's folder says of itself.

use serde::{Deserialize, Serialize};
use vkseu_sim::Nanos;
use vkseu_sim::config::Interval;

use super::{FORMAT, Reference};

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SweepManifest {
    pub format: u32,
    /// The periods of timers.
    pub intervals_ns: Vec<Nanos>,
    #[serde(default)]
    pub refresh_frames: Vec<u64>,
    /// Whether each timer drifts through the frame. Up to release 0.1.1, it kept its exact period.
    #[serde(default)]
    pub free_running: bool,
}

impl SweepManifest {
    pub fn new(mut intervals: Vec<Interval>, free_running: bool) -> Self {
        intervals.sort_unstable();
        intervals.dedup();
        let mut manifest =
            Self { format: FORMAT, intervals_ns: Vec::new(), refresh_frames: Vec::new(), free_running };
        for interval in intervals {
            match interval {
                Interval::Frames(count) => manifest.refresh_frames.push(count),
                Interval::Time(period) => manifest.intervals_ns.push(period),
            }
        }
        manifest
    }

    /// Those in frames and then the timers, each from the shortest.
    pub fn intervals(&self) -> Vec<Interval> {
        let frames = self.refresh_frames.iter().copied().map(Interval::Frames);
        frames.chain(self.intervals_ns.iter().copied().map(Interval::Time)).collect()
    }
}

impl Reference {
    /// The frames of one device, on average.
    pub fn frames_per_device(&self) -> u64 {
        self.frames / u64::from(self.devices.max(1))
    }

    /// How long a frame lasts, unless there is none. It is the mean, or the configured `frame_period` if
    /// the two are so close that the frames must have been padded to it.
    pub fn frame_length(&self, frame_period: Nanos) -> Option<Nanos> {
        let mean = self.duration_ns.checked_div(self.frames_per_device())?.max(1);
        Some(if mean.abs_diff(frame_period) < frame_period / 10 { frame_period } else { mean })
    }

    /// Whether refreshes at `interval` come too seldom for the run to show their effect. The run's end
    /// cuts corruption short, so such an interval looks better than it is.
    pub fn is_too_short_for(&self, interval: Interval) -> bool {
        match interval {
            Interval::Frames(count) => count > self.frames_per_device() / 2,
            Interval::Time(period) => period > self.duration_ns / 2,
        }
    }
}
