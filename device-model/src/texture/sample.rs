//! Sampling a wave: reads the operands, chooses levels, and combines what a kernel finds in them.

use super::cube::Face;
use super::fetch::BlockCache;
use super::filter::{General, blend};
use super::flat::Flat;
use super::lod::{Choice, Coverage, derivatives};
use super::wave::Chunk;
use super::{Filter, Job, Reduction, Wave};
use crate::format::one_nan;
use crate::isa::{Dimension, ImageOp, Lod};
use crate::simd::{Vector, vectorised};

/// One look at one level, for eight lanes.
#[derive(Clone, Copy)]
pub(super) struct Probe<V> {
    /// Floats. Those of a cube lie on its face.
    pub position: [V; 3],
    /// The array layer, or the cube of a cube array, as a float.
    pub layer: V,
    pub face: V,
    pub level: V,
    /// All ones where the filter is linear.
    pub linear: V,
    pub reference: V,
    pub offset: [V; 3],
}

/// A way to filter one level.
pub(super) trait Kernel {
    /// Whether it takes only 2D images, averages their texels, and gives finite floats or single texels.
    const FLAT: bool;

    /// The channels of the texture's format.
    fn filter<V: Vector>(&mut self, probe: &Probe<V>) -> [V; 4];
}

impl Dimension {
    /// The axes along which texels are filtered.
    pub(super) fn axes(self) -> usize {
        match self {
            Self::D1 => 1,
            Self::D2 | Self::Cube => 2,
            Self::D3 => 3,
        }
    }
}

/// The operands of a chunk, with a cube's direction turned into a place on a face.
struct Operands<V> {
    coordinates: [V; 3],
    probe: Probe<V>,
}

impl<V: Vector> Operands<V> {
    #[inline(always)]
    fn read(job: &Job<'_>, dimension: Dimension, wave: &Wave<'_>, chunk: Chunk) -> Self {
        let (instruction, zero) = (job.instruction, V::splat(0));
        let coordinates: [V; 3] = wave.read_three(&instruction.coordinates, chunk);
        let mut probe = Probe {
            position: coordinates,
            layer: match dimension {
                Dimension::D1 => coordinates[1],
                Dimension::D2 => coordinates[2],
                Dimension::D3 | Dimension::Cube => wave.read(instruction.coordinates[3], chunk),
            },
            face: zero,
            level: zero,
            linear: job.sampler.record.mag_filter.mask(),
            reference: wave.read(instruction.reference, chunk),
            offset: if job.has_offset() { wave.read_three(&instruction.offset, chunk) } else { [zero; 3] },
        };
        if dimension == Dimension::Cube {
            let (face, half) = (Face::of(coordinates), V::splat_f(0.5));
            let [s, t, normal] = face.project(coordinates);
            probe.position = [s.fdiv(normal).fma(half, half), t.fdiv(normal).fma(half, half), zero];
            probe.face = face.index();
        }
        Self { coordinates, probe }
    }

    /// What the lanes cover, with every bias in its level of detail.
    #[inline(always)]
    fn coverage(&self, job: &Job<'_>, dimension: Dimension, wave: &Wave<'_>, chunk: Chunk) -> Coverage<V> {
        let (instruction, sampler, zero) = (job.instruction, &job.sampler.record, V::splat(0));
        let given: V = wave.read(instruction.lod, chunk);
        let (mut gradients, bias) = match instruction.op {
            ImageOp::Sample(Lod::Explicit) => return Coverage::isotropic(sampler.biased(given, zero)),
            ImageOp::Sample(Lod::Gradients) => {
                let [x, y] = &instruction.gradients;
                ([wave.read_three(x, chunk), wave.read_three(y, chunk)], zero)
            }
            _ => {
                let s = derivatives(self.coordinates[0], chunk.active);
                let t = derivatives(self.coordinates[1], chunk.active);
                let r = derivatives(self.coordinates[2], chunk.active);
                ([[s[0], t[0], r[0]], [s[1], t[1], r[1]]], given)
            }
        };
        if dimension == Dimension::Cube {
            let face = Face::of(self.coordinates);
            let [s, t, normal] = face.project(self.coordinates);
            let scale = V::splat_f(0.5).fdiv(normal.fmul(normal));
            for gradient in &mut gradients {
                let [ds, dt, dnormal] = face.project(*gradient);
                gradient[0] = ds.fmul(normal).fsub(s.fmul(dnormal)).fmul(scale);
                gradient[1] = dt.fmul(normal).fsub(t.fmul(dnormal)).fmul(scale);
            }
        }
        let anisotropy = if job.texture.format.is_integer() { 1 } else { sampler.max_anisotropy };
        let coverage = Coverage::of(gradients, dimension.axes(), job.texture.extent, anisotropy);
        Coverage { lod: sampler.biased(coverage.lod, bias), ..coverage }
    }
}

impl Job<'_> {
    #[inline(always)]
    pub(super) fn has_offset(&self) -> bool {
        let [x, y, z] = self.instruction.offset;
        x.is_some() | y.is_some() | z.is_some()
    }

    fn needs_lod(&self) -> bool {
        matches!(self.instruction.op, ImageOp::Sample(_))
            && self.sampler.record.needs_lod(self.texture.levels)
    }

    /// Integers are never blended, whatever the sampler says.
    fn mipmap_mode(&self) -> Filter {
        if self.texture.format.is_integer() { Filter::Nearest } else { self.sampler.record.mipmap_mode }
    }
}

