//! Binding buffers and images to an allocation, or images to a swapchain's memory.

use ash::vk;
use vkseu_device::observer::Event;

use crate::api::{Array, EntryPoint, Result, entry_points};
use crate::buffer::Buffer;
use crate::device::Device;
use crate::image::Image;
use crate::{memory, wsi};

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkBindBufferMemory => bind_buffer, [V1_0];
    PFN_vkBindBufferMemory2 => bind_buffers, [V1_1, khr::bind_memory2];
    PFN_vkBindImageMemory => bind_image, [V1_0];
    PFN_vkBindImageMemory2 => bind_images, [V1_1, khr::bind_memory2];
};

fn bind_buffer(device: &Device, buffer: vk::Buffer, memory: vk::DeviceMemory, offset: u64) -> Result {
    let &Buffer { size, content } = device.get(buffer)?;
    let (object, address) = (device.address(buffer)?, memory::address_in(device, memory, offset)?);
    // The address is the record's first word. An upset in the size must outlast the bind.
    device.gpu.write_words(object, &[address.0]);
    let memory = memory::part_of(device, memory, address, size.into())?;
    device.gpu.notify(Event::Bound { object, memory, content });
    Ok(())
}

fn bind_buffers(device: &Device, count: u32, infos: Array<vk::BindBufferMemoryInfo>) -> Result {
    infos
        .values(count)
        .iter()
        .try_for_each(|info| bind_buffer(device, info.buffer, info.memory, info.memory_offset))
}

fn bind_image(device: &Device, image: vk::Image, memory: vk::DeviceMemory, offset: u64) -> Result {
    Image::bind(device, image, 0, memory, offset)
}

fn bind_images(device: &Device, count: u32, infos: Array<vk::BindImageMemoryInfo>) -> Result {
    for info in infos.structures(count) {
        let image = device.get(info.image)?;
        let plane =
            info.next::<vk::BindImagePlaneMemoryInfo>().map_or(0, |plane| image.plane(plane.plane_aspect));
        let (memory, offset) = match info.next::<vk::BindImageMemorySwapchainInfoKHR>() {
            Some(swapchain) => (wsi::image_memory(device, swapchain)?, 0),
            None => (info.memory, info.memory_offset),
        };
        Image::bind(device, info.image, plane, memory, offset)?;
    }
    Ok(())
}
