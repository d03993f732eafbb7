//! The messengers of `VK_EXT_debug_utils`.

use std::ptr;

use ash::vk::{self, Handle};
use parking_lot::Mutex;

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

impl Messengers {
    pub fn add(&self, info: &vk::DebugUtilsMessengerCreateInfoEXT) -> vk::DebugUtilsMessengerEXT {
        let mut messengers = self.0.lock();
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
        Handle::from_raw(index as u64 + 1)
    }

    pub fn remove(&self, handle: vk::DebugUtilsMessengerEXT) {
        if let Some(messenger) = self.0.lock().get_mut((handle.as_raw() as usize).wrapping_sub(1)) {
            *messenger = None;
        }
    }

    pub fn deliver(
        &self,
        severity: vk::DebugUtilsMessageSeverityFlagsEXT,
        types: vk::DebugUtilsMessageTypeFlagsEXT,
        data: &vk::DebugUtilsMessengerCallbackDataEXT,
    ) {
        let messengers = self.0.lock().clone();
        for messenger in messengers.into_iter().flatten() {
            let wanted = messenger.severities.intersects(severity) && messenger.types.intersects(types);
            if let Some(callback) = messenger.callback.filter(|_| wanted) {
                let user_data = ptr::with_exposed_provenance_mut(messenger.user_data);
                // SAFETY: the application gave this callback for these arguments.
                unsafe { callback(severity, types, data, user_data) };
            }
        }
    }
}
