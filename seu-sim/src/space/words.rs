//! What a step of the trace means for strikes under a code, and for stuck bits.
//!
//! A code reads and writes whole words, and a strike may hit each word of a row. So a step counts as
//! reading every row that it touches, unless it replaces all of the row.

use std::ops::Range;

use vkseu_device::Kind;
use vkseu_device::memory::{Address, kind_at};

use super::prune::Effect;
use crate::fault::FaultModel;
use crate::trace::Bytes;

pub(super) fn kind_of(object: Bytes) -> Kind {
    kind_at(Address(object.start)).unwrap_or(Kind::DeviceMemory)
}

impl FaultModel {
    /// Whether each byte stands alone, and each write ends a strike.
    pub(super) fn is_plain(&self) -> bool {
        !(self.fault.is_permanent() || self.ecc.objects.is_active() || self.ecc.memory.is_active())
    }

    /// The rows of `object` that `bytes` touch, and those that they cover.
    pub(super) fn rows(&self, object: Bytes, bytes: &Range<u64>) -> [Range<u64>; 2] {
        let (own, row) = (object.addresses(), self.ecc.of(kind_of(object)).row_bytes());
        let up = |at: u64| (own.start + at.saturating_sub(own.start).next_multiple_of(row)).min(own.end);
        let down = |at: u64| match at < own.end {
            true => own.start + at.saturating_sub(own.start) / row * row,
            false => own.end,
        };
        [down(bytes.start)..up(bytes.end), up(bytes.start)..down(bytes.end)]
    }

    /// Visits what `effect` on `bytes` does to the strikes of `width` bits on `object`.
    pub(super) fn refine(
        &self,
        object: Bytes,
        (bytes, effect): (&Range<u64>, Effect),
        width: u32,
        mut visit: impl FnMut(Range<u64>, Effect),
    ) {
        let [touched, covered] = self.rows(object, bytes);
        let replaced = match effect {
            Effect::Ends(_) if covered.is_empty() || self.scrubber_may_detect(kind_of(object), width) => None,
            Effect::Ends(_) if self.fault.is_permanent() => Some(Effect::Rewrites),
            Effect::Ends(_) | Effect::Rewrites => Some(effect),
            Effect::Reads => None,
        };
        let Some(replaced) = replaced else { return visit(touched, Effect::Reads) };
        let edges = [touched.start..covered.start, covered.end..touched.end];
        edges.into_iter().filter(|edge| !edge.is_empty()).for_each(|edge| visit(edge, Effect::Reads));
        visit(covered, replaced);
    }
}
