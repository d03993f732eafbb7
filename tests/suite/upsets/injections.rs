//! Random strikes of one to eight bits, each followed by a frame. `VKSEU_INJECTIONS` gives their number.

use std::collections::BTreeMap;
use std::env;

use vkseu_apps::gpu::{Gpu, is_device_lost};
use vkseu_tests::Experiment;
use vkseu_tests::rigs::{ALL, Build, DEVICE, NONE, compute, graphics, multiview, subgroup};

use crate::sc::rigs as sc;

/// One strike falls between two frames.
const RADIATION: &str = "period = '16666667ns'\nbits = [8, 3, 2, 1, 0, 0, 0, 2]";
/// The strikes that share a seed and a log.
const ROUND: u64 = 100;
/// What successive rounds strike. No refresh heals memory, so its upsets gather over a round.
const TARGETS: [&str; 5] = ["objects", "memory", "memory", "memory", "memory"];

struct Workload {
    name: &'static str,
    open: fn(&Experiment) -> Gpu,
    build: Build,
}

const WORKLOADS: [Workload; 6] = [
    Workload { name: "compute", open: Experiment::bare_gpu, build: compute },
    Workload { name: "graphics", open: Experiment::bare_gpu, build: graphics },
    Workload { name: "subgroup", open: Experiment::bare_gpu, build: subgroup },
    Workload { name: "multiview", open: Experiment::bare_gpu, build: multiview },
    Workload { name: "SC compute", open: sc::open_for_compute, build: compute },
    Workload { name: "SC graphics", open: sc::open_for_graphics, build: graphics },
];

#[derive(Debug, Default)]
struct Tally {
    right: u64,
    wrong: u64,
    lost: u64,
    multi_bit: u64,
}

impl Tally {
    fn strikes(&self) -> u64 {
        self.right + self.wrong + self.lost
    }
}

impl Workload {
    /// Runs struck frames on a new device until it is lost or the tally reaches `strikes`.
    fn strike(&self, experiment: &Experiment, tally: &mut Tally, strikes: u64) {
        let gpu = (self.open)(experiment);
        let rig = (self.build)(&gpu).unwrap();
        let right = rig.frame(&gpu, NONE, NONE).unwrap();
        for _ in tally.strikes()..strikes {
            match rig.frame(&gpu, NONE, ALL) {
                Ok(result) if result == right => tally.right += 1,
                Ok(_) => tally.wrong += 1,
                Err(error) if is_device_lost(&error) => return tally.lost += 1,
                Err(error) => panic!("{error:#}"),
            }
        }
    }

    fn round(&self, seed: u64, targets: &str, tally: &mut Tally) {
        let config = format!("seed = {seed}\n{DEVICE}[radiation]\ntargets = '{targets}'\n{RADIATION}");
        let (experiment, strikes) = (Experiment::new(&config), tally.strikes() + ROUND);
        // The driver remembers only its latest logs, and other tests open many. It would empty this one
        // between two devices, unless the process holds it open.
        let _held = std::fs::File::options().create(true).append(true).open(experiment.log()).unwrap();
        while tally.strikes() < strikes {
            self.strike(&experiment, tally, strikes);
        }
        experiment.assert_no_driver_bug();
        let upsets = experiment.events("upset");
        let place = |upset: &serde_json::Value| Some(upset["id"].as_u64()? - upset["group"].as_u64()?);
        let nth_bits = |nth| upsets.iter().filter(|upset| place(upset) == Some(nth)).count() as u64;
        assert_eq!(nth_bits(0), ROUND, "each frame has had one strike");
        tally.multi_bit += nth_bits(1);
    }
}

#[test]
fn random_strikes_of_several_bits_end_in_a_result_or_a_lost_device() {
    let strikes: u64 = env::var("VKSEU_INJECTIONS").map_or(3000, |count| count.parse().unwrap());
    let turn =
        TARGETS.into_iter().flat_map(|targets| WORKLOADS.iter().map(move |workload| (targets, workload)));
    let mut tallies = BTreeMap::<_, Tally>::new();
    for (seed, (targets, workload)) in (0..strikes.div_ceil(ROUND)).zip(turn.cycle()) {
        workload.round(seed, targets, tallies.entry((targets, workload.name)).or_default());
        if (seed + 1) % 1000 == 0 {
            println!("{} strikes so far", (seed + 1) * ROUND);
        }
    }
    for ((targets, name), tally) in tallies {
        println!("{name}, {targets}: {} strikes, {tally:?}", tally.strikes());
        assert!(tally.wrong > 0 && tally.multi_bit > 0 && (tally.lost > 0 || targets == "memory"));
    }
}
