//! The fixed-function tessellator, as in the specification's chapter "Tessellation".
//!
//! Coordinates are fixed-point numbers that a float holds exactly. So an edge's points are symmetric, a
//! triangle's three coordinates add up to one, and two patches agree on the edge that they share.

use crate::isa::{Domain, Spacing, TessellationModes, Winding};
use crate::raster::MAX_TESSELLATION_LEVEL;

/// The four outer levels, then the two inner ones.
pub(super) type Levels = [f32; 6];

const ONE: u32 = 1 << 24;
/// The shortest segment. It keeps points distinct where a level is just above a whole number.
const SHORTEST: u32 = 1 << 8;

/// A bound on the vertices of a patch, for cutting work into tasks.
pub(super) fn most_vertices(levels: &Levels) -> usize {
    let highest = levels.iter().fold(1f32, |highest, &level| highest.max(level));
    (highest.min(MAX_TESSELLATION_LEVEL as f32) as usize + 3).pow(2)
}

/// The points that cut `0..=ONE` at a level, both ends included.
fn subdivide(level: f32, spacing: Spacing) -> Vec<u32> {
    let most = MAX_TESSELLATION_LEVEL as f32;
    // `max` turns NaN into the lowest level.
    let (level, segments) = match spacing {
        Spacing::Unspecified | Spacing::Equal => {
            let level = level.max(1.0).ceil().min(most);
            (level, level as usize)
        }
        Spacing::FractionalEven => {
            let level = if level > 2.0 { level.min(most) } else { 2.0 };
            (level, (level.ceil() as usize).next_multiple_of(2))
        }
        Spacing::FractionalOdd => {
            let level = if level > 1.0 { level.min(most - 1.0) } else { 1.0 };
            (level, level.ceil() as usize | 1)
        }
    };
    // The two short segments lie next to the middle, which is a point or a whole segment.
    let (whole, half) = (f64::from(ONE) / f64::from(level), segments / 2);
    let mut points = Vec::from_iter((0..=half).map(|index| (index as f64 * whole).round() as u32));
    if half != 0 {
        let middle = if segments % 2 == 0 { 0.0 } else { whole };
        points[half] = (((f64::from(ONE) - middle) / 2.0).round() as u32).max(points[half - 1] + SHORTEST);
    }
    if half != 0 && segments % 2 == 0 {
        (points[half - 1], points[half]) = (points[half - 1].min(ONE / 2 - SHORTEST), ONE / 2);
    }
    let mirrored = Vec::from_iter(points[..segments - half].iter().rev().map(|point| ONE - point));
    [points, mirrored].concat()
}

/// Likewise for an inner level of a patch that is cut at all, where one counts as a little more.
fn subdivide_inner(level: f32, spacing: Spacing) -> Vec<u32> {
    match spacing {
        // The two new segments have no length. A patch whose outer levels are all one has no triangle clear
        // of the border, and rule 6 of "Tessellation Invariance" forbids other outer levels to add one.
        Spacing::FractionalOdd if subdivide(level, spacing).len() == 2 => vec![0, 0, ONE, ONE],
        _ => subdivide(level.max(1f32.next_up()), spacing),
    }
}

/// The vertices and primitives of one patch.
#[derive(Default)]
pub(super) struct Pattern {
    pub coordinates: Vec<[f32; 3]>,
    pub indices: Vec<u32>,
}

/// Vertices along one side of a ring, each with its position along that side.
type Side = Vec<(u32, u32)>;

impl Pattern {
    fn vertex(&mut self, coordinates: [u32; 3]) -> u32 {
        self.coordinates.push(coordinates.map(|coordinate| coordinate as f32 / ONE as f32));
        self.coordinates.len() as u32 - 1
    }

    /// Adds a closed ring, counter-clockwise. `place` gives the coordinates of a position along a side.
    fn ring(&mut self, sides: &[&[u32]], place: impl Fn(usize, u32) -> [u32; 3]) -> Vec<Side> {
        let first = self.coordinates.len() as u32;
        let mut ring = Vec::new();
        for (number, positions) in sides.iter().enumerate() {
            let (&end, own) = positions.split_last().expect("a side has a point");
            let mut side: Side =
                own.iter().map(|&position| (self.vertex(place(number, position)), position)).collect();
            // A side ends at the next one's first vertex. A ring that is one point has only that.
            if own.is_empty() && number == 0 {
                self.vertex(place(number, end));
            }
            let is_last = number + 1 == sides.len() || own.is_empty();
            side.push((if is_last { first } else { self.coordinates.len() as u32 }, end));
            ring.push(side);
        }
        ring
    }

