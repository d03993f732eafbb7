//! Command pools, which own their command buffers.

use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{Budget, CommandBuffer, PoolMemory};
use crate::api::{Allocator, Array, OutArray, Result};
use crate::device::Device;
use crate::handle::{Dispatchable, object};

#[derive(Default)]
pub struct CommandPool {
    buffers: Mutex<FxHashMap<vk::CommandBuffer, Dispatchable<CommandBuffer>>>,
    /// Present in Vulkan SC.
    pub memory: Option<Arc<PoolMemory>>,
}

object!(vk::CommandPool => CommandPool);

impl CommandPool {
    pub fn with_memory(memory: PoolMemory) -> Self {
        Self { memory: Some(Arc::new(memory)), ..Self::default() }
    }

    /// Looks at a command buffer, if it is one of this pool's.
    pub fn inspect<T>(&self, buffer: vk::CommandBuffer, look: impl FnOnce(&CommandBuffer) -> T) -> Option<T> {
        self.buffers.lock().get_mut(&buffer).map(|buffer| look(buffer.get_mut()))
    }
}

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
    let pool = device.get(pool)?;
    pool.buffers.lock().values_mut().for_each(|buffer| buffer.get_mut().reset(release));
    pool.memory.iter().for_each(|memory| memory.reset());
    Ok(())
}

pub fn trim(device: &Device, pool: vk::CommandPool, _: vk::CommandPoolTrimFlags) -> Result {
    device.get(pool)?.buffers.lock().shrink_to_fit();
    Ok(())
}

pub fn allocate(
    device: &'static Device,
    info: &vk::CommandBufferAllocateInfo,
    mut out: OutArray<vk::CommandBuffer>,
) -> Result {
    let handles = out.slots(info.command_buffer_count as usize);
    handles.fill(vk::CommandBuffer::null());
    let pool = device.get(info.command_pool)?;
    let mut buffers = pool.buffers.lock();
    pool.memory.iter().try_for_each(|memory| memory.check_buffers(buffers.len() + handles.len()))?;
    for handle in handles {
        let buffer =
            Dispatchable::new(CommandBuffer::new(device, info.level, pool.memory.clone().map(Budget::new)));
        *handle = buffer.handle();
        // The handle is an address, which an earlier buffer may have had.
        device.objects.private_data.forget_object(*handle);
        buffers.insert(*handle, buffer);
    }
    Ok(())
}

pub fn free(device: &Device, pool: vk::CommandPool, count: u32, handles: Array<vk::CommandBuffer>) -> Result {
    let mut buffers = device.get(pool)?.buffers.lock();
    handles.values(count).iter().for_each(|handle| drop(buffers.remove(handle)));
    Ok(())
}
