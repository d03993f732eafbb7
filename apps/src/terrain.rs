//! An invented relief map that tiles.

use anyhow::Result;
use ash::vk;

use crate::gpu::{Gpu, Heap, Image, ImageInfo};
use crate::picture::Picture;

const SIDE: u32 = 256;
const SEA_LEVEL: f32 = 0.44;
/// Heights, and the colours between which the map blends.
const TINTS: [(f32, [f32; 3]); 7] = [
    (0.0, [6.0, 22.0, 66.0]),
    (SEA_LEVEL - 0.005, [24.0, 84.0, 140.0]),
    (SEA_LEVEL + 0.005, [44.0, 104.0, 62.0]),
    (0.56, [96.0, 128.0, 60.0]),
    (0.66, [150.0, 128.0, 72.0]),
    (0.76, [126.0, 86.0, 58.0]),
    (1.0, [230.0, 226.0, 220.0]),
];

/// The map, in the safe heap since it is never written again.
pub fn texture(gpu: &Gpu, name: &str) -> Result<Image> {
    let info = ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [SIDE; 2], vk::ImageUsageFlags::SAMPLED);
    gpu.texture(name, ImageInfo { heap: Heap::Safe, ..info.mipmapped() }, &map().pixels)
}

fn map() -> Picture {
    let heights: Vec<f32> = (0..SIDE * SIDE).map(|index| height(index % SIDE, index / SIDE)).collect();
    let at = |x: u32, y: u32| heights[(y % SIDE * SIDE + x % SIDE) as usize];
    Picture::from_fn([SIDE; 2], |x, y| {
        let height = at(x, y);
        let light = 1.0 + 9.0 * (at(x + 1, y + 1).max(SEA_LEVEL) - height.max(SEA_LEVEL));
        let above = TINTS.iter().position(|&(level, _)| level > height).unwrap_or(TINTS.len() - 1);
        let ((low, from), (high, to)) = (TINTS[above - 1], TINTS[above]);
        let channel =
            |index: usize| (light * mix(from[index], to[index], (height - low) / (high - low))) as u8;
        [channel(0), channel(1), channel(2), 255]
    })
}

fn mix(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}

/// Octaves of smooth noise, each half as wide and as tall as the last.
fn height(x: u32, y: u32) -> f32 {
    (0..5).map(|octave| noise(x, y, 64 >> octave) / (2 << octave) as f32).sum::<f32>() + 0.015
}

fn noise(x: u32, y: u32, spacing: u32) -> f32 {
    let knot = |right: u32, down: u32| {
        let [column, row] = [x / spacing + right, y / spacing + down].map(|knot| knot % (SIDE / spacing));
        let mixed = (column << 20 | row << 10 | spacing).wrapping_mul(0x9e37_79b9);
        ((mixed ^ mixed >> 14).wrapping_mul(0x2c1b_3c6d) >> 16) as f32 / 65536.0
    };
    let [u, v] = [x, y].map(|at| (at % spacing) as f32 / spacing as f32).map(|t| t * t * (3.0 - 2.0 * t));
    mix(mix(knot(0, 0), knot(1, 0), u), mix(knot(0, 1), knot(1, 1), u), v)
}
