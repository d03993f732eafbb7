//! Graphics pipelines. State that the specification says is ignored is never read.

use ash::vk;
use vkseu_device::isa::{MAX_PATCH_SIZE, Output, Program, Stage};
use vkseu_device::raster::state::{
    Blend, BlendConstants, DepthBias, DepthBounds, Description, Dynamic, Extended, Overridable,
    PrimitiveDynamic, PrimitiveState, State, StencilFace,
};
use vkseu_device::raster::{MAX_COLOR_ATTACHMENTS, MAX_VIEWPORTS, pack_stages};
use vkseu_device::record::Packed;

use super::{dynamic, library, overrides, scissor};
use crate::api::{Allocator, App, Array, Error, OutArray, Result, code, pointee, structures, values};
use crate::device::Device;
use crate::pipeline::{Parts, PipelineCache, add, controlled, create_all, link};
use crate::render_pass::SubpassInfo;

pub(super) type Info<'a> = App<vk::GraphicsPipelineCreateInfo<'a>>;

pub(super) fn create(
    device: &Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: Array<vk::GraphicsPipelineCreateInfo>,
    _: Allocator,
    out: OutArray<vk::Pipeline>,
) -> Result {
    let shaders = device.get_optional(cache)?;
    create_all(count, infos, out, |info| {
        controlled(device, cache, info, || create_one(device, info, shaders))
    })
}

fn create_one(device: &Device, info: &Info, cache: Option<&PipelineCache>) -> Result<vk::Pipeline> {
    match library::gather(device, info, cache)? {
        Some(parts) if info.flags.contains(vk::PipelineCreateFlags::LIBRARY_KHR) => {
            return device.add(Some(parts));
        }
        Some(Parts { description, mut stages }) => {
            stages.sort_by_key(|stage| position(&stage.program));
            let record = pack_described(description, stages.iter().map(|stage| &stage.program).collect())?;
            return add(device, &record, stages.iter().map(|stage| &**stage));
        }
        None => {}
    }
    let layout = device.get(info.layout)?;
    let stages =
        structures!(info, p_stages, stage_count).iter().map(|stage| link(device, stage, layout, cache));
    let mut stages = stages.collect::<Result<Vec<_>>>()?;
    stages.sort_by_key(|stage| position(&stage.program));
    add(device, &pack(device, info, stages.iter().map(|stage| &stage.program))?, &stages)
}

/// Where a program's stage comes in a graphics pipeline.
fn position(program: &Program) -> u8 {
    match program.stage {
        Stage::Vertex => 0,
        Stage::TessellationControl(_) => 1,
        Stage::TessellationEvaluation(_) => 2,
        Stage::Geometry(_) => 3,
        Stage::Fragment { .. } => 4,
        Stage::Compute { .. } => 5,
    }
}

/// The record of a pipeline with the state of `info` and these shaders.
pub fn pack<'a>(device: &Device, info: &Info, programs: impl Iterator<Item = &'a Program>) -> Result<Packed> {
    let programs = Vec::from_iter(programs);
    pack_described(describe(device, info, has_tessellation(programs.iter().copied()))?, programs)
}

pub(super) fn has_tessellation<'a>(mut programs: impl Iterator<Item = &'a Program>) -> bool {
    programs.any(|program| matches!(program.stage, Stage::TessellationControl(_)))
}

fn pack_described(mut description: Description, mut programs: Vec<&Program>) -> Result<Packed> {
    programs.sort_by_key(|program| position(program));
    let positions = Vec::from_iter(programs.iter().map(|program| position(program)));
    match positions[..] {
        [0, 1, 2, ref rest @ ..] | [0, ref rest @ ..] if matches!(rest, [] | [3] | [4] | [3, 4]) => {}
        [0, ..] => {
            let names = Vec::from_iter(programs.iter().map(|program| program.stage.name()));
            return Err(Error::invalid(format_args!(
                "these stages make no graphics pipeline: {}",
                names.join(", ")
            )));
        }
        _ => return Err(Error::invalid("a graphics pipeline has no vertex shader")),
    }
    if !programs.iter().any(|program| chooses_viewport(program)) {
        (description.more_viewports, description.more_scissors) = Default::default();
    }
    Ok(pack_stages(description, &programs))
}

