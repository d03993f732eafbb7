//! Buffers.

use ash::vk;
use vkseu_device::descriptor::BufferRecord;
use vkseu_device::memory::Address;
use vkseu_device::observer::Content;
use vkseu_device::record::{Packed, Record};

use crate::api::{Allocator, App, EntryPoint, Result, entry_points};
use crate::device::{Device, destroy};
use crate::handle::object;
use crate::memory;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateBuffer => create, [V1_0];
    PFN_vkDestroyBuffer => destroy::<vk::Buffer>, [V1_0];
    PFN_vkGetBufferMemoryRequirements => requirements, [V1_0];
    PFN_vkGetBufferMemoryRequirements2 => requirements2, [V1_1, khr::get_memory_requirements2];
    PFN_vkGetDeviceBufferMemoryRequirements => unmade_requirements, [V1_3, khr::maintenance4];
    PFN_vkGetBufferDeviceAddress => device_address, [V1_2, khr::buffer_device_address];
    PFN_vkGetBufferOpaqueCaptureAddress => capture_address, [V1_2, khr::buffer_device_address];
};

/// Of a buffer in memory, and of a descriptor's offset in a buffer.
pub const ALIGNMENT: u64 = 16;
/// No heap holds a larger buffer.
pub const MAX_SIZE: u64 = memory::HEAPS[0].range().len as u64;

pub struct Buffer {
    pub size: u32,
    pub content: Content,
}

object!(vk::Buffer => Buffer);

impl Buffer {
    /// The length of a range that may be `VK_WHOLE_SIZE`.
    pub fn range(&self, offset: u64, size: u64) -> u32 {
        size.min(u64::from(self.size).saturating_sub(offset)) as u32
    }
}

pub fn create(device: &Device, info: &vk::BufferCreateInfo, _: Allocator, out: &mut vk::Buffer) -> Result {
    if info.size > MAX_SIZE {
        return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY.into());
    }
    let size = info.size as u32;
    let record = Packed::of(&BufferRecord { address: Address::NULL, size });
    *out = device.add_with_record(Buffer { size, content: content(info.usage) }, &record)?;
    device.describe(*out, format_args!("{size} bytes for {:?}", purpose(info.usage)));
    Ok(())
}

/// The usage that tells buffers apart. Nearly all allow transfers.
fn purpose(usage: vk::BufferUsageFlags) -> vk::BufferUsageFlags {
    let special = usage & !(vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST);
    if special.is_empty() { usage } else { special }
}

fn content(usage: vk::BufferUsageFlags) -> Content {
    use vk::BufferUsageFlags as Usage;
    let input = Usage::VERTEX_BUFFER | Usage::INDEX_BUFFER | Usage::UNIFORM_BUFFER | Usage::INDIRECT_BUFFER;
    let storage = Usage::STORAGE_BUFFER | Usage::STORAGE_TEXEL_BUFFER | Usage::TRANSFORM_FEEDBACK_BUFFER_EXT;
    if usage.intersects(input) && !usage.intersects(storage) { Content::Input } else { Content::Readable }
}

fn requirements(device: &Device, buffer: vk::Buffer, out: &mut vk::MemoryRequirements) -> Result {
    let mut answer = App::unchained();
    requirements2(device, &vk::BufferMemoryRequirementsInfo2::default().buffer(buffer), &mut answer)?;
    *out = answer.memory_requirements;
    Ok(())
}

fn requirements2(
    device: &Device,
    info: &vk::BufferMemoryRequirementsInfo2,
    out: &mut App<vk::MemoryRequirements2>,
) -> Result {
    memory::require(out, device.get(info.buffer)?.size.into(), ALIGNMENT);
    Ok(())
}

fn unmade_requirements(
    _: &Device,
    info: &App<vk::DeviceBufferMemoryRequirements>,
    out: &mut App<vk::MemoryRequirements2>,
) {
    memory::require(out, crate::api::pointee!(info, p_create_info).map_or(0, |info| info.size), ALIGNMENT);
}

fn device_address(device: &Device, info: &vk::BufferDeviceAddressInfo) -> Result<u64> {
    device.get(info.buffer)?;
    let mut words = [0; BufferRecord::WORDS];
    device.gpu.read_backup(device.address(info.buffer)?, &mut words);
    Ok(BufferRecord::unpack(&words).map_or(0, |record| record.address.0.into()))
}

/// Capture and replay is not advertised, and zero asks for no particular address.
fn capture_address(_: &Device, _: &vk::BufferDeviceAddressInfo) -> u64 {
    0
}
