//! Follows each flipped bit from its strike to its first read and its end.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use smallvec::SmallVec;
use vkseu_device::Unit;
use vkseu_device::memory::{Address, Run};
use vkseu_device::observer::Exposed;
use vkseu_device::time::Nanos;

use crate::log::{Entry, Healer, Writer};

/// The most struck bytes that are followed at once.
pub const MAX_FOLLOWED: usize = 1_000_000;

struct Upset {
    id: u64,
    bit: u8,
    consumed: bool,
}

struct StruckByte {
    /// As the last strike left it. Any other value means that something has written it.
    value: u8,
    upsets: SmallVec<[Upset; 1]>,
}

#[derive(Default)]
pub(crate) struct Upsets {
    bytes: BTreeMap<u64, StruckByte>,
    /// The struck bytes that hold an upset that nothing has read.
    unread: BTreeSet<u64>,
    /// The struck bytes that a command of this batch may have written.
    suspect: BTreeSet<u64>,
    pub consumed: u64,
    pub healed: u64,
    /// Whether [`MAX_FOLLOWED`] has been reached.
    pub overflowed: bool,
}

fn span(run: Run) -> Range<u64> {
    run.start.0.into()..run.end()
}

impl Upsets {
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// Flips a bit of exposed memory as upset `id`.
    pub fn flip(
        &mut self,
        now: Nanos,
        id: u64,
        (address, bit): (Address, u8),
        device: &dyn Exposed,
        log: &mut Writer,
    ) {
        self.look_for_writes(now, Run::new(address, 1), device, log);
        device.flip(address, bit);
        let at = u64::from(address.0);
        if self.bytes.len() >= MAX_FOLLOWED && !self.bytes.contains_key(&at) {
            self.overflowed = true;
            return;
        }
        let byte = self.bytes.entry(at).or_insert(StruckByte { value: 0, upsets: SmallVec::new() });
        byte.value = device.peek(address).unwrap_or_default();
        let Some(earlier) = byte.upsets.iter().position(|upset| upset.bit == bit) else {
            byte.upsets.push(Upset { id, bit, consumed: false });
            self.unread.insert(at);
            return;
        };
        for id in [byte.upsets.remove(earlier).id, id] {
            self.healed += 1;
            log.push(now, || Entry::Healed { id, by: Healer::Upset });
        }
        if byte.upsets.is_empty() {
            self.heal_byte(now, at, Healer::Upset, log);
        }
    }

    pub fn read(&mut self, now: Nanos, run: Run, unit: Unit, log: &mut Writer) {
        for at in self.unread.extract_if(span(run), |_| true) {
            let upsets = self.bytes.get_mut(&at).into_iter().flat_map(|byte| &mut byte.upsets);
            for upset in upsets.filter(|upset| !upset.consumed) {
                upset.consumed = true;
                self.consumed += 1;
                log.push(now, || Entry::Consumed { id: upset.id, unit: unit.name().into() });
            }
        }
    }

    /// Notes bytes that a command may write, some time before its batch finishes.
    pub fn suspect(&mut self, run: Run) {
        self.suspect.extend(self.bytes.range(span(run)).map(|(at, _)| at));
    }

    pub fn look_at_suspects(&mut self, now: Nanos, device: &dyn Exposed, log: &mut Writer) {
        for at in std::mem::take(&mut self.suspect) {
            self.look_for_writes(now, Run::new(Address(at as u32), 1), device, log);
        }
    }

    /// Finds the writes of the host and of shaders, which the device does not announce.
    pub fn look_for_writes(&mut self, now: Nanos, run: Run, device: &dyn Exposed, log: &mut Writer) {
        let struck = self.bytes.range(span(run));
        let changed = struck.filter(|(at, byte)| device.peek(Address(**at as u32)) != Some(byte.value));
        for at in changed.map(|(&at, _)| at).collect::<Vec<_>>() {
            self.heal_byte(now, at, Healer::Write, log);
        }
    }

    pub fn heal(&mut self, now: Nanos, run: Run, by: Healer, log: &mut Writer) {
        while let Some((&at, _)) = self.bytes.range(span(run)).next() {
            self.heal_byte(now, at, by, log);
        }
    }

    fn heal_byte(&mut self, now: Nanos, at: u64, by: Healer, log: &mut Writer) {
        self.unread.remove(&at);
        for upset in self.bytes.remove(&at).into_iter().flat_map(|byte| byte.upsets) {
            self.healed += 1;
            log.push(now, || Entry::Healed { id: upset.id, by });
        }
    }
}
