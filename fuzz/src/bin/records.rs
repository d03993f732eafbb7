//! Any strikes on the records of a compute or a graphics workload end in a result or a lost device.
//!
//! The input's first byte picks the workload. Each further four are a strike: the record, two bytes
//! for the bit, and the width. A high bit in the width runs a frame and a refresh first.

#![no_main]

use std::fmt::Write;
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use vkseu_apps::gpu::is_device_lost;
use vkseu_fuzz::seed;
use vkseu_tests::Experiment;
use vkseu_tests::rigs::{ALL, Build, DEVICE, NONE, compute, graphics, multiview, records, subgroup};

const RIGS: [Build; 4] = [compute, graphics, subgroup, multiview];
const MAX_STRIKES: usize = 32;

static RECORDS: LazyLock<[Vec<(String, u64)>; RIGS.len()]> = LazyLock::new(|| RIGS.map(records));

fn seeds() -> impl Iterator<Item = [u8; 5]> {
    (0..)
        .zip(&*RECORDS)
        .flat_map(|(rig, records)| (0..records.len() as u8).map(move |at| [rig, at, 40, 0, 0]))
}

fuzz_target!(init: seed("records", seeds()), |input: &[u8]| {
    let Some((&rig, strikes)) = input.split_first() else { return };
    let rig = usize::from(rig) % RIGS.len();
    let (mut config, mut submit) = (DEVICE.to_owned(), 1);
    for &[record, low, high, width] in strikes.as_chunks().0.iter().take(MAX_STRIKES) {
        let (object, size) = &RECORDS[rig][usize::from(record) % RECORDS[rig].len()];
        let (bit, bits) = (u64::from(u16::from_le_bytes([low, high])) % size, width % 8 + 1);
        submit += width >> 7;
        writeln!(config, "[[strike]]\nsubmit = {submit}\nobject = '{object}'\nbit = {bit}\nbits = {bits}").unwrap();
    }
    let experiment = Experiment::new(&config);
    let gpu = experiment.bare_gpu();
    let rig = RIGS[rig](&gpu).unwrap();
    let error = (0..=submit).find_map(|_| rig.frame(&gpu, NONE, ALL).err());
    assert!(error.as_ref().is_none_or(is_device_lost), "{error:?}");
    drop(gpu);
    experiment.assert_no_driver_bug();
});
