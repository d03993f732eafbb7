//! From an instruction's integer operands to the place of a texel, and whether the image has it.

use crate::isa::{Dimension, ImageInstruction, Operand};
use crate::simd::Vector;
use crate::texture::batch::{Batch, CHUNKS, Row, column};
use crate::texture::fetch::{Level, Texels};
use crate::texture::job::Job;
use crate::texture::scratch::Operands;
use crate::texture::view::Texture;
use crate::texture::wave::Wave;

/// For each chunk of a batch, some of its lanes.
pub(super) type Lanes = [u8; CHUNKS];

/// The operands that give x, y, and the layer or slice.
#[inline(always)]
pub(super) fn axes(instruction: &ImageInstruction) -> [Option<Operand>; 3] {
    let [x, y, z, _] = instruction.coordinates;
    if instruction.dimension == Dimension::D1 { [x, None, y] } else { [x, y, z] }
}

/// Whether x and y alone place the texel: every lane is sure to mean the first level, layer and sample.
#[inline(always)]
pub(super) fn is_in_first_layer(job: &Job<'_>, wave: &Wave<'_>) -> bool {
    let (instruction, is_zero) = (job.instruction, |operand| wave.uniform(operand) == Some(0));
    is_zero(axes(instruction)[2])
        && is_zero(instruction.lod)
        && is_zero(instruction.sample)
        && !job.has_offset()
}

/// Sets where the first of `texels` lies, and gives the lanes in which it exists.
#[inline(always)]
pub(super) fn locate<V: Vector>(
    job: &Job<'_>,
    wave: &mut Wave<'_>,
    batch: &Batch,
    operands: &mut Operands,
    texels: &mut Texels,
) -> Lanes {
    let (Job { instruction, texture, .. }, zero) = (*job, V::splat(0));
    let axes = axes(instruction);
    if is_in_first_layer(job, wave) && texture.format.is_plain() {
        wave.read_all::<V>(&axes[..2], batch, &mut operands.coordinates);
        return locate_in_first_layer::<V>(texture, batch, &operands.coordinates, &mut texels.offsets[0]);
    }
    let (has_offset, has_sample) = (job.has_offset(), instruction.sample.is_some());
    let has_lod = wave.uniform(instruction.lod) != Some(0);
    wave.read_all::<V>(&axes, batch, &mut operands.coordinates);
    if has_offset {
        wave.read_all::<V>(&instruction.offset, batch, &mut operands.offset);
    }
    for (operand, row) in [(instruction.lod, &mut operands.lod), (instruction.sample, &mut operands.layer)] {
        if operand.is_some() {
            wave.read::<V>(operand, batch, row);
        }
    }

    let (first, mut inside) = (texture.first_level::<V>(), Lanes::default());
    for chunk in batch.chunks {
        let (mut level, mut outside, mut position) =
            (first, zero, column::<V, 3>(&operands.coordinates, chunk));
        if has_lod {
            level = texture.level(operands.lod.get(chunk));
            outside = reaches(operands.lod.get(chunk), V::splat(texture.levels));
        }
        for (axis, coordinate) in position.iter_mut().enumerate() {
            if has_offset {
                *coordinate = coordinate.add(operands.offset[axis].get(chunk));
            }
            outside = outside.or(reaches(*coordinate, level.extent[axis]));
        }
        let mut offsets = texture.offset(&level, position);
        if has_sample {
            outside = outside.or(reaches(operands.layer.get(chunk), V::splat(texture.samples)));
            offsets = offsets.add(level.sample_pitch.mul(operands.layer.get(chunk)));
        }
        texels.offsets[0].set(chunk, offsets.and_not(outside));
        texels.within[0].set(chunk, texture.within(position[0], position[1]));
        inside[chunk] = !outside.to_mask();
    }
    inside
}

/// The same, if [`is_in_first_layer`].
#[inline(always)]
fn locate_in_first_layer<V: Vector>(
    texture: &Texture,
    batch: &Batch,
    [x, y, _]: &[Row; 3],
    offsets: &mut Row,
) -> Lanes {
    let (level, bytes, mut inside) = (texture.first_level::<V>(), texture.format.bytes(), Lanes::default());
    for chunk in batch.chunks {
        let (x, y) = (x.get::<V>(chunk), y.get::<V>(chunk));
        let outside = is_outside(&level, x, y);
        let across = if bytes == 4 { x.shl(V::splat(2)) } else { x.mul(V::splat(bytes)) };
        offsets.set(chunk, y.mul(level.row_pitch).add(across).and_not(outside));
        inside[chunk] = !outside.to_mask();
    }
    inside
}

/// All ones where `x` or `y` lies outside a level.
#[inline(always)]
pub(super) fn is_outside<V: Vector>(level: &Level<V>, x: V, y: V) -> V {
    reaches(x, level.extent[0]).or(reaches(y, level.extent[1]))
}

/// All ones where the unsigned `value` is `limit` or more.
#[inline(always)]
fn reaches<V: Vector>(value: V, limit: V) -> V {
    value.umax(limit).eq(value)
}
