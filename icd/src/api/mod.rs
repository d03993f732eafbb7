//! The C boundary: entry points, their arguments, and the application's structures.
//!
//! Everything `unsafe` here rests on one promise, the specification's valid usage: each pointer that
//! the application passes, directly or within a structure, points at what the specification says
//! for as long as the call lasts. [`App`], [`Array`] and [`OutArray`] carry that promise, and only
//! an entry point's trampoline makes them, so the code that handles a command is safe Rust.

mod argument;
mod caller;
mod entry;
mod enumeration;
mod error;
mod host;
mod structure;

pub use argument::{Allocator, Argument, Array, OutArray, Outcome};
pub use caller::{caller, forget_callers};
pub use entry::{EntryPoint, Level, Name, Since, Subject};
pub(crate) use entry::{entry_points, since};
pub use enumeration::code;
pub use error::{Error, Result, say};
pub use host::without_signals;
pub use structure::{App, slice, text};
pub(crate) use structure::{member, pointee, string, strings, structures, values};

/// The names that tables of entry points use: ash's, and those that it lacks.
pub mod registry {
    pub use ash::vk::PFN_vkCmdSetLineStippleKHR as PFN_vkCmdSetLineStippleEXT;
    pub use ash::vk::*;
    pub use ash::{ext, google};
    pub use ash_object_refresh::{
        PFN_vkCmdRefreshObjectsKHR, PFN_vkGetPhysicalDeviceRefreshableObjectTypesKHR,
    };
    pub use ash_vulkan_sc::{PFN_vkGetCommandPoolMemoryConsumption, PFN_vkGetFaultData};

    pub mod khr {
        pub use ash::khr::*;
        pub use ash_object_refresh as object_refresh;
    }
}
