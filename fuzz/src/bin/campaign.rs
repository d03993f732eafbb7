//! `vkseu report` on any campaign's or sweep's folder makes its reports or is refused.
//!
//! The input is the folder's files, parted by form feeds. With the last of them it is a sweep.

#![no_main]

use std::fs;
use std::process::ExitCode;

use libfuzzer_sys::fuzz_target;
use vkseu_fuzz::{folder, seed};

const CAMPAIGN: &[u8] = include_bytes!("../../seeds/campaign.txt");
const SWEEP: &[u8] = b"\x0c{\"format\": 1, \"intervals_ns\": [1000]}";

fn report(input: &[u8]) -> ExitCode {
    let mut parts = input.split(|&byte| byte == b'\x0c');
    let [manifest, runs, criteria, sweep] = [(); 4].map(|()| parts.next());
    let top = folder().join("results");
    let _ = fs::remove_dir_all(&top);
    for name in if sweep.is_some() { &["as-written", "every-1000ns"][..] } else { &[""] } {
        fs::create_dir_all(top.join(name)).unwrap();
        for (file, text) in [("campaign.json", manifest), ("runs.jsonl", runs)] {
            fs::write(top.join(name).join(file), text.unwrap_or_default()).unwrap();
        }
    }
    for (file, text) in [("criteria.json", criteria), ("sweep.json", sweep)] {
        text.into_iter().for_each(|text| fs::write(top.join(file), text).unwrap());
    }
    vkseu::execute(["vkseu".into(), "report".into(), "--partial".into(), top.into()])
}

fn seeds() -> [Vec<u8>; 2] {
    let seeds = [CAMPAIGN.to_vec(), [CAMPAIGN, SWEEP].concat()];
    assert!(seeds.iter().all(|seed| report(seed) != ExitCode::from(2)), "the seed is out of date");
    seeds
}

fuzz_target!(init: seed("campaign", seeds()), |input: &[u8]| {
    report(input);
});
