//! Graphics pipelines, and the commands that draw.

mod draw;
mod dynamic;
pub mod feedback;
mod library;
pub mod overrides;
pub mod pipeline;
mod rendering;

use ash::vk;
use vkseu_device::command::Command;
use vkseu_device::raster::GraphicsCommand;
use vkseu_device::raster::state::Scissor;

use crate::api::{EntryPoint, entry_points};
use crate::command::CommandBuffer;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateGraphicsPipelines => pipeline::create, [V1_0];

    PFN_vkCmdBeginRenderPass => rendering::begin_pass::<vk::SubpassContents>, [V1_0];
    PFN_vkCmdBeginRenderPass2 => rendering::begin_pass::<*const vk::SubpassBeginInfo>, [V1_2, khr::create_renderpass2];
    PFN_vkCmdNextSubpass => rendering::next_subpass, [V1_0];
    PFN_vkCmdNextSubpass2 => rendering::next_subpass2, [V1_2, khr::create_renderpass2];
    PFN_vkCmdEndRenderPass => rendering::end, [V1_0];
    PFN_vkCmdEndRenderPass2 => rendering::end2, [V1_2, khr::create_renderpass2];
    PFN_vkCmdBeginRendering => rendering::begin_dynamic, [V1_3, khr::dynamic_rendering];
    PFN_vkCmdEndRendering => rendering::end, [V1_3, khr::dynamic_rendering];
    PFN_vkCmdClearAttachments => draw::clear_attachments, [V1_0];

    PFN_vkCmdBindIndexBuffer => draw::bind_index_buffer, [V1_0];
    PFN_vkCmdBindVertexBuffers => draw::bind_vertex_buffers, [V1_0];
    PFN_vkCmdBindVertexBuffers2 => draw::bind_vertex_buffers2, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdDraw => draw::draw, [V1_0];
    PFN_vkCmdDrawIndexed => draw::draw_indexed, [V1_0];
    PFN_vkCmdDrawIndirect => draw::indirect::<false>, [V1_0];
    PFN_vkCmdDrawIndexedIndirect => draw::indirect::<true>, [V1_0];
    PFN_vkCmdDrawIndirectCount => draw::indirect_count::<false>, [V1_2, khr::draw_indirect_count];
    PFN_vkCmdDrawIndexedIndirectCount => draw::indirect_count::<true>, [V1_2, khr::draw_indirect_count];
    PFN_vkCmdDrawMultiEXT => draw::multi, [ext::multi_draw];
    PFN_vkCmdDrawMultiIndexedEXT => draw::multi_indexed, [ext::multi_draw];

    PFN_vkCmdSetViewport => dynamic::viewports, [V1_0];
    PFN_vkCmdSetScissor => dynamic::scissors, [V1_0];
    PFN_vkCmdSetLineWidth => dynamic::line_width, [V1_0];
    PFN_vkCmdSetDepthBias => dynamic::depth_bias, [V1_0];
    PFN_vkCmdSetBlendConstants => dynamic::blend_constants, [V1_0];
    PFN_vkCmdSetDepthBounds => dynamic::depth_bounds, [V1_0];
    PFN_vkCmdSetStencilCompareMask => dynamic::stencil_compare_mask, [V1_0];
    PFN_vkCmdSetStencilWriteMask => dynamic::stencil_write_mask, [V1_0];
    PFN_vkCmdSetStencilReference => dynamic::stencil_reference, [V1_0];
    PFN_vkCmdSetViewportWithCount => dynamic::viewports_with_count, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetScissorWithCount => dynamic::scissors_with_count, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetCullMode => dynamic::cull_mode, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetFrontFace => dynamic::front_face, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetPrimitiveTopology => dynamic::topology, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetDepthTestEnable => dynamic::depth_test, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetDepthWriteEnable => dynamic::depth_write, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetDepthCompareOp => dynamic::depth_compare_op, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetDepthBoundsTestEnable => dynamic::depth_bounds_test, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetStencilTestEnable => dynamic::stencil_test, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetStencilOp => dynamic::stencil_ops, [V1_3, ext::extended_dynamic_state];
    PFN_vkCmdSetRasterizerDiscardEnable => dynamic::rasterizer_discard, [V1_3, ext::extended_dynamic_state2];
    PFN_vkCmdSetDepthBiasEnable => dynamic::depth_bias_enable, [V1_3, ext::extended_dynamic_state2];
    PFN_vkCmdSetPrimitiveRestartEnable => dynamic::primitive_restart, [V1_3, ext::extended_dynamic_state2];
    PFN_vkCmdSetLogicOpEXT => dynamic::logic_op, [ext::extended_dynamic_state2];
    PFN_vkCmdSetPatchControlPointsEXT => dynamic::patch_control_points, [ext::extended_dynamic_state2];
    PFN_vkCmdSetLineStippleEXT => dynamic::line_stipple, [ext::line_rasterization];
};

#[inline]
fn push(buffer: &mut CommandBuffer, command: GraphicsCommand) {
    buffer.push(Command::Graphics(command));
}

/// No framebuffer reaches as far as the rectangle is cut.
fn scissor(rect: vk::Rect2D) -> Scissor {
    let narrow = |value: i64| value.clamp(0, u16::MAX.into()) as u16;
    Scissor {
        x: narrow(rect.offset.x.into()),
        y: narrow(rect.offset.y.into()),
        width: narrow(rect.extent.width.into()),
        height: narrow(rect.extent.height.into()),
    }
}
