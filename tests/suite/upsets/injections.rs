//! Random strikes of one to eight bits on every kind of site. `VKSEU_INJECTIONS` gives their number.

use std::{env, fs};

use memchr::memmem::find_iter;
use vkseu_apps::gpu::{Gpu, is_device_lost};
use vkseu_tests::Experiment;
use vkseu_tests::rigs::{ALL, Build, NONE, compute, graphics, multiview, staged, subgroup, wide};

use crate::sc::rigs as sc;

/// Tight limits end a struck run quickly, and one thread starts quickly.
const DEVICE: &str = "[device]\nthreads = 1\nwatchdog = 300\nwork_limit = 20000\n";
const WIDTHS: &str = "bits = [8, 3, 2, 1, 0, 0, 0, 2]";
/// The frames that share a seed and a log.
const ROUND: u64 = 30;
/// A long run prints its tallies after this many strikes, so that it can be stopped early.
const PROGRESS: u64 = 500_000;

/// A strike on a record often loses the device, so each has a frame of its own.
const ONE_PER_FRAME: &str = "16666667ns";
const FOUR_PER_FRAME: &str = "4166667ns";
const FORTY_PER_FRAME: &str = "416667ns";
/// With this clock, the shader core takes one strike per 20 instructions.
const SLOW_CLOCK: &str = "timing = 'work'\ncosts = { instruction = 1000, texel = 0 }\n";
const PER_20_INSTRUCTIONS: &str = "20us";

const FLIP: &str = "'flip'";
const STUCK: &str = "{ stuck = 2, stuck_at_0 = 1, stuck_at_1 = 1 }";
const CODES: &str = "[device.ecc]
    objects = { code = 'secded', word_bits = 32, scrub_period = '40ms' }
    memory = { code = 'secded', interleave = 8, scrub_period = '10ms' }
    registers = { code = 'secded', interleave = 4 }\n";

/// A kind of site, with a kind of fault.
struct Sites {
    name: &'static str,
    targets: &'static str,
    fault: &'static str,
    period: &'static str,
    has_codes: bool,
    /// Its share of all strikes, in thousandths. A lost device costs as much as a hundred strikes.
    share: u64,
}

const fn sites(name: &'static str, targets: &'static str, period: &'static str, share: u64) -> Sites {
    Sites { name, targets, fault: FLIP, period, has_codes: false, share }
}

const SITES: [Sites; 10] = [
    sites("records", "objects", ONE_PER_FRAME, 3),
    sites("memory", "memory", FORTY_PER_FRAME, 420),
    sites("registers", "registers", PER_20_INSTRUCTIONS, 150),
    sites("shared memory", "shared", PER_20_INSTRUCTIONS, 300),
    Sites { fault: STUCK, ..sites("stuck bits in records", "objects", ONE_PER_FRAME, 1) },
    Sites { fault: STUCK, ..sites("stuck bits in memory", "memory", FORTY_PER_FRAME, 111) },
    Sites { fault: "'interrupt'", ..sites("interrupts", "objects", ONE_PER_FRAME, 1) },
    Sites { has_codes: true, ..sites("records under SECDED", "objects", ONE_PER_FRAME, 1) },
    Sites { has_codes: true, ..sites("memory under SECDED", "memory", FOUR_PER_FRAME, 8) },
    Sites { has_codes: true, ..sites("registers under SECDED", "registers", PER_20_INSTRUCTIONS, 5) },
];

struct Workload {
    open: fn(&Experiment) -> Gpu,
    build: Build,
    has_shared_memory: bool,
}

const WORKLOADS: [Workload; 8] = [
    Workload { open: Experiment::bare_gpu, build: compute, has_shared_memory: true },
    Workload { open: Experiment::bare_gpu, build: graphics, has_shared_memory: false },
    Workload { open: Experiment::bare_gpu, build: subgroup, has_shared_memory: false },
    Workload { open: Experiment::bare_gpu, build: multiview, has_shared_memory: false },
    Workload { open: Experiment::bare_gpu, build: staged, has_shared_memory: false },
    Workload { open: Experiment::bare_gpu, build: wide, has_shared_memory: false },
    Workload { open: sc::open_for_compute, build: compute, has_shared_memory: true },
    Workload { open: sc::open_for_graphics, build: graphics, has_shared_memory: false },
];

#[derive(Debug, Default)]
struct Tally {
    rounds: u64,
    strikes: u64,
    multi_bit: u64,
    right: u64,
    wrong: u64,
    lost: u64,
}

