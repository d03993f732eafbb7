//! The device's identity, and its properties from Vulkan 1.1 on.

use ash::vk;
use vkseu_device::isa::{MAX_FEEDBACK_STRIDE, STREAMS, SUBGROUP_SIZE};
use vkseu_device::raster::{MAX_VIEWS, SUBPIXEL_BITS};
use vkseu_offline::{DEVICE_ID, VENDOR_ID};
use xxhash_rust::xxh3::xxh3_128;

use super::limits::{self, DYNAMIC_BUFFERS, SAMPLE_COUNTS};
use crate::api::{App, text};
use crate::descriptor::MAX_PER_SET;
use crate::instance::PhysicalDevice;
use crate::offered::Variant;
use crate::{buffer, pipeline};

/// Draws in one `vkCmdDrawMultiEXT`. Any number works, and applications size their lists by this.
const MULTI_DRAWS: u32 = 2048;

fn vulkan_1_0() -> vk::PhysicalDeviceProperties {
    let [major, minor, patch] =
        [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR"), env!("CARGO_PKG_VERSION_PATCH")]
            .map(|part| part.parse().unwrap_or(0));
    vk::PhysicalDeviceProperties {
        api_version: Variant::Desktop.api_version(),
        driver_version: vk::make_api_version(0, major, minor, patch),
        vendor_id: VENDOR_ID,
        device_id: DEVICE_ID,
        device_type: vk::PhysicalDeviceType::CPU,
        device_name: text("vkseu (software device with single event upsets)"),
        pipeline_cache_uuid: pipeline::cache_uuid(),
        limits: limits::limits(),
        sparse_properties: vk::PhysicalDeviceSparseProperties::default(),
    }
}

fn vulkan_1_1() -> vk::PhysicalDeviceVulkan11Properties<'static> {
    use vk::{ShaderStageFlags as Stage, SubgroupFeatureFlags as Subgroup};
    vk::PhysicalDeviceVulkan11Properties {
        device_uuid: *b"vkseu device\0\0\0\0",
        driver_uuid: xxh3_128(concat!("vkseu ", env!("CARGO_PKG_VERSION")).as_bytes()).to_le_bytes(),
        subgroup_size: SUBGROUP_SIZE as u32,
        subgroup_supported_stages: Stage::ALL_GRAPHICS | Stage::COMPUTE,
        subgroup_supported_operations: Subgroup::BASIC
            | Subgroup::VOTE
            | Subgroup::ARITHMETIC
            | Subgroup::BALLOT
            | Subgroup::SHUFFLE
            | Subgroup::SHUFFLE_RELATIVE
            | Subgroup::CLUSTERED
            | Subgroup::QUAD,
        subgroup_quad_operations_in_all_stages: vk::TRUE,
        point_clipping_behavior: vk::PointClippingBehavior::ALL_CLIP_PLANES,
        max_multiview_view_count: MAX_VIEWS,
        max_multiview_instance_index: u32::MAX,
        max_per_set_descriptors: MAX_PER_SET,
        max_memory_allocation_size: buffer::MAX_SIZE,
        ..Default::default()
    }
}

/// Zero, as Khronos has given vkseu no such version. wgpu hides every driver that says so, and so a
/// user can ask for a pretence.
fn conformance_version() -> vk::ConformanceVersion {
    let pretend = std::env::var_os("VKSEU_PRETEND_CONFORMANT").is_some_and(|value| value == "1");
    let version = vk::ConformanceVersion::default();
    if pretend { version.major(1).minor(3) } else { version }
}

