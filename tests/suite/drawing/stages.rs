//! Tessellation and geometry shaders, layers, viewports, adjacency and several draws in one command.

use ash::ext;
use ash::vk::{self, PrimitiveTopology as Topology, ShaderStageFlags as Stages};
use vkseu_apps::gpu::{Attachment, Graphics, ImageInfo};
use vkseu_tests::rigs::{NONE, staged};
use vkseu_tests::{Experiment, Stage, glsl, vkseu};

use super::{BACKGROUND, CLOSE, CROSSED, Easel, RGBA, SHADED, SIZE, compare};

const VARYINGS: &str = "layout(location = 0) in vec4 given[]; layout(location = 0) out vec4 shade;";
/// Each primitive gets a colour of its own.
const NUMBERED: &str = "void main() { colour = vec4(shade.rg, 0.2 * gl_PrimitiveID, 1); }";

#[test]
fn a_tessellated_surface_is_lavapipes() {
    let control = glsl(
        Stage::TessellationControl,
        "layout(vertices = 4) out;
        layout(location = 0) in vec4 given[]; layout(location = 0) out vec4 shade[]; layout(location = 1) patch out float blue;
        void main() {
            gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID % gl_PatchVerticesIn].gl_Position;
            shade[gl_InvocationID] = given[gl_InvocationID % 3];
            barrier();
            if (gl_InvocationID == 0) blue = shade[2].b;
            gl_TessLevelOuter = float[](3, 4, 5, 6); gl_TessLevelInner = float[](7, 8);
        }",
    );
    for (name, modes) in [("ccw", "fractional_odd_spacing, ccw"), ("cw", "equal_spacing, cw")] {
        let evaluation = glsl(
            Stage::TessellationEvaluation,
            &format!(
                "layout(triangles, {modes}) in; {VARYINGS} layout(location = 1) patch in float blue;
                void main() {{
                    gl_Position = mat3x4(gl_in[3].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;
                    shade = mat3x4(given[0], given[1], given[2]) * gl_TessCoord * blue;
                }}"
            ),
        );
        compare(&format!("tessellation-{name}"), CLOSE, |gpu| {
            let easel = Easel::new(gpu, RGBA, NUMBERED)?;
            let more_stages = &[
                (Stages::TESSELLATION_CONTROL, &control[..]),
                (Stages::TESSELLATION_EVALUATION, &evaluation),
            ];
            let mut state = Graphics {
                more_stages,
                topology: Topology::PATCH_LIST,
                patch_control_points: 3,
                ..easel.state()
            };
            state.raster.cull_mode = vk::CullModeFlags::BACK;
            easel.paint(&state, &CROSSED)
        });
    }
}

#[test]
fn a_geometry_shader_reaches_every_layer_and_viewport_as_on_lavapipe() {
    // More layers than a batch has tiles for.
    const LAYERS: u32 = 40;
    let geometry = glsl(
        Stage::Geometry,
        &format!(
            "layout(triangles, invocations = 3) in; layout(triangle_strip, max_vertices = 8) out; {VARYINGS}
            void main() {{
                for (int i = 0; i < 8; i++) {{
                    gl_Position = gl_in[i % 3].gl_Position + vec4(0.1 * i, 0, 0, 0);
                    gl_Layer = 13 * gl_InvocationID + 12 * gl_PrimitiveIDIn; gl_ViewportIndex = i / 4;
                    shade = given[i % 3];
                    EmitVertex();
                    if (i == 3) EndPrimitive();
                }}
            }}"
        ),
    );
    compare("layers", CLOSE, |gpu| {
        let flat = ImageInfo::new(RGBA, SIZE, vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let shown = gpu.image(
            "layers",
            ImageInfo { layers: LAYERS, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..flat },
        )?;
        let pass = gpu.pass("layers", &[Attachment::cleared(shown, BACKGROUND)])?;
        let easel = Easel::on(
            gpu,
            pass,
            shown,
            "void main() { colour = vec4(shade.rg, gl_Layer / 40.0, gl_ViewportIndex); }",
        );
        let corner = vk::Rect2D {
            offset: vk::Offset2D { x: 30, y: 4 },
            extent: vk::Extent2D { width: 32, height: 24 },
        };
        let state = Graphics {
            more_stages: &[(Stages::GEOMETRY, &geometry)],
            more_viewports: &[corner],
            ..easel.state()
        };
        let plain = easel.pipeline(&easel.state())?;
        easel.paint_with(&state, &CROSSED, |recorder| {
            recorder.draw(0..6, 1);
            recorder.bind(plain, &[]);
            recorder.draw(0..3, 1);
        })
    });
}

#[test]
fn adjacency_and_primitive_ids_need_no_geometry_shader() {
    let vertices = [CROSSED, CROSSED.map(|[x, y, z, w, r, g, b, a]| [-y, x, z, w, g, b, r, a])].concat();
    for topology in [
        Topology::TRIANGLE_STRIP,
        Topology::TRIANGLE_LIST_WITH_ADJACENCY,
        Topology::TRIANGLE_STRIP_WITH_ADJACENCY,
    ] {
        compare(&format!("{topology:?}"), CLOSE, |gpu| {
            let easel = Easel::new(gpu, RGBA, NUMBERED)?;
            easel.paint(&Graphics { topology, ..easel.state() }, &vertices)
        });
    }
}

#[test]
fn each_of_several_draws_in_one_command_has_its_draw_index() {
    let gpu = vkseu();
    let mut easel = Easel::new(&gpu, RGBA, SHADED).unwrap();
    easel.shaders[0] = glsl(
        Stage::Vertex,
        "layout(location = 0) in vec4 position; layout(location = 1) in vec4 tint; layout(location = 0) out vec4 shade;
        void main() { gl_Position = position; shade = tint * (0.5 + 0.5 * (gl_DrawID + gl_InstanceIndex)); }",
    );
    let api = ext::multi_draw::Device::new(&gpu.instance, &gpu.device);
    let draws = [0, 99, 3].map(|first_vertex| vk::MultiDrawInfoEXT { first_vertex, vertex_count: 3 });
    // SAFETY: the extension is enabled, and both strides end within the list.
    let [at_once, one_by_one] = unsafe {
        [
            easel.paint_with(&easel.state(), &CROSSED, |it| {
                (api.fp().cmd_draw_multi_ext)(it.handle, 2, draws.as_ptr(), 1, 0, 16)
            }),
            easel.paint_with(&easel.state(), &CROSSED, |it| {
                (0..2).for_each(|n| gpu.device.cmd_draw(it.handle, 3, 1, 3 * n, n))
            }),
        ]
    };
    assert!(at_once.unwrap() == one_by_one.unwrap());
}

#[test]
fn the_stages_give_the_same_bits_and_time_at_any_thread_count_and_in_both_tiers() {
    let run = |device: &str| {
        let experiment = Experiment::new(&format!("device = {{ timing = 'work', {device} }}"));
        let gpu = experiment.bare_gpu();
        let output = staged(&gpu).unwrap().frame(&gpu, NONE, NONE).unwrap();
        drop(gpu);
        (output, experiment.events("summary")[0]["time_ns"].as_u64().unwrap())
    };
    let first = run("threads = 1");
    assert!(run("threads = 3") == first && run("native = false") == first);
}
