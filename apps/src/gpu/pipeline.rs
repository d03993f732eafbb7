//! Compute and graphics pipelines. Every entry point is called `main`.

use anyhow::{Result, bail};
use ash::vk;

use super::descriptor::STAGES;
use super::{Gpu, Pass, Set};

/// The least that any device allows.
const PUSH_CONSTANT_BYTES: u32 = 128;

pub const OPAQUE: vk::PipelineColorBlendAttachmentState =
    vk::PipelineColorBlendAttachmentState { blend_enable: vk::FALSE, ..ALPHA_BLEND };

/// Lays a colour over the attachment by its alpha.
pub const ALPHA_BLEND: vk::PipelineColorBlendAttachmentState = vk::PipelineColorBlendAttachmentState {
    blend_enable: vk::TRUE,
    src_color_blend_factor: vk::BlendFactor::SRC_ALPHA,
    dst_color_blend_factor: vk::BlendFactor::ONE_MINUS_SRC_ALPHA,
    color_blend_op: vk::BlendOp::ADD,
    src_alpha_blend_factor: vk::BlendFactor::ONE,
    dst_alpha_blend_factor: vk::BlendFactor::ONE_MINUS_SRC_ALPHA,
    alpha_blend_op: vk::BlendOp::ADD,
    color_write_mask: vk::ColorComponentFlags::RGBA,
};

/// Keeps the nearest fragment.
pub fn depth_test() -> vk::PipelineDepthStencilStateCreateInfo<'static> {
    let state = vk::PipelineDepthStencilStateCreateInfo::default().depth_test_enable(true);
    state.depth_write_enable(true).depth_compare_op(vk::CompareOp::LESS)
}

#[derive(Clone, Copy, Debug)]
pub struct Pipeline {
    pub handle: vk::Pipeline,
    pub layout: vk::PipelineLayout,
    pub point: vk::PipelineBindPoint,
}

/// What a graphics pipeline is to be. Its first viewport and scissor cover the pass.
#[derive(Clone, Copy)]
pub struct Graphics<'a> {
    pub vertex_shader: &'a [u32],
    /// Empty for none.
    pub fragment_shader: &'a [u32],
    /// Tessellation and geometry shaders.
    pub more_stages: &'a [(vk::ShaderStageFlags, &'a [u32])],
    pub patch_control_points: u32,
    /// Each is a viewport and its scissor.
    pub more_viewports: &'a [vk::Rect2D],
    pub sets: &'a [Set],
    /// Packed attributes of each vertex, from binding 0, at the first locations.
    pub per_vertex: &'a [vk::Format],
    /// Packed attributes of each instance, from binding 1, at the next locations.
    pub per_instance: &'a [vk::Format],
    pub topology: vk::PrimitiveTopology,
    pub restart: bool,
    pub raster: vk::PipelineRasterizationStateCreateInfo<'a>,
    pub multisample: vk::PipelineMultisampleStateCreateInfo<'a>,
    pub depth_stencil: vk::PipelineDepthStencilStateCreateInfo<'a>,
    /// One for each colour attachment.
    pub blend: &'a [vk::PipelineColorBlendAttachmentState],
    pub dynamic: &'a [vk::DynamicState],
    pub subpass: u32,
    /// The attachments' formats, for dynamic rendering in place of the pass.
    pub rendering: Option<vk::PipelineRenderingCreateInfo<'a>>,
}

impl<'a> Graphics<'a> {
    /// Filled, opaque triangles into one colour attachment.
    pub fn new(vertex_shader: &'a [u32], fragment_shader: &'a [u32]) -> Self {
        Self {
            vertex_shader,
            fragment_shader,
            more_stages: &[],
            patch_control_points: 1,
            more_viewports: &[],
            sets: &[],
            per_vertex: &[],
            per_instance: &[],
            topology: vk::PrimitiveTopology::TRIANGLE_LIST,
            restart: false,
            raster: vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0),
            multisample: vk::PipelineMultisampleStateCreateInfo::default()
                .rasterization_samples(vk::SampleCountFlags::TYPE_1),
            depth_stencil: Default::default(),
            blend: &[OPAQUE],
            dynamic: &[],
            subpass: 0,
            rendering: None,
        }
    }

    /// The bindings and the attributes.
    pub fn vertex_input(
        &self,
    ) -> Result<(Vec<vk::VertexInputBindingDescription>, Vec<vk::VertexInputAttributeDescription>)> {
        let (mut bindings, mut attributes) = (Vec::new(), Vec::new());
        let streams = [
            (self.per_vertex, vk::VertexInputRate::VERTEX),
            (self.per_instance, vk::VertexInputRate::INSTANCE),
        ];
        for (binding, (formats, input_rate)) in
            (0..).zip(streams).filter(|(_, (formats, _))| !formats.is_empty())
        {
            let mut offset = 0;
            for &format in formats {
                let location = attributes.len() as u32;
                attributes.push(vk::VertexInputAttributeDescription { location, binding, format, offset });
                offset += attribute_bytes(format)?;
            }
            bindings.push(vk::VertexInputBindingDescription { binding, stride: offset, input_rate });
        }
        Ok((bindings, attributes))
    }
}

