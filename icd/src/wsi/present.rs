//! Acquiring and presenting. Images come back in the order in which they were presented, so the
//! order never depends on timing.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk::{self, Handle};
use vkseu_device::command::Command;
use vkseu_device::counter::Point;
use vkseu_device::queue::{Batch, Framing};
use vkseu_device::scanout::Scanout;

use super::display;
use super::pacing::Pacer;
use super::swapchain::Swapchain;
use crate::api::{App, Error, OutArray, Result, values};
use crate::device::{Device, Queue};
use crate::sync;

/// A surface of another size can still show the images, cropped or with a margin.
fn fit(swapchain: &Swapchain, surface: Option<vk::Extent2D>) -> vk::Result {
    if surface.is_none_or(|size| size == swapchain.size) {
        vk::Result::SUCCESS
    } else {
        vk::Result::SUBOPTIMAL_KHR
    }
}

pub fn acquire(
    device: &Device,
    swapchain: vk::SwapchainKHR,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
    out: &mut u32,
) -> Result<vk::Result> {
    device.check_not_lost()?;
    let (swapchain, semaphore) = (device.get(swapchain)?, device.get_optional(semaphore)?);
    let fence = (!fence.is_null()).then(|| sync::signalled(device, fence)).transpose()?;
    let size = swapchain.surface.size()?;
    let fit = fit(swapchain, size);
    if swapchain.retired.load(Ordering::Relaxed) || fit != vk::Result::SUCCESS && size != swapchain.made_for {
        return Err(vk::Result::ERROR_OUT_OF_DATE_KHR.into());
    }
    let mut returning = swapchain.returning.lock();
    let next = returning.front().map(|(_, free)| free.clone());
    if next.is_none() && timeout == u64::MAX {
        return Err(Error::invalid("the application holds every image, so the wait would never end"));
    }
    let ready = sync::wait_for(device, next.as_slice(), false, timeout)? == vk::Result::SUCCESS;
    let Some((index, _)) = returning.pop_front_if(|_| ready) else {
        return Ok(if timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT });
    };
    for point in semaphore.map(|semaphore| semaphore.signal_point(0)).into_iter().chain(fence) {
        device.gpu.set(&point.counter, point.value);
    }
    *out = index;
    Ok(fit)
}

pub fn acquire2(device: &Device, info: &vk::AcquireNextImageInfoKHR, out: &mut u32) -> Result<vk::Result> {
    acquire(device, info.swapchain, info.timeout, info.semaphore, info.fence, out)
}

fn scan_out(
    device: &Device,
    swapchain: &Swapchain,
    index: u32,
    info: &App<vk::PresentInfoKHR>,
) -> Result<Command> {
    if swapchain.returning.lock().iter().any(|&(returning, _)| returning == index) {
        return Err(Error::invalid(format_args!("image {index} is presented without having been acquired")));
    }
    let placed = info.next::<vk::DisplayPresentInfoKHR>().zip(swapchain.surface.display_mode());
    Ok(Command::Scanout(Scanout {
        image: device.address(swapchain.presentable(index)?.image)?,
        size: [swapchain.size.width, swapchain.size.height],
        placement: placed.map(|(info, mode)| display::placement(info, swapchain.size, mode)).transpose()?,
        // The first image's record lasts as long as the swapchain, and is the same on every run.
        display: device.address(swapchain.presentable(0)?.image)?.0,
        screen: swapchain.screen.as_ref().map(Arc::downgrade),
    }))
}

/// The whole image is read, whatever `VkPresentRegionsKHR` hints: an upset may have changed the rest.
/// A present to a lost surface still waits for its semaphores and gives its image back.
pub fn present(queue: &Queue, info: &App<vk::PresentInfoKHR>) -> Result<vk::Result> {
    let device = queue.device;
    let indices = values!(info, p_image_indices, swapchain_count).iter().copied();
    let swapchains = values!(info, p_swapchains, swapchain_count).iter().map(|&handle| device.get(handle));
    let images: Vec<_> = swapchains.collect::<Result<Vec<_>>>()?.into_iter().zip(indices).collect();
    let commands = images.iter().map(|&(swapchain, index)| scan_out(device, swapchain, index, info));
    let waits = values!(info, p_wait_semaphores, wait_semaphore_count).iter();
    let shown = Point { counter: device.gpu.counter(0), value: 1 };
    let batch = Batch {
        waits: waits.map(|&semaphore| Ok(device.get(semaphore)?.wait_point(0))).collect::<Result<_>>()?,
        commands: vec![Arc::new(commands.collect::<Result<_>>()?)],
        signals: vec![shown.clone()],
        counted: false,
        ends_frame: true,
        framing: Framing::Present,
    };
    images.iter().filter_map(|(swapchain, _)| swapchain.pacer.as_ref()).for_each(Pacer::wait);
    let mut submitted = device.submit(queue.index, [batch]);
    if images.iter().any(|(swapchain, _)| swapchain.surface.presents_synchronously()) {
        submitted =
            submitted.and_then(|()| Ok(device.gpu.wait_until(None, || shown.is_reached()).map(drop)?));
    }
    // The loss goes back as each swapchain's result, which the trampoline does not take for a failure.
    let submitted = submitted.inspect_err(|error| device.note_failure(error));
    let outcome = |&(swapchain, index): &(&Swapchain, u32)| {
        swapchain.returning.lock().push_back((index, shown.clone()));
        let size = submitted.clone().and_then(|()| swapchain.surface.size());
        size.map_or_else(|error| error.code(), |size| fit(swapchain, size))
    };
    let outcomes: Vec<_> = images.iter().map(outcome).collect();
    // SAFETY: the array is null, or has a result for each swapchain.
    let mut results = unsafe { OutArray::new(info.p_results) };
    results.slots(outcomes.len()).iter_mut().zip(&outcomes).for_each(|(slot, &outcome)| *slot = outcome);
    // Errors are negative, and come before `SUBOPTIMAL`.
    let worst = outcomes.into_iter().filter(|&outcome| outcome != vk::Result::SUCCESS).min();
    Ok(worst.unwrap_or(vk::Result::SUCCESS))
}
