//! Blend equations and logic operations on vectors of colours.

use crate::format::polynomial;
use crate::raster::state::{Blend, BlendFactor, BlendOp, LogicOp};
use crate::simd::Vector;

/// The colours that a blend may read.
pub(super) struct Operands<V> {
    pub source: [V; 4],
    pub second: [V; 4],
    pub destination: [V; 4],
    pub constant: [V; 4],
    /// What colours are clamped to, in a fixed-point format.
    pub range: Option<[V; 2]>,
}

impl<V: Vector> Operands<V> {
    #[inline(always)]
    fn clamp(&self, value: V) -> V {
        if let Some([low, high]) = self.range { value.fmax(low).fmin(high) } else { value }
    }

    #[inline(always)]
    fn factor(&self, factor: BlendFactor, channel: usize) -> V {
        use BlendFactor as F;
        let one = V::splat_f(1.0);
        let (value, inverted) = match factor {
            F::Zero => return V::splat(0),
            F::One => return one,
            F::SrcAlphaSaturate if channel == 3 => return one,
            F::SrcAlphaSaturate => return self.clamp(self.source[3]).fmin(one.fsub(self.destination[3])),
            F::SrcColor | F::OneMinusSrcColor => (self.source[channel], factor != F::SrcColor),
            F::DstColor | F::OneMinusDstColor => (self.destination[channel], factor != F::DstColor),
            F::SrcAlpha | F::OneMinusSrcAlpha => (self.source[3], factor != F::SrcAlpha),
            F::DstAlpha | F::OneMinusDstAlpha => (self.destination[3], factor != F::DstAlpha),
            F::ConstantColor | F::OneMinusConstantColor => {
                (self.constant[channel], factor != F::ConstantColor)
            }
            F::ConstantAlpha | F::OneMinusConstantAlpha => (self.constant[3], factor != F::ConstantAlpha),
            F::Src1Color | F::OneMinusSrc1Color => (self.second[channel], factor != F::Src1Color),
            F::Src1Alpha | F::OneMinusSrc1Alpha => (self.second[3], factor != F::Src1Alpha),
        };
        // One minus a signed value may come to two, and the conformance suite expects no second clamp.
        if inverted { one.fsub(self.clamp(value)) } else { self.clamp(value) }
    }

    /// One channel of the blended colour.
    #[inline(always)]
    pub fn blend(&self, blend: &Blend, channel: usize) -> V {
        let (source_factor, destination_factor, op) = match channel {
            3 => (blend.src_alpha_factor, blend.dst_alpha_factor, blend.alpha_op),
            _ => (blend.src_color_factor, blend.dst_color_factor, blend.color_op),
        };
        let (source, destination) = (self.clamp(self.source[channel]), self.destination[channel]);
        let new = source.fmul(self.factor(source_factor, channel));
        let old = destination.fmul(self.factor(destination_factor, channel));
        match op {
            BlendOp::Add => new.fadd(old),
            BlendOp::Subtract => new.fsub(old),
            BlendOp::ReverseSubtract => old.fsub(new),
            BlendOp::Min => source.fmin(destination),
            BlendOp::Max => source.fmax(destination),
        }
    }
}

/// The bits of an operation's code are its results for: both set, only the source, only the
/// destination, and neither.
#[inline(always)]
pub(super) fn logic<V: Vector>(op: LogicOp, source: V, destination: V) -> V {
    let neither = V::splat(u32::MAX).and_not(source.or(destination));
    let cases = [source.and(destination), source.and_not(destination), destination.and_not(source), neither];
    let mut result = V::splat(0);
    for (bit, case) in cases.into_iter().enumerate() {
        result = result.or(case.and(V::splat((op as u32 >> bit & 1).wrapping_neg())));
    }
    result
}

/// The linear value of an sRGB code, both out of 255. This and [`srgb_code`] need few roots, and are
/// within a tenth of a code.
#[inline(always)]
pub(super) fn linear_code<V: Vector>(code: V) -> V {
    const CURVE: [f32; 5] = [-29.424792, 133.5848, 143.29634, 7.1614065, 0.27117346];
    let curve = polynomial(code.fmul(V::splat_f(1.0 / 255.0)), CURVE);
    code.fle(V::splat_f(10.5)).select(code.fmul(V::splat_f(1.0 / 12.92)), curve)
}

/// The inverse of [`linear_code`], for any value but a NaN.
#[inline(always)]
pub(super) fn srgb_code<V: Vector>(linear: V) -> V {
    const OF_ROOT: [f32; 6] = [132.01225, -414.34106, 518.3968, -357.8691, 387.11362, -10.230386];
    let share = linear.fmul(V::splat_f(1.0 / 255.0)).fmax(V::splat(0)).fmin(V::splat_f(1.0));
    let curve = polynomial(share.fsqrt(), OF_ROOT);
    share.fle(V::splat_f(0.0031308)).select(linear.fmul(V::splat_f(12.92)), curve)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::srgb_to_linear;
    use crate::simd::Portable;

    #[test]
    fn the_quick_srgb_curves_are_within_a_fraction_of_a_code() {
        let value = |vector: Portable| f32::from_bits(vector.to_array()[0]);
        for code in (0..=255u8).map(f32::from) {
            let exact = srgb_to_linear(Portable::splat_f(code / 255.0)).fmul(Portable::splat_f(255.0));
            assert!((value(srgb_code(exact)) - code).abs() < 0.1, "{code}");
            assert!((value(srgb_code(linear_code(Portable::splat_f(code)))) - code).abs() < 0.2, "{code}");
        }
    }
}
