//! Bilinear filtering of 8-bit channels, in 16-bit integers.

use super::batch::{Batch, Color};
use super::footprint::Footprint;
use crate::format::Format;
use crate::simd::Vector;

/// The sum of the four weights of a footprint.
const WEIGHTS: u32 = 1 << 14;
const LOW_BYTES: u32 = 0x00ff_00ff;

/// Filters every channel, if the texels are of a format for this kernel.
#[inline(always)]
pub(super) fn filter<V: Vector>(
    format: Format,
    batch: &Batch,
    footprint: &Footprint,
    out: &mut Color,
) -> bool {
    match format {
        Format::R8G8B8A8_UNORM => bilinear::<V, 4, false>(batch, footprint, out),
        Format::R8G8B8A8_SRGB => bilinear::<V, 4, true>(batch, footprint, out),
        Format::R8G8_UNORM => bilinear::<V, 2, false>(batch, footprint, out),
        Format::R8_UNORM => bilinear::<V, 1, false>(batch, footprint, out),
        _ => return false,
    }
    true
}

#[inline(always)]
fn bilinear<V: Vector, const CHANNELS: usize, const SRGB: bool>(
    batch: &Batch,
    footprint: &Footprint,
    out: &mut Color,
) {
    let ([x, y, _], words) = (&footprint.axes, &footprint.texels.words);
    for chunk in batch.chunks {
        // Each word holds a value for the left texel and one for the right.
        let (right, down) =
            (x.weight.get::<V>(chunk).shl(V::splat(6)), y.weight.get::<V>(chunk).shl(V::splat(8)));
        let across = V::splat(WEIGHTS).sub(right).or(right.shl(V::splat(16)));
        let lower = across.mul_high16(down.or(down.shl(V::splat(16))));
        let upper = across.sub16(lower);
        let top = side_by_side::<V>([words[0][0].get(chunk), words[1][0].get(chunk)]);
        let bottom = side_by_side::<V>([words[2][0].get(chunk), words[3][0].get(chunk)]);
        for (index, row) in out[..CHANNELS].iter_mut().enumerate() {
            let (top, bottom, largest) = match SRGB && index != 3 {
                true => (linear_pairs(top[index]), linear_pairs(bottom[index]), 32767),
                false => (top[index], bottom[index], 255),
            };
            let sum = top.dot16(upper).add(bottom.dot16(lower));
            row.set(chunk, sum.int_to_float().fmul(V::splat_f(1.0 / (largest * WEIGHTS) as f32)));
        }
    }
}

/// For each channel, its byte of the left texel and of the right one, as the halves of a word.
#[inline(always)]
fn side_by_side<V: Vector>([left, right]: [V; 2]) -> [V; 4] {
    let (half, sixteen, eight, bytes) = (V::splat(0xffff), V::splat(16), V::splat(8), V::splat(LOW_BYTES));
    let low = left.and(half).or(right.shl(sixteen));
    let high = left.ushr(sixteen).or(right.and_not(half));
    [low.and(bytes), low.ushr(eight).and(bytes), high.and(bytes), high.ushr(eight).and(bytes)]
}

/// Pairs of sRGB bytes as linear values out of 32767, to within a tenth of a byte's step. The
/// curve is its straight foot, plus a quartic in the distance past the end of that foot.
#[inline(always)]
fn linear_pairs<V: Vector>(bytes: V) -> V {
    const BOTH: u32 = 0x1_0001;
    let past = bytes.shl(V::splat(8)).sub16_or_zero(V::splat(2702 * BOTH));
    let inner = V::splat(16685 * BOTH).sub16(V::splat(3736 * BOTH).mul_high16(past));
    let bend = V::splat(20617 * BOTH).add16(inner.mul_high16(past)).mul_high16(past).mul_high16(past);
    bytes.mul16(V::splat(10 * BOTH)).add16(bend)
}
