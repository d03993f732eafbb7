//! The commands that set dynamic state beyond that of Vulkan 1.3.

use std::sync::Arc;

use ash::vk;
use vkseu_device::raster::state::{
    Blend, LineMode, Overridable, Override, PrimitiveDynamic, VertexAttribute, VertexBinding, VertexInput,
};
use vkseu_device::raster::{GraphicsCommand, MAX_COLOR_ATTACHMENTS, MAX_VERTEX_INPUTS};

use super::push;
use crate::api::{Array, EntryPoint, Error, Result, code, entry_points};
use crate::command::CommandBuffer;
use crate::image::format_of;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCmdSetVertexInputEXT => set_vertex_input, [ext::vertex_input_dynamic_state];
    PFN_vkCmdSetColorWriteEnableEXT => color_writes, [ext::color_write_enable];
    PFN_vkCmdSetDepthClampEnableEXT => depth_clamp, [ext::extended_dynamic_state3];
    PFN_vkCmdSetDepthClipEnableEXT => depth_clip, [ext::extended_dynamic_state3];
    PFN_vkCmdSetPolygonModeEXT => polygon_mode, [ext::extended_dynamic_state3];
    PFN_vkCmdSetLineRasterizationModeEXT => set_line_mode, [ext::extended_dynamic_state3];
    PFN_vkCmdSetProvokingVertexModeEXT => provoking_vertex, [ext::extended_dynamic_state3];
    PFN_vkCmdSetRasterizationSamplesEXT => samples, [ext::extended_dynamic_state3];
    PFN_vkCmdSetSampleMaskEXT => sample_mask, [ext::extended_dynamic_state3];
    PFN_vkCmdSetAlphaToCoverageEnableEXT => alpha_to_coverage, [ext::extended_dynamic_state3];
    PFN_vkCmdSetAlphaToOneEnableEXT => alpha_to_one, [ext::extended_dynamic_state3];
    PFN_vkCmdSetLogicOpEnableEXT => logic_op_enable, [ext::extended_dynamic_state3];
    PFN_vkCmdSetColorBlendEnableEXT => blend_enables, [ext::extended_dynamic_state3];
    PFN_vkCmdSetColorBlendEquationEXT => blend_equations, [ext::extended_dynamic_state3];
    PFN_vkCmdSetColorWriteMaskEXT => write_masks, [ext::extended_dynamic_state3];
    PFN_vkCmdSetTessellationDomainOriginEXT => domain_origin, [ext::extended_dynamic_state3];
    PFN_vkCmdSetRasterizationStreamEXT => rasterization_stream, [ext::extended_dynamic_state3];
    PFN_vkCmdSetDepthClipNegativeOneToOneEXT => negative_one_to_one, [ext::extended_dynamic_state3];

    PFN_vkCmdSetConservativeRasterizationModeEXT => absent::<vk::ConservativeRasterizationModeEXT>, [ext::extended_dynamic_state3];
    PFN_vkCmdSetExtraPrimitiveOverestimationSizeEXT => absent::<f32>, [ext::extended_dynamic_state3];
    PFN_vkCmdSetSampleLocationsEnableEXT => absent::<vk::Bool32>, [ext::extended_dynamic_state3];
    PFN_vkCmdSetLineStippleEnableEXT => absent::<vk::Bool32>, [ext::extended_dynamic_state3];
    PFN_vkCmdSetColorBlendAdvancedEXT => advanced_blends, [ext::extended_dynamic_state3];
};

/// The device's name for a dynamic state, if it is one of these.
pub(super) fn state(state: vk::DynamicState) -> Option<Overridable> {
    use vk::DynamicState as State;
    Some(match state {
        State::VERTEX_INPUT_EXT => Overridable::VertexInput,
        State::DEPTH_CLAMP_ENABLE_EXT => Overridable::DepthClamp,
        State::DEPTH_CLIP_ENABLE_EXT => Overridable::DepthClip,
        State::POLYGON_MODE_EXT => Overridable::PolygonMode,
        State::LINE_RASTERIZATION_MODE_EXT => Overridable::LineMode,
        State::PROVOKING_VERTEX_MODE_EXT => Overridable::ProvokingVertexLast,
        State::RASTERIZATION_SAMPLES_EXT => Overridable::Multisample,
        State::SAMPLE_MASK_EXT => Overridable::SampleMask,
        State::ALPHA_TO_COVERAGE_ENABLE_EXT => Overridable::AlphaToCoverage,
        State::ALPHA_TO_ONE_ENABLE_EXT => Overridable::AlphaToOne,
        State::LOGIC_OP_ENABLE_EXT => Overridable::LogicOpEnable,
        State::COLOR_BLEND_ENABLE_EXT => Overridable::BlendEnable,
        State::COLOR_BLEND_EQUATION_EXT => Overridable::BlendEquation,
        State::COLOR_WRITE_MASK_EXT => Overridable::WriteMask,
        State::COLOR_WRITE_ENABLE_EXT => Overridable::WritesDisabled,
        _ => return None,
    })
}