impl Tally {
    fn frames(&self) -> u64 {
        self.right + self.wrong + self.lost
    }

    /// Parsing each line as JSON would take longer than its strike.
    fn count_strikes(&mut self, log: &[u8]) {
        let number_after = |key: &'static str| {
            find_iter(log, key).map(move |start| {
                let (mut at, mut number) = (start + key.len(), 0);
                while let digit @ b'0'..=b'9' = log[at] {
                    (at, number) = (at + 1, 10 * number + (digit - b'0') as u64);
                }
                number
            })
        };
        for (id, group) in number_after(r#""event":"upset","id":"#).zip(number_after(r#""group":"#)) {
            self.strikes += u64::from(id == group);
            self.multi_bit += u64::from(id == group + 1);
        }
    }
}

impl Workload {
    fn right_result(&self) -> Vec<u8> {
        let gpu = (self.open)(&Experiment::new(DEVICE));
        (self.build)(&gpu).unwrap().frame(&gpu, NONE, NONE).unwrap()
    }

    /// Runs struck frames on a new device until it is lost or the tally reaches `frames`.
    fn strike(&self, experiment: &Experiment, right: &[u8], tally: &mut Tally, frames: u64) {
        let gpu = (self.open)(experiment);
        let rig = (self.build)(&gpu).unwrap();
        for _ in tally.frames()..frames {
            match rig.frame(&gpu, NONE, ALL) {
                Ok(result) if result == right => tally.right += 1,
                Ok(_) => tally.wrong += 1,
                Err(error) if is_device_lost(&error) => return tally.lost += 1,
                Err(error) => panic!("{error:#}"),
            }
        }
    }

    fn round(&self, sites: &Sites, right: &[u8], tally: &mut Tally) {
        let (Sites { targets, fault, period, .. }, seed) = (sites, tally.rounds);
        tally.rounds += 1;
        let clock = if *period == PER_20_INSTRUCTIONS { SLOW_CLOCK } else { "" };
        let codes = if sites.has_codes { CODES } else { "" };
        let radiation = format!("targets = '{targets}'\nfault = {fault}\nperiod = '{period}'\n{WIDTHS}");
        let config = format!("seed = {seed}\n{DEVICE}{clock}{codes}[radiation]\n{radiation}");
        let (experiment, frames) = (Experiment::new(&config), tally.frames() + ROUND);
        // The driver remembers only its latest logs, and other tests open many. It would empty this one
        // between two devices, unless the process holds it open.
        let _held = fs::File::options().create(true).append(true).open(experiment.log()).unwrap();
        while tally.frames() < frames {
            self.strike(&experiment, right, tally, frames);
        }
        let (log, before) = (fs::read(experiment.log()).unwrap(), tally.strikes);
        assert!(find_iter(&log, "driver_bug").next().is_none(), "the driver panicked under\n{config}");
        tally.count_strikes(&log);
        assert!(tally.strikes > before, "{config}");
    }
}

#[test]
fn random_strikes_of_several_bits_end_in_a_result_or_a_lost_device() {
    let strikes: u64 = env::var("VKSEU_INJECTIONS").map_or(0, |count| count.parse().unwrap());
    let workloads = WORKLOADS.each_ref().map(|workload| (workload, workload.right_result()));
    let mut tallies = SITES.map(|_| Tally::default());
    for goal in (PROGRESS..strikes).step_by(PROGRESS as usize).chain([strikes]) {
        for (sites, tally) in SITES.iter().zip(&mut tallies) {
            let has_target = |it: &Workload| sites.targets != "shared" || it.has_shared_memory;
            let chosen = Vec::from_iter(workloads.iter().filter(|(workload, _)| has_target(workload)));
            // Each workload has at least one round.
            while tally.rounds < chosen.len() as u64 || tally.strikes < (goal * sites.share).div_ceil(1000) {
                let (workload, right) = chosen[tally.rounds as usize % chosen.len()];
                workload.round(sites, right, tally);
            }
            println!("{}: {tally:?}", sites.name);
            let has_wide_strikes = tally.multi_bit > 0 || tally.lost == tally.strikes;
            assert!(tally.wrong + tally.lost > 0 && has_wide_strikes, "{}", sites.name);
        }
        println!("{} strikes so far", tallies.iter().map(|tally| tally.strikes).sum::<u64>());
    }
}
