//! Swapchains. Their images are like any others: exposed records, and memory in the unsafe heap.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk;
use parking_lot::Mutex;
use vkseu_device::counter::Point;
use vkseu_device::memory::Heap;
use vkseu_device::observer::Event;
use vkseu_device::scanout::Screen;

use super::pacing::Pacer;
use super::surface::{FORMATS, MAX_IMAGES, MIN_IMAGES};
use crate::api::{Allocator, Array, Error, OutArray, Result};
use crate::device::Device;
use crate::handle::object;
use crate::image::Image;
use crate::memory;
use crate::surface::Surface;

#[derive(Clone, Copy, Default)]
pub struct Presentable {
    pub image: vk::Image,
    memory: vk::DeviceMemory,
}

pub struct Swapchain {
    pub surface: Arc<Surface>,
    pub screen: Option<Arc<dyn Screen>>,
    pub size: vk::Extent2D,
    /// The size that the surface had when the swapchain was made.
    pub made_for: Option<vk::Extent2D>,
    /// Shared with the swapchains that were made in the same call. The last of them frees these.
    images: Arc<Vec<Presentable>>,
    /// The images that the application does not hold, in the order in which it presented them. Each
    /// is free once the device has reached its point.
    pub returning: Mutex<VecDeque<(u32, Point)>>,
    pub retired: AtomicBool,
    pub pacer: Option<Pacer>,
}

object!(vk::SwapchainKHR => Swapchain);

impl Swapchain {
    /// Leaves the surface to another swapchain.
    fn retire(&self) {
        if !self.retired.swap(true, Ordering::Relaxed) {
            self.surface.taken.store(false, Ordering::Relaxed);
        }
    }

    pub fn presentable(&self, index: u32) -> Result<Presentable> {
        let found = self.images.get(index as usize).copied();
        found.ok_or_else(|| Error::invalid(format_args!("the swapchain has no image {index}")))
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.retire();
    }
}

impl Presentable {
    /// Makes the image and then its memory. What it has made before a failure is in `self`.
    fn make(&mut self, device: &Device, info: &vk::SwapchainCreateInfoKHR, index: usize) -> Result {
        let image = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(info.image_format)
            .extent(info.image_extent.into())
            .mip_levels(1)
            .array_layers(info.image_array_layers)
            .samples(vk::SampleCountFlags::TYPE_1);
        self.image = Image::create(device, &image)?;
        self.memory = memory::allocate_in(device, Heap::Unsafe, device.get(self.image)?.0.bytes())?;
        let (record, memory) = (device.address(self.image)?, device.address(self.memory)?);
        // The application never sees the memory, and would otherwise wonder at it in a report.
        for (object, part) in [(record, "image"), (memory, "memory")] {
            device.gpu.notify(Event::Named { object, name: &format!("swapchain_{part}_{index}") });
        }
        Image::bind(device, self.image, 0, self.memory, 0)
    }
}

fn free(device: &Device, images: &[Presentable]) -> Result {
    images.iter().try_for_each(|each| device.remove(each.image).and(device.remove(each.memory)))
}

/// Makes all of a swapchain's images, or none.
fn make_images(device: &Device, info: &vk::SwapchainCreateInfoKHR) -> Result<Arc<Vec<Presentable>>> {
    let mut images = vec![Presentable::default(); info.min_image_count.max(MIN_IMAGES) as usize];
    match images.iter_mut().enumerate().try_for_each(|(at, each)| each.make(device, info, at)) {
        Ok(()) => Ok(Arc::new(images)),
        Err(error) => free(device, &images).and(Err(error)),
    }
}

/// Frees images unless a swapchain still has them.
fn release(device: &Device, images: Arc<Vec<Presentable>>) -> Result {
    Arc::into_inner(images).map_or(Ok(()), |images| free(device, &images))
}

