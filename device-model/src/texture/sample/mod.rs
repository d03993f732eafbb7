//! Samples, gathers and queries of the level of detail: all that takes float coordinates.

mod levels;
mod lod;
mod position;
mod taps;
mod ycbcr;

pub use lod::{MAX_ANISOTROPY, MAX_LOD_BIAS};

use super::batch::{Batch, Color};
use super::filter::{Filters, Probe, filter_level};
use super::job::Job;
use super::sampler::Filter;
use super::scratch::Scratch;
use super::wave::{IN_ORDER, Wave};
use crate::format::{Numeric, one_nan};
use crate::isa::{Dimension, ImageOp};
use crate::simd::{Bits, Vector, vectorised};

vectorised! { pub(super) fn run(job: &Job<'_>, wave: &mut Wave<'_>, scratch: &mut Scratch) = run_with; }

#[inline(always)]
fn run_with<V: Vector>(job: &Job<'_>, wave: &mut Wave<'_>, scratch: &mut Scratch) {
    let (Scratch { operands, footprint, colors }, texture, needs_lod) =
        (scratch, job.texture, job.needs_lod());
    for batch in wave.batches() {
        let batch = &batch;
        operands.read::<V>(job, wave, batch);
        if needs_lod {
            operands.find_lod::<V>(job, wave, batch);
            operands.choose_levels::<V>(job, batch);
        }
        if job.instruction.dimension == Dimension::Cube {
            operands.land_on_faces::<V>(batch);
        }
        let mut sources = IN_ORDER;
        match (job.instruction.op, &job.sampler.conversion) {
            (ImageOp::QueryLod, _) => operands.report_lod::<V>(batch, &mut colors[0]),
            (ImageOp::Gather(component), _) if job.wanted == 0 => {
                sources = ([texture.swizzle[usize::from(component % 4)]; 4], texture.format.one());
            }
            (ImageOp::Gather(_), _) => {
                let probe = Probe { filters: Filters::All(Filter::Linear), ..operands.probe(job) };
                filter_level::<V>(job, batch, &probe, footprint, &mut colors[0]);
            }
            (_, Some(conversion)) => {
                conversion.sample::<V>(job, batch, &operands.probe(job), footprint, colors)
            }
            (_, None) => {
                if needs_lod {
                    operands.filter_taps::<V>(job, batch, footprint, colors);
                } else {
                    filter_level::<V>(job, batch, &operands.probe(job), footprint, &mut colors[0]);
                }
                sources = (texture.swizzle, texture.format.one());
            }
        }
        settle_nans::<V>(job, batch, &mut colors[0]);
        wave.write::<V>(&job.instruction.dst, batch, &colors[0], sources);
    }
}

/// Arithmetic on float texels may have made NaNs, whose payloads differ between hosts.
#[inline(always)]
fn settle_nans<V: Vector>(job: &Job<'_>, batch: &Batch, color: &mut Color) {
    if matches!(job.texture.format.info().numeric, Numeric::Sfloat | Numeric::Ufloat) {
        let is_sample = matches!(job.instruction.op, ImageOp::Sample(_));
        for row in if is_sample { job.channels() } else { Bits(0b1111) } {
            for chunk in batch.chunks {
                color[row].set(chunk, one_nan::<V>(color[row].get(chunk)));
            }
        }
    }
}
