//! Follows each struck bit from its strike to its first read and its end, through its word's code.

mod decoder;
mod latent;
mod stuck;
mod word;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

pub(crate) use latent::{HostAccess, Latent};
use stuck::Dormant;
use vkseu_device::Fault;
use vkseu_device::memory::Run;
use vkseu_device::observer::Exposed;
use vkseu_device::time::Nanos;
use word::{Ids, StruckWord};

use crate::ecc::{Cell, Decoded, Protection, WORD_BITS};
use crate::fault::BitChange;
use crate::log::{Entry, Healer, Writer};
use crate::objects::Object;

/// The most struck words that are followed at once.
pub const MAX_FOLLOWED: usize = 1_000_000;

const MAX_WORD_BYTES: u64 = WORD_BITS[WORD_BITS.len() - 1] as u64 / 8;

/// The device at one moment, and its log.
pub(crate) struct Scene<'a> {
    pub now: Nanos,
    pub device: &'a dyn Exposed,
    pub log: &'a mut Writer,
}

/// Words go by their first address.
#[derive(Default)]
pub(crate) struct Upsets {
    words: BTreeMap<u64, StruckWord>,
    /// The words at whose next read there is something to log.
    unread: BTreeSet<u64>,
    uncorrectable: BTreeSet<u64>,
    /// The words that a command of this batch may have written.
    suspect: BTreeSet<u64>,
    /// Those of them that have a stuck bit.
    suspect_and_stuck: BTreeSet<u64>,
    /// The words with a new error, by the time at which the scrubber comes to them.
    unscrubbed: BTreeSet<(Nanos, u64)>,
    /// The stuck bits that lie in no object, by their address and their id.
    dormant: BTreeMap<(u64, u64), Dormant>,
    /// The first uncorrectable error that has been found, until it is taken.
    pub detected: Option<Fault>,
    /// Nothing is decoded once the device is lost.
    pub is_lost: bool,
    pub consumed: u64,
    pub healed: u64,
    pub corrected: u64,
    pub miscorrected: u64,
    /// Whether [`MAX_FOLLOWED`] has been reached.
    pub overflowed: bool,
}

/// Where the words that overlap `run` may start.
fn starts(run: Run) -> Range<u64> {
    let before = if run.len == 0 { 0 } else { MAX_WORD_BYTES - 1 };
    u64::from(run.start.0).saturating_sub(before)..run.end()
}

/// The data bytes of word number `word` of the object at `object`.
fn word_run(object: Run, protection: Protection, word: u64) -> Run {
    let offset = (word * protection.word_bytes()) as u32;
    Run::new(object.start.offset(offset), (protection.word_bytes() as u32).min(object.len - offset))
}

impl Upsets {
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    fn overlapping(&self, run: Run) -> impl Iterator<Item = (u64, &StruckWord)> {
        self.words
            .range(starts(run))
            .map(|(&at, word)| (at, word))
            .filter(move |(_, word)| word.run.overlaps(run))
    }

    /// Changes `bit` of `object` as upset `id`. The strike is due at `due`, which is later than now if
    /// it lands ahead of the command that it falls in.
    pub fn strike(
        &mut self,
        id: u64,
        object: &Object,
        bit: u64,
        change: BitChange,
        due: Nanos,
        scene: &mut Scene<'_>,
    ) {
        let Cell { word, position } = object.protection.cell(object.run.len, bit);
        let run = word_run(object.run, object.protection, word);
        let at = u64::from(run.start.0);
        self.look_at(at, scene);
        if self.words.len() + self.dormant.len() >= MAX_FOLLOWED && !self.words.contains_key(&at) {
            self.overflowed = true;
            if bit < object.data_bits() {
                scene.device.flip(run.start.offset((position / 8).into()), (position % 8) as u8);
            }
            return;
        }
        let word =
            self.words.entry(at).or_insert_with(|| StruckWord::new(run, object.protection, scene.device));
        let ended = word.strike(id, position, change);
        if word.has_stuck_bit() {
            self.suspect_and_stuck.insert(at);
        }
        self.note_new_error(at, due);
        self.settle(at, &ended, Healer::Upset, scene);
    }

    /// Has the word at `at` looked at by its next read, and by the first scrub after `time`.
    fn note_new_error(&mut self, at: u64, time: Nanos) {
        self.unread.insert(at);
        let period = self.words.get(&at).and_then(|word| word.protection.scrub_period);
        self.unscrubbed.extend(period.map(|period| ((time / period + 1).saturating_mul(period), at)));
    }

    /// Brings the device's memory into line with a word that has changed, in which `ended` have ended.
    fn settle(&mut self, at: u64, ended: &Ids, by: Healer, scene: &mut Scene<'_>) {
        for &id in ended {
            self.healed += 1;
            scene.log.push(scene.now, || Entry::Healed { id, by });
        }
        let Some(word) = self.words.get_mut(&at) else { return };
        let before = word.decoded;
        word.settle(scene.device);
        let (after, is_stuck) = (word.decoded, word.has_stuck_bit());
        if word.upsets.is_empty() {
            self.forget(at);
        } else if after == Decoded::Uncorrectable {
            self.uncorrectable.insert(at);
        } else {
            self.uncorrectable.remove(&at);
        }
        // A write has changed which of the stuck bits are in error.
        if is_stuck && by != Healer::Upset && after != before && after != Decoded::NoError {
            self.note_new_error(at, scene.now);
        }
    }

    fn forget(&mut self, at: u64) -> Option<StruckWord> {
        self.unread.remove(&at);
        self.uncorrectable.remove(&at);
        self.suspect_and_stuck.remove(&at);
        self.words.remove(&at)
    }

    fn rewrite(&mut self, at: u64, bytes: u64, by: Healer, scene: &mut Scene<'_>) {
        if let Some(word) = self.words.get_mut(&at) {
            let ended = word.rewrite(bytes, scene.device);
            self.settle(at, &ended, by, scene);
        }
    }

    /// Follows a write or a refresh of every byte of `run`.
    pub fn written(&mut self, run: Run, by: Healer, scene: &mut Scene<'_>) {
        let written = self.overlapping(run).map(|(at, word)| (at, word.bytes_within(run)));
        for (at, bytes) in written.collect::<Vec<_>>() {
            self.rewrite(at, bytes, by, scene);
        }
    }

    /// Notes bytes that a command may write, some time before its batch finishes.
    pub fn suspect(&mut self, run: Run) {
        for (at, is_stuck) in
            self.overlapping(run).map(|(at, word)| (at, word.has_stuck_bit())).collect::<Vec<_>>()
        {
            self.suspect.insert(at);
            self.suspect_and_stuck.extend(is_stuck.then_some(at));
        }
    }

    pub fn look_at_suspects(&mut self, scene: &mut Scene<'_>) {
        self.suspect.append(&mut self.suspect_and_stuck);
        std::mem::take(&mut self.suspect).into_iter().for_each(|at| self.look_at(at, scene));
    }

    /// Finds the writes of the host and of shaders, which the device does not announce.
    pub fn look_for_writes(&mut self, run: Run, scene: &mut Scene<'_>) {
        let changed = self.overlapping(run).filter(|(_, word)| word.changed_bytes(scene.device) != 0);
        for at in changed.map(|(at, _)| at).collect::<Vec<_>>() {
            self.look_at(at, scene);
        }
    }

    fn look_at(&mut self, at: u64, scene: &mut Scene<'_>) {
        if let Some(bytes @ 1..) = self.words.get(&at).map(|word| word.changed_bytes(scene.device)) {
            self.rewrite(at, bytes, Healer::Write, scene);
        }
    }
}
