//! Arguments that several commands take.

use std::path::Path;

use anyhow::Result;
use vkseu_sim::Config;
use vkseu_sim::config::{Source, check_rate};

pub fn parse_rate(text: &str) -> Result<f64, String> {
    check_rate(text.parse().map_err(|_| "expected a number, such as 2 or 1e-6")?)
}

/// A share from zero to one, such as `2%` or `0.02`.
pub fn parse_share(text: &str) -> Result<f64, String> {
    let (number, scale) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let share = number.trim().parse::<f64>().ok().map(|number| number / scale);
    let share = share.filter(|share| (0.0..=1.0).contains(share));
    share.ok_or_else(|| "expected a share up to 100%, such as 20% or 0.2".into())
}

/// The seed and the `[device]` table of a configuration, for commands that choose their own strikes.
pub fn device_config(path: Option<&Path>) -> Result<Config> {
    let whole = Source::choose(path)?.parse()?;
    let Config { seed, auto_refresh, auto_refresh_frames, ecc, core_sizes, .. } = whole;
    let config = Config {
        seed,
        auto_refresh,
        auto_refresh_frames,
        ecc,
        core_sizes,
        device: whole.device.clone(),
        ..Config::default()
    };
    if config != whole {
        eprintln!("vkseu: this command uses only the seed and the [device] table of its configuration");
    }
    Ok(config)
}
