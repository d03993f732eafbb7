//! The features and properties that Vulkan SC adds or changes.

use ash::vk;
use ash_vulkan_sc::{PhysicalDeviceVulkanSC10Features, PhysicalDeviceVulkanSC10Properties};
use vkseu_device::raster::MAX_ATTACHMENTS;

use crate::api::App;
use crate::descriptor::MAX_PER_SET;
use crate::device::sc::MAX_FAULTS;
use crate::instance::PhysicalDevice;
use crate::offered::Variant;
use crate::physical::{self, properties};

pub fn features2(physical: &PhysicalDevice, out: &mut App<vk::PhysicalDeviceFeatures2>) {
    physical::features2(physical, out);
    if let Some(own) = out.next_mut::<PhysicalDeviceVulkanSC10Features>() {
        own.shader_atomic_instructions = vk::TRUE;
    }
}

pub fn properties(physical: &PhysicalDevice, out: &mut vk::PhysicalDeviceProperties) {
    properties::query(physical, out);
    out.api_version = Variant::SafetyCritical.api_version();
    out.pipeline_cache_uuid = vkseu_offline::cache::uuid();
}

pub fn properties2(physical: &PhysicalDevice, out: &mut App<vk::PhysicalDeviceProperties2>) {
    properties::query2(physical, out);
    properties(physical, &mut out.properties);
    if let Some(own) = out.next_mut::<PhysicalDeviceVulkanSC10Properties>() {
        **own = PhysicalDeviceVulkanSC10Properties {
            p_next: own.p_next,
            device_no_dynamic_host_allocations: vk::FALSE,
            device_destroy_frees_memory: vk::TRUE,
            command_pool_multiple_command_buffers_recording: vk::TRUE,
            command_pool_reset_command_buffer: vk::TRUE,
            command_buffer_simultaneous_use: vk::TRUE,
            secondary_command_buffer_null_or_imageless_framebuffer: vk::TRUE,
            recycle_descriptor_set_memory: vk::TRUE,
            recycle_pipeline_memory: vk::TRUE,
            // A render pass's record has room for this many subpasses, however full each is.
            max_render_pass_subpasses: 128,
            max_subpass_input_attachments: 8,
            max_render_pass_dependencies: 1 << 16,
            max_subpass_preserve_attachments: MAX_ATTACHMENTS,
            max_framebuffer_attachments: MAX_ATTACHMENTS,
            max_descriptor_set_layout_bindings: MAX_PER_SET,
            max_query_fault_count: MAX_FAULTS as u32,
            max_callback_fault_count: MAX_FAULTS as u32,
            max_command_pool_command_buffers: u32::MAX,
            max_command_buffer_size: u64::MAX,
            ..Default::default()
        };
    }
}
