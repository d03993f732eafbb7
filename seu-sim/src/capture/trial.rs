//! What one struck run shows, step by step. The shortcuts and plain playback both report here.

use std::sync::Arc;

use vkseu_device::Fault;
use vkseu_device::capture::QueryResult;
use vkseu_device::memory::Memory;
use vkseu_device::scanout::Frame;
use vkseu_device::time::Nanos;
use xxhash_rust::xxh3::Xxh3;

use super::delta::Delta;
use super::readback::HostView;
use crate::fault::FaultKind;

/// Weighs the wrong frames of one run.
pub trait Judge: Send {
    /// Present `number` of the struck device differs from the fault-free run's.
    fn wrong_frame(&mut self, number: u64, expected: &Frame, actual: &Frame);

    /// Whether the frames so far are wrong enough to count. The horizon starts then.
    fn has_failed(&self) -> bool;

    /// Whether what the host can read back is an output too.
    fn compares_readback(&self) -> bool {
        true
    }
}

/// What a run showed besides frames. Its times are on the fault-free run's clock.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ending {
    pub fault: Option<(Nanos, Fault)>,
    pub readback: Option<WrongReadback>,
    /// When the horizon ended the run, if its state was still wrong then.
    pub cut_at: Option<Nanos>,
    /// Whether the upset lay in mapped memory while the host had control, before it had any effect.
    /// The host may have healed it by writing the value that was there, which a capture cannot show.
    pub assumes_no_rewrite: bool,
}

/// The host could read back something wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WrongReadback {
    pub first_at: Nanos,
    /// For how long, in all, something wrong lay there.
    pub duration: Nanos,
    /// Whether it was first a query's result, and not memory.
    pub is_query: bool,
    /// A hash of what was first wrong.
    pub digest: u64,
}

/// Frames, each with the number of its present.
pub(super) type Shown = Vec<(u64, Arc<Frame>)>;

/// How a struck run's state differs from the fault-free run's.
#[derive(Default)]
pub(super) struct Difference {
    pub memory: Delta,
    pub queries: Vec<QueryResult>,
}

impl Difference {
    pub fn is_empty(&self) -> bool {
        self.memory.is_empty() && self.queries.is_empty()
    }
}

/// The fault-free run at a moment when the host has control.
pub(super) struct HostTurn {
    pub view: HostView,
    pub now: Nanos,
    /// The frames that have ended.
    pub frames: u64,
}

pub(super) struct Trial<J> {
    judge: J,
    ending: Ending,
    /// The address and the flipped bits of each struck byte.
    flips: Vec<(u64, u8)>,
    /// Whether those bits are stuck. Then no write heals them, and any of them may be wrong at a time.
    is_permanent: bool,
    /// Whether anything but those bytes has been wrong.
    has_spread: bool,
    /// When the host last had control, if it could read back something wrong then.
    wrong_since: Option<Nanos>,
    horizon: Option<u64>,
    /// The count of frames at which the horizon ends the run.
    deadline: Option<u64>,
}

impl<J: Judge> Trial<J> {
    pub fn new(judge: J, fault: FaultKind, horizon: Option<u64>) -> Self {
        let ending = Ending::default();
        Self {
            judge,
            ending,
            flips: Vec::new(),
            is_permanent: fault.is_permanent(),
            has_spread: false,
            wrong_since: None,
            horizon,
            deadline: None,
        }
    }

    /// A stuck bit is flipped again after each write, and counts once.
    pub fn add_flips(&mut self, flips: Vec<(u64, u8)>) {
        for (address, bits) in flips {
            match self.flips.iter_mut().find(|(struck, _)| *struck == address) {
                Some((_, known)) => *known |= bits,
                None => self.flips.push((address, bits)),
            }
        }
    }

    /// The host has had control, and is about to give the device work.
    pub fn before_work(&mut self, view: &HostView, difference: &Difference) {
        if !self.is_permanent && !self.has_spread && !difference.is_empty() {
            self.ending.assumes_no_rewrite |=
                self.flips.iter().any(|&(address, _)| view.may_be_rewritten(address));
        }
    }

    /// Compares the frames of one call. A frame that changed on screen counts as it was last.
    pub fn compare_frames(&mut self, expected: &Shown, mut actual: Shown) {
        actual.reverse();
        actual.sort_by_key(|(number, _)| *number);
        actual.dedup_by_key(|(number, _)| *number);
        for (number, frame) in actual {
            if let Some((_, right)) =
                expected.iter().find(|(other, right)| *other == number && *right != frame)
            {
                self.has_spread = true;
                self.judge.wrong_frame(number, right, &frame);
            }
        }
    }

    pub fn lose_device(&mut self, at: Nanos, fault: Fault) {
        self.ending.fault = Some((at, fault));
    }

    /// Looks at what the host can read back. It returns whether the run is over.
    pub fn host_turn(&mut self, turn: &HostTurn, difference: &Difference, expected: &Memory) -> bool {
        let is_upset = |address: u64| self.flips.iter().any(|&(struck, _)| struck == address);
        self.has_spread = self.has_spread
            || !difference.queries.is_empty()
            || !difference.memory.ranges().flatten().all(is_upset);
        if self.judge.compares_readback() {
            self.look_at_readback(turn, difference, expected);
        }
        if self.deadline.is_none() && (self.ending.readback.is_some() || self.judge.has_failed()) {
            self.deadline = self.horizon.map(|horizon| turn.frames.saturating_add(horizon));
        }
        let is_over = self.deadline.is_some_and(|deadline| turn.frames >= deadline);
        if is_over && (self.is_permanent || !difference.is_empty()) {
            self.ending.cut_at = Some(turn.now);
        }
        is_over
    }

    fn look_at_readback(&mut self, turn: &HostTurn, difference: &Difference, expected: &Memory) {
        if let Some((since, readback)) = self.wrong_since.take().zip(self.ending.readback.as_mut()) {
            readback.duration += turn.now - since;
        }
        if difference.queries.is_empty() && !difference.memory.overlaps(&turn.view.outputs) {
            return;
        }
        let is_upset = |address, wrong: u8| {
            let explains = |bits: u8| if self.is_permanent { wrong & !bits == 0 } else { wrong == bits };
            self.flips.iter().any(|&(struck, bits)| struck == address && explains(bits))
        };
        let mut wrong = difference.memory.differences(&turn.view.outputs, expected).filter(
            |&(address, right, actual)| !is_upset(address, right ^ actual) || turn.view.is_result(address),
        );
        let first = wrong.next();
        if first.is_none() && difference.queries.is_empty() {
            return;
        }
        self.wrong_since = Some(turn.now);
        if self.ending.readback.is_none() {
            let mut bytes: Vec<u8> = Vec::new();
            first
                .into_iter()
                .chain(wrong)
                .for_each(|(address, _, actual)| bytes.extend([address as u8, actual]));
            let mut hash = Xxh3::new();
            hash.update(&bytes);
            difference
                .queries
                .iter()
                .for_each(|result| hash.update(&result.value.unwrap_or(0).to_le_bytes()));
            let (first_at, digest) = (turn.now, hash.digest());
            self.ending.readback =
                Some(WrongReadback { first_at, duration: 0, is_query: first.is_none(), digest });
        }
    }

    pub fn finish(self) -> (J, Ending) {
        (self.judge, self.ending)
    }
}
