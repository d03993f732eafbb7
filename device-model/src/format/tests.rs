use proptest::prelude::*;

use super::*;
use crate::simd::{Portable, Vector};

fn floats(format: Format, words: [u32; 4]) -> [f32; 4] {
    format.unpack_one(words).map(f32::from_bits)
}

fn first_word(format: Format, values: [f32; 4]) -> u32 {
    format.pack_one(values.map(f32::to_bits))[0]
}

fn s3tc_texel(scheme: S3tc, block: [u8; 16], texel: usize) -> [u8; 4] {
    let [a, b, c, d] = bytemuck::cast::<_, [u32; 4]>(block).map(Portable::splat);
    scheme.decode([a, b], || [c, d], Portable::splat(texel as u32)).to_array()[0].to_le_bytes()
}

#[test]
fn every_format_survives_its_code_and_its_vulkan_number() {
    for &format in Format::ALL {
        assert!(format.encode() < 1 << Format::BITS);
        assert_eq!(Format::decode(format.encode(), Format::BITS), Some(format).filter(|_| !format.is_astc()));
        assert_eq!(Format::from_vulkan(format.info().vulkan), Some(format));
        assert!((0..format.planes()).all(|plane| format.plane(plane).bytes() != 0), "{format:?}");
    }
    assert_eq!(Format::decode(0, Format::BITS), None);
}

#[test]
fn packed_channels_run_down_from_the_top_bit_and_others_upwards() {
    let red = [1.0, 0.0, 0.0, 0.0];
    assert_eq!(first_word(Format::R5G6B5_UNORM_PACK16, red), 0xf800);
    assert_eq!(first_word(Format::A2B10G10R10_UNORM_PACK32, red), 0x3ff);
    assert_eq!(first_word(Format::B8G8R8A8_UNORM, red), 0xff_0000);
    assert_eq!(first_word(Format::X8_D24_UNORM_PACK32, red), 0xff_ffff);
    assert_eq!(first_word(Format::R10X6G10X6_UNORM_2PACK16, [0.0, 1.0, 0.0, 0.0]), 0xffc0_0000);
}

#[test]
fn values_out_of_range_saturate() {
    assert_eq!(first_word(Format::R8G8B8A8_SNORM, [-9.0, 9.0, f32::NAN, 0.5]), 0x4000_7f81);
    assert_eq!(Format::R8G8_SINT.pack_one([-999i32 as u32, 999, 0, 0])[0], 0x7f80);
    let small = Format::B10G11R11_UFLOAT_PACK32;
    let word = first_word(small, [-1.0, 1e9, f32::INFINITY, 0.0]);
    assert_eq!(floats(small, [word; 4]), [0.0, 65024.0, f32::INFINITY, 1.0]);
}

#[test]
fn a_shared_exponent_follows_the_largest_channel() {
    let format = Format::E5B9G9R9_UFLOAT_PACK32;
    let word = first_word(format, [511.75, 3.0, 0.4, 0.0]);
    assert_eq!(floats(format, [word; 4]), [512.0, 4.0, 0.0, 1.0]);
}

#[test]
fn srgb_follows_its_curve_and_every_byte_survives_it() {
    for byte in 0..=255 {
        let value = f64::from(byte) / 255.0;
        let exact = if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
        let linear = floats(Format::R8_SRGB, [byte; 4]);
        assert!((f64::from(linear[0]) - exact).abs() < 4e-6, "{byte}");
        assert_eq!(first_word(Format::R8_SRGB, linear), byte);
    }
    assert_eq!(srgb_to_linear(Portable::splat_f(1.0)).to_array()[0], 1f32.to_bits());
}

#[test]
fn blocks_expand_to_their_endpoints() {
    let block = |first: u64| u128::from(first).to_le_bytes();
    let bc1 = [0, 1].map(|texel| s3tc_texel(S3tc::Bc1, block(0x0000_0004_001f_f800), texel));
    assert_eq!(bc1, [[0xff, 0, 0, 0xff], [0, 0, 0xff, 0xff]]);
    assert_eq!(Scheme::Bc4.expand(&block(0x81), true, 0)[0][0], 0x8001);
    // Individual mode: the left half is red and the right one green, each with a step of 2.
    let etc = Scheme::Etc2.expand(&block(0x0ff0), false, 0);
    assert_eq!([etc[0][0], etc[3][0]], [0xff02_02ff, 0xff02_ff02]);
}

#[test]
fn a_normalised_value_is_the_quotient_of_its_code() {
    for (format, largest) in [(Format::R8_UNORM, 255), (Format::R16_UNORM, 65535), (Format::R16_SNORM, 32767)]
    {
        for code in 0..=largest {
            assert_eq!(format.unpack_one([code, 0, 0, 0])[0], (code as f32 / largest as f32).to_bits());
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn values_survive_packing(words: [u32; 4]) {
        for &format in Format::ALL.iter().filter(|format| format.is_plain()) {
            let values = format.unpack_one(words);
            prop_assert_eq!(format.unpack_one(format.pack_one(values)), values, "{:?}", format);
        }
    }

    #[test]
    fn any_block_expands_alike_whatever_follows_it(bytes: [u8; 16], signed: bool, tile in 0..16u32) {
        for format in Format::ALL {
            if let Packing::Compressed { compression: Compression::Blocks(scheme), .. } = format.info().packing {
                let mut alone = bytes;
                alone[format.bytes() as usize..].fill(0);
                prop_assert_eq!(scheme.expand(&bytes, signed, tile), scheme.expand(&alone, signed, tile));
            }
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn an_s3tc_texel_is_within_one_step_of_the_reference_decoders(block: [u8; 16], texel in 0..16usize) {
        let references = [bcdec_rs::bc1, bcdec_rs::bc2, bcdec_rs::bc3];
        for (scheme, reference) in [S3tc::Bc1, S3tc::Bc2, S3tc::Bc3].into_iter().zip(references) {
            let mut texels = [[0; 4]; 16];
            reference(&block, texels.as_flattened_mut(), 16);
            for (found, expected) in s3tc_texel(scheme, block, texel).into_iter().zip(texels[texel]) {
                prop_assert!(found.abs_diff(expected) <= 1, "{scheme:?}: {found} for {expected}");
            }
        }
    }
}
