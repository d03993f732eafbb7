//! Workloads for the device-side state that Vulkan 1.1, 1.2 and the extensions add.

use std::sync::LazyLock;

use anyhow::Result;
use ash::vk::{self, ImageUsageFlags as Usage, SampleCountFlags as Samples};
use vkseu_apps::gpu::{Attachment, Binding, Gpu, Graphics, Image, ImageInfo, Pass, Subpass, sampler_info};

use super::{Rig, texture_view};
use crate::{Stage, glsl};

const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
const BOTH_VIEWS: u32 = 0b11;

/// Subgroup operations, narrow stores through a device address, and a custom border colour.
pub fn subgroup(gpu: &Gpu) -> Result<Rig> {
    static SHADER: LazyLock<Vec<u32>> = LazyLock::new(|| {
        let source = "#extension GL_EXT_buffer_reference : require
            #extension GL_EXT_shader_16bit_storage : require
            #extension GL_KHR_shader_subgroup_arithmetic : require
            #extension GL_KHR_shader_subgroup_ballot : require
            #extension GL_KHR_shader_subgroup_shuffle : require
            layout(local_size_x = 8) in;
            layout(binding = 0) uniform sampler2D picture;
            layout(buffer_reference) buffer Output { float16_t values[]; };
            layout(push_constant) uniform Constants { Output result; };
            void main() {
                uint at = gl_LocalInvocationIndex;
                float value = subgroupInclusiveAdd(textureLod(picture, vec2(0.2 * at), 0.0).r);
                result.values[at] = float16_t(subgroupShuffleXor(value, subgroupBallot(at == 0).x));
            }";
        glsl(Stage::Compute, source)
    });
    let colour = vk::ClearColorValue { float32: [0.3, 0.5, 0.7, 0.9] };
    let mut border = vk::SamplerCustomBorderColorCreateInfoEXT::default().custom_border_color(colour);
    let sampler = sampler_info(vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_BORDER);
    let sampler = sampler.border_color(vk::BorderColor::FLOAT_CUSTOM_EXT).push_next(&mut border);
    let set = gpu.set("set", &[Binding::Combined(texture_view(gpu)?, gpu.sampler("sampler", &sampler)?)])?;
    let (pipeline, output) = (gpu.compute("pipeline", &SHADER, &[set])?, gpu.buffer("output", &[0_u16; 8])?);
    let info = vk::BufferDeviceAddressInfo::default().buffer(output.handle);
    // SAFETY: the buffer is bound, and was made to have an address.
    let address = unsafe { gpu.device.get_buffer_device_address(&info) };
    Ok(Rig::new(output, move |recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.push(pipeline, &address);
        recorder.dispatch([1, 1, 1]);
    }))
}

/// A framebuffer for `pass` that is given views like those of `images` when the pass begins.
fn imageless(gpu: &Gpu, pass: &Pass, images: [Image; 2]) -> Result<vk::Framebuffer> {
    let vk::Extent2D { width, height } = pass.area.extent;
    let described = images.map(|Image { info, .. }| {
        vk::FramebufferAttachmentImageInfo::default()
            .usage(info.usage | Usage::TRANSFER_SRC | Usage::TRANSFER_DST)
            .width(width)
            .height(height)
            .layer_count(info.layers)
            .view_formats(&[RGBA])
    });
    let mut attachments = vk::FramebufferAttachmentsCreateInfo::default().attachment_image_infos(&described);
    let info = vk::FramebufferCreateInfo::default()
        .flags(vk::FramebufferCreateFlags::IMAGELESS)
        .render_pass(pass.handle)
        .attachment_count(2)
        .width(width)
        .height(height)
        .layers(1)
        .push_next(&mut attachments);
    // SAFETY: the create info borrows all that it points at.
    gpu.keep("imageless", unsafe { gpu.device.create_framebuffer(&info, None) })
}

