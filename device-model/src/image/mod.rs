//! Images and their views: the records, where texels lie, and the way from a record to them.

mod layout;
mod records;
mod surface;

pub use layout::{ALIGNMENT, Placement};
pub use records::{
    BufferViewRecord, ImageRecord, ImageViewRecord, MAX_EXTENT, MAX_LAYERS, PlaneAddress, Swizzle,
};
pub use surface::{Image, Region, Surface};
