//! The properties of Vulkan 1.3, and of the extensions that it took in.

use ash::vk;
use vkseu_device::isa::{MAX_WORKGROUP_SIZE, SUBGROUP_SIZE};

use super::properties::{Out, promoted};
use crate::buffer;
use crate::descriptor::MAX_INLINE_BYTES;

/// Inline uniform blocks in a pipeline layout.
const INLINE_BLOCKS: u32 = 32;

/// No dot product is faster than the multiplications and additions that it stands for.
fn properties() -> vk::PhysicalDeviceVulkan13Properties<'static> {
    use vk::ShaderStageFlags as Stage;
    vk::PhysicalDeviceVulkan13Properties {
        min_subgroup_size: SUBGROUP_SIZE as u32,
        max_subgroup_size: SUBGROUP_SIZE as u32,
        max_compute_workgroup_subgroups: (MAX_WORKGROUP_SIZE / SUBGROUP_SIZE) as u32,
        required_subgroup_size_stages: Stage::ALL_GRAPHICS | Stage::COMPUTE,
        max_inline_uniform_block_size: MAX_INLINE_BYTES,
        max_per_stage_descriptor_inline_uniform_blocks: INLINE_BLOCKS,
        max_per_stage_descriptor_update_after_bind_inline_uniform_blocks: INLINE_BLOCKS,
        max_descriptor_set_inline_uniform_blocks: INLINE_BLOCKS,
        max_descriptor_set_update_after_bind_inline_uniform_blocks: INLINE_BLOCKS,
        max_inline_uniform_total_size: INLINE_BLOCKS * MAX_INLINE_BYTES,
        storage_texel_buffer_offset_alignment_bytes: buffer::ALIGNMENT,
        uniform_texel_buffer_offset_alignment_bytes: buffer::ALIGNMENT,
        max_buffer_size: buffer::MAX_SIZE,
        ..Default::default()
    }
}

pub fn answer(out: &mut Out) {
    let all = properties();
    if let Some(whole) = out.next_mut::<vk::PhysicalDeviceVulkan13Properties>() {
        **whole = vk::PhysicalDeviceVulkan13Properties { p_next: whole.p_next, ..all };
    }
    if let Some(dot) = out.next_mut::<vk::PhysicalDeviceShaderIntegerDotProductProperties>() {
        **dot =
            vk::PhysicalDeviceShaderIntegerDotProductProperties { p_next: dot.p_next, ..Default::default() };
    }
    promoted! { out, all;
        PhysicalDeviceSubgroupSizeControlProperties {
            min_subgroup_size, max_subgroup_size, max_compute_workgroup_subgroups,
            required_subgroup_size_stages,
        }
        PhysicalDeviceInlineUniformBlockProperties {
            max_inline_uniform_block_size, max_per_stage_descriptor_inline_uniform_blocks,
            max_per_stage_descriptor_update_after_bind_inline_uniform_blocks,
            max_descriptor_set_inline_uniform_blocks,
            max_descriptor_set_update_after_bind_inline_uniform_blocks,
        }
        PhysicalDeviceTexelBufferAlignmentProperties {
            storage_texel_buffer_offset_alignment_bytes, storage_texel_buffer_offset_single_texel_alignment,
            uniform_texel_buffer_offset_alignment_bytes, uniform_texel_buffer_offset_single_texel_alignment,
        }
        PhysicalDeviceMaintenance4Properties { max_buffer_size }
    }
}
