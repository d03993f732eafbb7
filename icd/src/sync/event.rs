//! Events, as the host sees them.

use ash::vk;
use vkseu_device::counter::Counter;

use crate::api::{Allocator, Result};
use crate::device::Device;
use crate::handle::object;

object!(vk::Event => Counter);

pub fn create(device: &Device, _: &vk::EventCreateInfo, _: Allocator, out: &mut vk::Event) -> Result {
    *out = device.add(device.gpu.counter(0))?;
    Ok(())
}

pub fn status(device: &Device, event: vk::Event) -> Result<vk::Result> {
    device.check_not_lost()?;
    Ok(if device.get(event)?.value() == 0 { vk::Result::EVENT_RESET } else { vk::Result::EVENT_SET })
}

pub fn set<const VALUE: u64>(device: &Device, event: vk::Event) -> Result {
    device.gpu.set(device.get(event)?, VALUE);
    Ok(())
}
