//! Making surfaces, and asking what can be presented to them.

use std::ffi::c_void;
use std::sync::Arc;

use ash::vk;
use vkseu_device::image::MAX_EXTENT;
use x11rb::connection::Connection;

use crate::api::{Allocator, App, OutArray, Result};
use crate::device::Device;
use crate::instance::{Instance, PhysicalDevice};
use crate::surface::x11::{self, Channels, Window};
use crate::surface::{Target, wayland};

pub const MIN_IMAGES: u32 = 2;
pub const MAX_IMAGES: u32 = 16;

pub const FORMATS: [vk::Format; 4] = [
    vk::Format::B8G8R8A8_SRGB,
    vk::Format::B8G8R8A8_UNORM,
    vk::Format::R8G8B8A8_SRGB,
    vk::Format::R8G8B8A8_UNORM,
];

/// They are alike in device time. Only [`pacing`](super::pacing) tells them apart.
const PRESENT_MODES: [vk::PresentModeKHR; 4] = [
    vk::PresentModeKHR::IMMEDIATE,
    vk::PresentModeKHR::MAILBOX,
    vk::PresentModeKHR::FIFO,
    vk::PresentModeKHR::FIFO_RELAXED,
];

const SMALLEST: vk::Extent2D = vk::Extent2D { width: 1, height: 1 };
const LARGEST: vk::Extent2D = vk::Extent2D { width: MAX_EXTENT, height: MAX_EXTENT };
/// The `currentExtent` of a surface that takes the size of its swapchain.
const ANY_SIZE: vk::Extent2D = vk::Extent2D { width: u32::MAX, height: u32::MAX };

pub fn create_headless(
    instance: &Instance,
    _: &vk::HeadlessSurfaceCreateInfoEXT,
    _: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    *out = instance.settings.surfaces.add(Target::Headless);
    Ok(())
}

pub fn create_xcb(
    instance: &Instance,
    info: &App<vk::XcbSurfaceCreateInfoKHR>,
    _: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    *out = instance.settings.surfaces.add(Target::Window(Arc::new(Window::of_xcb(info)?)));
    Ok(())
}

pub fn create_xlib(
    instance: &Instance,
    info: &App<vk::XlibSurfaceCreateInfoKHR>,
    _: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    *out = instance.settings.surfaces.add(Target::Window(Arc::new(Window::of_xlib(info)?)));
    Ok(())
}

pub fn create_wayland(
    instance: &Instance,
    info: &App<vk::WaylandSurfaceCreateInfoKHR>,
    _: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    *out = instance.settings.surfaces.add(Target::Wayland(Arc::new(wayland::Window::new(info)?)));
    Ok(())
}

pub fn destroy(instance: &Instance, surface: vk::SurfaceKHR, _: Allocator) {
    instance.settings.surfaces.remove(surface);
}

/// Every queue can present.
pub fn support(
    physical: &PhysicalDevice,
    _family: u32,
    surface: vk::SurfaceKHR,
    out: &mut vk::Bool32,
) -> Result {
    *out = physical.instance.surfaces.get(surface)?.can_show_frames()?.into();
    Ok(())
}

pub fn xcb_support(_: &PhysicalDevice, _family: u32, connection: *mut c_void, visual: u32) -> Result<u32> {
    // SAFETY: the application's connection is valid for the call.
    Ok(Channels::of(unsafe { x11::borrow_xcb(connection) }?.setup(), visual).is_some().into())
}

pub fn xlib_support(_: &PhysicalDevice, _family: u32, display: *mut c_void, visual: u32) -> Result<u32> {
    // SAFETY: the application's display is valid for the call.
    Ok(Channels::of(unsafe { x11::borrow_xlib(display) }?.setup(), visual).is_some().into())
}

/// Every compositor takes frames in shared memory.
pub fn wayland_support(_: &PhysicalDevice, _family: u32, _display: *mut c_void) -> vk::Bool32 {
    vk::TRUE
}

pub fn capabilities(
    physical: &PhysicalDevice,
    surface: vk::SurfaceKHR,
    out: &mut vk::SurfaceCapabilitiesKHR,
) -> Result {
    use vk::ImageUsageFlags as Usage;
    let size = physical.instance.surfaces.get(surface)?.size()?;
    *out = vk::SurfaceCapabilitiesKHR {
        min_image_count: MIN_IMAGES,
        max_image_count: MAX_IMAGES,
        current_extent: size.unwrap_or(ANY_SIZE),
        min_image_extent: size.unwrap_or(SMALLEST),
        max_image_extent: size.unwrap_or(LARGEST),
        max_image_array_layers: 1,
        supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
        current_transform: vk::SurfaceTransformFlagsKHR::IDENTITY,
        supported_composite_alpha: vk::CompositeAlphaFlagsKHR::OPAQUE,
        supported_usage_flags: Usage::TRANSFER_SRC
            | Usage::TRANSFER_DST
            | Usage::SAMPLED
            | Usage::STORAGE
            | Usage::COLOR_ATTACHMENT
            | Usage::INPUT_ATTACHMENT,
    };
    Ok(())
}

pub fn capabilities2(
    physical: &PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    out: &mut vk::SurfaceCapabilities2KHR,
) -> Result {
    capabilities(physical, info.surface, &mut out.surface_capabilities)
}

fn offered_formats() -> [vk::SurfaceFormatKHR; FORMATS.len()] {
    FORMATS.map(|format| vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR })
}

pub fn formats(
    _: &PhysicalDevice,
    _: vk::SurfaceKHR,
    count: &mut u32,
    out: OutArray<vk::SurfaceFormatKHR>,
) -> vk::Result {
    out.enumerate(count, offered_formats())
}

pub fn formats2(
    _: &PhysicalDevice,
    _: &vk::PhysicalDeviceSurfaceInfo2KHR,
    count: &mut u32,
    out: OutArray<vk::SurfaceFormat2KHR>,
) -> vk::Result {
    out.enumerate_with(count, offered_formats(), |slot, format| slot.surface_format = format)
}

pub fn present_modes(
    _: &PhysicalDevice,
    _: vk::SurfaceKHR,
    count: &mut u32,
    out: OutArray<vk::PresentModeKHR>,
) -> vk::Result {
    out.enumerate(count, PRESENT_MODES)
}

/// This command cannot report a lost surface, which therefore has no rectangle.
pub fn rectangles(
    physical: &PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: &mut u32,
    out: OutArray<vk::Rect2D>,
) -> Result<vk::Result> {
    let size = physical.instance.surfaces.get(surface)?.size().ok();
    Ok(out.enumerate(count, size.map(|size| size.unwrap_or(LARGEST).into())))
}

pub fn group_capabilities(_: &Device, out: &mut vk::DeviceGroupPresentCapabilitiesKHR) -> Result {
    out.present_mask = std::array::from_fn(|device| (device == 0).into());
    out.modes = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    Ok(())
}

pub fn group_modes(_: &Device, _: vk::SurfaceKHR, out: &mut vk::DeviceGroupPresentModeFlagsKHR) -> Result {
    *out = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    Ok(())
}
