//! A workload for the descriptors that lead to no object: inline uniform blocks and null descriptors.

use std::sync::LazyLock;

use anyhow::Result;
use ash::vk::{self, DescriptorType as Type};
use vkseu_apps::gpu::{Binding, Buffer, Gpu, Set};

use super::Rig;
use crate::{Stage, glsl};

/// A set of an inline uniform block of `bytes`, a null buffer, a null image and `output`.
pub fn inline_set(gpu: &Gpu, name: &str, bytes: u32, output: Buffer) -> Result<Set> {
    let kinds = [
        (Type::INLINE_UNIFORM_BLOCK, bytes),
        (Type::STORAGE_BUFFER, 1),
        (Type::STORAGE_IMAGE, 1),
        (Type::STORAGE_BUFFER, 1),
    ];
    let sizes = kinds.map(|(ty, descriptor_count)| vk::DescriptorPoolSize { ty, descriptor_count });
    let bindings = Vec::from_iter((0..).zip(kinds).map(|(number, (kind, count))| {
        let binding = vk::DescriptorSetLayoutBinding::default().binding(number).descriptor_type(kind);
        binding.descriptor_count(count).stage_flags(vk::ShaderStageFlags::COMPUTE)
    }));
    let mut blocks =
        vk::DescriptorPoolInlineUniformBlockCreateInfo::default().max_inline_uniform_block_bindings(1);
    // SAFETY: the pool has room for one set of this layout.
    let set = unsafe {
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        let layout = [gpu.keep("", gpu.device.create_descriptor_set_layout(&info, None))?];
        let info =
            vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes).push_next(&mut blocks);
        let pool = gpu.keep("", gpu.device.create_descriptor_pool(&info, None))?;
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layout);
        let handle = gpu.keep(name, gpu.device.allocate_descriptor_sets(&info).map(|sets| sets[0]))?;
        Set { handle, layout: layout[0] }
    };
    let null = [vk::DescriptorBufferInfo::default().range(vk::WHOLE_SIZE)];
    let write = vk::WriteDescriptorSet::default().dst_set(set.handle).dst_binding(1);
    // SAFETY: the write points at the kind of information that its type takes.
    unsafe {
        gpu.device
            .update_descriptor_sets(&[write.descriptor_type(Type::STORAGE_BUFFER).buffer_info(&null)], &[])
    };
    gpu.update(set, 2, &Binding::StorageImage(vk::ImageView::null()));
    gpu.update(set, 3, &Binding::Storage(output));
    Ok(set)
}

/// Writes words of the block of an [`inline_set`], from the byte `offset` on.
pub fn write_inline(gpu: &Gpu, set: Set, offset: u32, words: &[u32]) {
    let mut block = vk::WriteDescriptorSetInlineUniformBlock::default().data(bytemuck::cast_slice(words));
    let write =
        vk::WriteDescriptorSet::default().dst_set(set.handle).descriptor_type(Type::INLINE_UNIFORM_BLOCK);
    let write = write.dst_array_element(offset).descriptor_count(block.data_size).push_next(&mut block);
    // SAFETY: the write borrows its data.
    unsafe { gpu.device.update_descriptor_sets(&[write], &[]) };
}

/// Copies the eight words of the block to the output, each plus all that the null descriptors give.
pub fn inline_shader() -> &'static [u32] {
    static SHADER: LazyLock<Vec<u32>> = LazyLock::new(|| {
        let source = "layout(local_size_x = 8) in;
            layout(binding = 0) uniform Block { uvec4 words[2]; };
            layout(binding = 1) buffer Nothing { uint nothing[]; };
            layout(binding = 2, r32ui) uniform uimage2D blank;
            layout(binding = 3) buffer Output { uint values[]; };
            void main() {
                uint at = gl_LocalInvocationIndex;
                nothing[at] = 5;
                uint zero = nothing[at ^ 1] + nothing.length() + imageLoad(blank, ivec2(at)).r + imageSize(blank).x;
                values[at] = words[at / 4][at % 4] + zero;
            }";
        glsl(Stage::Compute, source)
    });
    &SHADER
}

pub fn inline(gpu: &Gpu) -> Result<Rig> {
    let output = gpu.buffer("output", &[0_u32; 8])?;
    let set = inline_set(gpu, "set", 32, output)?;
    write_inline(gpu, set, 0, &[1, 2, 3, 4, 5, 6, 7, 8]);
    let pipeline = gpu.compute("pipeline", inline_shader(), &[set])?;
    Ok(Rig::new(output, move |recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([1, 1, 1]);
    }))
}
