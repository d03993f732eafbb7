//! A swapchain's buffers in memory that the compositor has mapped too.

use std::ffi::{CStr, c_char};
use std::os::fd::AsRawFd;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use ash::vk;
use memmap2::MmapMut;
use parking_lot::Mutex;
use vkseu_device::scanout::{Pixel, Screen};

use super::Window;
use super::client::{Argument, Pointer, allocated, opcode};
use crate::api::{Error, Result};
use crate::surface::shared_memory;

/// A compositor may hold the buffer on screen and the one that follows it.
const BUFFERS: usize = 3;
/// `WL_SHM_FORMAT_XRGB8888`: the bytes blue, green, red and one more, as scan-out writes them.
const XRGB8888: i32 = 1;
const SHM: &CStr = c"wl_shm";

/// `struct wl_registry_listener`, whose data is the name of the `wl_shm` global.
#[repr(C)]
struct RegistryListener {
    global: unsafe extern "C" fn(&AtomicU32, Pointer, u32, *const c_char, u32),
    global_remove: extern "C" fn(&AtomicU32, Pointer, u32),
}

static REGISTRY_LISTENER: RegistryListener = {
    unsafe extern "C" fn global(shm: &AtomicU32, _: Pointer, name: u32, interface: *const c_char, _: u32) {
        // SAFETY: the library passes a terminated string.
        if unsafe { CStr::from_ptr(interface) } == SHM {
            shm.store(name, Relaxed);
        }
    }
    extern "C" fn global_remove(_: &AtomicU32, _: Pointer, _: u32) {}
    RegistryListener { global, global_remove }
};

/// `struct wl_buffer_listener`, whose one event is `release` and whose data is [`Buffer::busy`].
static BUFFER_LISTENER: extern "C" fn(&AtomicBool, Pointer) = {
    extern "C" fn release(busy: &AtomicBool, _: Pointer) {
        busy.store(false, Relaxed);
    }
    release
};

struct Buffer {
    proxy: Pointer,
    pixels: Mutex<MmapMut>,
    /// The compositor may be reading the pixels. The listener keeps this address.
    busy: Arc<AtomicBool>,
}

pub struct Canvas {
    window: Arc<Window>,
    /// The canvas's own, so that it neither takes nor waits for the application's events.
    queue: Pointer,
    buffers: Vec<Buffer>,
}

// SAFETY: as for `Window`. Only the command processor's thread dispatches the queue.
unsafe impl Send for Canvas {}
// SAFETY: as for `Send`.
unsafe impl Sync for Canvas {}

impl Canvas {
    /// The sides of `size` are those of an image, so its bytes fit 31 bits.
    pub fn new(window: Arc<Window>, size: vk::Extent2D) -> Result<Self> {
        // SAFETY: the application keeps its display for as long as the surface.
        let queue = allocated(unsafe { (window.client.wl_display_create_queue)(window.display) })?;
        let mut canvas = Self { window, queue, buffers: Vec::new() };
        let shm = canvas.bind_shm()?;
        let added = (0..BUFFERS).try_for_each(|_| canvas.add_buffer(shm, size));
        // SAFETY: the proxy is not used again. The first version of `wl_shm` has no destructor.
        unsafe { (canvas.window.client.wl_proxy_destroy)(shm) };
        added.map(|()| canvas)
    }

    fn bind_shm(&self) -> Result<Pointer> {
        let (Window { client, display, .. }, name) = (&*self.window, AtomicU32::new(0));
        // SAFETY: the arguments are the requests' own, and the registry ends before `name` does.
        unsafe {
            let wrapper = allocated((client.wl_proxy_create_wrapper)(*display))?;
            (client.wl_proxy_set_queue)(wrapper, self.queue);
            let arguments = &mut [Argument::NEW_ID];
            let registry =
                client.create(wrapper, opcode::DISPLAY_GET_REGISTRY, arguments, client.wl_registry_interface);
            (client.wl_proxy_wrapper_destroy)(wrapper);
            let registry = registry?;
            let (listener, data) = (ptr::from_ref(&REGISTRY_LISTENER), ptr::from_ref(&name));
            (client.wl_proxy_add_listener)(registry, listener.cast(), data.cast());
            (client.wl_display_roundtrip_queue)(*display, self.queue);
            let shm = self.window.check_connected().and_then(|()| match name.load(Relaxed) {
                0 => Err(Error::explained(
                    vk::Result::ERROR_INITIALIZATION_FAILED,
                    "the Wayland compositor has no wl_shm",
                )),
                name => {
                    let (name, version) = (Argument::int(name as i32), Argument::int(1));
                    let arguments = &mut [name, Argument::string(SHM), version, Argument::NEW_ID];
                    client.create(registry, opcode::REGISTRY_BIND, arguments, client.wl_shm_interface)
                }
            });
            (client.wl_proxy_destroy)(registry);
            shm
        }
    }

