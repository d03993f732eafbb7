//! An X server, and a client of it that makes windows and looks at them.

use std::ffi::CString;

use vkseu_apps::picture::Picture;
use vkseu_tests::Display;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt, ImageFormat, WindowClass};
use x11rb::xcb_ffi::XCBConnection;

pub struct Desktop {
    pub connection: XCBConnection,
    pub server: Display,
}

impl Desktop {
    pub fn start(options: &[&str]) -> Self {
        let server = Display::with(options);
        let (connection, _) = XCBConnection::connect(Some(&CString::new(&*server.name).unwrap())).unwrap();
        Self { connection, server }
    }

    fn root(&self) -> u32 {
        self.connection.setup().roots[0].root
    }

    /// A window in the corner. It has no background, so it keeps the pixels of one that covered it.
    pub fn window(&self, [width, height]: [u32; 2]) -> u32 {
        let (id, class) = (self.connection.generate_id().unwrap(), WindowClass::INPUT_OUTPUT);
        let (width, height, plain) = (width as u16, height as u16, Default::default());
        self.connection.create_window(0, id, self.root(), 0, 0, width, height, 0, class, 0, &plain).unwrap();
        self.connection.map_window(id).unwrap().check().unwrap();
        id
    }

    pub fn windows(&self) -> Vec<u32> {
        self.connection.query_tree(self.root()).unwrap().reply().unwrap().children
    }

    pub fn resize(&self, window: u32, [width, height]: [u32; 2]) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        self.connection.configure_window(window, &size).unwrap().check().unwrap();
    }

    /// The top left corner of the screen.
    pub fn screenshot(&self, [width, height]: [u32; 2]) -> Picture {
        let request = self.connection.get_image(
            ImageFormat::Z_PIXMAP,
            self.root(),
            0,
            0,
            width as u16,
            height as u16,
            !0,
        );
        let bytes = request.unwrap().reply().unwrap().data;
        Picture {
            width,
            height,
            pixels: bytes.as_chunks().0.iter().map(|&[b, g, r, _]| [r, g, b, 255]).collect(),
        }
    }
}
