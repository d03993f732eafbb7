//! Device time and frames: all that the command processor keeps of them from batch to batch.

use std::ops::RangeInclusive;

use crate::Options;
use crate::queue::{Batch, Framing};
use crate::time::{Nanos, Usage};

/// What a batch has done so far, under work timing. A later one replaces an earlier one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Activity {
    #[default]
    Nothing,
    Refresh,
    TransferAfterRefresh,
    DrawOrDispatch,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Clock {
    now: Nanos,
    /// Femtoseconds past `now`, so that the time of a batch does not depend on how it is sliced.
    carry: u64,
    frame_start: Nanos,
    /// Whether anything has ever drawn or dispatched. Until then the application may be one that only
    /// copies, and a transfer that follows a refresh counts as a frame's work.
    has_ever_drawn: bool,
    /// Whether this frame has had any work.
    has_worked: bool,
    /// Whether a mark ended the last frame. A present that follows at once shows that frame.
    after_mark: bool,
    /// Spans the unmarked batches that have done work, and that the host has not waited for.
    unawaited: Option<RangeInclusive<u64>>,
}

impl Clock {
    pub fn now(&self) -> Nanos {
        self.now
    }

    /// The first batch for which a wait of the host may end a frame.
    pub fn first_unawaited(&self) -> Option<u64> {
        self.unawaited.as_ref().map(|batches| *batches.start())
    }

    /// Moves on by the time of `usage`. That is at least a nanosecond, so that the events of a
    /// command come after the strikes at its start.
    #[inline]
    pub fn spend(&mut self, usage: &Usage, options: &Options) {
        let (time, carry) = options.costs_in_force().price(usage, self.carry);
        self.now = self.now.saturating_add(time.max(1));
        self.carry = if options.follows_work() { carry } else { 0 };
    }

    /// Takes note of the end of batch `number`. If that ends a frame, it says when the next begins.
    pub fn finish_batch(
        &mut self,
        batch: &Batch,
        number: u64,
        activity: Activity,
        options: &Options,
    ) -> Option<Nanos> {
        self.carry = 0;
        if !options.follows_work() {
            let period = options.frame_period.max(1);
            return batch.ends_frame.then(|| (self.now / period + 1).saturating_mul(period));
        }
        self.has_ever_drawn |= activity == Activity::DrawOrDispatch;
        let least =
            if self.has_ever_drawn { Activity::DrawOrDispatch } else { Activity::TransferAfterRefresh };
        let worked = activity >= least;
        self.has_worked |= worked;
        let ends_frame = match batch.framing {
            Framing::Unmarked if worked => {
                self.unawaited = Some(self.first_unawaited().unwrap_or(number)..=number);
                return None;
            }
            Framing::Unmarked | Framing::Within => return None,
            Framing::Last => true,
            Framing::Present => !self.after_mark || self.has_worked,
        };
        (self.after_mark, self.unawaited) = (batch.framing == Framing::Last, None);
        ends_frame.then(|| self.padded(options))
    }

    /// Likewise for the host's wait for batch `number`, and so for all before it.
    pub fn host_waited(&mut self, number: u64, options: &Options) -> Option<Nanos> {
        let last = *self.unawaited.take_if(|batches| *batches.start() <= number)?.end();
        self.unawaited = (number < last).then(|| number + 1..=last);
        self.has_worked.then(|| if options.paced { self.padded(options) } else { self.now })
    }

    /// A frame that has overrun its period is not padded.
    fn padded(&self, options: &Options) -> Nanos {
        self.now.max(self.frame_start.saturating_add(options.frame_period))
    }

    /// Moves on to the time of a fault, if that is later.
    pub fn stop_at(&mut self, time: Nanos) {
        self.now = self.now.max(time);
    }

    pub fn start_frame(&mut self, at: Nanos) {
        (self.now, self.frame_start, self.has_worked) = (at, at, false);
    }
}
