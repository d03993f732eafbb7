//! How long an object's bits go without being restored, in constant space an object.

use vkseu_device::Kind;
use vkseu_device::memory::Run;
use vkseu_device::time::Nanos;

use crate::log::Exposure;

/// Application memory is followed in this many equal parts at most. A record is one part.
const PARTS: u32 = 32;
/// A part is stale once it has been read in this many frames without being restored.
const STALE_FRAMES: u8 = 3;

/// A moment of device time, with the frame that it falls in.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub now: Nanos,
    pub frame: u64,
}

#[derive(Clone, Copy, Default)]
struct Part {
    /// When it was last restored. A struck run of a capture takes this over from the fault-free run, whose
    /// clock may be ahead of its own.
    since: Nanos,
    /// The frames in which it has been read since, and the last of them plus one.
    frames_read: u8,
    last_frame: u64,
    stale: bool,
}

#[derive(Clone)]
pub(crate) struct Account {
    born: Nanos,
    parts: smallvec::SmallVec<[Part; 1]>,
    /// The logarithm of a part's bytes.
    shift: u32,
    /// The times that a part was restored after some time had passed.
    renewals: u64,
    longest: Nanos,
    pub longest_at_use: Nanos,
    frames_used: u64,
    /// The last frame in which it was read, plus one.
    last_frame: u64,
    /// The application's refreshes that listed it.
    pub listed: u64,
    pub mapped: bool,
    pub mapped_in_use: bool,
}

impl Account {
    pub fn new(now: Nanos, kind: Kind, run: Run) -> Self {
        let parts = if kind == Kind::DeviceMemory { PARTS } else { 1 };
        let shift = run.len.div_ceil(parts).next_power_of_two().ilog2();
        let part = Part { since: now, ..Part::default() };
        Self {
            born: now,
            parts: smallvec::smallvec![part; run.len.div_ceil(1 << shift) as usize],
            shift,
            renewals: 0,
            longest: 0,
            longest_at_use: 0,
            frames_used: 0,
            last_frame: 0,
            listed: 0,
            mapped: false,
            mapped_in_use: false,
        }
    }

    /// The parts of the object at `own` that `run` overlaps.
    fn overlapped(&self, own: Run, run: Run) -> std::ops::RangeInclusive<usize> {
        let first = run.start.0.saturating_sub(own.start.0);
        let last = (run.end().min(own.end()) - 1) as u32 - own.start.0;
        (first >> self.shift) as usize..=(last >> self.shift) as usize
    }

    /// What a command `may_write` is not called stale, since a shader may well rewrite it all.
    pub fn read(&mut self, at: Moment, own: Run, run: Run, may_write: bool) {
        self.frames_used += u64::from(std::mem::replace(&mut self.last_frame, at.frame + 1) <= at.frame);
        self.mapped_in_use |= self.mapped;
        let parts = self.overlapped(own, run);
        for part in &mut self.parts[parts] {
            self.longest_at_use = self.longest_at_use.max(at.now.saturating_sub(part.since));
            if may_write {
                part.frames_read = 0;
            } else if std::mem::replace(&mut part.last_frame, at.frame + 1) <= at.frame {
                part.frames_read = part.frames_read.saturating_add(1);
                part.stale |= part.frames_read >= STALE_FRAMES;
            }
        }
    }

    pub fn restore(&mut self, now: Nanos, own: Run, run: Run) {
        let parts = self.overlapped(own, run);
        for part in &mut self.parts[parts] {
            self.longest = self.longest.max(now.saturating_sub(part.since));
            self.renewals += u64::from(now != part.since);
            *part = Part { since: now, stale: part.stale, ..Part::default() };
        }
    }

    pub fn map(&mut self, mapped: bool) {
        self.mapped = mapped;
        self.mapped_in_use |= mapped && self.frames_used != 0;
    }

    pub fn stale_bytes(&self, own: Run) -> u64 {
        let parts = self.parts.iter().filter(|part| part.stale).count() as u64;
        (parts << self.shift).min(own.len.into())
    }

    /// The whole account of the object at `own`, which ends `now`.
    pub fn close(&self, now: Nanos, kind: Kind, own: Run, label: String, name: Option<String>) -> Exposure {
        let (lifetime, parts) = (now.saturating_sub(self.born), self.parts.len() as u128);
        let open = self.parts.iter().map(|part| now.saturating_sub(part.since)).filter(|&age| age != 0);
        let spans = self.renewals + open.clone().count() as u64;
        Exposure {
            object: label,
            name,
            bits: 8 * u64::from(own.len),
            lifetime_ns: lifetime,
            frames_used: self.frames_used,
            refreshes: self.listed,
            longest_ns: open.fold(self.longest, Nanos::max),
            mean_ns: (u128::from(lifetime) * parts / u128::from(spans.max(1))) as Nanos,
            longest_at_use_ns: self.longest_at_use,
            stale_bytes: if kind == Kind::DeviceMemory { self.stale_bytes(own) } else { 0 },
            mapped: self.mapped_in_use,
            description: None,
            creator: None,
            timing: Default::default(),
            stale_holders: Vec::new(),
        }
    }
}
