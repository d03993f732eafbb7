//! ASTC, beside Arm's reference decoder, since lavapipe has none.

use std::fs;

use ash::vk::{self, ImageUsageFlags as Usage};
use vkseu_apps::gpu::ImageInfo;
use vkseu_apps::picture::Picture;
use vkseu_tests::{succeed, tool, vkseu};
use xxhash_rust::xxh3::xxh3_128;

/// In the order of Vulkan's formats.
const BLOCKS: [[u32; 2]; 14] = [
    [4, 4],
    [5, 4],
    [5, 5],
    [6, 5],
    [6, 6],
    [8, 5],
    [8, 6],
    [8, 8],
    [10, 5],
    [10, 6],
    [10, 8],
    [10, 10],
    [12, 10],
    [12, 12],
];
/// Blocks along each side of a texture.
const SIDE: u32 = 24;

/// Noise, which is mostly illegal. So most blocks are pushed towards small grids, or a single colour.
fn block(seed: [u32; 2]) -> u128 {
    let noise = xxh3_128(bytemuck::bytes_of(&seed));
    match seed[1] % 16 {
        0 => noise << 64 | 0xffff_ffff_ffff_fdfc,
        1 => noise << 12 | 0xdfc,
        2..10 => noise & !0x18c,
        _ => noise,
    }
}

fn reference(blocks: &[u128], block: [u32; 2], size: [u32; 2], srgb: bool) -> Picture {
    let folder = tempfile::tempdir().unwrap();
    let mut file = vec![0x13, 0xab, 0xa1, 0x5c, block[0] as u8, block[1] as u8, 1];
    [size[0], size[1], 1].iter().for_each(|extent| file.extend(&extent.to_le_bytes()[..3]));
    fs::write(folder.path().join("in.astc"), [&file, bytemuck::cast_slice(blocks)].concat()).unwrap();
    let mode = if srgb { "-ds" } else { "-dl" };
    succeed(tool("astcenc", "astcenc").current_dir(&folder).args([mode, "in.astc", "out.ktx", "-j", "1"]));
    // The texels end the file.
    let (file, [width, height]) = (fs::read(folder.path().join("out.ktx")).unwrap(), size);
    let pixels = file[file.len() - (4 * width * height) as usize..].as_chunks().0.to_vec();
    Picture { width, height, pixels }
}

#[test]
fn blocks_of_any_size_and_any_bits_are_decoded_as_the_reference_does() {
    let gpu = vkseu();
    for index in 0..2 * BLOCKS.len() as u32 {
        let format = vk::Format::from_raw(vk::Format::ASTC_4X4_UNORM_BLOCK.as_raw() + index as i32);
        let (extent, srgb) = (BLOCKS[index as usize / 2], index % 2 == 1);
        let size = extent.map(|texels| SIDE * texels - 1);
        let blocks = Vec::from_iter((0..SIDE * SIDE).map(|at| block([index, at])));
        let source = gpu.texture("source", ImageInfo::new(format, size, Usage::SAMPLED), &blocks).unwrap();
        let plain = if srgb { vk::Format::R8G8B8A8_SRGB } else { vk::Format::R8G8B8A8_UNORM };
        let target = gpu.image("target", ImageInfo::new(plain, size, Usage::SAMPLED)).unwrap();
        gpu.run(|recorder| recorder.blit((source, 0), (target, 0))).unwrap();
        let (found, expected) = (gpu.download(target).unwrap(), reference(&blocks, extent, size, srgb));
        let legal = expected.pixels.iter().filter(|&&pixel| pixel != [255, 0, 255, 255]).count();
        assert!(legal > expected.pixels.len() / 6, "{format:?} has {legal} legal texels");
        assert_eq!(found.difference(&expected, 1), 0.0, "{format:?}");
    }
}
