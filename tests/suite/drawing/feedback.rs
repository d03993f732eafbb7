//! Transform feedback, and the queries that count primitives and invocations.

use ash::ext;
use ash::vk::{self, PrimitiveTopology as Topology};
use vkseu_apps::gpu::{Gpu, Graphics};
use vkseu_tests::rigs::{NONE, feedback_buffer, query_pool, staged, with_feedback, with_queries};
use vkseu_tests::{Stage, glsl, lavapipe, vkseu};

use super::{CROSSED, Easel, RGBA, SHADED};

const NO_COUNTER: vk::Buffer = vk::Buffer::null();
const UNWRITTEN: u32 = 77;

fn result<const N: usize>(gpu: &Gpu, pool: vk::QueryPool) -> [u32; N] {
    let mut values = [[0; N]];
    // SAFETY: the pool's one query has this many values.
    unsafe { gpu.device.get_query_pool_results(pool, 0, &mut values, vk::QueryResultFlags::WAIT).unwrap() };
    values[0]
}

#[test]
fn a_full_buffer_takes_whole_primitives_and_a_counter_resumes_it() {
    let vertex = "layout(location = 0, xfb_buffer = 0, xfb_offset = 4, xfb_stride = 8) out int index;
        void main() { index = gl_VertexIndex; gl_Position = vec4(0); }";
    for gpu in [vkseu(), lavapipe()] {
        let (easel, vertex) = (Easel::new(&gpu, RGBA, SHADED).unwrap(), glsl(Stage::Vertex, vertex));
        let mut state = Graphics { topology: Topology::TRIANGLE_STRIP, ..Graphics::new(&vertex, &[]) };
        state.raster.rasterizer_discard_enable = vk::TRUE;
        let pipeline = easel.pipeline(&state).unwrap();
        let [words, count] = [22, 1].map(|words| gpu.buffer("", &vec![UNWRITTEN; words]).unwrap());
        let [buffer, counter] = [words, count].map(|contents| feedback_buffer(&gpu, "", contents).unwrap());
        let pool = query_pool(&gpu, vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT, 0).unwrap();
        for (vertices, start, expected) in [(0..4, NO_COUNTER, [2, 2]), (10..15, counter, [1, 3])] {
            let drawn = gpu.run(|recorder| {
                with_queries(recorder, &[pool], || {
                    recorder.pass(&easel.pass, || {
                        recorder.bind(pipeline, &[]);
                        with_feedback(recorder, &[buffer], [start, counter], || {
                            recorder.draw(vertices.clone(), 1)
                        });
                    });
                });
                recorder.barrier();
            });
            drawn.unwrap();
            assert_eq!(result(&gpu, pool), expected, "{}", gpu.name());
        }
        let indices = [0, 1, 2, 1, 3, 2, 10, 11, 12, UNWRITTEN, UNWRITTEN];
        assert_eq!(
            gpu.read::<[u32; 2]>(words).unwrap(),
            indices.map(|index| [UNWRITTEN, index]),
            "{}",
            gpu.name()
        );
        assert_eq!(gpu.read::<u32>(count).unwrap(), [72]);
    }
}

