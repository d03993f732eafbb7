//! Images and their views: the records, where texels lie, and the way from a record to them.

mod astc;
mod layout;
mod records;
#[cfg(test)]
pub(crate) mod rig;
mod rows;
mod surface;

pub(crate) use astc::Marked;
pub use layout::{ALIGNMENT, Placement};
pub use records::{
    BufferViewRecord, ImageRecord, ImageViewRecord, MAX_EXTENT, MAX_LAYERS, PlaneAddress, Swizzle,
};
pub use rows::Rows;
pub use surface::{Image, Region, Surface};
