//! The options that `run` and `play` share, and the configuration that they come to.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use vkseu_sim::Timing;
use vkseu_sim::config::{Config, Interval, Radiation, Rate, Source, Targets};
use vkseu_sim::outputs::{self, Unwritable};

use crate::arguments::parse_rate;

#[derive(clap::Args)]
pub struct Options {
    /// The configuration, which the other options override [default: $VKSEU_CONFIG]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// The seed of the random upsets
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Upsets per second of device time
    #[arg(long, value_name = "R", value_parser = parse_rate, allow_negative_numbers = true)]
    rate: Option<f64>,
    /// What the upsets strike [default: objects,memory]
    #[arg(long, value_delimiter = ',', value_parser = Targets::KNOWN)]
    targets: Vec<String>,
    /// Write the event log here
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Let the device refresh every object itself at this interval, such as 2frames or 100ms
    #[arg(long, value_name = "PERIOD")]
    auto_refresh: Option<Interval>,
    /// Save each presented frame as a PNG file in this folder
    #[arg(long, value_name = "DIR")]
    save_frames: Option<PathBuf>,
    /// Write a hash of each presented frame into the log
    #[arg(long)]
    hash_frames: bool,
}

impl Options {
    pub fn configuration(&self, source: &Source) -> Result<Config> {
        let mut config = source.parse()?;
        config.seed = self.seed.unwrap_or(config.seed);
        if self.auto_refresh.is_some() {
            config = config.with_refresh_interval(self.auto_refresh);
        }
        if let Some(rate) = self.rate.map(Rate::PerSecond) {
            if config.radiation.is_none() && self.targets.is_empty() {
                eprintln!(
                    "vkseu: most upsets will land in buffers and images; `--targets objects` strikes records"
                );
            }
            // The file still says what is struck, and how wide; the option is the whole rate.
            let radiation = config.radiation.unwrap_or_else(|| Radiation::new(rate));
            config.radiation = Some(Radiation { rate, acceleration: 1.0, ..radiation });
        }
        if !self.targets.is_empty() {
            let radiation = config.radiation.as_mut().context("--targets needs a --rate")?;
            radiation.targets = Targets::named(&self.targets);
            if radiation.targets.has_shader_core() {
                config.device.timing.get_or_insert(Timing::Work);
            }
            config.check_shader_radiation().map_err(|cause| anyhow!("--targets: {cause}"))?;
        }
        config.frames.hash |= self.hash_frames;
        // The application may change its working directory.
        let choose = |option: &Option<PathBuf>, file: Option<PathBuf>| {
            option.clone().or(file).map(std::path::absolute).transpose()
        };
        config.log = choose(&self.log, config.log)?;
        config.trace = choose(&None, config.trace)?;
        config.frames.save = choose(&self.save_frames, config.frames.save)?;
        Ok(config)
    }

    /// Names the option or the line that chose an output. The driver would name a temporary file.
    pub fn blame(&self, source: &Source, error: Unwritable) -> anyhow::Error {
        match error.key {
            outputs::LOG if self.log.is_some() => anyhow!("--log: {error}"),
            outputs::FRAMES if self.save_frames.is_some() => anyhow!("--save-frames: {error}"),
            key => source.blame(key, error).into(),
        }
    }
}
