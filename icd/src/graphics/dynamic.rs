//! The commands that set dynamic state.

use ash::vk;
use vkseu_device::raster::state::{
    BlendConstants, DepthBias, DepthBounds, Dynamic, Face, Override, Setting, StencilOps, Topology, Viewport,
};
use vkseu_device::raster::{GraphicsCommand, MAX_VIEWPORTS};

use super::{push, scissor};
use crate::api::{Array, Result, code};
use crate::command::CommandBuffer;

/// The device's name for a dynamic state, unless it belongs to a feature that the device lacks.
pub(super) fn state(state: vk::DynamicState) -> Option<Dynamic> {
    use vk::DynamicState as State;
    Some(match state {
        State::VIEWPORT | State::VIEWPORT_WITH_COUNT => Dynamic::Viewport,
        State::SCISSOR | State::SCISSOR_WITH_COUNT => Dynamic::Scissor,
        State::LINE_WIDTH => Dynamic::LineWidth,
        State::DEPTH_BIAS => Dynamic::DepthBias,
        State::BLEND_CONSTANTS => Dynamic::BlendConstants,
        State::DEPTH_BOUNDS => Dynamic::DepthBounds,
        State::STENCIL_COMPARE_MASK => Dynamic::StencilCompareMask,
        State::STENCIL_WRITE_MASK => Dynamic::StencilWriteMask,
        State::STENCIL_REFERENCE => Dynamic::StencilReference,
        State::CULL_MODE => Dynamic::CullMode,
        State::FRONT_FACE => Dynamic::FrontFace,
        State::PRIMITIVE_TOPOLOGY => Dynamic::Topology,
        State::VERTEX_INPUT_BINDING_STRIDE => Dynamic::VertexStride,
        State::DEPTH_TEST_ENABLE => Dynamic::DepthTest,
        State::DEPTH_WRITE_ENABLE => Dynamic::DepthWrite,
        State::DEPTH_COMPARE_OP => Dynamic::DepthCompareOp,
        State::DEPTH_BOUNDS_TEST_ENABLE => Dynamic::DepthBoundsTest,
        State::STENCIL_TEST_ENABLE => Dynamic::StencilTest,
        State::STENCIL_OP => Dynamic::StencilOps,
        State::RASTERIZER_DISCARD_ENABLE => Dynamic::RasterizerDiscard,
        State::DEPTH_BIAS_ENABLE => Dynamic::DepthBiasEnable,
        State::PRIMITIVE_RESTART_ENABLE => Dynamic::PrimitiveRestart,
        State::LOGIC_OP_EXT => Dynamic::LogicOp,
        _ => return None,
    })
}

pub(super) fn viewport(
    &vk::Viewport { x, y, width, height, min_depth, max_depth }: &vk::Viewport,
) -> Viewport {
    Viewport { x, y, width, height, min_depth, max_depth }
}

fn set(buffer: &mut CommandBuffer, setting: Setting) {
    push(buffer, GraphicsCommand::Set(setting));
}

fn set_faces(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, setting: impl Fn(Face) -> Setting) {
    for (flag, face) in [(vk::StencilFaceFlags::FRONT, Face::Front), (vk::StencilFaceFlags::BACK, Face::Back)]
    {
        if faces.contains(flag) {
            set(buffer, setting(face));
        }
    }
}

pub(super) fn viewports(buffer: &mut CommandBuffer, first: u32, count: u32, viewports: Array<vk::Viewport>) {
    for (index, given) in (first..MAX_VIEWPORTS as u32).zip(viewports.values(count)) {
        match index as u8 {
            0 => set(buffer, Setting::Viewport(viewport(given))),
            index => push(buffer, GraphicsCommand::Override(Override::Viewport(index, viewport(given)))),
        }
    }
}

pub(super) fn scissors(buffer: &mut CommandBuffer, first: u32, count: u32, scissors: Array<vk::Rect2D>) {
    for (index, &given) in (first..MAX_VIEWPORTS as u32).zip(scissors.values(count)) {
        match index as u8 {
            0 => set(buffer, Setting::Scissor(scissor(given))),
            index => push(buffer, GraphicsCommand::Override(Override::Scissor(index, scissor(given)))),
        }
    }
}

