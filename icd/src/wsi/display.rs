//! `VK_KHR_display`: one virtual display with one plane, which always covers it.

use std::sync::OnceLock;

use ash::vk::{self, Handle};
use vkseu_device::image::MAX_EXTENT;

use crate::api::{Allocator, Error, OutArray, Result};
use crate::instance::{Instance, PhysicalDevice};
use crate::surface::{DISPLAY_NAME, Target};

/// Applications tend to take the first, so that one is small: it fits a desktop and is quick to draw.
const SIZES: [[u32; 2]; 6] = [[640, 480], [800, 600], [1024, 768], [1280, 720], [1920, 720], [1920, 1080]];
const MILLIMETRES: vk::Extent2D = vk::Extent2D { width: 344, height: 194 };

fn display() -> vk::DisplayKHR {
    Handle::from_raw(1)
}

/// A mode's handle is its parameters, so modes need no table and no destruction.
fn mode(parameters: vk::DisplayModeParametersKHR) -> vk::DisplayModeKHR {
    let vk::Extent2D { width, height } = parameters.visible_region;
    Handle::from_raw(u64::from(parameters.refresh_rate) << 32 | u64::from(height << 16 | width))
}

fn size_of_mode(mode: vk::DisplayModeKHR) -> vk::Extent2D {
    let raw = mode.as_raw() as u32;
    vk::Extent2D { width: raw & 0xffff, height: raw >> 16 }
}

fn fits(size: vk::Extent2D) -> bool {
    [size.width, size.height].iter().all(|side| (1..=MAX_EXTENT).contains(side))
}

fn properties() -> vk::DisplayPropertiesKHR<'static> {
    let [width, height] = SIZES[SIZES.len() - 1];
    vk::DisplayPropertiesKHR::default()
        .display(display())
        .display_name(DISPLAY_NAME)
        .physical_dimensions(MILLIMETRES)
        .physical_resolution(vk::Extent2D { width, height })
        .supported_transforms(vk::SurfaceTransformFlagsKHR::IDENTITY)
}

pub fn displays(_: &PhysicalDevice, count: &mut u32, out: OutArray<vk::DisplayPropertiesKHR>) -> vk::Result {
    out.enumerate(count, [properties()])
}

pub fn displays2(
    _: &PhysicalDevice,
    count: &mut u32,
    out: OutArray<vk::DisplayProperties2KHR>,
) -> vk::Result {
    out.enumerate_with(count, [properties()], |slot, display| slot.display_properties = display)
}

fn plane() -> vk::DisplayPlanePropertiesKHR {
    vk::DisplayPlanePropertiesKHR { current_display: display(), current_stack_index: 0 }
}

pub fn planes(
    _: &PhysicalDevice,
    count: &mut u32,
    out: OutArray<vk::DisplayPlanePropertiesKHR>,
) -> vk::Result {
    out.enumerate(count, [plane()])
}

pub fn planes2(
    _: &PhysicalDevice,
    count: &mut u32,
    out: OutArray<vk::DisplayPlaneProperties2KHR>,
) -> vk::Result {
    out.enumerate_with(count, [plane()], |slot, plane| slot.display_plane_properties = plane)
}

pub fn displays_of_plane(
    _: &PhysicalDevice,
    plane: u32,
    count: &mut u32,
    out: OutArray<vk::DisplayKHR>,
) -> vk::Result {
    out.enumerate(count, (plane == 0).then(display))
}

/// They all run at the device's frame rate.
fn built_in_modes(physical: &PhysicalDevice) -> [vk::DisplayModePropertiesKHR; SIZES.len()] {
    let millihertz = 1e12 / physical.instance.simulation.options().frame_period as f64;
    let refresh_rate = (millihertz.round() as u32).max(1);
    SIZES.map(|[width, height]| {
        let parameters =
            vk::DisplayModeParametersKHR { visible_region: vk::Extent2D { width, height }, refresh_rate };
        vk::DisplayModePropertiesKHR { display_mode: mode(parameters), parameters }
    })
}

pub fn modes(
    physical: &PhysicalDevice,
    _: vk::DisplayKHR,
    count: &mut u32,
    out: OutArray<vk::DisplayModePropertiesKHR>,
) -> vk::Result {
    out.enumerate(count, built_in_modes(physical))
}

pub fn modes2(
    physical: &PhysicalDevice,
    _: vk::DisplayKHR,
    count: &mut u32,
    out: OutArray<vk::DisplayModeProperties2KHR>,
) -> vk::Result {
    out.enumerate_with(count, built_in_modes(physical), |slot, mode| slot.display_mode_properties = mode)
}

pub fn create_mode(
    _: &PhysicalDevice,
    _: vk::DisplayKHR,
    info: &vk::DisplayModeCreateInfoKHR,
    _: Allocator,
    out: &mut vk::DisplayModeKHR,
) -> Result {
    if !fits(info.parameters.visible_region) || info.parameters.refresh_rate == 0 {
        let cause = format_args!("a display mode needs a refresh rate, and sides from 1 to {MAX_EXTENT}");
        return Err(Error::explained(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
    }
    *out = mode(info.parameters);
    Ok(())
}

pub fn plane_capabilities(
    _: &PhysicalDevice,
    mode: vk::DisplayModeKHR,
    _plane: u32,
    out: &mut vk::DisplayPlaneCapabilitiesKHR,
) -> Result {
    let size = size_of_mode(mode);
    *out = vk::DisplayPlaneCapabilitiesKHR::default()
        .supported_alpha(vk::DisplayPlaneAlphaFlagsKHR::OPAQUE)
        .min_src_extent(size)
        .max_src_extent(size)
        .min_dst_extent(size)
        .max_dst_extent(size);
    Ok(())
}

pub fn plane_capabilities2(
    physical: &PhysicalDevice,
    info: &vk::DisplayPlaneInfo2KHR,
    out: &mut vk::DisplayPlaneCapabilities2KHR,
) -> Result {
    plane_capabilities(physical, info.mode, info.plane_index, &mut out.capabilities)
}

pub fn create_surface(
    instance: &Instance,
    info: &vk::DisplaySurfaceCreateInfoKHR,
    _: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    if !fits(info.image_extent) {
        return Err(Error::invalid(format_args!("the sides of imageExtent must be from 1 to {MAX_EXTENT}")));
    }
    let target = Target::Display { size: info.image_extent, mirror: OnceLock::new() };
    *out = instance.settings.surfaces.add(target);
    Ok(())
}
