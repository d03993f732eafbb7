//! Bilinear filtering of 8-bit channels, in 16-bit integers.

use crate::format::Format;
use crate::simd::Vector;
use crate::texture::batch::Color;

/// The sum of the four weights of a footprint.
const WEIGHTS: u32 = 1 << 14;
const LOW_BYTES: u32 = 0x00ff_00ff;

/// A format that can be filtered in integers.
#[derive(Clone, Copy)]
pub(super) struct Bytes {
    pub channels: usize,
    srgb: bool,
}

/// A loop that is compiled once for each such format.
pub(super) trait Kernel {
    fn run<V: Vector>(self, format: Bytes);
}

/// Runs `kernel`, and says so, if `format` is one of them.
#[inline(always)]
pub(super) fn dispatch<V: Vector>(format: Format, kernel: impl Kernel) -> bool {
    match format {
        Format::R8G8B8A8_UNORM => kernel.run::<V>(Bytes { channels: 4, srgb: false }),
        Format::R8G8B8A8_SRGB => kernel.run::<V>(Bytes { channels: 4, srgb: true }),
        Format::R8G8_UNORM => kernel.run::<V>(Bytes { channels: 2, srgb: false }),
        Format::R8_UNORM => kernel.run::<V>(Bytes { channels: 1, srgb: false }),
        _ => return false,
    }
    true
}

/// The weights of the upper and of the lower row, from those of the second sides out of 256. The
/// halves of a word are for the left texel and the right one.
#[inline(always)]
pub(super) fn weights<V: Vector>(right: V, down: V) -> [V; 2] {
    let (right, down) = (right.shl(V::splat(6)), down.shl(V::splat(8)));
    let across = V::splat(WEIGHTS).sub(right).or(right.shl(V::splat(16)));
    let lower = across.mul_high16(down.or(down.shl(V::splat(16))));
    [across.sub16(lower), lower]
}

impl Bytes {
    /// Sets a chunk of every channel from the upper and the lower pair of texels.
    #[inline(always)]
    pub fn filter<V: Vector>(
        self,
        pairs: [[V; 2]; 2],
        [upper, lower]: [V; 2],
        out: &mut Color,
        chunk: usize,
    ) {
        let (top, bottom) = (side_by_side(pairs[0]), side_by_side(pairs[1]));
        for (index, row) in out[..self.channels].iter_mut().enumerate() {
            let (top, bottom, largest) = match self.srgb && index != 3 {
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
    let slope = V::splat(20616 * BOTH).add16(inner.mul_high16(past)).mul_high16(past);
    // With no addition between them, the compiler widens two such products to 32 bits.
    let bend = slope.add16(V::splat(BOTH)).mul_high16(past);
    bytes.mul16(V::splat(10 * BOTH)).add16(bend)
}
