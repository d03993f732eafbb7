//! XCB and Xlib surfaces.

use std::ffi::{CString, c_char, c_void};

use ash::{khr, vk};
use libloading::Library;
use vkseu_apps::gpu::Gpu;
use vkseu_tests::{Experiment, driver_library, succeed, tool, vkseu};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, ImageFormat};

use super::desktop::Desktop;
use super::{BGRA, Chain, RGBA, Surface, pattern};

const SIZE: [u32; 2] = [101, 67];

fn xcb_surface<'a>(gpu: &'a Gpu, connection: *mut c_void, window: u32) -> Surface<'a> {
    let api = khr::xcb_surface::Instance::new(gpu.instance.entry(), &gpu.instance);
    let info = vk::XcbSurfaceCreateInfoKHR::default().connection(connection).window(window);
    // SAFETY: each test keeps its connection for longer than its surfaces.
    Surface::new(gpu, unsafe { api.create_xcb_surface(&info, None) }.unwrap())
}

#[test]
fn a_window_shows_each_pixel_in_either_channel_order() {
    let (desktop, gpu) = (Desktop::start(&[]), vkseu());
    for (format, size) in [(BGRA, SIZE), (RGBA, [130, 90])] {
        let surface = xcb_surface(&gpu, desktop.connection.get_raw_xcb_connection(), desktop.window(size));
        assert_eq!(surface.size(), Ok(size));
        surface.chain(format, size).show(&pattern(size));
        assert!(desktop.screenshot(size) == pattern(size), "{format:?}");
    }
}

#[test]
fn a_window_of_depth_30_shows_each_pixel_with_its_channels_widened() {
    let (desktop, gpu) = (Desktop::start(&["-screen", "0", "200x100x30"]), vkseu());
    let window = desktop.window(SIZE);
    xcb_surface(&gpu, desktop.connection.get_raw_xcb_connection(), window)
        .chain(RGBA, SIZE)
        .show(&pattern(SIZE));
    let [width, height] = SIZE.map(|side| side as u16);
    let image = desktop.connection.get_image(ImageFormat::Z_PIXMAP, window, 0, 0, width, height, !0);
    let image = image.unwrap().reply().unwrap();
    assert_eq!((image.depth, image.data.len()), (30, 4 * pattern(SIZE).pixels.len()));
    for (&shown, drawn) in image.data.as_chunks().0.iter().zip(pattern(SIZE).pixels) {
        let shown = [20, 10, 0].map(|shift| (u32::from_le_bytes(shown) >> shift & 0x3ff) as f32 / 1023.0);
        assert!(
            (0..3).all(|at| (shown[at] - f32::from(drawn[at]) / 255.0).abs() < 0.001),
            "{shown:?} {drawn:?}"
        );
    }
}

#[test]
fn without_shared_memory_a_frame_larger_than_a_request_arrives_whole() {
    let (desktop, gpu) = (Desktop::start(&["-extension", "MIT-SHM", "-maxbigreqsize", "1"]), vkseu());
    // The second request starts at row 524, which is on the screen.
    let (size, seen) = ([2000, 600], [800, 600]);
    assert!(
        x11rb::connection::RequestConnection::maximum_request_bytes(&desktop.connection) < 4 * 2000 * 600
    );
    let surface = xcb_surface(&gpu, desktop.connection.get_raw_xcb_connection(), desktop.window(size));
    surface.chain(BGRA, size).show(&pattern(size));
    assert!(desktop.screenshot(seen) == pattern(seen));
}

#[test]
fn an_xlib_window_shows_each_pixel() {
    let (desktop, gpu) = (Desktop::start(&[]), vkseu());
    let api = khr::xlib_surface::Instance::new(gpu.instance.entry(), &gpu.instance);
    let (name, visual) =
        (CString::new(&*desktop.server.name).unwrap(), desktop.connection.setup().roots[0].root_visual);
    // SAFETY: the functions have these types, and the display is closed after its surface.
    unsafe {
        let xlib = Library::new("libX11.so.6").expect("install the package libx11-xcb1");
        xlib.get::<unsafe extern "C" fn() -> i32>(b"XInitThreads").unwrap()();
        let open = xlib.get::<unsafe extern "C" fn(*const c_char) -> *mut c_void>(b"XOpenDisplay").unwrap();
        let display = open(name.as_ptr());
        let supports =
            |visual| api.get_physical_device_xlib_presentation_support(gpu.physical, 0, display, visual);
        assert!(supports(visual) && !supports(0));
        let info = vk::XlibSurfaceCreateInfoKHR::default().dpy(display).window(desktop.window(SIZE).into());
        Surface::new(&gpu, api.create_xlib_surface(&info, None).unwrap())
            .chain(BGRA, SIZE)
            .show(&pattern(SIZE));
        xlib.get::<unsafe extern "C" fn(*mut c_void) -> i32>(b"XCloseDisplay").unwrap()(display);
        // Xlib's locks are process-wide, and stay set up.
        std::mem::forget(xlib);
    }
    assert!(desktop.screenshot(SIZE) == pattern(SIZE));
}

#[test]
fn a_resized_window_makes_its_swapchain_suboptimal_and_then_out_of_date() {
    let (desktop, gpu, larger) = (Desktop::start(&[]), vkseu(), [160, 120]);
    let window = desktop.window(SIZE);
    let surface = xcb_surface(&gpu, desktop.connection.get_raw_xcb_connection(), window);
    let old = surface.chain(BGRA, SIZE);
    let held = old.prepare(&pattern(SIZE));
    desktop.resize(window, larger);
    assert_eq!(old.present(held), Ok(true));
    assert_eq!(old.acquire(0), Err(vk::Result::ERROR_OUT_OF_DATE_KHR));
    assert_eq!(surface.size(), Ok(larger));
    let new = Chain::new(&gpu, &surface.info(BGRA, larger).old_swapchain(old.handle)).unwrap();
    drop(old);
    new.show(&pattern(larger));
    assert!(desktop.screenshot(larger) == pattern(larger));
}

#[test]
fn a_destroyed_window_or_a_stopped_server_loses_the_surface_and_not_the_device() {
    let lost = vk::Result::ERROR_SURFACE_LOST_KHR;
    for stop_server in [false, true] {
        let (desktop, gpu) = (Desktop::start(&[]), Experiment::new("").bare_gpu());
        let window = desktop.window(SIZE);
        let surface = xcb_surface(&gpu, desktop.connection.get_raw_xcb_connection(), window);
        let chain = surface.chain(BGRA, SIZE);
        let held = chain.prepare(&pattern(SIZE));
        match stop_server {
            true => drop(desktop.server),
            false => desktop.connection.destroy_window(window).unwrap().check().unwrap(),
        }
        assert_eq!(
            (chain.present(held), chain.acquire(0), surface.size()),
            (Err(lost), Err(lost), Err(lost))
        );
        assert_eq!(Chain::new(&gpu, &surface.info(BGRA, SIZE).old_swapchain(chain.handle)).err(), Some(lost));
        gpu.run(|_| ()).unwrap();
    }
}

#[test]
fn the_driver_links_to_no_window_system() {
    let needed = succeed(tool("ldd", "libc-bin").arg(driver_library()));
    assert!(
        needed.contains("libc.so")
            && !["libxcb", "libX", "libwayland"].iter().any(|name| needed.contains(name)),
        "{needed}"
    );
}
