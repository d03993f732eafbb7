//! The records of images, image views and buffer views.

use super::Marked;
use crate::format::{Aspect, Format};
use crate::memory::Address;
use crate::record::{Packed, Record};

/// The largest width or height of an image.
pub const MAX_EXTENT: u32 = 16384;
/// The most layers of an array, and the largest extent of a 3D image.
pub const MAX_LAYERS: u32 = 2048;

crate::record! {
    /// An image. A disjoint one is followed by a [`PlaneAddress`] for each plane but the first.
    pub struct ImageRecord {
        /// Null until memory is bound.
        address: Address = 32,
        format: Format = Format::BITS,
        width: u32 = 15,
        height: u32 = 15,
        /// The depth of a volume, or else the array layers.
        depth_or_layers: u32 = 12,
        mip_levels: u32 = 4,
        samples: u32 = 3,
        /// Whether this is a 3D image, whose depth shrinks with each level.
        volume: bool = 1,
        disjoint: bool = 1,
    }
}

crate::record! {
    /// Where one plane of a disjoint image is bound.
    pub struct PlaneAddress {
        address: Address = 32,
    }
}

impl ImageRecord {
    /// The whole record of an image with no memory yet.
    pub fn packed(&self) -> Packed {
        let mut packed = Marked::<Self>::packed(self);
        if self.disjoint {
            let planes = [PlaneAddress { address: Address::NULL }; 2];
            packed.push_array("chroma_planes", &planes[..self.format.planes() - 1]);
        }
        packed
    }

    /// Where in the record at `record` a plane's address lies. Binding memory writes that word.
    pub fn address_of_plane(record: Address, plane: usize) -> Address {
        record.offset(if plane == 0 { 0 } else { Self::BYTES + (plane as u32 - 1) * PlaneAddress::BYTES })
    }
}

crate::field_enum! {
    /// Where a component comes from, as in `VkComponentSwizzle`.
    pub enum Swizzle { Identity, Zero, One, R, G, B, A, }
}

crate::record! {
    /// A view of an image. It has no type: the shader's instruction says how to address it.
    pub struct ImageViewRecord {
        image: Address = 32,
        format: Format = Format::BITS,
        /// The one that shaders see. An attachment has all of its format's aspects.
        aspect: Aspect = 3,
        swizzle_r: Swizzle = 3,
        swizzle_g: Swizzle = 3,
        swizzle_b: Swizzle = 3,
        swizzle_a: Swizzle = 3,
        base_mip_level: u32 = 4,
        level_count: u32 = 4,
        /// The layers of a volume are its slices, and a 3D view has all of them.
        base_array_layer: u32 = 11,
        layer_count: u32 = 12,
    }
}

impl ImageViewRecord {
    pub fn packed(&self) -> Packed {
        Marked::<Self>::packed(self)
    }
}

crate::record! {
    /// A texel buffer: the whole texels of `offset..offset + range` that lie in the buffer.
    pub struct BufferViewRecord {
        buffer: Address = 32,
        offset: u32 = 32,
        range: u32 = 32,
        format: Format = Format::BITS,
    }
}
