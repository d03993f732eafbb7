//! Command pools and buffers, and the commands that belong to no one unit.

mod barrier;
mod bind;
mod budget;
mod buffer;
mod condition;
mod pool;

use ash::vk;
pub use barrier::depend;
pub use bind::bind_point;
pub use budget::{Budget, PoolMemory};
pub use buffer::{CommandBuffer, Subpass, in_use};
pub use pool::CommandPool;

use crate::api::{EntryPoint, entry_points};
use crate::device::destroy;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateCommandPool => pool::create, [V1_0];
    PFN_vkDestroyCommandPool => destroy::<vk::CommandPool>, [V1_0];
    PFN_vkResetCommandPool => pool::reset, [V1_0];
    PFN_vkTrimCommandPool => pool::trim, [V1_1, khr::maintenance1];
    PFN_vkAllocateCommandBuffers => pool::allocate, [V1_0];
    PFN_vkFreeCommandBuffers => pool::free, [V1_0];
    PFN_vkBeginCommandBuffer => buffer::begin, [V1_0];
    PFN_vkEndCommandBuffer => buffer::end, [V1_0];
    PFN_vkResetCommandBuffer => buffer::reset, [V1_0];
    PFN_vkCmdExecuteCommands => buffer::execute, [V1_0];
    PFN_vkCmdSetDeviceMask => buffer::set_device_mask, [V1_1, khr::device_group];
    PFN_vkCmdBindPipeline => bind::pipeline, [V1_0];
    PFN_vkCmdBindDescriptorSets => bind::descriptor_sets, [V1_0];
    PFN_vkCmdPushConstants => bind::push_constants, [V1_0];
    PFN_vkCmdBeginConditionalRenderingEXT => condition::begin, [ext::conditional_rendering];
    PFN_vkCmdEndConditionalRenderingEXT => condition::end, [ext::conditional_rendering];
    PFN_vkCmdPipelineBarrier => barrier::barrier, [V1_0];
    PFN_vkCmdPipelineBarrier2 => barrier::barrier2, [V1_3, khr::synchronization2];
    PFN_vkCmdSetEvent => barrier::set_event::<vk::PipelineStageFlags, true>, [V1_0];
    PFN_vkCmdSetEvent2 => barrier::set_event::<*const vk::DependencyInfo, true>, [V1_3, khr::synchronization2];
    PFN_vkCmdResetEvent => barrier::set_event::<vk::PipelineStageFlags, false>, [V1_0];
    PFN_vkCmdResetEvent2 => barrier::set_event::<vk::PipelineStageFlags2, false>, [V1_3, khr::synchronization2];
    PFN_vkCmdWaitEvents => barrier::wait_events, [V1_0];
    PFN_vkCmdWaitEvents2 => barrier::wait_events2, [V1_3, khr::synchronization2];
};
