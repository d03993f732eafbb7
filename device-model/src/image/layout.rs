//! Where an image's texels lie. From the outside in: planes, levels, layers, samples, rows, blocks.
//!
//! Only planes are padded. The fields of a record are narrow enough that no size overflows a `u64`.

use super::ImageRecord;

/// The alignment of an image's memory, and of each plane in it.
pub const ALIGNMENT: u64 = 64;

/// One level of one plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    /// Bytes from the start of the memory that the plane is bound to.
    pub offset: u64,
    /// Width and height in texels, then layers or slices.
    pub extent: [u32; 3],
    /// Width and height in blocks.
    pub blocks: [u32; 2],
    pub row_pitch: u64,
    pub sample_pitch: u64,
    pub layer_pitch: u64,
}

impl Placement {
    pub const fn bytes(&self) -> u64 {
        self.layer_pitch * self.extent[2] as u64
    }
}

impl ImageRecord {
    /// The levels of a plane in order, from `offset` on.
    fn levels_from(&self, mut offset: u64, plane: usize) -> impl Iterator<Item = Placement> {
        let (format, shift) = (self.format.plane(plane), self.format.subsampling(plane));
        (0..32).map(move |level| {
            let shrink = |extent: u32| (extent >> level).max(1);
            let width = shrink(self.width).div_ceil(1 << shift[0]);
            let height = shrink(self.height).div_ceil(1 << shift[1]);
            let depth = if self.volume { shrink(self.depth_or_layers) } else { self.depth_or_layers };
            let blocks = match format.block() {
                [1, 1] => [width, height],
                [across, down] => [width.div_ceil(across), height.div_ceil(down)],
            };
            let row_pitch = u64::from(blocks[0]) * u64::from(format.bytes());
            let sample_pitch = row_pitch * u64::from(blocks[1]);
            let layer_pitch = sample_pitch * u64::from(self.samples);
            let extent = [width, height, depth];
            let placement = Placement { offset, extent, blocks, row_pitch, sample_pitch, layer_pitch };
            offset += placement.bytes();
            placement
        })
    }

    /// Bytes in one plane, which is what a disjoint image needs for it.
    pub fn plane_bytes(&self, plane: usize) -> u64 {
        self.levels_from(0, plane).take(self.mip_levels as usize).map(|level| level.bytes()).sum()
    }

    fn plane_offset(&self, plane: usize) -> u64 {
        let before = if self.disjoint { 0 } else { plane };
        (0..before).map(|plane| self.plane_bytes(plane).next_multiple_of(ALIGNMENT)).sum()
    }

    /// Bytes in an image that is not disjoint.
    pub fn bytes(&self) -> u64 {
        let last = self.format.planes() - 1;
        self.plane_offset(last) + self.plane_bytes(last)
    }

    /// The levels of a plane, in order.
    pub fn levels(&self, plane: usize) -> impl Iterator<Item = Placement> {
        self.levels_from(self.plane_offset(plane), plane).take(self.mip_levels as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::Format;
    use crate::record::{Field, Record};

    fn image(format: Format, [width, height, depth_or_layers]: [u32; 3], mip_levels: u32) -> ImageRecord {
        let blank = ImageRecord::unpack(&[0, format.encode(), 0]).unwrap();
        ImageRecord { width, height, depth_or_layers, mip_levels, samples: 1, ..blank }
    }

    #[test]
    fn levels_follow_each_other_in_whole_blocks() {
        let image = image(Format::BC1_RGB_UNORM_BLOCK, [10, 4, 2], 4);
        let found: Vec<_> = image.levels(0).map(|level| (level.offset, level.row_pitch)).collect();
        assert_eq!((found, image.bytes()), (vec![(0, 24), (48, 16), (80, 8), (96, 8)], 112));
    }

    #[test]
    fn planes_follow_each_other_unless_they_are_disjoint() {
        let joined = image(Format::G8_B8R8_2PLANE_420_UNORM, [10, 8, 1], 1);
        let chroma = |image: ImageRecord| image.levels(1).next().map(|level| (level.offset, level.bytes()));
        assert_eq!(chroma(joined), Some((128, 40)));
        assert_eq!(chroma(ImageRecord { disjoint: true, ..joined }), Some((0, 40)));
    }

    #[test]
    fn the_largest_record_has_a_size() {
        let largest =
            ImageRecord { samples: 7, ..image(Format::R32G32B32A32_UINT, [32767, 32767, 4095], 15) };
        assert!(largest.bytes() > 1 << 48);
    }
}
