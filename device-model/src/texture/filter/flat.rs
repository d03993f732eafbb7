//! A shorter way through the most common samples of plain formats: those that repeat or clamp to the
//! edge, and those that touch no border and no edge of a cube's face.
//!
//! Which way the latter go depends on their neighbours, so both ways give them the same bits.

use super::axis::clamp_float;
use super::bilinear::Bilinear;
use super::footprint::Footprint;
use super::in_place::{InPlace, WAY_BACK, WRAPS};
use super::probe::{Filters, Probe};
use super::slice::{blend_slices, filter_slice};
use crate::isa::{Dimension, ImageOp};
use crate::simd::{Bits, Vector};
use crate::texture::batch::{Batch, CHUNKS, Color, Row};
use crate::texture::fetch::{Level, Texels, confine};
use crate::texture::job::Job;
use crate::texture::sampler::AddressMode;
use crate::texture::view::Texture;

/// The row of [`Texels::within`] that says how far on the second slice of a volume lies.
const NEXT_SLICE: usize = 1;

/// Filters one level in the chunks that it can, and gives the rest.
#[inline(always)]
pub(super) fn filter_level<V: Vector>(
    job: &Job<'_>,
    batch: &Batch,
    probe: &Probe<'_>,
    footprint: &mut Footprint,
    out: &mut Color,
) -> Batch {
    let Some(flat) = Flat::new(job, batch, probe) else { return *batch };
    let (texture, is_deep) = (job.texture, probe.is_deep(job));
    let has_slices = probe.layer.is_some() || job.instruction.dimension != Dimension::D2;
    if has_slices {
        footprint.locate_slices::<V>(job, batch, probe);
    }
    let Footprint { axes: [x, y, z], texels, second_slice, .. } = &mut *footprint;
    let flat = Flat { slices: &z.texels[..usize::from(has_slices) + usize::from(is_deep)], ..flat };
    if probe.is_nearest() {
        flat.find_nearest::<V>(&mut texels.offsets[0]);
        texels.load::<V>(texture, batch, 0);
        filter_slice::<V>(job, batch, probe, [&x.weight, &y.weight], &texels.words, out);
        return Batch { chunks: Bits::default(), ..*batch };
    }

    let strays = flat.find_footprints::<V>(texels, [&mut x.weight, &mut y.weight]);
    let (inside, weights) =
        (&Batch { chunks: Bits(batch.chunks.0 & !strays.0), ..*batch }, [&x.weight, &y.weight]);
    for slice in 0..=usize::from(is_deep) {
        let out = if slice == 0 { &mut *out } else { &mut *second_slice };
        if slice != 0 {
            texels.move_to_second_slice::<V>(texture, inside);
        }
        // SAFETY: `find_footprints` and `move_to_second_slice` confine the offsets of these chunks.
        let source = unsafe { InPlace::new(texture.span, flat.repeats[0], texels) };
        let mut bilinear = Bilinear { job, batch: inside, weights, references: probe.reference, source, out };
        if !bilinear.filter_usual::<V>() {
            texels.find_right_sides::<V>(texture, inside, flat.repeats[0]);
            texels.load_footprint::<V>(texture, inside);
            filter_slice::<V>(job, inside, probe, weights, &texels.words, out);
        }
    }
    if is_deep {
        blend_slices::<V>(job, inside, footprint, out);
    }
    Batch { chunks: strays, ..*batch }
}

/// A probe that can go this way.
#[derive(Clone, Copy)]
struct Flat<'a> {
    texture: &'a Texture,
    batch: &'a Batch,
    probe: &'a Probe<'a>,
    /// No row for the first layer, one of layers or faces, or two of slices.
    slices: &'a [Row],
    normalised: bool,
    repeats: [bool; 2],
    /// Whether a footprint that leaves the level must go the long way.
    may_stray: bool,
}

impl<'a> Flat<'a> {
    #[inline(always)]
    fn new(job: &Job<'a>, batch: &'a Batch, probe: &'a Probe<'a>) -> Option<Self> {
        use AddressMode::{ClampToBorder, ClampToEdge, Repeat};
        let (sampler, texture, dimension) = (&job.sampler.record, job.texture, job.instruction.dimension);
        let modes = [sampler.address_mode_u, sampler.address_mode_v];
        let wraps = modes.iter().all(|mode| matches!(mode, Repeat | ClampToEdge));
        let may_stray = match dimension {
            Dimension::D2 if wraps => false,
            _ if probe.is_nearest() => return None,
            Dimension::D3 if wraps && sampler.address_mode_w != ClampToBorder => false,
            Dimension::D2 if modes == [ClampToBorder; 2] => true,
            Dimension::Cube => true,
            _ => return None,
        };
        let normalised = !sampler.unnormalized_coordinates;
        let repeats = modes.map(|mode| normalised && !may_stray && mode == Repeat);
        let is_plain = texture.format.is_plain() && texture.format.bytes().is_power_of_two();
        (is_plain && matches!(job.instruction.op, ImageOp::Sample(_))).then_some(Self {
            texture,
            batch,
            probe,
            slices: &[],
            normalised,
            repeats,
            may_stray,
        })
    }

    /// Whether every lane is in the first layer of one level, with nothing but a position.
    #[inline(always)]
    fn is_simple(&self) -> bool {
        let Probe { levels, offset, filters, .. } = self.probe;
        self.slices.is_empty() && levels.is_none() && offset.is_none() && matches!(filters, Filters::All(_))
    }

