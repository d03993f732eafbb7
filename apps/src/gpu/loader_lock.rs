//! Keeps threads apart where the system's loader does not.
//!
//! The loader of Debian 12 (1.3.239) finds a device by walking those of all instances with no lock. It
//! does so to create a device, to look up an extension's commands and to name an object, and crashes if
//! another thread frees a device or an instance meanwhile. Calls of these functions must not be nested.

use std::sync::{PoisonError, RwLock};

static DEVICES: RwLock<()> = RwLock::new(());

/// Runs a Vulkan call that may free a device or an instance. A creation that fails does so too.
pub fn freeing<T>(call: impl FnOnce() -> T) -> T {
    let _guard = DEVICES.write().unwrap_or_else(PoisonError::into_inner);
    call()
}

/// Runs Vulkan calls for which the loader searches its devices.
pub fn searching<T>(calls: impl FnOnce() -> T) -> T {
    let _guard = DEVICES.read().unwrap_or_else(PoisonError::into_inner);
    calls()
}
