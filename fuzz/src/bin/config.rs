//! Any file is refused in one line, or gives a configuration that is written and read back unchanged.

#![no_main]

use std::path::Path;

use libfuzzer_sys::fuzz_target;
use vkseu_fuzz::seed;
use vkseu_sim::Config;

const FULL: &str = include_str!("../../seeds/full.toml");

fn parse(bytes: &[u8]) -> Result<Config, String> {
    Config::from_bytes(bytes, Path::new("file")).map_err(|error| error.to_string())
}

fn seeds() -> Vec<Vec<u8>> {
    parse(FULL.as_bytes()).unwrap();
    let rates = ["upsets_per_bit_day = 1e-3", "preset = 'sram-leo'", "period = '1.5ms'\nbits = 2"];
    let mut seeds = Vec::from(rates.map(|rate| format!("[radiation]\n{rate}\n").into_bytes()));
    seeds.extend([FULL.into(), "\u{feff}seed = 1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect()]);
    seeds
}

fuzz_target!(init: seed("config", seeds()), |input: &[u8]| {
    match parse(input) {
        Ok(config) => assert_eq!(parse(config.to_toml().unwrap().as_bytes()), Ok(config)),
        Err(message) => assert!(!message.contains(['\n', '\r']), "{message:?}"),
    }
});