/// Likewise for the state of the stages between the vertex shader and clipping.
pub(super) fn primitive_state(state: vk::DynamicState) -> Option<PrimitiveDynamic> {
    use vk::DynamicState as State;
    Some(match state {
        State::PATCH_CONTROL_POINTS_EXT => PrimitiveDynamic::PatchControlPoints,
        State::TESSELLATION_DOMAIN_ORIGIN_EXT => PrimitiveDynamic::LowerLeftOrigin,
        State::RASTERIZATION_STREAM_EXT => PrimitiveDynamic::RasterizationStream,
        State::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT => PrimitiveDynamic::NegativeOneToOne,
        _ => return None,
    })
}

/// From each binding with its divisor, and each attribute.
pub(super) fn vertex_input(
    bindings: impl Iterator<Item = (vk::VertexInputBindingDescription, u32)>,
    attributes: impl Iterator<Item = vk::VertexInputAttributeDescription>,
) -> Result<VertexInput> {
    let number = |number: u32| {
        let beyond = || Error::invalid(format_args!("vertex input {number} is beyond the device's limit"));
        ((number as usize) < MAX_VERTEX_INPUTS).then_some(number as u8).ok_or_else(beyond)
    };
    let mut input = VertexInput::default();
    for (binding, divisor) in bindings {
        let index = usize::from(number(binding.binding)?);
        input.bindings.resize(input.bindings.len().max(index + 1), VertexBinding::default());
        let per_instance = binding.input_rate == vk::VertexInputRate::INSTANCE;
        input.bindings[index] =
            VertexBinding { stride: binding.stride as u16, per_instance, divisor: divisor as u16 };
    }
    for attribute in attributes {
        input.attributes.push(VertexAttribute {
            location: number(attribute.location)?,
            binding: number(attribute.binding)?,
            format: format_of(attribute.format)?,
            offset: attribute.offset as u16,
        });
    }
    Ok(input)
}

pub(super) fn is_multisampled(samples: vk::SampleCountFlags) -> Result<bool> {
    match samples {
        vk::SampleCountFlags::TYPE_1 => Ok(false),
        vk::SampleCountFlags::TYPE_4 => Ok(true),
        other => Err(Error::invalid(format_args!("{other:?} samples are not supported"))),
    }
}

pub(super) fn line_mode(mode: vk::LineRasterizationModeKHR) -> LineMode {
    if mode == vk::LineRasterizationModeKHR::BRESENHAM { LineMode::Bresenham } else { LineMode::Rectangular }
}

/// A blend that is off, with these factors and operations.
pub(super) fn equation(equation: &vk::ColorBlendEquationEXT) -> Result<Blend> {
    Ok(Blend {
        src_color_factor: code(equation.src_color_blend_factor.as_raw())?,
        dst_color_factor: code(equation.dst_color_blend_factor.as_raw())?,
        color_op: code(equation.color_blend_op.as_raw())?,
        src_alpha_factor: code(equation.src_alpha_blend_factor.as_raw())?,
        dst_alpha_factor: code(equation.dst_alpha_blend_factor.as_raw())?,
        alpha_op: code(equation.alpha_blend_op.as_raw())?,
        ..Blend::OPAQUE
    })
}

/// A bit for each colour attachment whose writes are off.
pub(super) fn writes_disabled(enables: &[vk::Bool32]) -> u8 {
    (0..MAX_COLOR_ATTACHMENTS).zip(enables).map(|(at, &on)| u8::from(on == vk::FALSE) << at).sum()
}

fn set(buffer: &mut CommandBuffer, value: Override) {
    push(buffer, GraphicsCommand::Override(value));
}