/// Two multisampled views, resolved through an imageless framebuffer, and then drawn over by dynamic
/// rendering with dynamic state.
pub fn multiview(gpu: &Gpu) -> Result<Rig> {
    static SHADERS: LazyLock<[Vec<u32>; 2]> = LazyLock::new(|| {
        let vertex = "#extension GL_EXT_multiview : require
            layout(location = 0) in vec2 position;
            void main() { gl_Position = vec4(position, 0, 1 + gl_ViewIndex); }";
        let fragment = "layout(location = 0) out vec4 colour; void main() { colour = vec4(0.8); }";
        [glsl(Stage::Vertex, vertex), glsl(Stage::Fragment, fragment)]
    });
    let flat = ImageInfo::new(RGBA, [8, 8], Usage::COLOR_ATTACHMENT);
    let layered = ImageInfo { layers: 2, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..flat };
    let samples = gpu.image("samples", ImageInfo { samples: Samples::TYPE_4, ..layered })?;
    let target = gpu.image("target", layered)?;
    let attachments = [Attachment::cleared(samples, [0.2, 0.4, 0.6, 1.0]), Attachment::overwritten(target)];
    let subpass = Subpass { colours: &[0], resolves: &[1], view_mask: BOTH_VIEWS, ..Default::default() };
    let pass = gpu.pass_of("views", &attachments, &[subpass])?;
    let framebuffer = imageless(gpu, &pass, [samples, target])?;

    let mut state =
        Graphics { per_vertex: &[vk::Format::R32G32_SFLOAT], ..Graphics::new(&SHADERS[0], &SHADERS[1]) };
    let formats = vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&[RGBA]);
    let rendering = Some(formats.view_mask(BOTH_VIEWS));
    let overlay = Graphics { rendering, dynamic: &[vk::DynamicState::CULL_MODE], ..state };
    let overlay = gpu.graphics("overlay", &pass, &overlay)?;
    state.multisample.rasterization_samples = Samples::TYPE_4;
    let pipeline = gpu.graphics("pipeline", &pass, &state)?;
    let corners = [[-0.9_f32, -0.8], [0.9, -0.6], [-0.5, 0.7], [0.9, 0.9], [0.9, -0.2], [-0.2, 0.9]];
    let (vertices, output) = (gpu.buffer("vertices", &corners)?, gpu.buffer("output", &[0_u32; 128])?);
    let dynamic = ash::khr::dynamic_rendering::Device::new(&gpu.instance, &gpu.device);
    let dynamic_state = ash::ext::extended_dynamic_state::Device::new(&gpu.instance, &gpu.device);

    Ok(Rig::new(output, move |recorder| {
        let (views, commands, device) = ([samples.view, target.view], recorder.handle, &recorder.gpu.device);
        let mut views = vk::RenderPassAttachmentBeginInfo::default().attachments(&views);
        let begin = vk::RenderPassBeginInfo::default().render_pass(pass.handle).framebuffer(framebuffer);
        let begin = begin.render_area(pass.area).clear_values(&pass.clears).push_next(&mut views);
        let kept = vk::RenderingAttachmentInfo::default().image_view(target.view);
        let kept = [kept.image_layout(vk::ImageLayout::GENERAL)];
        let rendering = vk::RenderingInfo::default().render_area(pass.area).view_mask(BOTH_VIEWS);
        recorder.copy_to_image(output, target, &[target.info.buffer_copy(0)]);
        recorder.barrier();
        // SAFETY: the extensions are enabled, and each pass is begun and ended in this command buffer.
        unsafe {
            device.cmd_begin_render_pass(commands, &begin, vk::SubpassContents::INLINE);
            recorder.bind(pipeline, &[]);
            recorder.vertices(0, vertices);
            recorder.draw(0..3, 1);
            device.cmd_end_render_pass(commands);
            recorder.barrier();
            dynamic.cmd_begin_rendering(commands, &rendering.color_attachments(&kept));
            recorder.bind(overlay, &[]);
            dynamic_state.cmd_set_cull_mode(commands, vk::CullModeFlags::NONE);
            recorder.vertices(0, vertices);
            recorder.draw(3..6, 1);
            dynamic.cmd_end_rendering(commands);
        }
        recorder.barrier();
        recorder.copy_to_buffer(target, output);
    }))
}
