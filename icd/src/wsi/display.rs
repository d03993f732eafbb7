//! `VK_KHR_display`: one virtual display with one plane, which always covers it.

use std::sync::OnceLock;

use ash::vk::{self, Handle};
use vkseu_device::image::MAX_EXTENT;
use vkseu_device::scanout::{Placement, Rectangle};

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
    let mode = size_of_mode(info.display_mode);
    let target = Target::Display { size: info.image_extent, mode, mirror: OnceLock::new() };
    *out = instance.settings.surfaces.add(target);
    Ok(())
}

/// `rect` in pixels, if it has any and lies within `bounds`.
fn within(rect: vk::Rect2D, bounds: vk::Extent2D) -> Option<Rectangle> {
    let offset = [rect.offset.x.try_into().ok()?, rect.offset.y.try_into().ok()?];
    let (size, bounds) = ([rect.extent.width, rect.extent.height], [bounds.width, bounds.height]);
    let fits = |axis: usize| (1..=bounds[axis].saturating_sub(offset[axis])).contains(&size[axis]);
    (fits(0) && fits(1)).then_some(Rectangle { offset, size })
}

/// What a present shows of an image of `size`, and where. The frame has the image's size, even if
/// the display's `mode` has another.
pub fn placement(
    info: &vk::DisplayPresentInfoKHR,
    size: vk::Extent2D,
    mode: vk::Extent2D,
) -> Result<Placement> {
    let source = within(info.src_rect, size).ok_or_else(|| {
        Error::invalid("srcRect is not a part of the image (VUID-VkDisplayPresentInfoKHR-srcRect-01257)")
    })?;
    let target = within(info.dst_rect, mode).ok_or_else(|| {
        Error::invalid(
            "dstRect is not a part of the display mode (VUID-VkDisplayPresentInfoKHR-dstRect-01258)",
        )
    })?;
    let scaled = |[x, y]: [u32; 2]| [x * size.width / mode.width, y * size.height / mode.height];
    Ok(Placement { source, target: Rectangle { offset: scaled(target.offset), size: scaled(target.size) } })
}
