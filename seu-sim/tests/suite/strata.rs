//! A stratified sample agrees with an exhaustive scan: in its sizes exactly, and in its estimates as
//! often as their intervals say.

use std::collections::BTreeMap;

use vkseu_device::Kind;
use vkseu_sim::log::Entry;
use vkseu_sim::space::{Allocation, Fate, Filter, Part, Site, Sizes, Space, Stratum, Substratum};
use vkseu_sim::statistics::{Confidence, Estimate, FIRST_BATCH, next_look};

use crate::space::{config, space, struck, workload};

const SEEDS: u64 = 400;

/// The classes of an exhaustive scan, each with its fate.
fn scan(space: &Space, width: u32) -> Vec<(Site, Fate)> {
    let sites = space.scan(100_000).unwrap();
    sites.iter().copied().zip(space.fates(&sites, width).unwrap()).collect()
}

fn part(fate: Fate) -> Part {
    match fate {
        Fate::MayBeRead => Part::MayBeRead,
        Fate::Masked(masking) => masking.into(),
    }
}

#[test]
fn the_size_of_each_part_is_that_of_an_exhaustive_scan() {
    for filter in [Filter::default(), Filter { fields: ["size".to_owned()].into(), ..Filter::default() }] {
        let (_folder, space) = space(&filter);
        let (space, mut scanned) = (space.unwrap(), Sizes::new());
        for (site, fate) in scan(&space, 1) {
            let parts = scanned.entry(space.target(site).kind.name().into()).or_default();
            *parts.entry(part(fate)).or_default() += u128::from(site.weight);
        }
        assert_eq!(space.sizes(&space.partition(1).unwrap()), scanned);
    }
}

#[test]
fn a_run_strikes_its_own_part_whichever_runs_are_planned_with_it() {
    let (_folder, space) = space(&Filter::default());
    let space = space.unwrap();
    for width in [1, 3, 40] {
        let partition = space.partition(width).unwrap();
        let allocation = Allocation::new(&space.sizes(&partition));
        assert_eq!(allocation.substrata().map(|(_, size)| size).sum::<u128>(), space.size());
        let runs: Vec<_> = (0..20_000).map(|run| (run, allocation.substratum(run))).collect();
        let sites = space.sample_within(&partition, 1, &runs).unwrap();
        assert_eq!(space.sample_within(&partition, 1, &runs[700..703]).unwrap(), sites[700..703]);
        for ((&site, fate), (_, wanted)) in sites.iter().zip(space.fates(&sites, width).unwrap()).zip(runs) {
            assert_eq!(Stratum::of(space.target(site).kind), wanted.stratum);
            // A wide strike may be masked after all, but none that can be read may count as pruned.
            let is_sound = wanted.part == Part::MayBeRead || fate != Fate::MayBeRead;
            assert!(if width == 1 { part(fate) == wanted.part } else { is_sound }, "{site:?} {fate:?}");
        }
    }
}

#[test]
fn the_first_use_of_a_record_names_its_batch_and_whether_it_is_ever_refreshed() {
    let (_folder, space) = space(&Filter::default());
    let space = space.unwrap();
    let read = scan(&space, 1).into_iter().filter(|&(_, fate)| fate == Fate::MayBeRead);
    let sites: Vec<Site> = read.map(|(site, _)| site).collect();
    for (site, first_use) in sites.iter().zip(space.first_uses(&sites, 1).unwrap()) {
        let target = space.target(*site);
        assert_eq!(first_use.is_some(), target.kind != Kind::DeviceMemory);
        first_use.into_iter().for_each(|first_use| {
            assert_eq!(first_use.is_ever_refreshed, target.object == "buffer#0");
            assert_eq!(first_use.batch_start % 6000, 0);
        });
    }
}

/// Whether a real run fails for each class of the scan, by target, bit and first moment.
struct Truth(BTreeMap<(usize, u64, u64), bool>);

impl Truth {
    /// With the share of each stratum's failures in the whole space.
    fn of(space: &Space) -> (Self, BTreeMap<Stratum, f64>) {
        let (expected, mut failed, mut shares) = (workload(config()).0, BTreeMap::new(), BTreeMap::new());
        for (site, fate) in scan(space, 1) {
            let fails = fate == Fate::MayBeRead && {
                let (seen, lines) = struck(space, site, 1);
                // Half of the wrong results are within a tolerance, so that neither stratum always fails.
                let is_wrong = seen.iter().zip(&expected).any(|(seen, expected)| (seen ^ expected) >= 16);
                is_wrong || lines.iter().any(|line| matches!(line.entry, Entry::Fault(_)))
            };
            failed.insert((site.target, site.bit, site.time), fails);
            let share = if fails { site.weight as f64 / space.size() as f64 } else { 0.0 };
            *shares.entry(Stratum::of(space.target(site).kind)).or_default() += share;
        }
        (Self(failed), shares)
    }

