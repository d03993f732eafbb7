//! What a device of Vulkan SC keeps. The commands that use it are in [`crate::sc`].

mod faults;
pub mod reservation;

use ash::vk;
use ash_vulkan_sc::{
    DeviceObjectReservationCreateInfo, ERROR_INVALID_PIPELINE_CACHE_DATA, FaultCallbackInfo,
    PhysicalDeviceVulkanSC10Features,
};
use faults::Faults;
pub use faults::{MAX_FAULTS, Report};
use reservation::Reservations;
use vkseu_offline::cache::Cache;

use crate::api::{App, Error, Result, slice, structures};

/// What a device of Vulkan SC has beyond any other.
pub struct SafetyCritical {
    pub reservations: Reservations,
    pub faults: Faults,
    /// The checksums of the pipeline caches that the device was told of.
    pub caches: Vec<u64>,
}

impl SafetyCritical {
    pub fn new(info: &App<vk::DeviceCreateInfo>) -> Result<Self> {
        let requests: Vec<_> = info.all::<DeviceObjectReservationCreateInfo>().collect();
        if requests.is_empty() || info.next::<PhysicalDeviceVulkanSC10Features>().is_none() {
            let cause = "Vulkan SC needs VkDeviceObjectReservationCreateInfo and \
                VkPhysicalDeviceVulkanSC10Features in the pNext chain";
            return Err(Error::explained(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
        Ok(Self {
            caches: announced_caches(&requests)?,
            reservations: Reservations::new(&requests),
            faults: Faults::new(info.next::<FaultCallbackInfo>().and_then(|info| info.pfn_fault_callback)),
        })
    }
}

/// The pipelines that `vkseu pcc` put into a cache's initial data.
pub fn read_cache(info: &App<vk::PipelineCacheCreateInfo>) -> Result<Cache> {
    // SAFETY: the size is that of the data.
    Ok(Cache::read(unsafe { slice(info, info.p_initial_data.cast::<u8>(), info.initial_data_size) })?)
}

/// Checks the caches that a new device is told of, and returns their checksums.
fn announced_caches(requests: &[&App<DeviceObjectReservationCreateInfo>]) -> Result<Vec<u64>> {
    let infos = requests.iter().flat_map(|&request| {
        structures!(request, p_pipeline_cache_create_infos, pipeline_cache_create_info_count)
    });
    infos.map(|info| Ok(read_cache(info)?.checksum)).collect()
}

impl From<vkseu_offline::cache::Error> for Error {
    fn from(error: vkseu_offline::cache::Error) -> Self {
        Self::explained(ERROR_INVALID_PIPELINE_CACHE_DATA, error)
    }
}
