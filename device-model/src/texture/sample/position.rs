//! Reads where a sample looks.

use crate::simd::Vector;
use crate::texture::batch::{Batch, column, set_column};
use crate::texture::cube::{Face, on_face};
use crate::texture::filter::{Filters, Probe};
use crate::texture::job::Job;
use crate::texture::scratch::Operands;
use crate::texture::wave::Wave;

impl Operands {
    #[inline(always)]
    pub(super) fn read<V: Vector>(&mut self, job: &Job<'_>, wave: &mut Wave<'_>, batch: &Batch) {
        let (instruction, count) = (job.instruction, job.instruction.dimension.coordinates());
        wave.read_all::<V>(&instruction.coordinates[..count], batch, &mut self.coordinates);
        for (operand, row) in
            [(instruction.coordinates[count], &mut self.layer), (instruction.reference, &mut self.reference)]
        {
            if operand.is_some() {
                wave.read::<V>(operand, batch, row);
            }
        }
        if job.has_offset() {
            wave.read_all::<V>(&instruction.offset, batch, &mut self.offset);
        }
    }

    /// A look at the first level.
    #[inline(always)]
    pub(super) fn probe(&self, job: &Job<'_>) -> Probe<'_> {
        let instruction = job.instruction;
        Probe {
            position: self.coordinates.each_ref(),
            layer: instruction.coordinates[instruction.dimension.coordinates()].map(|_| &self.layer),
            level: 0,
            levels: None,
            filters: Filters::All(job.allowed(job.sampler.record.mag_filter)),
            reference: &self.reference,
            offset: job.has_offset().then_some(&self.offset),
        }
    }

    /// Replaces each direction by a place on a face, and the index of that face.
    #[inline(always)]
    pub(super) fn land_on_faces<V: Vector>(&mut self, batch: &Batch) {
        for chunk in batch.chunks {
            let (direction, half) = (column::<V, 3>(&self.coordinates, chunk), V::splat_f(0.5));
            let face = Face::of(direction);
            let [s, t, normal] = face.project(direction);
            let (s, t) = (on_face(s.fdiv(normal).fma(half, half)), on_face(t.fdiv(normal).fma(half, half)));
            set_column(&mut self.coordinates, chunk, [s, t, face.index()]);
        }
    }
}
