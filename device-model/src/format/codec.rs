//! Converts eight plain texels at a time between their bits and what shaders see.
//!
//! A texel's bits are up to four little-endian *words*. Its *values* are red, green, blue and alpha
//! as 32-bit floats, or integers for an integer format; depth and stencil take the place of red.

use super::curves::{linear_to_srgb, srgb_to_linear};
use super::{Channel, Format, Numeric};
use crate::simd::{Portable, Vector};

/// The bias of the shared exponent, plus the width of the mantissas under it.
const SHARED_BIAS: u32 = 15 + 9;
const FLOAT_BIAS: u32 = 127;

/// For each number of bits, the reciprocal of the largest code and what rounding took from that.
const STEPS: [[f32; 2]; 33] = {
    let (mut steps, mut bits) = ([[1.0, 0.0]; 33], 1);
    while bits < steps.len() {
        let step = 1.0 / ((1u64 << bits) - 1) as f64;
        steps[bits] = [step as f32, (step - step as f32 as f64) as f32];
        bits += 1;
    }
    steps
};

impl Format {
    /// The values of texels. Bits past the texel are ignored, and a missing channel is 0, 0, 0 or 1.
    #[inline(always)]
    pub fn unpack<V: Vector>(self, words: [V; 4]) -> [V; 4] {
        [
            self.unpack_channel(&words, 0),
            self.unpack_channel(&words, 1),
            self.unpack_channel(&words, 2),
            self.unpack_channel(&words, 3),
        ]
    }

    /// One of the values of [`unpack`](Self::unpack).
    #[inline(always)]
    pub fn unpack_channel<V: Vector>(self, words: &[V; 4], index: usize) -> V {
        if self.info().channels[index].bits == 0 {
            return V::splat(if index == 3 { self.one() } else { 0 });
        }
        let codec = self.codec::<V>(index);
        codec.value(words[codec.word])
    }

    /// The words of texels. Values are rounded to the nearest, and saturate.
    #[inline(always)]
    pub fn pack<V: Vector>(self, values: [V; 4]) -> [V; 4] {
        let mut words = [V::splat(0); 4];
        if self.info().numeric == Numeric::SharedExponent {
            words[0] = pack_shared_exponent(values);
            return words;
        }
        for (index, value) in values.into_iter().enumerate() {
            if self.info().channels[index].bits != 0 {
                let codec = self.codec::<V>(index);
                words[codec.word] = words[codec.word].or(codec.bits(value));
            }
        }
        words
    }

    /// Converts one of the format's channels. A loop over many texels gets it once.
    #[inline(always)]
    pub fn codec<V: Vector>(self, index: usize) -> ChannelCodec<V> {
        let Channel { shift, bits } = self.info().channels[index];
        let (place, width) = (u32::from(shift % 32), u32::from(bits.max(1)));
        let numeric = match self.info().numeric {
            Numeric::Srgb if index == 3 => Numeric::Unorm,
            numeric => numeric,
        };
        let mask = u32::MAX >> (32 - width);
        let largest = if matches!(numeric, Numeric::Snorm | Numeric::Sscaled | Numeric::Sint) {
            mask >> 1
        } else {
            mask
        };
        let [step, rest] = STEPS[largest.trailing_ones() as usize];
        ChannelCodec {
            step: [V::splat_f(step), V::splat_f(rest)],
            word: usize::from(shift / 32) % 4,
            numeric,
            width,
            place: V::splat(place),
            mask: V::splat(mask),
            largest: V::splat(largest).int_to_float(),
        }
    }

    /// The value one, as shaders see it in this format.
    #[inline(always)]
    pub fn one(self) -> u32 {
        if self.is_integer() { 1 } else { 1f32.to_bits() }
    }

    /// The words of a single texel.
    pub fn pack_one(self, values: [u32; 4]) -> [u32; 4] {
        self.pack(values.map(Portable::splat)).map(|word| word.to_array()[0])
    }

    /// The values of a single texel.
    #[cfg(test)]
    pub(crate) fn unpack_one(self, words: [u32; 4]) -> [u32; 4] {
        self.unpack(words.map(Portable::splat)).map(|value| value.to_array()[0])
    }

    /// The bits of a texel's words that belong to the channels in `mask`, whose bit 0 is red.
    pub fn channel_bits(self, mask: u8) -> [u32; 4] {
        let mut words = [0; 4];
        for (index, &Channel { shift, bits }) in self.info().channels.iter().enumerate() {
            if bits != 0 && mask >> index & 1 != 0 {
                words[usize::from(shift / 32)] |= u32::MAX >> (32 - bits) << (shift % 32);
            }
        }
        words
    }
}

/// Converts one channel between its bits and its values.
#[derive(Clone, Copy)]
pub struct ChannelCodec<V> {
    /// The word of a texel that holds the channel.
    pub word: usize,
    numeric: Numeric,
    width: u32,
    place: V,
    mask: V,
    /// The largest code as a float, unless that is a whole word.
    largest: V,
    /// From [`STEPS`].
    step: [V; 2],
}

impl<V: Vector> ChannelCodec<V> {
    /// A code over the largest one, with the same bits as a division gives.
    #[inline(always)]
    fn normalised(&self, code: V) -> V {
        let code = code.int_to_float();
        code.fma(self.step[0], code.fmul(self.step[1]))
    }

