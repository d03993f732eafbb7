//! Small cases whose answers follow from the specification.

use super::*;
use crate::image::{ImageRecord, Swizzle};
use crate::isa::AtomicOp;

const EXPLICIT: ImageOp = ImageOp::Sample(Lod::Explicit);

/// An image of single floats, each of which is its own index in memory.
fn counting(extent: [u32; 3], change: impl FnOnce(ImageRecord) -> ImageRecord) -> (Rig, Texture) {
    let rig = Rig::new(4096);
    (0..1024).for_each(|index| rig.data.write(4 * index, index as f32));
    let view = rig.view(&change(rig.image(0, Format::R32_SFLOAT, extent)));
    let texture = resolve(&rig, &view, Use::Modify);
    (rig, texture)
}

/// The result when every lane has these coordinates, level of detail and extra operand.
fn uniform(
    instruction: &ImageInstruction,
    texture: &Texture,
    sampler: impl Into<Sampler>,
    operands: &[f32],
) -> [f32; 4] {
    let mut registers = Registers::default();
    registers[COORDINATES..].iter_mut().zip(operands).for_each(|(row, value)| row.fill(value.to_bits()));
    let after = run(Job::new(instruction, texture, &sampler.into()), registers, [u8::MAX, 0]);
    [0, 1, 2, 3].map(|component| f32::from_bits(after[component][0]))
}

#[test]
fn each_address_mode_finds_its_texel() {
    let (_rig, texture) = counting([4, 1, 1], |image| image);
    let found = AddressMode::ALL.iter().map(|&address_mode_u| {
        let sampler = SamplerRecord { address_mode_u, border_color: BorderColor::OpaqueWhite, ..LINEAR };
        [-0.625, 1.625].map(|u| uniform(&instruction(EXPLICIT, Dimension::D1), &texture, sampler, &[u])[0])
    });
    assert_eq!(found.collect::<Vec<_>>(), [[1.0, 2.0], [2.0, 1.0], [0.0, 3.0], [1.0, 1.0], [2.0, 3.0]]);
}

#[test]
fn a_footprint_is_averaged_reduced_gathered_or_compared() {
    let (_rig, texture) = counting([2, 2, 1], |image| image);
    let (sample, at) = (instruction(EXPLICIT, Dimension::D2), [0.375, 0.5, 0.0, 0.0, 0.0, 2.5]);
    let reduced =
        |reduction_mode| uniform(&sample, &texture, SamplerRecord { reduction_mode, ..LINEAR }, &at)[0];
    assert_eq!([Reduction::WeightedAverage, Reduction::Min, Reduction::Max].map(reduced), [1.25, 0.0, 3.0]);
    assert_eq!(
        uniform(&instruction(ImageOp::Gather(0), Dimension::D2), &texture, LINEAR, &at),
        [2.0, 3.0, 1.0, 0.0]
    );
    let compare = ImageInstruction { reference: register(EXTRA), ..sample };
    assert_eq!(
        uniform(&compare, &texture, SamplerRecord { compare_op: CompareOp::Less, ..LINEAR }, &at)[0],
        0.125
    );
}

#[test]
fn levels_are_blended_after_the_bias_and_the_clamp() {
    let (_rig, texture) = counting([4, 1, 1], |image| ImageRecord { mip_levels: 3, ..image });
    let sampler = SamplerRecord {
        mipmap_mode: Filter::Linear,
        mip_lod_bias: FixedLod::bias(-1.0),
        max_lod: FixedLod::limit(1.5),
        ..LINEAR
    };
    let at = |lod| {
        uniform(&instruction(EXPLICIT, Dimension::D2), &texture, sampler, &[0.0, 0.0, 0.0, 0.0, lod])[0]
    };
    assert_eq!([0.0, 1.25, 2.0, 9.0].map(at), [0.0, 1.0, 4.0, 5.0]);
}

#[test]
fn a_quad_that_lacks_a_lane_takes_its_other_row() {
    let (_rig, texture) = counting([16, 16, 1], |image| image);
    let mut registers = Registers::default();
    registers[COORDINATES][..4].copy_from_slice(&[0.0, f32::NAN, 0.0, 0.25].map(f32::to_bits));
    let query = instruction(ImageOp::QueryLod, Dimension::D2);
    let after = run(Job::new(&query, &texture, &LINEAR.into()), registers, [0b1101, 0]);
    assert_eq!(after[1][..4], [2.0, 0.0, 2.0, 2.0].map(f32::to_bits));
}

