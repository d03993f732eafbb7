//! Resolves, which make one texel of its samples.

use super::UNIT;
use super::copy::ImageCopy;
use super::parallel::{for_each_band, threads_for};
use crate::Fault;
use crate::bus::Use;
use crate::context::Context;
use crate::format::{Numeric, one_nan};
use crate::image::{Region, Surface};
use crate::simd::{LANES, Vector, vectorised};

crate::field_enum! {
    /// How the samples of a texel become one.
    pub enum ResolveMode {
        SampleZero,
        /// Sample zero, for an integer format.
        Average,
        Min,
        Max,
    }
}

/// Resolves the part of `region` that lies in both surfaces into the target's first sample.
pub fn resolve(source: &Surface, target: &Surface, region: Region, mode: ResolveMode) {
    resolve_box(
        source,
        region.clipped(source.blocks()).clipped(target.blocks()),
        target,
        region.offset,
        mode,
    );
}

pub(super) fn execute(context: &mut Context<'_>, copy: &ImageCopy) -> Result<(), Fault> {
    let bus = &mut context.bus;
    let source = copy.source.plain_surface(bus)?;
    let target = copy.target.plain_surface(bus)?.first_sample();
    let from = copy.source.region(&source, copy.extent).clipped(source.blocks());
    let to = copy.target.region(&target, from.extent).clipped(target.blocks());
    let from = Region { extent: to.extent, ..from };
    source.note(bus, UNIT, from, Use::Read);
    target.note(bus, UNIT, to, Use::Overwrite);
    let threads = threads_for(context, source.span, target.span);
    for_each_band(context, &mut vec![(); threads], from, |_, band| {
        let corner = [0, 1, 2].map(|axis| to.offset[axis] + band.offset[axis] - from.offset[axis]);
        resolve_box(&source, band, &target, corner, ResolveMode::Average);
    })
}

vectorised! {
    /// `from` lies in `source`, and fits in `target` at `corner`.
    fn resolve_box(source: &Surface, from: Region, target: &Surface, corner: [u32; 3], mode: ResolveMode)
        = resolve_box_with;
}

#[inline(always)]
fn resolve_box_with<V: Vector>(
    source: &Surface,
    from: Region,
    target: &Surface,
    corner: [u32; 3],
    mode: ResolveMode,
) {
    let (bytewise, [width, height, depth]) = (averages_bytes(source, target, mode), from.extent);
    let lanes = V::from_array([0, 1, 2, 3, 4, 5, 6, 7]);
    let source_steps = lanes.mul(V::splat(source.format.bytes()));
    let target_steps = lanes.mul(V::splat(target.format.bytes()));
    for (z, y) in (0..depth).flat_map(|z| (0..height).map(move |y| (z, y))) {
        for x in (0..width).step_by(LANES) {
            let read = source.offset(from.offset[0] + x, from.offset[1] + y, from.offset[2] + z, 0);
            let write = target.offset(corner[0] + x, corner[1] + y, corner[2] + z, 0);
            let mask = u8::MAX >> (x + LANES as u32).saturating_sub(width);
            let reads = source_steps.add(V::splat(read));
            let words = if bytewise {
                [average_bytes(four_samples(source, read, reads, mask)); 4]
            } else {
                target.format.pack(combine(source, reads, mode))
            };
            target.format.store(target.span, target_steps.add(V::splat(write)), words, mask);
        }
    }
}

/// Whether [`average_bytes`] does a resolve.
pub(crate) fn averages_bytes(source: &Surface, target: &Surface, mode: ResolveMode) -> bool {
    let info = source.format.info();
    (mode, source.samples, info.numeric) == (ResolveMode::Average, 4, Numeric::Unorm)
        && source.format == target.format
        && info.channels.iter().all(|channel| channel.bits == 8)
}

/// The samples of one-word texels, which start at `first` and lie at `offsets`.
#[inline(always)]
fn four_samples<V: Vector>(source: &Surface, first: u32, offsets: V, mask: u8) -> [V; 4] {
    let mut samples = [offsets; 4];
    for (sample, texels) in (0..).zip(&mut samples) {
        let step = sample * source.sample_pitch;
        *texels = match mask {
            u8::MAX => V::from_array(source.span.read(first + step)),
            _ => source.format.load(source.span, offsets.add(V::splat(step)))[0],
        };
    }
    samples
}

/// The average of four samples of four 8-bit channels.
#[inline(always)]
pub(crate) fn average_bytes<V: Vector>(samples: [V; 4]) -> V {
    let low = V::splat(0x00ff_00ff);
    let (mut even, mut odd) = (V::splat(0x0002_0002), V::splat(0x0002_0002));
    for texels in samples {
        (even, odd) = (even.add(texels.and(low)), odd.add(texels.ushr(V::splat(8)).and(low)));
    }
    even.ushr(V::splat(2)).and(low).or(odd.shl(V::splat(6)).and_not(low))
}

#[inline(always)]
fn combine<V: Vector>(source: &Surface, offsets: V, mode: ResolveMode) -> [V; 4] {
    let (format, numeric) = (source.format, source.format.info().numeric);
    let first_only = mode == ResolveMode::SampleZero || mode == ResolveMode::Average && format.is_integer();
    let mut result = [V::splat(0); 4];
    for sample in 0..if first_only { 1 } else { source.samples } {
        let values =
            format.unpack(format.load(source.span, offsets.add(V::splat(sample * source.sample_pitch))));
        for (kept, value) in result.iter_mut().zip(values) {
            *kept = match (mode, numeric) {
                (ResolveMode::Average, _) if !first_only => {
                    one_nan(value.fma(V::splat_f(1.0 / source.samples as f32), *kept))
                }
                _ if sample == 0 => value,
                (ResolveMode::Min, Numeric::Uint) => kept.umin(value),
                (ResolveMode::Min, Numeric::Sint) => kept.smin(value),
                (ResolveMode::Min, _) => kept.fmin(value),
                (_, Numeric::Uint) => kept.umax(value),
                (_, Numeric::Sint) => kept.smax(value),
                _ => kept.fmax(value),
            };
        }
    }
    result
}
