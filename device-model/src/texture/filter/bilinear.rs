//! The arithmetic of a bilinear footprint, on texels that have been loaded or that are loaded as it goes.

use super::blend::{blend, share};
use super::bytes::{self, Bytes, Kernel};
use crate::format::{ChannelCodec, Format};
use crate::simd::Vector;
use crate::texture::batch::{Batch, Color, Row};
use crate::texture::job::Job;
use crate::texture::sampler::Reduction;

/// Gives the four texels of each footprint in a chunk, row by row.
pub(super) trait Source: Copy {
    /// Texels of up to four `bytes`.
    fn words<V: Vector>(self, bytes: u32, chunk: usize) -> [V; 4];

    /// The low and the high words of texels of eight bytes.
    fn double_words<V: Vector>(self, chunk: usize) -> [[V; 4]; 2];
}

#[inline(always)]
fn word_of<V: Vector>([a, b, c, d]: &[Color; 4], word: usize, chunk: usize) -> [V; 4] {
    [a[word].get(chunk), b[word].get(chunk), c[word].get(chunk), d[word].get(chunk)]
}

impl Source for &[Color; 4] {
    #[inline(always)]
    fn words<V: Vector>(self, _: u32, chunk: usize) -> [V; 4] {
        word_of(self, 0, chunk)
    }

    #[inline(always)]
    fn double_words<V: Vector>(self, chunk: usize) -> [[V; 4]; 2] {
        [word_of(self, 0, chunk), word_of(self, 1, chunk)]
    }
}

/// The weights of the four texels.
#[derive(Clone, Copy)]
struct Corners<V> {
    weights: [V; 4],
    /// The lanes in which the right texels count, and the lower ones.
    counts: [V; 2],
}

impl<V: Vector> Corners<V> {
    #[inline(always)]
    fn new([x, y]: [&Row; 2], chunk: usize) -> Self {
        let (zero, right, down) = (V::splat(0), share::<V>(x, chunk), share::<V>(y, chunk));
        let last = right.fmul(down);
        let (second, third) = (right.fsub(last), down.fsub(last));
        let first = V::splat_f(1.0).fsub(right).fsub(third);
        Self { weights: [first, second, third, last], counts: [zero.flt(right), zero.flt(down)] }
    }

    /// Clears texels that have no weight, which may be infinite or lie past an edge.
    #[inline(always)]
    fn counted(&self, [a, b, c, d]: [V; 4]) -> [V; 4] {
        let [right, down] = self.counts;
        [a, b.and(right), c.and(down), d.and(right.and(down))]
    }

    #[inline(always)]
    fn sum(&self, [a, b, c, d]: [V; 4]) -> V {
        let [first, second, third, last] = self.weights;
        d.fma(last, c.fma(third, b.fma(second, a.fmul(first))))
    }
}

/// Mixes the four texels that `source` gives for each lane of a batch.
pub(super) struct Bilinear<'a, S> {
    pub job: &'a Job<'a>,
    pub batch: &'a Batch,
    /// Of the second sides, out of 256.
    pub weights: [&'a Row; 2],
    pub references: &'a Row,
    pub source: S,
    pub out: &'a mut Color,
}

impl<S: Source> Bilinear<'_, S> {
    /// Filters in one loop, and says so, if the format is one of the usual ones.
    #[inline(always)]
    pub fn filter_usual<V: Vector>(&mut self) -> bool {
        let (job, format) = (self.job, self.job.texture.expanded());
        if job.sampler.record.reduction_mode != Reduction::WeightedAverage {
            return false;
        }
        match (format, job.instruction.reference.is_some()) {
            (Format::D32_SFLOAT | Format::R32_SFLOAT, _) => self.single::<V>(Format::R32_SFLOAT),
            (Format::D16_UNORM | Format::R16_UNORM, _) => self.single::<V>(Format::R16_UNORM),
            (_, true) => return false,
            (Format::R16G16B16A16_SFLOAT, _) => self.halves::<V>(),
            _ => return bytes::dispatch::<V>(format, self),
        }
        true
    }

    #[inline(always)]
    fn values<V: Vector>(&self, codec: &ChannelCodec<V>, [a, b, c, d]: [V; 4], chunk: usize) -> [V; 4] {
        let mut values = [codec.value(a), codec.value(b), codec.value(c), codec.value(d)];
        if self.job.instruction.reference.is_some() {
            self.job.compare(self.references.get(chunk), &mut values);
        }
        values
    }

    #[inline(always)]
    fn single<V: Vector>(&mut self, format: Format) {
        let codec = format.codec::<V>(0);
        for chunk in self.batch.chunks {
            let corners = Corners::<V>::new(self.weights, chunk);
            let values = self.values(&codec, self.source.words(format.bytes(), chunk), chunk);
            self.out[0].set(chunk, corners.sum(corners.counted(values)));
        }
    }

    #[inline(always)]
    fn halves<V: Vector>(&mut self) {
        for chunk in self.batch.chunks {
            let (words, corners) =
                (self.source.double_words::<V>(chunk), Corners::<V>::new(self.weights, chunk));
            for (words, [low, high]) in words.into_iter().zip(self.out.as_chunks_mut().0) {
                let [a, b, c, d] = corners.counted(words);
                let [a, b, c, d] =
                    [a.halves_to_floats(), b.halves_to_floats(), c.halves_to_floats(), d.halves_to_floats()];
                low.set(chunk, corners.sum([a[0], b[0], c[0], d[0]]));
                high.set(chunk, corners.sum([a[1], b[1], c[1], d[1]]));
            }
        }
    }
}

impl<S: Source> Kernel for &mut Bilinear<'_, S> {
    #[inline(always)]
    fn run<V: Vector>(self, format: Bytes) {
        let (source, [x, y], out) = (self.source, self.weights, &mut *self.out);
        for chunk in self.batch.chunks {
            let [a, b, c, d] = source.words::<V>(format.channels as u32, chunk);
            format.filter::<V>([[a, b], [c, d]], bytes::weights(x.get(chunk), y.get(chunk)), out, chunk);
        }
    }
}

impl Bilinear<'_, &[Color; 4]> {
    /// Any format, comparison and reduction.
    #[inline(always)]
    pub fn filter<V: Vector>(mut self) {
        if self.filter_usual::<V>() {
            return;
        }
        for channel in self.job.channels() {
            self.job.texture.expanded().codec::<V>(channel).specialised(
                #[inline(always)]
                |codec| {
                    for chunk in self.batch.chunks {
                        let values = self.values(&codec, word_of(self.source, codec.word, chunk), chunk);
                        self.out[channel].set(chunk, self.reduce(values, chunk));
                    }
                },
            );
        }
    }

    #[inline(always)]
    fn reduce<V: Vector>(&self, values @ [a, b, c, d]: [V; 4], chunk: usize) -> V {
        let (mode, corners) =
            (self.job.sampler.record.reduction_mode, Corners::<V>::new(self.weights, chunk));
        if mode == Reduction::WeightedAverage {
            return corners.sum(corners.counted(values));
        }
        let [across, down] = [share::<V>(self.weights[0], chunk), share(self.weights[1], chunk)];
        blend(mode, blend(mode, a, b, across), blend(mode, c, d, across), down)
    }
}
