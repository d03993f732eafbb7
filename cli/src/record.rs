//! `vkseu record`: writes what an application gives the device into a capture.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use tempfile::TempPath;
use vkseu_sim::Timing;

use crate::arguments::device_config;
use crate::harness::process;
use crate::recording::{self, Recording, Stop};
use crate::report::units;

#[derive(clap::Args)]
pub struct Args {
    /// The capture to write. It replaces any file of that name
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// End the application after N frames [default: when it exits, or at Ctrl-C]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// Take the [device] table from this configuration [default: $VKSEU_CONFIG]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The application and its arguments
    #[arg(last = true, required = true, value_name = "APP")]
    app: Vec<OsString>,
}

pub fn run(Args { out, frames, config, app }: Args) -> Result<ExitCode> {
    process::catch_interrupts();
    let mut config = device_config(config.as_deref())?;
    config.device.timing.get_or_insert(Timing::Work);
    // A campaign plays on one thread, and atomics may give another order on more.
    config.device.threads.get_or_insert(1);
    let previous = set_aside(&out)?;
    let made = Recording { app: &app, config, frames, keeps_stdout_free: false }.make(&out);
    if !made.as_ref().is_ok_and(|(_, progress)| progress.devices != 0) {
        let _ = match previous {
            Some(previous) => fs::rename(previous, &out),
            None => fs::remove_file(&out),
        };
    }
    let (stop, progress) = made?;
    let (file, size) = (out.display(), units::bytes(progress.length as f64));
    recording::check(stop, progress, &out).map_err(|error| match progress.frames {
        frames @ 1.. if !progress.is_lost => anyhow!("{error}; {file} keeps {frames} whole frames"),
        _ => error,
    })?;
    if let (Stop::Ended(_), Some(asked)) = (stop, frames) {
        eprintln!("vkseu: the application ended before frame {asked}");
    }
    eprintln!("vkseu: recorded {} frames in {file} ({size})", progress.frames);
    Ok(ExitCode::SUCCESS)
}

/// Moves the file `out` to a temporary name beside it, so that a recording that never begins loses
/// nothing. The new capture is then a new file, and a campaign's link to the old one stays as it is.
fn set_aside(out: &Path) -> Result<Option<TempPath>> {
    let Ok(existing) = out.symlink_metadata() else { return Ok(None) };
    ensure!(existing.is_file(), "cannot write {}: it is not a regular file", out.display());
    let moved = || -> std::io::Result<TempPath> {
        let aside =
            tempfile::NamedTempFile::new_in(std::path::absolute(out)?.with_file_name(""))?.into_temp_path();
        fs::rename(out, &aside).map(|()| aside)
    };
    moved().map(Some).with_context(|| format!("cannot write {}", out.display()))
}
