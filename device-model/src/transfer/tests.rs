use proptest::prelude::*;

use super::*;
use crate::Kind;
use crate::bus::{Access, Bus};
use crate::descriptor::BufferRecord;
use crate::format::{Aspect, Format};
use crate::image::ImageRecord;
use crate::image::rig::{Rig, any_image, merged};
use crate::shader::ShaderCache;
use crate::texture::Filter;
use crate::workers::Workers;

/// The command's trace, unless it faults.
fn run(rig: &Rig, threads: usize, transfer: &Transfer) -> Result<Vec<Access>, Fault> {
    let mut context = Context {
        bus: Bus::new(&rig.memory, true),
        workers: Workers::new(threads),
        shaders: ShaderCache::new(false),
        watchdog: 0,
        longest_invocation: 0,
        work_limit: u64::MAX,
        largest_work: 0,
        usage: Default::default(),
    };
    transfer.execute(&mut context).map(|()| context.bus.accesses().to_vec())
}

fn place(rig: &Rig, image: &ImageRecord, offset: [u32; 3]) -> ImagePlace {
    ImagePlace { image: rig.add(Kind::Image, image), aspect: Aspect::Color, level: 0, offset }
}

fn buffer(rig: &Rig, offset: u32) -> BufferPlace {
    let record = BufferRecord { address: rig.data.address(), size: rig.data.len() };
    BufferPlace { buffer: rig.add(Kind::Buffer, &record), offset }
}

#[test]
fn a_copy_from_a_buffer_follows_its_pitches() {
    let rig = Rig::new(4096);
    rig.data.write_from(100, &[1u8, 2, 3, 4, 5, 6, 7, 8]);
    let image = place(&rig, &rig.image(0, Format::R8_UINT, [3, 1, 2]), [1, 0, 0]);
    let copy = BufferImageCopy {
        buffer: buffer(&rig, 100),
        row_length: 3,
        image_height: 2,
        image,
        extent: [2, 1, 2],
    };
    run(&rig, 1, &Transfer::BufferToImage(copy.into())).unwrap();
    assert_eq!(rig.bytes()[..7], [0, 1, 2, 0, 7, 8, 0]);
}

#[test]
fn a_large_clear_is_one_overwrite_of_every_texel() {
    let rig = Rig::new(1 << 20);
    let (extent, value) = ([333, 333, 3], ClearValue([1, 2, 3, 4]));
    let target = place(&rig, &rig.image(0, Format::R8G8B8_UINT, extent), [0; 3]);
    let trace = run(&rig, 3, &Transfer::Clear(Clear { target, extent, value }.into())).unwrap();
    let mut expected = [1, 2, 3].repeat(333 * 333 * 3);
    assert_eq!((trace[1].usage, trace[1].run.len as usize, trace.len()), (Use::Overwrite, expected.len(), 2));
    expected.resize(1 << 20, 0);
    assert!(rig.bytes() == expected);
}

#[test]
fn a_blit_mirrors_filters_and_converts() {
    let rig = Rig::new(4096);
    rig.data.write_from(0, &[0.0f32, 0.4, 0.8, 2.0]);
    let source = place(&rig, &rig.image(0, Format::R32_SFLOAT, [4, 1, 1]), [4, 0, 0]);
    let target = place(&rig, &rig.image(64, Format::R8_UNORM, [2, 1, 1]), [0; 3]);
    let blit = Blit { source, source_end: [0, 1, 1], target, extent: [2, 1, 1], filter: Filter::Linear };
    run(&rig, 1, &Transfer::Blit(blit.into())).unwrap();
    assert_eq!(rig.data.read::<[u8; 3]>(64), [255, 51, 0]);
}

#[test]
fn a_resolve_averages_in_linear_light_and_leaves_integers_alone() {
    for (format, expected) in
        [(Format::R8G8B8A8_UNORM, 64), (Format::R8G8B8A8_SRGB, 137), (Format::R8G8B8A8_UINT, 255)]
    {
        let rig = Rig::new(4096);
        rig.data.write_from(0, &[255u32; 11]);
        let source = place(&rig, &ImageRecord { samples: 4, ..rig.image(0, format, [11, 1, 1]) }, [0; 3]);
        let target = place(&rig, &rig.image(1024, format, [11, 1, 1]), [0; 3]);
        run(&rig, 1, &Transfer::Resolve(ImageCopy { source, target, extent: [11, 1, 1] }.into())).unwrap();
        assert_eq!(rig.data.read::<[u32; 11]>(1024), [expected; 11], "{format:?}");
    }
}

#[test]
fn a_fill_past_the_allocation_faults_and_blames_its_buffer() {
    let rig = Rig::new(4096);
    let target = buffer(&rig, 4092);
    let fault = run(&rig, 1, &Transfer::FillBuffer { target, size: 8, word: 1 }).unwrap_err();
    assert_eq!((fault.reason, fault.object), (crate::Reason::UnmappedWrite, Some(target.buffer)));
}

proptest! {
    #![proptest_config(crate::seeded(1500))]

    /// With any records, exactly the bytes that are traced as overwritten change, and they depend
    /// only on those that are traced as read.
    #[test]
    fn the_trace_tells_all_that_a_command_does(
        images in [any_image(), any_image()],
        strikes in prop::collection::vec((0..2usize, 32..96u32), 0..2),
        [from, to] in prop::array::uniform2([0..4u32, 0..4, 0..2]),
        [source_end, extent] in prop::array::uniform2([1..12u32, 1..12, 1..4]),
        command in 0..7,
    ) {
        const HALF: u32 = 16 << 10;
        let rig = Rig::new((2 * HALF).into());
        // A source that a strike has made larger ends in unmapped memory, and never in the target.
        let source = place(&rig, &ImageRecord { address: rig.data.address().offset(HALF), ..images[0] }, from);
        let target = place(&rig, &ImageRecord { address: rig.data.address(), ..images[1] }, to);
        strikes.iter().for_each(|&(side, bit)| rig.flip([source, target][side].image, bit));
        let with_buffer = |image, offset| {
            Box::new(BufferImageCopy { buffer: buffer(&rig, offset), row_length: 12, image_height: 13, image, extent })
        };
        let transfer = match command {
            0 => Transfer::BufferToImage(with_buffer(target, HALF)),
            1 => Transfer::ImageToBuffer(with_buffer(source, 0)),
            2 => Transfer::CopyImage(ImageCopy { source, target, extent }.into()),
            3 => Transfer::Resolve(ImageCopy { source, target, extent }.into()),
            4 => Transfer::Clear(Clear { target, extent, value: ClearValue([7; 4]) }.into()),
            _ => Transfer::Blit(Blit { source, source_end, target, extent, filter: Filter::ALL[command as usize % 2] }.into()),
        };
        let before = rig.noise(1);
        rig.data.write_from(0, &before);
        let Ok(trace) = run(&rig, 1, &transfer) else { return Ok(()) };
        let (after, written) = (rig.bytes(), rig.covered(&trace, &[Use::Overwrite]));
        prop_assert!(after == merged(&written, &after, &before));

        let other = merged(&rig.covered(&trace, &[Use::Read]), &before, &rig.noise(2));
        rig.data.write_from(0, &other);
        run(&rig, 1, &transfer).unwrap();
        prop_assert!(rig.bytes() == merged(&written, &after, &other));
    }
}