fn check(info: &vk::SwapchainCreateInfoKHR) -> Result {
    let refuse = |cause: String| Err(Error::explained(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
    if !FORMATS.contains(&info.image_format) {
        return refuse(format!("a surface takes {FORMATS:?}, and not {:?}", info.image_format));
    }
    if info.min_image_count > MAX_IMAGES {
        return refuse(format!("minImageCount is {}, and can be {MAX_IMAGES} at most", info.min_image_count));
    }
    Ok(())
}

/// The old swapchain is retired even if the new one cannot be made.
fn retire_old(device: &Device, info: &vk::SwapchainCreateInfoKHR) -> Result {
    device.get_optional(info.old_swapchain)?.into_iter().for_each(Swapchain::retire);
    Ok(())
}

/// Makes a swapchain with the images of `sibling`, or with new ones if that is null.
fn add(
    device: &Device,
    info: &vk::SwapchainCreateInfoKHR,
    sibling: vk::SwapchainKHR,
) -> Result<vk::SwapchainKHR> {
    device.check_not_lost()?;
    check(info)?;
    let surface = device.instance.surfaces.get(info.surface)?;
    let made_for = surface.size()?;
    if surface.taken.swap(true, Ordering::Relaxed) {
        return Err(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR.into());
    }
    // From here a failure drops the swapchain, which gives the surface back.
    let mut swapchain = Swapchain {
        surface,
        screen: None,
        size: info.image_extent,
        made_for,
        images: Arc::default(),
        returning: Mutex::default(),
        retired: AtomicBool::new(false),
        pacer: Pacer::new(info.present_mode, device.gpu.options().frame_period),
    };
    let images = match device.get_optional(sibling)? {
        Some(sibling) => sibling.images.clone(),
        None => make_images(device, info)?,
    };
    let unused = |index| (index, Point { counter: device.gpu.counter(0), value: 0 });
    swapchain.returning = Mutex::new((0..images.len() as u32).map(unused).collect());
    let added = swapchain.surface.screen(swapchain.size).and_then(|screen| {
        (swapchain.screen, swapchain.images) = (screen, images.clone());
        device.add(swapchain)
    });
    let handle = added.or_else(|error| release(device, images).and(Err(error)))?;
    device.swapchains.fetch_add(1, Ordering::Relaxed);
    Ok(handle)
}

pub fn create(
    device: &Device,
    info: &vk::SwapchainCreateInfoKHR,
    _: Allocator,
    out: &mut vk::SwapchainKHR,
) -> Result {
    retire_old(device, info)?;
    *out = add(device, info, vk::SwapchainKHR::null())?;
    Ok(())
}

/// The swapchains have one set of images between them. All are made, or none.
pub fn create_shared(
    device: &Device,
    count: u32,
    infos: Array<vk::SwapchainCreateInfoKHR>,
    allocator: Allocator,
    mut out: OutArray<vk::SwapchainKHR>,
) -> Result {
    let (infos, out) = (infos.values(count), out.slots(count as usize));
    out.fill(vk::SwapchainKHR::null());
    infos.iter().try_for_each(|info| retire_old(device, info))?;
    let shape = |info: &vk::SwapchainCreateInfoKHR| {
        (info.min_image_count, info.image_format, info.image_extent, info.image_array_layers)
    };
    if infos.iter().any(|info| shape(info) != shape(&infos[0])) {
        let cause = "swapchains that share images must agree on their number, format, extent and layers";
        return Err(Error::explained(vk::Result::ERROR_INCOMPATIBLE_DISPLAY_KHR, cause));
    }
    let made: Result = infos.iter().enumerate().try_for_each(|(at, info)| {
        out[at] = add(device, info, out[0])?;
        Ok(())
    });
    made.or_else(|error| {
        out.iter_mut().try_for_each(|made| destroy(device, std::mem::take(made), allocator)).and(Err(error))
    })
}

pub fn destroy(device: &Device, handle: vk::SwapchainKHR, _: Allocator) -> Result {
    let Some(swapchain) = device.get_optional(handle)? else { return Ok(()) };
    // No fence tells the application that a present has run. A lost device runs nothing more.
    let returning = std::mem::take(&mut *swapchain.returning.lock());
    let _ = device.gpu.wait_until(None, || returning.iter().all(|(_, free)| free.is_reached()));
    let images = swapchain.images.clone();
    device.remove(handle)?;
    device.swapchains.fetch_sub(1, Ordering::Relaxed);
    release(device, images)
}

pub fn images(
    device: &Device,
    swapchain: vk::SwapchainKHR,
    count: &mut u32,
    out: OutArray<vk::Image>,
) -> Result<vk::Result> {
    Ok(out.enumerate(count, device.get(swapchain)?.images.iter().map(|each| each.image)))
}

/// The memory of a swapchain's image, to which another image is being bound.
pub fn image_memory(device: &Device, info: &vk::BindImageMemorySwapchainInfoKHR) -> Result<vk::DeviceMemory> {
    Ok(device.get(info.swapchain)?.presentable(info.image_index)?.memory)
}
