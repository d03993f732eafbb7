//! The limits of Vulkan 1.0.

use ash::vk;
use vkseu_device::bindings::{MAX_SETS, PUSH_CONSTANT_BYTES};
use vkseu_device::image::{MAX_EXTENT, MAX_LAYERS};
use vkseu_device::isa::{MAX_GEOMETRY_INVOCATIONS, MAX_PATCH_SIZE, MAX_SHARED_BYTES, MAX_WORKGROUP_SIZE};
use vkseu_device::memory::PAGE;
use vkseu_device::raster::{
    MAX_COLOR_ATTACHMENTS, MAX_LINE_WIDTH, MAX_POINT_SIZE, MAX_TESSELLATION_LEVEL, MAX_VERTEX_INPUTS,
    MAX_VIEWPORTS, SUBPIXEL_BITS,
};
use vkseu_device::texture::{MAX_ANISOTROPY, MAX_LOD_BIAS};

use crate::buffer;
use crate::descriptor::MAX_PER_SET;

pub const SAMPLE_COUNTS: vk::SampleCountFlags = vk::SampleCountFlags::from_raw(
    vk::SampleCountFlags::TYPE_1.as_raw() | vk::SampleCountFlags::TYPE_4.as_raw(),
);
/// Dynamic uniform buffers in a pipeline layout, and dynamic storage buffers likewise.
pub const DYNAMIC_BUFFERS: u32 = 32;
pub const SAMPLERS: u32 = 1 << 20;

const FRAMEBUFFER_SIZE: u32 = MAX_EXTENT;
const COLOR_ATTACHMENTS: u32 = MAX_COLOR_ATTACHMENTS as u32;
const VARYING_COMPONENTS: u32 = 128;
const WORKGROUP_SIZE: u32 = MAX_WORKGROUP_SIZE as u32;

