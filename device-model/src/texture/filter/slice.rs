//! Makes a result of loaded texels: those of one slice, and then the two slices of a volume.

use super::bilinear::Bilinear;
use super::blend::{blend, share};
use super::footprint::Footprint;
use super::probe::Probe;
use crate::isa::ImageOp;
use crate::simd::Vector;
use crate::texture::batch::{Batch, Color, Row};
use crate::texture::fetch::unpack;
use crate::texture::job::Job;

/// For each texel of a footprint, the component of a gather's result that it goes to.
const GATHER_ORDER: [usize; 4] = [3, 2, 0, 1];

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
                    let row = &mut out[if is_gather { GATHER_ORDER[texel] } else { channel }];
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
