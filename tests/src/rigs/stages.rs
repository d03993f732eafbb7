//! A workload for tessellation, a geometry shader, layers, viewports, transform feedback and their queries.

use std::sync::LazyLock;

use anyhow::Result;
use ash::ext;
use ash::vk::{self, ImageUsageFlags as Usage, ShaderStageFlags as Stages};
use vkseu_apps::gpu::{Attachment, Buffer, Gpu, Graphics, ImageInfo, Recorder};

use super::{Rig, alias};
use crate::{Stage, glsl};

/// The memory of `contents`, as a buffer for transform feedback and its counters.
pub fn feedback_buffer(gpu: &Gpu, name: &str, contents: Buffer) -> Result<vk::Buffer> {
    use vk::BufferUsageFlags as Usage;
    let usage = Usage::TRANSFORM_FEEDBACK_BUFFER_EXT | Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT;
    alias(gpu, name, contents, usage | Usage::INDIRECT_BUFFER)
}

/// Records `draws` with transform feedback to `buffers`. The first buffer's count starts from the
/// first of `counters`, and goes to the second.
pub fn with_feedback(
    recorder: &Recorder<'_>,
    buffers: &[vk::Buffer],
    counters: [vk::Buffer; 2],
    draws: impl FnOnce(),
) {
    let api = ext::transform_feedback::Device::new(&recorder.gpu.instance, &recorder.gpu.device);
    let (api, commands, offsets) = (api.fp(), recorder.handle, [0; 4]);
    // SAFETY: the extension is enabled, the command buffer is in a pass, and each list is long enough.
    unsafe {
        let (count, sizes) = (buffers.len() as u32, [vk::WHOLE_SIZE; 4]);
        (api.cmd_bind_transform_feedback_buffers_ext)(
            commands,
            0,
            count,
            buffers.as_ptr(),
            offsets.as_ptr(),
            sizes.as_ptr(),
        );
        (api.cmd_begin_transform_feedback_ext)(commands, 0, 1, &counters[0], offsets.as_ptr());
        draws();
        (api.cmd_end_transform_feedback_ext)(commands, 0, 1, &counters[1], offsets.as_ptr());
    }
}

/// A pool of one query.
pub fn query_pool(gpu: &Gpu, kind: vk::QueryType, statistics: u32) -> Result<vk::QueryPool> {
    let info = vk::QueryPoolCreateInfo::default().query_type(kind).query_count(1);
    let info = info.pipeline_statistics(vk::QueryPipelineStatisticFlags::from_raw(statistics));
    // SAFETY: the create info points at nothing.
    gpu.keep("", unsafe { gpu.device.create_query_pool(&info, None) })
}

/// Records `commands` within the first query of each pool. It must be outside a pass.
pub fn with_queries(recorder: &Recorder<'_>, pools: &[vk::QueryPool], commands: impl FnOnce()) {
    let (device, handle) = (&recorder.gpu.device, recorder.handle);
    // SAFETY: the command buffer is recording, and each query is reset before it begins.
    unsafe {
        for &pool in pools {
            device.cmd_reset_query_pool(handle, pool, 0, 1);
            device.cmd_begin_query(handle, pool, 0, vk::QueryControlFlags::empty());
        }
        commands();
        pools.iter().for_each(|&pool| device.cmd_end_query(handle, pool, 0));
    }
}

