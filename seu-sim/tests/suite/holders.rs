//! Memory that changes hands during a run.

use vkseu_device::Kind;
use vkseu_device::descriptor::BufferRecord;
use vkseu_device::memory::{Heap, Run};
use vkseu_device::observer::{Content, Event};
use vkseu_device::record::Packed;
use vkseu_sim::Config;
use vkseu_sim::space::{Filter, Space};

use crate::rig::{Rig, parse};

const FRAME: u64 = 1_000_000;

/// In an allocation of 8 bytes, `early` holds bytes 0 to 3 in frames 0 and 1, and `late` holds bytes 2 to 5
/// in frames 1 to 3.
fn space_of(objects: &[&str]) -> (tempfile::TempDir, Space) {
    let folder = tempfile::tempdir().unwrap();
    let rig = Rig::with(Config { trace: Some(folder.path().into()), ..parse("device.frame_period = '1ms'") });
    let allocation = rig.device.allocate(Heap::Unsafe, 8).unwrap();
    let bind = |name: &str, offset: u32| {
        let memory = Run::new(allocation.start.offset(offset), 4);
        let packed = Packed::of(&BufferRecord { address: memory.start, size: memory.len });
        let record = rig.device.create(Kind::Buffer, &packed).unwrap();
        rig.device.notify(Event::Bound { object: record.start, memory, content: Content::Readable });
        rig.name(record.start, name);
        record
    };
    let early = bind("early", 0);
    rig.idle(1);
    bind("late", 2);
    rig.idle(1);
    rig.device.destroy(Kind::Buffer, early);
    rig.idle(2);
    rig.finish();
    let objects = objects.iter().map(|name| name.to_string()).collect();
    let filter = Filter { targets: ["memory".to_owned()].into(), objects, ..Filter::default() };
    let space = Space::load_with(folder.path(), 1, &filter, true).unwrap();
    (folder, space)
}

/// The byte-frames of an exhaustive scan that go to `early`, to `late` and to no holder.
fn byte_frames(objects: &[&str]) -> [u64; 3] {
    let (_folder, space) = space_of(objects);
    let sites = space.scan(10_000).unwrap();
    assert_eq!(sites.iter().map(|site| u128::from(site.weight)).sum::<u128>(), space.size());
    [Some("early"), Some("late"), None].map(|wanted| {
        let held =
            sites.iter().filter(|&&site| space.holder(site).and_then(|it| it.name.as_deref()) == wanted);
        held.map(|site| site.weight).sum::<u64>() / (8 * FRAME)
    })
}

#[test]
fn a_byte_goes_by_what_holds_it_at_that_time() {
    assert_eq!(byte_frames(&[]), [6, 12, 14]);
}

#[test]
fn a_chosen_holder_has_all_its_bytes_and_an_aliased_byte_counts_once() {
    assert_eq!(byte_frames(&["early"]), [8, 0, 0]);
    assert_eq!(byte_frames(&["early", "late"]), [6, 12, 0]);
}
