//! `vkseu play`: one run of a capture.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use vkseu_sim::config::Source;
use vkseu_sim::outputs;

use super::options::Options;
use crate::{recording, terminal};

#[derive(clap::Args)]
pub struct PlayArgs {
    #[command(flatten)]
    options: Options,
    /// Play only the first N frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// The capture, from `vkseu record`
    #[arg(value_name = "FILE")]
    capture: PathBuf,
}

/// The exit status tells whether a device was lost.
pub fn play(PlayArgs { options, frames, capture }: PlayArgs) -> Result<ExitCode> {
    let (source, capture) = (Source::choose(options.config.as_deref())?, recording::open(&capture)?);
    let mut config = options.configuration(&source)?;
    // Frames end where they did in the recorded run.
    config.device.timing.get_or_insert(vkseu_sim::Timing::Work);
    let _reservation = outputs::reserve(&config).map_err(|error| options.blame(&source, error))?;
    let played = recording::playback(&capture, frames).play(&config).map_err(recording::explain)?;
    if config.radiation.is_none() && config.strikes.is_empty() {
        eprintln!("vkseu: every frame and result is the recorded one");
    }
    Ok(terminal::status(played.fault.is_some()))
}
