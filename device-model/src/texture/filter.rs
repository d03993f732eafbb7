//! Filtering one level: any format, comparison and reduction, in floats.

use super::batch::{Batch, Color, Row};
use super::bytes::{self, Bytes, Kernel};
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
            if flat::filter_level::<V>(job, batch, probe, &mut footprint.texels, out) {
                return;
            }
            footprint.locate::<V>(job, batch, probe);
            let is_sample = matches!(job.instruction.op, ImageOp::Sample(_));
            let is_deep = job.instruction.dimension == Dimension::D3 && is_sample && !probe.is_nearest();
            for slice in 0..=usize::from(is_deep) {
                if slice == 1 {
                    job.channels().for_each(|channel| footprint.front[channel] = out[channel]);
                }
                footprint.load::<V>(job, batch, probe, slice);
                filter_slice::<V>(job, batch, probe, footprint, out);
            }
            if is_deep {
                for channel in job.channels() {
                    for chunk in batch.chunks {
                        let (front, back) = (footprint.front[channel].get(chunk), out[channel].get(chunk));
                        let weight = share::<V>(&footprint.axes[2].weight, chunk);
                        out[channel]
                            .set(chunk, blend(job.sampler.record.reduction_mode, front, back, weight));
                    }
                }
            }
        },
    );
}

#[inline(always)]
fn filter_slice<V: Vector>(
    job: &Job<'_>,
    batch: &Batch,
    probe: &Probe<'_>,
    footprint: &mut Footprint,
    out: &mut Color,
) {
    let (format, reduction) = (job.texture.expanded(), job.sampler.record.reduction_mode);
    let is_gather = matches!(job.instruction.op, ImageOp::Gather(_));
    let is_bilinear = !probe.is_nearest() && !is_gather;
    let is_ordinary =
        is_bilinear && reduction == Reduction::WeightedAverage && job.instruction.reference.is_none();
    if is_ordinary && bytes::dispatch::<V>(format, Loaded { batch, footprint, out }) {
        return;
    }
    // The offsets have done their job, so their rows take the values.
    let (words, values) = (&footprint.texels.words, &mut footprint.texels.offsets);
    for channel in job.channels() {
        for texel in 0..if probe.is_nearest() { 1 } else { 4 } {
            let row = match () {
                _ if is_bilinear => &mut values[texel],
                _ if is_gather => &mut out[[3, 2, 0, 1][texel]],
                _ => &mut out[channel],
            };
            unpack::<V>(job, batch, &words[texel], channel, row);
            if job.instruction.reference.is_some() {
                compare::<V>(job, batch, probe.reference, row);
            }
        }
        if is_bilinear {
            let [x, y, _] = &footprint.axes;
            for chunk in batch.chunks {
                let across = share::<V>(&x.weight, chunk);
                let top = blend(reduction, values[0].get(chunk), values[1].get(chunk), across);
                let bottom = blend(reduction, values[2].get(chunk), values[3].get(chunk), across);
                out[channel].set(chunk, blend(reduction, top, bottom, share(&y.weight, chunk)));
            }
        }
    }
}

/// Footprints of 8-bit channels whose texels have been loaded.
struct Loaded<'a> {
    batch: &'a Batch,
    footprint: &'a Footprint,
    out: &'a mut Color,
}

impl Kernel for Loaded<'_> {
    #[inline(always)]
    fn run<V: Vector>(self, format: Bytes) {
        let ([x, y, _], [a, b, c, d]) = (&self.footprint.axes, &self.footprint.texels.words);
        for chunk in self.batch.chunks {
            let pairs = [[a[0].get(chunk), b[0].get(chunk)], [c[0].get(chunk), d[0].get(chunk)]];
            format.filter::<V>(
                pairs,
                bytes::weights(x.weight.get(chunk), y.weight.get(chunk)),
                self.out,
                chunk,
            );
        }
    }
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

/// Replaces each depth by whether the reference passes against it.
#[inline(always)]
fn compare<V: Vector>(job: &Job<'_>, batch: &Batch, references: &Row, depths: &mut Row) {
    let (op, one) = (job.sampler.record.compare_op, V::splat_f(1.0));
    let is_bounded = job.texture.format.info().numeric == Numeric::Unorm;
    for chunk in batch.chunks {
        let reference = references.get::<V>(chunk);
        let reference = if is_bounded { reference.fmax(V::splat(0)).fmin(one) } else { reference };
        depths.set(chunk, op.test(reference, depths.get(chunk)).and(one));
    }
}

#[inline(always)]
fn share<V: Vector>(weights: &Row, chunk: usize) -> V {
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
