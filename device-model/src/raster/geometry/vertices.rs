//! Runs the vertex shader over a job's vertices, and projects them onto the framebuffer.

use super::assemble::Assembly;
use super::bins::Bins;
use crate::Fault;
use crate::isa::{Input, Operand};
use crate::raster::input::Words;
use crate::raster::job::Queued;
use crate::raster::plan::Plan;
use crate::raster::{Lanes, PIXEL, Quad, WAVE_CHUNKS};
use crate::shader::{Environment, Value, WAVE_LANES, Wave};
use crate::simd::{LANES, Vector, vectorised};

/// The guard band in subpixels. Within it the tiles' edge functions fit 32 bits.
pub(super) const GUARD: [f32; 2] = [(-4096 * PIXEL) as f32, (20480 * PIXEL) as f32];

/// The bits of a vertex's code, each of which says that it is outside something.
pub(super) mod outside {
    /// The four sides of the view volume.
    pub const SIDES: u32 = 0xf;
    pub const NEAR: u32 = 1 << 4;
    pub const FAR: u32 = 1 << 5;
    /// Also set if the vertex is behind the eye, or is no point at all.
    pub const GUARD: u32 = 1 << 6;
    pub const FIRST_CLIP: u32 = 1 << 8;
    pub const FIRST_CULL: u32 = 1 << 16;
    /// A primitive whose every vertex has one of these is not drawn.
    pub const REJECTS: u32 = !GUARD;
    /// A filled triangle with any of these is clipped.
    pub const CLIPS: u32 = NEAR | FAR | GUARD | (0xff * FIRST_CLIP);
}

/// What clipping needs of a job's vertices. The rest goes to the bins.
pub(super) struct Vertices {
    pub codes: Vec<Lanes>,
    /// The union of the codes.
    pub any_code: u32,
    /// For each vector of vertices, the clip coordinates and then the clip distances.
    clip: Vec<Lanes>,
    clip_stride: usize,
    /// Where the first vertex lies among the bins' quads, and how many each takes.
    pub base: u32,
    pub stride: u32,
    pub wave: Wave,
    words: Box<Words>,
}

impl Default for Vertices {
    fn default() -> Self {
        let (codes, clip, wave) = Default::default();
        let words = Box::new([[[0; LANES]; 4]; WAVE_CHUNKS]);
        Self { codes, any_code: 0, clip, clip_stride: 0, base: 0, stride: 0, wave, words }
    }
}

impl Vertices {
    #[inline(always)]
    pub fn code(&self, vertex: u32) -> u32 {
        self.codes.as_flattened()[vertex as usize]
    }

    /// Where a vertex lies among the bins' quads.
    #[inline(always)]
    pub fn place(&self, vertex: u32) -> u32 {
        self.base + vertex * self.stride
    }

    /// A clip coordinate, or from 4 on a clip distance.
    pub fn clip_value(&self, vertex: u32, index: usize) -> f32 {
        let vertex = vertex as usize;
        f32::from_bits(self.clip[vertex / LANES * self.clip_stride + index][vertex % LANES])
    }

    /// Gives the most instructions that an invocation ran.
    pub fn shade(
        &mut self,
        queued: &Queued,
        view: u32,
        assembly: &Assembly,
        bins: &mut Bins,
    ) -> Result<u64, Fault> {
        let (linkage, chunks) = (&queued.plan.pipeline.linkage, assembly.vertices.len() / LANES);
        (self.clip_stride, self.any_code) = (4 + linkage.clip_distances.len(), 0);
        self.codes.resize(self.codes.len().max(chunks), [0; LANES]);
        self.clip.resize(self.clip.len().max(chunks * self.clip_stride), [0; LANES]);
        let stride = linkage.vertex_quads();
        let (base, quads) = bins.add_quads(assembly.count * stride, LANES * stride);
        (self.base, self.stride) = (base, stride as u32);
        let mut longest = 0;
        for start in (0..assembly.count).step_by(WAVE_LANES) {
            let lanes = (assembly.count - start).min(WAVE_LANES);
            let active = &mut [u8::MAX; WAVE_CHUNKS][..lanes.div_ceil(LANES)];
            active[active.len() - 1] >>= active.len() * LANES - lanes;
            self.wave.begin(&queued.vertex, active.len() * LANES);
            fetch(self, queued, assembly, start, active.len())?;
            self.fill_inputs(queued, view, assembly, start);
            longest = longest.max(self.wave.run(&queued.vertex, active, &[])?);
            project(self, queued, start / LANES, active, &mut quads[start * stride..]);
        }
        Ok(longest)
    }

    fn fill_inputs(&mut self, queued: &Queued, view: u32, assembly: &Assembly, start: usize) {
        let draw = &queued.draw;
        for &(index, input) in &queued.plan.pipeline.linkage.vertex_inputs {
            let row = self.wave.input(index);
            match input {
                Input::VertexIndex => row.copy_from_slice(&assembly.vertices[start..][..row.len()]),
                Input::InstanceIndex => row.copy_from_slice(&assembly.instances[start..][..row.len()]),
                Input::SubgroupLane => row.as_chunks_mut().0.fill([0, 1, 2, 3, 4, 5, 6, 7]),
                Input::ViewIndex => row.fill(view),
                Input::BaseVertex => {
                    row.fill(if draw.indexed { draw.vertex_offset as u32 } else { draw.first })
                }
                Input::BaseInstance => row.fill(draw.first_instance),
                Input::DrawIndex => row.fill(queued.index),
                _ => row.fill(0),
            }
        }
    }
}

