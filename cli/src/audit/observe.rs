//! Obtains the events of the fault-free run that an audit judges.
//!
//! The application is recorded, and the recording is played. So the events are whole however the
//! application ends, and a calibration of the clock needs no second run of it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use vkseu_sim::Config;
use vkseu_sim::capture::Playback;

use crate::arguments::device_config;
use crate::harness::{Events, process};
use crate::recording::{self, Recording, Stop};
use crate::results::folder::CAPTURE;
use crate::{clock, files};

#[derive(clap::Args)]
pub struct Subject {
    /// End the application after N frames [default: when it exits, or at Ctrl-C]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// Audit this capture, from `vkseu record`, in place of an application
    #[arg(long, value_name = "FILE", conflicts_with = "app")]
    capture: Option<PathBuf>,
    /// Take the [device] table from this configuration [default: $VKSEU_CONFIG]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    clock: clock::Args,
    /// The application and its arguments
    #[arg(last = true, required_unless_present = "capture", value_name = "APP")]
    app: Vec<OsString>,
}

impl Subject {
    /// With `keep_stdout_free`, the application's own output goes to standard error.
    pub fn observe(&self, keep_stdout_free: bool) -> Result<Events> {
        process::catch_interrupts();
        // The device's own refreshes would hide the application's gaps.
        let Config { seed, device, .. } = device_config(self.config.as_deref())?;
        let mut config = Config { seed, device, ..Config::default() };
        self.clock.choose_timing(&mut config, None)?;
        let scratch = files::scratch()?;
        let path = self.capture.clone().unwrap_or_else(|| scratch.path().join(CAPTURE));
        if self.capture.is_none() {
            self.record(&config, keep_stdout_free, &path)?;
        }
        let capture = recording::open(&path)?;
        // What an audit looks at does not depend on the pixels.
        let playback = Playback { checks_outputs: false, ..recording::playback(&capture, self.frames) };
        if let Some(load) = self.clock.gpu_load {
            config = clock::calibrate(&config, load, &recording::play_fault_free(playback, &config)?.0)?;
        }
        Ok(recording::play_fault_free(playback, &config)?.0)
    }

    fn record(&self, config: &Config, keeps_stdout_free: bool, out: &Path) -> Result<()> {
        let recording =
            Recording { app: &self.app, config: config.clone(), frames: self.frames, keeps_stdout_free };
        let (stop, progress) = recording.make(out)?;
        recording::check(stop, progress, out).context("the audit is incomplete")?;
        if stop == Stop::Interrupted {
            eprintln!("vkseu: interrupted; the audit is of the {} frames so far", progress.frames);
        }
        Ok(())
    }
}
