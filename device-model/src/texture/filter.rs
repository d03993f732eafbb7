//! The general kernel: any format, dimension, address mode and reduction, in floats.

use super::cube::across_edge;
use super::fetch::{BlockCache, Level};
use super::sample::{Kernel, Probe};
use super::view::ONE;
use super::{AddressMode, BorderColor, Job, Reduction, ycbcr};
use crate::format::Numeric;
use crate::isa::{Dimension, ImageOp};
use crate::simd::Vector;

/// The texels of a footprint in three dimensions. Bit `n` of a corner's number is its side on axis `n`.
const CORNERS: usize = 8;

pub(super) struct General<'a> {
    pub job: &'a Job<'a>,
    pub cache: &'a mut BlockCache,
}

impl Kernel for General<'_> {
    const FLAT: bool = false;

    #[inline(always)]
    fn filter<V: Vector>(&mut self, probe: &Probe<V>) -> [V; 4] {
        match &self.job.sampler.conversion {
            Some(conversion) => ycbcr::sample(self.job, conversion, probe, self.cache),
            None => filter_level(self.job, probe, self.cache),
        }
    }
}

/// Mixes `weight` of `new` into `old`. With no weight, `new` has no effect even if it is a NaN.
#[inline(always)]
pub(super) fn blend<V: Vector>(reduction: Reduction, old: V, new: V, weight: V) -> V {
    let mixed = match reduction {
        Reduction::WeightedAverage => new.fma(weight, old.fmul(V::splat_f(1.0).fsub(weight))),
        Reduction::Min => old.fmin(new),
        Reduction::Max => old.fmax(new),
    };
    V::splat(0).flt(weight).select(mixed, old)
}

/// The channels of the filtered texel or, for a gather, one component of four texels.
#[inline(always)]
pub(super) fn filter_level<V: Vector>(job: &Job<'_>, probe: &Probe<V>, cache: &mut BlockCache) -> [V; 4] {
    V::outlined(
        #[inline(always)]
        || {
            let mut footprint = Footprint::empty();
            footprint.fetch(job, probe, cache);
            let mut channels = [V::splat(0); 4];
            let wanted = match job.instruction.op {
                ImageOp::Gather(component) => match job.texture.swizzle[usize::from(component % 4)] {
                    channel @ ..4 => usize::from(channel)..usize::from(channel) + 1,
                    constant => {
                        return [V::splat(if constant == ONE { job.texture.format.one() } else { 0 }); 4];
                    }
                },
                _ => 0..job.texture.format.info().components.into(),
            };
            let mut values = [V::splat(0); CORNERS];
            for channel in wanted {
                footprint.unpack(job, probe, channel, &mut values);
                if let ImageOp::Gather(_) = job.instruction.op {
                    return [values[2], values[3], values[1], values[0]];
                }
                channels[channel] = footprint.reduce(job.sampler.record.reduction_mode, &mut values);
            }
            channels
        },
    )
}

/// The texels around a position.
struct Footprint<V> {
    /// The axes on which it has two texels.
    axes: usize,
    /// The weight of the second texel on each axis.
    weights: [V; 3],
    words: [[V; 4]; CORNERS],
    /// All ones where there is no such texel: in the border, or beyond the corner of a cube.
    missing: [V; CORNERS],
    any_missing: bool,
}

/// One side of a footprint on one axis.
#[derive(Clone, Copy)]
struct Side<V> {
    /// As a float, before it is clamped to the level.
    wrapped: V,
    texel: V,
    stride: V,
    outside: V,
}

impl<V: Vector> Footprint<V> {
    #[inline(always)]
    fn empty() -> Self {
        let zero = V::splat(0);
        Self {
            axes: 0,
            weights: [zero; 3],
            words: [[zero; 4]; CORNERS],
            missing: [zero; CORNERS],
            any_missing: false,
        }
    }

    #[inline(always)]
    fn fetch(&mut self, job: &Job<'_>, probe: &Probe<V>, cache: &mut BlockCache) {
        let (texture, dimension, zero) = (job.texture, job.instruction.dimension, V::splat(0));
        let level = texture.level(probe.level);
        let linear = match job.instruction.op {
            ImageOp::Gather(_) => V::splat(u32::MAX),
            _ if texture.format.is_integer() => zero,
            _ => probe.linear,
        };
        self.axes = if linear.to_mask() == 0 { 0 } else { dimension.axes() };
        let is_cube = dimension == Dimension::Cube;
        let mut layer = clamp_float(probe.layer.round_even(), level.extent[2]);
        let cube = layer.umin(V::splat((texture.extent[2] / 6).max(1) - 1)).mul(V::splat(6));
        if is_cube {
            layer = clamp_index(cube.add(probe.face), level.extent[2]);
        }
        let mut sides = [[Side { wrapped: zero, texel: zero, stride: zero, outside: zero }; 2]; 3];
        sides[2][0].stride = texture.stride(&level, 2, layer);
        for axis in 0..dimension.axes() {
            self.weights[axis] = find_sides(job, &level, probe, linear, axis, &mut sides[axis]);
        }

        for corner in 0..1 << self.axes {
            let [x, y, z] = [&sides[0][corner & 1], &sides[1][corner >> 1 & 1], &sides[2][corner >> 2 & 1]];
            let (mut column, mut row, mut offsets) = (x.texel, y.texel, x.stride.add(y.stride).add(z.stride));
            let mut missing = x.outside.or(y.outside).or(z.outside);
            if is_cube && missing.to_mask() != 0 {
                let [s, t, face] =
                    across_edge(x.wrapped, y.wrapped, probe.face, level.extent[0].int_to_float());
                column = missing.select(clamp_float(s, level.extent[0]), column);
                row = missing.select(clamp_float(t, level.extent[1]), row);
                let layer = missing.select(clamp_index(cube.add(face), level.extent[2]), layer);
                offsets = texture.offset(&level, [column, row, layer]);
                missing = if texture.format.is_integer() { zero } else { x.outside.and(y.outside) };
            }
            self.words[corner] = texture.words(offsets, column, row, cache);
            self.missing[corner] = missing;
            self.any_missing |= missing.to_mask() != 0;
        }
    }

