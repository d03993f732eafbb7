//! Formats: how texels lie in memory, what their bits mean, and what the device can do with them.

mod abilities;
mod astc;
mod codec;
mod compressed;
mod curves;
mod describe;
mod etc;
mod memory;
mod s3tc;
mod table;
#[cfg(test)]
mod tests;

pub use astc::Astc;
pub use codec::ChannelCodec;
pub(crate) use codec::one_nan;
pub(crate) use compressed::Block;
pub use compressed::Scheme;
#[cfg(test)]
pub(crate) use curves::srgb_to_linear;
pub(crate) use curves::{linear_to_srgb, polynomial};
pub(crate) use memory::is_row_of_words;
pub use s3tc::S3tc;
pub use table::Format;

use crate::record::Field;

/// What a channel's bits stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numeric {
    Unorm,
    Snorm,
    Uscaled,
    Sscaled,
    Uint,
    Sint,
    /// As `Unorm`, with the sRGB curve on all channels but alpha.
    Srgb,
    /// Floats of 16 or 32 bits.
    Sfloat,
    /// Floats of 10 or 11 bits with no sign.
    Ufloat,
    /// Three mantissas under one exponent.
    SharedExponent,
}

/// Where a channel lies in a little-endian texel. It never crosses a 32-bit word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channel {
    pub shift: u8,
    /// Zero if the format lacks the channel.
    pub bits: u8,
}

/// A way of compressing a block of texels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    /// Decoded a texel at a time.
    S3tc(S3tc),
    /// Decoded 4x4 texels at a time.
    Blocks(Scheme),
}

/// How a format's texels are arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// One colour after another.
    Color,
    /// A depth in the first channel.
    Depth,
    /// A stencil value in the first channel.
    Stencil,
    /// A plane of `depth` and one of `S8_UINT`.
    DepthStencil { depth: Format },
    /// Blocks that each expand to texels of `expanded`.
    Compressed { compression: Compression, expanded: Format },
    /// Pairs of texels that share their chroma. The second one's luma takes the place of alpha.
    Interleaved,
    /// A plane of `luma`, then one or two of chroma, whose extent is shifted right by `subsampling`.
    Planar { luma: Format, planes: u8, subsampling: [u8; 2] },
}

/// A format's row in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormatInfo {
    /// The `VkFormat` number.
    pub vulkan: i32,
    pub packing: Packing,
    /// Of the first plane, if there are several.
    pub numeric: Numeric,
    /// Bytes in a block; zero for a format of several planes, each of which has its own.
    pub bytes: u8,
    /// The width and height of a block in texels.
    pub block: [u8; 2],
    /// How many of red, green, blue and alpha it has. They are always the first ones.
    pub components: u8,
    /// Red, green, blue and alpha.
    pub channels: [Channel; 4],
}

crate::field_enum! {
    /// A part of an image, in the order of `VkImageAspectFlagBits`.
    pub enum Aspect { Color, Depth, Stencil, Plane0, Plane1, Plane2, }
}

impl Format {
    /// The width of a format in a record.
    pub const BITS: u32 = 8;

