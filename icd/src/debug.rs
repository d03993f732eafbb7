//! `VK_EXT_debug_utils`. Names reach the observer, so that logs and strikes can use them.

use ash::vk;
use vkseu_device::observer::Event;

use crate::api::{Allocator, App, EntryPoint, entry_points, string};
use crate::command::CommandBuffer;
use crate::device::{Device, Queue};
use crate::instance::Instance;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkSetDebugUtilsObjectNameEXT => set_name, [ext::debug_utils];
    PFN_vkCreateDebugUtilsMessengerEXT => create_messenger, [ext::debug_utils];
    PFN_vkDestroyDebugUtilsMessengerEXT => destroy_messenger, [ext::debug_utils];
    PFN_vkSubmitDebugUtilsMessageEXT => submit_message, [ext::debug_utils];
    // Tags and labels are for layers and debuggers.
    PFN_vkSetDebugUtilsObjectTagEXT => |_: &Device, _: &vk::DebugUtilsObjectTagInfoEXT| vk::Result::SUCCESS, [ext::debug_utils];
    PFN_vkQueueBeginDebugUtilsLabelEXT => |_: &Queue, _: &vk::DebugUtilsLabelEXT| (), [ext::debug_utils];
    PFN_vkQueueInsertDebugUtilsLabelEXT => |_: &Queue, _: &vk::DebugUtilsLabelEXT| (), [ext::debug_utils];
    PFN_vkQueueEndDebugUtilsLabelEXT => |_: &Queue| (), [ext::debug_utils];
    PFN_vkCmdBeginDebugUtilsLabelEXT => |_: &mut CommandBuffer, _: &vk::DebugUtilsLabelEXT| (), [ext::debug_utils];
    PFN_vkCmdInsertDebugUtilsLabelEXT => |_: &mut CommandBuffer, _: &vk::DebugUtilsLabelEXT| (), [ext::debug_utils];
    PFN_vkCmdEndDebugUtilsLabelEXT => |_: &mut CommandBuffer| (), [ext::debug_utils];
};

fn set_name(device: &Device, info: &App<vk::DebugUtilsObjectNameInfoEXT>) -> vk::Result {
    let record = device.objects.table(info.object_type).record(info.object_handle);
    if let Some(record) = record.filter(|record| record.len != 0) {
        let name = string!(info, p_object_name).unwrap_or_default().to_string_lossy();
        device.gpu.notify(Event::Named { object: record.start, name: &name });
    }
    vk::Result::SUCCESS
}

fn create_messenger(
    instance: &Instance,
    info: &vk::DebugUtilsMessengerCreateInfoEXT,
    _: Allocator,
    out: &mut vk::DebugUtilsMessengerEXT,
) -> vk::Result {
    *out = instance.messengers.add(info);
    vk::Result::SUCCESS
}

fn destroy_messenger(instance: &Instance, handle: vk::DebugUtilsMessengerEXT, _: Allocator) {
    instance.messengers.remove(handle);
}

fn submit_message(
    instance: &Instance,
    severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    types: vk::DebugUtilsMessageTypeFlagsEXT,
    data: &vk::DebugUtilsMessengerCallbackDataEXT,
) {
    instance.messengers.deliver(severity, types, data);
}