#[test]
fn each_stream_of_a_geometry_shader_goes_to_its_own_buffer() {
    let geometry = glsl(
        Stage::Geometry,
        "layout(points, invocations = 2) in; layout(points, max_vertices = 3) out;
        layout(location = 0, stream = 0, xfb_buffer = 0, xfb_offset = 0) out int first;
        layout(location = 1, stream = 2, xfb_buffer = 1, xfb_offset = 0) out int third;
        void main() {
            int own = 10 * gl_PrimitiveIDIn + gl_InvocationID;
            gl_PointSize = 1;
            third = -own; EmitStreamVertex(2);
            if (gl_InvocationID == 0) { first = own; EmitStreamVertex(0); }
        }",
    );
    let gpu = vkseu();
    let easel = Easel::new(&gpu, RGBA, SHADED).unwrap();
    let more_stages = &[(vk::ShaderStageFlags::GEOMETRY, &geometry[..])];
    let mut state =
        Graphics { more_stages, topology: Topology::POINT_LIST, fragment_shader: &[], ..easel.state() };
    state.raster.rasterizer_discard_enable = vk::TRUE;
    let contents = [(); 2].map(|()| gpu.buffer("", &[UNWRITTEN; 4]).unwrap());
    let buffers = contents.map(|contents| feedback_buffer(&gpu, "", contents).unwrap());
    let drawn = easel.paint_with(&state, &CROSSED, |recorder| {
        with_feedback(recorder, &buffers, [NO_COUNTER; 2], || recorder.draw(0..2, 1));
    });
    drawn.unwrap();
    assert_eq!(contents.map(|buffer| gpu.read::<i32>(buffer).unwrap()), [[0, 10, 77, 77], [0, -1, -10, -11]]);
}

#[test]
fn a_draw_by_byte_count_draws_what_the_counter_holds() {
    let gpu = vkseu();
    let easel = Easel::new(&gpu, RGBA, SHADED).unwrap();
    let counter = feedback_buffer(&gpu, "", gpu.buffer("", &[8 + 5 * 32_u32]).unwrap()).unwrap();
    let api = ext::transform_feedback::Device::new(&gpu.instance, &gpu.device);
    let counted = easel.paint_with(&easel.state(), &CROSSED, |recorder| {
        // SAFETY: the extension is enabled, and the command buffer is in a pass.
        unsafe { (api.fp().cmd_draw_indirect_byte_count_ext)(recorder.handle, 1, 0, counter, 0, 8, 32) }
    });
    assert!(counted.unwrap() == easel.paint(&easel.state(), &CROSSED[..3]).unwrap());
}

#[test]
fn statistics_count_each_stage_and_change_no_pixel() {
    let gpu = vkseu();
    let bytes = staged(&gpu).unwrap().frame(&gpu, NONE, NONE).unwrap();
    let output = Vec::from_iter(bytes.as_chunks().0.iter().copied().map(u32::from_ne_bytes));
    let drawn = output[48..].iter().filter(|&&pixel| pixel == 0xcccc_cccc).count() as u32;
    // One patch of two points gives four vertices around a fifth, so four triangles, each drawn twice.
    assert_eq!(output[32..43], [2, 1, 2, 8, 8, 8, 8, drawn, 1, 5, 0]);

    let easel = Easel::new(&gpu, RGBA, SHADED).unwrap();
    let (pipeline, vertices) = (easel.pipeline(&easel.state()).unwrap(), gpu.buffer("", &CROSSED).unwrap());
    let pool = query_pool(&gpu, vk::QueryType::PIPELINE_STATISTICS, 0b111).unwrap();
    let counted = gpu.run(|recorder| {
        with_queries(recorder, &[pool], || {
            recorder.pass(&easel.pass, || {
                recorder.bind(pipeline, &[]);
                recorder.vertices(0, vertices);
                recorder.draw(0..6, 3);
            });
        });
    });
    let counted = counted.and_then(|()| gpu.download(easel.shown)).unwrap();
    assert_eq!(result(&gpu, pool), [18, 6, 18]);
    assert!(
        counted == easel.paint_with(&easel.state(), &CROSSED, |recorder| recorder.draw(0..6, 3)).unwrap()
    );
}

#[test]
fn without_a_geometry_shader_only_the_first_stream_has_primitives() {
    let gpu = vkseu();
    let easel = Easel::new(&gpu, RGBA, SHADED).unwrap();
    let draws = |stream| {
        let mut chosen =
            vk::PipelineRasterizationStateStreamCreateInfoEXT::default().rasterization_stream(stream);
        let raster = easel.state().raster.push_next(&mut chosen);
        let pixels = easel.paint(&Graphics { raster, ..easel.state() }, &CROSSED).unwrap().pixels;
        pixels.iter().any(|&pixel| pixel != pixels[0])
    };
    assert!(draws(0) && !draws(1));
}
