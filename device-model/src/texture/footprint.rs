//! From float coordinates to the texels around them, in one level.

use super::batch::{Batch, CHUNKS, Row, column, set_column};
use super::cube::across_edge;
use super::fetch::{Level, Texels};
use super::{AddressMode, BorderColor, CustomBorder, Filter, Job, Texture};
use crate::isa::Dimension;
use crate::simd::{Bits, Vector};

/// The filter within a level.
#[derive(Clone, Copy)]
pub(super) enum Filters<'a> {
    All(Filter),
    /// All ones in the lanes where it is linear.
    Mixed(&'a Row),
}

/// One look at one level.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    /// Floats. A cube has two on a face, and then the face's index.
    pub position: [&'a Row; 3],
    /// The array layer, or the cube of a cube array, as a float.
    pub layer: Option<&'a Row>,
    /// The level of every lane, unless each has its own in `levels`.
    pub level: u32,
    pub levels: Option<&'a Row>,
    pub filters: Filters<'a>,
    pub reference: &'a Row,
    pub offset: Option<&'a [Row; 3]>,
}

impl Probe<'_> {
    pub fn is_nearest(&self) -> bool {
        matches!(self.filters, Filters::All(Filter::Nearest))
    }
}

/// The two sides of a footprint on one axis. One for the nearest texel has only the first.
#[derive(Default)]
pub(super) struct Axis {
    pub texels: [Row; 2],
    /// The weight of the second side, out of 256.
    pub weight: Row,
    /// The chunks in which some side has left the level, for a border or for another face.
    strays: Bits<CHUNKS>,
    /// By how much each side has left it. Set only if `may_stray`.
    beyond: [Row; 2],
    may_stray: bool,
}

impl Axis {
    #[inline(always)]
    fn beyond<V: Vector>(&self, side: usize, chunk: usize) -> V {
        if self.may_stray { self.beyond[side].get(chunk) } else { V::splat(0) }
    }
}

/// The texels of a slice are numbered row by row.
#[derive(Default)]
pub(super) struct Footprint {
    extent: [Row; 3],
    /// The offset and the two pitches of the level.
    placement: [Row; 3],
    pub axes: [Axis; 3],
    pub texels: Texels,
    /// Of a volume, filtered.
    pub second_slice: [Row; 4],
}

impl Footprint {
    #[inline(always)]
    fn level<V: Vector>(&self, chunk: usize) -> Level<V> {
        let [offset, row_pitch, sample_pitch] = column(&self.placement, chunk);
        Level { extent: column(&self.extent, chunk), offset, row_pitch, sample_pitch }
    }

    /// Finds the sides on each axis. Those of the third are slices, layers or faces.
    #[inline(always)]
    pub fn locate<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, probe: &Probe<'_>) {
        let (texture, dimension, common) =
            (job.texture, job.instruction.dimension, job.texture.common_level::<V>(probe.level));
        for chunk in batch.chunks {
            let level = if let Some(index) = probe.levels { texture.level(index.get(chunk)) } else { common };
            set_column(&mut self.extent, chunk, level.extent);
            set_column(&mut self.placement, chunk, [level.offset, level.row_pitch, level.sample_pitch]);
        }
        for (index, axis) in self.axes.iter_mut().enumerate() {
            (axis.strays, axis.may_stray) = (Bits::default(), false);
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
    pub fn locate_slices<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, probe: &Probe<'_>) {
        let common = job.texture.common_level::<V>(probe.level);
        for chunk in batch.chunks {
            let level =
                if let Some(index) = probe.levels { job.texture.level(index.get(chunk)) } else { common };
            self.extent[2].set(chunk, level.extent[2]);
        }
        match job.instruction.dimension {
            Dimension::D3 => self.axes[2].locate::<V>(job, batch, probe, 2, &self.extent[2]),
            _ => self.axes[2].choose_layer::<V>(job, batch, probe, &self.extent[2]),
        }
    }

    /// Loads the texels on one side of the third axis.
    #[inline(always)]
    pub fn load<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, probe: &Probe<'_>, slice: usize) {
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
                        Texture::within::<V>(x.texels[texel % 2].get(chunk), y.texels[texel / 2].get(chunk)),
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
                self.texels.within[texel].set(chunk, Texture::within(column, row));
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

impl Axis {
    #[inline(always)]
    fn choose_layer<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, probe: &Probe<'_>, counts: &Row) {
        let cubes = V::splat((job.texture.extent[2] / 6).max(1));
        for chunk in batch.chunks {
            let layer =
                if let Some(layer) = probe.layer { layer.get::<V>(chunk).round_even() } else { V::splat(0) };
            let layer = match job.instruction.dimension {
                Dimension::Cube => {
                    let first = clamp_float(layer, cubes).mul(V::splat(6));
                    clamp_index(first.add(probe.position[2].get(chunk)), counts.get(chunk))
                }
                _ if probe.layer.is_none() => V::splat(0),
                _ => clamp_float(layer, counts.get(chunk)),
            };
            self.texels[0].set(chunk, layer);
        }
    }

