//! The physical device: what it is, and what it can do.

mod limits;
pub mod properties;
mod vulkan_1_3;

use std::ffi::CStr;

use ash::vk;
use ash_object_refresh::MEMORY_HEAP_SEU_SAFE;
use vkseu_device::memory::Heap;

use crate::api::{App, EntryPoint, OutArray, entry_points};
use crate::instance::PhysicalDevice;
use crate::memory;
use crate::offered::{extensions, features, queues};

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkEnumerateDeviceExtensionProperties => list_extensions, [V1_0];
    PFN_vkEnumerateDeviceLayerProperties => layers, [V1_0];
    PFN_vkGetPhysicalDeviceFeatures => features, [V1_0];
    PFN_vkGetPhysicalDeviceFeatures2 => features2, [V1_1, khr::get_physical_device_properties2];
    PFN_vkGetPhysicalDeviceProperties => properties::query, [V1_0];
    PFN_vkGetPhysicalDeviceProperties2 => properties::query2, [V1_1, khr::get_physical_device_properties2];
    PFN_vkGetPhysicalDeviceQueueFamilyProperties => queue_families, [V1_0];
    PFN_vkGetPhysicalDeviceQueueFamilyProperties2 => queue_families2, [V1_1, khr::get_physical_device_properties2];
    PFN_vkGetPhysicalDeviceMemoryProperties => heaps, [V1_0];
    PFN_vkGetPhysicalDeviceMemoryProperties2 => heaps2, [V1_1, khr::get_physical_device_properties2];
    PFN_vkGetPhysicalDeviceExternalBufferProperties => external_buffer, [V1_1, khr::external_memory_capabilities];
    PFN_vkGetPhysicalDeviceExternalFenceProperties => external_fence, [V1_1, khr::external_fence_capabilities];
    PFN_vkGetPhysicalDeviceExternalSemaphoreProperties => external_semaphore, [V1_1, khr::external_semaphore_capabilities];
    PFN_vkGetPhysicalDeviceToolProperties => tools, [V1_3, ext::tooling_info];
};

fn list_extensions(
    physical: &PhysicalDevice,
    layer: Option<&CStr>,
    count: &mut u32,
    out: OutArray<vk::ExtensionProperties>,
) -> vk::Result {
    extensions::enumerate(&extensions::of_device(physical.instance.variant), layer, count, out)
}

fn layers(_: &PhysicalDevice, count: &mut u32, out: OutArray<vk::LayerProperties>) -> vk::Result {
    out.enumerate(count, [])
}

/// Tools are layers, which add themselves to the list.
fn tools(_: &PhysicalDevice, count: &mut u32, out: OutArray<vk::PhysicalDeviceToolProperties>) -> vk::Result {
    out.enumerate(count, [])
}

fn features(_: &PhysicalDevice, out: &mut vk::PhysicalDeviceFeatures) {
    features::query(out);
}

pub fn features2(_: &PhysicalDevice, out: &mut App<vk::PhysicalDeviceFeatures2>) {
    features::query2(out);
}

fn families() -> [vk::QueueFamilyProperties; queues::FAMILIES.len()] {
    queues::FAMILIES.map(|(queue_flags, queue_count)| vk::QueueFamilyProperties {
        queue_flags,
        queue_count,
        timestamp_valid_bits: u64::BITS,
        min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
    })
}

fn queue_families(_: &PhysicalDevice, count: &mut u32, out: OutArray<vk::QueueFamilyProperties>) {
    let _ = out.enumerate(count, families());
}

fn queue_families2(_: &PhysicalDevice, count: &mut u32, out: OutArray<vk::QueueFamilyProperties2>) {
    let _ = out.enumerate_with(count, families(), |slot, family| slot.queue_family_properties = family);
}

fn heaps(_: &PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties) {
    use vk::MemoryPropertyFlags as Is;
    let property_flags = Is::DEVICE_LOCAL | Is::HOST_VISIBLE | Is::HOST_COHERENT | Is::HOST_CACHED;
    let count = memory::HEAPS.len() as u32;
    *out = vk::PhysicalDeviceMemoryProperties {
        memory_type_count: count,
        memory_heap_count: count,
        ..Default::default()
    };
    for (index, heap) in memory::HEAPS.into_iter().enumerate() {
        let safe = if heap == Heap::Safe { MEMORY_HEAP_SEU_SAFE } else { vk::MemoryHeapFlags::empty() };
        out.memory_heaps[index] =
            vk::MemoryHeap { size: heap.range().len.into(), flags: vk::MemoryHeapFlags::DEVICE_LOCAL | safe };
        out.memory_types[index] = vk::MemoryType { property_flags, heap_index: index as u32 };
    }
}

fn heaps2(physical: &PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties2) {
    heaps(physical, &mut out.memory_properties);
}

// Nothing can be imported or exported: another process could neither see nor heal an upset.

fn external_buffer(
    _: &PhysicalDevice,
    info: &vk::PhysicalDeviceExternalBufferInfo,
    out: &mut App<vk::ExternalBufferProperties>,
) {
    out.external_memory_properties =
        vk::ExternalMemoryProperties::default().compatible_handle_types(info.handle_type);
}

fn external_fence(
    _: &PhysicalDevice,
    _: &vk::PhysicalDeviceExternalFenceInfo,
    out: &mut vk::ExternalFenceProperties,
) {
    *out = vk::ExternalFenceProperties { p_next: out.p_next, ..Default::default() };
}

fn external_semaphore(
    _: &PhysicalDevice,
    _: &vk::PhysicalDeviceExternalSemaphoreInfo,
    out: &mut vk::ExternalSemaphoreProperties,
) {
    *out = vk::ExternalSemaphoreProperties { p_next: out.p_next, ..Default::default() };
}
