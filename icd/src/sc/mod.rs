//! Vulkan SC 1.0, as the commands that differ from those of Vulkan 1.2. Most check a reservation and
//! then call the handler that desktop Vulkan has.

mod commands;
mod create;
mod faults;
mod physical;
mod pipelines;
mod reservation;
mod variant;

use ash::vk;
use ash_vulkan_sc::{
    DeviceObjectReservationCreateInfo, ERROR_VALIDATION_FAILED, FaultCallbackInfo,
    PhysicalDeviceVulkanSC10Features,
};
pub use commands::{Budget, PoolMemory};
use create::reserved;
pub use faults::{Faults, Report};
use reservation::Reservations;
pub use variant::Variant;

use crate::api::{Allocator, App, EntryPoint, Error, Result, entry_points};
use crate::device::Device;
use crate::{buffer, descriptor, graphics, image, memory, pipeline, query, sync, wsi};

/// These take the place of the desktop's commands of the same names.
pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkGetPhysicalDeviceFeatures2 => physical::features2, [V1_1];
    PFN_vkGetPhysicalDeviceProperties => physical::properties, [V1_0];
    PFN_vkGetPhysicalDeviceProperties2 => physical::properties2, [V1_1];
    PFN_vkGetFaultData => faults::get, [V1_0];

    PFN_vkCreateCommandPool => commands::create_pool, [V1_0];
    PFN_vkGetCommandPoolMemoryConsumption => commands::consumption, [V1_0];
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
    PFN_vkCreateFramebuffer => reserved!(FramebufferCreateInfo, graphics::pass::create_framebuffer), [V1_0];
    PFN_vkCreateImage => reserved!(ImageCreateInfo, image::object::create), [V1_0];
    PFN_vkCreateImageView => reserved!(ImageViewCreateInfo, image::view::create_image_view), [V1_0];
    PFN_vkCreatePipelineLayout => reserved!(PipelineLayoutCreateInfo, pipeline::layout::create), [V1_0];
    PFN_vkCreateQueryPool => reserved!(QueryPoolCreateInfo, query::create), [V1_0];
    PFN_vkCreateRenderPass => reserved!(RenderPassCreateInfo, graphics::pass::create), [V1_0];
    PFN_vkCreateRenderPass2 => reserved!(RenderPassCreateInfo2, graphics::pass::create2), [V1_2];
    PFN_vkCreateSampler => reserved!(SamplerCreateInfo, image::sampler::create), [V1_0];
    PFN_vkCreateSamplerYcbcrConversion => reserved!(SamplerYcbcrConversionCreateInfo, image::sampler::create_conversion), [V1_1];
    PFN_vkCreateSemaphore => reserved!(SemaphoreCreateInfo, sync::semaphore::create), [V1_0];
    PFN_vkCreateSwapchainKHR => reserved!(SwapchainCreateInfoKHR, wsi::swapchain::create), [khr::swapchain];
};

/// What a device of Vulkan SC has beyond any other.
pub struct SafetyCritical {
    pub reservations: Reservations,
    pub faults: Faults,
    /// The checksums of the pipeline caches that the device was told of.
    caches: Vec<u64>,
}

impl SafetyCritical {
    pub fn new(info: &App<vk::DeviceCreateInfo>) -> Result<Self> {
        let requests: Vec<_> = info.all::<DeviceObjectReservationCreateInfo>().collect();
        if requests.is_empty() || info.next::<PhysicalDeviceVulkanSC10Features>().is_none() {
            let cause = "Vulkan SC needs VkDeviceObjectReservationCreateInfo and \
                VkPhysicalDeviceVulkanSC10Features in the pNext chain";
            return Err(Error::explained(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
        Ok(Self {
            caches: pipelines::announced_caches(&requests)?,
            reservations: Reservations::new(&requests),
            faults: Faults::new(info.next::<FaultCallbackInfo>().and_then(|info| info.pfn_fault_callback)),
        })
    }

    /// An application could get this table's commands from one instance and call them on another's device.
    fn of(device: &Device) -> Result<&Self> {
        device.sc.as_ref().ok_or_else(|| Error::invalid("the device is not one of Vulkan SC"))
    }
}

/// The application has broken one of the rules that Vulkan SC adds.
pub fn violation(cause: impl std::fmt::Display) -> Error {
    Error::explained(ERROR_VALIDATION_FAILED, cause)
}
