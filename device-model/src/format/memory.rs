//! Moves the words of eight plain texels between memory and vectors.

use super::Format;
use crate::memory::Span;
use crate::simd::{Bits, LANES, Vector};

impl Format {
    /// The words of the texels at byte `offsets`. An offset outside `span` gives some other texel.
    #[inline(always)]
    pub fn load<V: Vector>(self, span: Span, offsets: V) -> [V; 4] {
        if self.bytes() > 8 {
            return V::from_quads(span.read_quads(offsets));
        }
        let (offsets, zero) = (offsets.umin(V::splat(span.len().saturating_sub(1))), V::splat(0));
        // SAFETY: each offset is in the span, whose slack is longer than any texel.
        let [low, high] = unsafe { V::gather_pairs(span.as_ptr(), offsets) };
        [low, if self.bytes() > 4 { high } else { zero }, zero, zero]
    }

    /// Writes the texels of the lanes in `mask` at byte `offsets`, which lie in `span`.
    #[inline(always)]
    pub fn store<V: Vector>(self, span: Span, offsets: V, words: [V; 4], mask: u8) {
        if self.bytes() == 4 && mask == u8::MAX && is_row_of_words::<V>(&offsets.to_array()) {
            return span.write(offsets.to_array()[0], words[0].to_array());
        }
        let (offsets, lanes) = (offsets.to_array(), Bits::<LANES>(mask.into()));
        let words = [words[0].to_array(), words[1].to_array(), words[2].to_array(), words[3].to_array()];
        let pair =
            |low: usize, lane: usize| u64::from(words[low][lane]) | u64::from(words[low + 1][lane]) << 32;
        match self.bytes() {
            1 => lanes.for_each(|lane| span.write(offsets[lane], words[0][lane] as u8)),
            2 => lanes.for_each(|lane| span.write(offsets[lane], words[0][lane] as u16)),
            4 => lanes.for_each(|lane| span.write(offsets[lane], words[0][lane])),
            8 => lanes.for_each(|lane| span.write(offsets[lane], pair(0, lane))),
            16 => lanes.for_each(|lane| {
                span.write(offsets[lane], pair(0, lane));
                span.write(offsets[lane] + 8, pair(2, lane));
            }),
            bytes => lanes.for_each(|lane| {
                let texel = [pair(0, lane), pair(2, lane)];
                span.write_from(offsets[lane], &bytemuck::bytes_of(&texel)[..bytes as usize]);
            }),
        }
    }
}

/// Whether the lanes' offsets are those of eight neighbouring words.
#[inline(always)]
pub(crate) fn is_row_of_words<V: Vector>(offsets: &[u32; LANES]) -> bool {
    let row = V::splat(offsets[0]).add(V::from_array([0, 4, 8, 12, 16, 20, 24, 28]));
    row.eq(V::from_array(*offsets)).to_mask() == u8::MAX
}