    fn fails(&self, site: Site) -> bool {
        *self.0.range(..=(site.target, site.bit, site.time)).next_back().unwrap().1
    }
}

fn covers(estimate: Estimate, truth: f64) -> f64 {
    f64::from(u8::from(estimate.low <= truth && truth <= estimate.high))
}

#[test]
fn intervals_cover_the_exhaustive_value_at_a_fixed_size_and_when_stopping_at_a_precision() {
    let (_folder, space) = space(&Filter::default());
    let space = space.unwrap();
    let (partition, (truth, shares)) = (space.partition(1).unwrap(), Truth::of(&space));
    let (allocation, total) = (Allocation::new(&space.sizes(&partition)), shares.values().sum());
    let mut covered = BTreeMap::<&str, f64>::new();
    for seed in 0..SEEDS {
        let mut samples = BTreeMap::<Substratum, (f64, f64)>::new();
        let (mut made, mut wanted) = (0, Some(FIRST_BATCH));
        while let Some(runs) = wanted {
            let batch: Vec<_> = (made..runs).map(|run| (run, allocation.substratum(run))).collect();
            for (site, (_, substratum)) in
                space.sample_within(&partition, seed, &batch).unwrap().iter().zip(batch)
            {
                let (hits, trials) = samples.entry(substratum).or_default();
                (*hits, *trials) = (*hits + f64::from(u8::from(truth.fails(*site))), *trials + 1.0);
            }
            let estimate = |only| allocation.estimate(only, false, Confidence::USUAL, |it| samples[&it]);
            if made == 0 {
                *covered.entry("total").or_default() += covers(estimate(None), total);
                for (&stratum, &share) in &shares {
                    *covered.entry(stratum.name()).or_default() += covers(estimate(Some(stratum)), share);
                }
            }
            (made, wanted) = (runs, next_look(runs, estimate(None), 0.1, u64::MAX));
            if wanted.is_none() {
                assert!(made > FIRST_BATCH && estimate(None).relative_error() <= 0.1);
                *covered.entry("stopped").or_default() += covers(estimate(None), total);
            }
        }
    }
    covered.values_mut().for_each(|count| *count /= SEEDS as f64);
    println!("{covered:?} of {shares:?}");
    assert!(covered.values().all(|share| (0.92..0.98).contains(share)), "{covered:?}");
}

/// Stopping at a precision is most at risk where a lucky streak ends the campaign early.
#[test]
fn stopping_at_a_precision_keeps_its_coverage_for_rare_and_common_failures() {
    use rand::{RngExt, SeedableRng};
    const TRIALS: u32 = 1000;
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let size = |size| [(Part::MayBeRead, size)].into();
    let allocation =
        Allocation::new(&[("buffer".into(), size(100)), ("device_memory".into(), size(900))].into());
    for (chances, precision) in
        [([0.5, 0.002], 0.3), ([0.01, 0.02], 0.5), ([0.3, 0.3], 0.25), ([0.9, 0.1], 0.1)]
    {
        let (truth, mut covered) = (0.1 * chances[0] + 0.9 * chances[1], 0.0);
        for _ in 0..TRIALS {
            let (mut samples, mut made, mut wanted) = ([(0.0, 0.0); 2], 0, Some(FIRST_BATCH));
            while let Some(runs) = wanted {
                for stratum in (made..runs).map(|run| allocation.substratum(run).stratum as usize) {
                    let (hits, trials) = samples[stratum];
                    samples[stratum] =
                        (hits + f64::from(u8::from(random.random_bool(chances[stratum]))), trials + 1.0);
                }
                let estimate =
                    allocation.estimate(None, false, Confidence::USUAL, |it| samples[it.stratum as usize]);
                (made, wanted) = (runs, next_look(runs, estimate, precision, u64::MAX));
                covered += if wanted.is_none() { covers(estimate, truth) } else { 0.0 };
            }
        }
        let coverage = covered / f64::from(TRIALS);
        println!("{chances:?} to {precision}: {coverage}");
        assert!((0.93..0.985).contains(&coverage), "{chances:?}: {coverage}");
    }
}
