//! Sets a group of primitives up for one tile, eight at a time: their edge functions, and the planes
//! that interpolate across them.

use bytemuck::Zeroable;

use super::block::{BLOCK_HEIGHT, BLOCK_WIDTH, Block, GROUP, Rows, SAMPLE_OFFSETS, rows_between};
use super::outline::{floats, line, minus, point, triangle};
use crate::raster::geometry::{Primitive, half_point};
use crate::raster::plan::{Plan, Shape};
use crate::raster::rect::{Rect, TILE_HEIGHT, TILE_WIDTH};
use crate::raster::state::LineMode;
use crate::raster::{PIXEL, Quad, SUBPIXEL_BITS};
use crate::simd::{LANES, Vector, vectorised};

/// An edge function is held to this where the edge is far from the tile. The guard band keeps its
/// change across the tile smaller, so its sign stays right and it cannot overflow.
const FAR: f32 = (1u32 << 30) as f32;

/// A primitive, with the vertices of the thread that made it.
#[derive(Clone, Copy)]
pub(super) struct Member<'a> {
    pub quads: &'a [Quad],
    pub primitive: &'a Primitive,
}

/// One value for each primitive of the group.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Column(pub [u32; GROUP]);

impl Column {
    #[inline(always)]
    fn set<V: Vector>(&mut self, chunk: usize, values: V) {
        self.0.as_chunks_mut::<LANES>().0[chunk % (GROUP / LANES)] = values.to_array();
    }

    /// The value of a block's primitive, in every lane.
    #[inline(always)]
    pub fn of<V: Vector>(&self, block: &Block) -> V {
        V::splat(self.0[block.member()])
    }
}

/// A sample is inside an edge where `x * step[0] + y * step[1] + start` is not negative. The pixel
/// counts from the first block of the primitive's bounds.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Edge {
    pub step: [Column; 2],
    /// For each sample.
    pub start: [Column; 4],
}

#[derive(Zeroable)]
pub(super) struct Columns {
    /// Left, top, right and bottom in the tile; or all zero.
    pub bounds: [Column; 4],
    pub edges: [Edge; 4],
    pub front: Column,
    /// The first vertex, in pixels from the corner of the tile. The planes start there.
    pub origin: [Column; 2],
    /// How the weights of the second and the third vertex change with x and with y.
    pub weights: [[Column; 2]; 2],
    /// 1/w of the first vertex.
    pub inverse_w: Column,
    /// For the other two, their 1/w over that of the first; and that ratio less one.
    pub nearness: [[Column; 2]; 2],
    /// At the origin, then its change with x and with y.
    pub depth: [Column; 3],
}

pub(super) struct Setup {
    pub columns: Columns,
    /// For each varying, its value at the first vertex and its differences at the other two.
    pub varyings: Vec<[Column; 3]>,
    /// Whether the edges leave pixels of the tile that only the bounds cut off.
    pub needs_bounds: bool,
    /// Whether every ratio of w is one, so that perspective would change no bit.
    pub is_affine: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self { columns: Columns::zeroed(), varyings: Vec::new(), needs_bounds: false, is_affine: false }
    }
}

