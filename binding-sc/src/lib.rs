//! What Vulkan SC 1.0 adds to Vulkan 1.2, in the style of [`ash`]. All that the two share has the
//! same values and layouts, so ash's own types and commands serve for the rest.

mod commands;
mod types;

use ash::vk;
pub use commands::*;
pub use types::*;

/// The file name of Khronos' loader for Vulkan SC.
pub const LOADER: &str = "libvulkansc.so.1";

pub const API_VARIANT: u32 = 1;
pub const API_VERSION_1_0: u32 = vk::make_api_version(API_VARIANT, 1, 0, 0);

pub const ERROR_VALIDATION_FAILED: vk::Result = vk::Result::ERROR_VALIDATION_FAILED_EXT;
pub const ERROR_INVALID_PIPELINE_CACHE_DATA: vk::Result = vk::Result::from_raw(-1_000_298_000);
pub const ERROR_NO_PIPELINE_MATCH: vk::Result = vk::Result::from_raw(-1_000_298_001);

/// `READ_ONLY` and `USE_APPLICATION_STORAGE`, both of which every pipeline cache must have.
pub const PIPELINE_CACHE_FLAGS: vk::PipelineCacheCreateFlags = vk::PipelineCacheCreateFlags::from_raw(0x6);
