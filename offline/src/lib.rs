//! Vulkan SC's offline pipelines. `vkseu pcc` reads [`json`] and writes a [`cache`], which the
//! driver reads. Nothing here touches a file.

#![forbid(unsafe_code)]

pub mod cache;
mod compile;
pub mod json;

use std::fmt;

pub use compile::{compile, source_maps};

/// Khronos has given this project no vendor ID, and this is neither a PCI vendor's nor one of theirs.
pub const VENDOR_ID: u32 = 0;
pub const DEVICE_ID: u32 = 0x05e0;

/// What an application asks for a pipeline by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identifier(pub [u8; 16]);

impl fmt::Display for Identifier {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:032x}", u128::from_be_bytes(self.0))
    }
}
