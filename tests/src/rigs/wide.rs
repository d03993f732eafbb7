//! A workload for 64-bit instructions and ASTC.

use std::sync::LazyLock;

use anyhow::Result;
use ash::vk;
use vkseu_apps::gpu::{Binding, Gpu, ImageInfo, sampler_info};

use super::{Rig, bytes};
use crate::{Stage, glsl};

/// Doubles and a 64-bit atomic, on texels of blocks whose sides are no powers of two.
pub fn wide(gpu: &Gpu) -> Result<Rig> {
    static SHADER: LazyLock<Vec<u32>> = LazyLock::new(|| {
        let source = "#extension GL_ARB_gpu_shader_int64 : require
            #extension GL_EXT_shader_atomic_int64 : require
            layout(local_size_x = 8) in;
            layout(binding = 0) uniform sampler2D picture;
            layout(binding = 1) buffer Output { uint64_t sum; };
            void main() {
                double value = textureLod(picture, vec2(0.13 * gl_LocalInvocationIndex), 0.0).g;
                atomicAdd(sum, doubleBitsToUint64(value / 3));
            }";
        glsl(Stage::Compute, source)
    });
    // Each block has a grid of 4x4 weights between two direct colours.
    let mut blocks = bytes(64);
    blocks.chunks_mut(16).for_each(|block| block[..3].copy_from_slice(&[0x42, 0, 0x31]));
    let info = ImageInfo::new(vk::Format::ASTC_6X5_UNORM_BLOCK, [11, 9], vk::ImageUsageFlags::SAMPLED);
    let view = gpu.texture("texture", info, &blocks)?.view;
    let sampler =
        gpu.sampler("sampler", &sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT))?;
    let output = gpu.buffer("output", &[0_u64])?;
    let set = gpu.set("set", &[Binding::Combined(view, sampler), Binding::Storage(output)])?;
    let pipeline = gpu.compute("pipeline", &SHADER, &[set])?;
    Ok(Rig::new(output, move |recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([1, 1, 1]);
    }))
}
