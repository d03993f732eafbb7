//! Chooses the levels of a batch, from the gradients of its coordinates or from its operands.

use super::lod::{self, Choice};
use crate::isa::{Dimension, ImageOp, Lod};
use crate::simd::Vector;
use crate::texture::batch::{Batch, Color, column, set_column};
use crate::texture::cube::Face;
use crate::texture::job::Job;
use crate::texture::scratch::Operands;
use crate::texture::wave::Wave;

impl Operands {
    /// The level of detail, with its biases.
    #[inline(always)]
    pub(super) fn find_lod<V: Vector>(&mut self, job: &Job<'_>, wave: &mut Wave<'_>, batch: &Batch) {
        let (instruction, sampler, zero) = (job.instruction, job.sampler.record, V::splat(0));
        let is_explicit = instruction.op == ImageOp::Sample(Lod::Explicit);
        let is_given = is_explicit || instruction.lod.is_some();
        if is_given {
            wave.read::<V>(instruction.lod, batch, &mut self.lod);
        }
        if !is_explicit {
            self.find_gradients::<V>(job, wave, batch);
            self.measure_pixels::<V>(job, batch);
        }
        for chunk in batch.chunks {
            let given = if is_given { self.lod.get(chunk) } else { zero };
            let [x, y] = column::<V, 2>(&self.squares, chunk);
            let (lod, bias) = if is_explicit { (given, zero) } else { (lod::of_square(x.fmax(y)), given) };
            self.lod.set(chunk, sampler.biased(lod, bias));
        }
    }

    #[inline(always)]
    fn find_gradients<V: Vector>(&mut self, job: &Job<'_>, wave: &mut Wave<'_>, batch: &Batch) {
        let (instruction, [x, y]) = (job.instruction, &mut self.gradients);
        for axis in 0..instruction.dimension.coordinates() {
            if instruction.op == ImageOp::Sample(Lod::Gradients) {
                wave.read::<V>(instruction.gradients[0][axis], batch, &mut x[axis]);
                wave.read::<V>(instruction.gradients[1][axis], batch, &mut y[axis]);
                continue;
            }
            for chunk in batch.chunks {
                let [across, down] =
                    lod::derivatives::<V>(self.coordinates[axis].get(chunk), batch.active[chunk]);
                x[axis].set(chunk, across);
                y[axis].set(chunk, down);
            }
        }
        if instruction.dimension == Dimension::Cube {
            for chunk in batch.chunks {
                let direction = column::<V, 3>(&self.coordinates, chunk);
                let face = Face::of(direction);
                let [s, t, normal] = face.project(direction);
                let scale = V::splat_f(0.5).fdiv(normal.fmul(normal));
                for gradient in &mut self.gradients {
                    let [ds, dt, dnormal] = face.project(column(gradient, chunk));
                    gradient[0].set(chunk, ds.fmul(normal).fsub(s.fmul(dnormal)).fmul(scale));
                    gradient[1].set(chunk, dt.fmul(normal).fsub(t.fmul(dnormal)).fmul(scale));
                }
            }
        }
    }

    #[inline(always)]
    fn measure_pixels<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch) {
        let (axes, extent) = (job.instruction.dimension.axes(), job.texture.extent.map(|size| size as f32));
        for chunk in batch.chunks {
            for (square, gradient) in self.squares.iter_mut().zip(&self.gradients) {
                let mut sum = V::splat(0);
                for axis in 0..3 {
                    if axis < axes {
                        let texels = gradient[axis].get::<V>(chunk).fmul(V::splat_f(extent[axis]));
                        sum = texels.fma(texels, sum);
                    }
                }
                square.set(chunk, sum);
            }
        }
        if job.is_anisotropic() {
            for chunk in batch.chunks {
                let ([x, y], squares) = (&mut self.gradients, column::<V, 2>(&self.squares, chunk));
                for (x, y) in x.iter_mut().zip(y) {
                    x.set(chunk, squares[0].flt(squares[1]).select(y.get(chunk), x.get(chunk)));
                }
                let [square, taps] = lod::anisotropy(squares, job.sampler.record.max_anisotropy);
                set_column(&mut self.squares, chunk, [square; 2]);
                self.taps.set(chunk, taps);
            }
        }
    }

    #[inline(always)]
    pub(super) fn choose_levels<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch) {
        let (sampler, levels) = (job.sampler.record, job.texture.levels);
        let (mode, mut used) = (job.allowed(sampler.mipmap_mode), V::splat(0));
        for chunk in batch.chunks {
            let Choice { level, fraction, linear } = sampler.choose::<V>(self.lod.get(chunk), levels, mode);
            set_column(&mut self.levels, chunk, [level, level.add(V::splat(1))]);
            self.fraction.set(chunk, fraction);
            self.linear.set(chunk, linear);
            let level = V::splat(1).shl(level);
            used = used.or(if batch.active[chunk] == u8::MAX {
                level
            } else {
                level.and(V::from_mask(batch.active[chunk]))
            });
        }
        let used = used.to_array().into_iter().fold(0, |all, levels| all | levels);
        self.common_level = used.is_power_of_two().then(|| used.trailing_zeros());
    }

    #[inline(always)]
    pub(super) fn report_lod<V: Vector>(&self, batch: &Batch, out: &mut Color) {
        for chunk in batch.chunks {
            let level = self.levels[0].get::<V>(chunk).int_to_float().fadd(self.fraction.get(chunk));
            set_column(out, chunk, [level, self.lod.get(chunk), V::splat(0), V::splat(0)]);
        }
    }
}
