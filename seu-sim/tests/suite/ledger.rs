//! A strike that names no device is missed only if it lands on none.

use vkseu_device::Device;
use vkseu_device::memory::Heap;
use vkseu_sim::log::Entry;
use vkseu_sim::{Config, Simulation, ledger, outputs};

use crate::rig::{frame, lines, parse};

/// The upsets and the misses of a launched run, with their devices. `run` can make devices.
fn story(run: impl FnOnce(&dyn Fn() -> Device)) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let [log, notes] = ["log", "ledger"].map(|name| folder.path().join(name));
    let strike = parse("strike = { submit = 1, object = 'device_memory#0', bit = 0 }");
    let config = Config { log: Some(log.clone()), ledger: Some(notes.clone()), ..strike };
    ledger::begin(&notes).unwrap();
    let reservation = outputs::reserve(&config).unwrap();
    let simulation = Simulation::new(config.clone()).unwrap();
    run(&|| Device::new(simulation.options().clone(), simulation.observer()).unwrap());
    ledger::conclude(&notes, &config, reservation).unwrap();
    let told = lines(&log).into_iter().filter_map(|line| match line.entry {
        Entry::Upset { .. } => Some(format!("{} struck", line.device)),
        Entry::Missed { cause, .. } => Some(format!("{}: {cause}", line.device)),
        _ => None,
    });
    told.collect()
}

fn idle(device: &Device) {
    (0..2).for_each(|_| assert!(frame(device, Vec::new())));
}

fn with_target(device: &Device) {
    device.allocate(Heap::Unsafe, 4).unwrap();
    idle(device);
}

#[test]
fn a_device_that_was_never_used_does_not_miss_what_a_later_one_lands() {
    let story = story(|device| {
        drop(device());
        with_target(&device());
    });
    assert_eq!(story, ["1 struck"]);
}

#[test]
fn a_device_does_not_miss_what_has_landed_or_may_land_on_one_beside_it() {
    let after = story(|device| {
        with_target(&device());
        idle(&device());
    });
    let beside = story(|device| {
        let (first, second) = (device(), device());
        idle(&first);
        with_target(&second);
    });
    assert_eq!([after, beside], [["0 struck"], ["1 struck"]]);
}

#[test]
fn a_strike_that_lands_nowhere_is_missed_once_for_the_cause_on_the_used_device() {
    for probe_is_kept in [false, true] {
        let story = story(|device| {
            let _probe = Some(device()).filter(|_| probe_is_kept);
            idle(&device());
        });
        assert_eq!(story, ["1: only 0 of its type had been made"]);
    }
    assert_eq!(story(|device| drop(device())), ["0: it is due before submit 1, and the device ran only 0"]);
    assert_eq!(story(|_| ()), ["0: the application made no device"]);
    assert_eq!(story(|device| std::mem::forget(device())), ["0: the application ended before it could"]);
}

#[test]
fn a_process_hears_of_a_landing_after_its_own_start_and_notes_only_news() {
    let folder = tempfile::tempdir().unwrap();
    let notes = folder.path().join("ledger");
    ledger::begin(&notes).unwrap();
    // Simulations with different configurations share nothing but the file, as processes do.
    let [first, second, third] = [1, 2, 3].map(|seed| {
        let strike = parse("strike = { submit = 1, object = 'device_memory#0', bit = 0 }");
        let log = Some(folder.path().join(format!("log{seed}")));
        Simulation::new(Config { seed, log, ledger: Some(notes.clone()), ..strike }).unwrap()
    });
    let device =
        |simulation: &Simulation| Device::new(simulation.options().clone(), simulation.observer()).unwrap();
    with_target(&device(&second));
    idle(&device(&first));
    with_target(&device(&third));
    assert_eq!(std::fs::read_to_string(&notes).unwrap().matches("Strike").count(), 1);
    assert!(
        !lines(&folder.path().join("log1")).iter().any(|line| matches!(line.entry, Entry::Missed { .. }))
    );
}