pub fn limits() -> vk::PhysicalDeviceLimits {
    vk::PhysicalDeviceLimits {
        max_image_dimension1_d: MAX_EXTENT,
        max_image_dimension2_d: MAX_EXTENT,
        max_image_dimension3_d: MAX_LAYERS,
        max_image_dimension_cube: MAX_EXTENT,
        max_image_array_layers: MAX_LAYERS,
        max_texel_buffer_elements: 1 << 27,
        max_sampler_lod_bias: MAX_LOD_BIAS,
        max_sampler_anisotropy: MAX_ANISOTROPY as f32,
        sub_texel_precision_bits: 8,
        mipmap_precision_bits: 4,
        min_texel_offset: -32,
        max_texel_offset: 31,
        min_texel_gather_offset: -32,
        max_texel_gather_offset: 31,
        sampled_image_color_sample_counts: SAMPLE_COUNTS,
        sampled_image_integer_sample_counts: SAMPLE_COUNTS,
        sampled_image_depth_sample_counts: SAMPLE_COUNTS,
        sampled_image_stencil_sample_counts: SAMPLE_COUNTS,
        storage_image_sample_counts: SAMPLE_COUNTS,

        max_uniform_buffer_range: 1 << 16,
        max_storage_buffer_range: 1 << 30,
        max_push_constants_size: PUSH_CONSTANT_BYTES as u32,
        max_memory_allocation_count: 1 << 18,
        max_sampler_allocation_count: SAMPLERS,
        buffer_image_granularity: 1,
        min_memory_map_alignment: PAGE as usize,
        min_texel_buffer_offset_alignment: buffer::ALIGNMENT,
        min_uniform_buffer_offset_alignment: buffer::ALIGNMENT,
        min_storage_buffer_offset_alignment: buffer::ALIGNMENT,
        optimal_buffer_copy_offset_alignment: 1,
        optimal_buffer_copy_row_pitch_alignment: 1,
        non_coherent_atom_size: 1,

        max_bound_descriptor_sets: MAX_SETS as u32,
        max_per_stage_descriptor_samplers: MAX_PER_SET,
        max_per_stage_descriptor_uniform_buffers: MAX_PER_SET,
        max_per_stage_descriptor_storage_buffers: MAX_PER_SET,
        max_per_stage_descriptor_sampled_images: MAX_PER_SET,
        max_per_stage_descriptor_storage_images: MAX_PER_SET,
        max_per_stage_descriptor_input_attachments: MAX_PER_SET,
        max_per_stage_resources: MAX_PER_SET,
        max_descriptor_set_samplers: MAX_PER_SET,
        max_descriptor_set_uniform_buffers: MAX_PER_SET,
        max_descriptor_set_uniform_buffers_dynamic: DYNAMIC_BUFFERS,
        max_descriptor_set_storage_buffers: MAX_PER_SET,
        max_descriptor_set_storage_buffers_dynamic: DYNAMIC_BUFFERS,
        max_descriptor_set_sampled_images: MAX_PER_SET,
        max_descriptor_set_storage_images: MAX_PER_SET,
        max_descriptor_set_input_attachments: MAX_PER_SET,

        max_compute_shared_memory_size: MAX_SHARED_BYTES,
        max_compute_work_group_count: [65535; 3],
        max_compute_work_group_invocations: WORKGROUP_SIZE,
        max_compute_work_group_size: [WORKGROUP_SIZE; 3],

        max_vertex_input_attributes: MAX_VERTEX_INPUTS as u32,
        max_vertex_input_bindings: MAX_VERTEX_INPUTS as u32,
        max_vertex_input_attribute_offset: 2047,
        max_vertex_input_binding_stride: 2048,
        max_vertex_output_components: VARYING_COMPONENTS,
        max_draw_indexed_index_value: u32::MAX,
        max_draw_indirect_count: u32::MAX,
        max_clip_distances: 8,
        max_cull_distances: 8,
        max_combined_clip_and_cull_distances: 8,

        max_tessellation_generation_level: MAX_TESSELLATION_LEVEL,
        max_tessellation_patch_size: MAX_PATCH_SIZE,
        max_tessellation_control_per_vertex_input_components: VARYING_COMPONENTS,
        max_tessellation_control_per_vertex_output_components: VARYING_COMPONENTS,
        max_tessellation_control_per_patch_output_components: VARYING_COMPONENTS,
        max_tessellation_control_total_output_components: (MAX_PATCH_SIZE + 1) * VARYING_COMPONENTS,
        max_tessellation_evaluation_input_components: VARYING_COMPONENTS,
        max_tessellation_evaluation_output_components: VARYING_COMPONENTS,
        max_geometry_shader_invocations: MAX_GEOMETRY_INVOCATIONS,
        max_geometry_input_components: VARYING_COMPONENTS,
        max_geometry_output_components: VARYING_COMPONENTS,
        max_geometry_output_vertices: 256,
        max_geometry_total_output_components: 1024,

        max_viewports: MAX_VIEWPORTS as u32,
        max_viewport_dimensions: [FRAMEBUFFER_SIZE; 2],
        viewport_bounds_range: [-2.0 * FRAMEBUFFER_SIZE as f32, 2.0 * FRAMEBUFFER_SIZE as f32 - 1.0],
        sub_pixel_precision_bits: SUBPIXEL_BITS,
        point_size_range: [1.0, MAX_POINT_SIZE],
        line_width_range: [1.0, MAX_LINE_WIDTH],
        point_size_granularity: 0.125,
        line_width_granularity: 0.125,
        strict_lines: vk::TRUE,
        standard_sample_locations: vk::TRUE,

        max_fragment_input_components: VARYING_COMPONENTS,
        max_fragment_output_attachments: COLOR_ATTACHMENTS,
        max_fragment_dual_src_attachments: 1,
        max_fragment_combined_output_resources: MAX_PER_SET,
        min_interpolation_offset: -0.5,
        max_interpolation_offset: 0.4375,
        sub_pixel_interpolation_offset_bits: 4,
        max_sample_mask_words: 1,

        max_framebuffer_width: FRAMEBUFFER_SIZE,
        max_framebuffer_height: FRAMEBUFFER_SIZE,
        max_framebuffer_layers: MAX_LAYERS,
        max_color_attachments: COLOR_ATTACHMENTS,
        framebuffer_color_sample_counts: SAMPLE_COUNTS,
        framebuffer_depth_sample_counts: SAMPLE_COUNTS,
        framebuffer_stencil_sample_counts: SAMPLE_COUNTS,
        framebuffer_no_attachments_sample_counts: SAMPLE_COUNTS,

        timestamp_compute_and_graphics: vk::TRUE,
        timestamp_period: 1.0,
        discrete_queue_priorities: 2,
        ..Default::default()
    }
}
