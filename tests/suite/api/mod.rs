//! Rules of the Vulkan API outside images and drawing.

mod commands;
mod conditions;
mod descriptors;
mod host;
mod limits;
mod objects;
mod pipeline_cache;
mod refresh_lists;
mod synchronisation;
mod vulkan_1_3;

use std::ffi::CStr;
use std::ops::Deref;

use ash::vk;
use vkseu_apps::gpu::{Gpu, loader_lock};

/// Every queue of the device, as its family and its index there.
pub const QUEUES: [(u32, u32); 4] = [(0, 0), (0, 1), (1, 0), (2, 0)];

/// Calls a Vulkan command whose arguments the test has made itself.
macro_rules! call {
    ($call:expr) => {
        // SAFETY: every pointer is borrowed for the call. The driver looks non-dispatchable
        // handles up, so even the tests that pass bad ones are sound.
        unsafe { $call }
    };
}
pub(crate) use call;

/// A second device on a [`Gpu`]'s instance, with every queue. Its objects end with it.
pub struct Second<'a> {
    device: ash::Device,
    gpu: &'a Gpu,
}

impl<'a> Second<'a> {
    pub fn new(gpu: &'a Gpu, extensions: &[&CStr]) -> Self {
        let families = [&[1.0, 1.0][..], &[1.0], &[1.0]];
        let describe = |(family, priorities)| {
            vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(priorities)
        };
        let queues: Vec<_> = (0..).zip(families).map(describe).collect();
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let info =
            vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
        Self { device: call!(gpu.instance.create_device(gpu.physical, &info, None)).unwrap(), gpu }
    }

    fn queue(&self, (family, index): (u32, u32)) -> vk::Queue {
        call!(self.get_device_queue(family, index))
    }

    pub fn record(
        &self,
        family: u32,
        level: vk::CommandBufferLevel,
        record: impl FnOnce(vk::CommandBuffer),
    ) -> vk::CommandBuffer {
        let pool = vk::CommandPoolCreateInfo::default().queue_family_index(family);
        let pool = call!(self.create_command_pool(&pool, None)).unwrap();
        let info =
            vk::CommandBufferAllocateInfo::default().command_pool(pool).level(level).command_buffer_count(1);
        let commands = call!(self.allocate_command_buffers(&info)).unwrap()[0];
        call!(self.begin_command_buffer(commands, &Default::default())).unwrap();
        record(commands);
        call!(self.end_command_buffer(commands)).unwrap();
        commands
    }

    /// Submits one batch, and returns its fence.
    pub fn submit(&self, queue: (u32, u32), batch: vk::SubmitInfo) -> vk::Fence {
        let fence = call!(self.create_fence(&Default::default(), None)).unwrap();
        call!(self.queue_submit(self.queue(queue), &[batch], fence)).unwrap();
        fence
    }
}

impl Deref for Second<'_> {
    type Target = ash::Device;

    fn deref(&self) -> &ash::Device {
        &self.device
    }
}

impl Drop for Second<'_> {
    fn drop(&mut self) {
        loader_lock::freeing(|| call!(self.device.destroy_device(None)));
    }
}

fn unbound_buffer(device: &ash::Device) -> vk::Buffer {
    let info = vk::BufferCreateInfo::default().size(16).usage(vk::BufferUsageFlags::STORAGE_BUFFER);
    call!(device.create_buffer(&info, None)).unwrap()
}
