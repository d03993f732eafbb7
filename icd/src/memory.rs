//! Application memory: two heaps, all of it host-visible and coherent.

use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk;
use vkseu_device::memory::{Address, Heap, Run};
use vkseu_device::observer::Event;

use crate::api::{Allocator, App, Array, EntryPoint, Error, Result, entry_points};
use crate::device::{Device, destroy};
use crate::handle::object;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkAllocateMemory => allocate, [V1_0];
    PFN_vkFreeMemory => destroy::<vk::DeviceMemory>, [V1_0];
    PFN_vkMapMemory => map, [V1_0];
    PFN_vkUnmapMemory => unmap, [V1_0];
    PFN_vkFlushMappedMemoryRanges => already_coherent, [V1_0];
    PFN_vkInvalidateMappedMemoryRanges => already_coherent, [V1_0];
    PFN_vkGetDeviceMemoryCommitment => commitment, [V1_0];
    PFN_vkGetDeviceMemoryOpaqueCaptureAddress => capture_address, [V1_2, khr::buffer_device_address];
    PFN_vkGetDeviceGroupPeerMemoryFeatures => peer_features, [V1_1, khr::device_group];
};

/// Memory type `n` lies in heap `n`. The unsafe one is first, so that applications choose it.
pub const HEAPS: [Heap; 2] = [Heap::Unsafe, Heap::Safe];

pub struct DeviceMemory {
    size: u64,
    mapped: AtomicBool,
}

object!(vk::DeviceMemory => DeviceMemory);

/// Answers a query for the memory requirements of a buffer or an image.
pub fn require(out: &mut App<vk::MemoryRequirements2>, size: u64, alignment: u64) {
    out.memory_requirements =
        vk::MemoryRequirements { size, alignment, memory_type_bits: (1 << HEAPS.len()) - 1 };
    if let Some(dedicated) = out.next_mut::<vk::MemoryDedicatedRequirements>() {
        dedicated.prefers_dedicated_allocation = vk::FALSE;
        dedicated.requires_dedicated_allocation = vk::FALSE;
    }
}

/// The device address of a byte of an allocation, to which a buffer or an image is being bound.
pub fn address_in(device: &Device, memory: vk::DeviceMemory, offset: u64) -> Result<Address> {
    let size = device.get(memory)?.size;
    if offset > size {
        return Err(Error::invalid(format_args!("offset {offset} is beyond an allocation of {size} bytes")));
    }
    Ok(device.address(memory)?.offset(offset as u32))
}

/// The bytes that a buffer or an image takes from `start` on, cut off at the end of its allocation.
pub fn part_of(device: &Device, memory: vk::DeviceMemory, start: Address, bytes: u64) -> Result<Run> {
    let room = device.get(memory)?.size - u64::from(start.0 - device.address(memory)?.0);
    Ok(Run::new(start, bytes.min(room) as u32))
}

pub fn allocate(
    device: &Device,
    info: &vk::MemoryAllocateInfo,
    _: Allocator,
    out: &mut vk::DeviceMemory,
) -> Result {
    let index = info.memory_type_index;
    let heap =
        HEAPS.get(index as usize).ok_or_else(|| Error::invalid(format_args!("no memory type {index}")))?;
    *out = allocate_in(device, *heap, info.allocation_size)?;
    device.describe(*out, format_args!("{} bytes", info.allocation_size));
    Ok(())
}

pub fn allocate_in(device: &Device, heap: Heap, size: u64) -> Result<vk::DeviceMemory> {
    device.adopt(DeviceMemory { size, mapped: false.into() }, device.gpu.allocate(heap, size)?)
}

fn set_mapped(device: &Device, memory: vk::DeviceMemory, mapped: bool) -> Result {
    if device.get(memory)?.mapped.swap(mapped, Ordering::Relaxed) != mapped {
        device.gpu.notify(Event::Mapped { allocation: device.address(memory)?, mapped });
    }
    Ok(())
}

fn map(
    device: &Device,
    memory: vk::DeviceMemory,
    offset: u64,
    _size: u64,
    _: vk::MemoryMapFlags,
    out: &mut *mut c_void,
) -> Result {
    *out = device.gpu.memory().host_pointer(address_in(device, memory, offset)?).cast();
    set_mapped(device, memory, true)
}

fn unmap(device: &Device, memory: vk::DeviceMemory) -> Result {
    set_mapped(device, memory, false)
}

fn already_coherent(_: &Device, _count: u32, _: Array<vk::MappedMemoryRange>) -> vk::Result {
    vk::Result::SUCCESS
}

fn commitment(device: &Device, memory: vk::DeviceMemory, out: &mut u64) -> Result {
    *out = device.get(memory)?.size;
    Ok(())
}

/// Capture and replay is not advertised, and zero asks for no particular address.
fn capture_address(_: &Device, _: &vk::DeviceMemoryOpaqueCaptureAddressInfo) -> u64 {
    0
}

fn peer_features(_: &Device, _heap: u32, _local: u32, _remote: u32, out: &mut vk::PeerMemoryFeatureFlags) {
    use vk::PeerMemoryFeatureFlags as Peer;
    *out = Peer::COPY_SRC | Peer::COPY_DST | Peer::GENERIC_SRC | Peer::GENERIC_DST;
}
