//! Filled triangles, eight at a time: facing, culling and bounds.

use super::bins::{Bins, Primitive};
use crate::raster::plan::Plan;
use crate::raster::state::{CullMode, FrontFace};
use crate::raster::{Lanes, PIXEL, SUBPIXEL_BITS, bits};
use crate::simd::{LANES, Vector, vectorised};

/// `a.x * b.y - a.y * b.x` of floats that are whole numbers. The rounding error of one product is
/// added back, so the sign is exact.
#[inline(always)]
pub(in crate::raster) fn cross<V: Vector>(a: [V; 2], b: [V; 2]) -> V {
    let sign = V::splat(1 << 31);
    let minus_y = a[1].xor(sign);
    let product = minus_y.fmul(b[0]);
    a[0].fma(b[1], product).fadd(minus_y.fma(b[0], product.xor(sign)))
}

/// Eight triangles as the bins take them.
pub(super) struct Classified {
    /// A bit for each that may cover a sample.
    pub visible: u8,
    vertices: [Lanes; 3],
    front: Lanes,
    bounds: [Lanes; 2],
}

impl Classified {
    #[inline(always)]
    pub fn new<V: Vector>(plan: &Plan, bins: &Bins, places: [Lanes; 3]) -> Self {
        let mut corners = [[V::splat(0); 2]; 3];
        for (corner, places) in corners.iter_mut().zip(&places) {
            let mut quads = [[0; 4]; LANES];
            for (quad, &place) in quads.iter_mut().zip(places) {
                *quad = bins.quads[place as usize];
            }
            let [x, y, ..] = V::from_quads(quads);
            *corner = [x, y];
        }
        let [a, b, c] = corners;
        let area = cross(
            [b[0].sub(a[0]).int_to_float(), b[1].sub(a[1]).int_to_float()],
            [c[0].sub(a[0]).int_to_float(), c[1].sub(a[1]).int_to_float()],
        );
        let (counter_clockwise, clockwise) = (area.flt(V::splat(0)), V::splat(0).flt(area));
        let (front, back) = match plan.state.fixed.front_face {
            FrontFace::CounterClockwise => (counter_clockwise, clockwise),
            FrontFace::Clockwise => (clockwise, counter_clockwise),
        };
        let mut visible = match plan.state.fixed.cull_mode {
            CullMode::None => front.or(back),
            CullMode::Front => back,
            CullMode::Back => front,
            CullMode::FrontAndBack => V::splat(0),
        };
        let (inset, shift, scissor) = (plan.sample_inset() as u32, V::splat(SUBPIXEL_BITS), plan.scissor);
        let mut bounds = [V::splat(0); 2];
        for (axis, [from, to]) in
            [[scissor.left, scissor.right], [scissor.top, scissor.bottom]].into_iter().enumerate()
        {
            let low = a[axis].smin(b[axis]).smin(c[axis]).add(V::splat(inset - 1));
            let high = a[axis].smax(b[axis]).smax(c[axis]).add(V::splat(PIXEL as u32 - inset));
            let (start, end) = (low.sshr(shift).smax(V::splat(from)), high.sshr(shift).smin(V::splat(to)));
            visible = visible.and(start.slt(end));
            let half = V::splat(16 * axis as u32);
            bounds = [bounds[0].or(start.shl(half)), bounds[1].or(end.shl(half))];
        }
        let (second, third) = (V::from_array(places[1]), V::from_array(places[2]));
        let turned = [clockwise.select(second, third), clockwise.select(third, second)];
        Self {
            visible: visible.to_mask(),
            vertices: [places[0], turned[0].to_array(), turned[1].to_array()],
            front: front.to_array(),
            bounds: [bounds[0].to_array(), bounds[1].to_array()],
        }
    }

    #[inline(always)]
    pub fn push(&self, lane: usize, bins: &mut Bins) {
        let (lane, [a, b, c], [start, end]) = (lane % LANES, &self.vertices, &self.bounds);
        let (vertices, bounds) = ([a[lane], b[lane], c[lane]], [start[lane], end[lane]]);
        bins.push(Primitive { vertices, front: self.front[lane], bounds }, Some(0));
    }
}

vectorised! {
    /// Bins the triangles of a clipped polygon, given the places of its corners.
    pub(super) fn polygon(plan: &Plan, bins: &mut Bins, corners: &[u32]) = polygon_with;
}

#[inline(always)]
fn polygon_with<V: Vector>(plan: &Plan, bins: &mut Bins, corners: &[u32]) {
    for first in (2..corners.len()).step_by(LANES) {
        let mut places = [[corners[0]; LANES]; 3];
        for (lane, last) in (first..corners.len()).take(LANES).enumerate() {
            (places[1][lane], places[2][lane]) = (corners[last - 1], corners[last]);
        }
        let classified = Classified::new::<V>(plan, bins, places);
        bits(classified.visible.into()).for_each(|lane| classified.push(lane as usize, bins));
    }
}
