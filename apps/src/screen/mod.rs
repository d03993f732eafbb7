//! A swapchain, in a window, on a display or on a headless surface.

mod window;

use anyhow::{Context, Result, ensure};
use ash::{ext, khr, vk};
use ash_object_refresh::RefreshObjectKHR;

use crate::gpu::{Buffer, Gpu, Image, ImageInfo, Recorder};
use window::Window;

const FORMAT: vk::Format = vk::Format::B8G8R8A8_UNORM;

pub struct Screen<'a> {
    gpu: &'a Gpu,
    surfaces: khr::surface::Instance,
    swapchains: khr::swapchain::Device,
    surface: vk::SurfaceKHR,
    swapchain: vk::SwapchainKHR,
    /// Empty while the swapchain is out of date.
    images: Vec<Image>,
    available: vk::Fence,
    size: [u32; 2],
    usage: vk::ImageUsageFlags,
    window: Option<Window>,
}

/// A swapchain image that is ready to be written.
#[derive(Clone, Copy)]
pub struct Acquired {
    index: u32,
    image: Image,
}

impl Acquired {
    /// Scales `picture` onto the image, and leaves that ready to present.
    pub fn fill(&self, recorder: &Recorder<'_>, picture: Image) {
        recorder.transition(self.image, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL);
        recorder.blit((picture, 0), (self.image, 0));
        recorder.transition(self.image, vk::ImageLayout::GENERAL, vk::ImageLayout::PRESENT_SRC_KHR);
    }

    pub fn extent(&self) -> vk::Extent3D {
        self.image.info.extent
    }

    /// Copies the filled image of a [readable](Screen::readable) screen, as blue, green, red and alpha.
    pub fn copy_to(&self, recorder: &Recorder<'_>, buffer: Buffer) {
        recorder.transition(self.image, vk::ImageLayout::PRESENT_SRC_KHR, vk::ImageLayout::GENERAL);
        recorder.copy_to_buffer(self.image, buffer);
        recorder.transition(self.image, vk::ImageLayout::GENERAL, vk::ImageLayout::PRESENT_SRC_KHR);
    }
}

impl<'a> Screen<'a> {
    pub fn window(gpu: &'a Gpu, title: &str, size: [u32; 2]) -> Result<Self> {
        ensure!(gpu.instance.has(khr::xcb_surface::NAME), "the driver cannot present to X11");
        let window = Window::open(title, size)?;
        let xcb = khr::xcb_surface::Instance::new(gpu.instance.entry(), &gpu.instance);
        // SAFETY: the extension is enabled, and the window is dropped after the surface.
        let surface = unsafe { xcb.create_xcb_surface(&window.surface_info(), None) }?;
        Self::new(gpu, surface, size, Some(window))
    }

    /// The whole of the display that the first plane can show, in a new mode of this size.
    pub fn display(gpu: &'a Gpu, size: [u32; 2]) -> Result<Self> {
        ensure!(gpu.instance.has(khr::display::NAME), "the driver cannot present to a display");
        let displays = khr::display::Instance::new(gpu.instance.entry(), &gpu.instance);
        let extent = vk::Extent2D { width: size[0], height: size[1] };
        // SAFETY: the extension is enabled, and each handle is the physical device's own.
        let surface = unsafe {
            let planes = displays.get_physical_device_display_plane_properties(gpu.physical)?;
            let plane = planes.first().context("the device has no display plane")?;
            let shown = displays.get_display_plane_supported_displays(gpu.physical, 0)?;
            let display = *shown.first().context("the device has no display")?;
            let modes = displays.get_display_mode_properties(gpu.physical, display)?;
            let parameters = modes.first().context("the display has no mode")?.parameters;
            let mode = vk::DisplayModeCreateInfoKHR::default().parameters(parameters.visible_region(extent));
            let mode = displays.create_display_mode(gpu.physical, display, &mode, None);
            let info = vk::DisplaySurfaceCreateInfoKHR::default()
                .display_mode(mode.context("the display has no mode of this size")?)
                .plane_stack_index(plane.current_stack_index)
                .transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
                .alpha_mode(vk::DisplayPlaneAlphaFlagsKHR::OPAQUE)
                .image_extent(extent);
            displays.create_display_plane_surface(&info, None)?
        };
        Self::new(gpu, surface, size, None)
    }

    /// A screen that nobody sees, if the driver offers one. vkseu can hash and save its frames.
    pub fn headless(gpu: &'a Gpu, size: [u32; 2]) -> Result<Option<Self>> {
        if !gpu.instance.has(ext::headless_surface::NAME) {
            return Ok(None);
        }
        let headless = ext::headless_surface::Instance::new(gpu.instance.entry(), &gpu.instance);
        // SAFETY: the extension is enabled.
        let surface = unsafe { headless.create_headless_surface(&Default::default(), None) }?;
        Self::new(gpu, surface, size, None).map(Some)
    }

