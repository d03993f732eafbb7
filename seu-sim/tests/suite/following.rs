//! The log follows each upset, and accounts for each object.

use vkseu_device::Kind;
use vkseu_device::memory::Heap;
use vkseu_device::observer::{Event, Exposed};
use vkseu_device::scanout::Frame;
use vkseu_sim::log::{Entry, Line};
use vkseu_sim::picture;

use crate::rig::{BARRIER, Buffer, Rig, parse, story};

/// The story of bit 40 of `object`, struck before the first of `steps` on two buffers.
fn follow(object: &str, steps: impl FnOnce(&Rig, Buffer, Buffer)) -> Vec<String> {
    let rig = Rig::new(&format!("[[strike]]\nsubmit = 0\nobject = '{object}'\nbit = 40"));
    let buffers = [0; 2].map(|_| rig.buffer(Heap::Unsafe, 64));
    steps(&rig, buffers[0], buffers[1]);
    story(&rig.finish())
}

#[test]
fn an_upset_is_read_once_and_healed_by_its_own_refresh_alone() {
    let story = follow("buffer#0", |rig, struck, other| {
        rig.frame(vec![other.refresh(), BARRIER, struck.copy_to(other), struck.copy_to(other)]);
        assert_eq!(rig.read(struck.record)[5], 1);
        rig.frame(vec![struck.refresh()]);
        assert_eq!(rig.read(struck.record)[5], 0);
    });
    assert_eq!(story, ["0 read", "0 Refresh"]);
}

#[test]
fn a_write_heals_only_the_bytes_that_it_touches() {
    let write = |word: u32| {
        follow("buffer#0", |rig, struck, _| {
            rig.idle(1);
            rig.device.write_words(struck.record.start.offset(4 * word), &[0]);
        })
    };
    assert!(write(0).is_empty());
    assert_eq!(write(1), ["0 Write"]);
}

#[test]
fn memory_is_healed_by_the_device_the_host_or_its_end() {
    assert_eq!(follow("device_memory#0", |rig, struck, _| _ = rig.frame(vec![struck.fill(0)])), ["0 Write"]);
    let by_host = follow("device_memory#0", |rig, struck, other| {
        rig.map(struck, true);
        rig.idle(1);
        rig.device.memory().mapped(struck.memory.start, 64).fill(0);
        rig.frame(vec![struck.copy_to(other)]);
    });
    assert_eq!(by_host, ["0 Write"]);
    let freed = follow("device_memory#0", |rig, struck, other| {
        rig.frame(vec![struck.refresh(), BARRIER, struck.copy_to(other)]);
        assert_eq!(rig.read(other.memory)[5], 1);
        rig.device.destroy(Kind::DeviceMemory, struck.memory);
    });
    assert_eq!(freed, ["0 read", "0 Destroy"]);
}

#[test]
fn a_shaders_write_is_found_when_its_batch_ends() {
    use vkseu_device::bus::{Access, Use};
    let story = follow("device_memory#0", |rig, struck, _| {
        rig.idle(1);
        let accesses =
            &[Access { run: struck.memory, usage: Use::Modify, unit: vkseu_device::Unit::ShaderCore }];
        rig.device.notify(Event::Accessed { work: vkseu_device::observer::Work::Compute, accesses });
        rig.device.memory().flip(struck.memory.start.offset(5), 7);
        rig.idle(1);
    });
    assert_eq!(story, ["0 read", "0 Write"]);
}

#[test]
fn a_bit_that_flips_twice_is_whole_again() {
    let rig = Rig::new("[[strike]]\ntime = '1ms'\nevery = '1ms'\ncount = 2\nobject = 'buffer#0'\nbit = 40");
    let buffer = rig.buffer(Heap::Unsafe, 64);
    rig.idle(1);
    rig.frame(vec![buffer.fill(0)]);
    assert_eq!(story(&rig.finish()), ["0 Upset", "1 Upset"]);
}

#[test]
fn the_upset_and_the_fault_are_in_the_file_before_the_host_hears_of_them() {
    let rig = Rig::new("[[strike]]\nsubmit = 0\nobject = 'buffer#0'\nfield = 'address'\nbit = 20");
    let buffer = rig.buffer(Heap::Unsafe, 64);
    assert!(!rig.frame(vec![buffer.fill(0)]));
    let entries: Vec<Entry> = rig.lines_so_far().into_iter().map(|line| line.entry).collect();
    let [.., Entry::Upset { field, .. }, Entry::Consumed { .. }, Entry::Fault(fault)] = &entries[..] else {
        panic!("{entries:?}")
    };
    assert_eq!(
        (&**field, &*fault.reason, fault.object.as_deref()),
        ("address", "unmapped_write", Some("buffer#0"))
    );
}

#[test]
fn a_refresh_that_is_read_with_no_barrier_is_one_hazard() {
    let hazards = |ordered: bool| {
        let rig = Rig::new("");
        let buffer = rig.buffer(Heap::Unsafe, 64);
        for _ in 0..3 {
            rig.frame(
                [Some(buffer.refresh()), ordered.then_some(BARRIER), Some(buffer.fill(0))]
                    .into_iter()
                    .flatten()
                    .collect(),
            );
        }
        let kind = |line: Line| if let Entry::Hazard(hazard) = line.entry { Some(hazard.kind) } else { None };
        rig.finish().into_iter().filter_map(kind).collect::<Vec<_>>()
    };
    assert!(hazards(true).is_empty());
    assert_eq!(hazards(false), ["missing_barrier"]);
}

#[test]
fn exposure_is_the_time_between_refreshes_or_overwrites() {
    let rig = Rig::new("[device]\nframe_period = '10ms'");
    let [source, target] = [0; 2].map(|_| rig.buffer(Heap::Unsafe, 4096));
    for frame in 0..9 {
        let refresh = (frame % 3 == 0).then(|| source.refresh());
        rig.frame(refresh.into_iter().chain([BARRIER, source.copy_to(target)]).collect());
    }
    let accounts = rig.finish().into_iter().filter_map(|line| match line.entry {
        Entry::Exposure(it) => {
            Some((it.object, it.refreshes, it.frames_used, it.longest_ns / 999_000, it.stale_bytes))
        }
        _ => None,
    });
    let expected = [
        ("buffer#0", 3, 9, 30, 0),
        ("buffer#1", 0, 9, 90, 0),
        ("device_memory#0", 0, 9, 90, 4096),
        ("device_memory#1", 0, 0, 10, 0),
    ];
    assert_eq!(
        accounts.collect::<Vec<_>>(),
        expected.map(|(object, a, b, c, d)| (object.to_owned(), a, b, c, d))
    );
}

#[test]
fn presented_frames_are_hashed_and_the_chosen_ones_saved() {
    let folder = tempfile::tempdir().unwrap();
    let rig = Rig::with(parse(&format!("[frames]\nhash = true\nsave = {:?}\nonly = [1]", folder.path())));
    let frames = [1, 255, 1].map(|level| Frame { width: 20, height: 10, rgba: vec![level; 800] });
    frames.iter().for_each(|frame| rig.device.notify(Event::Presented(frame)));
    let logged = rig
        .finish()
        .into_iter()
        .filter_map(|line| if let Entry::Frame(frame) = line.entry { Some(frame) } else { None });
    let logged: Vec<_> = logged.collect();
    assert!(
        logged[0].hash == logged[2].hash && logged[0].hash != logged[1].hash && logged[1].sum == 255 * 800
    );
    let saved = std::fs::read(picture::frame_path(folder.path(), 0, 1)).unwrap();
    assert_eq!(picture::decode(&saved).as_ref(), Some(&frames[1]));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
