//! Coverage, clipping, interpolation and order.

use proptest::prelude::*;

use super::super::state::{CullMode, LineMode, StencilOp, Topology};
use super::*;
use crate::texture::CompareOp;

fn pixel(pixels: &[f32], x: u32, y: u32) -> f32 {
    pixels[(y * SIZE + x) as usize]
}

fn with_topology(topology: Topology, vertices: Vec<Vertex>) -> Scene {
    let mut scene = Scene::new(vertices);
    scene.description.state.fixed.topology = topology;
    scene
}

/// A mesh of `cells` squared quads that reaches past every side, with its corners moved by `jitter`.
fn mesh(cells: u32, jitter: &[f32]) -> Scene {
    let step = SIZE as f32 / (cells - 2) as f32;
    let mut jitter = jitter.iter().cycle();
    // Halves of a pixel put many samples exactly on edges.
    let mut place = |index: u32| ((index as f32 - 1.0 + jitter.next().unwrap()) * step * 2.0).round() / 2.0;
    let corners =
        (0..(cells + 1).pow(2)).map(|n| at(place(n % (cells + 1)), place(n / (cells + 1)), 0.5, 1.0));
    let mut scene = Scene::new(corners.collect());
    for first in (0..cells.pow(2)).map(|n| n + n / cells) {
        scene.indices.extend([0, 1, cells + 1, 1, cells + 1, cells + 2].map(|corner| first + corner));
    }
    scene
}

proptest! {
    #![proptest_config(crate::seeded(40))]

    #[test]
    fn a_mesh_covers_each_sample_once(cells in 3..40u32, jitter in prop::collection::vec(-0.15..0.15f32, 37), multisample: bool) {
        let mut scene = mesh(cells, &jitter);
        scene.description.state.fixed.multisample = multisample;
        prop_assert!(scene.draw().iter().all(|&count| count == 1.0));
    }

    #[test]
    fn a_fan_that_leaves_the_guard_band_covers_each_pixel_once(x in 0.0..150f32, y in 0.0..150f32, reach in 3..8i32) {
        let far = 10f32.powi(reach);
        let rim = [[-1.0, -0.9], [0.8, -1.0], [1.0, 0.7], [-0.6, 1.0], [-1.0, -0.9]];
        let vertices = [at(x, y, 0.5, 1.0)].into_iter().chain(rim.map(|[x, y]| at(x * far, y * far, 0.5, 1.0)));
        prop_assert!(with_topology(Topology::TriangleFan, vertices.collect()).draw().iter().all(|&count| count == 1.0));
    }
}

#[test]
fn samples_on_top_and_left_edges_are_covered_and_on_the_others_not() {
    let corners = [[2.5, 2.5], [6.5, 2.5], [2.5, 5.5], [6.5, 5.5]].map(|[x, y]| at(x, y, 0.5, 1.0));
    let pixels = with_topology(Topology::TriangleStrip, corners.to_vec()).draw();
    assert_eq!((pixels.iter().sum::<f32>(), pixel(&pixels, 2, 2), pixel(&pixels, 5, 4)), (12.0, 1.0, 1.0));
}

#[test]
fn the_near_plane_cuts_a_triangle_unless_depth_clipping_is_off() {
    let mut scene =
        Scene::new(cover(0.0, 1.0).into_iter().map(|[x, y, _, w, value]| [x, y, x, w, value]).collect());
    assert!(scene.draw().chunks(SIZE as usize).all(|row| row[..75] == [0.0; 75] && row[75..] == [1.0; 75]));
    scene.description.state.fixed.depth_clip = false;
    assert!(scene.draw().iter().all(|&count| count == 1.0));
}

#[test]
fn varyings_follow_their_interpolation_through_the_clipper() {
    // The right side is three times as far away, and its last fifth lies beyond the far plane.
    let distant =
        |[x, y, ..]: Vertex| if x > 0.0 { [3.0 * x, 3.0 * y, 3.75, 3.0, 1.0] } else { [x, y, 0.0, 1.0, 0.0] };
    let t = 75.5 / SIZE as f32;
    let cases = [
        (Interpolation::Linear, t),
        (Interpolation::Perspective, t / (3.0 - 2.0 * t)),
        (Interpolation::Flat, 0.0),
    ];
    for (interpolation, expected) in cases {
        let scene = Scene { interpolation, ..Scene::new(cover(0.0, 0.0).into_iter().map(distant).collect()) };
        assert!((pixel(&scene.draw(), 75, 10) - expected).abs() < 1e-4, "{interpolation:?}");
    }
}

