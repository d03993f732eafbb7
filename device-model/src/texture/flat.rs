//! A shorter way through the most common samples: 2D images that repeat or clamp to their edge, with
//! the nearest texel of any plain format, or a bilinear footprint of 8-bit channels.

use super::batch::{Batch, Color, Row, column, set_column};
use super::bytes::{self, Bytes, Kernel};
use super::fetch::{Level, Texels};
use super::filter::unpack;
use super::footprint::{Filters, Probe, clamp_float};
use super::{AddressMode, Job, Reduction, Texture};
use crate::isa::{Dimension, ImageOp};
use crate::simd::Vector;

/// Filters one level, and says so, if the job is one of those.
#[inline(always)]
pub(super) fn filter_level<V: Vector>(
    job: &Job<'_>,
    batch: &Batch,
    probe: &Probe<'_>,
    texels: &mut Texels,
    out: &mut Color,
) -> bool {
    let (sampler, texture) = (&job.sampler.record, job.texture);
    let modes = [sampler.address_mode_u, sampler.address_mode_v];
    let applies = matches!(job.instruction.op, ImageOp::Sample(_))
        && job.instruction.dimension == Dimension::D2
        && job.instruction.reference.is_none()
        && sampler.reduction_mode == Reduction::WeightedAverage
        && modes.iter().all(|mode| matches!(mode, AddressMode::Repeat | AddressMode::ClampToEdge))
        && texture.format.is_plain();
    let normalised = !sampler.unnormalized_coordinates;
    let flat = Flat {
        texture,
        batch,
        probe,
        normalised,
        repeats: modes.map(|mode| normalised && mode == AddressMode::Repeat),
    };
    if applies && probe.is_nearest() {
        flat.find_nearest::<V>(&mut texels.offsets[0]);
        texels.load::<V>(texture, batch, 0);
        for channel in job.channels() {
            unpack::<V>(job, batch, &texels.words[0], channel, &mut out[channel]);
        }
        return true;
    }
    applies && bytes::dispatch::<V>(texture.format, Bilinear { flat, texels, out })
}

#[derive(Clone, Copy)]
struct Flat<'a> {
    texture: &'a Texture,
    batch: &'a Batch,
    probe: &'a Probe<'a>,
    normalised: bool,
    repeats: [bool; 2],
}

