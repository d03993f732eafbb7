//! The extensions that the driver offers.

use std::ffi::CStr;

use ash::vk;

use super::Variant;
use crate::api::registry::{ext, google, khr};
use crate::api::{OutArray, Result};

/// An extension's name and revision.
pub type Extension = (&'static CStr, u32);

macro_rules! extensions {
    ($($vendor:ident::$name:ident,)*) => { &[$(($vendor::$name::NAME, $vendor::$name::SPEC_VERSION),)*] };
}

const INSTANCE: &[Extension] = extensions! {
    khr::device_group_creation,
    khr::external_fence_capabilities,
    khr::external_memory_capabilities,
    khr::external_semaphore_capabilities,
    khr::get_physical_device_properties2,
    ext::debug_utils,
    // Presentation.
    khr::display,
    khr::get_display_properties2,
    khr::get_surface_capabilities2,
    khr::surface,
    khr::wayland_surface,
    khr::xcb_surface,
    khr::xlib_surface,
    ext::headless_surface,
};

const DEVICE: &[Extension] = extensions! {
    // Promoted to Vulkan 1.1.
    khr::_16bit_storage,
    khr::bind_memory2,
    khr::dedicated_allocation,
    khr::descriptor_update_template,
    khr::device_group,
    khr::external_fence,
    khr::external_memory,
    khr::external_semaphore,
    khr::get_memory_requirements2,
    khr::maintenance1,
    khr::maintenance2,
    khr::maintenance3,
    khr::multiview,
    khr::relaxed_block_layout,
    khr::sampler_ycbcr_conversion,
    khr::shader_draw_parameters,
    khr::storage_buffer_storage_class,
    khr::variable_pointers,
    // Promoted to Vulkan 1.2.
    khr::_8bit_storage,
    khr::buffer_device_address,
    khr::create_renderpass2,
    khr::depth_stencil_resolve,
    khr::draw_indirect_count,
    khr::driver_properties,
    khr::image_format_list,
    khr::imageless_framebuffer,
    khr::sampler_mirror_clamp_to_edge,
    khr::separate_depth_stencil_layouts,
    khr::shader_atomic_int64,
    khr::shader_float16_int8,
    khr::shader_float_controls,
    khr::shader_subgroup_extended_types,
    khr::spirv_1_4,
    khr::timeline_semaphore,
    khr::uniform_buffer_standard_layout,
    khr::vulkan_memory_model,
    ext::descriptor_indexing,
    ext::host_query_reset,
    ext::sampler_filter_minmax,
    ext::scalar_block_layout,
    ext::separate_stencil_usage,
    ext::shader_viewport_index_layer,
    // Promoted to Vulkan 1.3.
    khr::copy_commands2,
    khr::dynamic_rendering,
    khr::format_feature_flags2,
    khr::maintenance4,
    khr::shader_integer_dot_product,
    khr::shader_non_semantic_info,
    khr::shader_terminate_invocation,
    khr::synchronization2,
    khr::zero_initialize_workgroup_memory,
    ext::_4444_formats,
    ext::extended_dynamic_state,
    ext::extended_dynamic_state2,
    ext::image_robustness,
    ext::inline_uniform_block,
    ext::pipeline_creation_cache_control,
    ext::pipeline_creation_feedback,
    ext::private_data,
    ext::shader_demote_to_helper_invocation,
    ext::subgroup_size_control,
    ext::texel_buffer_alignment,
    ext::tooling_info,
    // Beyond Vulkan 1.3.
    khr::object_refresh,
    khr::pipeline_library,
    khr::push_descriptor,
    khr::shader_subgroup_uniform_control_flow,
    khr::workgroup_memory_explicit_layout,
    ext::border_color_swizzle,
    ext::color_write_enable,
    ext::conditional_rendering,
    ext::custom_border_color,
    ext::depth_clip_control,
    ext::depth_clip_enable,
    ext::device_fault,
    ext::extended_dynamic_state3,
    ext::frame_boundary,
    ext::graphics_pipeline_library,
    ext::image_2d_view_of_3d,
    ext::index_type_uint8,
    ext::line_rasterization,
    ext::multi_draw,
    ext::primitive_topology_list_restart,
    ext::primitives_generated_query,
    ext::provoking_vertex,
    ext::robustness2,
    ext::shader_atomic_float,
    ext::shader_atomic_float2,
    ext::shader_subgroup_ballot,
    ext::shader_subgroup_vote,
    ext::transform_feedback,
    ext::vertex_attribute_divisor,
    ext::vertex_input_dynamic_state,
    google::decorate_string,
    google::hlsl_functionality1,
    // Presentation.
    khr::display_swapchain,
    khr::incremental_present,
    khr::swapchain,
    khr::swapchain_mutable_format,
};

/// Those of both lists that the registry lists for Vulkan SC. None was promoted to
/// Vulkan 1.2, so the aliases of core commands go with the rest.
const IN_VULKAN_SC: &[&CStr] = &[
    khr::copy_commands2::NAME,
    khr::display::NAME,
    khr::display_swapchain::NAME,
    khr::get_display_properties2::NAME,
    khr::get_surface_capabilities2::NAME,
    khr::incremental_present::NAME,
    khr::object_refresh::NAME,
    khr::shader_terminate_invocation::NAME,
    khr::surface::NAME,
    khr::swapchain::NAME,
    khr::swapchain_mutable_format::NAME,
    khr::synchronization2::NAME,
    ext::_4444_formats::NAME,
    ext::color_write_enable::NAME,
    ext::custom_border_color::NAME,
    ext::debug_utils::NAME,
    ext::depth_clip_enable::NAME,
    ext::extended_dynamic_state::NAME,
    ext::extended_dynamic_state2::NAME,
    ext::headless_surface::NAME,
    ext::image_robustness::NAME,
    ext::index_type_uint8::NAME,
    ext::line_rasterization::NAME,
    ext::robustness2::NAME,
    ext::shader_atomic_float::NAME,
    ext::shader_demote_to_helper_invocation::NAME,
    ext::subgroup_size_control::NAME,
    ext::texel_buffer_alignment::NAME,
    ext::vertex_attribute_divisor::NAME,
    ext::vertex_input_dynamic_state::NAME,
];

fn within(variant: Variant, extensions: &[Extension]) -> Vec<Extension> {
    let is_offered = |(name, _): &Extension| variant == Variant::Desktop || IN_VULKAN_SC.contains(name);
    extensions.iter().copied().filter(is_offered).collect()
}

pub fn of_instance(variant: Variant) -> Vec<Extension> {
    within(variant, INSTANCE)
}

pub fn of_device(variant: Variant) -> Vec<Extension> {
    within(variant, DEVICE)
}

pub fn find(offered: &[Extension], name: &CStr) -> Option<&'static CStr> {
    offered.iter().map(|&(offered, _)| offered).find(|&offered| offered == name)
}

/// The extensions that an application asks for, if all are offered.
pub fn enable<'a>(
    offered: &[Extension],
    names: impl Iterator<Item = &'a CStr>,
) -> Result<Vec<&'static CStr>> {
    names.map(|name| find(offered, name).ok_or(vk::Result::ERROR_EXTENSION_NOT_PRESENT.into())).collect()
}

pub fn enumerate(
    offered: &[Extension],
    layer: Option<&CStr>,
    count: &mut u32,
    out: OutArray<vk::ExtensionProperties>,
) -> vk::Result {
    if layer.is_some() {
        return vk::Result::ERROR_LAYER_NOT_PRESENT;
    }
    let describe = |&(name, revision): &Extension| {
        vk::ExtensionProperties::default().extension_name(name).unwrap_or_default().spec_version(revision)
    };
    out.enumerate(count, offered.iter().map(describe))
}
