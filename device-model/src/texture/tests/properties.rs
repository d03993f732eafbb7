//! What holds for any records and any operands.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::image::ImageRecord;
use crate::image::rig::{any_image, merged};
use crate::isa::AtomicOp;
use crate::record::Record;

fn any_record<R: Record + std::fmt::Debug>() -> impl Strategy<Value = R> {
    any::<[u32; 2]>().prop_map(|mut words| {
        loop {
            match R::unpack(&words) {
                Ok(record) => return record,
                Err(_) => {
                    words = words.map(|word| word.wrapping_mul(0x2c1b_3c6d).wrapping_add(1).rotate_left(9))
                }
            }
        }
    })
}

fn any_sampler() -> impl Strategy<Value = Sampler> {
    let conversion = prop::option::weighted(0.2, any_record());
    (any_record(), conversion).prop_map(|(record, conversion)| Sampler { record, conversion })
}

fn any_instruction() -> impl Strategy<Value = ImageInstruction> {
    use ImageOp::*;
    #[rustfmt::skip]
    let ops = select(&[
        Sample(Lod::Implicit), Sample(Lod::Explicit), Sample(Lod::Gradients), Gather(1), QueryLod, Read, Write,
        Atomic(AtomicOp::Add), QuerySize,
    ][..]);
    let dimensions =
        select(&[Dimension::D1, Dimension::D2, Dimension::D2, Dimension::D3, Dimension::Cube][..]);
    (ops, dimensions, any::<[bool; 4]>()).prop_map(|(op, dimension, present)| {
        let [reference, sample, offset, lod] = present.map(|present| register(EXTRA).filter(|_| present));
        let gradients = [[register(LOD); 3], [register(EXTRA); 3]];
        ImageInstruction {
            reference,
            sample,
            offset: [offset; 3],
            lod,
            gradients,
            ..instruction(op, dimension)
        }
    })
}

fn any_registers() -> impl Strategy<Value = Registers> {
    let special = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1.0, -1e-30, 3e9].map(f32::to_bits);
    let word = move |bits: u32| match bits % 8 {
        0 => bits,
        1 => special[(bits >> 8) as usize % special.len()],
        2..5 => bits >> 30,
        _ => (bits as i32 as f32 / 1e9).to_bits(),
    };
    any::<Registers>().prop_map(move |rows| rows.map(|row| row.map(word)))
}

proptest! {
    #![proptest_config(crate::seeded(3000))]

    /// Struck records give a fault or a result, and nothing outside the trace, nor any inactive
    /// lane, has a say in the result or is changed.
    #[test]
    fn only_active_lanes_and_traced_bytes_matter(
        image in any_image(),
        strikes in prop::collection::vec((any::<bool>(), 0..96u32), 0..3),
        sampler in any_sampler(),
        instruction in any_instruction(),
        [registers, junk] in [any_registers(), any_registers()],
        active: u8,
        writable: bool,
    ) {
        let rig = Rig::new(16 << 10);
        let view = rig.view(&ImageRecord { address: rig.data.address(), ..image });
        let at = rig.add(Kind::ImageView, &view);
        strikes.iter().for_each(|&(in_view, bit)| rig.flip(if in_view { at } else { view.image }, bit));
        let mut bus = Bus::new(&rig.memory, true);
        let Ok(texture) = Texture::resolve(&mut bus, at, if writable { Use::Modify } else { Use::Read }) else {
            return Ok(());
        };
        let job = Job { instruction: &instruction, texture: &texture, sampler: &sampler };
        let (before, read) = (rig.noise(1), rig.covered(bus.accesses(), &[Use::Read, Use::Modify]));
        rig.data.write_from(0, &before);
        let first = run(job, registers, [active, 0]);
        let after = rig.bytes();
        prop_assert!(after == merged(&rig.covered(bus.accesses(), &[Use::Modify]), &after, &before));

        let with_junk = |rows: Registers| -> Registers {
            std::array::from_fn(|row| std::array::from_fn(|lane| [junk, rows][usize::from(active >> lane & 1)][row][lane]))
        };
        rig.data.write_from(0, &merged(&read, &before, &rig.noise(2)));
        prop_assert_eq!(run(job, with_junk(registers), [active, 0]), with_junk(first));
    }
}

proptest! {
    #![proptest_config(crate::seeded(1000))]

    #[test]
    fn the_flat_kernel_agrees_with_the_general_one(
        format in select(&[
            Format::R8_UNORM, Format::R8G8_UNORM, Format::R8G8B8A8_UNORM, Format::B8G8R8A8_SRGB,
        ][..]),
        extent in [1..20u32, 1..20, 1..3],
        mip_levels in 1..5u32,
        record in any_record::<SamplerRecord>(),
        modes in [select(&AddressMode::ALL[..3]), select(&AddressMode::ALL[..3])],
        steps in prop::array::uniform4(prop::array::uniform8(-3000..3000)),
    ) {
        let rig = Rig::new(8 << 10);
        rig.data.write_from(0, &rig.noise(3));
        let texture = resolve(&rig, &rig.view(&ImageRecord { mip_levels, ..rig.image(0, format, extent) }), Use::Read);
        let sampler = Sampler::from(SamplerRecord {
            address_mode_u: modes[0],
            address_mode_v: modes[1],
            mip_lod_bias: FixedLod::bias(-4.0),
            min_lod: FixedLod::limit(0.0),
            max_anisotropy: 1,
            unnormalized_coordinates: false,
            reduction_mode: Reduction::WeightedAverage,
            ..record
        });
        // These are exact in both kernels, and never on the edge of a texel or of a weight.
        let mut registers = Registers::default();
        for (row, steps) in registers[COORDINATES..].iter_mut().zip(steps) {
            *row = steps.map(|step| ((32 * step + 1) as f32 / 32768.0).to_bits());
        }
        let instruction = instruction(ImageOp::Sample(Lod::Implicit), Dimension::D2);
        let job = Job { instruction: &instruction, texture: &texture, sampler: &sampler };
        prop_assert!(flat::applies(&job));
        let general = with_wave(registers, [u8::MAX, 0], |wave| sample::general(&job, wave, &mut BlockCache::default()));
        let flat = run(job, registers, [u8::MAX, 0]);
        let tolerance = if format == Format::B8G8R8A8_SRGB { 6e-4 } else { 2e-4 };
        for (&a, &b) in flat[..4].as_flattened().iter().zip(general[..4].as_flattened()) {
            prop_assert!((f32::from_bits(a) - f32::from_bits(b)).abs() < tolerance);
        }
    }
}

#[test]
fn filtering_white_gives_exactly_one() {
    for format in [Format::R8G8B8A8_UNORM, Format::R8G8B8A8_SRGB, Format::R16G16B16A16_UNORM] {
        let rig = Rig::new(4096);
        rig.data.fill(u8::MAX);
        let texture = resolve(&rig, &rig.view(&rig.image(0, format, [3, 3, 1])), Use::Read);
        let registers = [std::array::from_fn(|lane| (0.113 * lane as f32).to_bits()); 10];
        let instruction = instruction(ImageOp::Sample(Lod::Implicit), Dimension::D2);
        let after = run(
            Job { instruction: &instruction, texture: &texture, sampler: &LINEAR.into() },
            registers,
            [u8::MAX, 0],
        );
        assert_eq!(after[..4], [[1f32.to_bits(); LANES]; 4], "{format:?}");
    }
}
