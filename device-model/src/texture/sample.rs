//! Sampling a wave: reads the operands, chooses levels, and combines what is found in them.

use super::batch::{Batch, Color, Row, column, set_column};
use super::cube::Face;
use super::filter::{blend, filter_level};
use super::footprint::{Filters, Footprint, Probe};
use super::lod::{self, Choice};
use super::wave::IN_ORDER;
use super::{Filter, Job, Scratch, Wave};
use crate::format::{Numeric, one_nan};
use crate::isa::{Dimension, ImageOp, Lod};
use crate::simd::{Bits, Vector, vectorised};

impl Dimension {
    /// The axes along which texels are filtered.
    pub(super) fn axes(self) -> usize {
        match self {
            Self::D1 => 1,
            Self::D2 | Self::Cube => 2,
            Self::D3 => 3,
        }
    }

    /// The coordinates of a sample that come before its layer.
    fn coordinates(self) -> usize {
        if self == Self::Cube { 3 } else { self.axes() }
    }
}

/// An instruction's operands, and what follows from them before any texel is looked at.
#[derive(Default)]
pub(super) struct Operands {
    pub coordinates: [Row; 3],
    pub offset: [Row; 3],
    pub lod: Row,
    pub layer: Row,
    reference: Row,
    /// In x and in y. Anisotropic filtering leaves the longer one first.
    gradients: [[Row; 3]; 2],
    /// Of the pixel's sides in texels.
    squares: [Row; 2],
    /// How many probes to average, as a float, and where the current one looks.
    taps: Row,
    tap: [Row; 3],
    /// The two levels, and the weight of the second.
    levels: [Row; 2],
    fraction: Row,
    linear: Row,
    /// The first of those levels, if all active lanes agree on it.
    common_level: Option<u32>,
}

impl Job<'_> {
    #[inline(always)]
    pub(super) fn has_offset(&self) -> bool {
        self.instruction.offset.iter().any(Option::is_some)
    }

    fn needs_lod(&self) -> bool {
        match self.instruction.op {
            ImageOp::Sample(_) => {
                self.sampler.conversion.is_none() && self.sampler.record.needs_lod(self.texture.levels)
            }
            op => op == ImageOp::QueryLod,
        }
    }

    /// Integers are never blended, whatever the sampler says.
    fn allowed(&self, filter: Filter) -> Filter {
        if self.texture.format.is_integer() { Filter::Nearest } else { filter }
    }

    fn is_anisotropic(&self) -> bool {
        let has_gradients = self.instruction.op != ImageOp::Sample(Lod::Explicit);
        self.sampler.record.max_anisotropy > 1 && has_gradients && !self.texture.format.is_integer()
    }
}

vectorised! { pub(super) fn run(job: &Job<'_>, wave: &mut Wave<'_>, scratch: &mut Scratch) = run_with; }

#[inline(always)]
fn run_with<V: Vector>(job: &Job<'_>, wave: &mut Wave<'_>, scratch: &mut Scratch) {
    let (Scratch { operands, footprint, colors }, texture, needs_lod) =
        (scratch, job.texture, job.needs_lod());
    for batch in wave.batches() {
        let batch = &batch;
        operands.read::<V>(job, wave, batch);
        if needs_lod {
            operands.find_lod::<V>(job, wave, batch);
            operands.choose_levels::<V>(job, batch);
        }
        if job.instruction.dimension == Dimension::Cube {
            operands.land_on_faces::<V>(batch);
        }
        let mut sources = IN_ORDER;
        match (job.instruction.op, &job.sampler.conversion) {
            (ImageOp::QueryLod, _) => operands.report_lod::<V>(batch, &mut colors[0]),
            (ImageOp::Gather(component), _) if job.wanted == 0 => {
                sources = ([texture.swizzle[usize::from(component % 4)]; 4], texture.format.one());
            }
            (ImageOp::Gather(_), _) => {
                let probe = Probe { filters: Filters::All(Filter::Linear), ..operands.probe(job) };
                filter_level::<V>(job, batch, &probe, footprint, &mut colors[0]);
            }
            (_, Some(conversion)) => {
                conversion.sample::<V>(job, batch, &operands.probe(job), footprint, colors)
            }
            (_, None) => {
                if needs_lod {
                    operands.filter_taps::<V>(job, batch, footprint, colors);
                } else {
                    filter_level::<V>(job, batch, &operands.probe(job), footprint, &mut colors[0]);
                }
                sources = (texture.swizzle, texture.format.one());
            }
        }
        settle_nans::<V>(job, batch, &mut colors[0]);
        wave.write::<V>(&job.instruction.dst, batch, &colors[0], sources);
    }
}

