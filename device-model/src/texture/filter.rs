//! Filtering one level: any format, comparison and reduction, in floats.

use super::batch::{Batch, Color, Row};
use super::bilinear::Bilinear;
use super::footprint::{Footprint, Probe};
use super::{Job, Reduction, flat};
use crate::format::Numeric;
use crate::isa::{Dimension, ImageOp};
use crate::simd::Vector;

/// Gives the wanted channels of the filtered texel or, for a gather, one channel of four texels.
#[inline(always)]
pub(super) fn filter_level<V: Vector>(
    job: &Job<'_>,
    batch: &Batch,
    probe: &Probe<'_>,
    footprint: &mut Footprint,
    out: &mut Color,
) {
    V::outlined(
        #[inline(always)]
        || {
            let batch = &flat::filter_level::<V>(job, batch, probe, footprint, out);
            if batch.chunks.is_empty() {
                return;
            }
            footprint.locate::<V>(job, batch, probe);
            let is_deep = job.is_deep(probe);
            for slice in 0..=usize::from(is_deep) {
                footprint.load::<V>(job, batch, probe, slice);
                let Footprint { axes: [x, y, _], texels, second_slice, .. } = &mut *footprint;
                let out = if slice == 0 { &mut *out } else { second_slice };
                filter_slice::<V>(job, batch, probe, [&x.weight, &y.weight], &texels.words, out);
            }
            if is_deep {
                blend_slices::<V>(job, batch, footprint, out);
            }
        },
    );
}

impl Job<'_> {
    /// Whether a probe blends two slices of a volume.
    pub(super) fn is_deep(&self, probe: &Probe<'_>) -> bool {
        let is_sample = matches!(self.instruction.op, ImageOp::Sample(_));
        self.instruction.dimension == Dimension::D3 && is_sample && !probe.is_nearest()
    }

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

/// Mixes the second slice of a volume into the first.
#[inline(always)]
pub(super) fn blend_slices<V: Vector>(job: &Job<'_>, batch: &Batch, footprint: &Footprint, out: &mut Color) {
    for channel in job.channels() {
        for chunk in batch.chunks {
            let (front, back) = (out[channel].get(chunk), footprint.second_slice[channel].get(chunk));
            let weight = share::<V>(&footprint.axes[2].weight, chunk);
            out[channel].set(chunk, blend(job.sampler.record.reduction_mode, front, back, weight));
        }
    }
}

/// Filters or gathers texels that have been loaded. `weights` are those of the second sides.
#[inline(always)]
pub(super) fn filter_slice<V: Vector>(
    job: &Job<'_>,
    batch: &Batch,
    probe: &Probe<'_>,
    weights: [&Row; 2],
    words: &[Color; 4],
    out: &mut Color,
) {
    V::outlined(
        #[inline(always)]
        || {
            let is_gather = matches!(job.instruction.op, ImageOp::Gather(_));
            if !probe.is_nearest() && !is_gather {
                return Bilinear { job, batch, weights, references: probe.reference, source: words, out }
                    .filter::<V>();
            }
            for channel in job.channels() {
                for texel in 0..if probe.is_nearest() { 1 } else { 4 } {
                    let row = &mut out[if is_gather { [3, 2, 0, 1][texel] } else { channel }];
                    unpack::<V>(job, batch, &words[texel], channel, row);
                    if job.instruction.reference.is_some() {
                        for chunk in batch.chunks {
                            let mut depth = [row.get::<V>(chunk)];
                            job.compare(probe.reference.get(chunk), &mut depth);
                            row.set(chunk, depth[0]);
                        }
                    }
                }
            }
        },
    );
}

/// One channel of some texels.
#[inline(always)]
pub(super) fn unpack<V: Vector>(job: &Job<'_>, batch: &Batch, words: &Color, channel: usize, out: &mut Row) {
    V::outlined(
        #[inline(always)]
        || {
            job.texture.expanded().codec::<V>(channel).specialised(
                #[inline(always)]
                |codec| {
                    for chunk in batch.chunks {
                        out.set(chunk, codec.value(words[codec.word].get(chunk)));
                    }
                },
            );
        },
    );
}

#[inline(always)]
pub(super) fn share<V: Vector>(weights: &Row, chunk: usize) -> V {
    weights.get::<V>(chunk).int_to_float().fmul(V::splat_f(1.0 / 256.0))
}

/// Mixes `weight` of `new` into `old`. With no weight, `new` has no effect even if it is a NaN.
#[inline(always)]
pub(super) fn blend<V: Vector>(reduction: Reduction, old: V, new: V, weight: V) -> V {
    let mixed = match reduction {
        Reduction::WeightedAverage => new.fma(weight, old.fmul(V::splat_f(1.0).fsub(weight))),
        Reduction::Min => old.fmin(new),
        Reduction::Max => old.fmax(new),
    };
    V::splat(0).flt(weight).select(mixed, old)
}