vectorised! {
    fn fetch(vertices: &mut Vertices, queued: &Queued, assembly: &Assembly, start: usize, chunks: usize)
        -> Result<(), Fault> = fetch_with;
}

#[inline(always)]
fn fetch_with<V: Vector>(
    vertices: &mut Vertices,
    queued: &Queued,
    assembly: &Assembly,
    start: usize,
    chunks: usize,
) -> Result<(), Fault> {
    let words = &mut vertices.words[..chunks];
    for (source, fetch) in queued.sources.iter().zip(&queued.plan.pipeline.linkage.fetches) {
        source.load::<V>(
            [&assembly.vertices, &assembly.instances],
            start,
            queued.draw.first_instance,
            words,
        )?;
        source.unpack::<V>(words, &fetch.inputs, &mut vertices.wave);
    }
    Ok(())
}

vectorised! {
    /// Takes a finished wave's outputs. `first` counts the job's vectors before the wave.
    fn project(vertices: &mut Vertices, queued: &Queued, first: usize, active: &[u8], quads: &mut [Quad])
        = project_with;
}

#[inline(always)]
fn project_with<V: Vector>(
    vertices: &mut Vertices,
    queued: &Queued,
    first: usize,
    active: &[u8],
    quads: &mut [Quad],
) {
    let (plan, wave, environment) = (&*queued.plan, &vertices.wave, &*queued.vertex);
    let (linkage, stride) = (&plan.pipeline.linkage, vertices.stride as usize);
    let position = linkage.position.map(|source| output(wave, environment, source));
    let mut any_code = V::splat(0);
    for (chunk, &active) in active.iter().enumerate() {
        let clip = &mut vertices.clip[(first + chunk) * vertices.clip_stride..];
        let point = chunk_of::<V>(&position, chunk);
        for (kept, coordinate) in clip.iter_mut().zip(point) {
            *kept = coordinate.to_array();
        }
        let (projected, mut code) = project_point(plan, point);
        for (index, &source) in linkage.clip_distances.iter().enumerate() {
            let distance: V = wave.output(environment, source).chunk(chunk);
            clip[4 + index] = distance.to_array();
            code = code.or(distance.flt(V::splat(0)).and(V::splat(outside::FIRST_CLIP << index)));
        }
        for (index, &source) in linkage.cull_distances.iter().enumerate() {
            let distance: V = wave.output(environment, source).chunk(chunk);
            code = code.or(distance.flt(V::splat(0)).and(V::splat(outside::FIRST_CULL << index)));
        }
        vertices.codes[first + chunk] = code.to_array();
        any_code = any_code.or(code.and(V::from_mask(active)));
        scatter(projected, &mut quads[chunk * LANES * stride..], stride);
    }
    vertices.any_code = any_code.to_array().into_iter().fold(vertices.any_code, |all, code| all | code);
    for (quad, varyings) in linkage.varyings.chunks(4).enumerate() {
        let sources =
            [0, 1, 2, 3].map(|word| output(wave, environment, varyings.get(word).and_then(|v| v.source)));
        for chunk in 0..active.len() {
            scatter(chunk_of::<V>(&sources, chunk), &mut quads[chunk * LANES * stride + 1 + quad..], stride);
        }
    }
}

#[inline(always)]
fn output<'a>(wave: &'a Wave, environment: &Environment, source: Option<Operand>) -> Value<'a> {
    source.map_or(Value::Uniform(0), |source| wave.output(environment, source))
}

#[inline(always)]
fn chunk_of<V: Vector>([a, b, c, d]: &[Value<'_>; 4], chunk: usize) -> [V; 4] {
    [a.chunk(chunk), b.chunk(chunk), c.chunk(chunk), d.chunk(chunk)]
}

/// Writes one quad of each of eight vertices.
#[inline(always)]
fn scatter<V: Vector>(words: [V; 4], quads: &mut [Quad], stride: usize) {
    for (lane, quad) in V::to_quads(words).into_iter().enumerate() {
        quads[lane * stride] = quad;
    }
}

/// A vertex's first quad, which is x and y in subpixels, depth and 1/w; and its code.
#[inline(always)]
fn project_point<V: Vector>(plan: &Plan, [x, y, z, w]: [V; 4]) -> ([V; 4], V) {
    let (zero, low, high) = (V::splat(0), V::splat_f(GUARD[0]), V::splat_f(GUARD[1]));
    let (inverse, minus_w) = (V::splat_f(1.0).fdiv(w), zero.fsub(w));
    let depth = z.fdiv(w).fma(V::splat_f(plan.scale[2]), V::splat_f(plan.offset[2]));
    let mut projected = [x, y, depth, inverse];
    let mut inside = zero.flt(inverse).and(depth.feq(depth));
    for (axis, coordinate) in projected[..2].iter_mut().enumerate() {
        let subpixels =
            coordinate.fmul(inverse).fma(V::splat_f(plan.scale[axis]), V::splat_f(plan.offset[axis]));
        let held = subpixels.fmax(low).fmin(high);
        inside = inside.and(held.feq(subpixels));
        *coordinate = held.round_to_int();
    }
    let mut code = V::splat(outside::GUARD).and_not(inside);
    for (side, beyond) in [x.flt(minus_w), w.flt(x), y.flt(minus_w), w.flt(y)].into_iter().enumerate() {
        code = code.or(beyond.and(V::splat(1 << side)));
    }
    if plan.state.fixed.depth_clip {
        code = code.or(z.flt(zero).and(V::splat(outside::NEAR))).or(w.flt(z).and(V::splat(outside::FAR)));
    }
    (projected, code)
}
