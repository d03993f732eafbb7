//! From float coordinates to the texels around them, in one level. This is the general way, which
//! knows every address mode, borders, and the edges and corners of cubes.

use super::axis::{Axis, clamp_float, clamp_index};
use super::probe::Probe;
use crate::isa::Dimension;
use crate::simd::{Bits, Vector};
use crate::texture::batch::{Batch, CHUNKS, Row, column, set_column};
use crate::texture::cube::across_edge;
use crate::texture::fetch::{Level, Texels};
use crate::texture::job::Job;
use crate::texture::sampler::{BorderColor, CustomBorder};
use crate::texture::view::Texture;

/// The texels of a slice are numbered row by row.
#[derive(Default)]
pub(in crate::texture) struct Footprint {
    extent: [Row; 3],
    /// The offset and the two pitches of the level.
    placement: [Row; 3],
    pub(super) axes: [Axis; 3],
    pub texels: Texels,
    /// Of a volume, filtered.
    pub(super) second_slice: [Row; 4],
}

impl Footprint {
    #[inline(always)]
    fn level<V: Vector>(&self, chunk: usize) -> Level<V> {
        let [offset, row_pitch, sample_pitch] = column(&self.placement, chunk);
        Level { extent: column(&self.extent, chunk), offset, row_pitch, sample_pitch }
    }