/// The driver ID is zero: Khronos has given none.
fn vulkan_1_2() -> vk::PhysicalDeviceVulkan12Properties<'static> {
    use vk::ResolveModeFlags as Resolve;
    vk::PhysicalDeviceVulkan12Properties {
        driver_name: text("vkseu"),
        driver_info: text(env!("CARGO_PKG_VERSION")),
        conformance_version: conformance_version(),
        denorm_behavior_independence: vk::ShaderFloatControlsIndependence::ALL,
        rounding_mode_independence: vk::ShaderFloatControlsIndependence::ALL,
        shader_signed_zero_inf_nan_preserve_float16: vk::TRUE,
        shader_signed_zero_inf_nan_preserve_float32: vk::TRUE,
        shader_signed_zero_inf_nan_preserve_float64: vk::TRUE,
        // Not for halves, where the suite wants `degrees` to multiply by a constant of 16 bits.
        shader_denorm_preserve_float32: vk::TRUE,
        shader_denorm_preserve_float64: vk::TRUE,
        shader_rounding_mode_rte_float16: vk::TRUE,
        shader_rounding_mode_rte_float32: vk::TRUE,
        shader_rounding_mode_rte_float64: vk::TRUE,
        robust_buffer_access_update_after_bind: vk::TRUE,
        max_update_after_bind_descriptors_in_all_pools: u32::MAX,
        max_per_stage_descriptor_update_after_bind_samplers: MAX_PER_SET,
        max_per_stage_descriptor_update_after_bind_uniform_buffers: MAX_PER_SET,
        max_per_stage_descriptor_update_after_bind_storage_buffers: MAX_PER_SET,
        max_per_stage_descriptor_update_after_bind_sampled_images: MAX_PER_SET,
        max_per_stage_descriptor_update_after_bind_storage_images: MAX_PER_SET,
        max_per_stage_descriptor_update_after_bind_input_attachments: MAX_PER_SET,
        max_per_stage_update_after_bind_resources: MAX_PER_SET,
        max_descriptor_set_update_after_bind_samplers: MAX_PER_SET,
        max_descriptor_set_update_after_bind_uniform_buffers: MAX_PER_SET,
        max_descriptor_set_update_after_bind_uniform_buffers_dynamic: DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_storage_buffers: MAX_PER_SET,
        max_descriptor_set_update_after_bind_storage_buffers_dynamic: DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_sampled_images: MAX_PER_SET,
        max_descriptor_set_update_after_bind_storage_images: MAX_PER_SET,
        max_descriptor_set_update_after_bind_input_attachments: MAX_PER_SET,
        supported_depth_resolve_modes: Resolve::SAMPLE_ZERO | Resolve::AVERAGE | Resolve::MIN | Resolve::MAX,
        supported_stencil_resolve_modes: Resolve::SAMPLE_ZERO | Resolve::MIN | Resolve::MAX,
        independent_resolve_none: vk::TRUE,
        independent_resolve: vk::TRUE,
        filter_minmax_single_component_formats: vk::TRUE,
        filter_minmax_image_component_mapping: vk::TRUE,
        max_timeline_semaphore_value_difference: u64::MAX,
        framebuffer_integer_color_sample_counts: SAMPLE_COUNTS,
        ..Default::default()
    }
}

/// Fills in the structures whose members a version's own structure took over under the same names.
macro_rules! promoted {
    ($out:ident, $version:ident; $($structure:ident { $($member:ident),* $(,)? })*) => {$(
        if let Some(structure) = $out.next_mut::<vk::$structure>() {
            $(structure.$member = $version.$member;)*
        }
    )*};
}

pub(super) use promoted;

pub(super) type Out<'a> = App<vk::PhysicalDeviceProperties2<'a>>;

fn answer_1_1(out: &mut Out) {
    let all = vulkan_1_1();
    if let Some(whole) = out.next_mut::<vk::PhysicalDeviceVulkan11Properties>() {
        **whole = vk::PhysicalDeviceVulkan11Properties { p_next: whole.p_next, ..all };
    }
    if let Some(subgroup) = out.next_mut::<vk::PhysicalDeviceSubgroupProperties>() {
        subgroup.subgroup_size = all.subgroup_size;
        subgroup.supported_stages = all.subgroup_supported_stages;
        subgroup.supported_operations = all.subgroup_supported_operations;
        subgroup.quad_operations_in_all_stages = all.subgroup_quad_operations_in_all_stages;
    }
    promoted! { out, all;
        PhysicalDeviceIDProperties {
            device_uuid, driver_uuid, device_luid, device_node_mask, device_luid_valid,
        }
        PhysicalDevicePointClippingProperties { point_clipping_behavior }
        PhysicalDeviceMultiviewProperties { max_multiview_view_count, max_multiview_instance_index }
        PhysicalDeviceProtectedMemoryProperties { protected_no_fault }
        PhysicalDeviceMaintenance3Properties { max_per_set_descriptors, max_memory_allocation_size }
    }
}

fn answer_1_2(out: &mut Out) {
    let all = vulkan_1_2();
    if let Some(whole) = out.next_mut::<vk::PhysicalDeviceVulkan12Properties>() {
        **whole = vk::PhysicalDeviceVulkan12Properties { p_next: whole.p_next, ..all };
    }
    promoted! { out, all;
        PhysicalDeviceDriverProperties { driver_id, driver_name, driver_info, conformance_version }
        PhysicalDeviceFloatControlsProperties {
            denorm_behavior_independence, rounding_mode_independence,
            shader_signed_zero_inf_nan_preserve_float16, shader_signed_zero_inf_nan_preserve_float32,
            shader_signed_zero_inf_nan_preserve_float64, shader_denorm_preserve_float16,
            shader_denorm_preserve_float32, shader_denorm_preserve_float64,
            shader_denorm_flush_to_zero_float16, shader_denorm_flush_to_zero_float32,
            shader_denorm_flush_to_zero_float64, shader_rounding_mode_rte_float16,
            shader_rounding_mode_rte_float32, shader_rounding_mode_rte_float64,
            shader_rounding_mode_rtz_float16, shader_rounding_mode_rtz_float32,
            shader_rounding_mode_rtz_float64,
        }
        PhysicalDeviceDescriptorIndexingProperties {
            max_update_after_bind_descriptors_in_all_pools,
            shader_uniform_buffer_array_non_uniform_indexing_native,
            shader_sampled_image_array_non_uniform_indexing_native,
            shader_storage_buffer_array_non_uniform_indexing_native,
            shader_storage_image_array_non_uniform_indexing_native,
            shader_input_attachment_array_non_uniform_indexing_native, robust_buffer_access_update_after_bind,
            quad_divergent_implicit_lod, max_per_stage_descriptor_update_after_bind_samplers,
            max_per_stage_descriptor_update_after_bind_uniform_buffers,
            max_per_stage_descriptor_update_after_bind_storage_buffers,
            max_per_stage_descriptor_update_after_bind_sampled_images,
            max_per_stage_descriptor_update_after_bind_storage_images,
            max_per_stage_descriptor_update_after_bind_input_attachments,
            max_per_stage_update_after_bind_resources, max_descriptor_set_update_after_bind_samplers,
            max_descriptor_set_update_after_bind_uniform_buffers,
            max_descriptor_set_update_after_bind_uniform_buffers_dynamic,
            max_descriptor_set_update_after_bind_storage_buffers,
            max_descriptor_set_update_after_bind_storage_buffers_dynamic,
            max_descriptor_set_update_after_bind_sampled_images,
            max_descriptor_set_update_after_bind_storage_images,
            max_descriptor_set_update_after_bind_input_attachments,
        }
        PhysicalDeviceDepthStencilResolveProperties {
            supported_depth_resolve_modes, supported_stencil_resolve_modes, independent_resolve_none,
            independent_resolve,
        }
        PhysicalDeviceSamplerFilterMinmaxProperties {
            filter_minmax_single_component_formats, filter_minmax_image_component_mapping,
        }
        PhysicalDeviceTimelineSemaphoreProperties { max_timeline_semaphore_value_difference }
    }
}