    /// Fills the gap between a side of a ring and that of the next ring inwards.
    fn stitch(&mut self, mut outer: &[(u32, u32)], mut inner: &[(u32, u32)]) {
        let middle = |side: &[(u32, u32)]| side.get(1).map_or(u32::MAX, |next| side[0].1 + next.1);
        while outer.len() + inner.len() > 2 {
            if middle(outer) <= middle(inner) {
                self.indices.extend([outer[0].0, outer[1].0, inner[0].0]);
                outer = &outer[1..];
            } else {
                self.indices.extend([outer[0].0, inner[1].0, inner[0].0]);
                inner = &inner[1..];
            }
        }
    }

    fn triangles(&mut self, [u0, v0, w0, _, inner, _]: Levels, spacing: Spacing) {
        // A side runs from one corner to the next, and `depth` is the third corner's share.
        let place = |side: usize, position: u32, depth: u32| {
            let mut coordinates = [ONE - position - depth / 2, position - depth / 2, depth];
            coordinates.rotate_right(side);
            coordinates
        };
        let sides = [w0, u0, v0].map(|level| subdivide(level, spacing));
        let mut outer =
            self.ring(&sides.each_ref().map(|side| &side[..]), |side, position| place(side, position, 0));
        if self.coordinates.len() > 3 || subdivide(inner, spacing).len() > 2 {
            let points = subdivide_inner(inner, spacing);
            for inset in 1..points.len().div_ceil(2) {
                // The corner of this ring lies where the perpendiculars through two sides' points meet.
                let (side, depth) = (&points[inset..points.len() - inset], points[inset] / 3 * 2);
                let ring = self.ring(&[side; 3], |side, position| place(side, position, depth));
                outer.iter().zip(&ring).for_each(|(outer, inner)| self.stitch(outer, inner));
                outer = ring;
            }
        }
        if outer[0].len() == 2 {
            self.indices.extend(outer.iter().map(|side| side[0].0));
        }
    }

    fn quads(&mut self, [u0, v0, u1, v1, inner_u, inner_v]: Levels, spacing: Spacing) {
        let sides = [v0, u1, v1, u0].map(|level| subdivide(level, spacing));
        let place =
            |side: usize, at: u32| [[at, 0, 0], [ONE, at, 0], [ONE - at, ONE, 0], [0, ONE - at, 0]][side];
        let outer = self.ring(&sides.each_ref().map(|side| &side[..]), place);
        if self.coordinates.len() == 4
            && [inner_u, inner_v].iter().all(|&level| subdivide(level, spacing).len() == 2)
        {
            return self.indices.extend([0, 1, 2, 0, 2, 3]);
        }
        let [us, vs] = [inner_u, inner_v].map(|level| subdivide_inner(level, spacing));
        let (us, vs, first) = (&us[1..us.len() - 1], &vs[1..vs.len() - 1], self.coordinates.len());
        vs.iter().for_each(|&v| us.iter().for_each(|&u| _ = self.vertex([u, v, 0])));
        let (at, right, top) = (
            |column: usize, row: usize| (first + row * us.len() + column) as u32,
            us.len() - 1,
            vs.len() - 1,
        );
        for (column, row) in (0..top).flat_map(|row| (0..right).map(move |column| (column, row))) {
            let [a, b, c, d] =
                [at(column, row), at(column + 1, row), at(column + 1, row + 1), at(column, row + 1)];
            // Diagonals point to the middle, so that the pattern is one of concentric rings.
            let rises = (2 * column < right) == (2 * row < top);
            self.indices.extend(if rises { [a, b, c, a, c, d] } else { [a, b, d, b, c, d] });
        }
        // The points are symmetric, so a side that runs backwards has the same positions.
        let inner: [Side; 4] = [
            (0..=right).map(|n| (at(n, 0), us[n])).collect(),
            (0..=top).map(|n| (at(right, n), vs[n])).collect(),
            (0..=right).map(|n| (at(right - n, top), us[n])).collect(),
            (0..=top).map(|n| (at(0, top - n), vs[n])).collect(),
        ];
        outer.iter().zip(&inner).for_each(|(outer, inner)| self.stitch(outer, inner));
    }

    fn isolines(&mut self, [lines, segments, ..]: Levels, spacing: Spacing) {
        let (vs, us) = (subdivide(lines, Spacing::Equal), subdivide(segments, spacing));
        for &v in &vs[..vs.len() - 1] {
            let line = Vec::from_iter(us.iter().map(|&u| self.vertex([u, v, 0])));
            self.indices.extend(line.array_windows::<2>().flatten());
        }
    }
}

/// It keeps the last pattern, since neighbouring patches often have the same levels.
#[derive(Default)]
pub(super) struct Tessellator {
    key: Option<(TessellationModes, bool, [u32; 6])>,
    pattern: Pattern,
}

