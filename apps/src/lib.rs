//! The Vulkan applications that ship with vkseu, and the small layer over Vulkan that they, the
//! tests and the benchmarks share. All of it runs on any Vulkan 1.2 driver.

pub mod gpu;
pub mod picture;
