//! The arithmetic of the level of detail, on one vector: how fast coordinates change, and which levels
//! and filter follow from that.

use crate::format::polynomial;
use crate::simd::{Vector, quad_difference};
use crate::texture::sampler::{Filter, SamplerRecord};

/// The most that a sampler's and a shader's bias may add up to.
pub const MAX_LOD_BIAS: f32 = 15.0;
/// The most taps of anisotropic filtering.
pub const MAX_ANISOTROPY: u32 = 16;

/// The differences of `value` across each quad in x and in y, as `LaneOp::DerivativeX` has them.
#[inline(always)]
pub(super) fn derivatives<V: Vector>(value: V, active: u8) -> [V; 2] {
    [quad_difference::<V, 1>(value, active), quad_difference::<V, 2>(value, active)]
}

/// The base-2 logarithm of a positive float, to within 0.001 and exact at powers of two.
#[inline(always)]
fn log2<V: Vector>(value: V) -> V {
    const OVER_FRACTION: [f32; 4] = [-0.10716434, 0.36893804, -0.7044688, std::f32::consts::LOG2_E];
    let exponent = value.ushr(V::splat(23)).sub(V::splat(127)).int_to_float();
    let fraction = value.and(V::splat(0x7f_ffff)).or(V::splat_f(1.0)).fsub(V::splat_f(1.0));
    polynomial(fraction, OVER_FRACTION).fma(fraction, exponent)
}

/// The level of detail of a pixel whose longer side is the root of `square` texels.
#[inline(always)]
pub(super) fn of_square<V: Vector>(square: V) -> V {
    log2(square.fmax(V::splat(0))).fmul(V::splat_f(0.5))
}

/// From the squares of a pixel's sides: the square of the side that one tap covers, and the taps.
#[inline(always)]
pub(super) fn anisotropy<V: Vector>([x, y]: [V; 2], max_anisotropy: u32) -> [V; 2] {
    let (longer, one) = (x.fmax(y), V::splat_f(1.0));
    let limit = V::splat_f(max_anisotropy.min(MAX_ANISOTROPY).pow(2) as f32);
    let ratio = longer.fdiv(x.fmin(y)).fmax(one).fmin(limit);
    // Rounding errors earn no further tap, and taps need not be closer than a texel.
    [longer.fdiv(ratio), longer.fmin(ratio).fsqrt().fadd(V::splat_f(0.9375)).floor().fmax(one)]
}

/// The levels and the filter for each lane.
#[derive(Clone, Copy)]
pub(super) struct Choice<V> {
    pub level: V,
    /// The weight of the next level, in steps of 1/256 below one.
    pub fraction: V,
    /// All ones where the filter within a level is linear.
    pub linear: V,
}

impl SamplerRecord {
    /// Adds the sampler's and the shader's bias to a level of detail.
    #[inline(always)]
    pub(super) fn biased<V: Vector>(&self, lod: V, bias: V) -> V {
        let bias = bias.fadd(V::splat_f(self.mip_lod_bias.get()));
        lod.fadd(bias.fmax(V::splat_f(-MAX_LOD_BIAS)).fmin(V::splat_f(MAX_LOD_BIAS)))
    }

    #[inline(always)]
    pub(super) fn choose<V: Vector>(&self, lod: V, levels: u32, mipmap_mode: Filter) -> Choice<V> {
        let lod = lod.fmax(V::splat_f(self.min_lod.get())).fmin(V::splat_f(self.max_lod.get()));
        let linear = lod.fle(V::splat(0)).select(self.mag_filter.mask(), self.min_filter.mask());
        let lod = lod.fmin(V::splat_f((levels - 1) as f32));
        if mipmap_mode == Filter::Nearest {
            // A tie goes to the finer level.
            let level = V::splat(0).sub(V::splat_f(0.5).fsub(lod).floor().trunc_to_int());
            return Choice { level, fraction: V::splat(0), linear };
        }
        let fixed = lod.fmul(V::splat_f(256.0)).round_to_int();
        let fraction = fixed.and(V::splat(255)).int_to_float().fmul(V::splat_f(1.0 / 256.0));
        Choice { level: fixed.ushr(V::splat(8)), fraction, linear }
    }
}

impl Filter {
    /// All ones if linear.
    #[inline(always)]
    fn mask<V: Vector>(self) -> V {
        V::splat(if self == Self::Linear { u32::MAX } else { 0 })
    }
}