    fn add_buffer(&mut self, shm: Pointer, size: vk::Extent2D) -> Result {
        let (client, int) = (&self.window.client, Argument::int);
        let (width, height) = (size.width as i32, size.height as i32);
        let pitch = width * size_of::<Pixel>() as i32;
        let (file, pixels) =
            shared_memory((pitch * height) as usize).ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
        let busy = Arc::new(AtomicBool::new(false));
        // SAFETY: the arguments are the requests' own. The library duplicates the descriptor, and
        // `drop` destroys the buffer's proxy before `busy` goes.
        let proxy = unsafe {
            let arguments = &mut [Argument::NEW_ID, int(file.as_raw_fd()), int(pitch * height)];
            let pool =
                client.create(shm, opcode::SHM_CREATE_POOL, arguments, client.wl_shm_pool_interface)?;
            let arguments =
                &mut [Argument::NEW_ID, int(0), int(width), int(height), int(pitch), int(XRGB8888)];
            let buffer =
                client.create(pool, opcode::POOL_CREATE_BUFFER, arguments, client.wl_buffer_interface);
            client.send(pool, opcode::POOL_DESTROY, &mut []);
            (client.wl_proxy_destroy)(pool);
            let (buffer, listener) = (buffer?, ptr::from_ref(&BUFFER_LISTENER));
            (client.wl_proxy_add_listener)(buffer, listener.cast(), Arc::as_ptr(&busy).cast());
            buffer
        };
        self.buffers.push(Buffer { proxy, pixels: Mutex::new(pixels), busy });
        Ok(())
    }

    /// A buffer that the compositor has released, unless the connection fails first.
    fn free_buffer(&self) -> Option<&Buffer> {
        let Window { client, display, .. } = &*self.window;
        loop {
            if let Some(free) = self.buffers.iter().find(|buffer| !buffer.busy.load(Relaxed)) {
                return Some(free);
            }
            // SAFETY: the queue is this display's.
            if unsafe { (client.wl_display_dispatch_queue)(*display, self.queue) } < 0 {
                return None;
            }
        }
    }
}

impl Screen for Canvas {
    /// Returns once the compositor has taken the frame. The application learns of a failed
    /// connection from the present.
    fn show(&self, draw: &mut dyn FnMut(&mut [Pixel])) {
        let Some(buffer) = self.free_buffer() else { return };
        draw(buffer.pixels.lock().as_chunks_mut().0);
        buffer.busy.store(true, Relaxed);
        let &Window { ref client, display, surface } = &*self.window;
        let (zero, all) = (Argument::int(0), Argument::int(i32::MAX));
        // SAFETY: the arguments are the requests' own, and the application keeps its surface.
        unsafe {
            client.send(surface, opcode::SURFACE_ATTACH, &mut [Argument::object(buffer.proxy), zero, zero]);
            client.send(surface, opcode::SURFACE_DAMAGE, &mut [zero, zero, all, all]);
            client.send(surface, opcode::SURFACE_COMMIT, &mut []);
            (client.wl_display_roundtrip_queue)(display, self.queue);
        }
    }
}

impl Drop for Canvas {
    fn drop(&mut self) {
        let Window { client, display, .. } = &*self.window;
        // SAFETY: these are the canvas's own objects, and the queue goes after its last proxy.
        unsafe {
            for buffer in &self.buffers {
                client.send(buffer.proxy, opcode::BUFFER_DESTROY, &mut []);
                (client.wl_proxy_destroy)(buffer.proxy);
            }
            (client.wl_display_flush)(*display);
            (client.wl_event_queue_destroy)(self.queue);
        }
    }
}
