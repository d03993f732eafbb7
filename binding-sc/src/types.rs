//! The structures and enumerations. Members have the specification's names.

use std::ffi::c_void;
use std::marker::PhantomData;

use ash::vk;

macro_rules! enumerations {
    ($($name:ident { $($member:ident = $value:literal),* $(,)? })*) => {$(
        #[doc = concat!("`Vk", stringify!($name), "`")]
        #[repr(transparent)]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $name(pub i32);

        impl $name {
            $(pub const $member: Self = Self($value);)*
        }
    )*};
}

enumerations! {
    FaultLevel { UNASSIGNED = 0, CRITICAL = 1, RECOVERABLE = 2, WARNING = 3 }
    FaultType {
        INVALID = 0, UNASSIGNED = 1, IMPLEMENTATION = 2, SYSTEM = 3, PHYSICAL_DEVICE = 4,
        COMMAND_BUFFER_FULL = 5, INVALID_API_USAGE = 6,
    }
    FaultQueryBehavior { GET_AND_CLEAR_ALL_FAULTS = 0 }
    PipelineMatchControl { APPLICATION_UUID_EXACT_MATCH = 0 }
}

/// Each structure comes with its `sType` and the structures whose chains may hold it.
macro_rules! structures {
    ($($name:ident = $tag:literal [$($extends:ident),*] { $($member:ident: $type:ty),* $(,)? })*) => {$(
        #[doc = concat!("`Vk", stringify!($name), "`")]
        #[repr(C)]
        #[derive(Clone, Copy, Debug)]
        pub struct $name<'a> {
            pub s_type: vk::StructureType,
            pub p_next: *mut c_void,
            $(pub $member: $type,)*
            pub _marker: PhantomData<&'a ()>,
        }

        // SAFETY: the structure starts with this `sType` and a `pNext`, as the trait requires.
        unsafe impl vk::TaggedStructure for $name<'_> {
            const STRUCTURE_TYPE: vk::StructureType = vk::StructureType::from_raw($tag);
        }

        $(
            // SAFETY: the registry says that it extends that structure.
            unsafe impl vk::$extends for $name<'_> {}
        )*

        impl Default for $name<'_> {
            fn default() -> Self {
                // SAFETY: every member is a number, a raw pointer or an optional function.
                let zeroed = unsafe { std::mem::zeroed() };
                Self { s_type: <Self as vk::TaggedStructure>::STRUCTURE_TYPE, ..zeroed }
            }
        }
    )*};
}

#[allow(non_camel_case_types)]
pub type PFN_vkFaultCallbackFunction = Option<
    unsafe extern "system" fn(
        unrecorded_faults: vk::Bool32,
        fault_count: u32,
        p_faults: *const FaultData<'_>,
    ),
>;

