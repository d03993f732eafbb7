//! Random strikes follow their theory. Each test is seeded, and its bounds hold 999 seeds in 1,000.

use std::collections::BTreeMap;

use statrs::distribution::{ChiSquared, ContinuousCDF, Discrete, Poisson};
use vkseu_device::Kind;
use vkseu_device::memory::Heap;
use vkseu_sim::log::{Entry, Line};

use crate::rig::Rig;

const SECOND: u64 = 1_000_000_000;

/// Frames take a second.
fn rig(device: &str, radiation: &str) -> Rig {
    Rig::new(&format!("seed = 1\n[device]\nframe_period = '1s'\n{device}\n[radiation]\n{radiation}"))
}

/// Each upset's time, object and bit.
fn upsets(lines: &[Line]) -> Vec<(u64, &str, u64)> {
    let upsets = lines.iter().filter_map(|line| match &line.entry {
        Entry::Upset { object, bit, .. } => Some((line.time_ns, object.as_str(), *bit)),
        _ => None,
    });
    upsets.collect()
}

/// Pearson's test, on (observed, expected) counts.
fn assert_fits(counts: impl IntoIterator<Item = (usize, f64)>) {
    let terms: Vec<f64> =
        counts.into_iter().map(|(seen, expected)| (seen as f64 - expected).powi(2) / expected).collect();
    let (statistic, limit) =
        (terms.iter().sum::<f64>(), ChiSquared::new(terms.len() as f64).unwrap().inverse_cdf(0.999));
    assert!(statistic < limit, "{statistic} is past {limit}: {terms:?}");
}

#[test]
fn counts_in_equal_times_are_poisson() {
    let rig = rig("", "upsets_per_second = 100\nacceleration = 3");
    rig.buffer(Heap::Unsafe, 4096);
    rig.idle(40);
    let mut windows = [0; 4000];
    upsets(&rig.finish()).iter().for_each(|&(time, ..)| windows[(time * 100 / SECOND) as usize] += 1);
    let law = Poisson::new(3.0).unwrap();
    assert_fits(
        (0..10).map(|count| (windows.iter().filter(|&&seen| seen == count).count(), 4000.0 * law.pmf(count))),
    );
}

#[test]
fn strikes_are_uniform_over_bits_and_not_over_objects() {
    let rig = rig("", "upsets_per_second = 19200");
    let buffers = [4, 100, 4].map(|bytes| rig.buffer(Heap::Unsafe, bytes));
    rig.device.destroy(Kind::Buffer, buffers[0].record);
    rig.device.destroy(Kind::DeviceMemory, buffers[2].memory);
    rig.idle(1);
    let (lines, mut hits) = (rig.finish(), BTreeMap::new());
    upsets(&lines).into_iter().for_each(|(_, object, bit)| *hits.entry((object, bit)).or_insert(0) += 1);
    assert_eq!(hits.len(), 32 + 800 + 2 * 64);
    assert_fits(hits.into_values().map(|count| (count, 20.0)));
}

#[test]
fn a_rate_a_bit_follows_the_exposed_bits() {
    let rig = rig("", "upsets_per_bit_day = 86400\ntargets = ['memory']");
    rig.idle(1);
    let first = rig.buffer(Heap::Unsafe, 250);
    rig.idle(1);
    rig.buffer(Heap::Unsafe, 500);
    rig.idle(1);
    rig.device.destroy(Kind::DeviceMemory, first.memory);
    rig.idle(1);
    let lines = rig.finish();
    let within = |second| upsets(&lines).iter().filter(|(time, ..)| time / SECOND == second).count();
    assert_eq!(within(0), 0);
    assert_fits([(within(1), 2000.0), (within(2), 6000.0), (within(3), 4000.0)]);
}