#[test]
fn the_last_triangle_wins_at_any_number_of_threads() {
    let layers = (0..3000)
        .flat_map(|n| [[60.0, 60.0], [80.0, 60.0], [60.0, 80.0]].map(|[x, y]| at(x, y, 0.5, n as f32)));
    let mut scene = Scene::new(layers.collect());
    scene.description.blends[0] = Blend::OPAQUE;
    for threads in [1, 2, 5] {
        scene.threads = threads;
        assert!(scene.draw().iter().all(|&value| value == 0.0 || value == 2999.0));
        assert_eq!(pixel(&scene.draw(), 65, 65), 2999.0);
    }
}

#[test]
fn depth_and_stencil_tests_see_earlier_triangles_of_the_draw() {
    let mut scene = Scene::new([cover(0.5, 1.0), cover(0.7, 2.0), cover(0.2, 4.0), cover(0.1, 8.0)].concat());
    let fixed = &mut scene.description.state.fixed;
    (fixed.depth_test, fixed.depth_write, fixed.depth_compare_op) = (true, true, CompareOp::Less);
    assert!(scene.draw().iter().all(|&sum| sum == 13.0));
    scene.description.state.fixed.stencil_test = true;
    for face in &mut scene.description.state.stencil {
        (face.compare_op, face.reference, face.pass_op) =
            (CompareOp::Greater, 2, StencilOp::IncrementAndClamp);
        (face.compare_mask, face.write_mask) = (0xff, 0xff);
    }
    assert!(scene.draw().iter().all(|&sum| sum == 5.0));
}

#[test]
fn a_restarted_strip_keeps_its_winding_across_jobs() {
    let corners = [[0.0, 0.0], [0.0, 2.0], [2.0, 0.0], [2.0, 2.0]].map(|[x, y]| at(x, y, 0.5, 1.0));
    let mut scene = with_topology(Topology::TriangleStrip, corners.to_vec());
    scene.indices = [0, 1, 2, 3, u32::MAX].repeat(1500);
    let fixed = &mut scene.description.state.fixed;
    (fixed.primitive_restart, fixed.cull_mode) = (true, CullMode::Back);
    assert_eq!(scene.draw().iter().sum::<f32>(), 4.0 * 1500.0);
}

#[test]
fn joined_bresenham_lines_light_each_column_once() {
    let joints = [[10.5, 10.5], [70.5, 40.5], [140.5, 30.5]].map(|[x, y]| at(x, y, 0.5, 1.0));
    let mut scene = with_topology(Topology::LineStrip, joints.to_vec());
    scene.description.state.fixed.line_mode = LineMode::Bresenham;
    let pixels = scene.draw();
    for x in 0..SIZE {
        assert_eq!((0..SIZE).map(|y| pixel(&pixels, x, y)).sum::<f32>(), f32::from((10..140).contains(&x)));
    }
}

#[test]
fn a_wide_line_is_a_rectangle_and_a_point_a_pixel() {
    let mut scene =
        with_topology(Topology::LineList, vec![at(10.0, 64.0, 0.5, 1.0), at(110.0, 64.0, 0.5, 1.0)]);
    scene.description.state.line.width = 4.0;
    assert_eq!(scene.draw().iter().sum::<f32>(), 400.0);
    let pixels = with_topology(Topology::PointList, vec![at(64.5, 3.5, 0.5, 1.0)]).draw();
    assert_eq!((pixels.iter().sum::<f32>(), pixel(&pixels, 64, 3)), (1.0, 1.0));
}

#[test]
fn a_vertex_past_the_end_of_its_buffer_reads_as_zero() {
    let mut scene = Scene::new(cover(0.5, 1.0));
    scene.indices = vec![0, 1, 2, 3, 4, 5, 0, 1, 1 << 30];
    assert!(scene.draw().iter().all(|&sum| sum.is_finite() && sum >= 1.0));
}

#[test]
fn a_draw_that_fills_several_batches_loses_no_triangle() {
    let corners = [[63.0, 63.0], [66.0, 63.0], [63.0, 66.0]].map(|[x, y]| at(x, y, 0.5, 1.0));
    let scene = Scene { indices: [0, 1, 2].repeat(600_000), ..Scene::new(corners.to_vec()) };
    let pixels = scene.draw();
    assert_eq!([pixel(&pixels, 63, 63), pixel(&pixels, 64, 63), pixel(&pixels, 63, 64)], [600_000.0; 3]);
}