/// Arithmetic on float texels may have made NaNs, whose payloads differ between hosts.
#[inline(always)]
fn settle_nans<V: Vector>(job: &Job<'_>, batch: &Batch, color: &mut Color) {
    if matches!(job.texture.format.info().numeric, Numeric::Sfloat | Numeric::Ufloat) {
        let is_sample = matches!(job.instruction.op, ImageOp::Sample(_));
        for row in if is_sample { job.channels() } else { Bits(0b1111) } {
            for chunk in batch.chunks {
                color[row].set(chunk, one_nan::<V>(color[row].get(chunk)));
            }
        }
    }
}

impl Operands {
    #[inline(always)]
    fn read<V: Vector>(&mut self, job: &Job<'_>, wave: &mut Wave<'_>, batch: &Batch) {
        let (instruction, count) = (job.instruction, job.instruction.dimension.coordinates());
        wave.read_all::<V>(&instruction.coordinates[..count], batch, &mut self.coordinates);
        for (operand, row) in
            [(instruction.coordinates[count], &mut self.layer), (instruction.reference, &mut self.reference)]
        {
            if operand.is_some() {
                wave.read::<V>(operand, batch, row);
            }
        }
        if job.has_offset() {
            wave.read_all::<V>(&instruction.offset, batch, &mut self.offset);
        }
    }

