//! A device of Vulkan SC. The rest of the layer works on it as on any other.

use anyhow::{Context, Result};
use ash::vk;
use ash_vulkan_sc::{
    DeviceObjectReservationCreateInfo, FaultCallbackInfo, PFN_vkFaultCallbackFunction,
    PhysicalDeviceVulkanSC10Features, PipelineOfflineCreateInfo,
};

use super::{Driver, Gpu, Options};

/// What the layer reserves for each command buffer's pool.
pub(super) const COMMAND_POOL_BYTES: u64 = 1 << 20;

/// What a device of Vulkan SC must be told at the start.
pub(super) struct Start<'a> {
    reservations: [DeviceObjectReservationCreateInfo<'a>; 2],
    features: PhysicalDeviceVulkanSC10Features<'a>,
    callback: FaultCallbackInfo<'a>,
}

impl<'a> Start<'a> {
    pub fn extend<'b>(&'b mut self, info: vk::DeviceCreateInfo<'b>) -> vk::DeviceCreateInfo<'b> {
        let info = info.push_next(&mut self.features).push_next(&mut self.callback);
        self.reservations.iter_mut().fold(info, vk::DeviceCreateInfo::push_next)
    }
}

/// Where [`Gpu::compute`] and [`Gpu::graphics`] find their pipelines in Vulkan SC.
#[derive(Clone, Copy)]
pub struct Offline {
    pub cache: vk::PipelineCache,
    pub pool_entry_size: u64,
}

/// The identifier by which the layer asks for the pipeline called `name`: its first 16 bytes.
pub fn pipeline_identifier(name: &str) -> [u8; vk::UUID_SIZE] {
    std::array::from_fn(|at| name.as_bytes().get(at).copied().unwrap_or(0))
}

impl Gpu {
    /// Opens a device of Vulkan SC, through that API's loader if there is one. The layer adds to
    /// `reservation` what its own queue needs; each further command buffer needs a pool too.
    pub fn safety_critical(
        driver: Driver,
        reservation: DeviceObjectReservationCreateInfo<'_>,
        callback: PFN_vkFaultCallbackFunction,
    ) -> Result<Self> {
        let own = DeviceObjectReservationCreateInfo {
            fence_request_count: 1,
            command_pool_request_count: 2,
            command_buffer_request_count: 2,
            ..Default::default()
        };
        let start = Start {
            reservations: [reservation, own],
            features: Default::default(),
            callback: FaultCallbackInfo { pfn_fault_callback: callback, ..Default::default() },
        };
        Self::open(&Options { driver, ..Default::default() }, Some(start))
    }

    /// The cache for a new pipeline, and in Vulkan SC what to ask of it.
    pub(super) fn source_of(
        &self,
        name: &str,
    ) -> Result<(vk::PipelineCache, Option<PipelineOfflineCreateInfo<'static>>)> {
        if self.sc.is_none() {
            return Ok((vk::PipelineCache::null(), None));
        }
        let Offline { cache, pool_entry_size } = self.offline.context("Vulkan SC needs a pipeline cache")?;
        let pipeline_identifier = pipeline_identifier(name);
        Ok((
            cache,
            Some(PipelineOfflineCreateInfo { pipeline_identifier, pool_entry_size, ..Default::default() }),
        ))
    }
}
