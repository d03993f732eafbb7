//! What a lone strike leaves besides wrong bytes in memory, as plain data. The runs on a capture
//! carry it from one call to the next.

use std::ops::Range;

use vkseu_device::memory::{Address, Run};
use vkseu_device::time::Nanos;
use vkseu_device::{Fault, Reason, Unit};

use super::word::{Ids, State, StruckWord, Upset};
use super::{Scene, Upsets};
use crate::ecc::Position;
use crate::log::Healer;
use crate::objects::Objects;

/// A call of the host that bears on uncorrectable words.
#[derive(Clone, Copy)]
pub(crate) enum HostAccess {
    /// It has written or freed these bytes.
    Replaced(Run),
    /// It has mapped the allocation at this address.
    Mapped(Address),
}

struct Word {
    object: Address,
    run: Run,
    upsets: Vec<(Position, State)>,
    /// Whether the word is uncorrectable. If not, it is a byte with stuck bits.
    is_uncorrectable: bool,
    scrub: Option<Nanos>,
}

/// Stuck bits that no code protects, and uncorrectable words that nothing has read yet. Any other
/// error of a lone flip is either corrected at each read, or is in memory already.
#[derive(Default)]
pub(crate) struct Latent(Vec<Word>);

impl Latent {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether a call that ends at `end`, and that `touches` some addresses, may meet any of it.
    pub fn is_met(&self, end: Nanos, touches: impl Fn(&Range<u64>) -> bool) -> bool {
        let is_scrubbed = |word: &Word| word.scrub.is_some_and(|scrub| scrub <= end);
        self.0.iter().any(|word| is_scrubbed(word) || touches(&(word.run.start.0.into()..word.run.end())))
    }

    /// Whether the time of a scrub or of a refresh may decide what becomes of it.
    pub fn has_uncorrectable_word(&self) -> bool {
        self.0.iter().any(|word| word.is_uncorrectable)
    }

    /// Follows a call of the host, and gives the fault if that loses the device.
    pub fn follow_host(&mut self, access: HostAccess) -> Option<Fault> {
        match access {
            HostAccess::Replaced(run) => {
                let is_covered = |word: &Word| run.start <= word.run.start && word.run.end() <= run.end();
                self.0.retain(|word| !(word.is_uncorrectable && is_covered(word)));
                None
            }
            HostAccess::Mapped(allocation) => {
                let word = self.0.iter().find(|word| word.is_uncorrectable && word.object == allocation)?;
                Some(Fault::in_record(Unit::MemoryController, Reason::Uncorrectable, word.run.start))
            }
        }
    }
}

impl Upsets {
    /// Moves the words of `latent` that lie in an object onto the device.
    pub fn resume(&mut self, latent: &mut Latent, objects: &Objects, scene: &mut Scene<'_>) {
        for Word { run, upsets, scrub, .. } in
            latent.0.extract_if(.., |word| objects.at(word.run.start).is_some())
        {
            let protection = objects.at(run.start).map(|slot| objects[slot].protection).unwrap_or_default();
            let (at, mut word) = (u64::from(run.start.0), StruckWord::new(run, protection, scene.device));
            word.upsets.extend(upsets.into_iter().map(|(position, state)| Upset {
                id: 0,
                position,
                state,
                consumed: true,
            }));
            self.suspect_and_stuck.extend(word.has_stuck_bit().then_some(at));
            self.words.insert(at, word);
            self.unread.insert(at);
            self.unscrubbed.extend(scrub.map(|time| (time, at)));
            self.settle(at, &Ids::new(), Healer::Upset, scene);
        }
    }

    /// The inverse of [`resume`](Self::resume).
    pub fn suspend(&self, latent: &mut Latent, objects: &Objects) {
        for (at, word) in &self.words {
            let is_uncorrectable = self.uncorrectable.contains(at);
            if is_uncorrectable || word.has_stuck_bit() {
                latent.0.push(Word {
                    object: objects.at(word.run.start).map_or(Address::NULL, |slot| objects[slot].run.start),
                    run: word.run,
                    upsets: word.upsets.iter().map(|upset| (upset.position, upset.state)).collect(),
                    is_uncorrectable,
                    scrub: self.unscrubbed.iter().find(|(_, word)| word == at).map(|&(time, _)| time),
                });
            }
        }
    }
}
