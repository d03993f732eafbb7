//! Small workloads that between them use every exposed type of object.

mod commands;
mod descriptors;
mod extensions;
mod stages;
mod wide;

use std::sync::LazyLock;

use anyhow::Result;
use ash::vk;
pub use commands::{commanded, conditionally, predicates, pushed_set};
pub use descriptors::{inline, inline_set, inline_shader, write_inline};
pub use extensions::{multiview, subgroup};
pub use stages::{STAGED_SHADERS, feedback_buffer, query_pool, staged, with_feedback, with_queries};
use vkseu_apps::gpu::{
    ALPHA_BLEND, Attachment, Binding, Buffer, Gpu, Graphics, ImageInfo, Recorder, depth_test, sampler_info,
};
pub use wide::wide;

use crate::{Experiment, Stage, glsl};

/// Tight limits end a struck run quickly, and one thread starts quickly.
pub const DEVICE: &str = "device = { threads = 1, watchdog = 2000, work_limit = 20000 }\n";
/// Choices of objects to refresh.
pub const NONE: fn(&str) -> bool = |_| false;
pub const ALL: fn(&str) -> bool = |_| true;

pub type Build = fn(&Gpu) -> Result<Rig>;

pub struct Rig {
    work: Box<dyn Fn(&Recorder<'_>)>,
    output: Buffer,
}

impl Rig {
    fn new(output: Buffer, work: impl Fn(&Recorder<'_>) + 'static) -> Self {
        Self { work: Box::new(work), output }
    }

    /// One batch: refreshes the objects whose names are `before`, works, and refreshes those that are `after`.
    pub fn frame(
        &self,
        gpu: &Gpu,
        before: impl Fn(&str) -> bool,
        after: impl Fn(&str) -> bool,
    ) -> Result<Vec<u8>> {
        gpu.write(self.output, &vec![0_u8; self.output.bytes as usize])?;
        let (before, after) = (gpu.refresh_list(before), gpu.refresh_list(after));
        gpu.run(|recorder| {
            recorder.refresh(&before);
            (self.work)(recorder);
            recorder.barrier();
            recorder.refresh(&after);
        })?;
        gpu.read(self.output)
    }
}

/// A buffer with another usage, in the memory of `contents`.
fn alias(gpu: &Gpu, name: &str, contents: Buffer, usage: vk::BufferUsageFlags) -> Result<vk::Buffer> {
    let info = vk::BufferCreateInfo::default().size(contents.bytes).usage(usage);
    // SAFETY: the memory holds a buffer of this size already.
    unsafe {
        let buffer = gpu.keep(name, gpu.device.create_buffer(&info, None))?;
        gpu.device.bind_buffer_memory(buffer, contents.memory, 0)?;
        Ok(buffer)
    }
}

fn bytes(count: u32) -> Vec<u8> {
    (0..count).map(|index| (index * index * 7 + index * 29) as u8).collect()
}

fn texture_view(gpu: &Gpu) -> Result<vk::ImageView> {
    let info = ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [4, 4], vk::ImageUsageFlags::SAMPLED);
    Ok(gpu.texture("texture", info, &bytes(64))?.view)
}

fn texture(gpu: &Gpu) -> Result<Binding<'static>> {
    let sampler =
        gpu.sampler("sampler", &sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT))?;
    Ok(Binding::Combined(texture_view(gpu)?, sampler))
}

fn video(gpu: &Gpu) -> Result<Binding<'static>> {
    let info = ImageInfo::new(vk::Format::G8_B8R8_2PLANE_420_UNORM, [4, 4], vk::ImageUsageFlags::SAMPLED);
    let image = gpu.image_without_view("video", info)?;
    let planes =
        [(vk::ImageAspectFlags::PLANE_0, 0), (vk::ImageAspectFlags::PLANE_1, 1)].map(|(plane, halvings)| {
            info.buffer_copy(halvings)
                .buffer_offset(16 * u64::from(halvings))
                .image_subresource(info.level(0).aspect_mask(plane))
        });
    gpu.upload("video_staging", image, planes.to_vec(), &bytes(24))?;
    let conversion = vk::SamplerYcbcrConversionCreateInfo::default()
        .format(info.format)
        .ycbcr_model(vk::SamplerYcbcrModelConversion::YCBCR_709);
    // SAFETY: the create info points at nothing.
    let conversion =
        gpu.keep("conversion", unsafe { gpu.device.create_sampler_ycbcr_conversion(&conversion, None) })?;
    let link = vk::SamplerYcbcrConversionInfo::default().conversion(conversion);
    let sampler = sampler_info(vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_EDGE);
    let sampler = gpu.sampler("video_sampler", &sampler.push_next(&mut { link }))?;
    Ok(Binding::Immutable(gpu.view("video_view", &image.view_info().push_next(&mut { link }))?, sampler))
}

