//! Primitives one at a time: points, lines, clipped triangles and the polygon modes.

use smallvec::SmallVec;

use super::bins::{Bins, Primitive};
use super::clip::Clipper;
use super::cull;
use super::vertices::{Vertices, outside};
use crate::raster::plan::{Plan, Shape};
use crate::raster::rect::Rect;
use crate::raster::state::{CullMode, FrontFace, LineMode};
use crate::raster::{MAX_POINT_SIZE, PIXEL, SUBPIXEL_BITS};
use crate::simd::{Portable, Vector};

/// Half the side of a point of `size`, in subpixels.
#[inline(always)]
pub(in crate::raster) fn half_point<V: Vector>(size: V) -> V {
    let size = size.fmax(V::splat_f(1.0)).fmin(V::splat_f(MAX_POINT_SIZE));
    size.fmul(V::splat_f(PIXEL as f32 / 2.0)).round_to_int()
}

/// Takes a job's shaded vertices to the bins.
pub(super) struct Emitter<'a> {
    pub plan: &'a Plan,
    pub vertices: &'a Vertices,
    pub bins: &'a mut Bins,
}

impl Emitter<'_> {
    /// Clips and bins one of the draw's primitives.
    pub fn primitive(&mut self, corners: [u32; 3]) {
        let [a, b, c] = corners.map(|vertex| self.vertices.code(vertex));
        if a & b & c & outside::REJECTS != 0 {
            return;
        }
        let (fixed, codes) = (&self.plan.state.fixed, a | b | c);
        let (count, whole) = (self.plan.corners as usize, codes & (outside::CLIPS | outside::SIDES) == 0);
        let provoking = usize::from(count == 2 && fixed.provoking_vertex_last);
        let [start, end, _] = corners.map(|vertex| self.vertices.place(vertex));
        match count {
            1 if whole => return self.point(start, true),
            1 => return,
            2 if whole && provoking == 0 => return self.line(start, end, true),
            _ => {}
        }
        let clipper = Clipper { plan: self.plan, vertices: self.vertices, corners };
        let polygon = clipper.clip(count, codes);
        let places: SmallVec<[u32; 8]> =
            polygon.iter().map(|corner| clipper.make_vertex(corner, provoking, self.bins)).collect();
        match places[..] {
            [start, end] if count == 2 => self.line(start, end, true),
            [] | [_] | [_, _] => {}
            _ if self.plan.shape == Shape::Triangle => cull::polygon(self.plan, self.bins, &places),
            _ => self.outline(&places),
        }
    }

    /// Draws the edges or the corners of a polygon, whose vertices are its own to change.
    fn outline(&mut self, places: &[u32]) {
        let edges = || places.iter().zip(places.iter().cycle().skip(1)).map(|(&from, &to)| (from, to));
        // Newell's method gives the normal of the polygon's plane. Its z is exact.
        let mut normal = [0.0; 3];
        let mut deepest = 0f32;
        for (from, to) in edges() {
            let [p, q] = [from, to].map(|place| {
                let [x, y, z, _] = self.bins.quads[place as usize];
                [f64::from(x as i32), f64::from(y as i32), f64::from(f32::from_bits(z))]
            });
            for (axis, sum) in normal.iter_mut().enumerate() {
                let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
                *sum += (p[u] - q[u]) * (p[v] + q[v]);
            }
            deepest = deepest.max(p[2].abs() as f32);
        }
        let fixed = &self.plan.state.fixed;
        let front = if fixed.front_face == FrontFace::Clockwise { normal[2] > 0.0 } else { normal[2] < 0.0 };
        let culled = if front { CullMode::Front } else { CullMode::Back };
        if fixed.cull_mode == culled || fixed.cull_mode == CullMode::FrontAndBack {
            return;
        }
        if fixed.depth_bias_enable {
            let slope = normal[0].abs().max(normal[1].abs()) / normal[2].abs().max(1.0) * f64::from(PIXEL);
            let bias = self.plan.depth_bias(Portable::splat_f(slope as f32), Portable::splat_f(deepest));
            for &place in places {
                let depth = &mut self.bins.quads[place as usize][2];
                *depth = Portable::splat(*depth).fadd(bias).to_array()[0];
            }
        }
        for (from, to) in edges() {
            if self.plan.shape == Shape::Point { self.point(from, front) } else { self.line(from, to, front) }
        }
    }

    fn point(&mut self, place: u32, front: bool) {
        let has_size = self.plan.pipeline.linkage.has_point_size;
        let size = if has_size { self.bins.quads[place as usize + 1][0] } else { 0 };
        let (centre, half) =
            (self.bins.position(place), half_point(Portable::splat(size)).to_array()[0] as i32);
        self.push([place; 3], front, [0, 1].map(|axis| self.pixels(centre[axis], centre[axis], half)), None);
    }

    fn line(&mut self, from: u32, to: u32, front: bool) {
        let (start, end, half) = (self.bins.position(from), self.bins.position(to), self.plan.half_line);
        if start == end {
            return;
        }
        let mut ranges = [0, 1].map(|axis| self.pixels(start[axis], end[axis], half));
        if self.plan.shape == Shape::Line(LineMode::Bresenham) {
            let major = usize::from((end[1] - start[1]).abs() > (end[0] - start[0]).abs());
            ranges[major] = diamond_exits(start, end, major, half);
            ranges[1 - major] = self.pixels(start[1 - major], end[1 - major], half + PIXEL);
        }
        self.push([from, to, from], front, ranges, Some(half + PIXEL));
    }

    /// The pixels along an axis that have a sample between two positions, or within `reach` of one.
    fn pixels(&self, one: i32, other: i32, reach: i32) -> [i32; 2] {
        let inset = self.plan.sample_inset();
        [one.min(other) - reach + inset - 1, one.max(other) + reach + PIXEL - inset]
            .map(|at| at >> SUBPIXEL_BITS)
    }

    fn push(&mut self, vertices: [u32; 3], front: bool, ranges: [[i32; 2]; 2], reach: Option<i32>) {
        let [[left, right], [top, bottom]] = ranges.map(|range| range.map(|at| at.max(0) as u32));
        let rect = Rect { left, top, right, bottom }.and(self.plan.scissor);
        if !rect.is_empty() {
            self.bins.push(Primitive::new(vertices, front, rect), reach);
        }
    }
}

/// The pixels along a Bresenham line's major axis whose diamonds it leaves.
fn diamond_exits(start: [i32; 2], end: [i32; 2], major: usize, half_width: i32) -> [i32; 2] {
    let forwards = start[major] < end[major];
    // The boundary between the diamonds that the line has left at a point, and those still ahead.
    let boundary = |mut point: [i32; 2]| {
        // A wide line is a thin one along its upper or left side, repeated.
        point[1 - major] -= half_width - PIXEL / 2;
        let offset = point.map(|at| (at & (PIXEL - 1)) - PIXEL / 2);
        // Ties go as if the point were moved a little to the left, and much less upwards.
        let inside = offset[0].abs() + offset[1].abs() < PIXEL / 2 + i32::from(offset[0] > 0);
        let is_past = if inside { !forwards } else { offset[major] > 0 };
        (point[major] >> SUBPIXEL_BITS) + i32::from(is_past)
    };
    if forwards { [boundary(start), boundary(end)] } else { [boundary(end), boundary(start)] }
}
