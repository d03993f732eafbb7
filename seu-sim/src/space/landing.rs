//! Where a strike lands. A struck run learns how long a draw or dispatch takes only by running it,
//! so the fault-free run tells it which one the strike falls in.

use std::io;
use std::ops::Range;
use std::path::Path;

use vkseu_device::time::Nanos;

use crate::trace::{self, Step};

/// The measured work of one device, in order. There is none under fixed timing.
pub(super) struct Measured(Vec<Range<Nanos>>);

impl Measured {
    pub fn read(trace: &Path) -> io::Result<Self> {
        let mut spans = Vec::new();
        trace::read(trace, |now, step| {
            if let Step::Worked { since } = step {
                spans.push(since..now);
            }
        })?;
        Ok(Self(spans))
    }

    /// The start of the work that runs at `time`, or else `time` itself.
    pub fn landing(&self, time: Nanos) -> Option<Nanos> {
        let span = self.0.get(self.0.partition_point(|span| span.end <= time));
        (!self.0.is_empty()).then(|| span.map_or(time, |span| span.start.min(time)))
    }
}