/// The device's topology, and whether it has adjacency. With patches the topology means nothing.
pub(super) fn topology_of(topology: vk::PrimitiveTopology) -> Result<(Topology, bool)> {
    Ok(match topology {
        vk::PrimitiveTopology::LINE_LIST_WITH_ADJACENCY => (Topology::LineList, true),
        vk::PrimitiveTopology::LINE_STRIP_WITH_ADJACENCY => (Topology::LineStrip, true),
        vk::PrimitiveTopology::TRIANGLE_LIST_WITH_ADJACENCY => (Topology::TriangleList, true),
        vk::PrimitiveTopology::TRIANGLE_STRIP_WITH_ADJACENCY => (Topology::TriangleStrip, true),
        vk::PrimitiveTopology::PATCH_LIST => (Topology::PointList, false),
        plain => (code(plain.as_raw())?, false),
    })
}

pub(super) fn topology(buffer: &mut CommandBuffer, topology: vk::PrimitiveTopology) -> Result {
    let (topology, adjacency) = topology_of(topology)?;
    set(
        buffer,
        if adjacency { Setting::TopologyWithAdjacency(topology) } else { Setting::Topology(topology) },
    );
    Ok(())
}

pub(super) fn viewports_with_count(buffer: &mut CommandBuffer, count: u32, all: Array<vk::Viewport>) {
    viewports(buffer, 0, count, all);
}

pub(super) fn scissors_with_count(buffer: &mut CommandBuffer, count: u32, all: Array<vk::Rect2D>) {
    scissors(buffer, 0, count, all);
}

pub(super) fn line_width(buffer: &mut CommandBuffer, width: f32) {
    set(buffer, Setting::LineWidth(width));
}

pub(super) fn depth_bias(buffer: &mut CommandBuffer, constant_factor: f32, clamp: f32, slope_factor: f32) {
    set(buffer, Setting::DepthBias(DepthBias { constant_factor, clamp, slope_factor }));
}

pub(super) fn blend_constants(buffer: &mut CommandBuffer, &[r, g, b, a]: &[f32; 4]) {
    set(buffer, Setting::BlendConstants(BlendConstants { r, g, b, a }));
}

pub(super) fn depth_bounds(buffer: &mut CommandBuffer, min: f32, max: f32) {
    set(buffer, Setting::DepthBounds(DepthBounds { min, max }));
}

pub(super) fn stencil_ops(
    buffer: &mut CommandBuffer,
    faces: vk::StencilFaceFlags,
    fail: vk::StencilOp,
    pass: vk::StencilOp,
    depth_fail: vk::StencilOp,
    compare: vk::CompareOp,
) -> Result {
    let (fail, pass, depth_fail) = (code(fail.as_raw())?, code(pass.as_raw())?, code(depth_fail.as_raw())?);
    let ops = StencilOps { fail, pass, depth_fail, compare: code(compare.as_raw())? };
    set_faces(buffer, faces, |face| Setting::StencilOps(face, ops));
    Ok(())
}

macro_rules! setters {
    (stencil bytes: $($byte:ident => $of_byte:ident),*; switches: $($switch:ident => $of_switch:ident),*;
     codes: $($code:ident($type:ty) => $of_code:ident),*;) => {
        $(pub(super) fn $byte(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, value: u32) {
            set_faces(buffer, faces, |face| Setting::$of_byte(face, value as u8));
        })*
        $(pub(super) fn $switch(buffer: &mut CommandBuffer, on: vk::Bool32) {
            set(buffer, Setting::$of_switch(on != vk::FALSE));
        })*
        $(pub(super) fn $code(buffer: &mut CommandBuffer, value: $type) -> Result {
            set(buffer, Setting::$of_code(code(value.as_raw() as i32)?));
            Ok(())
        })*
    };
}

setters! {
    stencil bytes: stencil_compare_mask => StencilCompareMask, stencil_write_mask => StencilWriteMask,
        stencil_reference => StencilReference;
    switches: depth_test => DepthTest, depth_write => DepthWrite, depth_bounds_test => DepthBoundsTest,
        stencil_test => StencilTest, rasterizer_discard => RasterizerDiscard,
        depth_bias_enable => DepthBiasEnable, primitive_restart => PrimitiveRestart;
    codes: cull_mode(vk::CullModeFlags) => CullMode, front_face(vk::FrontFace) => FrontFace,
        depth_compare_op(vk::CompareOp) => DepthCompareOp,
        logic_op(vk::LogicOp) => LogicOp;
}

pub(super) fn patch_control_points(buffer: &mut CommandBuffer, points: u32) {
    push(buffer, GraphicsCommand::Override(Override::PatchControlPoints(points.min(u8::MAX.into()) as u8)));
}

/// No pipeline can enable stippling, since the device lacks its features.
pub(super) fn line_stipple(_: &mut CommandBuffer, _: u32, _: u16) {}
