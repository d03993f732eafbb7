//! An X11 window. libxcb is loaded only when one is opened.

use anyhow::{Context, Result};
use ash::vk;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    AtomEnum, ConnectionExt as _, CreateWindowAux, EventMask, PropMode, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::xcb_ffi::{XCBConnection, load_libxcb};

pub struct Window {
    connection: XCBConnection,
    id: u32,
}

/// What the user has done to the window.
#[derive(Default)]
pub struct Changes {
    pub resized: bool,
    pub closed: bool,
}

impl Window {
    pub fn open(title: &str, [width, height]: [u32; 2]) -> Result<Self> {
        load_libxcb().context("a window needs the package libxcb1")?;
        let (connection, screen) =
            XCBConnection::connect(None).context("cannot reach the X server of DISPLAY")?;
        let (id, root) = (connection.generate_id()?, connection.setup().roots[screen].root);
        let events = CreateWindowAux::new().event_mask(EventMask::STRUCTURE_NOTIFY);
        let (width, height) = (width.try_into()?, height.try_into()?);
        connection.create_window(
            0,
            id,
            root,
            0,
            0,
            width,
            height,
            0,
            WindowClass::INPUT_OUTPUT,
            0,
            &events,
        )?;
        connection.change_property8(
            PropMode::REPLACE,
            id,
            AtomEnum::WM_NAME,
            AtomEnum::STRING,
            title.as_bytes(),
        )?;
        let atom = |name: &[u8]| -> Result<u32> { Ok(connection.intern_atom(false, name)?.reply()?.atom) };
        let (protocols, delete) = (atom(b"WM_PROTOCOLS")?, atom(b"WM_DELETE_WINDOW")?);
        connection.change_property32(PropMode::REPLACE, id, protocols, AtomEnum::ATOM, &[delete])?;
        connection.map_window(id)?.check()?;
        Ok(Self { connection, id })
    }

    pub fn surface_info(&self) -> vk::XcbSurfaceCreateInfoKHR<'_> {
        vk::XcbSurfaceCreateInfoKHR::default()
            .connection(self.connection.get_raw_xcb_connection())
            .window(self.id)
    }

    pub fn poll(&self) -> Result<Changes> {
        let mut changes = Changes::default();
        while let Some(event) = self.connection.poll_for_event()? {
            changes.resized |= matches!(event, Event::ConfigureNotify(_));
            // Deletion is the only message that the window asked for.
            changes.closed |= matches!(event, Event::ClientMessage(_) | Event::DestroyNotify(_));
        }
        Ok(changes)
    }
}
