//! Stuck bits belong to cells, and not to objects. They outlast every write, and pass to the next
//! object at their address.

use super::word::{Ids, State, StruckWord, Upset};
use super::{Scene, Upsets, word_run};
use crate::ecc::Position;
use crate::log::Healer;
use crate::objects::Object;

/// A stuck bit in no object. Its position counts from its byte if it is a data bit.
pub(super) struct Dormant {
    upset: Upset,
    is_data: bool,
}

impl Upsets {
    /// Whether a stuck bit may have been written by a command of this batch.
    pub fn has_stuck_suspects(&self) -> bool {
        !self.suspect_and_stuck.is_empty()
    }

    /// Forces those bits back to their values. Deferred draws write late, so they stay suspect.
    pub fn hold_stuck_bits(&mut self, scene: &mut Scene<'_>) {
        for at in Vec::from_iter(self.suspect_and_stuck.iter().copied()) {
            self.look_at(at, scene);
        }
    }

    /// As [`hold_stuck_bits`](Self::hold_stuck_bits), when no write is deferred.
    pub fn hold_and_clear_stuck_suspects(&mut self, scene: &mut Scene<'_>) {
        std::mem::take(&mut self.suspect_and_stuck).into_iter().for_each(|at| self.look_at(at, scene));
    }

    /// Ends the upsets in `object`, but for its stuck bits.
    pub fn destroyed(&mut self, object: &Object, scene: &mut Scene<'_>) {
        for at in self.overlapping(object.run).map(|(at, _)| at).collect::<Vec<_>>() {
            let Some(mut word) = self.forget(at) else { continue };
            let mut ended = Ids::new();
            for mut upset in std::mem::take(&mut word.upsets) {
                match upset.state {
                    State::Flipped | State::WrittenBack => ended.push(upset.id),
                    State::StuckAt(_) => {
                        let address = word.address_of(upset.position);
                        let is_data = u32::from(upset.position) < word.protection.word_bits;
                        upset.position = if is_data { upset.position % 8 } else { upset.position };
                        self.dormant.insert((address.0.into(), upset.id), Dormant { upset, is_data });
                    }
                }
            }
            self.settle(at, &ended, Healer::Destroy, scene);
        }
    }

    /// Gives a new object the stuck bits that lie in its place.
    pub fn created(&mut self, object: &Object, scene: &mut Scene<'_>) {
        let (start, protection) = (u64::from(object.run.start.0), object.protection);
        let within = self.dormant.extract_if((start, 0)..(object.run.end(), 0), |_, _| true);
        for ((address, _), Dormant { mut upset, is_data }) in within.collect::<Vec<_>>() {
            let run = word_run(object.run, protection, (address - start) / protection.word_bytes());
            let at = u64::from(run.start.0);
            upset.position += if is_data { 8 * (address - at) as Position } else { 0 };
            let word = self.words.entry(at).or_insert_with(|| StruckWord::new(run, protection, scene.device));
            // Check bits of two earlier words may fall into one cell of the new word.
            if word.upsets.iter().all(|other| other.position != upset.position) {
                word.upsets.push(upset);
            }
            self.note_new_error(at, scene.now);
            self.settle(at, &Ids::new(), Healer::Upset, scene);
        }
    }
}