    /// The level, with the offset of the layer.
    #[inline(always)]
    fn level<V: Vector>(&self, simple: bool, common: &Level<V>, chunk: usize) -> Level<V> {
        if simple {
            return *common;
        }
        let mut level = self.probe.level_of(self.texture, common, chunk);
        if let Some(slices) = self.slices.first() {
            level.offset = self.texture.stride(&level, 2, slices.get(chunk));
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
    /// zero in the last texel, unless the axis repeats. Then the lanes that touch no edge.
    #[inline(always)]
    fn fixed<V: Vector>(&self, simple: bool, level: &Level<V>, axis: usize, chunk: usize) -> [V; 2] {
        let (texels, size) = (self.texels(simple, level, axis, chunk), level.extent[axis].shl(V::splat(8)));
        let (centred, last) = (texels.fma(V::splat_f(256.0), V::splat_f(-128.0)), size.sub(V::splat(256)));
        let (fixed, inside) = if self.repeats[axis] {
            let fixed = centred.round_to_int();
            (fixed.umin(fixed.add(size)).umin(size.sub(V::splat(1))), size)
        } else {
            let fixed = centred.fmax(V::splat(0)).round_to_int().umin(last);
            (fixed, V::splat(0).fle(centred).and_not(fixed.eq(last)))
        };
        match self.probe.filters {
            Filters::Mixed(linear) if !simple => {
                let nearest = clamp_float(texels, level.extent[axis]).shl(V::splat(8));
                [linear.get::<V>(chunk).select(fixed, nearest), inside]
            }
            _ => [fixed, inside],
        }
    }

    /// Sets the offsets of the two left texels, the weights, and the rows [`WAY_BACK`] and
    /// [`NEXT_SLICE`]. Gives the chunks that stray.
    #[inline(always)]
    fn find_footprints<V: Vector>(self, texels: &mut Texels, weights: [&mut Row; 2]) -> Bits<CHUNKS> {
        // The simple cases get loops of their own.
        V::outlined(
            #[inline(always)]
            move || match (self.is_simple(), self.repeats, self.may_stray) {
                (true, [true, true], _) => {
                    Self { repeats: [true; 2], may_stray: false, ..self }.address::<V>(true, texels, weights)
                }
                (true, [false, false], _) => {
                    Self { repeats: [false; 2], ..self }.address::<V>(true, texels, weights)
                }
                _ => self.address::<V>(false, texels, weights),
            },
        )
    }

    #[inline(always)]
    fn address<V: Vector>(&self, simple: bool, texels: &mut Texels, weights: [&mut Row; 2]) -> Bits<CHUNKS> {
        let (common, one, byte) = (self.texture.common_level(self.probe.level), V::splat(1), V::splat(255));
        let (last, shift) = (
            V::splat(self.texture.span.len().saturating_sub(1)),
            V::splat(self.texture.format.bytes().trailing_zeros()),
        );
        let mut strays = Bits::default();
        for chunk in self.batch.chunks {
            let level = self.level::<V>(simple, &common, chunk);
            let ([x, x_inside], [y, y_inside]) =
                (self.fixed(simple, &level, 0, chunk), self.fixed(simple, &level, 1, chunk));
            let (column, row) = (x.ushr(V::splat(8)), y.ushr(V::splat(8)));
            let start = column.shl(shift).add(level.offset);
            let top = row.mul(level.row_pitch).add(start);
            let bottom = row.add(one).eq(level.extent[1]).select(start, top.add(level.row_pitch));
            texels.offsets[0].set(chunk, top.umin(last));
            texels.offsets[2].set(chunk, bottom.umin(last));
            weights[0].set(chunk, x.and(byte));
            weights[1].set(chunk, y.and(byte));
            if self.repeats[0] {
                let wraps = column.add(one).eq(level.extent[0]);
                texels.within[WAY_BACK].set(chunk, wraps.and(column.shl(shift).or(V::splat(WRAPS))));
            }
            if self.may_stray {
                strays.add_if(chunk, self.batch.active[chunk] & !x_inside.and(y_inside).to_mask() != 0);
            }
            if !simple && let [first, second] = self.slices {
                let apart = second.get::<V>(chunk).sub(first.get(chunk));
                texels.within[NEXT_SLICE].set(chunk, self.texture.stride(&level, 2, apart).sub(level.offset));
            }
        }
        strays
    }
}

impl Texels {
    #[inline(always)]
    fn move_to_second_slice<V: Vector>(&mut self, texture: &Texture, batch: &Batch) {
        for offsets in self.offsets.iter_mut().step_by(2) {
            for chunk in batch.chunks {
                offsets.set(chunk, offsets.get::<V>(chunk).add(self.within[NEXT_SLICE].get(chunk)));
            }
            confine::<V>(texture, batch, offsets);
        }
    }

    #[inline(always)]
    fn find_right_sides<V: Vector>(&mut self, texture: &Texture, batch: &Batch, repeats: bool) {
        for chunk in batch.chunks {
            let (mut step, back) = (V::splat(texture.format.bytes()), self.within[WAY_BACK].get::<V>(chunk));
            if repeats {
                step = back.select(V::splat(WRAPS).sub(back), step);
            }
            for left in [0, 2] {
                self.offsets[left + 1].set(chunk, self.offsets[left].get::<V>(chunk).add(step));
            }
        }
    }
}
