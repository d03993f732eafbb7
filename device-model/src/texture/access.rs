//! Instructions with integer coordinates, and queries. Outside the image, a read gives a texel of
//! zeros and a write does nothing.

use super::fetch::BlockCache;
use super::wave::Chunk;
use super::{Job, Wave};
use crate::format::is_row_of_words;
use crate::isa::{AtomicOp, Dimension, ImageOp};
use crate::simd::{LANES, Vector, vectorised};

/// The texels that the lanes of a chunk name.
struct Target<V> {
    position: [V; 3],
    offsets: V,
    /// All ones where the texel exists.
    inside: V,
}

#[inline(always)]
fn below<V: Vector>(value: V, limit: V) -> V {
    V::splat(u32::MAX).and_not(value.umax(limit).eq(value))
}

#[inline(always)]
fn locate<V: Vector>(job: &Job<'_>, wave: &Wave<'_>, chunk: Chunk) -> Target<V> {
    let Job { instruction, texture, .. } = *job;
    let mut position: [V; 3] = wave.read_three(&instruction.coordinates, chunk);
    if instruction.dimension == Dimension::D1 {
        position = [position[0], V::splat(0), position[1]];
    }
    if job.has_offset() {
        let offset: [V; 3] = wave.read_three(&instruction.offset, chunk);
        position = [position[0].add(offset[0]), position[1].add(offset[1]), position[2].add(offset[2])];
    }
    let index = wave.read(instruction.lod, chunk);
    let level = if instruction.lod.is_some() { texture.level(index) } else { texture.first_level() };
    let mut inside = below(index, V::splat(texture.levels)).and(below(position[0], level.extent[0]));
    inside = inside.and(below(position[1], level.extent[1])).and(below(position[2], level.extent[2]));
    let mut offsets = texture.offset(&level, position);
    if instruction.sample.is_some() {
        let sample = wave.read(instruction.sample, chunk);
        inside = inside.and(below(sample, V::splat(texture.samples)));
        offsets = offsets.add(sample.mul(level.sample_pitch));
    }
    Target { position, offsets: offsets.and(inside), inside }
}

vectorised! { pub(super) fn read(job: &Job<'_>, wave: &mut Wave<'_>, cache: &mut BlockCache) = read_with; }

#[inline(always)]
fn read_with<V: Vector>(job: &Job<'_>, wave: &mut Wave<'_>, cache: &mut BlockCache) {
    let (texture, format) = (job.texture, job.texture.expanded());
    let single_words = texture.format.is_plain() && format.bytes() == 4;
    for chunk in wave.chunks() {
        let Target { position: [x, y, _], offsets, inside } = locate::<V>(job, wave, chunk);
        let words = if single_words && is_row_of_words(offsets) {
            [V::from_array(texture.span.read(offsets.to_array()[0])); 4]
        } else {
            texture.words(offsets, x, y, cache)
        };
        let [r, g, b, a] = format.unpack(words);
        let channels = [r.and(inside), g.and(inside), b.and(inside), a.and(inside)];
        wave.write(&job.instruction.dst, chunk, texture.components(channels));
    }
}

/// The lanes whose texel may be changed. Nothing can write a texel that shares its bytes.
#[inline(always)]
fn writers<V: Vector>(job: &Job<'_>, wave: &Wave<'_>, chunk: Chunk, target: &Target<V>) -> u8 {
    let allowed = job.texture.writable && job.texture.format.is_plain();
    if allowed { wave.writers(chunk) & target.inside.to_mask() } else { 0 }
}

vectorised! { pub(super) fn write(job: &Job<'_>, wave: &Wave<'_>) = write_with; }

#[inline(always)]
fn write_with<V: Vector>(job: &Job<'_>, wave: &Wave<'_>) {
    let (format, data) = (job.texture.format, &job.instruction.data);
    for chunk in wave.chunks() {
        let target = locate::<V>(job, wave, chunk);
        let [r, g, b] = wave.read_three(data, chunk);
        let words = format.pack([r, g, b, wave.read(data[3], chunk)]);
        format.store(job.texture.span, target.offsets, words, writers(job, wave, chunk, &target));
    }
}

vectorised! { pub(super) fn atomic(job: &Job<'_>, op: AtomicOp, wave: &mut Wave<'_>) = atomic_with; }

#[inline(always)]
fn atomic_with<V: Vector>(job: &Job<'_>, op: AtomicOp, wave: &mut Wave<'_>) {
    for chunk in wave.chunks() {
        let target = locate::<V>(job, wave, chunk);
        let lanes = if job.texture.format.bytes() == 4 { writers(job, wave, chunk, &target) } else { 0 };
        let [values, comparators, _] = wave.read_three::<V>(&job.instruction.data, chunk);
        let (offsets, values, comparators) =
            (target.offsets.to_array(), values.to_array(), comparators.to_array());
        let mut old = [0; LANES];
        for lane in (0..LANES).filter(|lane| lanes >> lane & 1 != 0) {
            old[lane] = job.texture.span.atomic(offsets[lane], op, values[lane], comparators[lane]);
        }
        wave.write(&job.instruction.dst, chunk, [V::from_array(old); 4]);
    }
}

vectorised! { pub(super) fn query(job: &Job<'_>, wave: &mut Wave<'_>) = query_with; }

#[inline(always)]
fn query_with<V: Vector>(job: &Job<'_>, wave: &mut Wave<'_>) {
    let Job { instruction, texture, .. } = *job;
    let zero = V::splat(0);
    for chunk in wave.chunks() {
        let [width, height, depth] = texture.level::<V>(wave.read(instruction.lod, chunk)).extent;
        let values = match (instruction.op, instruction.dimension) {
            (ImageOp::QueryLevels, _) => [V::splat(texture.levels), zero, zero, zero],
            (ImageOp::QuerySamples, _) => [V::splat(texture.samples), zero, zero, zero],
            (_, Dimension::D1) => [width, depth, zero, zero],
            (_, Dimension::D2 | Dimension::D3) => [width, height, depth, zero],
            (_, Dimension::Cube) => [width, height, V::splat(texture.extent[2] / 6), zero],
        };
        wave.write(&instruction.dst, chunk, values);
    }
}
