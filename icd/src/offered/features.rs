//! The features that the device supports.

use ash::vk;

use super::feature_structures::{CHAINED, CORE, Members};
use crate::api::{App, Result, pointee};

/// By the names of ash's members. Whichever structure a feature is asked for in, this answers.
const SUPPORTED: &[&str] = &[
    // Vulkan 1.0.
    "robust_buffer_access",
    "full_draw_index_uint32",
    "image_cube_array",
    "independent_blend",
    "geometry_shader",
    "tessellation_shader",
    "shader_tessellation_and_geometry_point_size",
    "multi_viewport",
    "pipeline_statistics_query",
    "sample_rate_shading",
    "dual_src_blend",
    "logic_op",
    "multi_draw_indirect",
    "draw_indirect_first_instance",
    "depth_clamp",
    "depth_bias_clamp",
    "fill_mode_non_solid",
    "depth_bounds",
    "wide_lines",
    "large_points",
    "alpha_to_one",
    "sampler_anisotropy",
    "texture_compression_etc2",
    "texture_compression_astc_ldr",
    "texture_compression_bc",
    "occlusion_query_precise",
    "vertex_pipeline_stores_and_atomics",
    "fragment_stores_and_atomics",
    "shader_image_gather_extended",
    "shader_storage_image_extended_formats",
    "shader_storage_image_multisample",
    "shader_storage_image_read_without_format",
    "shader_storage_image_write_without_format",
    "shader_uniform_buffer_array_dynamic_indexing",
    "shader_sampled_image_array_dynamic_indexing",
    "shader_storage_buffer_array_dynamic_indexing",
    "shader_storage_image_array_dynamic_indexing",
    "shader_clip_distance",
    "shader_cull_distance",
    "shader_float64",
    "shader_int64",
    "shader_int16",
    "inherited_queries",
    // Vulkan 1.1.
    "storage_buffer16_bit_access",
    "uniform_and_storage_buffer16_bit_access",
    "storage_push_constant16",
    "storage_input_output16",
    "multiview",
    "multiview_geometry_shader",
    "multiview_tessellation_shader",
    "variable_pointers_storage_buffer",
    "variable_pointers",
    "sampler_ycbcr_conversion",
    "shader_draw_parameters",
    // Vulkan 1.2.
    "sampler_mirror_clamp_to_edge",
    "draw_indirect_count",
    "storage_buffer8_bit_access",
    "uniform_and_storage_buffer8_bit_access",
    "storage_push_constant8",
    "shader_buffer_int64_atomics",
    "shader_shared_int64_atomics",
    "shader_float16",
    "shader_int8",
    "descriptor_indexing",
    "shader_input_attachment_array_dynamic_indexing",
    "shader_uniform_texel_buffer_array_dynamic_indexing",
    "shader_storage_texel_buffer_array_dynamic_indexing",
    "shader_uniform_buffer_array_non_uniform_indexing",
    "shader_sampled_image_array_non_uniform_indexing",
    "shader_storage_buffer_array_non_uniform_indexing",
    "shader_storage_image_array_non_uniform_indexing",
    "shader_input_attachment_array_non_uniform_indexing",
    "shader_uniform_texel_buffer_array_non_uniform_indexing",
    "shader_storage_texel_buffer_array_non_uniform_indexing",
    "descriptor_binding_uniform_buffer_update_after_bind",
    "descriptor_binding_sampled_image_update_after_bind",
    "descriptor_binding_storage_image_update_after_bind",
    "descriptor_binding_storage_buffer_update_after_bind",
    "descriptor_binding_uniform_texel_buffer_update_after_bind",
    "descriptor_binding_storage_texel_buffer_update_after_bind",
    "descriptor_binding_update_unused_while_pending",
    "descriptor_binding_partially_bound",
    "descriptor_binding_variable_descriptor_count",
    "runtime_descriptor_array",
    "sampler_filter_minmax",
    "scalar_block_layout",
    "imageless_framebuffer",
    "uniform_buffer_standard_layout",
    "shader_subgroup_extended_types",
    "separate_depth_stencil_layouts",
    "host_query_reset",
    "timeline_semaphore",
    "buffer_device_address",
    "vulkan_memory_model",
    "vulkan_memory_model_device_scope",
    "vulkan_memory_model_availability_visibility_chains",
    "shader_output_viewport_index",
    "shader_output_layer",
    "subgroup_broadcast_dynamic_id",
    // Vulkan 1.3.
    "robust_image_access",
    "inline_uniform_block",
    "descriptor_binding_inline_uniform_block_update_after_bind",
    "pipeline_creation_cache_control",
    "private_data",
    "shader_demote_to_helper_invocation",
    "shader_terminate_invocation",
    "subgroup_size_control",
    "compute_full_subgroups",
    "synchronization2",
    "shader_zero_initialize_workgroup_memory",
    "dynamic_rendering",
    "shader_integer_dot_product",
    "maintenance4",
    // Extensions.
    "shader_subgroup_uniform_control_flow",
    "texel_buffer_alignment",
    "robust_buffer_access2",
    "robust_image_access2",
    "null_descriptor",
    "shader_buffer_float32_atomics",
    "shader_buffer_float32_atomic_add",
    "shader_buffer_float32_atomic_min_max",
    "shader_shared_float32_atomics",
    "shader_shared_float32_atomic_add",
    "shader_shared_float32_atomic_min_max",
    "shader_buffer_float64_atomics",
    "shader_buffer_float64_atomic_add",
    "shader_buffer_float64_atomic_min_max",
    "shader_shared_float64_atomics",
    "shader_shared_float64_atomic_add",
    "shader_shared_float64_atomic_min_max",
    "shader_image_float32_atomics",
    "shader_image_float32_atomic_add",
    "shader_image_float32_atomic_min_max",
    "workgroup_memory_explicit_layout",
    "workgroup_memory_explicit_layout_scalar_block_layout",
    "workgroup_memory_explicit_layout8_bit_access",
    "workgroup_memory_explicit_layout16_bit_access",
    "image2_d_view_of3_d",
    "sampler2_d_view_of3_d",
    "border_color_swizzle",
    "border_color_swizzle_from_image",
    "graphics_pipeline_library",
    "format_a4r4g4b4",
    "format_a4b4g4r4",
    "custom_border_colors",
    "custom_border_color_without_format",
    "depth_clip_enable",
    "device_fault",
    "frame_boundary",
    "extended_dynamic_state",
    "rectangular_lines",
    "bresenham_lines",
    "extended_dynamic_state2",
    "extended_dynamic_state2_logic_op",
    "extended_dynamic_state2_patch_control_points",
    "extended_dynamic_state3_tessellation_domain_origin",
    "extended_dynamic_state3_rasterization_stream",
    "extended_dynamic_state3_depth_clip_negative_one_to_one",
    "extended_dynamic_state3_depth_clamp_enable",
    "extended_dynamic_state3_polygon_mode",
    "extended_dynamic_state3_rasterization_samples",
    "extended_dynamic_state3_sample_mask",
    "extended_dynamic_state3_alpha_to_coverage_enable",
    "extended_dynamic_state3_alpha_to_one_enable",
    "extended_dynamic_state3_logic_op_enable",
    "extended_dynamic_state3_color_blend_enable",
    "extended_dynamic_state3_color_blend_equation",
    "extended_dynamic_state3_color_write_mask",
    "extended_dynamic_state3_depth_clip_enable",
    "extended_dynamic_state3_provoking_vertex_mode",
    "extended_dynamic_state3_line_rasterization_mode",
    "vertex_input_dynamic_state",
    "color_write_enable",
    "conditional_rendering",
    "inherited_conditional_rendering",
    "index_type_uint8",
    "provoking_vertex_last",
    "transform_feedback",
    "geometry_streams",
    "transform_feedback_preserves_provoking_vertex",
    "primitives_generated_query",
    "primitives_generated_query_with_rasterizer_discard",
    "primitives_generated_query_with_non_zero_streams",
    "primitive_topology_list_restart",
    "primitive_topology_patch_list_restart",
    "depth_clip_control",
    "multi_draw",
    "vertex_attribute_instance_rate_divisor",
    "vertex_attribute_instance_rate_zero_divisor",
];

