//! `VK_EXT_debug_utils`. Names reach the observer, so that logs and strikes can use them.

use std::ffi::c_void;
use std::ptr;

use ash::vk::{self, Handle};
use parking_lot::Mutex;
use vkseu_device::observer::Event;

use crate::api::{Allocator, App, EntryPoint, entry_points, string};
use crate::command::CommandBuffer;
use crate::device::Device;
use crate::instance::Instance;
use crate::queue::Queue;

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

#[derive(Clone, Copy)]
struct Messenger {
    severities: vk::DebugUtilsMessageSeverityFlagsEXT,
    types: vk::DebugUtilsMessageTypeFlagsEXT,
    callback: vk::PFN_vkDebugUtilsMessengerCallbackEXT,
    user_data: usize,
}

/// An instance's messengers. A handle is an index, counted from one. Under a loader, the loader
/// delivers the application's messages itself.
#[derive(Default)]
pub struct Messengers(Mutex<Vec<Option<Messenger>>>);

fn create_messenger(
    instance: &Instance,
    info: &vk::DebugUtilsMessengerCreateInfoEXT,
    _: Allocator,
    out: &mut vk::DebugUtilsMessengerEXT,
) -> vk::Result {
    let mut messengers = instance.messengers.0.lock();
    let index = messengers.iter().position(Option::is_none).unwrap_or_else(|| {
        messengers.push(None);
        messengers.len() - 1
    });
    messengers[index] = Some(Messenger {
        severities: info.message_severity,
        types: info.message_type,
        callback: info.pfn_user_callback,
        user_data: info.p_user_data.expose_provenance(),
    });
    *out = Handle::from_raw(index as u64 + 1);
    vk::Result::SUCCESS
}

fn destroy_messenger(instance: &Instance, handle: vk::DebugUtilsMessengerEXT, _: Allocator) {
    if let Some(messenger) = instance.messengers.0.lock().get_mut((handle.as_raw() as usize).wrapping_sub(1))
    {
        *messenger = None;
    }
}

fn submit_message(
    instance: &Instance,
    severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    types: vk::DebugUtilsMessageTypeFlagsEXT,
    data: &vk::DebugUtilsMessengerCallbackDataEXT,
) {
    let messengers = instance.messengers.0.lock().clone();
    for messenger in messengers.into_iter().flatten() {
        let wanted = messenger.severities.intersects(severity) && messenger.types.intersects(types);
        if let Some(callback) = messenger.callback.filter(|_| wanted) {
            // SAFETY: the application gave this callback for these arguments.
            unsafe {
                callback(
                    severity,
                    types,
                    data,
                    ptr::with_exposed_provenance_mut::<c_void>(messenger.user_data),
                )
            };
        }
    }
}