impl Setup {
    /// Gives the rows of the tile that the group may touch.
    pub fn prepare(&mut self, plan: &Plan, tile: Rect, group: &[Member<'_>]) -> Rows {
        let varyings = 4 * (plan.pipeline.linkage.vertex_quads() - 1);
        self.varyings.resize_with(self.varyings.len().max(varyings), Zeroable::zeroed);
        self.needs_bounds = plan.shape == Shape::Line(LineMode::Bresenham) || tile.and(plan.scissor) != tile;
        self.is_affine = true;
        prepare(self, plan, tile, group)
    }

    #[inline(always)]
    pub fn bounds(&self, member: usize) -> Rect {
        let ([left, top, right, bottom], member) = (&self.columns.bounds, member % GROUP);
        Rect { left: left.0[member], top: top.0[member], right: right.0[member], bottom: bottom.0[member] }
    }

    /// Points of the tile, relative to the origin of a block's primitive. The differences are exact.
    #[inline(always)]
    pub fn relative<V: Vector>(&self, block: &Block, [x, y]: [V; 2]) -> [V; 2] {
        [x.fsub(self.columns.origin[0].of(block)), y.fsub(self.columns.origin[1].of(block))]
    }

    /// The depth of a block's primitive at points of the tile.
    #[inline(always)]
    pub fn depth<V: Vector>(&self, block: &Block, points: [V; 2]) -> V {
        let ([x, y], [start, across, down]) = (self.relative(block, points), &self.columns.depth);
        x.fma(across.of(block), y.fma(down.of(block), start.of(block)))
    }
}

vectorised! {
    fn prepare(setup: &mut Setup, plan: &Plan, tile: Rect, group: &[Member<'_>]) -> Rows = prepare_with;
}

#[inline(always)]
fn prepare_with<V: Vector>(setup: &mut Setup, plan: &Plan, tile: Rect, group: &[Member<'_>]) -> Rows {
    // The vertices of scattered primitives miss the cache, and this lets the misses overlap.
    for member in group {
        for place in member.primitive.vertices {
            V::prefetch(member.quads.as_ptr().wrapping_add(place as usize).cast());
        }
    }
    let quads = if plan.shades { plan.pipeline.linkage.vertex_quads() } else { 1 };
    let (mut top, mut bottom) = (V::splat(TILE_HEIGHT), V::splat(0));
    for (chunk, members) in group.chunks(LANES).enumerate() {
        let mut lanes = [members[0]; LANES];
        for (lane, member) in lanes.iter_mut().zip(members) {
            *lane = *member;
        }
        let mut eight = Eight { columns: &mut setup.columns, chunk, plan, tile };
        let bounds = eight.bounds::<V>(&lanes);
        top = top.umin(bounds[3].eq(V::splat(0)).or(bounds[1]));
        bottom = bottom.umax(bounds[3]);
        let sized = plan.shape == Shape::Point && plan.pipeline.linkage.has_point_size;
        let size = if sized { corner_quads::<V>(&lanes, 0, 1)[0] } else { V::splat(0) };
        let corners = all_corners(&lanes, 0);
        eight.shape(corners, half_point(size), bounds);
        setup.is_affine &= eight.perspective([corners[0][3], corners[1][3], corners[2][3]]);
        for quad in 1..quads {
            let [a, b, c] = all_corners::<V>(&lanes, quad);
            for (word, columns) in setup.varyings[4 * (quad - 1)..][..4].iter_mut().enumerate() {
                columns[0].set(chunk, a[word]);
                columns[1].set(chunk, b[word].fsub(a[word]));
                columns[2].set(chunk, c[word].fsub(a[word]));
            }
        }
    }
    rows_between(
        top.to_array().into_iter().fold(TILE_HEIGHT, u32::min),
        bottom.to_array().into_iter().fold(0, u32::max),
    )
}

/// The words of one quad of one corner of each primitive.
#[inline(always)]
fn corner_quads<V: Vector>(lanes: &[Member<'_>; LANES], corner: usize, quad: usize) -> [V; 4] {
    let mut quads = [[0; 4]; LANES];
    for (words, member) in quads.iter_mut().zip(lanes) {
        *words = member.quads[member.primitive.vertices[corner] as usize + quad];
    }
    V::from_quads(quads)
}

#[inline(always)]
fn all_corners<V: Vector>(lanes: &[Member<'_>; LANES], quad: usize) -> [[V; 4]; 3] {
    [corner_quads(lanes, 0, quad), corner_quads(lanes, 1, quad), corner_quads(lanes, 2, quad)]
}

/// One vector of the group's primitives.
struct Eight<'a> {
    columns: &'a mut Columns,
    chunk: usize,
    plan: &'a Plan,
    tile: Rect,
}

impl Eight<'_> {
    #[inline(always)]
    fn bounds<V: Vector>(&mut self, lanes: &[Member<'_>; LANES]) -> [V; 4] {
        let mut quads = [[0; 4]; LANES];
        for (words, Member { primitive, .. }) in quads.iter_mut().zip(lanes) {
            *words = [primitive.vertices[2], primitive.front, primitive.bounds[0], primitive.bounds[1]];
        }
        let [_, front, start, end] = V::from_quads(quads);
        self.columns.front.set(self.chunk, front);
        let (low, high) = (V::splat(0xffff), V::splat(16));
        let (left, top, zero) = (V::splat(self.tile.left), V::splat(self.tile.top), V::splat(0));
        let mut bounds = [
            start.and(low).sub(left).smax(zero),
            start.ushr(high).sub(top).smax(zero),
            end.and(low).sub(left).smin(V::splat(TILE_WIDTH)),
            end.ushr(high).sub(top).smin(V::splat(TILE_HEIGHT)),
        ];
        let touches = bounds[0].slt(bounds[2]).and(bounds[1].slt(bounds[3]));
        for (side, column) in bounds.iter_mut().zip(&mut self.columns.bounds) {
            *side = side.and(touches);
            column.set(self.chunk, *side);
        }
        bounds
    }

    #[inline(always)]
    fn shape<V: Vector>(&mut self, [a, b, c]: [[V; 4]; 3], half_point: V, bounds: [V; 4]) {
        let corner = [V::splat(self.tile.left << SUBPIXEL_BITS), V::splat(self.tile.top << SUBPIXEL_BITS)];
        let at = [minus([a[0], a[1]], corner), minus([b[0], b[1]], corner), minus([c[0], c[1]], corner)];
        let (outline, weights) = match self.plan.shape {
            Shape::Triangle => triangle(at),
            Shape::Line(mode) => line(at[0], at[1], mode, self.plan.half_line),
            Shape::Point => point(at[0], half_point),
        };
        let first =
            [bounds[0].and_not(V::splat(BLOCK_WIDTH - 1)), bounds[1].and_not(V::splat(BLOCK_HEIGHT - 1))];
        let edges = if self.plan.shape == Shape::Triangle { 3 } else { 4 };
        for (index, &[through, normal]) in outline.iter().enumerate().take(edges) {
            self.edge(index, through, normal, first);
        }
        let (columns, chunk) = (&mut *self.columns, self.chunk);
        let (rises, mut depth) = ([b[2].fsub(a[2]), c[2].fsub(a[2])], [a[2]; 3]);
        for axis in 0..2 {
            columns.origin[axis].set(chunk, at[0][axis].int_to_float().fmul(V::splat_f(1.0 / PIXEL as f32)));
            columns.weights[0][axis].set(chunk, weights[0][axis]);
            columns.weights[1][axis].set(chunk, weights[1][axis]);
            depth[1 + axis] = weights[0][axis].fma(rises[0], weights[1][axis].fmul(rises[1]));
        }
        if self.plan.state.fixed.depth_bias_enable && self.plan.shape == Shape::Triangle {
            let size = V::splat(i32::MAX as u32);
            let slope = depth[1].and(size).fmax(depth[2].and(size));
            let deepest = a[2].and(size).fmax(b[2].and(size)).fmax(c[2].and(size));
            depth[0] = depth[0].fadd(self.plan.depth_bias(slope, deepest));
        }
        for (column, depth) in columns.depth.iter_mut().zip(depth) {
            column.set(chunk, depth);
        }
    }

    /// Says whether all eight are affine.
    #[inline(always)]
    fn perspective<V: Vector>(&mut self, [first, second, third]: [V; 3]) -> bool {
        let (one, mut affine) = (V::splat_f(1.0), u8::MAX);
        self.columns.inverse_w.set(self.chunk, first);
        for ([ratio, excess], other) in self.columns.nearness.iter_mut().zip([second, third]) {
            let value = other.fdiv(first);
            ratio.set(self.chunk, value);
            excess.set(self.chunk, value.fsub(one));
            affine &= value.feq(one).to_mask();
        }
        affine == u8::MAX
    }

    /// The true edge function needs 48 bits. Its steps are whole pixels, so its sign survives a
    /// division by the pixel's size that rounds down; and where that overflows, only its sign counts.
    #[inline(always)]
    fn edge<V: Vector>(&mut self, index: usize, through: [V; 2], [a, b]: [V; 2], first: [V; 2]) {
        let (shift, within, zero) = (V::splat(SUBPIXEL_BITS), V::splat(PIXEL as u32 - 1), V::splat(0));
        let pixels = minus(first, [through[0].sshr(shift), through[1].sshr(shift)]);
        let [x, y] = floats(pixels);
        let estimate = a.int_to_float().fma(x, b.int_to_float().fmul(y));
        let held = estimate.fmax(V::splat_f(-FAR)).fmin(V::splat_f(FAR));
        let whole = held.feq(estimate).select(a.mul(pixels[0]).add(b.mul(pixels[1])), held.trunc_to_int());

        // A sample on an edge belongs to the primitive only if that is a left or a top edge.
        let is_top_left = zero.slt(a).or(a.eq(zero).and(zero.slt(b)));
        let to_centre =
            minus([V::splat(PIXEL as u32 / 2); 2], [through[0].and(within), through[1].and(within)]);
        let rest = a.mul(to_centre[0]).add(b.mul(to_centre[1])).add(V::splat(u32::MAX).and_not(is_top_left));
        let edge = &mut self.columns.edges[index];
        edge.step[0].set(self.chunk, a);
        edge.step[1].set(self.chunk, b);
        if self.plan.samples == 1 {
            return edge.start[0].set(self.chunk, whole.add(rest.sshr(shift)));
        }
        // Bresenham lines take every sample to be at the centre.
        let spread = i32::from(self.plan.shape != Shape::Line(LineMode::Bresenham));
        let eighths = rest.sshr(V::splat(SUBPIXEL_BITS - 3));
        for (start, [x, y]) in edge.start.iter_mut().zip(SAMPLE_OFFSETS) {
            let moved =
                eighths.add(a.mul(V::splat((x * spread) as u32))).add(b.mul(V::splat((y * spread) as u32)));
            start.set(self.chunk, whole.add(moved.sshr(V::splat(3))));
        }
    }
}