#[test]
fn cubes_have_no_seams() {
    let (_rig, texture) = counting([1, 1, 6], |image| image);
    let towards = |at: [f32; 3]| uniform(&instruction(EXPLICIT, Dimension::Cube), &texture, LINEAR, &at)[0];
    assert_eq!([[-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 1.0]].map(towards), [1.0, 3.0, 4.0]);
    assert_eq!([[1.0, -1.0, 0.0], [-1.0, 0.0, -1.0]].map(towards), [1.5, 3.0]);
    assert_eq!(towards([1.0, 1.0, 1.0]), 2.0);
}

#[test]
fn outside_the_image_reads_give_zero_and_writes_do_nothing() {
    let (rig, texture) = counting([2, 2, 1], |image| image);
    let (before, at) = (rig.bytes(), [2, 0, 0, 0, 0, 7].map(f32::from_bits));
    assert_eq!(
        uniform(&instruction(ImageOp::Read, Dimension::D2), &texture, LINEAR, &at),
        [0.0, 0.0, 0.0, 1.0]
    );
    uniform(&instruction(ImageOp::Write, Dimension::D2), &texture, LINEAR, &at);
    assert_eq!(rig.bytes(), before);
}

#[test]
fn atomics_run_in_lane_order_and_skip_helpers() {
    let (rig, texture) = counting([1, 1, 1], |image| ImageRecord { format: Format::R32_UINT, ..image });
    let mut registers = Registers::default();
    registers[EXTRA].fill(5);
    let add = instruction(ImageOp::Atomic(AtomicOp::Add), Dimension::D2);
    let after = run(Job::new(&add, &texture, &LINEAR.into()), registers, [0b1111, 0b10]);
    assert_eq!((&after[0][..4], rig.data.read::<u32>(0)), (&[0, 0, 5, 10][..], 15));
}

#[test]
fn narrow_range_ycbcr_becomes_rgb_in_every_packing() {
    let conversion = YcbcrConversionRecord {
        ycbcr_model: YcbcrModel::Bt601,
        ycbcr_range: YcbcrRange::Narrow,
        swizzle_r: Swizzle::Identity,
        swizzle_g: Swizzle::Identity,
        swizzle_b: Swizzle::Identity,
        swizzle_a: Swizzle::Identity,
        x_chroma_offset: ChromaLocation::Midpoint,
        y_chroma_offset: ChromaLocation::Midpoint,
        chroma_filter: Filter::Nearest,
    };
    // The second texel is red: luma 81, with chroma 90 and 240.
    let packings: [(Format, &[(u32, u8)]); 3] = [
        (Format::G8B8G8R8_422_UNORM, &[(2, 81), (1, 90), (3, 240)]),
        (Format::G8_B8R8_2PLANE_422_UNORM, &[(1, 81), (64, 90), (65, 240)]),
        (Format::G8_B8_R8_3PLANE_422_UNORM, &[(1, 81), (64, 90), (128, 240)]),
    ];
    for (format, bytes) in packings {
        let rig = Rig::new(4096);
        bytes.iter().for_each(|&(at, byte)| rig.data.write(at, byte));
        let texture = resolve(&rig, &rig.view(&rig.image(0, format, [2, 1, 1])), Use::Read);
        let sampler = Sampler { conversion: Some(conversion), ..Sampler::NEAREST };
        let color = uniform(&instruction(EXPLICIT, Dimension::D2), &texture, sampler, &[0.75, 0.5]);
        assert_eq!(color.map(|value| (value * 100.0).round()), [100.0, 0.0, 0.0, 100.0], "{format:?}");
    }
}

/// A strike on a sampler's `ycbcr` bit leads to this.
#[test]
fn a_planar_image_with_no_conversion_gives_its_first_plane_and_nothing_stale() {
    let sample = |format| {
        let rig = Rig::new(4096);
        rig.data.fill(0xff);
        let texture = resolve(&rig, &rig.view(&rig.image(0, format, [2, 2, 1])), Use::Read);
        uniform(&instruction(EXPLICIT, Dimension::D2), &texture, LINEAR, &[0.5, 0.5])
    };
    assert_eq!(sample(Format::R16G16B16A16_UNORM), [1.0; 4]);
    assert_eq!(sample(Format::G16_B16_R16_3PLANE_420_UNORM), [1.0, 0.0, 0.0, 1.0]);
}
