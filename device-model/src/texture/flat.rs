//! The kernel for the common cases: 2D images and arrays with no border and no comparison.
//!
//! It takes the nearest texel of any plain format, and filters 8-bit formats in 16-bit integers. A
//! lane's result never depends on its neighbours, though the work for a chunk does.

use super::fetch::Level;
use super::filter::clamp_float;
use super::sample::{Kernel, Probe};
use super::{AddressMode, Filter, Job, Reduction, Texture};
use crate::format::{Format, Numeric};
use crate::isa::Dimension;
use crate::simd::Vector;

/// The sum of the four weights of a footprint.
const WEIGHTS: f32 = 16384.0;
const LOW_BYTES: u32 = 0x00ff_00ff;

pub(super) fn applies(job: &Job<'_>) -> bool {
    let (sampler, format) = (&job.sampler.record, job.texture.format);
    let wraps =
        |mode| matches!(mode, AddressMode::Repeat | AddressMode::MirroredRepeat | AddressMode::ClampToEdge);
    let has_arithmetic = match format {
        Format::R8G8B8A8_UNORM | Format::R8G8B8A8_SRGB | Format::R8G8_UNORM | Format::R8_UNORM => true,
        // Blending infinities would make NaNs, which only the general kernel cleans up.
        _ if matches!(format.info().numeric, Numeric::Sfloat | Numeric::Ufloat) => {
            is_nearest(job) && format.is_plain() && !sampler.needs_lod(job.texture.levels)
        }
        _ => is_nearest(job) && format.is_plain(),
    };
    has_arithmetic
        && job.instruction.dimension == Dimension::D2
        && job.instruction.reference.is_none()
        && job.sampler.conversion.is_none()
        && job.texture.chroma.is_none()
        && sampler.reduction_mode == Reduction::WeightedAverage
        && wraps(sampler.address_mode_u)
        && wraps(sampler.address_mode_v)
}

fn is_nearest(job: &Job<'_>) -> bool {
    (job.sampler.record.mag_filter, job.sampler.record.min_filter) == (Filter::Nearest, Filter::Nearest)
}

pub(super) struct Flat<'a> {
    texture: &'a Texture,
    modes: [AddressMode; 2],
    normalised: bool,
    layered: bool,
    has_offset: bool,
    /// Whether every lane takes the nearest texel, and whether some may.
    nearest: bool,
    mixed: bool,
}

impl Kernel for Flat<'_> {
    const FLAT: bool = true;

    #[inline(always)]
    fn filter<V: Vector>(&mut self, probe: &Probe<V>) -> [V; 4] {
        self.filter_level(&self.texture.level(probe.level), probe)
    }
}

impl<'a> Flat<'a> {
    #[inline(always)]
    pub fn new(job: &Job<'a>) -> Self {
        let sampler = &job.sampler.record;
        let normalised = !sampler.unnormalized_coordinates;
        let modes = [sampler.address_mode_u, sampler.address_mode_v];
        Self {
            texture: job.texture,
            modes: if normalised { modes } else { [AddressMode::ClampToEdge; 2] },
            normalised,
            layered: job.instruction.coordinates[2].is_some(),
            has_offset: job.has_offset(),
            nearest: is_nearest(job),
            mixed: sampler.min_filter != sampler.mag_filter,
        }
    }

    #[inline(always)]
    pub fn filter_level<V: Vector>(&self, level: &Level<V>, probe: &Probe<V>) -> [V; 4] {
        let texture = self.texture;
        let mut start = level.offset;
        if self.layered {
            start = texture.stride(level, 2, clamp_float(probe.layer.round_even(), level.extent[2]));
        }
        let (x, y) = (self.texels(level, probe, 0), self.texels(level, probe, 1));
        if self.nearest {
            let (x, y) = (clamp_float(x, level.extent[0]), clamp_float(y, level.extent[1]));
            let offsets = x.mul(V::splat(texture.format.bytes())).add(y.mul(level.row_pitch)).add(start);
            return texture.format.unpack(texture.format.load(texture.span, offsets));
        }
        let (x, y) = (self.fixed(x, level, probe, 0), self.fixed(y, level, probe, 1));
        match texture.format {
            Format::R8_UNORM => self.bilinear::<V, 1>(level, start, x, y),
            Format::R8G8_UNORM => self.bilinear::<V, 2>(level, start, x, y),
            _ => self.bilinear::<V, 4>(level, start, x, y),
        }
    }

    /// A coordinate in texels. It is within the level unless the mode is to clamp.
    #[inline(always)]
    fn texels<V: Vector>(&self, level: &Level<V>, probe: &Probe<V>, axis: usize) -> V {
        let scale = if self.normalised { level.extent[axis].int_to_float() } else { V::splat_f(1.0) };
        let mut position = probe.position[axis];
        if self.has_offset {
            position = position.fadd(probe.offset[axis].int_to_float().fdiv(scale));
        }
        match self.modes[axis] {
            AddressMode::Repeat => position = position.fsub(position.floor()),
            AddressMode::MirroredRepeat => {
                let even = position.fmul(V::splat_f(0.5)).round_even();
                position = even.fma(V::splat_f(-2.0), position).and_not(V::splat(1 << 31));
            }
            _ => {}
        }
        position.fmul(scale)
    }

