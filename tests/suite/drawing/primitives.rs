//! From vertices to fragments.

use ash::vk::{self, PrimitiveTopology as Topology};
use vkseu_apps::gpu::{ALPHA_BLEND, Graphics, depth_test};
use vkseu_tests::{Stage, glsl};

use super::{CLOSE, CROSSED, Easel, LOOSE, RGBA, SHADED, Tolerance, compare, compare_state};

#[test]
fn triangles_are_interpolated_in_perspective_in_lists_strips_and_fans() {
    for topology in [Topology::TRIANGLE_LIST, Topology::TRIANGLE_STRIP, Topology::TRIANGLE_FAN] {
        compare_state("triangles", CLOSE, SHADED, &CROSSED, |state| state.topology = topology);
    }
}

#[test]
fn edges_through_pixel_centres_are_drawn_once() {
    let corner = |x: f32, y: f32| [x / 32.0 - 1.0, y / 32.0 - 1.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.5];
    let fan = [
        (32.5, 32.5),
        (8.5, 8.5),
        (56.5, 8.5),
        (56.5, 32.5),
        (56.5, 56.5),
        (32.5, 56.5),
        (8.5, 56.5),
        (8.5, 8.5),
    ];
    compare_state("fill-rule", Tolerance(2, 0.0), SHADED, &fan.map(|(x, y)| corner(x, y)), |state| {
        (state.topology, state.blend) = (Topology::TRIANGLE_FAN, &[ALPHA_BLEND]);
    });
}

#[test]
fn points_have_a_size_and_coordinates() {
    let fragment = "void main() { colour = vec4(gl_PointCoord, shade.ba); }";
    compare_state("points", CLOSE, fragment, &CROSSED, |state| state.topology = Topology::POINT_LIST);
}

#[test]
fn lines_are_drawn_thin_wide_and_as_the_edges_of_polygons() {
    let cases = [
        (Topology::LINE_LIST, 1.0, vk::PolygonMode::FILL),
        (Topology::LINE_STRIP, 3.0, vk::PolygonMode::FILL),
        (Topology::TRIANGLE_LIST, 1.0, vk::PolygonMode::LINE),
    ];
    for (topology, width, mode) in cases {
        compare_state("lines", LOOSE, SHADED, &CROSSED, |state| {
            (state.topology, state.raster.line_width, state.raster.polygon_mode) = (topology, width, mode);
        });
    }
}

#[test]
fn faces_are_culled_and_told_apart() {
    let fragment = "void main() { colour = gl_FrontFacing ? shade : shade.bgra; }";
    for mode in [vk::CullModeFlags::NONE, vk::CullModeFlags::BACK] {
        compare_state("culling", CLOSE, fragment, &CROSSED, |state| state.raster.cull_mode = mode);
    }
}

#[test]
fn triangles_are_clipped_or_clamped_at_the_near_and_far_planes() {
    let mut vertices = CROSSED;
    (vertices[0][2], vertices[1][2], vertices[5][0], vertices[5][3]) = (-0.6, 3.1, -9.0, -0.5);
    for clamp in [vk::FALSE, vk::TRUE] {
        compare_state("clipping", CLOSE, SHADED, &vertices, |state| state.raster.depth_clamp_enable = clamp);
        compare("contrary-clipping", CLOSE, |gpu| {
            let easel = Easel::new(gpu, RGBA, SHADED)?;
            let mut clip = vk::PipelineRasterizationDepthClipStateCreateInfoEXT::default();
            let mut state = easel.state();
            (state.raster.depth_clamp_enable, clip.depth_clip_enable) = (clamp, clamp);
            state.raster = state.raster.push_next(&mut clip);
            easel.paint(&state, &vertices)
        });
    }
}

#[test]
fn an_indirect_draw_is_indexed_and_instanced_and_restarts_its_strip() {
    compare("indirect", CLOSE, |gpu| {
        let easel = Easel::new(gpu, RGBA, SHADED)?;
        let indices = gpu.buffer("indices", &[9_u16, 0, 1, 2, 3, u16::MAX, 5, 4, 0])?;
        let arguments = gpu.buffer("arguments", &[8_u32, 3, 1, 0, 0])?;
        let state = Graphics { topology: Topology::TRIANGLE_STRIP, restart: true, ..easel.state() };
        easel.paint_with(&state, &CROSSED, |recorder| {
            recorder.indices(indices, vk::IndexType::UINT16);
            // SAFETY: the buffer holds one command, and the pass has begun.
            unsafe { gpu.device.cmd_draw_indexed_indirect(recorder.handle, arguments.handle, 0, 1, 20) };
        })
    });
}

#[test]
fn packed_attributes_step_with_the_instance() {
    let vertex = "layout(location = 0) in vec4 position; layout(location = 2) in vec2 shift; layout(location = 3) in vec4 tint;
        layout(location = 0) out vec4 shade;
        void main() { gl_Position = position + vec4(shift, 0, 0); shade = tint; }";
    compare("instances", CLOSE, |gpu| {
        let (easel, vertex_shader) = (Easel::new(gpu, RGBA, SHADED)?, &glsl(Stage::Vertex, vertex));
        let instances = gpu.buffer("instances", &[0x1000_e000_u32, 0xff20_80c0, 0xd000_3000, 0x80f0_4010])?;
        let per_instance = &[vk::Format::R16G16_SNORM, RGBA];
        easel.paint_with(&Graphics { vertex_shader, per_instance, ..easel.state() }, &CROSSED, |recorder| {
            recorder.vertices(1, instances);
            recorder.draw(0..3, 2);
        })
    });
}

#[test]
fn dynamic_state_overrides_the_pipeline() {
    use vk::DynamicState as State;
    compare("dynamic-state", CLOSE, |gpu| {
        let easel = Easel::new(gpu, RGBA, SHADED)?;
        let extended = ash::ext::extended_dynamic_state::Device::new(&gpu.instance, &gpu.device);
        let dynamic = &[State::VIEWPORT, State::SCISSOR, State::DEPTH_COMPARE_OP, State::DEPTH_BIAS];
        let mut state = Graphics { dynamic, depth_stencil: depth_test(), ..easel.state() };
        (state.raster.depth_bias_enable, state.depth_stencil.depth_compare_op) =
            (vk::TRUE, vk::CompareOp::NEVER);
        let flipped =
            vk::Viewport { x: 4.0, y: 60.0, width: 56.0, height: -50.0, min_depth: 0.1, max_depth: 0.7 };
        easel.paint_with(&state, &CROSSED, |recorder| {
            recorder.scissor(vk::Extent2D { width: 45, height: 52 }.into());
            for (vertices, slope) in [(0..3, 0.0), (3..6, 9.0)] {
                // SAFETY: the command buffer is recording, and the extension is enabled.
                unsafe {
                    gpu.device.cmd_set_viewport(recorder.handle, 0, &[flipped]);
                    gpu.device.cmd_set_depth_bias(recorder.handle, 2.0, 0.0, slope);
                    extended.cmd_set_depth_compare_op(recorder.handle, vk::CompareOp::LESS);
                }
                recorder.draw(vertices, 1);
            }
        })
    });
}
