//! One axis of a footprint: from a float coordinate, through the address mode, to two texels.

use super::probe::{Filters, Probe};
use crate::isa::Dimension;
use crate::simd::{Bits, Vector};
use crate::texture::batch::{Batch, CHUNKS, Row, set_column};
use crate::texture::cube::FACES;
use crate::texture::job::Job;
use crate::texture::sampler::{AddressMode, Filter};

/// The two sides of a footprint on one axis. One for the nearest texel has only the first.
#[derive(Default)]
pub(super) struct Axis {
    pub texels: [Row; 2],
    /// The weight of the second side, out of 256.
    pub weight: Row,
    /// The chunks in which some side has left the level, for a border or for another face.
    pub strays: Bits<CHUNKS>,
    /// By how much each side has left it. Set only if `may_stray`.
    beyond: [Row; 2],
    may_stray: bool,
}

impl Axis {
    /// Forgets where the last probe strayed.
    #[inline(always)]
    pub fn reset(&mut self) {
        (self.strays, self.may_stray) = (Bits::default(), false);
    }

    /// By how many texels a side has left the level.
    #[inline(always)]
    pub fn beyond<V: Vector>(&self, side: usize, chunk: usize) -> V {
        if self.may_stray { self.beyond[side].get(chunk) } else { V::splat(0) }
    }

    /// The first side of a third axis that is not filtered: a layer, or a cube's face.
    #[inline(always)]
    pub fn choose_layer<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, probe: &Probe<'_>, counts: &Row) {
        let cubes = V::splat((job.texture.extent[2] / FACES).max(1));
        for chunk in batch.chunks {
            let layer =
                if let Some(layer) = probe.layer { layer.get::<V>(chunk).round_even() } else { V::splat(0) };
            let layer = match job.instruction.dimension {
                Dimension::Cube => {
                    let first = clamp_float(layer, cubes).mul(V::splat(FACES));
                    clamp_index(first.add(probe.position[2].get(chunk)), counts.get(chunk))
                }
                _ if probe.layer.is_none() => V::splat(0),
                _ => clamp_float(layer, counts.get(chunk)),
            };
            self.texels[0].set(chunk, layer);
        }
    }

    /// The sides and the weight of an axis that is filtered.
    #[inline(always)]
    pub fn locate<V: Vector>(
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
pub(super) fn clamp_index<V: Vector>(index: V, count: V) -> V {
    index.umin(count.sub(V::splat(1)))
}

/// The index below `count` that is nearest to the integer part of a float.
#[inline(always)]
pub(super) fn clamp_float<V: Vector>(value: V, count: V) -> V {
    clamp_index(value.fmax(V::splat(0)).trunc_to_int(), count)
}
