//! Presentation: surfaces of X11, of Wayland, of the virtual display and of nothing, and swapchains on them.

mod display;
mod pacing;
mod present;
mod surface;
pub mod swapchain;

pub use swapchain::image_memory;

use crate::api::{EntryPoint, entry_points};

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateHeadlessSurfaceEXT => surface::create_headless, [ext::headless_surface];
    PFN_vkCreateXcbSurfaceKHR => surface::create_xcb, [khr::xcb_surface];
    PFN_vkCreateXlibSurfaceKHR => surface::create_xlib, [khr::xlib_surface];
    PFN_vkGetPhysicalDeviceXcbPresentationSupportKHR => surface::xcb_support, [khr::xcb_surface];
    PFN_vkGetPhysicalDeviceXlibPresentationSupportKHR => surface::xlib_support, [khr::xlib_surface];
    PFN_vkCreateWaylandSurfaceKHR => surface::create_wayland, [khr::wayland_surface];
    PFN_vkGetPhysicalDeviceWaylandPresentationSupportKHR => surface::wayland_support, [khr::wayland_surface];
    PFN_vkDestroySurfaceKHR => surface::destroy, [khr::surface];
    PFN_vkGetPhysicalDeviceSurfaceSupportKHR => surface::support, [khr::surface];
    PFN_vkGetPhysicalDeviceSurfaceCapabilitiesKHR => surface::capabilities, [khr::surface];
    PFN_vkGetPhysicalDeviceSurfaceCapabilities2KHR => surface::capabilities2, [khr::get_surface_capabilities2];
    PFN_vkGetPhysicalDeviceSurfaceFormatsKHR => surface::formats, [khr::surface];
    PFN_vkGetPhysicalDeviceSurfaceFormats2KHR => surface::formats2, [khr::get_surface_capabilities2];
    PFN_vkGetPhysicalDeviceSurfacePresentModesKHR => surface::present_modes, [khr::surface];
    PFN_vkGetPhysicalDevicePresentRectanglesKHR => surface::rectangles, [khr::swapchain];
    PFN_vkGetDeviceGroupPresentCapabilitiesKHR => surface::group_capabilities, [khr::swapchain];
    PFN_vkGetDeviceGroupSurfacePresentModesKHR => surface::group_modes, [khr::swapchain];

    PFN_vkGetPhysicalDeviceDisplayPropertiesKHR => display::displays, [khr::display];
    PFN_vkGetPhysicalDeviceDisplayProperties2KHR => display::displays2, [khr::get_display_properties2];
    PFN_vkGetPhysicalDeviceDisplayPlanePropertiesKHR => display::planes, [khr::display];
    PFN_vkGetPhysicalDeviceDisplayPlaneProperties2KHR => display::planes2, [khr::get_display_properties2];
    PFN_vkGetDisplayPlaneSupportedDisplaysKHR => display::displays_of_plane, [khr::display];
    PFN_vkGetDisplayModePropertiesKHR => display::modes, [khr::display];
    PFN_vkGetDisplayModeProperties2KHR => display::modes2, [khr::get_display_properties2];
    PFN_vkCreateDisplayModeKHR => display::create_mode, [khr::display];
    PFN_vkGetDisplayPlaneCapabilitiesKHR => display::plane_capabilities, [khr::display];
    PFN_vkGetDisplayPlaneCapabilities2KHR => display::plane_capabilities2, [khr::get_display_properties2];
    PFN_vkCreateDisplayPlaneSurfaceKHR => display::create_surface, [khr::display];

    PFN_vkCreateSwapchainKHR => swapchain::create, [khr::swapchain];
    PFN_vkCreateSharedSwapchainsKHR => swapchain::create_shared, [khr::display_swapchain];
    PFN_vkDestroySwapchainKHR => swapchain::destroy, [khr::swapchain];
    PFN_vkGetSwapchainImagesKHR => swapchain::images, [khr::swapchain];
    PFN_vkAcquireNextImageKHR => present::acquire, [khr::swapchain];
    PFN_vkAcquireNextImage2KHR => present::acquire2, [khr::swapchain];
    PFN_vkQueuePresentKHR => present::present, [khr::swapchain];
};
