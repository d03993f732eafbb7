//! Which clock the analysis commands use, and its calibration to the user's GPU load.

use std::fmt;
use std::str::FromStr;

use anyhow::{Result, anyhow, ensure};
use serde::{Deserialize, Serialize};
use vkseu_sim::{Config, Timing, load};

use crate::harness::Events;

/// The share of its time for which the user's real GPU is busy.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct GpuLoad(f64);

/// A load is never NaN.
impl Eq for GpuLoad {}

impl FromStr for GpuLoad {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        load::parse(text).map(Self)
    }
}

impl fmt::Display for GpuLoad {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}%", (self.0 * 1e6).round() / 1e4)
    }
}

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Scale device time so that the GPU is busy for this share of a frame, such as 60%
    #[arg(long, value_name = "SHARE")]
    pub gpu_load: Option<GpuLoad>,
}

impl Args {
    /// Sets the timing of `config`. It is work timing, unless the configuration says otherwise or
    /// `resumed`, the configuration of the results folder, does.
    pub fn choose_timing(&self, config: &mut Config, resumed: Option<&Config>) -> Result<()> {
        let device = &mut config.device;
        device.timing = match resumed.filter(|resumed| !resumed.device.follows_work()) {
            // It stays as that folder spells it, which for an earlier release is not at all.
            Some(resumed) if !device.follows_work() => resumed.device.timing,
            _ => device.timing.or(Some(Timing::Work)),
        };
        ensure!(
            self.gpu_load.is_none() || device.follows_work(),
            "--gpu-load needs work timing, but the configuration or the results folder has timing = \"fixed\""
        );
        // Fixed timing pads every frame, whether or not the user has given a period.
        device.paced |= self.gpu_load.is_some() || !device.follows_work();
        Ok(())
    }
}

/// `config` with its costs scaled to `load`. `events` are those of a fault-free run under `config`.
pub fn calibrate(config: &Config, load: GpuLoad, events: &Events) -> Result<Config> {
    load::calibrate(config, events.summaries.values().map(|(_, summary)| summary), load.0)
        .map_err(|cause| anyhow!("--gpu-load {load} cannot be met: {cause}"))
}
