//! Turns what a struck run printed, wrote and presented into what the judge takes.

use anyhow::Result;
use vkseu_sim::Nanos;

use crate::campaign::live::Live;
use crate::campaign::plan::Planned;
use crate::files::load_picture;
use crate::harness::{Bench, Observation, Output};
use crate::judge::Judge;
use crate::judge::pairs::{Loss, Pairing};

impl Live {
    /// Holds the options that judge pictures to those of the fault-free run.
    pub fn check_pictures(&self) -> Result<()> {
        let judging = &self.baseline.settings.judging;
        let frames = self.expected.events.frames.values().map(|(_, frame)| [frame.width, frame.height]);
        let is_needed = judging.tolerance.is_some() || !judging.regions.is_empty();
        let files = self.expected.output.files.keys().filter(|_| is_needed);
        let files = files.filter_map(|name| load_picture(&Output::kept(&self.kept(), name)));
        let files: Vec<_> = files.map(|picture| [picture.width, picture.height]).collect();
        judging.check_pictures(&Vec::from_iter(frames), &files)
    }

    /// Gives the judge the run's standard output and files.
    pub fn judge_output(&self, seen: &Observation, bench: &Bench, judge: &mut Judge) {
        if seen.output.stdout != self.expected.output.stdout {
            judge.wrong_output();
        }
        let has_tolerance = self.baseline.settings.judging.tolerance.is_some();
        for name in self.expected.changed_files(seen) {
            match load_picture(&Output::kept(&self.kept(), name)).zip(load_picture(&bench.output_file(name)))
            {
                // A file can differ where eight bits per channel do not show it.
                Some((expected, actual)) if has_tolerance || expected != actual => {
                    judge.picture(&expected, &actual)
                }
                Some(_) | None => judge.wrong_output(),
            }
        }
    }

    /// The frames that differ. Of a run that is not whole, only those that it is sure to have shown.
    pub fn pair_frames<'a>(
        &'a self,
        planned: &Planned,
        seen: &'a Observation,
        is_whole: bool,
    ) -> Pairing<'a> {
        let (expected, actual) = (&self.expected.events.frames, &seen.events.frames);
        let period = self.baseline.config.device.frame_period;
        let mut pairing = Pairing::new(expected, actual, self.loss(seen).as_ref(), period);
        if !is_whole {
            let struck = self.baseline.space.target(planned.site).device;
            pairing
                .pairs
                .retain(|pair| pair.shown.device == struck && pair.expected.and(pair.actual).is_some());
        }
        pairing
    }

    /// The device time that a run without frames spent on its new devices, beyond what it would have.
    pub fn delay(&self, seen: &Observation) -> Option<Nanos> {
        let loss = self.loss(seen).filter(|loss| !loss.successors.is_empty())?;
        let (usual, _) = self.expected.events.summaries.get(&loss.device)?;
        Some((loss.time_ns + loss.successors.iter().sum::<Nanos>()).saturating_sub(*usual))
    }

    /// The lost device of a run that was allowed to go on.
    fn loss(&self, seen: &Observation) -> Option<Loss> {
        let lost = seen.events.loss.as_ref().filter(|_| self.baseline.settings.judging.recover)?;
        let new_devices = seen.events.devices.saturating_sub(self.expected.events.devices);
        let duration = |device| seen.events.summaries.get(&device).map_or(0, |(end, _)| *end);
        let successors = (lost.devices..lost.devices + new_devices).map(duration).collect();
        Some(Loss { device: lost.device, time_ns: lost.time_ns, first_successor: lost.devices, successors })
    }
}
