//! The instance, and what the validation layer says about it.

use std::ffi::{CStr, c_void};
use std::ops::Deref;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use ash::{ext, khr, vk};

use super::driver::Loaded;
use super::{Options, loader_lock, lock};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";
/// The layer says this of `VK_KHR_object_refresh`.
const UNKNOWN_EXTENSION: &str = "is not supported by this layer";
/// Enabled where the driver has them.
const EXTENSIONS: [&CStr; 6] = [
    ext::debug_utils::NAME,
    khr::surface::NAME,
    khr::xcb_surface::NAME,
    khr::xlib_surface::NAME,
    khr::display::NAME,
    ext::headless_surface::NAME,
];

/// The validation layer's errors and warnings. They can still be read once the device is gone.
#[derive(Clone, Debug, Default)]
pub struct Messages(Arc<Mutex<Vec<String>>>);

impl Messages {
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.0))
    }
}

pub struct Instance {
    handle: ash::Instance,
    extensions: Vec<&'static CStr>,
    messenger: Option<vk::DebugUtilsMessengerEXT>,
    pub messages: Messages,
    loaded: Loaded,
}

impl Instance {
    pub(super) fn new(options: &Options, is_sc: bool) -> Result<Self> {
        let (loaded, _environment) = options.driver.load(is_sc)?;
        // SAFETY: the entry is loaded.
        let offered = unsafe { loaded.entry.enumerate_instance_extension_properties(None) }?;
        let mut extensions = super::offered_among(&offered, &EXTENSIONS);
        // A driver that is loaded directly lists the extensions of both APIs.
        extensions
            .retain(|&name| !is_sc || ![khr::xcb_surface::NAME, khr::xlib_surface::NAME].contains(&name));
        let mut names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let version = if is_sc { ash_vulkan_sc::API_VERSION_1_0 } else { vk::API_VERSION_1_2 };
        let application = vk::ApplicationInfo::default().api_version(version);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        let layers = [VALIDATION_LAYER.as_ptr()];
        // The layer would pass its own wrapped handles down in a refresh list.
        let mut features = vk::ValidationFeaturesEXT::default()
            .disabled_validation_features(&[vk::ValidationFeatureDisableEXT::UNIQUE_HANDLES]);
        if options.validate {
            names.push(ext::validation_features::NAME.as_ptr());
            info = info.enabled_layer_names(&layers).push_next(&mut features);
        }
        // SAFETY: all that the create info points at outlives the call.
        let handle =
            match unsafe { loaded.entry.create_instance(&info.enabled_extension_names(&names), None) } {
                Err(error @ vk::Result::ERROR_LAYER_NOT_PRESENT) => {
                    Err(error).context("validation needs the package vulkan-validationlayers")
                }
                other => other.context("cannot create a Vulkan instance"),
            }?;
        let mut instance =
            Self { handle, extensions, messenger: None, messages: Messages::default(), loaded };
        if options.validate {
            instance.listen()?;
        }
        Ok(instance)
    }

    pub fn entry(&self) -> &ash::Entry {
        &self.loaded.entry
    }

    pub fn has(&self, extension: &CStr) -> bool {
        self.extensions.contains(&extension)
    }

    fn debug_utils(&self) -> ext::debug_utils::Instance {
        ext::debug_utils::Instance::new(self.entry(), &self.handle)
    }

    fn listen(&mut self) -> Result<()> {
        use vk::DebugUtilsMessageSeverityFlagsEXT as Severity;
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::ERROR | Severity::WARNING)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(collect))
            .user_data(Arc::as_ptr(&self.messages.0).cast_mut().cast());
        // SAFETY: the messages outlive the messenger, which `drop` destroys first.
        self.messenger = Some(unsafe { self.debug_utils().create_debug_utils_messenger(&info, None) }?);
        Ok(())
    }
}

unsafe extern "system" fn collect(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    messages: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes valid data, and the pointer that `listen` gave it.
    let (text, messages) = unsafe { ((*data).message_as_c_str(), &*messages.cast::<Mutex<Vec<String>>>()) };
    let text = text.unwrap_or_default().to_string_lossy();
    if !text.contains(UNKNOWN_EXTENSION) {
        lock(messages).push(text.into_owned());
    }
    vk::FALSE
}

impl Deref for Instance {
    type Target = ash::Instance;

    fn deref(&self) -> &ash::Instance {
        &self.handle
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the device and surfaces are gone, since their owners hold or borrow this instance.
        unsafe {
            if let Some(messenger) = self.messenger {
                self.debug_utils().destroy_debug_utils_messenger(messenger, None);
            }
            loader_lock::freeing(|| self.handle.destroy_instance(None));
        }
    }
}

/// Whether the system has a loader, and the loader finds the validation layer.
pub fn has_validation_layer() -> bool {
    validation_layer_version().is_some()
}

/// The version of Vulkan that the system's validation layer was made for.
pub fn validation_layer_version() -> Option<[u32; 3]> {
    // SAFETY: the system's loader is trusted to initialise itself soundly.
    let layers = unsafe { ash::Entry::load().ok()?.enumerate_instance_layer_properties() }.ok()?;
    let layer = layers.iter().find(|layer| layer.layer_name_as_c_str() == Ok(VALIDATION_LAYER))?;
    Some(
        [vk::api_version_major, vk::api_version_minor, vk::api_version_patch]
            .map(|part| part(layer.spec_version)),
    )
}
