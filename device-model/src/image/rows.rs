//! Evenly spaced runs of bytes, which is all that copies, fills and the trace see of texels.

use crate::Unit;
use crate::bus::{Access, Bus, Use};
use crate::memory::Span;

/// Rows of `len` bytes, repeated along three axes. All of them lie in `span`.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    pub(crate) span: Span,
    pub(crate) start: u32,
    pub(crate) len: u32,
    pub(crate) counts: [u32; 3],
    pub(crate) pitches: [u32; 3],
}

impl Rows {
    pub(crate) fn single(span: Span) -> Self {
        Self { span, start: 0, len: span.len(), counts: [1; 3], pitches: [0; 3] }
    }

    /// How many rows there are.
    pub(crate) fn count(&self) -> usize {
        if self.len == 0 { 0 } else { self.counts.iter().map(|&count| count as usize).product() }
    }

    pub(crate) fn row(&self, index: usize) -> Span {
        let (index, [rows, samples, _]) = (index as u32, self.counts);
        let steps = if index < rows {
            [index, 0, 0]
        } else {
            [index % rows, index / rows % samples, index / rows / samples]
        };
        let offset: u32 = steps.into_iter().zip(self.pitches).map(|(step, pitch)| step * pitch).sum();
        self.span.slice((self.start + offset).into(), self.len.into()).expect("rows lie in their span")
    }

    /// Cuts all of `sides` to their common shape, and joins the rows that touch on every side.
    pub(crate) fn matched<const N: usize>(sides: [Self; N]) -> [Self; N] {
        let least = |part: &dyn Fn(&Self) -> u32| sides.iter().map(part).min().unwrap_or(0);
        let mut len = least(&|side| side.len);
        let mut counts = [0, 1, 2].map(|axis| least(&|side| side.counts[axis]));
        for (axis, count) in counts.iter_mut().enumerate() {
            if *count != 1 && sides.iter().any(|side| side.pitches[axis] != len) {
                break;
            }
            len *= std::mem::replace(count, 1);
        }
        sides.map(|side| Self { len, counts, ..side })
    }

    /// The longest runs that the rows make up.
    pub fn runs(self) -> impl Iterator<Item = Span> {
        let [joined] = Self::matched([self]);
        (0..joined.count()).map(move |index| joined.row(index))
    }

    /// Traces an access to exactly these bytes.
    pub fn note(self, bus: &mut Bus<'_>, unit: Unit, usage: Use) {
        if bus.is_traced() {
            self.runs().for_each(|span| bus.note(Access { run: span.run(), usage, unit }));
        }
    }
}