/// The vertex, control, evaluation, geometry and fragment shaders of [`staged`].
pub const STAGED_SHADERS: [(Stage, &str); 5] = [
    (
        Stage::Vertex,
        "layout(location = 0) in vec2 p; layout(location = 0) out vec2 q; void main() { q = p; }",
    ),
    (
        Stage::TessellationControl,
        "layout(vertices = 1) out; layout(location = 0) in vec2 p[]; layout(location = 0) out vec2 q[];
        void main() { q[gl_InvocationID] = p[1] - p[0]; gl_TessLevelOuter = float[](1, 2, 1, 0); }",
    ),
    (
        Stage::TessellationEvaluation,
        "layout(triangles) in; layout(location = 0) in vec2 p[]; layout(location = 0) out vec2 q;
        void main() { q = p[0] * gl_TessCoord.xy - 0.9; }",
    ),
    (
        Stage::Geometry,
        "layout(triangles, invocations = 2) in; layout(triangle_strip, max_vertices = 3) out;
        layout(location = 0) in vec2 p[]; layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out float x;
        void main() {
            for (int i = 0; i < p.length() + gl_PrimitiveIDIn; i++) {
                gl_Layer = gl_ViewportIndex = gl_InvocationID;
                gl_Position = vec4(p[i], 0, 1); x = p[i].x; EmitVertex();
            }
        }",
    ),
    (Stage::Fragment, "layout(location = 0) out vec4 colour; void main() { colour = vec4(0.8); }"),
];

/// The output has the captured vertices, then the statistics, then the picture.
pub fn staged(gpu: &Gpu) -> Result<Rig> {
    const STATISTICS_AT: u64 = 128;
    const PICTURE_AT: u64 = 192;
    static SHADERS: LazyLock<[Vec<u32>; 5]> =
        LazyLock::new(|| STAGED_SHADERS.map(|(stage, source)| glsl(stage, source)));
    let flat = ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [8, 8], Usage::COLOR_ATTACHMENT);
    let target =
        gpu.image("target", ImageInfo { layers: 2, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..flat })?;
    let pass = gpu.pass("layers", &[Attachment::cleared(target, [0.2, 0.4, 0.6, 1.0])])?;
    let [vertex, control, evaluation, geometry, fragment] = &*SHADERS;
    let state = Graphics {
        more_stages: &[
            (Stages::TESSELLATION_CONTROL, control),
            (Stages::TESSELLATION_EVALUATION, evaluation),
            (Stages::GEOMETRY, geometry),
        ],
        topology: vk::PrimitiveTopology::PATCH_LIST,
        patch_control_points: 2,
        more_viewports: &[vk::Extent2D { width: 6, height: 5 }.into()],
        per_vertex: &[vk::Format::R32G32_SFLOAT],
        ..Graphics::new(vertex, fragment)
    };
    let pipeline = gpu.graphics("pipeline", &pass, &state)?;
    let vertices = gpu.buffer("vertices", &[[0.1_f32, 0.2], [1.8, 1.7]])?;
    let output = gpu.buffer("output", &[0_u8; PICTURE_AT as usize + 512])?;
    let captured = feedback_buffer(gpu, "captured", Buffer { bytes: STATISTICS_AT, ..output })?;
    let statistics = query_pool(gpu, vk::QueryType::PIPELINE_STATISTICS, 0x7ff)?;
    Ok(Rig::new(output, move |recorder| {
        recorder.copy_to_image(output, target, &[target.info.buffer_copy(0)]);
        recorder.barrier();
        with_queries(recorder, &[statistics], || {
            recorder.pass(&pass, || {
                recorder.bind(pipeline, &[]);
                recorder.vertices(0, vertices);
                with_feedback(recorder, &[captured], [vk::Buffer::null(); 2], || recorder.draw(0..2, 1));
            });
        });
        recorder.barrier();
        let (device, commands, wait) = (&recorder.gpu.device, recorder.handle, vk::QueryResultFlags::WAIT);
        let picture = [target.info.buffer_copy(0).buffer_offset(PICTURE_AT)];
        // SAFETY: the query has ended, and the output has room for both.
        unsafe {
            device.cmd_copy_query_pool_results(
                commands,
                statistics,
                0,
                1,
                output.handle,
                STATISTICS_AT,
                44,
                wait,
            );
            device.cmd_copy_image_to_buffer(
                commands,
                target.handle,
                vk::ImageLayout::GENERAL,
                output.handle,
                &picture,
            );
        }
    }))
}
