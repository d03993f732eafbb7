//! Queue families, queues and submission.

use std::sync::atomic::Ordering;

use ash::vk::{self, Handle};
use smallvec::SmallVec;
use vkseu_device::counter::Point;
use vkseu_device::queue::{Batch, QUEUES};

use crate::api::{
    App, Argument, Array, EntryPoint, Error, Level, Result, Subject, entry_points, member, structures, values,
};
use crate::command::commands_of;
use crate::device::Device;
use crate::handle::{Dispatchable, dispatchable};
use crate::sync;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkGetDeviceQueue => get, [V1_0];
    PFN_vkGetDeviceQueue2 => get2, [V1_1];
    PFN_vkQueueSubmit => submit, [V1_0];
    PFN_vkQueueSubmit2 => submit2, [khr::synchronization2];
    PFN_vkQueueBindSparse => bind_sparse, [V1_0];
    PFN_vkQueueWaitIdle => wait_idle, [V1_0];
    PFN_vkDeviceWaitIdle => wait_all_idle, [V1_0];
};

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

/// Where a family's queue comes among all of the device's, if it exists.
pub fn index_of(family: u32, queue: u32) -> Option<usize> {
    let (&(_, count), before) = FAMILIES.get(..=family as usize)?.split_last()?;
    (queue < count).then(|| (before.iter().map(|(_, count)| count).sum::<u32>() + queue) as usize)
}

fn get(device: &'static Device, family: u32, queue: u32, out: &mut vk::Queue) {
    get2(device, &vk::DeviceQueueInfo2::default().queue_family_index(family).queue_index(queue), out);
}

/// No queue has flags, so asking with some finds none.
fn get2(device: &'static Device, info: &vk::DeviceQueueInfo2, out: &mut vk::Queue) {
    let index = index_of(info.queue_family_index, info.queue_index).filter(|_| info.flags.is_empty());
    let queue =
        index.map(|index| device.queues[index].get_or_init(|| Dispatchable::new(Queue { device, index })));
    *out = queue.map_or(vk::Queue::null(), Dispatchable::handle);
}

impl Queue {
    fn submit(&self, batches: impl Iterator<Item = Result<Batch>>, fence: vk::Fence) -> Result {
        let mut batches = batches.collect::<Result<SmallVec<[Batch; 2]>>>()?;
        match batches.last_mut() {
            Some(last) => last.ends_frame = self.device.swapchains.load(Ordering::Relaxed) == 0,
            None => batches.push(Batch::default()),
        }
        if let Some(last) = batches.last_mut().filter(|_| !fence.is_null()) {
            last.signals.push(sync::signalled(self.device, fence)?);
        }
        Ok(self.device.gpu.submit(self.index, batches)?)
    }

    /// Semaphores come with their values. Waits are resolved first, as a batch may signal one again.
    fn batch<'a>(
        &self,
        waits: impl Iterator<Item = (vk::Semaphore, u64)>,
        commands: impl Iterator<Item = &'a App<vk::CommandBuffer>>,
        signals: impl Iterator<Item = (vk::Semaphore, u64)>,
    ) -> Result<Batch> {
        let wait = |(semaphore, value)| -> Result<Point> {
            Ok(self.device.get::<vk::Semaphore>(semaphore)?.wait_point(value))
        };
        let signal = |(semaphore, value)| -> Result<Point> {
            Ok(self.device.get::<vk::Semaphore>(semaphore)?.signal_point(value))
        };
        Ok(Batch {
            waits: waits.map(wait).collect::<Result<_>>()?,
            commands: commands.map(commands_of).collect::<Result<_>>()?,
            signals: signals.map(signal).collect::<Result<_>>()?,
            counted: true,
            ends_frame: false,
        })
    }
}

/// Binary semaphores need no values.
fn with_values(
    semaphores: &[vk::Semaphore],
    values: Option<&[u64]>,
) -> impl Iterator<Item = (vk::Semaphore, u64)> {
    semaphores.iter().copied().zip(values.unwrap_or_default().iter().copied().chain(std::iter::repeat(0)))
}

fn submit(queue: &Queue, count: u32, infos: Array<vk::SubmitInfo>, fence: vk::Fence) -> Result {
    let batches = infos.structures(count).iter().map(|info| {
        let timeline = info.next::<vk::TimelineSemaphoreSubmitInfo>();
        let waits =
            timeline.map(|timeline| values!(timeline, p_wait_semaphore_values, wait_semaphore_value_count));
        let signals = timeline
            .map(|timeline| values!(timeline, p_signal_semaphore_values, signal_semaphore_value_count));
        queue.batch(
            with_values(values!(info, p_wait_semaphores, wait_semaphore_count), waits),
            structures!(info, p_command_buffers, command_buffer_count).iter(),
            with_values(values!(info, p_signal_semaphores, signal_semaphore_count), signals),
        )
    });
    queue.submit(batches, fence)
}

fn submit2(queue: &Queue, count: u32, infos: Array<vk::SubmitInfo2>, fence: vk::Fence) -> Result {
    let with_value = |info: &vk::SemaphoreSubmitInfo| (info.semaphore, info.value);
    let batches = infos.structures(count).iter().map(|info| {
        let buffers = structures!(info, p_command_buffer_infos, command_buffer_info_count);
        queue.batch(
            values!(info, p_wait_semaphore_infos, wait_semaphore_info_count).iter().map(with_value),
            buffers.iter().map(|buffer| member!(buffer, command_buffer)),
            values!(info, p_signal_semaphore_infos, signal_semaphore_info_count).iter().map(with_value),
        )
    });
    queue.submit(batches, fence)
}

fn bind_sparse(_: &Queue, _count: u32, _: Array<vk::BindSparseInfo>, _: vk::Fence) -> Result {
    Err(Error::invalid("no queue supports sparse binding"))
}

fn wait_idle(queue: &Queue) -> Result {
    Ok(queue.device.gpu.wait_idle(queue.index)?)
}

fn wait_all_idle(device: &Device) -> Result {
    Ok((0..QUEUES).try_for_each(|queue| device.gpu.wait_idle(queue))?)
}