    #[inline(always)]
    fn locate<V: Vector>(
        &mut self,
        job: &Job<'_>,
        batch: &Batch,
        probe: &Probe<'_>,
        axis: usize,
        sizes: &Row,
    ) {
        let sampler = &job.sampler.record;
        let mode = match [sampler.address_mode_u, sampler.address_mode_v, sampler.address_mode_w][axis] {
            _ if job.instruction.dimension == Dimension::Cube => AddressMode::ClampToBorder,
            AddressMode::ClampToBorder => AddressMode::ClampToBorder,
            _ if sampler.unnormalized_coordinates => AddressMode::ClampToEdge,
            mode => mode,
        };
        let coordinates = Coordinates {
            positions: probe.position[axis],
            offsets: probe.offset.map(|rows| &rows[axis]),
            normalised: !sampler.unnormalized_coordinates,
            filters: probe.filters,
            sizes,
        };
        // Each of the usual modes gets a loop of its own.
        V::outlined(
            #[inline(always)]
            || match mode {
                AddressMode::Repeat => self.wrap::<V>(AddressMode::Repeat, batch, &coordinates),
                AddressMode::ClampToEdge => self.wrap::<V>(AddressMode::ClampToEdge, batch, &coordinates),
                _ => self.wrap::<V>(mode, batch, &coordinates),
            },
        );
    }

    #[inline(always)]
    fn wrap<V: Vector>(&mut self, mode: AddressMode, batch: &Batch, coordinates: &Coordinates<'_>) {
        let (zero, one) = (V::splat(0), V::splat(1));
        self.may_stray = mode == AddressMode::ClampToBorder;
        for chunk in batch.chunks {
            let (fixed, size) = (coordinates.fixed::<V>(mode, chunk), coordinates.sizes.get::<V>(chunk));
            let (first, last) = (fixed.sshr(V::splat(8)), size.sub(one));
            let second = first.add(one);
            let texels = match mode {
                AddressMode::Repeat => {
                    [first.umin(last), second.umin(size).and_not(second.umin(size).eq(size))]
                }
                AddressMode::MirroredRepeat | AddressMode::MirrorClampToEdge => [
                    first.xor(first.sshr(V::splat(31))).umin(last),
                    second.xor(second.sshr(V::splat(31))).umin(last),
                ],
                _ => [first.smax(zero).umin(last), second.smax(zero).umin(last)],
            };
            set_column(&mut self.texels, chunk, texels);
            self.weight.set(chunk, fixed.and(V::splat(255)));
            if mode == AddressMode::ClampToBorder {
                let beyond = [first.sub(texels[0]), second.sub(texels[1])];
                set_column(&mut self.beyond, chunk, beyond);
                self.strays
                    .add_if(chunk, batch.active[chunk] & !beyond[0].or(beyond[1]).eq(zero).to_mask() != 0);
            }
        }
    }
}

/// What a probe says of one axis.
struct Coordinates<'a> {
    positions: &'a Row,
    offsets: Option<&'a Row>,
    sizes: &'a Row,
    normalised: bool,
    filters: Filters<'a>,
}

impl Coordinates<'_> {
    /// The first texel and, in the low byte, the weight of the second. A mode that repeats has
    /// brought it to within one period of zero.
    #[inline(always)]
    fn fixed<V: Vector>(&self, mode: AddressMode, chunk: usize) -> V {
        /// Far outside any level, and small enough for fixed point.
        const FAR: f32 = 4e6;
        let scale = if self.normalised { self.sizes.get::<V>(chunk).int_to_float() } else { V::splat_f(1.0) };
        let mut position = self.positions.get::<V>(chunk);
        if let Some(offsets) = self.offsets {
            position = position.fadd(offsets.get::<V>(chunk).int_to_float().fdiv(scale));
        }
        let texels = match mode {
            AddressMode::Repeat => {
                position.fsub(position.floor()).fmin(V::splat_f(1f32.next_down())).fmul(scale)
            }
            AddressMode::MirroredRepeat => {
                position.fmul(V::splat_f(0.5)).round_even().fma(V::splat_f(-2.0), position).fmul(scale)
            }
            _ => position.fmul(scale).fmax(V::splat_f(-FAR)).fmin(V::splat_f(FAR)),
        };
        let linear = texels.fma(V::splat_f(256.0), V::splat_f(-128.0)).round_to_int();
        let nearest = texels.floor().trunc_to_int().shl(V::splat(8));
        match self.filters {
            Filters::All(Filter::Linear) => linear,
            Filters::All(Filter::Nearest) => nearest,
            Filters::Mixed(is_linear) => is_linear.get::<V>(chunk).select(linear, nearest),
        }
    }
}

#[inline(always)]
fn clamp_index<V: Vector>(index: V, count: V) -> V {
    index.umin(count.sub(V::splat(1)))
}

/// The index below `count` that is nearest to the integer part of a float.
#[inline(always)]
pub(super) fn clamp_float<V: Vector>(value: V, count: V) -> V {
    clamp_index(value.fmax(V::splat(0)).trunc_to_int(), count)
}
