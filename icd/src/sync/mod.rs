//! Fences, semaphores and events. Each is a counter in the device's safe region.

pub mod event;
pub mod fence;
pub mod semaphore;

use std::time::{Duration, Instant};

use ash::vk;
pub use fence::signalled;
use vkseu_device::counter::Point;

use crate::api::{EntryPoint, Result, entry_points};
use crate::device::{Device, destroy};

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateFence => fence::create, [V1_0];
    PFN_vkDestroyFence => destroy::<vk::Fence>, [V1_0];
    PFN_vkResetFences => fence::reset, [V1_0];
    PFN_vkGetFenceStatus => fence::status, [V1_0];
    PFN_vkWaitForFences => fence::wait, [V1_0];
    PFN_vkCreateSemaphore => semaphore::create, [V1_0];
    PFN_vkDestroySemaphore => destroy::<vk::Semaphore>, [V1_0];
    PFN_vkGetSemaphoreCounterValue => semaphore::value, [V1_2, khr::timeline_semaphore];
    PFN_vkSignalSemaphore => semaphore::signal, [V1_2, khr::timeline_semaphore];
    PFN_vkWaitSemaphores => semaphore::wait, [V1_2, khr::timeline_semaphore];
    PFN_vkCreateEvent => event::create, [V1_0];
    PFN_vkDestroyEvent => destroy::<vk::Event>, [V1_0];
    PFN_vkGetEventStatus => event::status, [V1_0];
    PFN_vkSetEvent => event::set::<1>, [V1_0];
    PFN_vkResetEvent => event::set::<0>, [V1_0];
};

/// Waits on the host for all of `points`, or for any. A timeout too long to represent never ends.
pub fn wait_for(device: &Device, points: &[Point], all: bool, nanoseconds: u64) -> Result<vk::Result> {
    let deadline =
        Instant::now().checked_add(Duration::from_nanos(nanoseconds)).filter(|_| nanoseconds != u64::MAX);
    Ok(if device.gpu.wait(points, all, deadline)? { vk::Result::SUCCESS } else { vk::Result::TIMEOUT })
}
