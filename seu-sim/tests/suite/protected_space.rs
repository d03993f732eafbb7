//! Pruning under codes and for stuck bits, held to the struck runs themselves.

use vkseu_device::Kind;
use vkseu_device::memory::{Heap, Run};
use vkseu_sim::Config;
use vkseu_sim::fault::{FaultKind, FaultModel};
use vkseu_sim::log::Entry;
use vkseu_sim::space::{Allocation, Fate, Filter, Part, Space};

use crate::rig::{BARRIER, Buffer, Rig, parse};

/// It reads and writes parts of words and rows, and reuses addresses. It returns what the host saw,
/// and whether the device read or detected a strike.
fn workload(config: Config) -> (Vec<u8>, bool) {
    let rig = Rig::with(config);
    let [table, middle, result] = [36, 28, 12].map(|bytes| rig.buffer(Heap::Unsafe, bytes));
    let first = |buffer: Buffer, bytes| Buffer { memory: Run::new(buffer.memory.start, bytes), ..buffer };
    let mut seen = Vec::new();
    for frame in 0..3 {
        let passing = rig.buffer(Heap::Unsafe, 8 + 4 * frame);
        let mut work = vec![table.refresh(), BARRIER, middle.fill(frame), first(table, 4).copy_to(middle)];
        work.extend([first(middle, 12).copy_to(result), passing.fill(frame)]);
        work.extend((frame == 1).then(|| first(passing, 4).copy_to(result)));
        rig.frame(work);
        rig.map(result, true);
        seen.extend(rig.read(result.memory));
        rig.map(result, false);
        rig.device.write_words(middle.record.start.offset(4), &[28]);
        rig.device.destroy(Kind::Buffer, passing.record);
        rig.device.destroy(Kind::DeviceMemory, passing.memory);
    }
    let lines = rig.finish();
    assert!(!lines.iter().any(|line| matches!(line.entry, Entry::Missed { .. })));
    (seen, lines.iter().any(|line| matches!(line.entry, Entry::Consumed { .. } | Entry::Fault(_))))
}

#[test]
fn no_strike_that_is_pruned_has_any_effect_and_the_parts_add_up_to_the_space() {
    let cases = [
        (FaultKind::Stuck, "'none'", 1),
        (FaultKind::StuckAt1, "{ code = 'parity', word_bits = 32 }", 1),
        (FaultKind::Flip, "'parity'", 1),
        (FaultKind::Flip, "{ code = 'secded', word_bits = 32, interleave = 2 }", 5),
        (FaultKind::Flip, "{ code = 'secded', scrub_period = '5us' }", 1),
        (FaultKind::Flip, "{ code = 'secded', scrub_period = '5us' }", 2),
    ];
    for (fault, code, width) in cases {
        let config = parse(&format!(
            "[device]\nframe_period = '9us'\nthreads = 1\necc = {{ objects = {code}, memory = {code} }}"
        ));
        let (folder, model) = (tempfile::tempdir().unwrap(), FaultModel { fault, ecc: config.ecc });
        let (expected, _) = workload(Config { trace: Some(folder.path().into()), ..config.clone() });
        let space = Space::load_for(folder.path(), 1, &Filter::default(), true, model).unwrap();
        let partition = space.partition(width).unwrap();
        let allocation = Allocation::new(&space.sizes(&partition));
        assert_eq!(allocation.substrata().map(|(_, size)| size).sum::<u128>(), space.size());

        let parts: Vec<_> = allocation.substrata().map(|(it, _)| it).collect();
        let runs: Vec<_> = (0..240).zip(parts.into_iter().cycle()).collect();
        let sites = space.sample_within(&partition, 1, &runs).unwrap();
        let (mut pruned, mut check_bits) = (0, 0);
        for ((&site, fate), (_, it)) in sites.iter().zip(space.fates(&sites, width).unwrap()).zip(runs) {
            check_bits += usize::from(space.target(site).field_at(site.bit) == "check_bits");
            assert!(it.part == Part::MayBeRead || fate != Fate::MayBeRead, "{code}: {site:?}");
            if fate != Fate::MayBeRead {
                let struck = workload(Config { strikes: vec![space.strike(site, width)], ..config.clone() });
                assert_eq!(struck, (expected.clone(), false), "{fault:?} {code}: {site:?}");
                pruned += 1;
            }
        }
        assert_eq!(pruned < 60, space.scrubber_may_detect(width), "{code}: {pruned}");
        assert_eq!(check_bits != 0, config.ecc.memory.is_active());
    }
}
