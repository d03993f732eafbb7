//! X11 windows. libxcb is loaded when the first one is used, so the driver runs without it.

mod canvas;
mod visual;

use std::ffi::{CStr, c_void};
use std::fmt::Display;

use ash::vk;
pub use canvas::Canvas;
pub use visual::Channels;
use x11rb::connection::Connection;
use x11rb::errors::ReplyOrIdError;
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt as _, CreateWindowAux, PropMode, WindowClass};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::xcb_ffi::{XCBConnection, load_libxcb};

use crate::api::{App, Error, Result};

type XResult<T = ()> = std::result::Result<T, ReplyOrIdError>;

/// Whatever the server refuses, the window or the connection has gone.
fn or_lost<T>(requests: impl FnOnce() -> XResult<T>) -> Result<T> {
    requests().map_err(|_| vk::Result::ERROR_SURFACE_LOST_KHR.into())
}

fn unusable(cause: impl Display) -> Error {
    Error::explained(vk::Result::ERROR_OUT_OF_HOST_MEMORY, format_args!("cannot use X11: {cause}"))
}

/// # Safety
/// `raw` is an `xcb_connection_t` that outlives the result.
pub unsafe fn borrow_xcb(raw: *mut c_void) -> Result<XCBConnection> {
    load_libxcb().map_err(unusable)?;
    if raw.is_null() {
        return Err(Error::invalid("the X connection is null"));
    }
    // SAFETY: the caller's promise. libxcb gives no set-up for a connection that has failed.
    unsafe {
        let library = libloading::Library::new("libxcb.so.1").map_err(unusable)?;
        let has_error = library.get::<unsafe extern "C" fn(*mut c_void) -> i32>(b"xcb_connection_has_error");
        if has_error.map_err(unusable)?(raw) != 0 {
            return Err(unusable("the connection to the server is broken"));
        }
        XCBConnection::from_raw_xcb_connection(raw, false).map_err(unusable)
    }
}

/// # Safety
/// `display` is an Xlib `Display` that outlives the result.
pub unsafe fn borrow_xlib(display: *mut c_void) -> Result<XCBConnection> {
    if display.is_null() {
        return Err(Error::invalid("the X display is null"));
    }
    // SAFETY: the function has this type, and the connection is the display's and not the library's.
    unsafe {
        let library = libloading::Library::new("libX11-xcb.so.1").map_err(unusable)?;
        let connection_of =
            library.get::<unsafe extern "C" fn(*mut c_void) -> *mut c_void>(b"XGetXCBConnection");
        borrow_xcb(connection_of.map_err(unusable)?(display))
    }
}

pub struct Window {
    connection: XCBConnection,
    id: u32,
}

impl Window {
    pub fn of_xcb(info: &App<vk::XcbSurfaceCreateInfoKHR>) -> Result<Self> {
        // SAFETY: the application keeps its connection for as long as the surface.
        Ok(Self { connection: unsafe { borrow_xcb(info.connection) }?, id: info.window })
    }

    pub fn of_xlib(info: &App<vk::XlibSurfaceCreateInfoKHR>) -> Result<Self> {
        // SAFETY: the application keeps its display for as long as the surface.
        Ok(Self { connection: unsafe { borrow_xlib(info.dpy) }?, id: info.window as u32 })
    }

    /// A window of the driver's own, if `DISPLAY` names a server. It goes with its connection.
    pub fn open(title: &CStr, size: vk::Extent2D) -> Option<Self> {
        std::env::var_os("DISPLAY").filter(|name| !name.is_empty())?;
        load_libxcb().ok()?;
        let (connection, screen) = XCBConnection::connect(None).ok()?;
        let id = or_lost(|| {
            let (id, screen) = (connection.generate_id()?, &connection.setup().roots[screen]);
            let (width, height) = (size.width as u16, size.height as u16);
            let black = CreateWindowAux::new().background_pixel(screen.black_pixel);
            let class = WindowClass::INPUT_OUTPUT;
            connection.create_window(0, id, screen.root, 0, 0, width, height, 0, class, 0, &black)?;
            let (name, text) = (AtomEnum::WM_NAME, AtomEnum::STRING);
            connection.change_property8(PropMode::REPLACE, id, name, text, title.to_bytes())?;
            connection.map_window(id)?.check()?;
            Ok(id)
        });
        Some(Self { id: id.ok()?, connection })
    }

    pub fn size(&self) -> Result<vk::Extent2D> {
        let geometry = or_lost(|| Ok(self.connection.get_geometry(self.id)?.reply()?))?;
        Ok(vk::Extent2D { width: geometry.width.into(), height: geometry.height.into() })
    }

    /// Nothing if frames cannot be shown in the window's visual.
    pub fn channels(&self) -> Result<Option<Channels>> {
        let attributes = or_lost(|| Ok(self.connection.get_window_attributes(self.id)?.reply()?))?;
        Ok(Channels::of(self.connection.setup(), attributes.visual))
    }
}
