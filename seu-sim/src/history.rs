//! Where the application's refreshes of a record fall among the frames that use it.

use serde::{Deserialize, Serialize};

/// Part of a record's `exposure` line. Automatic refreshes have no part in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct RefreshTiming {
    /// The most frames from its creation or a refresh to a use.
    #[serde(skip_serializing_if = "is_default")]
    pub longest_at_use_frames: u64,
    /// The frames from its last refresh, or else its creation, to its last use after that.
    #[serde(skip_serializing_if = "is_default")]
    pub last_at_use_frames: u64,
    /// The most frames that it waited for a refresh which came, from the device's first refresh on.
    #[serde(skip_serializing_if = "is_default")]
    pub refresh_cycle_frames: u64,
    /// The frames in which every use of it came before its first refresh.
    #[serde(skip_serializing_if = "is_default")]
    pub late_refreshes: u64,
    /// Whether some use was ordered after its refresh only by a barrier from the `COPY` stage.
    #[serde(skip_serializing_if = "is_default")]
    pub copy_stage_only: bool,
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Default)]
pub(crate) struct History {
    pub timing: RefreshTiming,
    created_in: u64,
    refreshed_in: Option<u64>,
    /// The last frame in which a command other than a present used it.
    used_in: Option<u64>,
    /// The last frame that counts among the late refreshes.
    late_in: Option<u64>,
}

impl History {
    pub fn new(frame: u64) -> Self {
        Self { created_in: frame, ..Self::default() }
    }

    /// An application cannot put a refresh before scan-out, so a present makes no refresh late.
    #[inline]
    pub fn used(&mut self, frame: u64, by_present: bool) {
        let age = frame - self.refreshed_in.unwrap_or(self.created_in);
        self.timing.last_at_use_frames = age;
        self.timing.longest_at_use_frames = self.timing.longest_at_use_frames.max(age);
        if !by_present {
            self.used_in = Some(frame);
            self.timing.late_refreshes -= u64::from(self.late_in.take() == Some(frame));
        }
    }

    /// `first` is the frame of the device's first refresh.
    pub fn refreshed(&mut self, frame: u64, first: u64) {
        let waited = frame - self.refreshed_in.unwrap_or(self.created_in.max(first));
        self.timing.refresh_cycle_frames = self.timing.refresh_cycle_frames.max(waited);
        self.timing.last_at_use_frames = 0;
        if self.refreshed_in.replace(frame) != Some(frame) && self.used_in == Some(frame) {
            self.timing.late_refreshes += 1;
            self.late_in = Some(frame);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each word is a frame, of uses, presents and refreshes.
    fn timing(frames: &str) -> RefreshTiming {
        let mut history = History::new(0);
        for (frame, steps) in (0..).zip(frames.split(' ')) {
            for step in steps.chars() {
                if step == 'r' { history.refreshed(frame, 0) } else { history.used(frame, step == 'p') }
            }
        }
        history.timing
    }

    #[test]
    fn a_refresh_is_late_only_if_no_use_in_its_frame_gains_from_one() {
        let cases =
            [("ur ur ur", 3), ("ru ru", 0), ("uru uru", 0), ("rur rur", 0), ("pr pr", 0), ("urp u", 1)];
        for (frames, late) in cases {
            assert_eq!(timing(frames).late_refreshes, late, "{frames}");
        }
    }

    #[test]
    fn ages_count_whole_frames() {
        let timing = timing("ru u u u ru u  r u u");
        assert_eq!(
            (timing.longest_at_use_frames, timing.refresh_cycle_frames, timing.last_at_use_frames),
            (3, 4, 2)
        );
    }
}
