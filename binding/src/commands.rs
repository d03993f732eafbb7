//! The extension's two commands.

use std::mem::transmute;
use std::ptr;

use ash::prelude::VkResult;
use ash::vk;

use crate::RefreshObjectListKHR;

#[expect(non_camel_case_types, reason = "the name in the C header, as in ash")]
pub type PFN_vkCmdRefreshObjectsKHR = unsafe extern "system" fn(
    command_buffer: vk::CommandBuffer,
    p_refresh_objects: *const RefreshObjectListKHR<'_>,
);

#[expect(non_camel_case_types, reason = "the name in the C header, as in ash")]
pub type PFN_vkGetPhysicalDeviceRefreshableObjectTypesKHR = unsafe extern "system" fn(
    physical_device: vk::PhysicalDevice,
    p_refreshable_object_type_count: *mut u32,
    p_refreshable_object_types: *mut vk::ObjectType,
) -> vk::Result;

/// The instance-level command. As in `ash`, calling one that did not load panics.
#[derive(Clone)]
pub struct Instance(Option<PFN_vkGetPhysicalDeviceRefreshableObjectTypesKHR>);

impl Instance {
    pub fn new(entry: &ash::Entry, instance: &ash::Instance) -> Self {
        let name = c"vkGetPhysicalDeviceRefreshableObjectTypesKHR";
        // SAFETY: the instance is live, and the command of this name has this signature.
        Self(unsafe {
            transmute::<vk::PFN_vkVoidFunction, Option<PFN_vkGetPhysicalDeviceRefreshableObjectTypesKHR>>(
                entry.get_instance_proc_addr(instance.handle(), name.as_ptr()),
            )
        })
    }

    /// The types of object whose data the device keeps in memory that upsets can reach.
    ///
    /// # Safety
    /// `physical_device` belongs to this instance and supports the extension.
    pub unsafe fn get_physical_device_refreshable_object_types(
        &self,
        physical_device: vk::PhysicalDevice,
    ) -> VkResult<Vec<vk::ObjectType>> {
        let query = self.0.expect("Unable to load vkGetPhysicalDeviceRefreshableObjectTypesKHR");
        let mut count = 0;
        // SAFETY: the caller vouches for the device, and a null array asks for the count.
        unsafe { query(physical_device, &mut count, ptr::null_mut()) }.result()?;
        let mut types = vec![vk::ObjectType::UNKNOWN; count as usize];
        // SAFETY: the array holds `count` elements.
        unsafe { query(physical_device, &mut count, types.as_mut_ptr()) }.result()?;
        types.truncate(count as usize);
        Ok(types)
    }
}

/// The device-level command. As in `ash`, calling one that did not load panics.
#[derive(Clone)]
pub struct Device(Option<PFN_vkCmdRefreshObjectsKHR>);

impl Device {
    pub fn new(instance: &ash::Instance, device: &ash::Device) -> Self {
        // SAFETY: the device is live, and the command of this name has this signature.
        Self(unsafe {
            transmute::<vk::PFN_vkVoidFunction, Option<PFN_vkCmdRefreshObjectsKHR>>(
                instance.get_device_proc_addr(device.handle(), c"vkCmdRefreshObjectsKHR".as_ptr()),
            )
        })
    }

    /// Records a refresh. It is a transfer write, which later commands see through a dependency.
    ///
    /// # Safety
    /// `command_buffer` belongs to this device and is recording, outside a render pass. Every listed
    /// handle is valid and of its stated type.
    #[inline]
    pub unsafe fn cmd_refresh_objects(
        &self,
        command_buffer: vk::CommandBuffer,
        list: &RefreshObjectListKHR<'_>,
    ) {
        // SAFETY: the caller's promise.
        unsafe { self.0.expect("Unable to load vkCmdRefreshObjectsKHR")(command_buffer, list) }
    }
}
