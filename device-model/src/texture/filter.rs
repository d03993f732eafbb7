//! Filtering one level: any format, comparison and reduction, in floats.

use super::batch::{Batch, Color, Row};
use super::bytes::{self, Bytes, Kernel};
use super::footprint::{Footprint, Probe};
use super::{CompareOp, Job, Reduction, flat};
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

    /// Whether a bilinear footprint is simply averaged.
    pub(super) fn averages(&self) -> bool {
        self.sampler.record.reduction_mode == Reduction::WeightedAverage
            && self.instruction.reference.is_none()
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
                return Loaded { batch, weights, words, out }.filter::<V>(job, probe.reference);
            }
            for channel in job.channels() {
                for texel in 0..if probe.is_nearest() { 1 } else { 4 } {
                    let row = &mut out[if is_gather { [3, 2, 0, 1][texel] } else { channel }];
                    unpack::<V>(job, batch, &words[texel], channel, row);
                    if job.instruction.reference.is_some() {
                        for chunk in batch.chunks {
                            let reference = job.reference::<V>(probe.reference, chunk);
                            row.set(chunk, passes(job.sampler.record.compare_op, reference, row.get(chunk)));
                        }
                    }
                }
            }
        },
    );
}

/// Bilinear footprints whose texels have been loaded.
struct Loaded<'a> {
    batch: &'a Batch,
    weights: [&'a Row; 2],
    words: &'a [Color; 4],
    out: &'a mut Color,
}

impl Loaded<'_> {
    /// One word of each of the four texels.
    #[inline(always)]
    fn word<V: Vector>(&self, word: usize, chunk: usize) -> [V; 4] {
        let [a, b, c, d] = self.words;
        [a[word].get(chunk), b[word].get(chunk), c[word].get(chunk), d[word].get(chunk)]
    }

    #[inline(always)]
    fn mix<V: Vector>(&self, reduction: Reduction, [a, b, c, d]: [V; 4], chunk: usize) -> V {
        let [across, down] = [share::<V>(self.weights[0], chunk), share(self.weights[1], chunk)];
        blend(reduction, blend(reduction, a, b, across), blend(reduction, c, d, across), down)
    }

    #[inline(always)]
    fn filter<V: Vector>(mut self, job: &Job<'_>, references: &Row) {
        let (format, sampler) = (job.texture.expanded(), &job.sampler.record);
        let average = Reduction::WeightedAverage;
        if job.averages() && bytes::dispatch::<V>(format, &mut self) {
            return;
        }
        let is_halves = format.info().numeric == Numeric::Sfloat && format.info().channels[0].bits == 16;
        if job.averages() && is_halves {
            for word in (0..2).filter(|word| job.wanted >> (2 * word) & 3 != 0) {
                for chunk in self.batch.chunks {
                    let [a, b, c, d] = self.word::<V>(word, chunk);
                    let [a, b, c, d] = [
                        a.halves_to_floats(),
                        b.halves_to_floats(),
                        c.halves_to_floats(),
                        d.halves_to_floats(),
                    ];
                    for half in 0..2 {
                        let value = self.mix(average, [a[half], b[half], c[half], d[half]], chunk);
                        self.out[2 * word + half].set(chunk, value);
                    }
                }
            }
            return;
        }
        let compares = job.instruction.reference.is_some();
        for channel in job.channels() {
            format.codec::<V>(channel).specialised(
                #[inline(always)]
                |codec| {
                    for chunk in self.batch.chunks {
                        let [a, b, c, d] = self.word::<V>(codec.word, chunk);
                        let mut values = [codec.value(a), codec.value(b), codec.value(c), codec.value(d)];
                        if compares {
                            let reference = job.reference::<V>(references, chunk);
                            for value in &mut values {
                                *value = passes(sampler.compare_op, reference, *value);
                            }
                        }
                        let value = match sampler.reduction_mode {
                            Reduction::WeightedAverage => self.mix(average, values, chunk),
                            other => self.mix(other, values, chunk),
                        };
                        self.out[channel].set(chunk, value);
                    }
                },
            );
        }
    }
}

impl Kernel for &mut Loaded<'_> {
    #[inline(always)]
    fn run<V: Vector>(self, format: Bytes) {
        for chunk in self.batch.chunks {
            let ([a, b, c, d], [x, y]) = (self.word::<V>(0, chunk), self.weights);
            format.filter::<V>([[a, b], [c, d]], bytes::weights(x.get(chunk), y.get(chunk)), self.out, chunk);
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

impl Job<'_> {
    /// The depth that texels are compared with.
    #[inline(always)]
    fn reference<V: Vector>(&self, references: &Row, chunk: usize) -> V {
        let reference = references.get::<V>(chunk);
        match self.texture.format.info().numeric {
            Numeric::Unorm => reference.fmax(V::splat(0)).fmin(V::splat_f(1.0)),
            _ => reference,
        }
    }
}

#[inline(always)]
fn passes<V: Vector>(op: CompareOp, reference: V, depth: V) -> V {
    op.test(reference, depth).and(V::splat_f(1.0))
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
