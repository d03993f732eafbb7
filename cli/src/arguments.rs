//! Arguments that several commands take.

use std::path::Path;

use anyhow::Result;
use vkseu_sim::Config;
use vkseu_sim::config::{Source, check_rate};

pub fn parse_rate(text: &str) -> Result<f64, String> {
    check_rate(text.parse().map_err(|_| "expected a number, such as 2 or 1e-6")?)
}

/// The seed and the `[device]` table of a configuration, for commands that choose their own strikes.
pub fn device_config(path: Option<&Path>) -> Result<Config> {
    let whole = Source::choose(path)?.parse()?;
    let Config { seed, auto_refresh, .. } = whole;
    let config = Config { seed, auto_refresh, device: whole.device.clone(), ..Config::default() };
    if config != whole {
        eprintln!("vkseu: this command uses only the seed and the [device] table of its configuration");
    }
    Ok(config)
}
