//! Reads of struck words, by a unit, the host or the scrubber, and the errors that they report.

use vkseu_device::memory::Run;
use vkseu_device::time::Nanos;
use vkseu_device::{Fault, Reason, Unit};

use super::{Scene, Upsets, starts};
use crate::ecc::Decoded;
use crate::log::{Entry, Healer};

impl Upsets {
    /// Follows a command's read of `run`. A read corrects what it returns, and not the word itself.
    pub fn read(&mut self, run: Run, unit: Unit, scene: &mut Scene<'_>) {
        let words = &self.words;
        let is_read = |at: &u64| words.get(at).is_some_and(|word| word.run.overlaps(run));
        for at in self.unread.extract_if(starts(run), is_read).collect::<Vec<_>>() {
            let upsets = self.words.get_mut(&at).into_iter().flat_map(|word| &mut word.upsets);
            for upset in upsets.filter(|upset| !upset.consumed) {
                upset.consumed = true;
                self.consumed += 1;
                scene.log.push(scene.now, || Entry::Consumed { id: upset.id, unit: unit.name().into() });
            }
            self.report(at, unit, scene);
        }
    }

    /// The host may read any of the mapped bytes `run` unseen, so it counts as reading them all.
    pub fn host_may_read(&mut self, run: Run, scene: &mut Scene<'_>) {
        if let Some(&at) = self.uncorrectable.range(u64::from(run.start.0)..run.end()).next() {
            self.report(at, Unit::MemoryController, scene);
        }
    }

    pub fn next_scrub(&self) -> Option<Nanos> {
        self.unscrubbed.first().map(|&(time, _)| time)
    }

    /// Scrubs the word that is due at [`next_scrub`](Self::next_scrub). A scrub changes no other
    /// words than those with a new error, so the rest are not visited.
    pub fn scrub(&mut self, scene: &mut Scene<'_>) {
        let Some((_, at)) = self.unscrubbed.pop_first() else { return };
        self.look_at(at, scene);
        self.report(at, Unit::MemoryController, scene);
        if self.words.get(&at).is_some_and(|word| matches!(word.decoded, Decoded::Corrects(_))) {
            self.rewrite(at, 0, Healer::Scrub, scene);
        }
    }

    /// Logs what the decoder says of the word at `at`.
    fn report(&mut self, at: u64, unit: Unit, scene: &mut Scene<'_>) {
        let Some(word) = self.words.get(&at).filter(|_| !self.is_lost) else { return };
        let (ids, name) = (|| word.errors().map(|upset| upset.id).collect(), || unit.name().into());
        match word.decoded {
            Decoded::NoError => {}
            Decoded::Corrects(_) => {
                let miscorrected = word.reads_wrong();
                self.corrected += 1;
                self.miscorrected += u64::from(miscorrected);
                scene.log.push(scene.now, || Entry::Corrected { ids: ids(), unit: name(), miscorrected });
            }
            Decoded::Uncorrectable => {
                scene.log.push(scene.now, || Entry::Uncorrectable { ids: ids(), unit: name() });
                self.detected = Some(Fault::in_record(unit, Reason::Uncorrectable, word.run.start));
                self.is_lost = true;
            }
        }
    }
}
