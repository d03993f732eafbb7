//! Wayland surfaces. Frames reach the compositor through `wl_shm`, which every compositor has.

mod canvas;
mod client;

use ash::vk;
pub use canvas::Canvas;
use client::{Client, Pointer};

use crate::api::{App, Error, Result};

/// The application's `wl_surface`. Only a swapchain makes objects of its own on the connection.
pub struct Window {
    client: Client,
    display: Pointer,
    surface: Pointer,
}

// SAFETY: libwayland-client locks the display in each call, so any thread may use its proxies.
unsafe impl Send for Window {}
// SAFETY: as for `Send`.
unsafe impl Sync for Window {}

impl Window {
    pub fn new(info: &App<vk::WaylandSurfaceCreateInfoKHR>) -> Result<Self> {
        // VUID-VkWaylandSurfaceCreateInfoKHR-display-01304 and -surface-01305.
        if info.display.is_null() || info.surface.is_null() {
            return Err(Error::invalid("the Wayland display or surface is null"));
        }
        Ok(Self { client: Client::load()?, display: info.display, surface: info.surface })
    }

    /// Fails once the connection has, as when the compositor has gone.
    pub fn check_connected(&self) -> Result {
        // SAFETY: the application keeps its display for as long as the surface.
        match unsafe { (self.client.wl_display_get_error)(self.display) } {
            0 => Ok(()),
            _ => Err(vk::Result::ERROR_SURFACE_LOST_KHR.into()),
        }
    }
}
