//! A workload for the state that commands carry: push descriptors, conditional rendering and the
//! later kinds of dynamic state.

use std::sync::LazyLock;

use anyhow::Result;
use ash::{ext, khr, vk};
use vkseu_apps::gpu::{Attachment, Gpu, Graphics, ImageInfo, Recorder, Set};

use super::{Rig, alias};
use crate::{Stage, glsl};

/// A buffer of `words` for conditional rendering.
pub fn predicates(gpu: &Gpu, words: &[u32]) -> Result<vk::Buffer> {
    let contents = gpu.buffer("predicate_contents", words)?;
    alias(gpu, "predicates", contents, vk::BufferUsageFlags::CONDITIONAL_RENDERING_EXT)
}

/// Records `commands` under the condition that word `index` of `buffer` gives.
pub fn conditionally(
    recorder: &Recorder<'_>,
    buffer: vk::Buffer,
    index: u64,
    inverted: bool,
    commands: impl FnOnce(),
) {
    let api = ext::conditional_rendering::Device::new(&recorder.gpu.instance, &recorder.gpu.device);
    let flags = vk::ConditionalRenderingFlagsEXT::from_raw(inverted.into());
    let info = vk::ConditionalRenderingBeginInfoEXT::default().buffer(buffer).offset(4 * index).flags(flags);
    // SAFETY: the extension is enabled, and the command buffer is recording.
    unsafe {
        (api.fp().cmd_begin_conditional_rendering_ext)(recorder.handle, &info);
        commands();
        (api.fp().cmd_end_conditional_rendering_ext)(recorder.handle);
    }
}

/// A layout of `count` storage buffers that are pushed. The set has no handle.
pub fn pushed_set(gpu: &Gpu, count: u32) -> Result<Set> {
    let binding =
        vk::DescriptorSetLayoutBinding::default().descriptor_type(vk::DescriptorType::STORAGE_BUFFER);
    let binding = binding.descriptor_count(1).stage_flags(vk::ShaderStageFlags::ALL);
    let bindings = Vec::from_iter((0..count).map(|number| binding.binding(number)));
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
    let info = info.flags(vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR);
    // SAFETY: the create info borrows its bindings.
    let layout = gpu.keep("", unsafe { gpu.device.create_descriptor_set_layout(&info, None) })?;
    Ok(Set { handle: vk::DescriptorSet::null(), layout })
}

/// A draw under a condition that holds, and a second over it under one that does not.
pub fn commanded(gpu: &Gpu) -> Result<Rig> {
    static SHADERS: LazyLock<[Vec<u32>; 2]> = LazyLock::new(|| {
        let vertex =
            "layout(location = 0) in vec2 position; void main() { gl_Position = vec4(position, 0, 1); }";
        let fragment = "layout(binding = 0) readonly buffer Tint { vec4 tint; };
            layout(location = 0) out vec4 colour; void main() { colour = tint; }";
        [glsl(Stage::Vertex, vertex), glsl(Stage::Fragment, fragment)]
    });
    let info = ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [8, 8], vk::ImageUsageFlags::COLOR_ATTACHMENT);
    let target = gpu.image("target", info)?;
    let pass = gpu.pass("scene", &[Attachment::cleared(target, [0.2, 0.4, 0.6, 1.0])])?;
    let corners = [[-0.9_f32, -0.8], [0.9, -0.6], [-0.5, 0.7], [0.9, 0.9], [0.9, -0.2], [-0.2, 0.9]];
    let (vertices, output) = (gpu.buffer("vertices", &corners)?, gpu.buffer("output", &[0_u32; 64])?);
    let tint = gpu.buffer("tint", &[0.9_f32, 0.1, 0.8, 0.5, 0.3, 0.3, 0.3, 0.3])?;
    let (predicates, sets) = (predicates(gpu, &[1, 0, 0])?, [pushed_set(gpu, 1)?]);
    let dynamic = &[vk::DynamicState::VERTEX_INPUT_EXT, vk::DynamicState::COLOR_WRITE_MASK_EXT];
    let state = Graphics { sets: &sets, dynamic, ..Graphics::new(&SHADERS[0], &SHADERS[1]) };
    let pipeline = gpu.graphics("pipeline", &pass, &state)?;
    let push = khr::push_descriptor::Device::new(&gpu.instance, &gpu.device);
    let input = ext::vertex_input_dynamic_state::Device::new(&gpu.instance, &gpu.device);
    let states = ext::extended_dynamic_state3::Device::new(&gpu.instance, &gpu.device);

    Ok(Rig::new(output, move |recorder| {
        let binding = vk::VertexInputBindingDescription2EXT::default().stride(8).divisor(1);
        let attribute = vk::VertexInputAttributeDescription2EXT::default().format(vk::Format::R32G32_SFLOAT);
        let buffers = [vk::DescriptorBufferInfo::default().buffer(tint.handle).range(16)];
        let write = vk::WriteDescriptorSet::default().descriptor_type(vk::DescriptorType::STORAGE_BUFFER);
        recorder.copy_to_image(output, target, &[target.info.buffer_copy(0)]);
        recorder.barrier();
        recorder.pass(&pass, || {
            recorder.bind(pipeline, &[]);
            recorder.vertices(0, vertices);
            // SAFETY: the extensions are enabled, and the command buffer is recording.
            unsafe {
                push.cmd_push_descriptor_set(
                    recorder.handle,
                    pipeline.point,
                    pipeline.layout,
                    0,
                    &[write.buffer_info(&buffers)],
                );
                input.cmd_set_vertex_input(recorder.handle, &[binding], &[attribute]);
                states.cmd_set_color_write_mask(
                    recorder.handle,
                    0,
                    &[vk::ColorComponentFlags::R | vk::ColorComponentFlags::G],
                );
            }
            conditionally(recorder, predicates, 0, false, || recorder.draw(0..3, 1));
            conditionally(recorder, predicates, 1, false, || recorder.draw(3..6, 1));
        });
        recorder.barrier();
        recorder.copy_to_buffer(target, output);
    }))
}
