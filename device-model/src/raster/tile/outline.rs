//! The edges and the interpolation weights of triangles, lines and points, from their vertices in subpixels.

use crate::raster::PIXEL;
use crate::raster::geometry::cross;
use crate::raster::state::LineMode;
use crate::simd::Vector;

#[inline(always)]
fn negated<V: Vector>(vector: [V; 2]) -> [V; 2] {
    minus([V::splat(0); 2], vector)
}

#[inline(always)]
pub(super) fn minus<V: Vector>(a: [V; 2], b: [V; 2]) -> [V; 2] {
    [a[0].sub(b[0]), a[1].sub(b[1])]
}

#[inline(always)]
pub(super) fn floats<V: Vector>([x, y]: [V; 2]) -> [V; 2] {
    [x.int_to_float(), y.int_to_float()]
}

/// The normal of the way from `from` to `to`. It points into a clockwise triangle.
#[inline(always)]
fn normal<V: Vector>(from: [V; 2], to: [V; 2]) -> [V; 2] {
    [from[1].sub(to[1]), to[0].sub(from[0])]
}

/// A point on each edge of a shape, and the edge's inward normal.
type Outline<V> = [[[V; 2]; 2]; 4];
/// How the weights of the second and the third vertex change with x and with y.
type Weights<V> = [[V; 2]; 2];

#[inline(always)]
pub(super) fn triangle<V: Vector>([a, b, c]: [[V; 2]; 3]) -> (Outline<V>, Weights<V>) {
    let (facing_c, facing_a, facing_b) = (normal(a, b), normal(b, c), normal(c, a));
    let scale = V::splat_f(PIXEL as f32).fdiv(cross(floats(minus(b, a)), floats(minus(c, a))));
    let (u, v) = (floats(facing_b), floats(facing_c));
    let weights = [[u[0].fmul(scale), u[1].fmul(scale)], [v[0].fmul(scale), v[1].fmul(scale)]];
    ([[a, facing_c], [b, facing_a], [c, facing_b], [c, facing_b]], weights)
}

#[inline(always)]
pub(super) fn line<V: Vector>(
    start: [V; 2],
    end: [V; 2],
    mode: LineMode,
    half_width: i32,
) -> (Outline<V>, Weights<V>) {
    let (along, across, zero) = (minus(end, start), normal(start, end), V::splat(0));
    let [x, y] = floats(along);
    let squared = x.fma(x, y.fmul(y));
    let scale = V::splat_f(PIXEL as f32).fdiv(squared);
    let side = match mode {
        LineMode::Rectangular => {
            let (ratio, [x, y]) = (V::splat_f(half_width as f32).fdiv(squared.fsqrt()), floats(across));
            [x.fmul(ratio).round_to_int(), y.fmul(ratio).round_to_int()]
        }
        LineMode::Bresenham => {
            let (half, steep) = (V::splat(half_width as u32), x.fmul(x).flt(y.fmul(y)));
            let minus_half = zero.sub(half);
            [across[0].select(minus_half, half).and(steep), across[1].select(minus_half, half).and_not(steep)]
        }
    };
    let (one, other) = ([minus(start, side), across], [minus(start, negated(side)), negated(across)]);
    // The ends of a Bresenham line are those of its bounds.
    let ends =
        if mode == LineMode::Rectangular { [[start, along], [end, negated(along)]] } else { [one, other] };
    ([one, other, ends[0], ends[1]], [[x.fmul(scale), y.fmul(scale)], [zero; 2]])
}

/// Its weights are its point coordinates, less a half.
#[inline(always)]
pub(super) fn point<V: Vector>(centre: [V; 2], half: V) -> (Outline<V>, Weights<V>) {
    let (zero, one, minus_one) = (V::splat(0), V::splat(1), V::splat(u32::MAX));
    let (low, high) = (minus(centre, [half; 2]), minus(centre, negated([half; 2])));
    let scale = V::splat_f(PIXEL as f32 / 2.0).fdiv(half.int_to_float());
    let outline =
        [[low, [one, zero]], [low, [zero, one]], [high, [minus_one, zero]], [high, [zero, minus_one]]];
    (outline, [[scale, zero], [zero, scale]])
}
