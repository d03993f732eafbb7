//! Instructions with integer coordinates, and queries. Outside the image, a read gives a texel of
//! zeros and a write does nothing.

mod direct;
mod locate;

use super::batch::{Batch, CHUNKS, Color, column, set_column};
use super::cube::FACES;
use super::fetch::{Texels, unpack};
use super::job::Job;
use super::scratch::{Operands, Scratch};
use super::view::Texture;
use super::wave::{IN_ORDER, Wave};
use crate::format::Numeric;
use crate::isa::{AtomicOp, Dimension, ImageOp};
use crate::simd::{Bits, LANES, Vector, vectorised};
use locate::{Lanes, locate};

vectorised! { pub(super) fn run(job: &Job<'_>, wave: &mut Wave<'_>, scratch: &mut Scratch) = run_with; }

#[inline(always)]
fn run_with<V: Vector>(job: &Job<'_>, wave: &mut Wave<'_>, scratch: &mut Scratch) {
    let Scratch { operands, footprint, colors: [color, ..] } = scratch;
    let (Job { instruction, texture, .. }, texels) = (*job, &mut footprint.texels);
    if instruction.op == ImageOp::Read && direct::read::<V>(job, wave) {
        return;
    }
    for batch in wave.batches() {
        let (batch, mut sources) = (&batch, IN_ORDER);
        if matches!(instruction.op, ImageOp::QuerySize | ImageOp::QueryLevels | ImageOp::QuerySamples) {
            wave.read::<V>(instruction.lod, batch, &mut operands.lod);
            query::<V>(job, batch, operands, color);
            wave.write::<V>(&instruction.dst, batch, color, sources);
            continue;
        }
        let mut lanes = locate::<V>(job, wave, batch, operands, texels);
        if instruction.op == ImageOp::Read {
            read::<V>(job, batch, &lanes, texels, color);
            sources = (texture.swizzle, texture.format.one());
        } else {
            // Nothing can write a texel that shares its bytes with others.
            let allowed = texture.writable && texture.format.is_plain();
            batch
                .chunks
                .for_each(|chunk| lanes[chunk] &= if allowed { wave.writers(batch, chunk) } else { 0 });
            wave.read_all::<V>(&instruction.data, batch, color);
            match instruction.op {
                ImageOp::Atomic(op) => {
                    atomic(texture, op, batch, &lanes, texels, color);
                    sources = ([0; 4], 0);
                }
                _ if allowed => write::<V>(texture, batch, &lanes, texels, color),
                _ => {}
            }
        }
        wave.write::<V>(&instruction.dst, batch, color, sources);
    }
}

#[inline(always)]
fn read<V: Vector>(job: &Job<'_>, batch: &Batch, inside: &Lanes, texels: &mut Texels, out: &mut Color) {
    texels.load::<V>(job.texture, batch, 0);
    for chunk in if *inside == [u8::MAX; CHUNKS] { Bits::default() } else { batch.chunks } {
        if inside[chunk] != u8::MAX {
            for row in &mut texels.words[0] {
                row.set(chunk, V::from_mask(inside[chunk]).and(row.get(chunk)));
            }
        }
    }
    for channel in job.channels() {
        unpack::<V>(job, batch, &texels.words[0], channel, &mut out[channel]);
    }
}

#[inline(always)]
fn write<V: Vector>(texture: &Texture, batch: &Batch, lanes: &Lanes, texels: &mut Texels, values: &Color) {
    let (format, words) = (texture.format, &mut texels.words[0]);
    for row in words.iter_mut().take(format.words()) {
        row.fill(batch, V::splat(0));
    }
    if format.info().numeric == Numeric::SharedExponent {
        for chunk in batch.chunks {
            set_column::<V, 4>(words, chunk, format.pack(column(values, chunk)));
        }
    } else {
        for (channel, values) in values.iter().enumerate().take(format.info().components.into()) {
            format.codec::<V>(channel).specialised(
                #[inline(always)]
                |codec| {
                    let words = &mut words[codec.word];
                    for chunk in batch.chunks {
                        words.set(chunk, codec.bits(values.get(chunk)).or(words.get(chunk)));
                    }
                },
            );
        }
    }
    for chunk in batch.chunks {
        format.store::<V>(texture.span, texels.offsets[0].get(chunk), column(words, chunk), lanes[chunk]);
    }
}

/// `data` holds the values and the comparators. Its first row takes the old words.
fn atomic(texture: &Texture, op: AtomicOp, batch: &Batch, lanes: &Lanes, texels: &Texels, data: &mut Color) {
    for chunk in batch.chunks {
        for lane in 0..LANES {
            let [offset, value, comparator] =
                [&texels.offsets[0], &data[0], &data[1]].map(|row| row.0[chunk][lane]);
            let acts = lanes[chunk] >> lane & 1 != 0 && texture.format.bytes() == 4;
            data[0].0[chunk][lane] =
                if acts { texture.span.atomic(offset, op, value, comparator) } else { 0 };
        }
    }
}

#[inline(always)]
fn query<V: Vector>(job: &Job<'_>, batch: &Batch, operands: &Operands, out: &mut Color) {
    let (Job { instruction, texture, .. }, zero) = (*job, V::splat(0));
    for chunk in batch.chunks {
        let [width, height, depth] = texture.level::<V>(operands.lod.get(chunk)).extent;
        let values = match (instruction.op, instruction.dimension) {
            (ImageOp::QueryLevels, _) => [V::splat(texture.levels), zero, zero, zero],
            (ImageOp::QuerySamples, _) => [V::splat(texture.samples), zero, zero, zero],
            (_, Dimension::D1) => [width, depth, zero, zero],
            (_, Dimension::D2 | Dimension::D3) => [width, height, depth, zero],
            (_, Dimension::Cube) => [width, height, V::splat(texture.extent[2] / FACES), zero],
        };
        set_column(out, chunk, values);
    }
}
