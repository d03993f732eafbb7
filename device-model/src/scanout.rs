//! Reading a presented image out to a display.

use crate::{Fault, command::Context};

/// A presented image as 8-bit RGBA rows with no gaps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub width: u32,
    pub height: u32,
    pub rgba: Vec<u8>,
}

#[derive(Debug)]
pub enum Scanout {}

impl Scanout {
    /// Shows the image, and also returns it if `capture` is set.
    pub fn execute(&self, _: &mut Context<'_>, _capture: bool) -> Result<Option<Frame>, Fault> {
        match *self {}
    }
}