impl Flat<'_> {
    /// Whether every lane is in the first layer of one level, with nothing but a position.
    #[inline(always)]
    fn is_simple(&self) -> bool {
        let Probe { layer, levels, offset, filters, .. } = self.probe;
        layer.is_none() && levels.is_none() && offset.is_none() && matches!(filters, Filters::All(_))
    }

    /// The level, with the offset of the layer.
    #[inline(always)]
    fn level<V: Vector>(&self, simple: bool, common: &Level<V>, chunk: usize) -> Level<V> {
        if simple {
            return *common;
        }
        let mut level =
            if let Some(index) = self.probe.levels { self.texture.level(index.get(chunk)) } else { *common };
        if let Some(layer) = self.probe.layer {
            level.offset = self.texture.stride(
                &level,
                2,
                clamp_float(layer.get::<V>(chunk).round_even(), level.extent[2]),
            );
        }
        level
    }

    /// A coordinate in texels. It is within the level if the axis repeats.
    #[inline(always)]
    fn texels<V: Vector>(&self, simple: bool, level: &Level<V>, axis: usize, chunk: usize) -> V {
        let scale = if self.normalised { level.extent[axis].int_to_float() } else { V::splat_f(1.0) };
        let mut position = self.probe.position[axis].get::<V>(chunk);
        if !simple && let Some(offsets) = self.probe.offset {
            position = position.fadd(offsets[axis].get::<V>(chunk).int_to_float().fdiv(scale));
        }
        if self.repeats[axis] { position.fsub(position.floor()) } else { position }.fmul(scale)
    }

    #[inline(always)]
    fn find_nearest<V: Vector>(&self, offsets: &mut Row) {
        let (common, bytes, simple) = (
            self.texture.common_level(self.probe.level),
            V::splat(self.texture.format.bytes()),
            self.is_simple(),
        );
        for chunk in self.batch.chunks {
            let level = self.level::<V>(simple, &common, chunk);
            let x = clamp_float(self.texels(simple, &level, 0, chunk), level.extent[0]);
            let y = clamp_float(self.texels(simple, &level, 1, chunk), level.extent[1]);
            offsets.set(chunk, x.mul(bytes).add(y.mul(level.row_pitch)).add(level.offset));
        }
    }

    /// The first texel of a footprint and, in the low byte, the weight of the second. That weight is
    /// zero in the last texel, unless the axis repeats.
    #[inline(always)]
    fn fixed<V: Vector>(&self, simple: bool, level: &Level<V>, axis: usize, chunk: usize) -> V {
        let (texels, size) = (self.texels(simple, level, axis, chunk), level.extent[axis].shl(V::splat(8)));
        let centred = texels.fma(V::splat_f(256.0), V::splat_f(-128.0));
        let fixed = if self.repeats[axis] {
            let fixed = centred.round_to_int();
            fixed.umin(fixed.add(size)).umin(size.sub(V::splat(1)))
        } else {
            centred.fmax(V::splat(0)).round_to_int().umin(size.sub(V::splat(256)))
        };
        match self.probe.filters {
            Filters::Mixed(linear) if !simple => {
                linear.get::<V>(chunk).select(fixed, clamp_float(texels, level.extent[axis]).shl(V::splat(8)))
            }
            _ => fixed,
        }
    }

    /// Sets the offsets of the two left texels, then the two rows of weights, and in `back` how far
    /// the right texels lie before the left ones where they have wrapped round, with the top bit set.
    #[inline(always)]
    fn find_footprints<V: Vector>(self, rows: &mut [Row; 4], back: &mut Row) {
        // The simple case gets a loop of its own.
        V::outlined(
            #[inline(always)]
            move || match self.is_simple() {
                true => self.address::<V>(true, rows, back),
                false => self.address::<V>(false, rows, back),
            },
        );
    }

    #[inline(always)]
    fn address<V: Vector>(&self, simple: bool, rows: &mut [Row; 4], back: &mut Row) {
        let (common, one, byte) = (self.texture.common_level(self.probe.level), V::splat(1), V::splat(255));
        let (last, shift) = (
            V::splat(self.texture.span.len().saturating_sub(1)),
            V::splat(self.texture.format.bytes().trailing_zeros()),
        );
        for chunk in self.batch.chunks {
            let level = self.level::<V>(simple, &common, chunk);
            let (x, y) = (self.fixed(simple, &level, 0, chunk), self.fixed(simple, &level, 1, chunk));
            let (column, row) = (x.ushr(V::splat(8)), y.ushr(V::splat(8)));
            let start = column.shl(shift).add(level.offset);
            let top = row.mul(level.row_pitch).add(start);
            let bottom = row.add(one).eq(level.extent[1]).select(start, top.add(level.row_pitch));
            let [upper, lower] = bytes::weights(x.and(byte), y.and(byte));
            set_column(rows, chunk, [top.umin(last), bottom.umin(last), upper, lower]);
            back.set(chunk, column.add(one).eq(level.extent[0]).and(column.shl(shift).or(V::splat(1 << 31))));
        }
    }
}

struct Bilinear<'a> {
    flat: Flat<'a>,
    texels: &'a mut Texels,
    out: &'a mut Color,
}

impl Kernel for Bilinear<'_> {
    #[inline(always)]
    fn run<V: Vector>(self, format: Bytes) {
        let Self { flat, texels, out } = self;
        let (span, rows, back) = (flat.texture.span, &mut texels.offsets, &mut texels.within[0]);
        flat.find_footprints::<V>(rows, back);
        for chunk in flat.batch.chunks {
            let [top, bottom, upper, lower] = column::<V, 4>(rows, chunk);
            // SAFETY: `find_footprints` has kept the offsets in the span, which has slack after it.
            let mut pairs =
                unsafe { [V::gather_pairs(span.as_ptr(), top), V::gather_pairs(span.as_ptr(), bottom)] };
            if format.channels < 4 {
                for pair in &mut pairs {
                    pair[1] = pair[0].ushr(V::splat(8 * format.channels as u32));
                }
            }
            let back = back.get::<V>(chunk);
            if flat.repeats[0] && back.to_mask() != 0 {
                for (pair, offsets) in pairs.iter_mut().zip([top, bottom]) {
                    let first = flat.texture.format.load(span, offsets.sub(back.and_not(V::splat(1 << 31))));
                    pair[1] = back.select(first[0], pair[1]);
                }
            }
            format.filter(pairs, [upper, lower], out, chunk);
        }
    }
}