    fn new(gpu: &'a Gpu, surface: vk::SurfaceKHR, size: [u32; 2], window: Option<Window>) -> Result<Self> {
        let screen = Self {
            gpu,
            surfaces: khr::surface::Instance::new(gpu.instance.entry(), &gpu.instance),
            swapchains: khr::swapchain::Device::new(&gpu.instance, &gpu.device),
            surface,
            swapchain: vk::SwapchainKHR::null(),
            images: Vec::new(),
            available: gpu.fence()?,
            size,
            usage: vk::ImageUsageFlags::TRANSFER_DST,
            window,
        };
        // SAFETY: the surface and the physical device belong to the instance.
        let (presents, formats) = unsafe {
            let presents = screen.surfaces.get_physical_device_surface_support(gpu.physical, 0, surface)?;
            (presents, screen.surfaces.get_physical_device_surface_formats(gpu.physical, surface)?)
        };
        ensure!(
            presents && formats.iter().any(|offer| offer.format == FORMAT),
            "the device cannot present {FORMAT:?}"
        );
        Ok(screen)
    }

    /// The same screen, with images that can be copied from.
    #[must_use]
    pub fn readable(mut self) -> Self {
        self.usage |= vk::ImageUsageFlags::TRANSFER_SRC;
        self.images.clear();
        self
    }

    pub fn is_closed(&mut self) -> Result<bool> {
        let changes = self.window.as_ref().map(Window::poll).transpose()?.unwrap_or_default();
        if changes.resized {
            self.images.clear();
        }
        Ok(changes.closed)
    }

    /// The swapchain's images have records like any others.
    pub fn refresh_list(&self) -> impl Iterator<Item = RefreshObjectKHR> {
        self.images.iter().map(|image| RefreshObjectKHR::default().object_handle(image.handle))
    }

    pub fn acquire(&mut self) -> Result<Acquired> {
        loop {
            if self.images.is_empty() {
                self.make_swapchain().context("cannot make a swapchain")?;
            }
            // SAFETY: the fence is unsignalled, and is used only here.
            match unsafe {
                self.swapchains.acquire_next_image(
                    self.swapchain,
                    u64::MAX,
                    vk::Semaphore::null(),
                    self.available,
                )
            } {
                Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.images.clear(),
                result => {
                    let (index, _) = result?;
                    self.gpu.wait_and_reset(self.available)?;
                    return Ok(Acquired { index, image: self.images[index as usize] });
                }
            }
        }
    }

    /// Shows an image whose commands have run.
    pub fn present(&mut self, acquired: Acquired) -> Result<()> {
        let (swapchains, indices) = ([self.swapchain], [acquired.index]);
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        // SAFETY: the image was acquired from this swapchain, and is in the layout for presenting.
        match self.gpu.with_queue(|queue| unsafe { self.swapchains.queue_present(queue, &info) }) {
            Ok(false) => {}
            Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.images.clear(),
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }

    fn make_swapchain(&mut self) -> Result<()> {
        // SAFETY: the surface and the physical device belong to the instance.
        let limits = unsafe {
            self.surfaces.get_physical_device_surface_capabilities(self.gpu.physical, self.surface)
        }?;
        let vk::Extent2D { width, height } = limits.current_extent;
        let size = if width == u32::MAX { self.size } else { [width, height] };
        ensure!(limits.supported_usage_flags.contains(self.usage), "the surface lacks {:?}", self.usage);
        let image_info = ImageInfo::new(FORMAT, size, self.usage);
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface)
            .min_image_count(limits.min_image_count)
            .image_format(FORMAT)
            .image_extent(vk::Extent2D { width: size[0], height: size[1] })
            .image_array_layers(1)
            .image_usage(image_info.usage)
            .pre_transform(limits.current_transform)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO)
            .old_swapchain(self.swapchain);
        // SAFETY: the device is idle when the old swapchain goes.
        let handles = unsafe {
            self.gpu.device.device_wait_idle()?;
            self.swapchain = self.swapchains.create_swapchain(&info, None)?;
            if info.old_swapchain != vk::SwapchainKHR::null() {
                self.swapchains.destroy_swapchain(info.old_swapchain, None);
            }
            self.swapchains.get_swapchain_images(self.swapchain)?
        };
        for (index, handle) in handles.into_iter().enumerate() {
            self.gpu.set_name(&format!("swapchain_image_{index}"), handle)?;
            self.images.push(Image { handle, view: vk::ImageView::null(), info: image_info });
        }
        Ok(())
    }
}

impl Drop for Screen<'_> {
    fn drop(&mut self) {
        // SAFETY: the device is idle or lost, and the swapchain goes before its surface.
        unsafe {
            let _ = self.gpu.device.device_wait_idle();
            // In Vulkan SC a swapchain lasts as long as its device, and holds on to its surface.
            if self.gpu.sc.is_none() {
                self.swapchains.destroy_swapchain(self.swapchain, None);
                self.surfaces.destroy_surface(self.surface, None);
            }
        }
    }
}