/// Each feature of a structure, with the place of its `VkBool32`.
fn places<T>(structure: *const T, members: Members) -> impl Iterator<Item = (&'static str, *mut vk::Bool32)> {
    members.iter().map(move |&(name, offset)| (name, structure.cast_mut().wrapping_byte_add(offset).cast()))
}

/// Likewise for all the structures of a chain that the driver knows.
fn chained<T: vk::TaggedStructure>(head: &App<T>) -> impl Iterator<Item = (&'static str, *mut vk::Bool32)> {
    head.chain().flat_map(|(kind, structure)| {
        let known = CHAINED.iter().find(|&&(known, _)| known == kind);
        places(structure, known.map_or(&[], |&(_, members)| members))
    })
}

/// # Safety
/// The places are writable.
unsafe fn answer(places: impl Iterator<Item = (&'static str, *mut vk::Bool32)>) {
    // SAFETY: the caller's promise.
    places.for_each(|(name, place)| unsafe { *place = SUPPORTED.contains(&name).into() });
}

pub fn query(out: &mut vk::PhysicalDeviceFeatures) {
    // SAFETY: these are the members of `out`.
    unsafe { answer(places(&raw mut *out, CORE)) };
}

pub fn query2(out: &mut App<vk::PhysicalDeviceFeatures2>) {
    query(&mut out.features);
    // SAFETY: each structure's tag says what its members are, and an output's chain is writable.
    unsafe { answer(chained(out)) };
}

/// Refuses a device that asks for more than there is. Features cost nothing, so all are always on.
pub fn check(info: &App<vk::DeviceCreateInfo>) -> Result {
    let in_chain = info.next::<vk::PhysicalDeviceFeatures2>().map(|all| &all.features);
    let core = pointee!(info, p_enabled_features).map(|core| &**core).into_iter().chain(in_chain);
    let mut asked = core.flat_map(|core| places(core, CORE)).chain(chained(info));
    // SAFETY: each place is a member of one of the application's structures.
    if asked.any(|(name, place)| unsafe { *place } != vk::FALSE && !SUPPORTED.contains(&name)) {
        return Err(vk::Result::ERROR_FEATURE_NOT_PRESENT.into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_supported_feature_is_a_member_of_some_structure() {
        let members = || CHAINED.iter().flat_map(|(_, members)| *members).chain(CORE);
        let misspelt: Vec<_> =
            SUPPORTED.iter().filter(|&name| !members().any(|(member, _)| member == name)).collect();
        assert!(misspelt.is_empty(), "{misspelt:?}");
    }
}
