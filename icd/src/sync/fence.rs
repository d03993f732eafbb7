//! Fences.

use ash::vk;
use smallvec::SmallVec;
use vkseu_device::counter::{Counter, Point};

use super::wait_for;
use crate::api::{Allocator, Array, Result};
use crate::device::Device;
use crate::handle::object;

object!(vk::Fence => Counter);

/// The point at which a fence is signalled.
pub fn signalled(device: &Device, fence: vk::Fence) -> Result<Point> {
    Ok(Point { counter: device.get(fence)?.clone(), value: 1 })
}

pub fn create(device: &Device, info: &vk::FenceCreateInfo, _: Allocator, out: &mut vk::Fence) -> Result {
    *out = device.add(device.gpu.counter(info.flags.contains(vk::FenceCreateFlags::SIGNALED).into()))?;
    Ok(())
}

pub fn reset(device: &Device, count: u32, fences: Array<vk::Fence>) -> Result {
    for &fence in fences.values(count) {
        device.gpu.set(device.get(fence)?, 0);
    }
    Ok(())
}

/// A poll is a wait of no length, so that the observer learns what the host has seen.
pub fn status(device: &Device, fence: vk::Fence) -> Result<vk::Result> {
    let outcome = wait_for(device, &[signalled(device, fence)?], true, 0)?;
    Ok(if outcome == vk::Result::TIMEOUT { vk::Result::NOT_READY } else { outcome })
}

pub fn wait(
    device: &Device,
    count: u32,
    fences: Array<vk::Fence>,
    all: vk::Bool32,
    timeout: u64,
) -> Result<vk::Result> {
    let points = fences.values(count).iter().map(|&fence| signalled(device, fence));
    wait_for(device, &points.collect::<Result<SmallVec<[_; 4]>>>()?, all != vk::FALSE, timeout)
}
