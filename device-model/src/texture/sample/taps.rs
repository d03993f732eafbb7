//! Combines several looks at a texture into one sample: two levels, and anisotropic taps.

use crate::isa::Dimension;
use crate::simd::Vector;
use crate::texture::batch::{Batch, Color, Row, column, set_column};
use crate::texture::cube::on_face;
use crate::texture::filter::{Filters, Footprint, Probe, blend, filter_level};
use crate::texture::job::Job;
use crate::texture::scratch::Operands;

impl Operands {
    /// Averages the anisotropic taps, each of which blends up to two levels.
    #[inline(always)]
    pub(super) fn filter_taps<V: Vector>(
        &mut self,
        job: &Job<'_>,
        batch: &Batch,
        footprint: &mut Footprint,
        colors: &mut [Color; 3],
    ) {
        let [result, tap, level] = colors;
        if !job.is_anisotropic() {
            return self.filter_levels::<V>(job, batch, &self.coordinates, footprint, [result, level]);
        }
        let (mut batch, mut number) = (*batch, 1.0);
        while !batch.chunks.is_empty() {
            self.place_tap::<V>(job, &batch, number);
            let out = if number == 1.0 { &mut *result } else { &mut *tap };
            self.filter_levels::<V>(job, &batch, &self.tap, footprint, [out, level]);
            if number != 1.0 {
                // The squares have done their job, so a row of them takes the weights.
                for chunk in batch.chunks {
                    let counts = V::splat_f(number).fle(self.taps.get(chunk));
                    self.squares[0].set(chunk, counts.and(V::splat_f(1.0 / number)));
                }
                blend_colors::<V>(job, &batch, result, tap, &self.squares[0]);
            }
            (batch, number) = (batch.above::<V>(&self.taps, number), number + 1.0);
        }
    }

    /// Taps lie evenly along the longer side of the pixel.
    #[inline(always)]
    fn place_tap<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, number: f32) {
        let (dimension, one) = (job.instruction.dimension, V::splat_f(1.0));
        for chunk in batch.chunks {
            let (taps, mut position) = (self.taps.get::<V>(chunk), column::<V, 3>(&self.coordinates, chunk));
            let along = V::splat_f(number).fdiv(taps.fadd(one)).fsub(V::splat_f(0.5));
            for (axis, position) in position.iter_mut().enumerate() {
                if axis < dimension.axes() {
                    let moved =
                        self.gradients[0][axis].get::<V>(chunk).and(one.flt(taps)).fma(along, *position);
                    *position = if dimension == Dimension::Cube { on_face(moved) } else { moved };
                }
            }
            set_column(&mut self.tap, chunk, position);
        }
    }

    #[inline(always)]
    fn filter_levels<V: Vector>(
        &self,
        job: &Job<'_>,
        batch: &Batch,
        position: &[Row; 3],
        footprint: &mut Footprint,
        [out, coarser]: [&mut Color; 2],
    ) {
        let mut probe = Probe {
            position: position.each_ref(),
            level: self.common_level.unwrap_or(0),
            levels: self.common_level.is_none().then_some(&self.levels[0]),
            ..self.probe(job)
        };
        if job.allowed(job.sampler.record.min_filter) != job.allowed(job.sampler.record.mag_filter) {
            probe.filters = Filters::Mixed(&self.linear);
        }
        filter_level::<V>(job, batch, &probe, footprint, out);
        let between = &batch.above::<V>(&self.fraction, 0.0);
        if !between.chunks.is_empty() {
            filter_level::<V>(
                job,
                between,
                &Probe { level: probe.level + 1, levels: probe.levels.and(Some(&self.levels[1])), ..probe },
                footprint,
                coarser,
            );
            blend_colors::<V>(job, between, out, coarser, &self.fraction);
        }
    }
}

#[inline(always)]
fn blend_colors<V: Vector>(job: &Job<'_>, batch: &Batch, old: &mut Color, new: &Color, weights: &Row) {
    let reduction = job.sampler.record.reduction_mode;
    for channel in job.channels() {
        for chunk in batch.chunks {
            let mixed =
                blend::<V>(reduction, old[channel].get(chunk), new[channel].get(chunk), weights.get(chunk));
            old[channel].set(chunk, mixed);
        }
    }
}
