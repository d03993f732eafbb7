//! Making a command pool of a fixed size, and asking how much of it is used.

use ash::vk::{self, Handle};
use ash_vulkan_sc::{CommandPoolMemoryConsumption, CommandPoolMemoryReservationCreateInfo};

use crate::api::{Allocator, App, Error, Result};
use crate::command::{Budget, CommandPool, PoolMemory};
use crate::device::Device;
use crate::device::sc::reservation::{Count, needs};

pub(super) fn create_pool(
    device: &Device,
    info: &App<vk::CommandPoolCreateInfo>,
    _: Allocator,
    out: &mut vk::CommandPool,
) -> Result {
    let request = info.next::<CommandPoolMemoryReservationCreateInfo>();
    let request = request.ok_or_else(|| {
        Error::violation("Vulkan SC needs VkCommandPoolMemoryReservationCreateInfo in the pNext chain")
    })?;
    let (reserved, max_buffers) =
        (request.command_pool_reserved_size, request.command_pool_max_command_buffers);
    let reservations = &device.safety_critical()?.reservations;
    let claim = reservations.claim(needs([(Count::CommandPool, 1), (Count::CommandBuffer, max_buffers)]))?;
    *out = device.add(CommandPool::with_memory(PoolMemory::new(reserved, max_buffers)))?;
    claim.keep(*out);
    Ok(())
}

pub(super) fn consumption(
    device: &Device,
    pool: vk::CommandPool,
    buffer: vk::CommandBuffer,
    out: &mut CommandPoolMemoryConsumption,
) -> Result {
    let pool = device.get(pool)?;
    let memory = pool.memory.as_ref().ok_or_else(|| Error::violation("the pool has no reservation"))?;
    out.command_pool_reserved_size = memory.reserved;
    out.command_pool_allocated = memory.allocated();
    out.command_buffer_allocated = 0;
    if !buffer.is_null() {
        let allocated = pool.inspect(buffer, |buffer| buffer.budget.as_ref().map(Budget::allocated));
        out.command_buffer_allocated =
            allocated.flatten().ok_or_else(|| Error::violation("the command buffer is not of this pool"))?;
    }
    Ok(())
}
