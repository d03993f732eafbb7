//! Projects a job's vertices onto the framebuffer, from the vertex shader's wave or from a mesh.

use smallvec::SmallVec;

use super::assemble::Assembly;
use super::bins::Bins;
use crate::Fault;
use crate::raster::job::Queued;
use crate::raster::mesh::Mesh;
use crate::raster::plan::Plan;
use crate::raster::vertex::VertexShading;
use crate::raster::{Lanes, PIXEL, Quad, first_lanes};
use crate::shader::{Value, WAVE_LANES};
use crate::simd::{LANES, Vector, vectorised};

/// Each word of some vertices, a lane per vertex.
type Outputs<'a> = SmallVec<[Value<'a>; 32]>;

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
#[derive(Default)]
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

    /// Makes room for a job's vertices, and gives their quads.
    #[inline]
    fn begin<'a>(&mut self, plan: &Plan, count: usize, bins: &'a mut Bins) -> &'a mut [Quad] {
        let (linkage, chunks) = (&plan.pipeline.linkage, count.div_ceil(LANES));
        (self.clip_stride, self.any_code) = (4 + linkage.clip_distances.len(), 0);
        self.codes.resize(self.codes.len().max(chunks), [0; LANES]);
        self.clip.resize(self.clip.len().max(chunks * self.clip_stride), [0; LANES]);
        let stride = linkage.vertex_quads();
        let (base, quads) = bins.add_quads(count * stride, LANES * stride);
        (self.base, self.stride) = (base, stride as u32);
        quads
    }

    /// Gives the most instructions that an invocation ran.
    pub fn shade(
        &mut self,
        shading: &mut VertexShading,
        queued: &Queued,
        view: u32,
        assembly: &Assembly,
        bins: &mut Bins,
    ) -> Result<u64, Fault> {
        let (quads, mut longest) = (self.begin(&queued.plan, assembly.count, bins), 0);
        for start in (0..assembly.count).step_by(WAVE_LANES) {
            let lanes = (assembly.count - start).min(WAVE_LANES);
            longest = longest.max(shading.run(
                queued,
                view,
                [&assembly.vertices, &assembly.instances],
                start,
                lanes,
            )?);
            let operands = queued.vertex.shader().program().outputs.iter();
            let outputs: Outputs<'_> =
                operands.map(|&(_, operand)| shading.wave.output(&queued.vertex, operand)).collect();
            project(self, &queued.plan, &outputs, start, lanes, quads);
        }
        Ok(longest)
    }

    /// Takes the vertices that [`Assembly::take_mesh`] has listed.
    pub fn load(&mut self, plan: &Plan, mesh: &Mesh, assembly: &Assembly, bins: &mut Bins) {
        let quads = self.begin(plan, assembly.count, bins);
        let row = assembly.count.next_multiple_of(LANES).min(WAVE_LANES);
        // A row per word, and one more for the primitives' IDs.
        let mut rows = vec![0; (mesh.stride + 1) * row];
        for start in (0..assembly.count).step_by(WAVE_LANES) {
            let lanes = (assembly.count - start).min(WAVE_LANES);
            for (lane, &index) in assembly.vertices[start..][..lanes].iter().enumerate() {
                rows[lane..]
                    .iter_mut()
                    .step_by(row)
                    .zip(mesh.vertex(index))
                    .for_each(|(to, &word)| *to = word);
            }
            rows[mesh.stride * row..][..lanes].copy_from_slice(&assembly.instances[start..][..lanes]);
            let outputs: Outputs<'_> = rows.chunks(row).map(Value::Row).collect();
            project(self, plan, &outputs, start, lanes, quads);
        }
    }
}

vectorised! {
    /// Takes the outputs of `lanes` vertices, which follow `start` others of the job.
    fn project(vertices: &mut Vertices, plan: &Plan, outputs: &[Value<'_>], start: usize, lanes: usize, quads: &mut [Quad])
        = project_with;
}

#[inline(always)]
fn project_with<V: Vector>(
    vertices: &mut Vertices,
    plan: &Plan,
    outputs: &[Value<'_>],
    start: usize,
    lanes: usize,
    quads: &mut [Quad],
) {
    let (linkage, stride) = (&plan.pipeline.linkage, vertices.stride as usize);
    let (first, active, quads) =
        (start / LANES, &first_lanes(lanes)[..lanes.div_ceil(LANES)], &mut quads[start * stride..]);
    let position = linkage.position.map(|source| output(outputs, source));
    let mut any_code = V::splat(0);
    for (chunk, &active) in active.iter().enumerate() {
        let clip = &mut vertices.clip[(first + chunk) * vertices.clip_stride..];
        let mut point = chunk_of::<V>(&position, chunk);
        if plan.state.primitives.negative_one_to_one {
            point[2] = point[2].fadd(point[3]).fmul(V::splat_f(0.5));
        }
        for (kept, coordinate) in clip.iter_mut().zip(point) {
            *kept = coordinate.to_array();
        }
        let (projected, mut code) = project_point(plan, point);
        for (index, &source) in linkage.clip_distances.iter().enumerate() {
            let distance: V = outputs[source].chunk(chunk);
            clip[4 + index] = distance.to_array();
            code = code.or(distance.flt(V::splat(0)).and(V::splat(outside::FIRST_CLIP << index)));
        }
        for (index, &source) in linkage.cull_distances.iter().enumerate() {
            let distance: V = outputs[source].chunk(chunk);
            code = code.or(distance.flt(V::splat(0)).and(V::splat(outside::FIRST_CULL << index)));
        }
        vertices.codes[first + chunk] = code.to_array();
        any_code = any_code.or(code.and(V::from_mask(active)));
        scatter(projected, &mut quads[chunk * LANES * stride..], stride);
    }
    vertices.any_code = any_code.to_array().into_iter().fold(vertices.any_code, |all, code| all | code);
    for (quad, varyings) in linkage.varyings.chunks(4).enumerate() {
        let sources = [0, 1, 2, 3].map(|word| output(outputs, varyings.get(word).and_then(|v| v.source)));
        for chunk in 0..active.len() {
            scatter(chunk_of::<V>(&sources, chunk), &mut quads[chunk * LANES * stride + 1 + quad..], stride);
        }
    }
}

#[inline(always)]
fn output<'a>(outputs: &[Value<'a>], source: Option<usize>) -> Value<'a> {
    source.map_or(Value::Uniform(0), |source| outputs[source])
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