    #[inline(always)]
    pub fn info(self) -> &'static FormatInfo {
        &table::INFO[self as usize]
    }

    /// Bytes in a texel, or in a block of them.
    #[inline(always)]
    pub fn bytes(self) -> u32 {
        self.info().bytes.into()
    }

    /// The 32-bit words that a texel takes, the last perhaps in part.
    #[inline(always)]
    pub(crate) fn words(self) -> usize {
        self.bytes().div_ceil(4) as usize
    }

    /// The width and height of a block in texels.
    #[inline]
    pub fn block(self) -> [u32; 2] {
        self.info().block.map(u32::from)
    }

    /// Whether an image of either format has its texels in the same places.
    #[inline]
    pub(crate) fn is_laid_out_like(self, other: Self) -> bool {
        (self.bytes(), self.block()) == (other.bytes(), other.block())
    }

    /// Whether shaders see integers rather than floats.
    #[inline(always)]
    pub fn is_integer(self) -> bool {
        matches!(self.info().numeric, Numeric::Uint | Numeric::Sint)
    }

    /// Whether each texel stands alone, so that [`unpack`](Self::unpack) and
    /// [`pack`](Self::pack) apply.
    #[inline]
    pub fn is_plain(self) -> bool {
        matches!(self.info().packing, Packing::Color | Packing::Depth | Packing::Stencil)
    }

    pub fn is_compressed(self) -> bool {
        matches!(self.info().packing, Packing::Compressed { .. })
    }

    #[inline]
    pub fn is_astc(self) -> bool {
        (Self::ASTC_4X4_UNORM_BLOCK as u8..=Self::ASTC_12X12_SRGB_BLOCK as u8).contains(&(self as u8))
    }

    /// Whether the texels make sense only through a YCbCr conversion.
    pub fn is_ycbcr(self) -> bool {
        matches!(self.info().packing, Packing::Interleaved | Packing::Planar { .. })
    }

    pub fn has_depth(self) -> bool {
        matches!(self.info().packing, Packing::Depth | Packing::DepthStencil { .. })
    }

    pub fn has_stencil(self) -> bool {
        matches!(self.info().packing, Packing::Stencil | Packing::DepthStencil { .. })
    }

    /// Planes in memory. Depth and stencil each have their own.
    #[inline]
    pub fn planes(self) -> usize {
        match self.info().packing {
            Packing::DepthStencil { .. } => 2,
            Packing::Planar { planes, .. } => planes.into(),
            _ => 1,
        }
    }

    /// The plane that holds `aspect`. An aspect that the format lacks gets the nearest one.
    #[inline]
    pub fn plane_of(self, aspect: Aspect) -> usize {
        let plane = match aspect {
            Aspect::Color | Aspect::Depth | Aspect::Plane0 => 0,
            Aspect::Stencil | Aspect::Plane1 => 1,
            Aspect::Plane2 => 2,
        };
        plane.min(self.planes() - 1)
    }

    /// The format of one plane.
    #[inline]
    pub fn plane(self, plane: usize) -> Self {
        match self.info().packing {
            Packing::DepthStencil { depth } if plane == 0 => depth,
            Packing::DepthStencil { .. } => Self::S8_UINT,
            Packing::Planar { luma, planes: 2, .. } if plane != 0 => match luma {
                Self::R8_UNORM => Self::R8G8_UNORM,
                Self::R10X6_UNORM_PACK16 => Self::R10X6G10X6_UNORM_2PACK16,
                Self::R12X4_UNORM_PACK16 => Self::R12X4G12X4_UNORM_2PACK16,
                _ => Self::R16G16_UNORM,
            },
            Packing::Planar { luma, .. } => luma,
            _ => self,
        }
    }

    /// How far a plane's width and height are shifted right.
    #[inline]
    pub fn subsampling(self, plane: usize) -> [u8; 2] {
        match self.info().packing {
            Packing::Planar { subsampling, .. } if plane != 0 => subsampling,
            _ => [0; 2],
        }
    }
}

/// Code zero is reserved, so that a zeroed record is never a valid one. So are ASTC's codes, which
/// only the marked record of an image or a view can hold.
impl Field for Format {
    #[inline]
    fn encode(self) -> u32 {
        self as u32 + 1
    }

    #[inline]
    fn decode(code: u32, _bits: u32) -> Option<Self> {
        Self::ALL.get(code.wrapping_sub(1) as usize).copied().filter(|format| !format.is_astc())
    }
}

impl Field for Option<Format> {
    #[inline]
    fn encode(self) -> u32 {
        self.map_or(0, Field::encode)
    }

    #[inline]
    fn decode(code: u32, bits: u32) -> Option<Self> {
        if code == 0 { Some(None) } else { <Format as Field>::decode(code, bits).map(Some) }
    }
}
