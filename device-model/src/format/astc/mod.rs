//! ASTC's LDR profile, as the Khronos Data Format Specification defines it.
//!
//! Any bits give some texels: a reserved or an HDR encoding gives the error colour.

mod endpoints;
mod partition;
mod sequence;
mod weights;

use std::array::from_fn;

use super::Block;
use endpoints::Endpoints;
use partition::Partitioning;
use sequence::Range;
use weights::{Grid, Weights};

/// Red, green, blue and alpha, out of 65,535.
type Texel = [u32; 4];

const MAGENTA: Texel = [0xffff, 0, 0xffff, 0xffff];
/// The most integers that the endpoints of a block can have.
const MAX_COLOR_VALUES: usize = 18;

/// The `count` bits from bit `first` up.
fn field(bits: impl Into<u128>, first: u32, count: u32) -> u32 {
    (bits.into() >> first) as u32 & ((1 << count) - 1)
}

/// One of the ASTC formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Astc {
    /// The width and height of a block in texels.
    pub block: [u8; 2],
    pub srgb: bool,
}

impl Astc {
    /// The 4x4 texels of a block from `corner` on. Those beyond the block repeat its last ones.
    pub(super) fn expand(self, bytes: &[u8; 16], corner: [u32; 2]) -> Block {
        let (bits, size) = (u128::from_le_bytes(*bytes), self.block.map(u32::from));
        if field(bits, 0, 9) == 0x1fc {
            return [self.words(void_extent(bits).unwrap_or(MAGENTA)); 16];
        }
        let decoded = Decoded::of(bits, size);
        from_fn(|texel| {
            let within = [texel as u32 % 4, texel as u32 / 4];
            let at = from_fn(|axis| (corner[axis] + within[axis]).min(size[axis] - 1));
            self.words(decoded.as_ref().and_then(|block| block.texel(at, self.srgb)).unwrap_or(MAGENTA))
        })
    }

    /// An sRGB texel keeps the top byte of each channel, and any other becomes four halves.
    fn words(self, texel: Texel) -> [u32; 2] {
        match self.srgb {
            true => [u32::from_le_bytes(texel.map(|channel| (channel >> 8) as u8)), 0],
            false => bytemuck::cast(texel.map(truncated_half)),
        }
    }
}

/// The half at or below `channel / 65536`, except that the greatest channel stands for one.
fn truncated_half(channel: u32) -> u16 {
    match channel {
        0xffff => 0x3c00,
        0..4 => (channel << 8) as u16,
        _ => ((channel.ilog2() - 1) << 10 | (channel << 10 >> channel.ilog2()) & 0x3ff) as u16,
    }
}

/// The colour of a block that has only one.
fn void_extent(bits: u128) -> Option<Texel> {
    let [left, right, top, bottom] = [12, 25, 38, 51].map(|first| field(bits, first, 13));
    let is_extent_valid = left & right & top & bottom == 0x1fff || left < right && top < bottom;
    let is_ldr = field(bits, 9, 3) == 0b110;
    (is_ldr && is_extent_valid).then(|| [64, 80, 96, 112].map(|first| field(bits, first, 16)))
}

struct Decoded {
    weights: Weights,
    /// The channel that takes its weight from the second plane.
    second_plane: Option<usize>,
    partitioning: Partitioning,
    /// Of each partition, unless they are HDR.
    endpoints: [Option<Endpoints>; 4],
}

impl Decoded {
    /// Nothing if the encoding is illegal.
    fn of(bits: u128, size: [u32; 2]) -> Option<Self> {
        let (grid, partitions) = (Grid::of(field(bits, 0, 11), size)?, field(bits, 11, 2) + 1);
        if grid.planes == 2 && partitions == 4 {
            return None;
        }
        // The weights fill the block from its top. Below them lie the fields that do not fit the start.
        let mut end = 128 - grid.bits();
        let (start, modes) = match (partitions, field(bits, 23, 2)) {
            (1, _) => (17, [field(bits, 13, 4); 4]),
            (_, 0) => (29, [field(bits, 25, 4); 4]),
            (_, class) => {
                end -= 3 * partitions - 4;
                let all = field(bits, 25, 4) | field(bits, end, 3 * partitions - 4) << 4;
                let mode = |n| (class - 1 + field(all, n, 1)) << 2 | field(all, partitions + 2 * n, 2);
                (29, [0, 1, 2, 3].map(mode))
            }
        };
        end -= 2 * (grid.planes - 1);
        let second_plane = (grid.planes == 2).then(|| field(bits, end, 2) as usize);

        let (modes, room) = (&modes[..partitions as usize], end.checked_sub(start)?);
        let mut values = [0; MAX_COLOR_VALUES];
        let values = values.get_mut(..modes.iter().map(|&mode| endpoints::value_count(mode)).sum())?;
        let range = Range::for_colors(values.len() as u32, room)?;
        range.read(bits >> start, values);
        values.iter_mut().for_each(|value| *value = range.color(*value));
        let (mut rest, mut endpoints) = (&*values, [None; 4]);
        for (pair, &mode) in endpoints.iter_mut().zip(modes) {
            *pair = endpoints::decode(mode, rest.split_off(..endpoints::value_count(mode))?);
        }
        let partitioning = Partitioning::new(field(bits, 13, 10), partitions, size);
        Some(Self { weights: grid.read(bits, size), second_plane, partitioning, endpoints })
    }

    fn texel(&self, at: [u32; 2], srgb: bool) -> Option<Texel> {
        let endpoints = self.endpoints[self.partitioning.of(at)]?;
        let first = self.weights.at(at, 0);
        Some(from_fn(|channel| {
            let weight = if self.second_plane == Some(channel) { self.weights.at(at, 1) } else { first };
            let [from, to] =
                endpoints.map(|color| color[channel] << 8 | if srgb { 0x80 } else { color[channel] });
            (from * (64 - weight) + to * weight + 32) / 64
        }))
    }
}