    /// Finds the sides on each axis. Those of the third are slices, layers or faces.
    #[inline(always)]
    pub(super) fn locate<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, probe: &Probe<'_>) {
        let (texture, dimension, common) =
            (job.texture, job.instruction.dimension, job.texture.common_level::<V>(probe.level));
        for chunk in batch.chunks {
            let level = probe.level_of(texture, &common, chunk);
            set_column(&mut self.extent, chunk, level.extent);
            set_column(&mut self.placement, chunk, [level.offset, level.row_pitch, level.sample_pitch]);
        }
        for (index, axis) in self.axes.iter_mut().enumerate() {
            axis.reset();
            if index < dimension.axes() {
                axis.locate::<V>(job, batch, probe, index, &self.extent[index]);
            } else if index == 1 {
                for row in axis.texels.iter_mut().chain([&mut axis.weight]) {
                    row.fill(batch, V::splat(0));
                }
            } else {
                axis.choose_layer::<V>(job, batch, probe, &self.extent[2]);
            }
        }
    }

    /// The same for the third axis alone.
    #[inline(always)]
    pub(super) fn locate_slices<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, probe: &Probe<'_>) {
        let common = job.texture.common_level::<V>(probe.level);
        for chunk in batch.chunks {
            let level = probe.level_of(job.texture, &common, chunk);
            self.extent[2].set(chunk, level.extent[2]);
        }
        match job.instruction.dimension {
            Dimension::D3 => self.axes[2].locate::<V>(job, batch, probe, 2, &self.extent[2]),
            _ => self.axes[2].choose_layer::<V>(job, batch, probe, &self.extent[2]),
        }
    }

    /// Loads the texels on one side of the third axis.
    #[inline(always)]
    pub(super) fn load<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, probe: &Probe<'_>, slice: usize) {
        let (texture, is_cube) = (job.texture, job.instruction.dimension == Dimension::Cube);
        let [x, y, z] = &self.axes;
        let strays = Batch { chunks: Bits(x.strays.0 | y.strays.0 | z.strays.0), ..*batch };
        if probe.is_nearest() {
            self.address::<V, 1>(texture, batch, slice);
            self.texels.load::<V>(texture, batch, 0);
        } else {
            self.address::<V, 2>(texture, batch, slice);
            if is_cube {
                self.cross_edges::<V>(texture, &strays, probe.position[2]);
            }
            self.texels.load_footprint::<V>(texture, batch);
        }
        if !strays.chunks.is_empty() {
            V::outlined(
                #[inline(always)]
                || match (is_cube, probe.is_nearest()) {
                    (false, nearest) => {
                        self.paint_border::<V>(job, &strays, if nearest { 1 } else { 4 }, slice)
                    }
                    (true, false) if !texture.format.is_integer() => {
                        self.make_up_corners::<V>(texture, &strays)
                    }
                    (true, _) => {}
                },
            );
        }
    }

    #[inline(always)]
    fn address<V: Vector, const SIDES: usize>(&mut self, texture: &Texture, batch: &Batch, slice: usize) {
        let [x, y, z] = &self.axes;
        for chunk in batch.chunks {
            let level = self.level::<V>(chunk);
            let start = texture.stride(&level, 2, z.texels[slice].get(chunk));
            let (xs, ys): ([V; 2], [V; 2]) = (column(&x.texels, chunk), column(&y.texels, chunk));
            for (down, &y) in ys[..SIDES].iter().enumerate() {
                let row = texture.stride(&level, 1, y).add(start);
                for (across, &x) in xs[..SIDES].iter().enumerate() {
                    self.texels.offsets[2 * down + across].set(chunk, texture.stride(&level, 0, x).add(row));
                }
            }
        }
        if !texture.format.is_plain() {
            for (texel, within) in self.texels.within[..SIDES * SIDES].iter_mut().enumerate() {
                for chunk in batch.chunks {
                    within.set(
                        chunk,
                        texture.within::<V>(x.texels[texel % 2].get(chunk), y.texels[texel / 2].get(chunk)),
                    );
                }
            }
        }
    }

    /// Moves the texels that are beyond the edge of a face to the next face.
    #[inline(always)]
    fn cross_edges<V: Vector>(&mut self, texture: &Texture, strays: &Batch, faces: &Row) {
        let [x, y, z] = &self.axes;
        for chunk in strays.chunks {
            let (level, face) = (self.level::<V>(chunk), faces.get::<V>(chunk));
            let cube = z.texels[0].get::<V>(chunk).sub(face);
            for texel in 0..4 {
                let beyond: [V; 2] = [x.beyond(texel % 2, chunk), y.beyond(texel / 2, chunk)];
                let at: [V; 2] = [x.texels[texel % 2].get(chunk), y.texels[texel / 2].get(chunk)];
                let (s, t) = (at[0].add(beyond[0]).int_to_float(), at[1].add(beyond[1]).int_to_float());
                let [s, t, face] = across_edge(s, t, face, level.extent[0].int_to_float());
                let stays = beyond[0].or(beyond[1]).eq(V::splat(0));
                let column = stays.select(at[0], clamp_float(s, level.extent[0]));
                let row = stays.select(at[1], clamp_float(t, level.extent[1]));
                let layer =
                    stays.select(z.texels[0].get(chunk), clamp_index(cube.add(face), level.extent[2]));
                self.texels.offsets[texel].set(chunk, texture.offset(&level, [column, row, layer]));
                self.texels.within[texel].set(chunk, texture.within(column, row));
            }
        }
    }

    /// Only three texels meet at the corner of a cube. Their mean stands for the fourth.
    #[inline(always)]
    fn make_up_corners<V: Vector>(&mut self, texture: &Texture, strays: &Batch) {
        let ([x, y, _], format, zero) = (&self.axes, texture.expanded(), V::splat(0));
        for chunk in Bits::<CHUNKS>(strays.chunks.0 & x.strays.0 & y.strays.0) {
            let (mut mean, mut exists) = ([zero; 4], [zero; 4]);
            for (texel, words) in self.texels.words.iter().enumerate() {
                exists[texel] =
                    x.beyond::<V>(texel % 2, chunk).eq(zero).or(y.beyond::<V>(texel / 2, chunk).eq(zero));
                for (channel, sum) in mean.iter_mut().enumerate() {
                    let value = format.unpack_channel::<V>(&column(words, chunk), channel);
                    *sum = value.and(exists[texel]).fma(V::splat_f(1.0 / 3.0), *sum);
                }
            }
            let mean = format.pack(mean);
            for (words, exists) in self.texels.words.iter_mut().zip(exists) {
                replace(words, chunk, exists, mean);
            }
        }
    }

    #[inline(always)]
    fn paint_border<V: Vector>(&mut self, job: &Job<'_>, strays: &Batch, texels: usize, slice: usize) {
        let ([x, y, z], format) = (&self.axes, job.texture.expanded());
        let (zero, one) = (V::splat(0), V::splat(format.one()));
        let border = format.pack(match job.sampler.record.border_color {
            BorderColor::TransparentBlack => [zero; 4],
            BorderColor::OpaqueBlack => [zero, zero, zero, one],
            BorderColor::OpaqueWhite => [one; 4],
            BorderColor::Custom => {
                let CustomBorder { r, g, b, a } = job.sampler.border;
                let (first, third) = if job.texture.blue_first { (b, r) } else { (r, b) };
                [V::splat(first), V::splat(g), V::splat(third), V::splat(a)]
            }
        });
        for (texel, words) in self.texels.words.iter_mut().enumerate().take(texels) {
            for chunk in strays.chunks {
                let beyond =
                    x.beyond::<V>(texel % 2, chunk).or(y.beyond(texel / 2, chunk)).or(z.beyond(slice, chunk));
                replace(words, chunk, beyond.eq(zero), border);
            }
        }
    }
}

/// Puts the words `others` in the lanes that are not `kept`.
#[inline(always)]
fn replace<V: Vector>(words: &mut [Row; 4], chunk: usize, kept: V, others: [V; 4]) {
    for (row, other) in words.iter_mut().zip(others) {
        row.set(chunk, kept.select(row.get(chunk), other));
    }
}
