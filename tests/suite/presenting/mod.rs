//! Surfaces and swapchains: headless, in X11 windows and on the virtual display.

mod desktop;
mod display;
mod shared;
mod swapchains;
mod upsets;
mod vkcube;
mod wayland;
mod windows;

use ash::prelude::VkResult;
use ash::{ext, khr, vk};
use vkseu_apps::gpu::{Gpu, Image, ImageInfo};
use vkseu_apps::picture::Picture;

const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
const BGRA: vk::Format = vk::Format::B8G8R8A8_UNORM;

/// No two neighbours, and no two channels, are alike.
fn pattern(size: [u32; 2]) -> Picture {
    Picture::from_fn(size, |x, y| [x as u8, y as u8, (3 * x + 5 * y + 77) as u8, 255])
}

struct Surface<'a> {
    gpu: &'a Gpu,
    api: khr::surface::Instance,
    handle: vk::SurfaceKHR,
}

impl<'a> Surface<'a> {
    fn new(gpu: &'a Gpu, handle: vk::SurfaceKHR) -> Self {
        let api = khr::surface::Instance::new(gpu.instance.entry(), &gpu.instance);
        // SAFETY: the surface belongs to the device's instance.
        assert_eq!(unsafe { api.get_physical_device_surface_support(gpu.physical, 0, handle) }, Ok(true));
        Self { gpu, api, handle }
    }

    fn headless(gpu: &'a Gpu) -> Self {
        let api = ext::headless_surface::Instance::new(gpu.instance.entry(), &gpu.instance);
        // SAFETY: the extension is enabled.
        Self::new(gpu, unsafe { api.create_headless_surface(&Default::default(), None) }.unwrap())
    }

    fn size(&self) -> VkResult<[u32; 2]> {
        // SAFETY: the surface belongs to the device's instance.
        let limits =
            unsafe { self.api.get_physical_device_surface_capabilities(self.gpu.physical, self.handle) };
        limits.map(|limits| [limits.current_extent.width, limits.current_extent.height])
    }

    fn info(&self, format: vk::Format, [width, height]: [u32; 2]) -> vk::SwapchainCreateInfoKHR<'static> {
        vk::SwapchainCreateInfoKHR::default()
            .surface(self.handle)
            .min_image_count(3)
            .image_format(format)
            .image_extent(vk::Extent2D { width, height })
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO)
    }

    fn chain(&self, format: vk::Format, size: [u32; 2]) -> Chain<'_> {
        Chain::new(self.gpu, &self.info(format, size)).unwrap()
    }
}

impl Drop for Surface<'_> {
    fn drop(&mut self) {
        // SAFETY: its swapchains borrow it, and so are gone.
        unsafe { self.api.destroy_surface(self.handle, None) };
    }
}

/// A swapchain. Acquiring and presenting also say whether it is suboptimal.
struct Chain<'a> {
    gpu: &'a Gpu,
    api: khr::swapchain::Device,
    handle: vk::SwapchainKHR,
    images: Vec<Image>,
}

impl<'a> Chain<'a> {
    fn new(gpu: &'a Gpu, info: &vk::SwapchainCreateInfoKHR) -> VkResult<Self> {
        let api = khr::swapchain::Device::new(&gpu.instance, &gpu.device);
        // SAFETY: the create info's handles are live.
        let handle = unsafe { api.create_swapchain(info, None) }?;
        Self::adopt(gpu, handle, info)
    }

    /// Takes over a swapchain that was made from `info`.
    fn adopt(gpu: &'a Gpu, handle: vk::SwapchainKHR, info: &vk::SwapchainCreateInfoKHR) -> VkResult<Self> {
        let api = khr::swapchain::Device::new(&gpu.instance, &gpu.device);
        let size = [info.image_extent.width, info.image_extent.height];
        let info = ImageInfo::new(info.image_format, size, info.image_usage);
        // SAFETY: the swapchain is live.
        let images = unsafe { api.get_swapchain_images(handle) }?.into_iter();
        let images = images.map(|handle| Image { handle, view: vk::ImageView::null(), info }).collect();
        Ok(Self { gpu, api, handle, images })
    }

    fn acquire(&self, timeout: u64) -> VkResult<(u32, bool)> {
        let fence = self.gpu.fence().unwrap();
        // SAFETY: the fence is new.
        let acquired =
            unsafe { self.api.acquire_next_image(self.handle, timeout, vk::Semaphore::null(), fence) };
        acquired.inspect(|_| self.gpu.wait_and_reset(fence).unwrap())
    }

    /// Copies `picture` into an image of the swapchain's format, and leaves that ready to present.
    fn paint(&self, image: Image, picture: &Picture) -> anyhow::Result<()> {
        let is_bgra = [BGRA, vk::Format::B8G8R8A8_SRGB].contains(&image.info.format);
        let order = |&[r, g, b, a]: &[u8; 4]| if is_bgra { [b, g, r, a] } else { [r, g, b, a] };
        let texels = self.gpu.buffer("", &Vec::from_iter(picture.pixels.iter().map(order)))?;
        self.gpu.run(|recorder| {
            recorder.transition(image, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL);
            recorder.copy_to_image(texels, image, &[image.info.buffer_copy(0)]);
            recorder.transition(image, vk::ImageLayout::GENERAL, vk::ImageLayout::PRESENT_SRC_KHR);
        })
    }

    fn present(&self, index: u32) -> VkResult<bool> {
        let (swapchains, indices) = ([self.handle], [index]);
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        // SAFETY: the image was acquired, and the queue is lent.
        self.gpu.with_queue(|queue| unsafe {
            let presented = self.api.queue_present(queue, &info);
            self.gpu.device.queue_wait_idle(queue).and(presented)
        })
    }

    /// Acquires the next image and paints it.
    fn prepare(&self, picture: &Picture) -> u32 {
        let (index, _) = self.acquire(u64::MAX).unwrap();
        self.paint(self.images[index as usize], picture).unwrap();
        index
    }

    fn show(&self, picture: &Picture) {
        assert_eq!(self.present(self.prepare(picture)), Ok(false));
    }
}

impl Drop for Chain<'_> {
    fn drop(&mut self) {
        // SAFETY: each submission and present has been waited for.
        unsafe { self.api.destroy_swapchain(self.handle, None) };
    }
}