fn attribute_bytes(format: vk::Format) -> Result<u32> {
    use vk::Format as F;
    Ok(match format {
        F::R32_SFLOAT | F::R32_UINT | F::R8G8B8A8_UNORM | F::R16G16_SNORM | F::A2B10G10R10_UNORM_PACK32 => 4,
        F::R32G32_SFLOAT | F::R16G16B16A16_SFLOAT => 8,
        F::R32G32B32_SFLOAT => 12,
        F::R32G32B32A32_SFLOAT => 16,
        _ => bail!("the size of a {format:?} attribute is not known"),
    })
}

impl Gpu {
    pub fn compute(&self, name: &str, shader: &[u32], sets: &[Set]) -> Result<Pipeline> {
        self.specialised_compute(name, shader, sets, &[])
    }

    /// `constants` are the values of the specialisation constants numbered from zero.
    pub fn specialised_compute(
        &self,
        name: &str,
        shader: &[u32],
        sets: &[Set],
        constants: &[u32],
    ) -> Result<Pipeline> {
        let entry =
            |constant_id| vk::SpecializationMapEntry { constant_id, offset: 4 * constant_id, size: 4 };
        let entries: Vec<_> = (0..constants.len() as u32).map(entry).collect();
        let values =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(constants));
        let layout = self.layout(sets)?;
        let stage = self.stage(vk::ShaderStageFlags::COMPUTE, shader)?.specialization_info(&values);
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
        let (cache, mut offline) = self.source_of(name)?;
        let info = offline.iter_mut().fold(info, |info, offline| info.push_next(offline));
        // SAFETY: the create info borrows all that it points at.
        let made = unsafe { self.device.create_compute_pipelines(cache, &[info], None) };
        let handle = self.keep(name, made.map(|all| all[0]).map_err(|(_, error)| error))?;
        Ok(Pipeline { handle, layout, point: vk::PipelineBindPoint::COMPUTE })
    }

    pub fn graphics(&self, name: &str, pass: &Pass, state: &Graphics<'_>) -> Result<Pipeline> {
        let mut stages = vec![self.stage(vk::ShaderStageFlags::VERTEX, state.vertex_shader)?];
        if !state.fragment_shader.is_empty() {
            stages.push(self.stage(vk::ShaderStageFlags::FRAGMENT, state.fragment_shader)?);
        }
        for &(stage, code) in state.more_stages {
            stages.push(self.stage(stage, code)?);
        }
        let tessellation = vk::PipelineTessellationStateCreateInfo::default()
            .patch_control_points(state.patch_control_points);
        let (bindings, attributes) = state.vertex_input()?;
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&bindings)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(state.topology)
            .primitive_restart_enable(state.restart);
        let scissors = [&[pass.area], state.more_viewports].concat();
        let viewports = Vec::from_iter(scissors.iter().map(|vk::Rect2D { offset, extent }| {
            let viewport = vk::Viewport::default().x(offset.x as f32).y(offset.y as f32).max_depth(1.0);
            viewport.width(extent.width as f32).height(extent.height as f32)
        }));
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&scissors);
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(state.blend);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(state.dynamic);
        let layout = self.layout(state.sets)?;
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .tessellation_state(&tessellation)
            .viewport_state(&viewport)
            .rasterization_state(&state.raster)
            .multisample_state(&state.multisample)
            .depth_stencil_state(&state.depth_stencil)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout);
        let (cache, mut offline) = self.source_of(name)?;
        let info = offline.iter_mut().fold(info, |info, offline| info.stages(&[]).push_next(offline));
        let mut rendering = state.rendering;
        let info = match &mut rendering {
            Some(formats) => info.push_next(formats),
            None => info.render_pass(pass.handle).subpass(state.subpass),
        };
        // SAFETY: the create info borrows all that it points at.
        let made = unsafe { self.device.create_graphics_pipelines(cache, &[info], None) };
        let handle = self.keep(name, made.map(|all| all[0]).map_err(|(_, error)| error))?;
        Ok(Pipeline { handle, layout, point: vk::PipelineBindPoint::GRAPHICS })
    }

    fn stage(
        &self,
        stage: vk::ShaderStageFlags,
        code: &[u32],
    ) -> Result<vk::PipelineShaderStageCreateInfo<'static>> {
        if self.sc.is_some() {
            return Ok(vk::PipelineShaderStageCreateInfo::default().stage(stage));
        }
        // SAFETY: the create info borrows the code.
        let module = unsafe {
            self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None)
        };
        Ok(vk::PipelineShaderStageCreateInfo::default()
            .stage(stage)
            .module(self.keep("", module)?)
            .name(c"main"))
    }

    fn layout(&self, sets: &[Set]) -> Result<vk::PipelineLayout> {
        let layouts: Vec<_> = sets.iter().map(|set| set.layout).collect();
        let ranges = [vk::PushConstantRange { stage_flags: STAGES, offset: 0, size: PUSH_CONSTANT_BYTES }];
        let info =
            vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts).push_constant_ranges(&ranges);
        // SAFETY: the create info borrows all that it points at.
        self.keep("", unsafe { self.device.create_pipeline_layout(&info, None) })
    }
}