fn chooses_viewport(program: &Program) -> bool {
    program.outputs.iter().any(|&(output, _)| output == Output::ViewportIndex)
        || program.primitive.vertex_outputs.contains(&Some(Output::ViewportIndex))
}

fn tessellation(state: &mut PrimitiveState, info: &App<vk::PipelineTessellationStateCreateInfo>) -> Result {
    state.patch_control_points = match info.patch_control_points {
        _ if state.is_dynamic(PrimitiveDynamic::PatchControlPoints) => 0,
        points @ 1..=MAX_PATCH_SIZE => points as u8,
        // VUID-VkPipelineTessellationStateCreateInfo-patchControlPoints-01214
        points => {
            return Err(Error::invalid(format_args!(
                "a patch has 1 to {MAX_PATCH_SIZE} control points, not {points}"
            )));
        }
    };
    let origin = info.next::<vk::PipelineTessellationDomainOriginStateCreateInfo>();
    state.lower_left_origin =
        origin.is_some_and(|info| info.domain_origin == vk::TessellationDomainOrigin::LOWER_LEFT);
    Ok(())
}

fn on(switch: vk::Bool32) -> bool {
    switch != vk::FALSE
}

fn attachments(device: &Device, info: &Info) -> Result<SubpassInfo> {
    if let Some(pass) = device.get_optional(info.render_pass)? {
        return pass.subpass(info.subpass);
    }
    let formats = info.next::<vk::PipelineRenderingCreateInfo>();
    Ok(SubpassInfo {
        view_mask: formats.map_or(0, |formats| formats.view_mask),
        has_color: formats.is_some_and(|formats| formats.color_attachment_count != 0),
        has_depth_stencil: formats.is_some_and(|formats| {
            [formats.depth_attachment_format, formats.stencil_attachment_format] != [vk::Format::UNDEFINED; 2]
        }),
    })
}

pub(super) fn describe(device: &Device, info: &Info, tessellates: bool) -> Result<Description> {
    let mut description = Description::default();
    let Description { state, extended, .. } = &mut description;
    let dynamic =
        pointee!(info, p_dynamic_state).map(|list| values!(list, p_dynamic_states, dynamic_state_count));
    for &listed in dynamic.unwrap_or_default() {
        state.fixed.dynamic_states |= dynamic::state(listed).map_or(0, |state| 1 << state as u32);
        extended.dynamic_states |= overrides::state(listed).map_or(0, |state| 1 << state as u32);
        state.primitives.dynamic_states |=
            overrides::primitive_state(listed).map_or(0, |state| 1 << state as u32);
    }
    if let Some(assembly) = pointee!(info, p_input_assembly_state) {
        (state.fixed.topology, state.primitives.adjacency) = dynamic::topology_of(assembly.topology)?;
        state.fixed.primitive_restart = on(assembly.primitive_restart_enable);
    }
    if tessellates {
        pointee!(info, p_tessellation_state)
            .map_or(Ok(()), |info| tessellation(&mut state.primitives, info))?;
    }
    pointee!(info, p_rasterization_state).map_or(Ok(()), |info| rasterization(state, extended, info))?;
    if !state.fixed.rasterizer_discard || state.fixed.is_dynamic(Dynamic::RasterizerDiscard) {
        let subpass = attachments(device, info)?;
        pointee!(info, p_multisample_state).map_or(Ok(()), |info| multisample(state, extended, info))?;
        if subpass.has_depth_stencil {
            pointee!(info, p_depth_stencil_state).map_or(Ok(()), |info| depth_stencil(state, info))?;
        }
        pointee!(info, p_viewport_state).into_iter().for_each(|info| viewports(&mut description, info));
        if subpass.has_color {
            pointee!(info, p_color_blend_state).map_or(Ok(()), |info| color_blend(&mut description, info))?;
        }
    }
    if !description.extended.is_dynamic(Overridable::VertexInput) {
        pointee!(info, p_vertex_input_state).map_or(Ok(()), |info| vertex_input(&mut description, info))?;
    }
    Ok(description)
}

