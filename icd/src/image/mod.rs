//! Formats, images, views and samplers.

mod format;
pub mod object;
pub mod sampler;
pub mod view;

use ash::vk;
use vkseu_device::format::{Aspect, Format};

pub use object::Image;

use crate::api::{EntryPoint, Error, Result, entry_points};
use crate::device::destroy;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkGetPhysicalDeviceFormatProperties => format::properties, [V1_0];
    PFN_vkGetPhysicalDeviceFormatProperties2 => format::properties2, [V1_1, khr::get_physical_device_properties2];
    PFN_vkGetPhysicalDeviceImageFormatProperties => format::image_properties, [V1_0];
    PFN_vkGetPhysicalDeviceImageFormatProperties2 => format::image_properties2, [V1_1, khr::get_physical_device_properties2];
    PFN_vkGetPhysicalDeviceSparseImageFormatProperties => format::sparse_properties, [V1_0];
    PFN_vkGetPhysicalDeviceSparseImageFormatProperties2 => format::sparse_properties2, [V1_1, khr::get_physical_device_properties2];

    PFN_vkCreateImage => object::create, [V1_0];
    PFN_vkDestroyImage => destroy::<vk::Image>, [V1_0];
    PFN_vkGetImageMemoryRequirements => object::requirements, [V1_0];
    PFN_vkGetImageMemoryRequirements2 => object::requirements2, [V1_1, khr::get_memory_requirements2];
    PFN_vkGetImageSparseMemoryRequirements => object::sparse_requirements, [V1_0];
    PFN_vkGetImageSparseMemoryRequirements2 => object::sparse_requirements2::<vk::ImageSparseMemoryRequirementsInfo2>, [V1_1, khr::get_memory_requirements2];
    PFN_vkGetDeviceImageMemoryRequirements => object::unmade_requirements, [V1_3, khr::maintenance4];
    PFN_vkGetDeviceImageSparseMemoryRequirements => object::sparse_requirements2::<vk::DeviceImageMemoryRequirements>, [V1_3, khr::maintenance4];
    PFN_vkGetImageSubresourceLayout => object::subresource_layout, [V1_0];

    PFN_vkCreateImageView => view::create_image_view, [V1_0];
    PFN_vkDestroyImageView => destroy::<vk::ImageView>, [V1_0];
    PFN_vkCreateBufferView => view::create_buffer_view, [V1_0];
    PFN_vkDestroyBufferView => destroy::<vk::BufferView>, [V1_0];
    PFN_vkCreateSampler => sampler::create, [V1_0];
    PFN_vkDestroySampler => destroy::<vk::Sampler>, [V1_0];
    PFN_vkCreateSamplerYcbcrConversion => sampler::create_conversion, [V1_1, khr::sampler_ycbcr_conversion];
    PFN_vkDestroySamplerYcbcrConversion => destroy::<vk::SamplerYcbcrConversion>, [V1_1, khr::sampler_ycbcr_conversion];
};

pub fn format_of(format: vk::Format) -> Result<Format> {
    let unsupported =
        || Error::explained(vk::Result::ERROR_FORMAT_NOT_SUPPORTED, format_args!("no format {format:?}"));
    Format::from_vulkan(format.as_raw()).ok_or_else(unsupported)
}

pub fn aspects(mask: vk::ImageAspectFlags) -> impl Iterator<Item = Aspect> {
    use vk::ImageAspectFlags as Flags;
    let flags = [Flags::COLOR, Flags::DEPTH, Flags::STENCIL, Flags::PLANE_0, Flags::PLANE_1, Flags::PLANE_2];
    flags
        .into_iter()
        .zip(Aspect::ALL)
        .filter(move |&(flag, _)| mask.contains(flag))
        .map(|(_, &aspect)| aspect)
}

pub fn first_aspect(mask: vk::ImageAspectFlags) -> Aspect {
    aspects(mask).next().unwrap_or(Aspect::Color)
}