    /// A look at the first level.
    #[inline(always)]
    fn probe(&self, job: &Job<'_>) -> Probe<'_> {
        let instruction = job.instruction;
        Probe {
            position: self.coordinates.each_ref(),
            layer: instruction.coordinates[instruction.dimension.coordinates()].map(|_| &self.layer),
            level: 0,
            levels: None,
            filters: Filters::All(job.allowed(job.sampler.record.mag_filter)),
            reference: &self.reference,
            offset: job.has_offset().then_some(&self.offset),
        }
    }

    #[inline(always)]
    fn land_on_faces<V: Vector>(&mut self, batch: &Batch) {
        for chunk in batch.chunks {
            let (direction, half) = (column::<V, 3>(&self.coordinates, chunk), V::splat_f(0.5));
            let face = Face::of(direction);
            let [s, t, normal] = face.project(direction);
            let (s, t) = (on_face(s.fdiv(normal).fma(half, half)), on_face(t.fdiv(normal).fma(half, half)));
            set_column(&mut self.coordinates, chunk, [s, t, face.index()]);
        }
    }

    /// The level of detail, with its biases.
    #[inline(always)]
    fn find_lod<V: Vector>(&mut self, job: &Job<'_>, wave: &mut Wave<'_>, batch: &Batch) {
        let (instruction, sampler, zero) = (job.instruction, job.sampler.record, V::splat(0));
        let is_explicit = instruction.op == ImageOp::Sample(Lod::Explicit);
        let is_given = is_explicit || instruction.lod.is_some();
        if is_given {
            wave.read::<V>(instruction.lod, batch, &mut self.lod);
        }
        if !is_explicit {
            self.find_gradients::<V>(job, wave, batch);
            self.measure_pixels::<V>(job, batch);
        }
        for chunk in batch.chunks {
            let given = if is_given { self.lod.get(chunk) } else { zero };
            let [x, y] = column::<V, 2>(&self.squares, chunk);
            let (lod, bias) = if is_explicit { (given, zero) } else { (lod::of_square(x.fmax(y)), given) };
            self.lod.set(chunk, sampler.biased(lod, bias));
        }
    }

    #[inline(always)]
    fn find_gradients<V: Vector>(&mut self, job: &Job<'_>, wave: &mut Wave<'_>, batch: &Batch) {
        let (instruction, [x, y]) = (job.instruction, &mut self.gradients);
        for axis in 0..instruction.dimension.coordinates() {
            if instruction.op == ImageOp::Sample(Lod::Gradients) {
                wave.read::<V>(instruction.gradients[0][axis], batch, &mut x[axis]);
                wave.read::<V>(instruction.gradients[1][axis], batch, &mut y[axis]);
                continue;
            }
            for chunk in batch.chunks {
                let [across, down] =
                    lod::derivatives::<V>(self.coordinates[axis].get(chunk), batch.active[chunk]);
                x[axis].set(chunk, across);
                y[axis].set(chunk, down);
            }
        }
        if instruction.dimension == Dimension::Cube {
            for chunk in batch.chunks {
                let direction = column::<V, 3>(&self.coordinates, chunk);
                let face = Face::of(direction);
                let [s, t, normal] = face.project(direction);
                let scale = V::splat_f(0.5).fdiv(normal.fmul(normal));
                for gradient in &mut self.gradients {
                    let [ds, dt, dnormal] = face.project(column(gradient, chunk));
                    gradient[0].set(chunk, ds.fmul(normal).fsub(s.fmul(dnormal)).fmul(scale));
                    gradient[1].set(chunk, dt.fmul(normal).fsub(t.fmul(dnormal)).fmul(scale));
                }
            }
        }
    }

    #[inline(always)]
    fn measure_pixels<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch) {
        let (axes, extent) = (job.instruction.dimension.axes(), job.texture.extent.map(|size| size as f32));
        for chunk in batch.chunks {
            for (square, gradient) in self.squares.iter_mut().zip(&self.gradients) {
                let mut sum = V::splat(0);
                for axis in 0..3 {
                    if axis < axes {
                        let texels = gradient[axis].get::<V>(chunk).fmul(V::splat_f(extent[axis]));
                        sum = texels.fma(texels, sum);
                    }
                }
                square.set(chunk, sum);
            }
        }
        if job.is_anisotropic() {
            for chunk in batch.chunks {
                let ([x, y], squares) = (&mut self.gradients, column::<V, 2>(&self.squares, chunk));
                for (x, y) in x.iter_mut().zip(y) {
                    x.set(chunk, squares[0].flt(squares[1]).select(y.get(chunk), x.get(chunk)));
                }
                let [square, taps] = lod::anisotropy(squares, job.sampler.record.max_anisotropy);
                set_column(&mut self.squares, chunk, [square; 2]);
                self.taps.set(chunk, taps);
            }
        }
    }

