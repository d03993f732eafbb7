use super::*;
use crate::Kind;
use crate::image::ImageRecord;
use crate::image::rig::{Rig, merged};
use crate::record::Record;

/// Wide enough for whole vectors and a tail.
const SIZE: [u32; 2] = [19, 3];

fn scan_out(rig: &Rig, image: Address, placement: Option<Placement>) -> (Result<Frame, Fault>, Vec<bool>) {
    let mut bus = Bus::new(&rig.memory, true);
    let frame = Scanout { image, size: SIZE, placement, display: 0, screen: None }.execute(&mut bus, true);
    (frame.map(Option::unwrap), rig.covered(bus.accesses(), &[Use::Read]))
}

#[test]
fn a_frame_has_the_images_bytes_in_rgba_order_and_is_opaque() {
    let rig = Rig::new(4096);
    let bytes = rig.noise(1);
    rig.data.write_from(0, &bytes);
    for (formats, [r, g, b]) in [(RGBA, [0, 1, 2]), (BGRA, [2, 1, 0])] {
        for format in formats {
            let image = rig.add(Kind::Image, &rig.image(0, format, [SIZE[0], SIZE[1], 1]));
            let texels = bytes.chunks(4).take((SIZE[0] * SIZE[1]) as usize);
            let expected: Vec<_> = texels.flat_map(|texel| [texel[r], texel[g], texel[b], 255]).collect();
            assert_eq!(scan_out(&rig, image, None).0.unwrap().rgba, expected, "{format:?}");
        }
    }
}

#[test]
fn any_struck_bit_gives_a_fault_or_a_picture_of_only_the_traced_bytes() {
    let source = Rectangle { offset: [9, 1], size: [5, 2] };
    strike_each_bit(None);
    strike_each_bit(Some(Placement { source, target: Rectangle { offset: [2, 0], size: [11, 3] } }));
}

fn strike_each_bit(placement: Option<Placement>) {
    let rig = Rig::new(4096);
    let image = rig.add(Kind::Image, &rig.image(1024, BGRA[0], [SIZE[0], SIZE[1], 1]));
    let (mut faults, mut pictures) = (0, std::collections::BTreeSet::new());
    for bit in 0..ImageRecord::BYTES * 8 {
        rig.flip(image, bit);
        rig.data.write_from(0, &rig.noise(1));
        let (frame, traced) = scan_out(&rig, image, placement);
        rig.data.write_from(0, &merged(&traced, &rig.noise(1), &rig.noise(2)));
        assert_eq!(scan_out(&rig, image, placement).0, frame, "bit {bit}");
        match frame {
            Ok(frame) => drop(pictures.insert(frame.rgba)),
            Err(_) => faults += 1,
        }
        rig.flip(image, bit);
    }
    assert!(faults > 10 && pictures.len() > 10, "{faults} faults and {} pictures", pictures.len());
}