/// Combines the probes of up to two levels at each anisotropic tap.
#[inline(always)]
fn filter_levels<V: Vector, K: Kernel>(
    job: &Job<'_>,
    kernel: &mut K,
    centre: &Probe<V>,
    coverage: &Coverage<V>,
    active: u8,
) -> [V; 4] {
    let (sampler, zero) = (&job.sampler.record, V::splat(0));
    let reduction = if K::FLAT { Reduction::WeightedAverage } else { sampler.reduction_mode };
    let Choice { level, fraction, linear } =
        sampler.choose(coverage.lod, job.texture.levels, job.mipmap_mode());
    let levels = if zero.flt(fraction).to_mask() & active != 0 { 2 } else { 1 };
    let spread = V::splat_f(1.0).flt(coverage.taps);
    let mut probe = Probe { linear, ..*centre };
    let (mut result, mut tap) = ([zero; 4], 1.0);
    loop {
        if spread.to_mask() & active != 0 {
            let along = V::splat_f(tap).fdiv(coverage.taps.fadd(V::splat_f(1.0))).fsub(V::splat_f(0.5));
            for (axis, position) in probe.position.iter_mut().enumerate() {
                *position = spread.select(coverage.line[axis].fma(along, centre.position[axis]), *position);
            }
        }
        let mut color = [zero; 4];
        for step in 0..levels {
            probe.level = level.add(V::splat(step));
            let found = kernel.filter(&probe);
            color = if step == 0 { found } else { blend_colors(reduction, color, found, fraction) };
        }
        result = if tap == 1.0 {
            color
        } else {
            blend_colors(
                reduction,
                result,
                color,
                V::splat_f(tap).fle(coverage.taps).and(V::splat_f(1.0 / tap)),
            )
        };
        if V::splat_f(tap).flt(coverage.taps).to_mask() & active == 0 {
            return result;
        }
        tap += 1.0;
    }
}

#[inline(always)]
fn blend_colors<V: Vector>(reduction: Reduction, old: [V; 4], new: [V; 4], weight: V) -> [V; 4] {
    [
        blend(reduction, old[0], new[0], weight),
        blend(reduction, old[1], new[1], weight),
        blend(reduction, old[2], new[2], weight),
        blend(reduction, old[3], new[3], weight),
    ]
}

vectorised! { pub(super) fn flat(job: &Job<'_>, wave: &mut Wave<'_>) = flat_with; }

#[inline(always)]
fn flat_with<V: Vector>(job: &Job<'_>, wave: &mut Wave<'_>) {
    let (mut kernel, dst) = (Flat::new(job), &job.instruction.dst);
    if job.needs_lod() {
        for chunk in wave.chunks() {
            let operands = Operands::<V>::read(job, Dimension::D2, wave, chunk);
            let coverage = operands.coverage(job, Dimension::D2, wave, chunk);
            let channels = filter_levels(job, &mut kernel, &operands.probe, &coverage, chunk.active);
            wave.write(dst, chunk, job.texture.components(channels));
        }
    } else {
        let level = job.texture.first_level();
        for chunk in wave.chunks() {
            let probe = Operands::<V>::read(job, Dimension::D2, wave, chunk).probe;
            wave.write(dst, chunk, job.texture.components(kernel.filter_level(&level, &probe)));
        }
    }
}

vectorised! { pub(super) fn general(job: &Job<'_>, wave: &mut Wave<'_>, cache: &mut BlockCache) = general_with; }

#[inline(always)]
fn general_with<V: Vector>(job: &Job<'_>, wave: &mut Wave<'_>, cache: &mut BlockCache) {
    let Job { instruction, texture, .. } = *job;
    let (mut kernel, needs_lod) = (General { job, cache }, job.needs_lod());
    for chunk in wave.chunks() {
        let operands = Operands::<V>::read(job, instruction.dimension, wave, chunk);
        let mut values = if needs_lod {
            let coverage = operands.coverage(job, instruction.dimension, wave, chunk);
            filter_levels(job, &mut kernel, &operands.probe, &coverage, chunk.active)
        } else {
            kernel.filter(&operands.probe)
        };
        if !texture.format.is_integer() {
            values = [one_nan(values[0]), one_nan(values[1]), one_nan(values[2]), one_nan(values[3])];
        }
        // A gather has chosen its component, and a conversion has its own swizzle.
        if matches!(instruction.op, ImageOp::Sample(_)) && job.sampler.conversion.is_none() {
            values = texture.components(values);
        }
        wave.write(&instruction.dst, chunk, values);
    }
}

vectorised! { pub(super) fn query_lod(job: &Job<'_>, wave: &mut Wave<'_>) = query_lod_with; }

#[inline(always)]
fn query_lod_with<V: Vector>(job: &Job<'_>, wave: &mut Wave<'_>) {
    let (sampler, dimension) = (&job.sampler.record, job.instruction.dimension);
    for chunk in wave.chunks() {
        let lod = Operands::<V>::read(job, dimension, wave, chunk).coverage(job, dimension, wave, chunk).lod;
        let Choice { level, fraction, .. } = sampler.choose(lod, job.texture.levels, sampler.mipmap_mode);
        wave.write(
            &job.instruction.dst,
            chunk,
            [level.int_to_float().fadd(fraction), lod, V::splat(0), V::splat(0)],
        );
    }
}