pub const COMPUTE_SHADER: &str = "layout(local_size_x = 8) in;
    layout(binding = 0) uniform Parameters { vec2 step; };
    layout(binding = 1) uniform sampler2D picture;
    layout(binding = 2) uniform sampler2D video;
    layout(binding = 3) uniform usamplerBuffer table;
    layout(binding = 4) buffer Output { uint sum; float values[]; };
    shared float exchanged[8];
    void main() {
        uint at = gl_LocalInvocationIndex;
        float value = textureLod(picture, step * at, 0.0).r + textureLod(video, step * at, 0.0).b;
        for (uint left = texelFetch(table, int(at)).r % 4; left != 0; left--) value *= 1.5;
        exchanged[at] = value;
        barrier();
        values[gl_GlobalInvocationID.x] = exchanged[at ^ 1];
        atomicAdd(sum, at);
    }";

pub fn compute(gpu: &Gpu) -> Result<Rig> {
    static SHADER: LazyLock<Vec<u32>> = LazyLock::new(|| glsl(Stage::Compute, COMPUTE_SHADER));
    let parameters = Binding::Uniform(gpu.buffer("parameters", &[0.17_f32, 0.11, 0.3, 0.7])?);
    let table = gpu.buffer_view("table_view", gpu.buffer("table", &bytes(16))?, vk::Format::R8_UINT)?;
    let output = gpu.buffer("output", &[0_u32; 17])?;
    let bindings =
        [parameters, texture(gpu)?, video(gpu)?, Binding::UniformTexels(table), Binding::Storage(output)];
    let set = gpu.set("set", &bindings)?;
    let pipeline = gpu.compute("pipeline", &SHADER, &[set])?;
    Ok(Rig::new(output, move |recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([2, 1, 1]);
    }))
}

pub const VERTEX_SHADER: &str = "layout(location = 0) in vec4 position; layout(location = 0) out vec2 uv;
    void main() { uv = position.xy; gl_Position = position; }";
pub const FRAGMENT_SHADER: &str = "layout(binding = 0) uniform sampler2D picture;
    layout(location = 0) in vec2 uv; layout(location = 0) out vec4 colour;
    void main() { if (uv.x > 0.9) discard; colour = texture(picture, uv); }";

pub fn graphics(gpu: &Gpu) -> Result<Rig> {
    static SHADERS: LazyLock<[Vec<u32>; 2]> =
        LazyLock::new(|| [glsl(Stage::Vertex, VERTEX_SHADER), glsl(Stage::Fragment, FRAGMENT_SHADER)]);
    let image = |name, format, usage| gpu.image(name, ImageInfo::new(format, [8, 8], usage));
    let target = image("target", vk::Format::R8G8B8A8_UNORM, vk::ImageUsageFlags::COLOR_ATTACHMENT)?;
    let depth = image("depth", vk::Format::D16_UNORM, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT)?;
    let pass =
        gpu.pass("scene", &[Attachment::cleared(target, [0.2, 0.4, 0.6, 1.0]), Attachment::depth(depth)])?;
    let corners = [[-1.0_f32, -0.8, 0.2, 1.0], [2.5, -1.0, 0.5, 1.5], [-0.5, 1.5, -0.2, 1.0]];
    let (vertices, indices) = (gpu.buffer("vertices", &corners)?, gpu.buffer("indices", &[2_u32, 0, 1])?);
    let (sets, output) = ([gpu.set("set", &[texture(gpu)?])?], gpu.buffer("output", &[0_u32; 64])?);
    let state = Graphics {
        sets: &sets,
        per_vertex: &[vk::Format::R32G32B32A32_SFLOAT],
        depth_stencil: depth_test(),
        blend: &[ALPHA_BLEND],
        ..Graphics::new(&SHADERS[0], &SHADERS[1])
    };
    let pipeline = gpu.graphics("pipeline", &pass, &state)?;
    Ok(Rig::new(output, move |recorder| {
        // The last frame's picture must not stand in for one that was not drawn.
        recorder.copy_to_image(output, target, &[target.info.buffer_copy(0)]);
        recorder.barrier();
        recorder.pass(&pass, || {
            recorder.bind(pipeline, &sets);
            recorder.vertices(0, vertices);
            recorder.indices(indices, vk::IndexType::UINT32);
            recorder.draw_indexed(0..3, 1);
        });
        recorder.barrier();
        recorder.copy_to_buffer(target, output);
    }))
}

/// The name and the bits of each record of a rig.
pub fn records(build: Build) -> Vec<(String, u64)> {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    build(&gpu).and_then(|rig| rig.frame(&gpu, ALL, NONE)).expect("the rig runs");
    let names: Vec<_> = gpu.exposed_objects().into_iter().map(|object| object.name).collect();
    drop(gpu);
    let mut objects = experiment.events("object");
    objects.retain(|object| object["object"].as_str().is_some_and(|name| !name.starts_with("device_memory")));
    assert_eq!(objects.len(), names.len());
    names.into_iter().zip(objects.iter().filter_map(|object| object["bits"].as_u64())).collect()
}
