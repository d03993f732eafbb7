//! The Vulkan applications that ship with vkseu, and the small layer over Vulkan that they, the
//! tests and the benchmarks share. The workloads run on any Vulkan 1.2 driver.

pub mod display;
pub mod filter;
pub mod font;
pub mod gpu;
pub mod monitor;
pub mod picture;
pub mod refresh_loop;
pub mod screen;
mod terrain;
pub mod throughput;

/// The words of a module that the build script made, by its name `FILE.ENTRY`.
#[macro_export]
macro_rules! spirv {
    ($name:literal) => {{
        let (words, _) = include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".spv")).as_chunks();
        Vec::from_iter(words.iter().copied().map(u32::from_ne_bytes))
    }};
}