#[test]
fn a_preset_gives_its_rate_and_its_share_of_multi_bit_upsets() {
    let rig = rig("", "preset = 'sram-leo'\nacceleration = 1e9\ntargets = ['memory']");
    rig.buffer(Heap::Unsafe, 1 << 18);
    rig.idle(1);
    let firsts = rig.finish().into_iter().filter_map(|line| match line.entry {
        Entry::Upset { id, group, .. } => Some(id == group),
        _ => None,
    });
    let (firsts, seconds): (Vec<bool>, Vec<bool>) = firsts.partition(|&first| first);
    let strikes = 4.04e-7 * 1e9 * f64::from(8 << 18) / 86_400.0;
    assert_fits([(firsts.len(), strikes), (seconds.len(), 0.014 * strikes)]);
}

#[test]
fn periodic_radiation_is_evenly_spaced() {
    let rig = rig("", "period = '300ms'");
    rig.buffer(Heap::Unsafe, 64);
    rig.idle(1);
    assert_eq!(
        upsets(&rig.finish()).iter().map(|upset| upset.0).collect::<Vec<_>>(),
        [3, 6, 9].map(|tenths| tenths * SECOND / 10)
    );
}

#[test]
fn an_object_is_corrupt_for_the_share_of_time_that_theory_gives() {
    for rate in [20.0, 100.0, 300.0_f64] {
        let rig = rig("auto_refresh = '10ms'", &format!("upsets_per_second = {rate}\ntargets = ['objects']"));
        let mut packed = vkseu_device::record::Packed::default();
        let record = vkseu_device::descriptor::BufferRecord { address: Default::default(), size: 0 };
        packed.push_array("large", &[record; 500]);
        rig.device.create(Kind::Pipeline, &packed).unwrap();
        rig.idle(50);
        let (mut live, mut since, mut corrupt) = (0, 0, 0);
        for line in rig.finish() {
            corrupt += u64::from(live != 0) * (line.time_ns - std::mem::replace(&mut since, line.time_ns));
            live += i32::from(matches!(line.entry, Entry::Upset { .. }))
                - i32::from(matches!(line.entry, Entry::Healed { .. }));
        }
        let (measured, expected) =
            (corrupt as f64 / 50e9, 1.0 - (1.0 - (-rate * 0.01).exp()) / (rate * 0.01));
        // Each of the 5,000 periods gives a share from 0 to 1, which varies less than a coin does.
        let error = (expected * (1.0 - expected) / 5000.0).sqrt();
        assert!((measured - expected).abs() < 3.3 * error, "{measured} against {expected}");
    }
}

#[test]
fn the_safe_region_is_untouched_at_the_highest_rate() {
    let rig = Rig::new("[device]\nexposed = ['sampler']\n[radiation]\nupsets_per_second = 1e6\nbits = 3");
    let (safe, _exposed) = (rig.buffer(Heap::Safe, 256), rig.buffer(Heap::Unsafe, 16));
    let record = vkseu_device::descriptor::BufferRecord { address: Default::default(), size: 7 };
    let sampler = rig.device.create(Kind::Sampler, &vkseu_device::record::Packed::of(&record)).unwrap();
    let before = [safe.record, safe.memory].map(|run| rig.read(run));
    rig.idle(1);
    let mut backup = [0; 2];
    rig.device.read_backup(sampler.start, &mut backup);
    assert_eq!((backup, [safe.record, safe.memory].map(|run| rig.read(run))), ([0, 7], before));
    assert_ne!(rig.read(sampler), [0, 0, 0, 0, 7, 0, 0, 0]);
}

#[test]
fn a_seed_gives_the_same_strikes_on_every_machine() {
    let strikes = |seed| {
        let rig = Rig::new(&format!("seed = {seed}\n[radiation]\nupsets_per_second = 200"));
        rig.buffer(Heap::Unsafe, 64);
        rig.idle(1);
        upsets(&rig.finish()).into_iter().map(|(time, _, bit)| (time, bit)).collect::<Vec<_>>()
    };
    assert_eq!(strikes(7), [(858_666, 405), (1_778_216, 206), (6_375_432, 209), (15_837_416, 221)]);
    assert_ne!(strikes(7), strikes(8));
}
