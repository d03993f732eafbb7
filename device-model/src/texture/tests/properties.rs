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
    (any_record(), conversion, any::<[u32; 4]>()).prop_map(|(record, conversion, [r, g, b, a])| Sampler {
        record,
        conversion,
        border: crate::texture::CustomBorder { r, g, b, a },
    })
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
        let at = rig.add_packed(Kind::ImageView, &view.packed());
        strikes.iter().for_each(|&(in_view, bit)| rig.flip(if in_view { at } else { view.image }, bit));
        let mut bus = Bus::new(&rig.memory, true);
        let Ok(texture) = Texture::resolve(&mut bus, at, if writable { Use::Modify } else { Use::Read }) else {
            return Ok(());
        };
        let job = Job::new(&instruction, &texture, &sampler);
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

    /// Filtering against the specification's equations, in doubles.
    #[test]
    fn a_bilinear_sample_is_the_weighted_sum_of_its_texels(
        format in select(&[
            Format::R8_UNORM, Format::R8G8_UNORM, Format::R8G8B8A8_UNORM, Format::B8G8R8A8_SRGB,
            Format::R5G6B5_UNORM_PACK16, Format::R8G8B8_SNORM, Format::R16G16B16A16_UNORM,
            Format::A2B10G10R10_UNORM_PACK32,
        ][..]),
        size in [1..20i32, 1..20],
        modes in [select(AddressMode::ALL), select(AddressMode::ALL)],
        steps in prop::array::uniform2(prop::array::uniform8(-700..700)),
    ) {
        let rig = Rig::new(4096);
        rig.data.write_from(0, &rig.noise(3));
        let texture = resolve(&rig, &rig.view(&rig.image(0, format, [size[0] as u32, size[1] as u32, 1])), Use::Read);
        let sampler = SamplerRecord { address_mode_u: modes[0], address_mode_v: modes[1], ..LINEAR }.into();
        let mut registers = Registers::default();
        for (row, steps) in registers[COORDINATES..].iter_mut().zip(steps) {
            *row = steps.map(|step| (step as f32 / 256.0).to_bits());
        }
        let instruction = instruction(ImageOp::Sample(Lod::Implicit), Dimension::D2);
        let found = run(Job::new(&instruction, &texture, &sampler), registers, [u8::MAX, 0]);

        for (lane, channel) in (0..LANES).flat_map(|lane| (0..4).map(move |channel| (lane, channel))) {
            let [xs, ys] = [0, 1].map(|axis| sides(modes[axis], f64::from(steps[axis][lane]) / 256.0, size[axis]));
            let mut exact = 0.0;
            for ((x, across), (y, down)) in xs.into_iter().flat_map(|x| ys.map(|y| (x, y))) {
                let words = x.zip(y).map_or([0; 4], |(x, y)| rig.data.read((y * size[0] + x) as u32 * format.bytes()));
                exact += across * down * f64::from(f32::from_bits(format.unpack_one(words)[channel]));
            }
            let tolerance = if format == Format::B8G8R8A8_SRGB { 6e-4 } else { 2e-4 };
            prop_assert!((f64::from(f32::from_bits(found[channel][lane])) - exact).abs() < tolerance);
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(500))]

    /// One lane near an edge sends its whole chunk the long way.
    #[test]
    fn a_sample_is_the_same_whatever_its_neighbours_touch(
        format in select(&[Format::R8G8B8A8_SRGB, Format::D16_UNORM, Format::R16G16B16A16_SFLOAT, Format::R32_SFLOAT][..]),
        dimension in select(&[Dimension::D2, Dimension::Cube][..]),
        record in any_record::<SamplerRecord>(),
        compares: bool,
        position in prop::array::uniform3(-1.1..1.1f32),
    ) {
        let rig = Rig::new(16 << 10);
        rig.data.write_from(0, &rig.noise(4));
        let texture = resolve(&rig, &rig.view(&rig.image(0, format, [9, 9, 6])), Use::Read);
        let (border, mag_filter) = (AddressMode::ClampToBorder, Filter::Linear);
        let sampler = SamplerRecord { address_mode_u: border, address_mode_v: border, mag_filter, ..record }.into();
        let reference = register(EXTRA).filter(|_| compares);
        let instruction = ImageInstruction { reference, ..instruction(ImageOp::Sample(Lod::Explicit), dimension) };
        let mut registers = [[0.5f32.to_bits(); LANES]; 10];
        for (row, value) in registers[COORDINATES..].iter_mut().zip(position) {
            *row = [1f32.to_bits(); LANES];
            row[0] = value.to_bits();
        }
        let first_lane = |active| run(Job::new(&instruction, &texture, &sampler), registers, [active, 0]).map(|row| row[0]);
        prop_assert_eq!(first_lane(1), first_lane(3));
    }
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    /// Zeros in registers rule the shortcuts out, and absent operands let them in.
    #[test]
    fn a_read_of_the_first_layer_is_the_same_by_the_short_ways(
        format in select(&[
            Format::R8G8B8A8_UNORM, Format::B8G8R8A8_UNORM, Format::R16G16B16A16_SFLOAT, Format::R32_SFLOAT,
            Format::R32G32B32A32_SINT, Format::R5G6B5_UNORM_PACK16,
        ][..]),
        position in prop::array::uniform2(prop::array::uniform8(-1..11i32)),
        results in 1..=4usize,
        active: u8,
    ) {
        let rig = Rig::new(4096);
        rig.data.write_from(0, &rig.noise(5));
        let texture = resolve(&rig, &rig.view(&rig.image(0, format, [9, 9, 2])), Use::Read);
        let mut registers = Registers::default();
        registers[COORDINATES..][..2].copy_from_slice(&position.map(|row| row.map(i32::cast_unsigned)));
        let mut long = instruction(ImageOp::Read, Dimension::D2);
        long.dst[results..].fill(None);
        let [x, y, ..] = long.coordinates;
        let short = ImageInstruction { coordinates: [x, y, None, None], lod: None, ..long.clone() };
        let read = |instruction| run(Job::new(instruction, &texture, &Sampler::NEAREST), registers, [active, 0]);
        prop_assert_eq!(read(&short), read(&long));
    }
}