    /// The first texel of a footprint and, in the low byte, the weight of the second. That weight is
    /// zero in the last texel, unless the mode is to repeat.
    #[inline(always)]
    fn fixed<V: Vector>(&self, texels: V, level: &Level<V>, probe: &Probe<V>, axis: usize) -> V {
        let (size, step) = (level.extent[axis].shl(V::splat(8)), V::splat(256));
        let centred = texels.fma(V::splat_f(256.0), V::splat_f(-128.0));
        let fixed = if self.modes[axis] == AddressMode::Repeat {
            let fixed = centred.round_to_int();
            fixed.umin(fixed.add(size)).umin(size.sub(V::splat(1)))
        } else {
            centred.fmax(V::splat(0)).round_to_int().umin(size.sub(step))
        };
        if self.mixed {
            probe.linear.select(fixed, clamp_float(texels, level.extent[axis]).shl(V::splat(8)))
        } else {
            fixed
        }
    }

    #[inline(always)]
    fn bilinear<V: Vector, const BYTES: u32>(&self, level: &Level<V>, start: V, x: V, y: V) -> [V; 4] {
        let (one, byte, eight) = (V::splat(1), V::splat(255), V::splat(8));
        let (column, row) = (x.ushr(eight), y.ushr(eight));
        let top = row.mul(level.row_pitch).add(start);
        let bottom = row.add(one).eq(level.extent[1]).select(start, top.add(level.row_pitch));
        let left = column.shl(V::splat(BYTES.ilog2()));
        let mut rows =
            [self.neighbours::<V, BYTES>(top.add(left)), self.neighbours::<V, BYTES>(bottom.add(left))];
        let wrapped = column.add(one).eq(level.extent[0]);
        if self.modes[0] == AddressMode::Repeat && wrapped.to_mask() != 0 {
            rows[0][1] = wrapped.select(self.neighbours::<V, BYTES>(top)[0], rows[0][1]);
            rows[1][1] = wrapped.select(self.neighbours::<V, BYTES>(bottom)[0], rows[1][1]);
        }

        // Each word holds a value for the left texel and one for the right.
        let (right, down) = (x.and(byte).shl(V::splat(6)), y.and(byte).shl(eight));
        let across = V::splat(WEIGHTS as u32).sub(right).or(right.shl(V::splat(16)));
        let lower = across.mul_high16(down.or(down.shl(V::splat(16))));
        let weights = [across.sub16(lower), lower];
        let rows = [side_by_side(rows[0]), side_by_side(rows[1])];
        let srgb = BYTES == 4 && self.texture.format == Format::R8G8B8A8_SRGB;
        let mut channels = [V::splat(0); 4];
        for (index, channel) in channels.iter_mut().enumerate().take(BYTES as usize) {
            let (mut values, mut largest) = ([rows[0][index], rows[1][index]], 255.0);
            if srgb && index != 3 {
                (values, largest) = ([linear_pairs(values[0]), linear_pairs(values[1])], 32767.0);
            }
            let sum = values[0].dot16(weights[0]).add(values[1].dot16(weights[1]));
            *channel = sum.int_to_float().fmul(V::splat_f(1.0 / (largest * WEIGHTS)));
        }
        channels
    }

    /// The texels at `offsets` and the ones after them, each in the low bytes of a word.
    #[inline(always)]
    fn neighbours<V: Vector, const BYTES: u32>(&self, offsets: V) -> [V; 2] {
        let both = if BYTES == 4 { Format::R32G32_UINT } else { Format::R32_UINT };
        let [first, second, ..] = both.load(self.texture.span, offsets);
        [first, if BYTES == 4 { second } else { first.ushr(V::splat(8 * BYTES)) }]
    }
}

/// For each channel, its byte of the left texel and of the right one, as the halves of a word.
#[inline(always)]
fn side_by_side<V: Vector>([left, right]: [V; 2]) -> [V; 4] {
    let (half, sixteen, eight, bytes) = (V::splat(0xffff), V::splat(16), V::splat(8), V::splat(LOW_BYTES));
    let low = left.and(half).or(right.shl(sixteen));
    let high = left.ushr(sixteen).or(right.and_not(half));
    [low.and(bytes), low.ushr(eight).and(bytes), high.and(bytes), high.ushr(eight).and(bytes)]
}

/// Pairs of sRGB bytes as linear values out of 32767, to within a tenth of a byte's step. The
/// curve is its straight foot, plus a quartic in the distance past the end of that foot.
#[inline(always)]
fn linear_pairs<V: Vector>(bytes: V) -> V {
    const BOTH: u32 = 0x1_0001;
    let past = bytes.shl(V::splat(8)).sub16_or_zero(V::splat(2702 * BOTH));
    let inner = V::splat(16685 * BOTH).sub16(V::splat(3736 * BOTH).mul_high16(past));
    let bend = V::splat(20617 * BOTH).add16(inner.mul_high16(past)).mul_high16(past).mul_high16(past);
    bytes.mul16(V::splat(10 * BOTH)).add16(bend)
}
