//! `VK_KHR_object_refresh` in the style of [`ash`], which lacks it because the registry lists the
//! extension for Vulkan SC only.
//!
//! ```no_run
//! # fn record(instance: &ash::Instance, device: &ash::Device,
//! #     commands: ash::vk::CommandBuffer, pipeline: ash::vk::Pipeline) {
//! use ash_object_refresh::{Device, RefreshObjectKHR, RefreshObjectListKHR};
//!
//! let refresh = Device::new(instance, device);
//! let objects = [RefreshObjectKHR::default().object_handle(pipeline)];
//! unsafe { refresh.cmd_refresh_objects(commands, &RefreshObjectListKHR::default().objects(&objects)) };
//! # }
//! ```

mod commands;
mod types;

use std::ffi::CStr;

use ash::vk;
pub use commands::*;
pub use types::*;

/// The name to enable when the device is created.
pub const NAME: &CStr = c"VK_KHR_object_refresh";
pub const SPEC_VERSION: u32 = 1;

pub const STRUCTURE_TYPE_REFRESH_OBJECT_LIST_KHR: vk::StructureType =
    vk::StructureType::from_raw(1_000_308_000);

/// Marks a heap that is protected against single event upsets.
pub const MEMORY_HEAP_SEU_SAFE: vk::MemoryHeapFlags = vk::MemoryHeapFlags::from_raw(0x4);