/// The two texels around a coordinate, unless they are in the border, with their weights.
fn sides(mode: AddressMode, coordinate: f64, size: i32) -> [(Option<i32>, f64); 2] {
    let mirror = |index: i32| if index >= 0 { index } else { -1 - index };
    let wrap = |index: i32| match mode {
        AddressMode::Repeat => Some(index.rem_euclid(size)),
        AddressMode::MirroredRepeat => Some(size - 1 - mirror(index.rem_euclid(2 * size) - size)),
        AddressMode::ClampToEdge => Some(index.clamp(0, size - 1)),
        AddressMode::ClampToBorder => (0..size).contains(&index).then_some(index),
        AddressMode::MirrorClampToEdge => Some(mirror(index).min(size - 1)),
    };
    let centred = coordinate * f64::from(size) - 0.5;
    let (first, weight) = (centred.floor() as i32, centred - centred.floor());
    [(wrap(first), 1.0 - weight), (wrap(first + 1), weight)]
}

#[test]
fn filtering_white_gives_exactly_one() {
    for format in [Format::R8G8B8A8_UNORM, Format::R8G8B8A8_SRGB, Format::R16G16B16A16_UNORM] {
        let rig = Rig::new(4096);
        rig.data.fill(u8::MAX);
        let texture = resolve(&rig, &rig.view(&rig.image(0, format, [3, 3, 1])), Use::Read);
        let registers = [std::array::from_fn(|lane| (0.113 * lane as f32).to_bits()); 10];
        let instruction = instruction(ImageOp::Sample(Lod::Implicit), Dimension::D2);
        let after = run(Job::new(&instruction, &texture, &LINEAR.into()), registers, [u8::MAX, 0]);
        assert_eq!(after[..4], [[1f32.to_bits(); LANES]; 4], "{format:?}");
    }
}
