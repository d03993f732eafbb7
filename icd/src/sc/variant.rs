//! Which of the two APIs an instance follows, and what each offers. One library serves both.

use std::ffi::{CStr, c_void};
use std::ptr;

use ash::vk;
use ash_vulkan_sc::{API_VARIANT, API_VERSION_1_0};

use crate::api::registry::{ext, khr};
use crate::api::{EntryPoint, Error, Result};
use crate::physical::extensions::Extension;

/// The commands of Vulkan 1.2 and its swapchain that Vulkan SC removes.
const REMOVED: [&str; 18] = [
    "vkCreateDescriptorUpdateTemplate",
    "vkCreateShaderModule",
    "vkDestroyCommandPool",
    "vkDestroyDescriptorPool",
    "vkDestroyDescriptorUpdateTemplate",
    "vkDestroyQueryPool",
    "vkDestroyShaderModule",
    "vkDestroySwapchainKHR",
    "vkFreeMemory",
    "vkGetImageSparseMemoryRequirements",
    "vkGetImageSparseMemoryRequirements2",
    "vkGetPhysicalDeviceSparseImageFormatProperties",
    "vkGetPhysicalDeviceSparseImageFormatProperties2",
    "vkGetPipelineCacheData",
    "vkMergePipelineCaches",
    "vkQueueBindSparse",
    "vkTrimCommandPool",
    "vkUpdateDescriptorSetWithTemplate",
];

/// Those of the driver's extensions that the registry lists for Vulkan SC. None was promoted to
/// Vulkan 1.2, so the aliases of core commands go with the rest.
const EXTENSIONS: &[&CStr] = &[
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
    ext::custom_border_color::NAME,
    ext::debug_utils::NAME,
    ext::depth_clip_enable::NAME,
    ext::extended_dynamic_state::NAME,
    ext::extended_dynamic_state2::NAME,
    ext::headless_surface::NAME,
    ext::index_type_uint8::NAME,
    ext::line_rasterization::NAME,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    Desktop,
    SafetyCritical,
}

impl Variant {
    /// For the global commands, which have no instance to ask. Only a loader of Vulkan SC exports
    /// that API's own commands.
    pub fn of_caller() -> Self {
        if caller_exports(c"vkGetFaultData") { Self::SafetyCritical } else { Self::Desktop }
    }

    /// The variant and version of a new instance. An `apiVersion` of zero leaves them to the loader.
    pub fn choose(api_version: u32) -> Result<(Self, u32)> {
        match (Self::of_caller(), api_version) {
            _ if vk::api_version_variant(api_version) == API_VARIANT => {
                Ok((Self::SafetyCritical, api_version.max(API_VERSION_1_0)))
            }
            (Self::Desktop, _) => Ok((Self::Desktop, api_version.max(vk::API_VERSION_1_0))),
            (Self::SafetyCritical, 0) => Ok((Self::SafetyCritical, API_VERSION_1_0)),
            (Self::SafetyCritical, _) => {
                let cause =
                    format_args!("apiVersion {api_version:#x} is not of Vulkan SC, but the loader is");
                Err(Error::explained(vk::Result::ERROR_INCOMPATIBLE_DRIVER, cause))
            }
        }
    }

    /// The newest version that the driver follows.
    pub const fn api_version(self) -> u32 {
        match self {
            Self::Desktop => vk::make_api_version(0, 1, 2, vk::HEADER_VERSION),
            Self::SafetyCritical => vk::make_api_version(API_VARIANT, 1, 0, 16),
        }
    }

    /// Of two commands with one name, the first counts.
    pub fn entry_points(self) -> impl Iterator<Item = &'static EntryPoint> {
        let (own, removed) = match self {
            Self::Desktop => (&[][..], &[][..]),
            Self::SafetyCritical => (super::ENTRY_POINTS, &REMOVED[..]),
        };
        let shared = crate::ENTRY_POINTS.iter().copied().flatten();
        own.iter().chain(shared.filter(|entry| !removed.contains(&entry.name)))
    }

    /// Those of `extensions` that this API has.
    pub fn offered(self, extensions: &[Extension]) -> Vec<Extension> {
        extensions
            .iter()
            .copied()
            .filter(|(name, _)| self == Self::Desktop || EXTENSIONS.contains(name))
            .collect()
    }
}

/// The library or program that an address lies in.
fn image_at(address: *const c_void) -> Option<libc::Dl_info> {
    let mut info = std::mem::MaybeUninit::uninit();
    // SAFETY: `dladdr` takes any address, and has filled `info` in when it succeeds.
    unsafe { (libc::dladdr(address, info.as_mut_ptr()) != 0).then(|| info.assume_init()) }
}

/// Whether the library that called the driver exports `symbol`. A process may hold both loaders, so
/// it is not enough to ask what is loaded.
fn caller_exports(symbol: &CStr) -> bool {
    let mut frames = [ptr::null_mut(); 64];
    // SAFETY: the array has room for as many frames as it is said to.
    let depth = unsafe { libc::backtrace(frames.as_mut_ptr(), frames.len() as i32) };
    let own = image_at(caller_exports as *const c_void).map(|own| own.dli_fbase);
    let images = frames[..depth.max(0) as usize].iter().filter_map(|&frame| image_at(frame));
    let mut callers = images.skip_while(|image| Some(image.dli_fbase) != own);
    callers.find(|image| Some(image.dli_fbase) != own).is_some_and(|caller| {
        // SAFETY: the name is a terminated string, and with `RTLD_NOLOAD` nothing is loaded or run.
        unsafe {
            let library = libc::dlopen(caller.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD);
            if library.is_null() {
                return false;
            }
            let found = image_at(libc::dlsym(library, symbol.as_ptr()));
            libc::dlclose(library);
            // The search went through the library's dependencies as well.
            found.is_some_and(|found| found.dli_fbase == caller.dli_fbase)
        }
    })
}
