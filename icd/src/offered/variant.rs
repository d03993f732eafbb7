//! Which of the two APIs an instance follows. One library serves both.

use std::ffi::{CStr, c_void};
use std::ptr;

use ash::vk;
use ash_vulkan_sc::{API_VARIANT, API_VERSION_1_0};

use crate::api::{Error, Result};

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

    /// Whether the API has the core commands of a version of desktop Vulkan.
    pub fn includes(self, version: u32) -> bool {
        self == Self::Desktop || version <= vk::API_VERSION_1_2
    }

    /// The newest version that the driver follows.
    pub const fn api_version(self) -> u32 {
        match self {
            Self::Desktop => vk::make_api_version(0, 1, 3, vk::HEADER_VERSION),
            Self::SafetyCritical => vk::make_api_version(API_VARIANT, 1, 0, 16),
        }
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
