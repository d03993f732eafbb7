//! Clips a line or a triangle in clip space, and makes the vertices of what is left.

use smallvec::SmallVec;

use super::bins::Bins;
use super::vertices::{GUARD, Vertices, outside};
use crate::isa::Interpolation;
use crate::raster::plan::{Plan, Shape};
use crate::raster::{PIXEL, bits};

/// Keeps 1/w finite where a primitive passes through the eye.
const LEAST_W: f64 = 1e-30;
/// Rounding may bend a polygon so that a plane cuts it twice. Corners past these are dropped.
const MAX_CORNERS: usize = 24;

/// A corner of a clipped primitive.
#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    position: [f64; 4],
    /// Of the original vertices, in clip space.
    weights: [f64; 3],
    /// Which of those it is, if any.
    original: Option<usize>,
}

pub(super) type Polygon = SmallVec<[Corner; 8]>;

impl Corner {
    /// Where the edge to `outer` meets a plane. Both triangles at an edge go the same way, from the
    /// inside out, and so get the same point.
    fn towards(&self, outer: &Self, distances: [f64; 2]) -> Self {
        let t = distances[0] / (distances[0] - distances[1]);
        let between = |from: f64, to: f64| from + t * (to - from);
        Self {
            position: std::array::from_fn(|axis| between(self.position[axis], outer.position[axis])),
            weights: std::array::from_fn(|vertex| between(self.weights[vertex], outer.weights[vertex])),
            original: None,
        }
    }
}

fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    a.into_iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Keeps the part of a polygon, or of a line, where `distance` is not negative.
fn cut(polygon: &mut Polygon, is_line: bool, distance: impl Fn(&Corner) -> f64) {
    let distances: SmallVec<[f64; 8]> = polygon.iter().map(distance).collect();
    if distances.iter().all(|&distance| distance >= 0.0) {
        return;
    }
    let corners = std::mem::take(polygon);
    if !distances.iter().all(|distance| distance.is_finite()) {
        return;
    }
    for (this, corner) in corners.iter().enumerate() {
        let next = (this + 1) % corners.len();
        if distances[this] >= 0.0 {
            polygon.push(*corner);
        }
        if (distances[this] >= 0.0) != (distances[next] >= 0.0) && !(is_line && next == 0) {
            let (inner, outer) = if distances[this] >= 0.0 { (this, next) } else { (next, this) };
            polygon.push(corners[inner].towards(&corners[outer], [distances[inner], distances[outer]]));
        }
    }
    polygon.truncate(MAX_CORNERS);
}

/// A primitive of a job, on its way through the clipper.
pub(super) struct Clipper<'a> {
    pub plan: &'a Plan,
    pub vertices: &'a Vertices,
    pub corners: [u32; 3],
}

impl Clipper<'_> {
    fn values(&self, index: usize) -> [f64; 3] {
        self.corners.map(|vertex| self.vertices.clip_value(vertex, index).into())
    }

    /// What is left of the first `count` corners. `codes` is the union of theirs.
    pub fn clip(&self, count: usize, codes: u32) -> Polygon {
        let coordinates = [0, 1, 2, 3].map(|axis| self.values(axis));
        if !coordinates.as_flattened().iter().all(|coordinate| coordinate.is_finite()) {
            return Polygon::new();
        }
        let corner = |index: usize| Corner {
            position: coordinates.map(|axis| axis[index]),
            weights: [0, 1, 2].map(|vertex| f64::from(vertex == index)),
            original: Some(index),
        };
        let (mut polygon, is_line): (Polygon, _) = ((0..count).map(corner).collect(), count == 2);
        for plane in self.planes(codes) {
            cut(&mut polygon, is_line, |corner| dot(plane, corner.position));
        }
        for index in bits((codes / outside::FIRST_CLIP) & 0xff) {
            let distances = self.values(4 + index as usize);
            cut(&mut polygon, is_line, |corner| dot(distances, corner.weights));
        }
        cut(&mut polygon, is_line, |corner| corner.position[3] - LEAST_W);
        polygon
    }

    fn planes(&self, codes: u32) -> SmallVec<[[f64; 4]; 10]> {
        let mut planes = SmallVec::new();
        if self.plan.state.fixed.depth_clip {
            planes.extend([[0.0, 0.0, 1.0, 0.0], [0.0, 0.0, -1.0, 1.0]]);
        }
        let plane = |axis: usize, scale: f64, offset: f64| {
            let mut plane = [0.0, 0.0, 0.0, offset];
            plane[axis] = scale;
            plane
        };
        for axis in 0..2 {
            if self.plan.shape != Shape::Triangle {
                planes.extend([plane(axis, 1.0, 1.0), plane(axis, -1.0, 1.0)]);
            }
            if codes & outside::GUARD != 0 {
                // A little inside the band, so that no vertex whose position was held is kept.
                let (low, high) =
                    (f64::from(GUARD[0]) + f64::from(PIXEL), f64::from(GUARD[1]) - f64::from(PIXEL));
                let (scale, offset) = (f64::from(self.plan.scale[axis]), f64::from(self.plan.offset[axis]));
                planes.extend([plane(axis, scale, offset - low), plane(axis, -scale, high - offset)]);
            }
        }
        planes
    }

    /// Adds a corner's vertex to the bins, with the flat varyings of corner `provoking`.
    pub fn make_vertex(&self, corner: &Corner, provoking: usize, bins: &mut Bins) -> u32 {
        let places = self.corners.map(|vertex| self.vertices.place(vertex) as usize);
        let place = bins.add_quads(self.vertices.stride as usize, 0).0 as usize;
        let w = corner.position[3].max(LEAST_W);
        bins.quads[place] =
            corner.original.map_or_else(|| self.project(corner, w), |index| bins.quads[places[index]]);
        let ws = self.values(3);
        let on_screen = [0, 1, 2].map(|vertex| corner.weights[vertex] * ws[vertex] / w);
        let words = bins.quads.as_flattened_mut();
        for (index, varying) in self.plan.pipeline.linkage.varyings.iter().enumerate() {
            let sources = places.map(|place| words[4 * (place + 1) + index]);
            let mix = |weights: [f64; 3]| {
                let [a, b, c] = sources.map(|bits| f64::from(f32::from_bits(bits)));
                ((a + weights[1] * (b - a) + weights[2] * (c - a)) as f32).to_bits()
            };
            words[4 * (place + 1) + index] = match (varying.interpolation, corner.original) {
                (Interpolation::Flat, _) => sources[provoking],
                (_, Some(original)) => sources[original],
                (Interpolation::Perspective, None) => mix(corner.weights),
                (Interpolation::Linear, None) => mix(on_screen),
            };
        }
        place as u32
    }

    fn project(&self, corner: &Corner, w: f64) -> [u32; 4] {
        let Plan { scale, offset, .. } = self.plan;
        let [x, y, z] = [0, 1, 2]
            .map(|axis| corner.position[axis] / w * f64::from(scale[axis]) + f64::from(offset[axis]));
        let snap = |at: f64| at.clamp(GUARD[0].into(), GUARD[1].into()).round_ties_even() as i32 as u32;
        [snap(x), snap(y), (z as f32).to_bits(), ((1.0 / w) as f32).to_bits()]
    }
}