impl Tessellator {
    /// The pattern is empty if the patch is discarded.
    pub fn run(&mut self, modes: TessellationModes, lower_left_origin: bool, levels: Levels) -> &Pattern {
        let key = (modes, lower_left_origin, levels.map(f32::to_bits));
        let pattern = &mut self.pattern;
        if self.key.replace(key) == Some(key) {
            return pattern;
        }
        pattern.coordinates.clear();
        pattern.indices.clear();
        let are_positive = |count: usize| levels[..count].iter().all(|&level| level > 0.0);
        match modes.domain {
            Domain::Triangles if are_positive(3) => pattern.triangles(levels, modes.spacing),
            Domain::Quads if are_positive(4) => pattern.quads(levels, modes.spacing),
            Domain::Isolines if are_positive(2) => pattern.isolines(levels, modes.spacing),
            Domain::Unspecified | Domain::Triangles | Domain::Quads | Domain::Isolines => {}
        }
        if modes.point_mode {
            pattern.indices = (0..pattern.coordinates.len() as u32).collect();
        } else if modes.domain != Domain::Isolines
            && (modes.winding == Winding::Clockwise) == lower_left_origin
        {
            // The triangles were made counter-clockwise with v upwards.
            pattern.indices.as_chunks_mut::<3>().0.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        pattern
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    fn modes(domain: Domain, spacing: Spacing) -> TessellationModes {
        TessellationModes {
            domain,
            spacing,
            winding: Winding::CounterClockwise,
            point_mode: false,
            output_vertices: 1,
        }
    }

    #[test]
    fn a_fractional_level_gives_two_short_segments_beside_the_middle() {
        let lengths = |level, spacing| {
            Vec::from_iter(subdivide(level, spacing).array_windows().map(|[a, b]| (b - a + 512) >> 10))
        };
        assert_eq!(lengths(3.2, Spacing::FractionalEven), [5120, 3072, 3072, 5120]);
        assert_eq!(lengths(2.0, Spacing::FractionalOdd), [4096, 8192, 4096]);
        assert_eq!(lengths(3.2, Spacing::Equal), [4096; 4]);
    }

    #[test]
    fn outer_levels_add_no_vertex_inside_a_patch_whose_odd_inner_levels_are_one() {
        for (domain, dimensions, vertices) in [(Domain::Triangles, 3, 18), (Domain::Quads, 2, 24)] {
            let (mut tessellator, levels) = (Tessellator::default(), [5.0, 5.0, 5.0, 5.0, 1.0, 1.0]);
            let points = &tessellator.run(modes(domain, Spacing::FractionalOdd), true, levels).coordinates;
            let is_on_border = |point: &[f32; 3]| point[..dimensions].iter().any(|&x| x == 0.0 || x == 1.0);
            assert!(points.len() == vertices && points.iter().all(is_on_border), "{points:?}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        /// Each edge is used once in each direction, or lies on the border, and the areas add up.
        #[test]
        fn triangles_cover_the_domain_once(
            levels in proptest::array::uniform6(prop_oneof![0.5f32..70.0, 0.5f32..3.0, (1u8..5).prop_map(f32::from)]),
            is_quad: bool,
            spacing in proptest::sample::select(Spacing::ALL),
        ) {
            let mut tessellator = Tessellator::default();
            let pattern = tessellator.run(modes(if is_quad { Domain::Quads } else { Domain::Triangles }, spacing), true, levels);
            prop_assert!(pattern.coordinates.len() <= most_vertices(&levels));
            let may_be_flat = spacing == Spacing::FractionalOdd && levels[4].min(levels[5]) <= 1.0;
            let (mut edges, mut total) = (BTreeSet::new(), 0.0);
            for &[a, b, c] in pattern.indices.as_chunks().0 {
                let [p, q, r] = [a, b, c].map(|index| pattern.coordinates[index as usize].map(f64::from));
                let area = ((q[0] - p[0]) * (r[1] - p[1]) - (r[0] - p[0]) * (q[1] - p[1])) / 2.0;
                prop_assert!(area > 0.0 || (area == 0.0 && may_be_flat), "{p:?} {q:?} {r:?}");
                total += area;
                prop_assert!([(a, b), (b, c), (c, a)].into_iter().all(|edge| edges.insert(edge)));
            }
            let whole = if is_quad { 1.0 } else { 0.5 };
            prop_assert!((total - whole).abs() < 1e-9);
            let border = edges.iter().filter(|&&(a, b)| !edges.contains(&(b, a))).count();
            let outer = levels[..if is_quad { 4 } else { 3 }].iter().map(|&level| subdivide(level, spacing).len() - 1);
            prop_assert_eq!(border, outer.sum::<usize>());
        }
    }
}
