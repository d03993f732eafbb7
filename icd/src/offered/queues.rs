//! The queue families.

use ash::vk;

use crate::api::{App, Error, Result, values};

/// Each family's abilities and number of queues: universal, compute and transfer.
pub const FAMILIES: [(vk::QueueFlags, u32); 3] = {
    let transfer = vk::QueueFlags::TRANSFER.as_raw();
    let compute = vk::QueueFlags::COMPUTE.as_raw() | transfer;
    let universal = vk::QueueFlags::GRAPHICS.as_raw() | compute;
    [
        (vk::QueueFlags::from_raw(universal), 2),
        (vk::QueueFlags::from_raw(compute), 1),
        (vk::QueueFlags::from_raw(transfer), 1),
    ]
};

/// Where a family's queue comes among all of the device's, if it exists.
pub fn index_of(family: u32, queue: u32) -> Option<usize> {
    let (&(_, count), before) = FAMILIES.get(..=family as usize)?.split_last()?;
    (queue < count).then(|| (before.iter().map(|(_, count)| count).sum::<u32>() + queue) as usize)
}

/// Refuses a device that asks for a queue that does not exist.
pub fn check(info: &App<vk::DeviceCreateInfo>) -> Result {
    for queues in values!(info, p_queue_create_infos, queue_create_info_count) {
        let (family, count) = (queues.queue_family_index, queues.queue_count);
        if !queues.flags.is_empty() || index_of(family, count.saturating_sub(1)).is_none() {
            let cause = format_args!("queue family {family} does not have {count} such queues");
            return Err(Error::explained(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
    }
    Ok(())
}
