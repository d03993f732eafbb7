//! The arithmetic that every filter shares: comparing depths, and mixing two values.

use crate::format::Numeric;
use crate::simd::Vector;
use crate::texture::batch::Row;
use crate::texture::job::Job;
use crate::texture::sampler::Reduction;

impl Job<'_> {
    /// Replaces each depth by whether the reference passes against it.
    #[inline(always)]
    pub(super) fn compare<V: Vector>(&self, reference: V, depths: &mut [V]) {
        let (is_bounded, one) = (self.texture.format.info().numeric == Numeric::Unorm, V::splat_f(1.0));
        let reference = if is_bounded { reference.fmax(V::splat(0)).fmin(one) } else { reference };
        for depth in depths {
            *depth = self.sampler.record.compare_op.test(reference, *depth).and(one);
        }
    }
}

/// Weights out of 256, as floats.
#[inline(always)]
pub(super) fn share<V: Vector>(weights: &Row, chunk: usize) -> V {
    weights.get::<V>(chunk).int_to_float().fmul(V::splat_f(1.0 / 256.0))
}

/// Mixes `weight` of `new` into `old`. With no weight, `new` has no effect even if it is a NaN.
#[inline(always)]
pub(in crate::texture) fn blend<V: Vector>(reduction: Reduction, old: V, new: V, weight: V) -> V {
    let mixed = match reduction {
        Reduction::WeightedAverage => new.fma(weight, old.fmul(V::splat_f(1.0).fsub(weight))),
        Reduction::Min => old.fmin(new),
        Reduction::Max => old.fmax(new),
    };
    V::splat(0).flt(weight).select(mixed, old)
}
