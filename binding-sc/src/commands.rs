//! The two commands that Vulkan SC adds.

#![allow(non_camel_case_types)]

use std::mem::transmute;
use std::ptr;

use ash::prelude::VkResult;
use ash::vk;

use crate::{CommandPoolMemoryConsumption, FaultData, FaultQueryBehavior};

pub type PFN_vkGetCommandPoolMemoryConsumption = unsafe extern "system" fn(
    device: vk::Device,
    command_pool: vk::CommandPool,
    command_buffer: vk::CommandBuffer,
    p_consumption: *mut CommandPoolMemoryConsumption<'_>,
);

pub type PFN_vkGetFaultData = unsafe extern "system" fn(
    device: vk::Device,
    fault_query_behavior: FaultQueryBehavior,
    p_unrecorded_faults: *mut vk::Bool32,
    p_fault_count: *mut u32,
    p_faults: *mut FaultData<'_>,
) -> vk::Result;

/// A Vulkan SC device's own commands.
#[derive(Clone)]
pub struct Device {
    handle: vk::Device,
    pub get_command_pool_memory_consumption: PFN_vkGetCommandPoolMemoryConsumption,
    pub get_fault_data: PFN_vkGetFaultData,
}

impl Device {
    /// `None` unless the device is one of Vulkan SC.
    pub fn new(instance: &ash::Instance, device: &ash::Device) -> Option<Self> {
        type Any = unsafe extern "system" fn();
        let handle = device.handle();
        // SAFETY: the device is the instance's, and each command has the type of its name.
        unsafe {
            let find = |name: &std::ffi::CStr| instance.get_device_proc_addr(handle, name.as_ptr());
            Some(Self {
                handle,
                get_command_pool_memory_consumption: transmute::<Any, PFN_vkGetCommandPoolMemoryConsumption>(
                    find(c"vkGetCommandPoolMemoryConsumption")?,
                ),
                get_fault_data: transmute::<Any, PFN_vkGetFaultData>(find(c"vkGetFaultData")?),
            })
        }
    }

    /// # Safety
    /// The pool is the device's, and the buffer is null or the pool's.
    pub unsafe fn command_pool_memory_consumption(
        &self,
        pool: vk::CommandPool,
        buffer: vk::CommandBuffer,
    ) -> CommandPoolMemoryConsumption<'static> {
        let mut consumption = CommandPoolMemoryConsumption::default();
        // SAFETY: the caller's promise.
        unsafe { (self.get_command_pool_memory_consumption)(self.handle, pool, buffer, &mut consumption) };
        consumption
    }

    /// Gets and clears the recorded faults, and says whether there were others.
    ///
    /// # Safety
    /// The device is live.
    pub unsafe fn take_faults(&self) -> VkResult<(Vec<FaultData<'static>>, bool)> {
        let (mut unrecorded, mut count) = (vk::FALSE, 0);
        let behavior = FaultQueryBehavior::GET_AND_CLEAR_ALL_FAULTS;
        // SAFETY: the caller's promise, and the array is null or as long as the count says.
        let mut get = |count: &mut u32, faults| unsafe {
            (self.get_fault_data)(self.handle, behavior, &mut unrecorded, count, faults)
        };
        loop {
            get(&mut count, ptr::null_mut()).result()?;
            let mut faults = vec![FaultData::default(); count as usize];
            let result = get(&mut count, faults.as_mut_ptr());
            if result != vk::Result::INCOMPLETE {
                faults.truncate(count as usize);
                return result.result_with_success((faults, unrecorded != vk::FALSE));
            }
        }
    }
}
