//! Semaphores. A binary one is a timeline whose values the driver chooses: each wait is for the
//! signal last submitted, so that a wait on one queue cannot take a signal meant for another.

use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;
use smallvec::SmallVec;
use vkseu_device::counter::{Counter, Point};

use super::wait_for;
use crate::api::{Allocator, App, Result, values};
use crate::device::Device;
use crate::handle::object;

pub struct Semaphore {
    counter: Counter,
    /// How many signals a binary semaphore has been promised. A timeline has none.
    submitted: Option<AtomicU64>,
}

object!(vk::Semaphore => Semaphore);

impl Semaphore {
    /// What a wait submitted now waits for. A binary semaphore ignores `value`.
    pub fn wait_point(&self, value: u64) -> Point {
        let value = self.submitted.as_ref().map_or(value, |submitted| submitted.load(Ordering::Relaxed));
        Point { counter: self.counter.clone(), value }
    }

    /// What a signal submitted now sets. A binary semaphore ignores `value`.
    pub fn signal_point(&self, value: u64) -> Point {
        let value =
            self.submitted.as_ref().map_or(value, |submitted| submitted.fetch_add(1, Ordering::Relaxed) + 1);
        Point { counter: self.counter.clone(), value }
    }
}

pub fn create(
    device: &Device,
    info: &App<vk::SemaphoreCreateInfo>,
    _: Allocator,
    out: &mut vk::Semaphore,
) -> Result {
    let typed = info.next::<vk::SemaphoreTypeCreateInfo>();
    let timeline = typed.filter(|typed| typed.semaphore_type == vk::SemaphoreType::TIMELINE);
    let counter = device.gpu.counter(timeline.map_or(0, |timeline| timeline.initial_value));
    *out = device.add(Semaphore { counter, submitted: timeline.is_none().then(AtomicU64::default) })?;
    Ok(())
}

/// Reading the value is a wait for it, so that the observer learns what the host has seen.
pub fn value(device: &Device, semaphore: vk::Semaphore, out: &mut u64) -> Result<vk::Result> {
    let semaphore = device.get(semaphore)?;
    *out = semaphore.counter.value();
    wait_for(device, &[semaphore.wait_point(*out)], true, 0).map(|_| vk::Result::SUCCESS)
}

pub fn signal(device: &Device, info: &vk::SemaphoreSignalInfo) -> Result {
    device.gpu.set(&device.get(info.semaphore)?.counter, info.value);
    Ok(())
}

pub fn wait(device: &Device, info: &App<vk::SemaphoreWaitInfo>, timeout: u64) -> Result<vk::Result> {
    let waits =
        values!(info, p_semaphores, semaphore_count).iter().zip(values!(info, p_values, semaphore_count));
    let points = waits.map(|(&semaphore, &value)| Ok(device.get(semaphore)?.wait_point(value)));
    let all = !info.flags.contains(vk::SemaphoreWaitFlags::ANY);
    wait_for(device, &points.collect::<Result<SmallVec<[_; 4]>>>()?, all, timeout)
}