fn answer_extensions(out: &mut Out) {
    if let Some(libraries) = out.next_mut::<vk::PhysicalDeviceGraphicsPipelineLibraryPropertiesEXT>() {
        libraries.graphics_pipeline_library_fast_linking = vk::TRUE;
        libraries.graphics_pipeline_library_independent_interpolation_decoration = vk::TRUE;
    }
    if let Some(push) = out.next_mut::<vk::PhysicalDevicePushDescriptorPropertiesKHR>() {
        push.max_push_descriptors = pipeline::MAX_PUSH_DESCRIPTORS;
    }
    if let Some(dynamic) = out.next_mut::<vk::PhysicalDeviceExtendedDynamicState3PropertiesEXT>() {
        dynamic.dynamic_primitive_topology_unrestricted = vk::TRUE;
    }
    if let Some(robust) = out.next_mut::<vk::PhysicalDeviceRobustness2PropertiesEXT>() {
        robust.robust_storage_buffer_access_size_alignment = 1;
        robust.robust_uniform_buffer_access_size_alignment = 1;
    }
    if let Some(borders) = out.next_mut::<vk::PhysicalDeviceCustomBorderColorPropertiesEXT>() {
        borders.max_custom_border_color_samplers = limits::SAMPLERS;
    }
    if let Some(lines) = out.next_mut::<vk::PhysicalDeviceLineRasterizationPropertiesKHR>() {
        lines.line_sub_pixel_precision_bits = SUBPIXEL_BITS;
    }
    if let Some(provoking) = out.next_mut::<vk::PhysicalDeviceProvokingVertexPropertiesEXT>() {
        provoking.provoking_vertex_mode_per_pipeline = vk::TRUE;
        provoking.transform_feedback_preserves_triangle_fan_provoking_vertex = vk::TRUE;
    }
    if let Some(feedback) = out.next_mut::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>() {
        **feedback = vk::PhysicalDeviceTransformFeedbackPropertiesEXT {
            p_next: feedback.p_next,
            max_transform_feedback_streams: STREAMS as u32,
            max_transform_feedback_buffers: STREAMS as u32,
            max_transform_feedback_buffer_size: buffer::MAX_SIZE,
            max_transform_feedback_stream_data_size: MAX_FEEDBACK_STRIDE,
            max_transform_feedback_buffer_data_size: MAX_FEEDBACK_STRIDE,
            max_transform_feedback_buffer_data_stride: MAX_FEEDBACK_STRIDE,
            transform_feedback_queries: vk::TRUE,
            transform_feedback_streams_lines_triangles: vk::TRUE,
            transform_feedback_rasterization_stream_select: vk::TRUE,
            transform_feedback_draw: vk::TRUE,
            ..Default::default()
        };
    }
    if let Some(multi) = out.next_mut::<vk::PhysicalDeviceMultiDrawPropertiesEXT>() {
        multi.max_multi_draw_count = MULTI_DRAWS;
    }
    if let Some(divisors) = out.next_mut::<vk::PhysicalDeviceVertexAttributeDivisorPropertiesEXT>() {
        divisors.max_vertex_attrib_divisor = u16::MAX.into();
    }
}

pub fn query(_: &PhysicalDevice, out: &mut vk::PhysicalDeviceProperties) {
    *out = vulkan_1_0();
}

pub fn query2(physical: &PhysicalDevice, out: &mut Out) {
    query(physical, &mut out.properties);
    answer_1_1(out);
    answer_1_2(out);
    super::vulkan_1_3::answer(out);
    answer_extensions(out);
}
