//! Surfaces: what a swapchain's frames are shown on. The commands that use them are in [`crate::wsi`].

pub mod wayland;
pub mod x11;

use std::ffi::CStr;
use std::fs::File;
use std::os::fd::FromRawFd;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use ash::vk;
use memmap2::MmapMut;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use vkseu_device::scanout::Screen;
use x11::{Canvas, Window};

use crate::api::{Error, Result};

/// Of the virtual display, and of its window.
pub const DISPLAY_NAME: &CStr = c"vkseu virtual display";

pub enum Target {
    Headless,
    Window(Arc<Window>),
    Wayland(Arc<wayland::Window>),
    /// The window only mirrors the display, so nothing that befalls it reaches the application. It
    /// opens with the first swapchain, if there is an X server.
    Display {
        size: vk::Extent2D,
        /// The visible region of the display mode, which the surface fills.
        mode: vk::Extent2D,
        mirror: OnceLock<Option<Arc<Window>>>,
    },
}

pub struct Surface {
    target: Target,
    /// Whether it has a swapchain that is not retired.
    pub taken: AtomicBool,
}

impl Surface {
    fn new(target: Target) -> Self {
        Self { target, taken: AtomicBool::new(false) }
    }

    /// The size at this moment, unless any will do.
    pub fn size(&self) -> Result<Option<vk::Extent2D>> {
        match &self.target {
            Target::Headless => Ok(None),
            Target::Window(window) => window.size().map(Some),
            Target::Wayland(window) => window.check_connected().map(|()| None),
            Target::Display { size, .. } => Ok(Some(*size)),
        }
    }

    pub fn can_show_frames(&self) -> Result<bool> {
        match &self.target {
            Target::Window(window) => Ok(window.channels()?.is_some()),
            Target::Headless | Target::Wayland(_) | Target::Display { .. } => Ok(true),
        }
    }

    /// The visible region of the display mode, if the surface is on the virtual display.
    pub fn display_mode(&self) -> Option<vk::Extent2D> {
        if let Target::Display { mode, .. } = self.target { Some(mode) } else { None }
    }

    /// Whether a frame must be shown before its present returns. Wayland applies the application's
    /// other changes to a surface with the driver's commit, so the specification orders the two.
    pub fn presents_synchronously(&self) -> bool {
        matches!(self.target, Target::Wayland(_))
    }

    /// What shows a swapchain's frames, if anything does.
    pub fn screen(&self, size: vk::Extent2D) -> Result<Option<Arc<dyn Screen>>> {
        let canvas = match &self.target {
            Target::Headless => None,
            Target::Window(window) => Some(Canvas::new(window.clone(), size)?),
            Target::Wayland(window) => {
                return Ok(Some(Arc::new(wayland::Canvas::new(window.clone(), size)?)));
            }
            Target::Display { size: whole, mirror, .. } => {
                let mirror = mirror.get_or_init(|| Window::open(DISPLAY_NAME, *whole).map(Arc::new));
                mirror.clone().and_then(|window| Canvas::new(window, size).ok())
            }
        };
        Ok(canvas.map(|canvas| Arc::new(canvas) as _))
    }
}

/// A file in memory for a window system to map, and the driver's own mapping of it.
fn shared_memory(bytes: usize) -> Option<(File, MmapMut)> {
    // SAFETY: the name is terminated, and a new descriptor has no other owner.
    let file = unsafe {
        let descriptor = libc::memfd_create(c"vkseu frame".as_ptr(), libc::MFD_CLOEXEC);
        (descriptor >= 0).then(|| File::from_raw_fd(descriptor))?
    };
    file.set_len(bytes as u64).ok()?;
    // SAFETY: only the window system gets the file too. It never writes, and a canvas writes only
    // while the window system is not reading.
    let pixels = unsafe { MmapMut::map_mut(&file) }.ok()?;
    Some((file, pixels))
}

/// An instance's surfaces. A handle is a count, and is never given out twice.
#[derive(Default)]
pub struct Surfaces(Mutex<(u64, FxHashMap<vk::SurfaceKHR, Arc<Surface>>)>);

impl Surfaces {
    pub fn add(&self, target: Target) -> vk::SurfaceKHR {
        let (made, live) = &mut *self.0.lock();
        *made += 1;
        let handle = vk::Handle::from_raw(*made);
        live.insert(handle, Arc::new(Surface::new(target)));
        handle
    }

    pub fn get(&self, handle: vk::SurfaceKHR) -> Result<Arc<Surface>> {
        let unknown = || Error::invalid(format_args!("{handle:?} is not a live surface of this instance"));
        self.0.lock().1.get(&handle).cloned().ok_or_else(unknown)
    }

    pub fn remove(&self, handle: vk::SurfaceKHR) {
        self.0.lock().1.remove(&handle);
    }
}
