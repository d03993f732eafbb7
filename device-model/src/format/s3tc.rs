//! Single texels of BC1 to BC3, decoded in vectors. That is quicker than looking their blocks up.

use crate::simd::{LANES, Vector};

/// The compressions that mix two 5-6-5 colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum S3tc {
    Bc1Opaque,
    Bc1,
    Bc2,
    Bc3,
}

/// The fixed point of weights, which take the ends of a block to bytes.
const POINT: u32 = 11;

/// For each selector, the weights of two ends of `bits` bits as the halves of a word.
const fn weights(parts: [[u32; 2]; LANES], whole: u32, bits: u32) -> [u32; LANES] {
    let (mut table, mut index, whole) = ([0; LANES], 0, whole * ((1 << bits) - 1));
    while index < LANES {
        let [first, second] = parts[index];
        table[index] = ((first * (255 << POINT) + whole / 2) / whole)
            | ((second * (255 << POINT) + whole / 2) / whole) << 16;
        index += 1;
    }
    table
}

/// Sixths, for a block of three colours and black, and then for one of four.
const COLORS: [[u32; 2]; LANES] = [[6, 0], [0, 6], [3, 3], [0, 0], [6, 0], [0, 6], [4, 2], [2, 4]];
const EIGHT_ALPHAS: [[u32; 2]; LANES] = [[7, 0], [0, 7], [6, 1], [5, 2], [4, 3], [3, 4], [2, 5], [1, 6]];
const SIX_ALPHAS: [[u32; 2]; LANES] = [[5, 0], [0, 5], [4, 1], [3, 2], [2, 3], [1, 4], [0, 0], [0, 0]];

#[inline(always)]
fn mix<V: Vector>(ends: V, weights: V) -> V {
    ends.dot16(weights).add(V::splat(1 << (POINT - 1))).ushr(V::splat(POINT))
}

/// Whether the low half of each word is above the high one.
#[inline(always)]
fn descends<V: Vector>(ends: V) -> V {
    ends.ushr(V::splat(16)).slt(ends.and(V::splat(0xffff)))
}

/// Red, green and blue bytes, and the selector among [`COLORS`].
#[inline(always)]
fn color<V: Vector>([ends, selectors]: [V; 2], texel: V, has_four: V) -> [V; 2] {
    let selector = selectors.ushr(texel.add(texel)).and(V::splat(3)).or(has_four.and(V::splat(4)));
    let five = V::from_array(const { weights(COLORS, 6, 5) }).permute(selector);
    let six = V::from_array(const { weights(COLORS, 6, 6) }).permute(selector);
    let red = mix(ends.ushr(V::splat(11)).and(V::splat(0x1f_001f)), five);
    let green = mix(ends.ushr(V::splat(5)).and(V::splat(0x3f_003f)), six);
    let blue = mix(ends.and(V::splat(0x1f_001f)), five);
    [red.or(green.shl(V::splat(8))).or(blue.shl(V::splat(16))), selector]
}

/// The low bits are those of 64 from bit `first` on.
#[inline(always)]
fn bits_from<V: Vector>([low, high]: [V; 2], first: V) -> V {
    low.ushr(first).or(high.shl(V::splat(32).sub(first))).or(high.ushr(first.sub(V::splat(32))))
}

#[inline(always)]
fn ramp<V: Vector>(block: [V; 2], texel: V) -> V {
    let selector = bits_from(block, texel.add(texel).add(texel).add(V::splat(16))).and(V::splat(7));
    let ends = block[0].and(V::splat(0xff)).or(block[0].shl(V::splat(8)).and(V::splat(0xff_0000)));
    let eight = mix(ends, V::from_array(const { weights(EIGHT_ALPHAS, 7, 8) }).permute(selector));
    let six = mix(ends, V::from_array(const { weights(SIX_ALPHAS, 5, 8) }).permute(selector));
    descends(ends).select(eight, six.or(selector.eq(V::splat(7))))
}

impl S3tc {
    /// The bytes of texel `texel` of a block, whose first two words are `low` and the rest `high`.
    #[inline(always)]
    pub(crate) fn decode<V: Vector>(self, low: [V; 2], high: impl FnOnce() -> [V; 2], texel: V) -> V {
        let (all, texel) = (V::splat(u32::MAX), texel.and(V::splat(15)));
        let (rgb, alpha) = if matches!(self, Self::Bc1 | Self::Bc1Opaque) {
            let [rgb, selector] = color(low, texel, descends(low[0]));
            (rgb, all.and_not(selector.eq(V::splat(3))))
        } else {
            let nibble = bits_from(low, texel.shl(V::splat(2))).and(V::splat(15));
            let alpha = if self == Self::Bc2 { nibble.or(nibble.shl(V::splat(4))) } else { ramp(low, texel) };
            (color(high(), texel, all)[0], alpha)
        };
        rgb.or(alpha.shl(V::splat(24)))
    }
}
