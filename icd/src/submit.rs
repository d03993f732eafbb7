//! Submitting batches to queues, and waiting for queues.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk::{self, Handle};
use smallvec::SmallVec;
use vkseu_device::command::{Command, Commands, Dependency};
use vkseu_device::counter::Point;
use vkseu_device::observer::SEMAPHORE_WAIT;
use vkseu_device::queue::{Batch, Framing, QUEUES};

use crate::api::{App, Array, EntryPoint, Error, Result, entry_points, member, structures, values};
use crate::device::{Device, Queue};
use crate::{command, refresh, sync};

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkQueueSubmit => submit, [V1_0];
    PFN_vkQueueSubmit2 => submit2, [V1_3, khr::synchronization2];
    PFN_vkQueueBindSparse => bind_sparse, [V1_0];
    PFN_vkQueueWaitIdle => wait_idle, [V1_0];
    PFN_vkDeviceWaitIdle => wait_all_idle, [V1_0];
};

fn commands_of(handle: &App<vk::CommandBuffer>) -> Result<Commands> {
    let buffer = command::in_use(handle);
    refresh::check_still_live(buffer);
    buffer.commands()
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
        self.device.submit(self.index, batches)
    }

    /// Semaphores come with their values. Waits are resolved first, as a batch may signal one again.
    fn batch<'a>(
        &self,
        waits: impl Iterator<Item = (vk::Semaphore, u64)>,
        waiting_stages: impl Iterator<Item = u64>,
        commands: impl Iterator<Item = &'a App<vk::CommandBuffer>>,
        signals: impl Iterator<Item = (vk::Semaphore, u64)>,
        boundary: Option<&App<vk::FrameBoundaryEXT>>,
    ) -> Result<Batch> {
        let wait = |(semaphore, value)| -> Result<Point> {
            Ok(self.device.get::<vk::Semaphore>(semaphore)?.wait_point(value))
        };
        let signal = |(semaphore, value)| -> Result<Point> {
            Ok(self.device.get::<vk::Semaphore>(semaphore)?.signal_point(value))
        };
        let target_stages = waiting_stages.fold(0, |all, stages| all | stages);
        let dependency = (target_stages != 0 && self.device.gpu.is_observed()).then(|| {
            let dependency =
                Dependency { source_stages: SEMAPHORE_WAIT, target_stages, ..Default::default() };
            Ok(Arc::new(vec![Command::Depend(dependency)]))
        });
        Ok(Batch {
            waits: waits.map(wait).collect::<Result<_>>()?,
            commands: dependency.into_iter().chain(commands.map(commands_of)).collect::<Result<_>>()?,
            signals: signals.map(signal).collect::<Result<_>>()?,
            counted: true,
            ends_frame: false,
            framing: self.framing(boundary),
        })
    }

    fn framing(&self, boundary: Option<&App<vk::FrameBoundaryEXT>>) -> Framing {
        let marks_frames = self.device.extensions.contains(&ash::ext::frame_boundary::NAME);
        match boundary {
            Some(mark) if mark.flags.contains(vk::FrameBoundaryFlagsEXT::FRAME_END) => Framing::Last,
            _ if marks_frames || self.device.swapchains.load(Ordering::Relaxed) != 0 => Framing::Within,
            _ => Framing::Unmarked,
        }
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
            values!(info, p_wait_dst_stage_mask, wait_semaphore_count)
                .iter()
                .map(|stages| stages.as_raw().into()),
            structures!(info, p_command_buffers, command_buffer_count).iter(),
            with_values(values!(info, p_signal_semaphores, signal_semaphore_count), signals),
            info.next(),
        )
    });
    queue.submit(batches, fence)
}

fn submit2(queue: &Queue, count: u32, infos: Array<vk::SubmitInfo2>, fence: vk::Fence) -> Result {
    let with_value = |info: &vk::SemaphoreSubmitInfo| (info.semaphore, info.value);
    let batches = infos.structures(count).iter().map(|info| {
        let buffers = structures!(info, p_command_buffer_infos, command_buffer_info_count);
        let waits = values!(info, p_wait_semaphore_infos, wait_semaphore_info_count);
        queue.batch(
            waits.iter().map(with_value),
            waits.iter().map(|wait| wait.stage_mask.as_raw()),
            buffers.iter().map(|buffer| member!(buffer, command_buffer)),
            values!(info, p_signal_semaphore_infos, signal_semaphore_info_count).iter().map(with_value),
            info.next(),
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
