//! Command pools, which own their command buffers.

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::CommandBuffer;
use crate::api::{Allocator, Array, OutArray, Result};
use crate::device::Device;
use crate::handle::{Dispatchable, object};

#[derive(Default)]
pub struct CommandPool(Mutex<FxHashMap<vk::CommandBuffer, Dispatchable<CommandBuffer>>>);

object!(vk::CommandPool => CommandPool);

pub fn create(
    device: &Device,
    _: &vk::CommandPoolCreateInfo,
    _: Allocator,
    out: &mut vk::CommandPool,
) -> Result {
    *out = device.add(CommandPool::default())?;
    Ok(())
}

pub fn reset(device: &Device, pool: vk::CommandPool, flags: vk::CommandPoolResetFlags) -> Result {
    let release = flags.contains(vk::CommandPoolResetFlags::RELEASE_RESOURCES);
    device.get(pool)?.0.lock().values_mut().for_each(|buffer| buffer.get_mut().reset(release));
    Ok(())
}

pub fn trim(device: &Device, pool: vk::CommandPool, _: vk::CommandPoolTrimFlags) -> Result {
    device.get(pool)?.0.lock().shrink_to_fit();
    Ok(())
}

pub fn allocate(
    device: &'static Device,
    info: &vk::CommandBufferAllocateInfo,
    mut out: OutArray<vk::CommandBuffer>,
) -> Result {
    let handles = out.slots(info.command_buffer_count as usize);
    handles.fill(vk::CommandBuffer::null());
    let mut buffers = device.get(info.command_pool)?.0.lock();
    for handle in handles {
        let buffer = Dispatchable::new(CommandBuffer::new(device, info.level));
        *handle = buffer.handle();
        buffers.insert(*handle, buffer);
    }
    Ok(())
}

pub fn free(device: &Device, pool: vk::CommandPool, count: u32, handles: Array<vk::CommandBuffer>) -> Result {
    let mut buffers = device.get(pool)?.0.lock();
    handles.values(count).iter().for_each(|handle| drop(buffers.remove(handle)));
    Ok(())
}
