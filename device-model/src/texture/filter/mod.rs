//! Filtering one level: any format, comparison and reduction.
//!
//! `flat` takes the chunks that it can, and `footprint` finds the texels of the rest. Both hand them
//! to `slice` and `bilinear`, which do the arithmetic.

mod axis;
mod bilinear;
mod blend;
mod bytes;
mod flat;
mod footprint;
mod in_place;
mod probe;
mod slice;

pub(super) use blend::blend;
pub(super) use footprint::Footprint;
pub(super) use probe::{Filters, Probe};

use super::batch::{Batch, Color};
use super::job::Job;
use crate::simd::Vector;
use slice::{blend_slices, filter_slice};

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
            let is_deep = probe.is_deep(job);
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