    /// Calls an `#[inline(always)]` closure that loops over texels. The usual kinds of channel each
    /// get a copy of it in which nothing is left to decide.
    #[inline(always)]
    pub fn specialised(self, mut work: impl FnMut(Self)) {
        match (self.numeric, self.width) {
            (Numeric::Unorm, _) => work(Self { numeric: Numeric::Unorm, ..self }),
            (Numeric::Sfloat, 16) => work(Self { numeric: Numeric::Sfloat, width: 16, ..self }),
            (Numeric::Sfloat, _) => work(Self { numeric: Numeric::Sfloat, width: 32, ..self }),
            _ => work(self),
        }
    }

    /// The channel's value in its `word`.
    #[inline(always)]
    pub fn value(&self, word: V) -> V {
        let code = word.ushr(self.place).and(self.mask);
        let spare = V::splat(32 - self.width);
        let signed = code.shl(spare).sshr(spare);
        match self.numeric {
            Numeric::Unorm => self.normalised(code),
            Numeric::Srgb => srgb_to_linear(self.normalised(code)),
            Numeric::Snorm => self.normalised(signed).fmax(V::splat_f(-1.0)),
            Numeric::Uscaled => code.int_to_float(),
            Numeric::Sscaled => signed.int_to_float(),
            Numeric::Uint => code,
            Numeric::Sint => signed,
            Numeric::Sfloat if self.width == 32 => word,
            Numeric::Sfloat => one_nan(code.half_to_float()),
            Numeric::Ufloat => one_nan(code.shl(V::splat(15 - self.width)).half_to_float()),
            Numeric::SharedExponent => {
                let exponent = word.ushr(V::splat(27)).add(V::splat(FLOAT_BIAS - SHARED_BIAS));
                code.int_to_float().fmul(exponent.shl(V::splat(23)))
            }
        }
    }

    /// The channel's part of its word. A shared exponent needs all channels, and [`Format::pack`].
    #[inline(always)]
    pub fn bits(&self, value: V) -> V {
        let (zero, one, minus_one) = (V::splat(0), V::splat_f(1.0), V::splat_f(-1.0));
        let most = self.mask.ushr(V::splat(1));
        let code = match self.numeric {
            Numeric::Unorm => value.fmax(zero).fmin(one).fmul(self.largest).round_to_int(),
            Numeric::Srgb => linear_to_srgb(value).fmul(self.largest).round_to_int(),
            Numeric::Snorm => {
                value.and(value.feq(value)).fmax(minus_one).fmin(one).fmul(self.largest).round_to_int()
            }
            Numeric::Uscaled => value.fmax(zero).fmin(self.largest).round_to_int(),
            Numeric::Sscaled => value.fmax(minus_one.fsub(self.largest)).fmin(self.largest).round_to_int(),
            Numeric::Uint => value.umin(self.mask),
            Numeric::Sint => value.smin(most).smax(most.xor(V::splat(u32::MAX))),
            Numeric::Sfloat if self.width == 32 => value,
            Numeric::Sfloat => value.float_to_half(),
            Numeric::Ufloat | Numeric::SharedExponent => pack_small_float(value, self.width),
        };
        code.and(self.mask).shl(self.place)
    }
}

/// Replaces every NaN by the device's own, since hosts disagree on payloads.
#[inline(always)]
pub(crate) fn one_nan<V: Vector>(value: V) -> V {
    value.or(V::splat(u32::MAX).and_not(value.feq(value)))
}

#[inline(always)]
fn pack_small_float<V: Vector>(value: V, bits: u32) -> V {
    let (dropped, infinity) = (15 - bits, V::splat(31 << (bits - 5)));
    let half = value.fmax(V::splat(0)).float_to_half();
    let rounded =
        half.add(V::splat((1 << (dropped - 1)) - 1)).add(half.ushr(V::splat(dropped)).and(V::splat(1)));
    let finite = rounded.ushr(V::splat(dropped)).umin(infinity.sub(V::splat(1)));
    let code = value.feq(V::splat_f(f32::INFINITY)).select(infinity, finite);
    value.feq(value).select(code, V::splat(u32::MAX))
}

#[inline(always)]
fn pack_shared_exponent<V: Vector>(mut values: [V; 4]) -> V {
    let mut largest = V::splat(0);
    for value in &mut values[..3] {
        *value = value.fmax(V::splat(0)).fmin(V::splat_f(65408.0));
        largest = largest.fmax(*value);
    }
    // Rounding to nine bits first lets a carry raise the exponent.
    let lowest = V::splat(FLOAT_BIAS - 16);
    let exponent = largest.add(V::splat(1 << 14)).ushr(V::splat(23)).umax(lowest).sub(lowest);
    let scale = V::splat(FLOAT_BIAS + SHARED_BIAS).sub(exponent).shl(V::splat(23));
    let mut word = exponent.shl(V::splat(27));
    for (value, shift) in values.into_iter().zip([0, 9, 18]) {
        word = word.or(value.fma(scale, V::splat_f(0.5)).trunc_to_int().shl(V::splat(shift)));
    }
    word
}
