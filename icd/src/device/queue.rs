//! The handles of a device's queues.

use ash::vk;

use super::Device;
use crate::api::{Argument, Error, Level, Subject};
use crate::handle::{Dispatchable, dispatchable};
use crate::offered::queues::index_of;

pub struct Queue {
    /// The device owns its queues.
    pub device: &'static Device,
    /// Among all of the device's queues.
    pub index: usize,
}

dispatchable!(Queue, vk::Queue);

impl Subject for vk::Queue {
    const LEVEL: Level = Level::Device;

    unsafe fn failed(self, error: &Error) {
        // SAFETY: the caller's promise.
        unsafe { <&Queue>::from_raw(self) }.device.note_failure(error);
    }
}

pub fn get(device: &'static Device, family: u32, queue: u32, out: &mut vk::Queue) {
    get2(device, &vk::DeviceQueueInfo2::default().queue_family_index(family).queue_index(queue), out);
}

/// No queue has flags, so asking with some finds none.
pub fn get2(device: &'static Device, info: &vk::DeviceQueueInfo2, out: &mut vk::Queue) {
    let index = index_of(info.queue_family_index, info.queue_index).filter(|_| info.flags.is_empty());
    let queue =
        index.map(|index| device.queues[index].get_or_init(|| Dispatchable::new(Queue { device, index })));
    *out = queue.map_or(vk::Queue::null(), Dispatchable::handle);
}