fn vertex_input(description: &mut Description, info: &App<vk::PipelineVertexInputStateCreateInfo>) -> Result {
    let divisors = info.next::<vk::PipelineVertexInputDivisorStateCreateInfoKHR>();
    let divisors =
        divisors.map_or(&[][..], |all| values!(all, p_vertex_binding_divisors, vertex_binding_divisor_count));
    let bindings = values!(info, p_vertex_binding_descriptions, vertex_binding_description_count).iter().map(
        |&binding| {
            (binding, divisors.iter().find(|own| own.binding == binding.binding).map_or(1, |own| own.divisor))
        },
    );
    let attributes = values!(info, p_vertex_attribute_descriptions, vertex_attribute_description_count);
    let input = overrides::vertex_input(bindings, attributes.iter().copied())?;
    (description.bindings, description.attributes) = (input.bindings.into(), input.attributes.into());
    Ok(())
}

fn rasterization(
    state: &mut State,
    extended: &mut Extended,
    info: &App<vk::PipelineRasterizationStateCreateInfo>,
) -> Result {
    let fixed = &mut state.fixed;
    fixed.depth_clamp = on(info.depth_clamp_enable);
    let clip = info.next::<vk::PipelineRasterizationDepthClipStateCreateInfoEXT>();
    fixed.depth_clip = clip.map_or(!fixed.depth_clamp, |clip| on(clip.depth_clip_enable));
    extended.clip_follows_clamp = clip.is_none()
        && extended.is_dynamic(Overridable::DepthClamp)
        && !extended.is_dynamic(Overridable::DepthClip);
    fixed.rasterizer_discard = on(info.rasterizer_discard_enable);
    if !extended.is_dynamic(Overridable::PolygonMode) {
        fixed.polygon_mode = code(info.polygon_mode.as_raw())?;
    }
    fixed.cull_mode = code(info.cull_mode.as_raw() as i32)?;
    fixed.front_face = code(info.front_face.as_raw())?;
    fixed.depth_bias_enable = on(info.depth_bias_enable);
    let lines = info.next::<vk::PipelineRasterizationLineStateCreateInfoKHR>();
    fixed.line_mode =
        lines.map_or(fixed.line_mode, |lines| overrides::line_mode(lines.line_rasterization_mode));
    let provoking = info.next::<vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT>();
    fixed.provoking_vertex_last =
        provoking.is_some_and(|info| info.provoking_vertex_mode == vk::ProvokingVertexModeEXT::LAST_VERTEX);
    let stream = info.next::<vk::PipelineRasterizationStateStreamCreateInfoEXT>();
    state.primitives.rasterization_stream = stream.map_or(0, |info| info.rasterization_stream as u8);
    state.line.width = info.line_width;
    state.depth_bias = DepthBias {
        constant_factor: info.depth_bias_constant_factor,
        clamp: info.depth_bias_clamp,
        slope_factor: info.depth_bias_slope_factor,
    };
    Ok(())
}

fn viewports(description: &mut Description, info: &App<vk::PipelineViewportStateCreateInfo>) {
    let Description { state, more_viewports, more_scissors, .. } = description;
    if !state.fixed.is_dynamic(Dynamic::Viewport) {
        let mut all =
            values!(info, p_viewports, viewport_count).iter().take(MAX_VIEWPORTS).map(dynamic::viewport);
        (state.viewport, *more_viewports) = (all.next().unwrap_or_default(), all.collect());
    }
    if !state.fixed.is_dynamic(Dynamic::Scissor) {
        let mut all =
            values!(info, p_scissors, scissor_count).iter().take(MAX_VIEWPORTS).copied().map(scissor);
        (state.scissor, *more_scissors) = (all.next().unwrap_or_default(), all.collect());
    }
    let control = info.next::<vk::PipelineViewportDepthClipControlCreateInfoEXT>();
    state.primitives.negative_one_to_one = control.is_some_and(|control| on(control.negative_one_to_one));
}