    /// One channel of each corner, after the border and the depth comparison.
    #[inline(always)]
    fn unpack(&self, job: &Job<'_>, probe: &Probe<V>, channel: usize, values: &mut [V; CORNERS]) {
        let (format, sampler, one) = (job.texture.expanded(), &job.sampler.record, V::splat_f(1.0));
        let values = &mut values[..1 << self.axes];
        for (value, words) in values.iter_mut().zip(&self.words) {
            *value = format.unpack_channel(words, channel);
        }
        let is_cube = job.instruction.dimension == Dimension::Cube;
        if self.any_missing && !is_cube {
            let is_one = match sampler.border_color {
                BorderColor::TransparentBlack => false,
                BorderColor::OpaqueBlack => channel == 3,
                BorderColor::OpaqueWhite => true,
            };
            for (value, missing) in values.iter_mut().zip(&self.missing) {
                *value = missing.select(V::splat(if is_one { format.one() } else { 0 }), *value);
            }
        }
        if job.instruction.reference.is_some() {
            let reference = match format.info().numeric {
                Numeric::Unorm => probe.reference.fmax(V::splat(0)).fmin(one),
                _ => probe.reference,
            };
            for value in values.iter_mut() {
                *value = sampler.compare_op.test(reference, *value).and(one);
            }
        }
        // Only three texels meet at the corner of a cube. Their mean stands for the fourth.
        if self.any_missing && is_cube && sampler.reduction_mode == Reduction::WeightedAverage {
            let mut sum = V::splat(0);
            for (value, missing) in values.iter().zip(&self.missing) {
                sum = sum.fadd(value.and_not(*missing));
            }
            for (value, missing) in values.iter_mut().zip(&self.missing) {
                *value = missing.select(sum.fdiv(V::splat_f(3.0)), *value);
            }
        }
    }

    #[inline(always)]
    fn reduce(&self, reduction: Reduction, values: &mut [V; CORNERS]) -> V {
        let [x, y, z] = self.weights;
        if self.axes == 0 {
            return values[0];
        }
        let mut slices = [blend(reduction, values[0], values[1], x); 2];
        if self.axes >= 2 {
            slices[0] = blend(reduction, slices[0], blend(reduction, values[2], values[3], x), y);
        }
        if self.axes < 3 {
            return slices[0];
        }
        slices[1] = blend(reduction, values[4], values[5], x);
        slices[1] = blend(reduction, slices[1], blend(reduction, values[6], values[7], x), y);
        blend(reduction, slices[0], slices[1], z)
    }
}

/// Finds the two sides of a footprint on one axis, and gives the weight of the second.
#[inline(always)]
fn find_sides<V: Vector>(
    job: &Job<'_>,
    level: &Level<V>,
    probe: &Probe<V>,
    linear: V,
    axis: usize,
    sides: &mut [Side<V>; 2],
) -> V {
    let (sampler, zero, one) = (&job.sampler.record, V::splat(0), V::splat_f(1.0));
    let (size, mut position) = (level.extent[axis].int_to_float(), probe.position[axis]);
    let mut mode = [sampler.address_mode_u, sampler.address_mode_v, sampler.address_mode_w][axis];
    if job.instruction.dimension == Dimension::Cube {
        (mode, position) =
            (AddressMode::ClampToBorder, position.fmax(zero).fmin(V::splat_f(1f32.next_down())));
    }
    let texels = if sampler.unnormalized_coordinates { position } else { position.fmul(size) };
    // Weights have eight bits, so a sample at a texel's centre is exactly that texel.
    let centred =
        texels.fma(V::splat_f(256.0), V::splat_f(-128.0)).round_even().fmul(V::splat_f(1.0 / 256.0));
    let first = linear.select(centred, texels).floor();
    let mut index = first.fadd(probe.offset[axis].int_to_float());
    for side in sides {
        let wrapped = wrap(mode, index, size);
        let texel = clamp_float(wrapped, level.extent[axis]);
        let outside =
            if mode == AddressMode::ClampToBorder { wrapped.flt(zero).or(size.fle(wrapped)) } else { zero };
        *side = Side { wrapped, texel, stride: job.texture.stride(level, axis, texel), outside };
        index = index.fadd(one);
    }
    centred.fsub(first).and(linear)
}

/// Applies an address mode, but for its clamp, to a whole number in a float.
#[inline(always)]
fn wrap<V: Vector>(mode: AddressMode, index: V, size: V) -> V {
    let (half, minus_one) = (V::splat_f(0.5), V::splat_f(-1.0));
    match mode {
        AddressMode::Repeat => index.fsub(index.fadd(half).fdiv(size).floor().fmul(size)),
        AddressMode::MirroredRepeat => {
            let period = size.fadd(size);
            let centred = index.fsub(index.fadd(half).fdiv(period).round_even().fmul(period));
            centred.fmax(minus_one.fsub(centred))
        }
        AddressMode::MirrorClampToEdge => index.fmax(minus_one.fsub(index)),
        AddressMode::ClampToEdge | AddressMode::ClampToBorder => index,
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
