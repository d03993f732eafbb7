//! Finds a run's most dangerous picture, and keeps no pixels.

use std::collections::VecDeque;

use super::pixels::Difference;
use crate::results::{ErrorMap, Region, Severity, Verdict};

/// A frozen display may cycle through this many swapchain images.
pub const SWAPCHAIN_IMAGES: usize = 4;

pub struct Assessed {
    /// The device and the number, unless it is an output file or one of the runs lacks it.
    pub frame: Option<(u32, u64)>,
    /// Hashes of the expected and the actual pixels, for a frame that could turn out to be frozen.
    pub hashes: Option<[u64; 2]>,
    pub difference: Difference,
}

#[derive(Default)]
pub struct Worst {
    /// The latest pictures, which a later one can still show to be frozen.
    recent: VecDeque<Assessed>,
    /// The worst of the others, with the map and the regions of all that have its severity.
    settled: Option<Assessed>,
}

impl Worst {
    pub fn add(&mut self, mut new: Assessed) {
        for earlier in &mut self.recent {
            let hashes = earlier.hashes.zip(new.hashes);
            if hashes.is_some_and(|(earlier, new)| earlier[0] != new[0] && earlier[1] == new[1]) {
                earlier.difference.severity = Severity::Frozen;
                new.difference.severity = Severity::Frozen;
            }
        }
        self.recent.push_back(new);
        if self.recent.len() > SWAPCHAIN_IMAGES {
            self.settle_oldest();
        }
    }

    fn settle_oldest(&mut self) {
        let Some(mut new) = self.recent.pop_front() else { return };
        let Some(worst) = &mut self.settled else { return self.settled = Some(new) };
        let rank = |Assessed { difference, .. }: &Assessed| {
            (difference.severity, difference.score, difference.wrong_pixels)
        };
        if rank(&new) > rank(worst) {
            std::mem::swap(worst, &mut new);
        }
        let (worst, other) = (&mut worst.difference, new.difference);
        if worst.severity == other.severity {
            other.map.cells().for_each(|(column, row)| worst.map.set(column, row));
            worst.regions.iter_mut().zip(other.regions).for_each(|(touched, also)| *touched |= also);
        }
    }

    /// Fills in the keys that describe the worst picture, if any picture differs.
    pub fn describe(mut self, regions: &[Region], is_tolerated: bool, verdict: &mut Verdict) {
        (0..self.recent.len()).for_each(|_| self.settle_oldest());
        let Some(Assessed { frame, difference, .. }) = self.settled else { return };
        let severity = if is_tolerated { Severity::Tolerated } else { difference.severity };
        let touched = regions.iter().zip(difference.regions).filter(|(_, touched)| *touched);
        let names: Vec<&str> = touched.map(|(region, _)| region.name.as_str()).collect();
        verdict.severity = Some(severity);
        verdict.severity_score = Some(if severity == Severity::Plausible { difference.score } else { 0 });
        (verdict.severity_frame_device, verdict.severity_frame) = frame.unzip();
        verdict.wrong_pixels = Some(difference.wrong_pixels);
        verdict.regions = (!names.is_empty()).then(|| names.join(","));
        verdict.error_map = Some(difference.map).filter(|map| *map != ErrorMap::default());
    }
}
