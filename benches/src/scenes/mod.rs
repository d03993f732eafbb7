//! The scenes that every driver runs.

mod compute;
mod effects;
mod primitives;
mod stage;
mod tori;
mod work;

use anyhow::Result;
use ash::vk;
use compute::kernel;
use vkseu_apps::gpu::Gpu;
pub use work::{Outcome, Work};

pub struct Scene {
    pub name: &'static str,
    pub build: fn(&Gpu) -> Result<Work>,
}

const fn scene(name: &'static str, build: fn(&Gpu) -> Result<Work>) -> Scene {
    Scene { name, build }
}

pub const SCENES: &[Scene] = &[
    scene("blended-layers", |gpu| effects::layers(gpu, vk::Format::R8G8B8A8_UNORM)),
    scene("blended-srgb", |gpu| effects::layers(gpu, vk::Format::B8G8R8A8_SRGB)),
    scene("discarded-layers", |gpu| effects::plain(gpu, "leaves.frag", 4)),
    scene("fragment-arithmetic", |gpu| effects::plain(gpu, "waves.frag", 1)),
    scene("fragment-divergent", |gpu| effects::plain(gpu, "march.frag", 1)),
    scene("texture-taps", |gpu| effects::plain(gpu, "blur.frag", 1)),
    scene("texture-anisotropic", effects::anisotropic),
    scene("texture-cube", effects::cube),
    scene("texture-volume", effects::volume),
    scene("texture-compressed", effects::compressed),
    scene("bloom", effects::bloom),
    scene("small-triangles", primitives::mesh),
    scene("small-draws", primitives::sprites),
    scene("skinned", primitives::skinned),
    scene("points", |gpu| primitives::scattered(gpu, vk::PrimitiveTopology::POINT_LIST)),
    scene("lines", |gpu| primitives::scattered(gpu, vk::PrimitiveTopology::LINE_LIST)),
    scene("lit-3d", |gpu| tori::lit(gpu, vk::SampleCountFlags::TYPE_1)),
    scene("lit-3d-msaa", |gpu| tori::lit(gpu, vk::SampleCountFlags::TYPE_4)),
    scene("shadowed-3d", tori::shadowed),
    scene("deferred-3d", tori::deferred),
    scene("transfers", compute::transfers),
    scene("compute-memory", |gpu| kernel(gpu, "stream.comp", [16384, 1], 256, [2, 1])),
    scene("compute-structures", |gpu| kernel(gpu, "particles.comp", [4096, 1], 128, [8, 8])),
    scene("compute-sparse", |gpu| kernel(gpu, "sparse.comp", [2048, 1], 64, [4, 1])),
    scene("compute-stencil", |gpu| kernel(gpu, "stencil.comp", [48, 48], 256, [1, 1])),
    scene("compute-images", compute::edges),
    scene("compute-float", |gpu| kernel(gpu, "gravity.comp", [2048, 1], 64, [3, 1])),
    scene("compute-integer", |gpu| kernel(gpu, "hash.comp", [8192, 1], 64, [1, 1])),
    scene("compute-divergent", |gpu| kernel(gpu, "mandelbrot.comp", [96, 96], 64, [1, 1])),
    scene("compute-stack", |gpu| kernel(gpu, "tree.comp", [1024, 1], 64, [1, 1])),
    scene("compute-subgroups", |gpu| kernel(gpu, "reduce.comp", [8192, 1], 128, [1, 1])),
    scene("atomics-buffer", compute::counters),
    scene("atomics-shared", |gpu| kernel(gpu, "histogram.comp", [1024, 1], 256, [8, 1])),
    scene("barriers-matrix", |gpu| kernel(gpu, "matrix.comp", [16, 16], 256, [1, 1])),
    scene("barriers-scan", |gpu| kernel(gpu, "scan.comp", [2048, 1], 256, [1, 1])),
    scene("barriers-sort", |gpu| kernel(gpu, "sort.comp", [512, 1], 256, [1, 1])),
    scene("small-dispatches", compute::small_dispatches),
];

/// Only for drivers with tessellation and geometry shaders.
pub const STAGE_SCENES: &[Scene] =
    &[scene("tessellated", primitives::tessellated), scene("geometry-squares", primitives::squares)];