    #[inline(always)]
    fn choose_levels<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch) {
        let (sampler, levels) = (job.sampler.record, job.texture.levels);
        let (mode, mut used) = (job.allowed(sampler.mipmap_mode), V::splat(0));
        for chunk in batch.chunks {
            let Choice { level, fraction, linear } = sampler.choose::<V>(self.lod.get(chunk), levels, mode);
            set_column(&mut self.levels, chunk, [level, level.add(V::splat(1))]);
            self.fraction.set(chunk, fraction);
            self.linear.set(chunk, linear);
            let level = V::splat(1).shl(level);
            used = used.or(if batch.active[chunk] == u8::MAX {
                level
            } else {
                level.and(V::from_mask(batch.active[chunk]))
            });
        }
        let used = used.to_array().into_iter().fold(0, |all, levels| all | levels);
        self.common_level = used.is_power_of_two().then(|| used.trailing_zeros());
    }

    #[inline(always)]
    fn report_lod<V: Vector>(&self, batch: &Batch, out: &mut Color) {
        for chunk in batch.chunks {
            let level = self.levels[0].get::<V>(chunk).int_to_float().fadd(self.fraction.get(chunk));
            set_column(out, chunk, [level, self.lod.get(chunk), V::splat(0), V::splat(0)]);
        }
    }

    /// Averages the anisotropic taps, each of which blends up to two levels.
    #[inline(always)]
    fn filter_taps<V: Vector>(
        &mut self,
        job: &Job<'_>,
        batch: &Batch,
        footprint: &mut Footprint,
        colors: &mut [Color; 3],
    ) {
        let [result, tap, level] = colors;
        if !job.is_anisotropic() {
            return self.filter_levels::<V>(job, batch, &self.coordinates, footprint, [result, level]);
        }
        let (mut batch, mut number) = (*batch, 1.0);
        while !batch.chunks.is_empty() {
            self.place_tap::<V>(job, &batch, number);
            let out = if number == 1.0 { &mut *result } else { &mut *tap };
            self.filter_levels::<V>(job, &batch, &self.tap, footprint, [out, level]);
            if number != 1.0 {
                // The squares have done their job, so a row of them takes the weights.
                for chunk in batch.chunks {
                    let counts = V::splat_f(number).fle(self.taps.get(chunk));
                    self.squares[0].set(chunk, counts.and(V::splat_f(1.0 / number)));
                }
                blend_colors::<V>(job, &batch, result, tap, &self.squares[0]);
            }
            (batch, number) = (batch.above::<V>(&self.taps, number), number + 1.0);
        }
    }

    /// Taps lie evenly along the longer side of the pixel.
    #[inline(always)]
    fn place_tap<V: Vector>(&mut self, job: &Job<'_>, batch: &Batch, number: f32) {
        let (dimension, one) = (job.instruction.dimension, V::splat_f(1.0));
        for chunk in batch.chunks {
            let (taps, mut position) = (self.taps.get::<V>(chunk), column::<V, 3>(&self.coordinates, chunk));
            let along = V::splat_f(number).fdiv(taps.fadd(one)).fsub(V::splat_f(0.5));
            for (axis, position) in position.iter_mut().enumerate() {
                if axis < dimension.axes() {
                    let moved =
                        self.gradients[0][axis].get::<V>(chunk).and(one.flt(taps)).fma(along, *position);
                    *position = if dimension == Dimension::Cube { on_face(moved) } else { moved };
                }
            }
            set_column(&mut self.tap, chunk, position);
        }
    }

    #[inline(always)]
    fn filter_levels<V: Vector>(
        &self,
        job: &Job<'_>,
        batch: &Batch,
        position: &[Row; 3],
        footprint: &mut Footprint,
        [out, coarser]: [&mut Color; 2],
    ) {
        let mut probe = Probe {
            position: position.each_ref(),
            level: self.common_level.unwrap_or(0),
            levels: self.common_level.is_none().then_some(&self.levels[0]),
            ..self.probe(job)
        };
        if job.allowed(job.sampler.record.min_filter) != job.allowed(job.sampler.record.mag_filter) {
            probe.filters = Filters::Mixed(&self.linear);
        }
        filter_level::<V>(job, batch, &probe, footprint, out);
        let between = &batch.above::<V>(&self.fraction, 0.0);
        if !between.chunks.is_empty() {
            filter_level::<V>(
                job,
                between,
                &Probe { level: probe.level + 1, levels: probe.levels.and(Some(&self.levels[1])), ..probe },
                footprint,
                coarser,
            );
            blend_colors::<V>(job, between, out, coarser, &self.fraction);
        }
    }
}

/// Keeps a coordinate within a cube's face.
#[inline(always)]
fn on_face<V: Vector>(coordinate: V) -> V {
    coordinate.fmax(V::splat(0)).fmin(V::splat_f(1f32.next_down()))
}

#[inline(always)]
fn blend_colors<V: Vector>(job: &Job<'_>, batch: &Batch, old: &mut Color, new: &Color, weights: &Row) {
    let reduction = job.sampler.record.reduction_mode;
    for channel in job.channels() {
        for chunk in batch.chunks {
            let mixed =
                blend::<V>(reduction, old[channel].get(chunk), new[channel].get(chunk), weights.get(chunk));
            old[channel].set(chunk, mixed);
        }
    }
}