structures! {
    PhysicalDeviceVulkanSC10Features = 1_000_298_000 [ExtendsPhysicalDeviceFeatures2, ExtendsDeviceCreateInfo] {
        shader_atomic_instructions: vk::Bool32,
    }
    PhysicalDeviceVulkanSC10Properties = 1_000_298_001 [ExtendsPhysicalDeviceProperties2] {
        device_no_dynamic_host_allocations: vk::Bool32,
        device_destroy_frees_memory: vk::Bool32,
        command_pool_multiple_command_buffers_recording: vk::Bool32,
        command_pool_reset_command_buffer: vk::Bool32,
        command_buffer_simultaneous_use: vk::Bool32,
        secondary_command_buffer_null_or_imageless_framebuffer: vk::Bool32,
        recycle_descriptor_set_memory: vk::Bool32,
        recycle_pipeline_memory: vk::Bool32,
        max_render_pass_subpasses: u32,
        max_render_pass_dependencies: u32,
        max_subpass_input_attachments: u32,
        max_subpass_preserve_attachments: u32,
        max_framebuffer_attachments: u32,
        max_descriptor_set_layout_bindings: u32,
        max_query_fault_count: u32,
        max_callback_fault_count: u32,
        max_command_pool_command_buffers: u32,
        max_command_buffer_size: vk::DeviceSize,
    }
    DeviceObjectReservationCreateInfo = 1_000_298_002 [ExtendsDeviceCreateInfo] {
        pipeline_cache_create_info_count: u32,
        p_pipeline_cache_create_infos: *const vk::PipelineCacheCreateInfo<'a>,
        pipeline_pool_size_count: u32,
        p_pipeline_pool_sizes: *const PipelinePoolSize<'a>,
        semaphore_request_count: u32,
        command_buffer_request_count: u32,
        fence_request_count: u32,
        device_memory_request_count: u32,
        buffer_request_count: u32,
        image_request_count: u32,
        event_request_count: u32,
        query_pool_request_count: u32,
        buffer_view_request_count: u32,
        image_view_request_count: u32,
        layered_image_view_request_count: u32,
        pipeline_cache_request_count: u32,
        pipeline_layout_request_count: u32,
        render_pass_request_count: u32,
        graphics_pipeline_request_count: u32,
        compute_pipeline_request_count: u32,
        descriptor_set_layout_request_count: u32,
        sampler_request_count: u32,
        descriptor_pool_request_count: u32,
        descriptor_set_request_count: u32,
        framebuffer_request_count: u32,
        command_pool_request_count: u32,
        sampler_ycbcr_conversion_request_count: u32,
        surface_request_count: u32,
        swapchain_request_count: u32,
        display_mode_request_count: u32,
        subpass_description_request_count: u32,
        attachment_description_request_count: u32,
        descriptor_set_layout_binding_request_count: u32,
        descriptor_set_layout_binding_limit: u32,
        max_image_view_mip_levels: u32,
        max_image_view_array_layers: u32,
        max_layered_image_view_mip_levels: u32,
        max_occlusion_queries_per_pool: u32,
        max_pipeline_statistics_queries_per_pool: u32,
        max_timestamp_queries_per_pool: u32,
        max_immutable_samplers_per_descriptor_set_layout: u32,
    }
    CommandPoolMemoryReservationCreateInfo = 1_000_298_003 [] {
        command_pool_reserved_size: vk::DeviceSize,
        command_pool_max_command_buffers: u32,
    }
    CommandPoolMemoryConsumption = 1_000_298_004 [] {
        command_pool_allocated: vk::DeviceSize,
        command_pool_reserved_size: vk::DeviceSize,
        command_buffer_allocated: vk::DeviceSize,
    }
    PipelinePoolSize = 1_000_298_005 [] {
        pool_entry_size: vk::DeviceSize,
        pool_entry_count: u32,
    }
    FaultData = 1_000_298_007 [] {
        fault_level: FaultLevel,
        fault_type: FaultType,
    }
    FaultCallbackInfo = 1_000_298_008 [ExtendsDeviceCreateInfo] {
        fault_count: u32,
        p_faults: *mut FaultData<'a>,
        pfn_fault_callback: PFN_vkFaultCallbackFunction,
    }
    PipelineOfflineCreateInfo = 1_000_298_010 [ExtendsComputePipelineCreateInfo, ExtendsGraphicsPipelineCreateInfo] {
        pipeline_identifier: [u8; vk::UUID_SIZE],
        match_control: PipelineMatchControl,
        pool_entry_size: vk::DeviceSize,
    }
}

impl<'a> DeviceObjectReservationCreateInfo<'a> {
    #[must_use]
    pub fn pipeline_cache_create_infos(self, infos: &'a [vk::PipelineCacheCreateInfo<'a>]) -> Self {
        Self {
            pipeline_cache_create_info_count: infos.len() as u32,
            p_pipeline_cache_create_infos: infos.as_ptr(),
            ..self
        }
    }

    #[must_use]
    pub fn pipeline_pool_sizes(self, sizes: &'a [PipelinePoolSize<'a>]) -> Self {
        Self { pipeline_pool_size_count: sizes.len() as u32, p_pipeline_pool_sizes: sizes.as_ptr(), ..self }
    }
}

impl CommandPoolMemoryReservationCreateInfo<'_> {
    /// A create info whose chain is this reservation. ash gives that structure no `push_next`.
    pub fn pool_info(&self) -> vk::CommandPoolCreateInfo<'_> {
        vk::CommandPoolCreateInfo { p_next: std::ptr::from_ref(self).cast(), ..Default::default() }
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use super::*;

    #[test]
    fn the_structures_have_the_sizes_of_the_c_header() {
        let sizes = [
            size_of::<PhysicalDeviceVulkanSC10Features>(),
            size_of::<PhysicalDeviceVulkanSC10Properties>(),
            size_of::<DeviceObjectReservationCreateInfo>(),
            size_of::<CommandPoolMemoryReservationCreateInfo>(),
            size_of::<CommandPoolMemoryConsumption>(),
            size_of::<PipelinePoolSize>(),
            size_of::<FaultData>(),
            size_of::<FaultCallbackInfo>(),
            size_of::<PipelineOfflineCreateInfo>(),
        ];
        assert_eq!(sizes, [24, 96, 200, 32, 40, 32, 24, 40, 48]);
    }
}
