//! The members of the feature structures that the driver knows, supported or not.

use ash::vk::{self, TaggedStructure};

/// Each member's name and offset.
pub type Members = &'static [(&'static str, usize)];

macro_rules! members {
    ($structure:ident { $($member:ident),* $(,)? }) => {
        &[$((stringify!($member), std::mem::offset_of!(vk::$structure, $member)),)*]
    };
}

macro_rules! chained {
    ($($structure:ident $members:tt)*) => {
        &[$((vk::$structure::STRUCTURE_TYPE, members!($structure $members)),)*]
    };
}

pub const CORE: Members = members! {
    PhysicalDeviceFeatures {
        robust_buffer_access, full_draw_index_uint32, image_cube_array, independent_blend, geometry_shader,
        tessellation_shader, sample_rate_shading, dual_src_blend, logic_op, multi_draw_indirect,
        draw_indirect_first_instance, depth_clamp, depth_bias_clamp, fill_mode_non_solid, depth_bounds,
        wide_lines, large_points, alpha_to_one, multi_viewport, sampler_anisotropy, texture_compression_etc2,
        texture_compression_astc_ldr, texture_compression_bc, occlusion_query_precise,
        pipeline_statistics_query, vertex_pipeline_stores_and_atomics, fragment_stores_and_atomics,
        shader_tessellation_and_geometry_point_size, shader_image_gather_extended,
        shader_storage_image_extended_formats, shader_storage_image_multisample,
        shader_storage_image_read_without_format, shader_storage_image_write_without_format,
        shader_uniform_buffer_array_dynamic_indexing, shader_sampled_image_array_dynamic_indexing,
        shader_storage_buffer_array_dynamic_indexing, shader_storage_image_array_dynamic_indexing,
        shader_clip_distance, shader_cull_distance, shader_float64, shader_int64, shader_int16,
        shader_resource_residency, shader_resource_min_lod, sparse_binding, sparse_residency_buffer,
        sparse_residency_image2_d, sparse_residency_image3_d, sparse_residency2_samples,
        sparse_residency4_samples, sparse_residency8_samples, sparse_residency16_samples,
        sparse_residency_aliased, variable_multisample_rate, inherited_queries,
    }
};