fn set_vertex_input(
    buffer: &mut CommandBuffer,
    binding_count: u32,
    bindings: Array<vk::VertexInputBindingDescription2EXT>,
    attribute_count: u32,
    attributes: Array<vk::VertexInputAttributeDescription2EXT>,
) -> Result {
    let bindings = bindings.values(binding_count).iter().map(|it| {
        let (binding, stride, input_rate) = (it.binding, it.stride, it.input_rate);
        (vk::VertexInputBindingDescription { binding, stride, input_rate }, it.divisor)
    });
    let attributes = attributes.values(attribute_count).iter().map(|it| {
        let (location, binding, format, offset) = (it.location, it.binding, it.format, it.offset);
        vk::VertexInputAttributeDescription { location, binding, format, offset }
    });
    set(buffer, Override::VertexInput(Arc::new(vertex_input(bindings, attributes)?)));
    Ok(())
}

macro_rules! switches {
    ($($name:ident => $variant:ident,)*) => {$(
        fn $name(buffer: &mut CommandBuffer, on: vk::Bool32) {
            set(buffer, Override::$variant(on != vk::FALSE));
        }
    )*};
}

switches! {
    depth_clamp => DepthClamp,
    depth_clip => DepthClip,
    alpha_to_coverage => AlphaToCoverage,
    alpha_to_one => AlphaToOne,
    logic_op_enable => LogicOpEnable,
    negative_one_to_one => NegativeOneToOne,
}

fn domain_origin(buffer: &mut CommandBuffer, origin: vk::TessellationDomainOrigin) {
    set(buffer, Override::LowerLeftOrigin(origin == vk::TessellationDomainOrigin::LOWER_LEFT));
}

fn rasterization_stream(buffer: &mut CommandBuffer, stream: u32) {
    set(buffer, Override::RasterizationStream(stream as u8));
}

fn polygon_mode(buffer: &mut CommandBuffer, mode: vk::PolygonMode) -> Result {
    code(mode.as_raw()).map(|mode| set(buffer, Override::PolygonMode(mode)))
}

fn set_line_mode(buffer: &mut CommandBuffer, mode: vk::LineRasterizationModeKHR) {
    set(buffer, Override::LineMode(line_mode(mode)));
}

fn provoking_vertex(buffer: &mut CommandBuffer, mode: vk::ProvokingVertexModeEXT) {
    set(buffer, Override::ProvokingVertexLast(mode == vk::ProvokingVertexModeEXT::LAST_VERTEX));
}

fn samples(buffer: &mut CommandBuffer, samples: vk::SampleCountFlags) -> Result {
    is_multisampled(samples).map(|on| set(buffer, Override::Multisample(on)))
}

fn sample_mask(buffer: &mut CommandBuffer, _: vk::SampleCountFlags, mask: &vk::SampleMask) {
    set(buffer, Override::SampleMask(*mask as u8));
}

fn color_writes(buffer: &mut CommandBuffer, count: u32, enables: Array<vk::Bool32>) {
    set(buffer, Override::WritesDisabled(writes_disabled(enables.values(count))));
}

/// Sets a value for each colour attachment from `first` on.
fn set_each<T>(
    buffer: &mut CommandBuffer,
    first: u32,
    values: &[T],
    make: fn(u8, &T) -> Result<Override>,
) -> Result {
    let mut attachments = (first..MAX_COLOR_ATTACHMENTS as u32).zip(values);
    attachments.try_for_each(|(at, value)| make(at as u8, value).map(|value| set(buffer, value)))
}

fn blend_enables(buffer: &mut CommandBuffer, first: u32, count: u32, enables: Array<vk::Bool32>) -> Result {
    set_each(buffer, first, enables.values(count), |at, &on| Ok(Override::BlendEnable(at, on != vk::FALSE)))
}

fn blend_equations(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    all: Array<vk::ColorBlendEquationEXT>,
) -> Result {
    set_each(buffer, first, all.values(count), |at, given| Ok(Override::BlendEquation(at, equation(given)?)))
}

fn write_masks(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    masks: Array<vk::ColorComponentFlags>,
) -> Result {
    set_each(buffer, first, masks.values(count), |at, mask| Ok(Override::WriteMask(at, mask.as_raw() as u8)))
}

/// No pipeline can use the value, since the device lacks the feature. Zink sets it all the same.
fn absent<T>(_: &mut CommandBuffer, _: T) {}

/// As [`absent`].
fn advanced_blends(_: &mut CommandBuffer, _first: u32, _count: u32, _: Array<vk::ColorBlendAdvancedEXT>) {}
