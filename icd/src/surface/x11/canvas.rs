//! Getting pixels into a window: through shared memory, or else through the socket.

use std::sync::Arc;

use ash::vk;
use memmap2::MmapMut;
use parking_lot::Mutex;
use vkseu_device::scanout::{Pixel, Screen};
use x11rb::connection::{Connection, RequestConnection};
use x11rb::cookie::VoidCookie;
use x11rb::protocol::shm::{self, ConnectionExt as _};
use x11rb::protocol::xproto::{ConnectionExt as _, CreateGCAux, ImageFormat};

use super::{Channels, Window, XResult, or_lost};
use crate::api::{Error, Result};

/// The bytes of a long `PutImage` request that are not pixels.
const REQUEST_HEADER: usize = 28;

/// One frame's pixels, and the window that they go to.
pub struct Canvas {
    window: Arc<Window>,
    size: [u16; 2],
    depth: u8,
    channels: Channels,
    context: u32,
    pixels: Mutex<MmapMut>,
    /// The server's name for the pixels, if it has them mapped too.
    segment: Option<u32>,
}

/// Memory that the server has mapped too. One on another machine, or without MIT-SHM 1.2, cannot.
fn shared_memory(Window { connection, .. }: &Window, bytes: usize) -> Option<(MmapMut, u32)> {
    connection.extension_information(shm::X11_EXTENSION_NAME).ok()??;
    let version = connection.shm_query_version().ok()?.reply().ok()?;
    if (version.major_version, version.minor_version) < (1, 2) {
        return None;
    }
    let (file, pixels) = crate::surface::shared_memory(bytes)?;
    let segment = connection.generate_id().ok()?;
    connection.shm_attach_fd(segment, file, true).ok()?.check().ok()?;
    Some((pixels, segment))
}

impl Canvas {
    /// The sides of `size` are those of an image, which fit 15 bits.
    pub fn new(window: Arc<Window>, size: vk::Extent2D) -> Result<Self> {
        let Some(channels) = window.channels()? else {
            let cause = "the window's visual does not have 8 or 10 bits each of red, green and blue";
            return Err(Error::explained(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        };
        let Window { connection, id } = &*window;
        let bytes = size_of::<Pixel>() * size.width as usize * size.height as usize;
        let private = MmapMut::map_anon(bytes).map_err(|_| vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
        let (depth, context) = or_lost(|| {
            let (depth, context) = (connection.get_geometry(*id)?.reply()?.depth, connection.generate_id()?);
            connection.create_gc(context, *id, &CreateGCAux::new().graphics_exposures(0))?.check()?;
            Ok((depth, context))
        })?;
        let (shared, segment) = shared_memory(&window, bytes).unzip();
        let (size, pixels) = ([size.width as u16, size.height as u16], Mutex::new(shared.unwrap_or(private)));
        Ok(Self { window, size, depth, channels, context, pixels, segment })
    }

    /// Returns once the server has taken the pixels.
    fn put(&self, pixels: &[u8]) -> XResult {
        let (&Window { ref connection, id }, &Self { size: [width, height], depth, context, .. }) =
            (&*self.window, self);
        let format = ImageFormat::Z_PIXMAP;
        if let Some(segment) = self.segment {
            let format = format.into();
            let request = connection.shm_put_image(
                id, context, width, height, 0, 0, width, height, 0, 0, depth, format, false, segment, 0,
            );
            return Ok(request?.check()?);
        }
        let pitch = size_of::<Pixel>() * usize::from(width);
        let rows = (connection.maximum_request_bytes().saturating_sub(REQUEST_HEADER) / pitch).max(1);
        for (top, band) in (0_usize..).step_by(rows).zip(pixels.chunks(rows * pitch)) {
            let (top, height) = (top as i16, (band.len() / pitch) as u16);
            connection.put_image(format, id, context, width, height, 0, top, 0, depth, band)?.check()?;
        }
        Ok(())
    }
}

impl Screen for Canvas {
    fn show(&self, draw: &mut dyn FnMut(&mut [Pixel])) {
        let mut pixels = self.pixels.lock();
        draw(pixels.as_chunks_mut().0);
        self.channels.convert(pixels.as_chunks_mut().0);
        // The application learns of a lost window when it next acquires or presents.
        let _ = self.put(&pixels);
    }
}

impl Drop for Canvas {
    fn drop(&mut self) {
        let connection = &self.window.connection;
        let detached = self.segment.map(|segment| connection.shm_detach(segment));
        detached
            .into_iter()
            .chain([connection.free_gc(self.context)])
            .flatten()
            .for_each(VoidCookie::ignore_error);
        let _ = connection.flush();
    }
}
