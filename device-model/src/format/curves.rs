//! The sRGB curves, as polynomials that give the same bits on every processor.

use crate::simd::Vector;

/// A polynomial in `x`, from its highest term down.
#[inline(always)]
pub(crate) fn polynomial<V: Vector, const N: usize>(x: V, terms: [f32; N]) -> V {
    let mut sum = V::splat_f(terms[0]);
    for &term in &terms[1..] {
        sum = sum.fma(x, V::splat_f(term));
    }
    sum
}

/// The sRGB curve on `0..=1`, to within 3e-6.
#[inline(always)]
pub(crate) fn srgb_to_linear<V: Vector>(value: V) -> V {
    /// `x` to the power 0.8 on `0.3..=1`.
    const POWER: [f32; 7] = [-0.10430913, 0.5005432, -1.0334496, 1.2259116, -1.000238, 1.379588, 0.0319543];
    let base = value.fma(V::splat_f(1.0 / 1.055), V::splat_f(0.055 / 1.055));
    let curve = polynomial(base.fsqrt(), POWER).fmul(base.fmul(base)).fmin(V::splat_f(1.0));
    value.fle(V::splat_f(0.04045)).select(value.fmul(V::splat_f(1.0 / 12.92)), curve)
}

/// The inverse sRGB curve of a value clamped to `0..=1`, to within 2e-5.
#[inline(always)]
pub(crate) fn linear_to_srgb<V: Vector>(value: V) -> V {
    /// The curve in terms of the fourth root.
    const CURVE: [f32; 6] = [-0.06392185, 0.27743575, -0.5645637, 1.249098, 0.16339197, -0.061440036];
    let value = value.fmax(V::splat(0)).fmin(V::splat_f(1.0));
    let curve = polynomial(value.fsqrt().fsqrt(), CURVE);
    value.fle(V::splat_f(0.0031308)).select(value.fmul(V::splat_f(12.92)), curve)
}
