//! Random strikes of one to eight bits on every kind of site. `VKSEU_INJECTIONS` gives their number.

use std::{env, fs};

use vkseu_apps::gpu::{Gpu, is_device_lost};
use vkseu_tests::Experiment;
use vkseu_tests::rigs::{ALL, Build, NONE, compute, graphics, multiview, subgroup};

use crate::sc::rigs as sc;

/// Tight limits end a struck run quickly, and one thread starts quickly.
const DEVICE: &str = "[device]\nthreads = 1\nwatchdog = 2000\nwork_limit = 20000\n";
const WIDTHS: &str = "bits = [8, 3, 2, 1, 0, 0, 0, 2]";
/// The frames that share a seed and a log.
const ROUND: u64 = 40;

/// A strike on a record often loses the device, so each has a frame of its own.
const ONE_PER_FRAME: &str = "16666667ns";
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
    /// Its share of all strikes, in thousandths.
    share: u64,
}

const fn sites(name: &'static str, targets: &'static str, period: &'static str, share: u64) -> Sites {
    Sites { name, targets, fault: FLIP, period, has_codes: false, share }
}

const SITES: [Sites; 10] = [
    sites("records", "objects", ONE_PER_FRAME, 10),
    sites("memory", "memory", FORTY_PER_FRAME, 350),
    sites("registers", "registers", PER_20_INSTRUCTIONS, 300),
    sites("shared memory", "shared", PER_20_INSTRUCTIONS, 200),
    Sites { fault: STUCK, ..sites("stuck bits in records", "objects", ONE_PER_FRAME, 3) },
    Sites { fault: STUCK, ..sites("stuck bits in memory", "memory", FORTY_PER_FRAME, 33) },
    Sites { fault: "'interrupt'", ..sites("interrupts", "objects", ONE_PER_FRAME, 1) },
    Sites { has_codes: true, ..sites("records under SECDED", "objects", ONE_PER_FRAME, 3) },
    Sites { has_codes: true, ..sites("memory under SECDED", "memory", FORTY_PER_FRAME, 50) },
    Sites { has_codes: true, ..sites("registers under SECDED", "registers", PER_20_INSTRUCTIONS, 50) },
];

struct Workload {
    open: fn(&Experiment) -> Gpu,
    build: Build,
    has_shared_memory: bool,
}

const WORKLOADS: [Workload; 6] = [
    Workload { open: Experiment::bare_gpu, build: compute, has_shared_memory: true },
    Workload { open: Experiment::bare_gpu, build: graphics, has_shared_memory: false },
    Workload { open: Experiment::bare_gpu, build: subgroup, has_shared_memory: false },
    Workload { open: Experiment::bare_gpu, build: multiview, has_shared_memory: false },
    Workload { open: sc::open_for_compute, build: compute, has_shared_memory: true },
    Workload { open: sc::open_for_graphics, build: graphics, has_shared_memory: false },
];

#[derive(Debug, Default)]
struct Tally {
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
    fn count_strikes(&mut self, log: &str) {
        let number = |text: &str| text.split([',', '}']).next().unwrap().parse::<u64>().unwrap();
        for upset in log.lines().filter_map(|line| line.strip_prefix(r#"{"event":"upset","id":"#)) {
            let nth_bit = number(upset) - number(upset.split_once(r#""group":"#).unwrap().1);
            self.strikes += u64::from(nth_bit == 0);
            self.multi_bit += u64::from(nth_bit == 1);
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

    fn round(&self, seed: u64, sites: &Sites, right: &[u8], tally: &mut Tally) {
        let Sites { targets, fault, period, .. } = sites;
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
        experiment.assert_no_driver_bug();
        let before = tally.strikes;
        tally.count_strikes(&fs::read_to_string(experiment.log()).unwrap());
        assert!(tally.strikes > before, "{config}");
    }
}

#[test]
fn random_strikes_of_several_bits_end_in_a_result_or_a_lost_device() {
    let strikes: u64 = env::var("VKSEU_INJECTIONS").map_or(0, |count| count.parse().unwrap());
    let workloads = WORKLOADS.each_ref().map(|workload| (workload, workload.right_result()));
    for sites in &SITES {
        let mut tally = Tally::default();
        let chosen = Vec::from_iter(
            workloads.iter().filter(|(it, _)| sites.targets != "shared" || it.has_shared_memory),
        );
        // Each workload has at least one round.
        for (seed, (workload, right)) in chosen.iter().cycle().enumerate() {
            if seed >= chosen.len() && tally.strikes >= (strikes * sites.share).div_ceil(1000) {
                break;
            }
            workload.round(seed as u64, sites, right, &mut tally);
        }
        println!("{}: {tally:?}", sites.name);
        assert!(
            tally.wrong + tally.lost > 0 && (tally.multi_bit > 0 || tally.lost == tally.strikes),
            "{}",
            sites.name
        );
    }
}
