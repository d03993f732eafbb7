//! One word that holds upsets. With no code, a word is a byte.
//!
//! The device's memory holds what a read of the word returns, so the units need no decoder. The
//! errors themselves, and the check bits, exist only here.

use smallvec::SmallVec;
use vkseu_device::memory::{Address, Run};
use vkseu_device::observer::Exposed;

use crate::ecc::{Decoded, Position, Protection};
use crate::fault::BitChange;

type Positions = SmallVec<[Position; 8]>;
/// The ids of some upsets.
pub(super) type Ids = SmallVec<[u64; 2]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Flipped,
    StuckAt(bool),
    /// The wrong bit has been written back with matching check bits, so the code sees no error.
    WrittenBack,
}

pub(super) struct Upset {
    pub id: u64,
    pub position: Position,
    pub state: State,
    pub consumed: bool,
}

pub(super) struct StruckWord {
    pub run: Run,
    pub protection: Protection,
    pub upsets: SmallVec<[Upset; 1]>,
    pub decoded: Decoded,
    /// Its bytes as they were left. Any other value means that something has written them.
    value: SmallVec<[u8; 16]>,
    /// The data bits in which those bytes differ from what was written.
    wrong: Positions,
}

fn peek(run: Run, device: &dyn Exposed) -> impl Iterator<Item = u8> {
    (0..run.len).map(move |offset| device.peek(run.start.offset(offset)).unwrap_or_default())
}

impl StruckWord {
    pub fn new(run: Run, protection: Protection, device: &dyn Exposed) -> Self {
        let (upsets, wrong) = Default::default();
        Self { run, protection, upsets, decoded: Decoded::NoError, value: peek(run, device).collect(), wrong }
    }

    pub fn has_stuck_bit(&self) -> bool {
        self.upsets.iter().any(|upset| matches!(upset.state, State::StuckAt(_)))
    }

    /// Whether a read returns other data than was written.
    pub fn reads_wrong(&self) -> bool {
        !self.wrong.is_empty()
    }

    fn is_data(&self, position: Position) -> bool {
        u32::from(position) < 8 * self.run.len
    }

    /// The byte that holds a data bit. A check bit goes by the word's first byte.
    pub fn address_of(&self, position: Position) -> Address {
        self.run.start.offset(if self.is_data(position) { (position / 8).into() } else { 0 })
    }

    /// What the last write put at `position`.
    fn written(&self, position: Position) -> bool {
        let data = |bit: Position| {
            (self.value[usize::from(bit / 8)] >> (bit % 8) & 1 != 0) != self.wrong.contains(&bit)
        };
        if self.is_data(position) {
            return data(position);
        }
        let ones: Vec<Position> = (0..8 * self.run.len as Position).filter(|&bit| data(bit)).collect();
        self.protection.code.encode(self.protection.word_bits, position, &ones)
    }

    /// The upsets whose cells differ from what was written.
    pub fn errors(&self) -> impl Iterator<Item = &Upset> {
        self.upsets.iter().filter(|upset| match upset.state {
            State::Flipped => true,
            State::StuckAt(value) => value != self.written(upset.position),
            State::WrittenBack => false,
        })
    }

    /// Adds upset `id`, and returns the upsets that end because two have met in one cell.
    pub fn strike(&mut self, id: u64, position: Position, change: BitChange) -> Ids {
        let earlier =
            self.upsets.iter().position(|it| it.position == position && it.state != State::WrittenBack);
        if earlier.is_some_and(|earlier| self.upsets[earlier].state != State::Flipped) {
            return Ids::from_elem(id, 1);
        }
        let mut ended: Ids = earlier.map(|earlier| self.upsets.remove(earlier).id).into_iter().collect();
        let state = match change {
            BitChange::Flip if earlier.is_some() => {
                ended.push(id);
                return ended;
            }
            BitChange::Flip => State::Flipped,
            BitChange::StickInverted => State::StuckAt(self.written(position) == earlier.is_some()),
            BitChange::StickAt(value) => State::StuckAt(value),
        };
        self.upsets.push(Upset { id, position, state, consumed: false });
        ended
    }

    /// A bit for each byte that has changed since the word was [settled](Self::settle).
    pub fn changed_bytes(&self, device: &dyn Exposed) -> u64 {
        let bytes = peek(self.run, device).zip(&self.value).enumerate();
        bytes.fold(0, |mask, (index, (now, &before))| mask | u64::from(now != before) << index)
    }

    /// A bit for each byte that lies in `run`.
    pub fn bytes_within(&self, run: Run) -> u64 {
        let offsets = (0..self.run.len).filter(|&offset| run.contains(self.run.start.offset(offset)));
        offsets.fold(0, |mask, offset| mask | 1 << offset)
    }

    /// Follows a write of some `bytes`, and returns the upsets that it ends. A write of part of the
    /// word decodes the rest and encodes the whole anew, so an uncorrectable word stays so.
    pub fn rewrite(&mut self, bytes: u64, device: &dyn Exposed) -> Ids {
        let is_whole = bytes.count_ones() == self.run.len;
        let stays_wrong = self.wrong.drain(..).any(|position| bytes >> (position / 8) & 1 == 0);
        self.value = peek(self.run, device).collect();
        let mut ended = Ids::new();
        if self.decoded == Decoded::Uncorrectable && !is_whole {
            return ended;
        }
        self.upsets.retain(|upset| {
            match upset.state {
                State::StuckAt(_) => return true,
                State::Flipped if stays_wrong => upset.state = State::WrittenBack,
                State::WrittenBack if !is_whole => {}
                State::Flipped | State::WrittenBack => {
                    ended.push(upset.id);
                    return false;
                }
            }
            true
        });
        ended
    }

    /// Decodes the word, and makes the device's memory hold the result. An uncorrectable word keeps
    /// its right data there, since the device is lost before anything can use it.
    pub fn settle(&mut self, device: &dyn Exposed) {
        let mut wrong: Positions = self.errors().map(|upset| upset.position).collect();
        self.decoded = self.protection.code.decode(self.protection.word_bits, &wrong);
        match self.decoded {
            Decoded::NoError => {}
            Decoded::Corrects(position) if wrong.contains(&position) => wrong.retain(|it| *it != position),
            Decoded::Corrects(position) => wrong.push(position),
            Decoded::Uncorrectable => wrong.clear(),
        }
        wrong.retain(|position| self.is_data(*position));
        for &position in wrong.iter().chain(&self.wrong) {
            if wrong.contains(&position) != self.wrong.contains(&position) {
                device.flip(self.address_of(position), (position % 8) as u8);
                self.value[usize::from(position / 8)] ^= 1 << (position % 8);
            }
        }
        self.wrong = wrong;
    }
}
