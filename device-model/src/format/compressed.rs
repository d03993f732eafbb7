//! The compressed formats that are expanded 4x4 texels at a time.

use std::array::from_fn;

use bytemuck::cast;

use super::{Astc, etc};

/// Every compression but [`S3tc`](super::S3tc).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Bc4,
    Bc5,
    Bc6Unsigned,
    Bc6Signed,
    Bc7,
    Etc2,
    Etc2PunchThrough,
    Etc2Alpha,
    EacR,
    EacRg,
    Astc(Astc),
}

/// A tile of 4x4 texels, row by row, each as two words of the format that it expands to.
pub(crate) type Block = [[u32; 2]; 16];

impl Scheme {
    /// Any bytes give some texels. A scheme with blocks of eight bytes ignores the rest. Only ASTC
    /// has blocks of several tiles, which `tile` numbers as in a block of 4x4 of them.
    pub(crate) fn expand(self, bytes: &[u8; 16], signed: bool, tile: u32) -> Block {
        let [first, second] = cast::<_, [u64; 2]>(*bytes).map(u64::from_be);
        let words = match self {
            Self::Bc4 => ramp(bytes, signed),
            Self::Bc5 => side_by_side(ramp(bytes, signed), ramp(&bytes[8..], signed), 16),
            Self::Bc6Unsigned | Self::Bc6Signed => return halves(bytes, self == Self::Bc6Signed),
            Self::Astc(astc) => return astc.expand(bytes, [tile % 4 * 4, tile / 4 * 4]),
            Self::Bc7 => bc7(bytes),
            Self::Etc2 => etc::colors(first, false),
            Self::Etc2PunchThrough => etc::colors(first, true),
            Self::Etc2Alpha => {
                side_by_side(etc::colors(second, false).map(|texel| texel & 0xff_ffff), etc::alpha(first), 24)
            }
            Self::EacR => etc::channel(first, signed),
            Self::EacRg => side_by_side(etc::channel(first, signed), etc::channel(second, signed), 16),
        };
        words.map(|word| [word, 0])
    }
}

fn side_by_side(low: [u32; 16], high: [u32; 16], shift: u32) -> [u32; 16] {
    from_fn(|texel| low[texel] | high[texel] << shift)
}

fn bc7(bytes: &[u8]) -> [u32; 16] {
    let mut texels = [0; 64];
    bcdec_rs::bc7(bytes, &mut texels, 16);
    cast(texels)
}

/// A channel of BC4 or BC5, whose steps are finer than eight bits.
fn ramp(bytes: &[u8], signed: bool) -> [u32; 16] {
    let mut values = [0.0; 16];
    bcdec_rs::bc4_float(bytes, &mut values, 4, signed);
    let largest = if signed { 32767.0 } else { 65535.0 };
    values.map(|value| (value * largest + 0.5f32.copysign(value)) as i32 as u32 & 0xffff)
}

fn halves(bytes: &[u8], signed: bool) -> Block {
    let mut values = [0; 48];
    bcdec_rs::bc6h_half(bytes, &mut values, 12, signed);
    cast::<_, [[u16; 3]; 16]>(values).map(|[red, green, blue]| cast([red, green, blue, 0]))
}
