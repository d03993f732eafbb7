//! Several instances and devices write one log.

use std::fs;

use vkseu_device::memory::Heap;
use vkseu_sim::log::Entry;
use vkseu_sim::{Config, Simulation};

use crate::rig::{device, lines};

#[test]
fn devices_append_to_each_others_lines_and_not_to_an_earlier_runs() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("ein Protokoll ü.jsonl");
    fs::write(&log, "an earlier run\n").unwrap();
    let open = || device(Config { log: Some(log.clone()), ..Config::default() });
    let first = open();
    // Enough lines that the last device's first one is blocks away from the end.
    (0..2000).for_each(|_| _ = first.allocate(Heap::Unsafe, 4).unwrap());
    drop((open(), first));
    drop(open());
    let lines = lines(&log);
    let devices_of = |wanted: fn(&Entry) -> bool| -> Vec<u32> {
        lines.iter().filter(|line| wanted(&line.entry)).map(|line| line.device).collect()
    };
    assert_eq!(lines[0].entry, Entry::Start { format: 1, seed: 0 });
    assert_eq!(devices_of(|entry| matches!(entry, Entry::Start { .. } | Entry::Summary(_))), [0, 1, 0, 2]);
    assert_eq!(devices_of(|entry| matches!(entry, Entry::Object { .. })), [0; 2000]);
}

#[test]
fn a_log_that_cannot_be_written_stops_the_simulation_from_starting() {
    for (log, cause) in [("/dev/full", "No space left"), ("/dev/null/log", "Not a directory")] {
        let error =
            Simulation::new(Config { log: Some(log.into()), ..Config::default() }).err().unwrap().to_string();
        assert!(error.contains(log) && error.contains(cause), "{error}");
    }
}

#[test]
fn nothing_watches_a_device_with_no_upsets_and_no_log() {
    assert!(Simulation::new(Config::default()).unwrap().observer().is_none());
}