fn multisample(
    state: &mut State,
    extended: &Extended,
    info: &App<vk::PipelineMultisampleStateCreateInfo>,
) -> Result {
    let fixed = &mut state.fixed;
    if !extended.is_dynamic(Overridable::Multisample) {
        fixed.multisample = overrides::is_multisampled(info.rasterization_samples)?;
    }
    // Up to a quarter of four samples, one invocation a pixel is enough.
    fixed.sample_shading = on(info.sample_shading_enable) && info.min_sample_shading > 0.25;
    if !extended.is_dynamic(Overridable::SampleMask) {
        fixed.sample_mask = pointee!(info, p_sample_mask).map_or(0xf, |mask| **mask as u8 & 0xf);
    }
    fixed.alpha_to_coverage = on(info.alpha_to_coverage_enable);
    fixed.alpha_to_one = on(info.alpha_to_one_enable);
    Ok(())
}

fn depth_stencil(state: &mut State, info: &App<vk::PipelineDepthStencilStateCreateInfo>) -> Result {
    let fixed = &mut state.fixed;
    fixed.depth_test = on(info.depth_test_enable);
    fixed.depth_write = on(info.depth_write_enable);
    fixed.depth_compare_op = code(info.depth_compare_op.as_raw() & 7)?;
    fixed.depth_bounds_test = on(info.depth_bounds_test_enable);
    fixed.stencil_test = on(info.stencil_test_enable);
    state.depth_bounds = DepthBounds { min: info.min_depth_bounds, max: info.max_depth_bounds };
    state.stencil = [stencil_face(&info.front)?, stencil_face(&info.back)?];
    Ok(())
}

/// Applications leave the operations undefined while the test is off, so any is accepted.
fn stencil_face(face: &vk::StencilOpState) -> Result<StencilFace> {
    Ok(StencilFace {
        fail_op: code(face.fail_op.as_raw() & 7)?,
        pass_op: code(face.pass_op.as_raw() & 7)?,
        depth_fail_op: code(face.depth_fail_op.as_raw() & 7)?,
        compare_op: code(face.compare_op.as_raw() & 7)?,
        compare_mask: face.compare_mask as u8,
        write_mask: face.write_mask as u8,
        reference: face.reference as u8,
    })
}

fn color_blend(description: &mut Description, info: &App<vk::PipelineColorBlendStateCreateInfo>) -> Result {
    let (Description { state, extended, blends, .. }, [r, g, b, a]) = (description, info.blend_constants);
    state.blend_constants = BlendConstants { r, g, b, a };
    state.fixed.logic_op_enable = on(info.logic_op_enable);
    let may_use_logic_op = state.fixed.logic_op_enable || extended.is_dynamic(Overridable::LogicOpEnable);
    if may_use_logic_op && !state.fixed.is_dynamic(Dynamic::LogicOp) {
        state.fixed.logic_op = code(info.logic_op.as_raw())?;
    }
    if let Some(writes) = info.next::<vk::PipelineColorWriteCreateInfoEXT>()
        && !extended.is_dynamic(Overridable::WritesDisabled)
    {
        extended.writes_disabled =
            overrides::writes_disabled(values!(writes, p_color_write_enables, attachment_count));
    }
    if !extended.has_dynamic_blends() {
        let attachments = values!(info, p_attachments, attachment_count).iter().take(MAX_COLOR_ATTACHMENTS);
        *blends = attachments.map(|attachment| blend(attachment, extended)).collect::<Result<_>>()?;
    }
    Ok(())
}

fn blend(info: &vk::PipelineColorBlendAttachmentState, extended: &Extended) -> Result<Blend> {
    let (enable, write_mask) = (on(info.blend_enable), info.color_write_mask.as_raw() as u8 & 0xf);
    let may_blend = enable || extended.is_dynamic(Overridable::BlendEnable);
    if !may_blend || extended.is_dynamic(Overridable::BlendEquation) {
        return Ok(Blend { enable, write_mask, ..Blend::OPAQUE });
    }
    let equation = overrides::equation(&vk::ColorBlendEquationEXT {
        src_color_blend_factor: info.src_color_blend_factor,
        dst_color_blend_factor: info.dst_color_blend_factor,
        color_blend_op: info.color_blend_op,
        src_alpha_blend_factor: info.src_alpha_blend_factor,
        dst_alpha_blend_factor: info.dst_alpha_blend_factor,
        alpha_blend_op: info.alpha_blend_op,
    })?;
    Ok(Blend { enable, write_mask, ..equation })
}
