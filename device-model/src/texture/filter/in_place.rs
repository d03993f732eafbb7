//! Texels for the flat path's bilinear filter, which go from memory to its arithmetic through no row.

use super::bilinear::Source;
use crate::memory::Span;
use crate::simd::{LANES, Vector};
use crate::texture::fetch::Texels;

/// The row of [`Texels::within`] that says how far back the right texels lie, where they have wrapped
/// round to the start of their row.
pub(super) const WAY_BACK: usize = 0;
/// Set in a distance back to the start of a row, so that one of zero shows.
pub(super) const WRAPS: u32 = 1 << 31;

/// Loads each left texel together with the one after it.
#[derive(Clone, Copy)]
pub(super) struct InPlace<'a> {
    span: Span,
    repeats: bool,
    texels: &'a Texels,
}

impl<'a> InPlace<'a> {
    /// # Safety
    /// In each chunk that is loaded, the offsets of the two left `texels` lie in `span`.
    #[inline(always)]
    pub unsafe fn new(span: Span, repeats: bool, texels: &'a Texels) -> Self {
        Self { span, repeats, texels }
    }

    /// The two words at each of any offsets.
    #[inline(always)]
    fn pairs<V: Vector>(self, offsets: V) -> [V; 2] {
        let offsets = offsets.umin(V::splat(self.span.len()));
        // SAFETY: the span has slack after it.
        unsafe { V::gather_pairs(self.span.as_ptr(), offsets) }
    }

    /// If any lanes have wrapped round: those, and the words of the upper and lower right texels.
    #[inline(always)]
    fn wrapped<V: Vector>(self, chunk: usize) -> Option<(V, [[V; 2]; 2])> {
        let (back, [top, _, bottom, _]) =
            (self.texels.within[WAY_BACK].get::<V>(chunk), &self.texels.offsets);
        if !self.repeats || back.to_mask() == 0 {
            return None;
        }
        let by = back.and_not(V::splat(WRAPS));
        Some((back, [self.pairs(top.get::<V>(chunk).sub(by)), self.pairs(bottom.get::<V>(chunk).sub(by))]))
    }

    /// The four words at each offset of a row.
    #[inline(always)]
    fn load(self, texel: usize, chunk: usize) -> [[u32; 4]; LANES] {
        let (mut values, base) = ([[0; 4]; LANES], self.span.as_ptr());
        for (value, &offset) in values.iter_mut().zip(&self.texels.offsets[texel].0[chunk]) {
            // SAFETY: the offset lies in the span, whose slack is longer than two texels.
            *value = unsafe { base.add(offset as usize).cast::<[u32; 4]>().read_unaligned() };
        }
        values
    }
}

impl Source for InPlace<'_> {
    #[inline(always)]
    fn words<V: Vector>(self, bytes: u32, chunk: usize) -> [V; 4] {
        let ([top, _, bottom, _], base) = (&self.texels.offsets, self.span.as_ptr());
        // SAFETY: the offsets lie in the span, which has slack after it.
        let [[a, mut b], [c, mut d]] =
            unsafe { [V::gather_pairs(base, top.get(chunk)), V::gather_pairs(base, bottom.get(chunk))] };
        if bytes < 4 {
            (b, d) = (a.ushr(V::splat(8 * bytes)), c.ushr(V::splat(8 * bytes)));
        }
        if let Some((lanes, [upper, lower])) = self.wrapped::<V>(chunk) {
            (b, d) = (lanes.select(upper[0], b), lanes.select(lower[0], d));
        }
        [a, b, c, d]
    }

    #[inline(always)]
    fn double_words<V: Vector>(self, chunk: usize) -> [[V; 4]; 2] {
        let [mut upper, mut lower] = [V::from_quads(self.load(0, chunk)), V::from_quads(self.load(2, chunk))];
        if let Some((lanes, firsts)) = self.wrapped::<V>(chunk) {
            for (row, [low, high]) in [&mut upper, &mut lower].into_iter().zip(firsts) {
                (row[2], row[3]) = (lanes.select(low, row[2]), lanes.select(high, row[3]));
            }
        }
        [[upper[0], upper[2], lower[0], lower[2]], [upper[1], upper[3], lower[1], lower[3]]]
    }
}
