//! Works out a format's row of the table from its name, at compile time.

use super::{Astc, Channel, Compression, Format, FormatInfo, Numeric, Packing, S3tc, Scheme};

const ABSENT: Channel = Channel { shift: 0, bits: 0 };

const fn contains(name: &str, part: &str) -> bool {
    let (name, part) = (name.as_bytes(), part.as_bytes());
    let (mut start, mut matched) = (0, 0);
    while matched < part.len() && start + part.len() <= name.len() {
        (start, matched) =
            if name[start + matched] == part[matched] { (start, matched + 1) } else { (start + 1, 0) };
    }
    matched == part.len()
}

const fn numeric(name: &str) -> Numeric {
    let words = [
        ("E5B9", Numeric::SharedExponent),
        ("_UNORM", Numeric::Unorm),
        ("_SNORM", Numeric::Snorm),
        ("_USCALED", Numeric::Uscaled),
        ("_SSCALED", Numeric::Sscaled),
        ("_SRGB", Numeric::Srgb),
        ("_SFLOAT", Numeric::Sfloat),
        ("_UFLOAT", Numeric::Ufloat),
        ("_UINT", Numeric::Uint),
        ("_SINT", Numeric::Sint),
    ];
    let mut index = 0;
    while !contains(name, words[index].0) {
        index += 1;
    }
    words[index].1
}

/// The letter and width at `at` in a name, such as `G10`, and where the next one starts.
const fn component(name: &[u8], at: usize) -> Option<(u8, u8, usize)> {
    let at = if name[at] == b'_' { at + 1 } else { at };
    let (mut end, mut bits) = (at + 1, 0);
    while name[end].is_ascii_digit() {
        bits = 10 * bits + (name[end] - b'0');
        end += 1;
    }
    if bits == 0 || !name[at].is_ascii_uppercase() { None } else { Some((name[at], bits, end)) }
}

/// A format whose name lists its channels. They run upwards through memory, except that those of
/// one packed word run down from its top bit.
pub(super) const fn plain(name: &str, vulkan: i32) -> FormatInfo {
    let word = if contains(name, "PACK32") {
        32
    } else if contains(name, "PACK16") {
        16
    } else if contains(name, "PACK8") {
        8
    } else {
        0
    };
    let (mut channels, mut packing) = ([ABSENT; 4], Packing::Color);
    let (mut at, mut used) = (0, 0);
    while let Some((letter, bits, next)) = component(name.as_bytes(), at) {
        let shift = if word == 0 { used } else { used - used % word + word - used % word - bits };
        let channel = Channel { shift, bits };
        match letter {
            b'R' => channels[0] = channel,
            b'G' if channels[1].bits != 0 => (channels[3], packing) = (channel, Packing::Interleaved),
            b'G' => channels[1] = channel,
            b'B' => channels[2] = channel,
            b'A' => channels[3] = channel,
            b'D' => (channels[0], packing) = (channel, Packing::Depth),
            b'S' => (channels[0], packing) = (channel, Packing::Stencil),
            _ => {}
        }
        (at, used) = (next, used + bits);
    }
    let block = [if matches!(packing, Packing::Interleaved) { 2 } else { 1 }, 1];
    let mut components = 0;
    while components < 5 - block[0] && channels[components as usize].bits != 0 {
        components += 1;
    }
    FormatInfo { vulkan, packing, numeric: numeric(name), bytes: used / 8, block, components, channels }
}

const fn compound(name: &str, vulkan: i32, packing: Packing) -> FormatInfo {
    let components = if matches!(packing, Packing::Planar { .. }) { 3 } else { 1 };
    FormatInfo {
        vulkan,
        packing,
        numeric: numeric(name),
        bytes: 0,
        block: [1, 1],
        components,
        channels: [ABSENT; 4],
    }
}

pub(super) const fn depth_stencil(name: &str, vulkan: i32, depth: Format) -> FormatInfo {
    compound(name, vulkan, Packing::DepthStencil { depth })
}

pub(super) const fn planar(name: &str, vulkan: i32, luma: Format) -> FormatInfo {
    let planes = if contains(name, "2PLANE") { 2 } else { 3 };
    let subsampling = [!contains(name, "_444_") as u8, contains(name, "_420_") as u8];
    compound(name, vulkan, Packing::Planar { luma, planes, subsampling })
}

pub(super) const fn s3tc(name: &str, vulkan: i32, scheme: S3tc, expanded: Format) -> FormatInfo {
    let (bytes, components) = match scheme {
        S3tc::Bc1Opaque => (8, 3),
        S3tc::Bc1 => (8, 4),
        S3tc::Bc2 | S3tc::Bc3 => (16, 4),
    };
    let packing = Packing::Compressed { compression: Compression::S3tc(scheme), expanded };
    FormatInfo { bytes, block: [4, 4], components, ..compound(name, vulkan, packing) }
}

pub(super) const fn compressed(name: &str, vulkan: i32, scheme: Scheme, expanded: Format) -> FormatInfo {
    use Scheme::*;
    let bytes = if matches!(scheme, Bc4 | Etc2 | Etc2PunchThrough | EacR) { 8 } else { 16 };
    let components = match scheme {
        Bc4 | EacR => 1,
        Bc5 | EacRg => 2,
        Bc6Unsigned | Bc6Signed | Etc2 => 3,
        Bc7 | Etc2PunchThrough | Etc2Alpha | Astc(_) => 4,
    };
    let packing = Packing::Compressed { compression: Compression::Blocks(scheme), expanded };
    FormatInfo { bytes, block: [4, 4], components, ..compound(name, vulkan, packing) }
}

pub(super) const fn astc(name: &str, vulkan: i32, width: u8, height: u8) -> FormatInfo {
    let (block, srgb) = ([width, height], contains(name, "_SRGB"));
    let expanded = if srgb { Format::R8G8B8A8_SRGB } else { Format::R16G16B16A16_SFLOAT };
    FormatInfo { block, ..compressed(name, vulkan, Scheme::Astc(Astc { block, srgb }), expanded) }
}
