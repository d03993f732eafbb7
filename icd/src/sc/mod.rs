//! Vulkan SC 1.0, as the commands that differ from those of Vulkan 1.2. Most check a reservation and
//! then call the handler that desktop Vulkan has.

mod command_pools;
mod create;
mod physical;
mod pipelines;

use ash::vk;
use ash_vulkan_sc::{FaultData, FaultQueryBehavior};
use create::reserved;

use crate::api::{Allocator, App, EntryPoint, OutArray, Result, entry_points};
use crate::device::Device;
use crate::{buffer, descriptor, image, memory, pipeline, query, render_pass, sync, wsi};

/// The commands of Vulkan 1.2 and its swapchain that Vulkan SC removes.
pub const REMOVED: [&str; 18] = [
    "vkCreateDescriptorUpdateTemplate",
    "vkCreateShaderModule",
    "vkDestroyCommandPool",
    "vkDestroyDescriptorPool",
    "vkDestroyDescriptorUpdateTemplate",
    "vkDestroyQueryPool",
    "vkDestroyShaderModule",
    "vkDestroySwapchainKHR",
    "vkFreeMemory",
    "vkGetImageSparseMemoryRequirements",
    "vkGetImageSparseMemoryRequirements2",
    "vkGetPhysicalDeviceSparseImageFormatProperties",
    "vkGetPhysicalDeviceSparseImageFormatProperties2",
    "vkGetPipelineCacheData",
    "vkMergePipelineCaches",
    "vkQueueBindSparse",
    "vkTrimCommandPool",
    "vkUpdateDescriptorSetWithTemplate",
];

/// These take the place of the desktop's commands of the same names.
pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkGetPhysicalDeviceFeatures2 => physical::features2, [V1_1];
    PFN_vkGetPhysicalDeviceProperties => physical::properties, [V1_0];
    PFN_vkGetPhysicalDeviceProperties2 => physical::properties2, [V1_1];
    PFN_vkGetFaultData => fault_data, [V1_0];

    PFN_vkCreateCommandPool => command_pools::create_pool, [V1_0];
    PFN_vkGetCommandPoolMemoryConsumption => command_pools::consumption, [V1_0];
    PFN_vkCreatePipelineCache => pipelines::create_cache, [V1_0];
    PFN_vkCreateComputePipelines => pipelines::create_compute, [V1_0];
    PFN_vkCreateGraphicsPipelines => pipelines::create_graphics, [V1_0];
    PFN_vkAllocateDescriptorSets => create::descriptor_sets, [V1_0];
    PFN_vkCreateSharedSwapchainsKHR => create::shared_swapchains, [khr::display_swapchain];

    PFN_vkAllocateMemory => reserved!(MemoryAllocateInfo, memory::allocate), [V1_0];
    PFN_vkCreateBuffer => reserved!(BufferCreateInfo, buffer::create), [V1_0];
    PFN_vkCreateBufferView => reserved!(BufferViewCreateInfo, image::view::create_buffer_view), [V1_0];
    PFN_vkCreateDescriptorPool => reserved!(DescriptorPoolCreateInfo, descriptor::pool::create), [V1_0];
    PFN_vkCreateDescriptorSetLayout => reserved!(DescriptorSetLayoutCreateInfo, descriptor::layout::create), [V1_0];
    PFN_vkCreateEvent => reserved!(EventCreateInfo, sync::event::create), [V1_0];
    PFN_vkCreateFence => reserved!(FenceCreateInfo, sync::fence::create), [V1_0];
    PFN_vkCreateFramebuffer => reserved!(FramebufferCreateInfo, render_pass::create_framebuffer), [V1_0];
    PFN_vkCreateImage => reserved!(ImageCreateInfo, image::object::create), [V1_0];
    PFN_vkCreateImageView => reserved!(ImageViewCreateInfo, image::view::create_image_view), [V1_0];
    PFN_vkCreatePipelineLayout => reserved!(PipelineLayoutCreateInfo, pipeline::layout::create), [V1_0];
    PFN_vkCreateQueryPool => reserved!(QueryPoolCreateInfo, query::create), [V1_0];
    PFN_vkCreateRenderPass => reserved!(RenderPassCreateInfo, render_pass::create), [V1_0];
    PFN_vkCreateRenderPass2 => reserved!(RenderPassCreateInfo2, render_pass::create2), [V1_2];
    PFN_vkCreateSampler => reserved!(SamplerCreateInfo, image::sampler::create), [V1_0];
    PFN_vkCreateSamplerYcbcrConversion => reserved!(SamplerYcbcrConversionCreateInfo, image::sampler::create_conversion), [V1_1];
    PFN_vkCreateSemaphore => reserved!(SemaphoreCreateInfo, sync::semaphore::create), [V1_0];
    PFN_vkCreateSwapchainKHR => reserved!(SwapchainCreateInfoKHR, wsi::swapchain::create), [khr::swapchain];
};

fn fault_data(
    device: &Device,
    _: FaultQueryBehavior,
    unrecorded: &mut vk::Bool32,
    count: &mut u32,
    out: OutArray<FaultData>,
) -> Result<vk::Result> {
    let faults = &device.safety_critical()?.faults;
    faults.note_loss(device.gpu.fault());
    Ok(faults.take(unrecorded, count, out))
}