pub const CHAINED: &[(vk::StructureType, Members)] = chained! {
    PhysicalDeviceVulkan11Features {
        storage_buffer16_bit_access, uniform_and_storage_buffer16_bit_access, storage_push_constant16,
        storage_input_output16, multiview, multiview_geometry_shader, multiview_tessellation_shader,
        variable_pointers_storage_buffer, variable_pointers, protected_memory, sampler_ycbcr_conversion,
        shader_draw_parameters,
    }
    PhysicalDeviceVulkan12Features {
        sampler_mirror_clamp_to_edge, draw_indirect_count, storage_buffer8_bit_access,
        uniform_and_storage_buffer8_bit_access, storage_push_constant8, shader_buffer_int64_atomics,
        shader_shared_int64_atomics, shader_float16, shader_int8, descriptor_indexing,
        shader_input_attachment_array_dynamic_indexing, shader_uniform_texel_buffer_array_dynamic_indexing,
        shader_storage_texel_buffer_array_dynamic_indexing, shader_uniform_buffer_array_non_uniform_indexing,
        shader_sampled_image_array_non_uniform_indexing, shader_storage_buffer_array_non_uniform_indexing,
        shader_storage_image_array_non_uniform_indexing, shader_input_attachment_array_non_uniform_indexing,
        shader_uniform_texel_buffer_array_non_uniform_indexing,
        shader_storage_texel_buffer_array_non_uniform_indexing,
        descriptor_binding_uniform_buffer_update_after_bind,
        descriptor_binding_sampled_image_update_after_bind,
        descriptor_binding_storage_image_update_after_bind,
        descriptor_binding_storage_buffer_update_after_bind,
        descriptor_binding_uniform_texel_buffer_update_after_bind,
        descriptor_binding_storage_texel_buffer_update_after_bind,
        descriptor_binding_update_unused_while_pending, descriptor_binding_partially_bound,
        descriptor_binding_variable_descriptor_count, runtime_descriptor_array, sampler_filter_minmax,
        scalar_block_layout, imageless_framebuffer, uniform_buffer_standard_layout,
        shader_subgroup_extended_types, separate_depth_stencil_layouts, host_query_reset, timeline_semaphore,
        buffer_device_address, buffer_device_address_capture_replay, buffer_device_address_multi_device,
        vulkan_memory_model, vulkan_memory_model_device_scope,
        vulkan_memory_model_availability_visibility_chains, shader_output_viewport_index, shader_output_layer,
        subgroup_broadcast_dynamic_id,
    }
    PhysicalDeviceVulkan13Features {
        robust_image_access, inline_uniform_block, descriptor_binding_inline_uniform_block_update_after_bind,
        pipeline_creation_cache_control, private_data, shader_demote_to_helper_invocation,
        shader_terminate_invocation, subgroup_size_control, compute_full_subgroups, synchronization2,
        texture_compression_astc_hdr, shader_zero_initialize_workgroup_memory, dynamic_rendering,
        shader_integer_dot_product, maintenance4,
    }
    PhysicalDevice16BitStorageFeatures {
        storage_buffer16_bit_access, uniform_and_storage_buffer16_bit_access, storage_push_constant16,
        storage_input_output16,
    }
    PhysicalDeviceMultiviewFeatures { multiview, multiview_geometry_shader, multiview_tessellation_shader }
    PhysicalDeviceVariablePointersFeatures { variable_pointers_storage_buffer, variable_pointers }
    PhysicalDeviceProtectedMemoryFeatures { protected_memory }
    PhysicalDeviceSamplerYcbcrConversionFeatures { sampler_ycbcr_conversion }
    PhysicalDeviceShaderDrawParametersFeatures { shader_draw_parameters }
    PhysicalDevice8BitStorageFeatures {
        storage_buffer8_bit_access, uniform_and_storage_buffer8_bit_access, storage_push_constant8,
    }
    PhysicalDeviceShaderAtomicInt64Features { shader_buffer_int64_atomics, shader_shared_int64_atomics }
    PhysicalDeviceShaderFloat16Int8Features { shader_float16, shader_int8 }
    PhysicalDeviceDescriptorIndexingFeatures {
        shader_input_attachment_array_dynamic_indexing, shader_uniform_texel_buffer_array_dynamic_indexing,
        shader_storage_texel_buffer_array_dynamic_indexing, shader_uniform_buffer_array_non_uniform_indexing,
        shader_sampled_image_array_non_uniform_indexing, shader_storage_buffer_array_non_uniform_indexing,
        shader_storage_image_array_non_uniform_indexing, shader_input_attachment_array_non_uniform_indexing,
        shader_uniform_texel_buffer_array_non_uniform_indexing,
        shader_storage_texel_buffer_array_non_uniform_indexing,
        descriptor_binding_uniform_buffer_update_after_bind,
        descriptor_binding_sampled_image_update_after_bind,
        descriptor_binding_storage_image_update_after_bind,
        descriptor_binding_storage_buffer_update_after_bind,
        descriptor_binding_uniform_texel_buffer_update_after_bind,
        descriptor_binding_storage_texel_buffer_update_after_bind,
        descriptor_binding_update_unused_while_pending, descriptor_binding_partially_bound,
        descriptor_binding_variable_descriptor_count, runtime_descriptor_array,
    }
    PhysicalDeviceScalarBlockLayoutFeatures { scalar_block_layout }
    PhysicalDeviceImagelessFramebufferFeatures { imageless_framebuffer }
    PhysicalDeviceUniformBufferStandardLayoutFeatures { uniform_buffer_standard_layout }
    PhysicalDeviceShaderSubgroupExtendedTypesFeatures { shader_subgroup_extended_types }
    PhysicalDeviceSeparateDepthStencilLayoutsFeatures { separate_depth_stencil_layouts }
    PhysicalDeviceHostQueryResetFeatures { host_query_reset }
    PhysicalDeviceTimelineSemaphoreFeatures { timeline_semaphore }
    PhysicalDeviceBufferDeviceAddressFeatures {
        buffer_device_address, buffer_device_address_capture_replay, buffer_device_address_multi_device,
    }
    PhysicalDeviceVulkanMemoryModelFeatures {
        vulkan_memory_model, vulkan_memory_model_device_scope,
        vulkan_memory_model_availability_visibility_chains,
    }
    PhysicalDeviceDynamicRenderingFeatures { dynamic_rendering }
    PhysicalDeviceShaderSubgroupUniformControlFlowFeaturesKHR { shader_subgroup_uniform_control_flow }
    PhysicalDeviceShaderTerminateInvocationFeatures { shader_terminate_invocation }
    PhysicalDeviceSynchronization2Features { synchronization2 }
    PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures { shader_zero_initialize_workgroup_memory }
    PhysicalDeviceImageRobustnessFeatures { robust_image_access }
    PhysicalDeviceInlineUniformBlockFeatures {
        inline_uniform_block, descriptor_binding_inline_uniform_block_update_after_bind,
    }
    PhysicalDevicePipelineCreationCacheControlFeatures { pipeline_creation_cache_control }
    PhysicalDevicePrivateDataFeatures { private_data }
    PhysicalDeviceShaderDemoteToHelperInvocationFeatures { shader_demote_to_helper_invocation }
    PhysicalDeviceSubgroupSizeControlFeatures { subgroup_size_control, compute_full_subgroups }
    PhysicalDeviceTextureCompressionASTCHDRFeatures { texture_compression_astc_hdr }
    PhysicalDeviceShaderIntegerDotProductFeatures { shader_integer_dot_product }
    PhysicalDeviceMaintenance4Features { maintenance4 }
    PhysicalDeviceTexelBufferAlignmentFeaturesEXT { texel_buffer_alignment }
    PhysicalDeviceRobustness2FeaturesEXT { robust_buffer_access2, robust_image_access2, null_descriptor }
    PhysicalDeviceShaderAtomicFloatFeaturesEXT {
        shader_buffer_float32_atomics, shader_buffer_float32_atomic_add, shader_buffer_float64_atomics,
        shader_buffer_float64_atomic_add, shader_shared_float32_atomics, shader_shared_float32_atomic_add,
        shader_shared_float64_atomics, shader_shared_float64_atomic_add, shader_image_float32_atomics,
        shader_image_float32_atomic_add, sparse_image_float32_atomics, sparse_image_float32_atomic_add,
    }
    PhysicalDeviceShaderAtomicFloat2FeaturesEXT {
        shader_buffer_float16_atomics, shader_buffer_float16_atomic_add, shader_buffer_float16_atomic_min_max,
        shader_buffer_float32_atomic_min_max, shader_buffer_float64_atomic_min_max,
        shader_shared_float16_atomics, shader_shared_float16_atomic_add, shader_shared_float16_atomic_min_max,
        shader_shared_float32_atomic_min_max, shader_shared_float64_atomic_min_max,
        shader_image_float32_atomic_min_max, sparse_image_float32_atomic_min_max,
    }
    PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR {
        workgroup_memory_explicit_layout, workgroup_memory_explicit_layout_scalar_block_layout,
        workgroup_memory_explicit_layout8_bit_access, workgroup_memory_explicit_layout16_bit_access,
    }
    PhysicalDeviceImage2DViewOf3DFeaturesEXT { image2_d_view_of3_d, sampler2_d_view_of3_d }
    PhysicalDeviceBorderColorSwizzleFeaturesEXT { border_color_swizzle, border_color_swizzle_from_image }
    PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT { graphics_pipeline_library }
    PhysicalDevice4444FormatsFeaturesEXT { format_a4r4g4b4, format_a4b4g4r4 }
    PhysicalDeviceCustomBorderColorFeaturesEXT { custom_border_colors, custom_border_color_without_format }
    PhysicalDeviceDepthClipEnableFeaturesEXT { depth_clip_enable }
    PhysicalDeviceFaultFeaturesEXT { device_fault, device_fault_vendor_binary }
    PhysicalDeviceFrameBoundaryFeaturesEXT { frame_boundary }
    PhysicalDeviceExtendedDynamicStateFeaturesEXT { extended_dynamic_state }
    PhysicalDeviceExtendedDynamicState2FeaturesEXT {
        extended_dynamic_state2, extended_dynamic_state2_logic_op,
        extended_dynamic_state2_patch_control_points,
    }
    PhysicalDeviceExtendedDynamicState3FeaturesEXT {
        extended_dynamic_state3_depth_clamp_enable, extended_dynamic_state3_polygon_mode,
        extended_dynamic_state3_rasterization_samples, extended_dynamic_state3_sample_mask,
        extended_dynamic_state3_alpha_to_coverage_enable, extended_dynamic_state3_alpha_to_one_enable,
        extended_dynamic_state3_logic_op_enable, extended_dynamic_state3_color_blend_enable,
        extended_dynamic_state3_color_blend_equation, extended_dynamic_state3_color_write_mask,
        extended_dynamic_state3_depth_clip_enable, extended_dynamic_state3_provoking_vertex_mode,
        extended_dynamic_state3_line_rasterization_mode, extended_dynamic_state3_tessellation_domain_origin,
        extended_dynamic_state3_rasterization_stream, extended_dynamic_state3_conservative_rasterization_mode,
        extended_dynamic_state3_extra_primitive_overestimation_size,
        extended_dynamic_state3_sample_locations_enable, extended_dynamic_state3_color_blend_advanced,
        extended_dynamic_state3_line_stipple_enable, extended_dynamic_state3_depth_clip_negative_one_to_one,
        extended_dynamic_state3_viewport_w_scaling_enable, extended_dynamic_state3_viewport_swizzle,
        extended_dynamic_state3_coverage_to_color_enable, extended_dynamic_state3_coverage_to_color_location,
        extended_dynamic_state3_coverage_modulation_mode,
        extended_dynamic_state3_coverage_modulation_table_enable,
        extended_dynamic_state3_coverage_modulation_table, extended_dynamic_state3_coverage_reduction_mode,
        extended_dynamic_state3_representative_fragment_test_enable,
        extended_dynamic_state3_shading_rate_image_enable,
    }
    PhysicalDeviceVertexInputDynamicStateFeaturesEXT { vertex_input_dynamic_state }
    PhysicalDeviceColorWriteEnableFeaturesEXT { color_write_enable }
    PhysicalDeviceConditionalRenderingFeaturesEXT { conditional_rendering, inherited_conditional_rendering }
    PhysicalDeviceIndexTypeUint8FeaturesKHR { index_type_uint8 }
    PhysicalDeviceTransformFeedbackFeaturesEXT { transform_feedback, geometry_streams }
    PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT {
        primitives_generated_query, primitives_generated_query_with_rasterizer_discard,
        primitives_generated_query_with_non_zero_streams,
    }
    PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT {
        primitive_topology_list_restart, primitive_topology_patch_list_restart,
    }
    PhysicalDeviceDepthClipControlFeaturesEXT { depth_clip_control }
    PhysicalDeviceMultiDrawFeaturesEXT { multi_draw }
    PhysicalDeviceProvokingVertexFeaturesEXT {
        provoking_vertex_last, transform_feedback_preserves_provoking_vertex,
    }
    PhysicalDeviceVertexAttributeDivisorFeaturesKHR {
        vertex_attribute_instance_rate_divisor, vertex_attribute_instance_rate_zero_divisor,
    }
    PhysicalDeviceLineRasterizationFeaturesKHR {
        rectangular_lines, bresenham_lines, smooth_lines, stippled_rectangular_lines,
        stippled_bresenham_lines, stippled_smooth_lines,
    }
};
