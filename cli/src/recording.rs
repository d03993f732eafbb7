//! Records an application, for `record`, for an audit, and for a campaign in capture mode.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use vkseu_sim::Config;
use vkseu_sim::capture::{self, Capture, Description, Playback, Progress};

use crate::driver::Driver;
use crate::files;
use crate::harness::process::{self, End};
use crate::harness::{self, Events};

/// After this long the user may wonder whether the application will ever end.
const HINT_AFTER: Duration = Duration::from_secs(5);

/// An application to record, in the user's own working directory.
pub struct Recording<'a> {
    pub app: &'a [OsString],
    pub config: Config,
    pub frames: Option<u64>,
    /// Whether the application's standard output goes to standard error.
    pub keeps_stdout_free: bool,
}

/// Why a recording ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// It has the frames that were asked for.
    Full,
    Interrupted,
    Ended(End),
}

impl Recording<'_> {
    /// Writes the capture `out`. Ctrl-C ends the recording, and not the command.
    pub fn make(self, out: &Path) -> Result<(Stop, Progress)> {
        let (scratch, driver) = (files::scratch()?, Driver::find()?);
        let config_path = scratch.path().join(harness::CONFIG);
        let words: Vec<String> = self.app.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        let config = begin(out, &words, self.config, self.frames)?;
        std::fs::write(&config_path, config.to_toml()?).context("cannot write a temporary configuration")?;
        let mut command = driver.command(self.app, Some(&config_path))?;
        detach_from_terminal(&mut command);
        if self.keeps_stdout_free {
            command.stdout(std::io::stderr());
        }
        let (started, has_hinted) = (Instant::now(), std::cell::Cell::new(false));
        let end = process::run(&mut command, Duration::MAX, || {
            let progress = capture::progress(out).ok()?;
            if started.elapsed() > HINT_AFTER && !has_hinted.replace(true) {
                hint(progress, self.frames).into_iter().for_each(|hint| eprintln!("vkseu: {hint}"));
            }
            progress.is_over().then_some(End::Settled)
        });
        let was_interrupted = process::take_interrupt();
        let progress = capture::progress(out).with_context(|| format!("cannot read {}", out.display()))?;
        let stop = match end {
            _ if progress.is_full => Stop::Full,
            _ if was_interrupted => Stop::Interrupted,
            end => Stop::Ended(end?),
        };
        Ok((stop, progress))
    }
}

/// The application runs in a process group of its own, which may not read the terminal.
fn detach_from_terminal(command: &mut Command) {
    if std::io::IsTerminal::is_terminal(&std::io::stdin()) {
        command.stdin(Stdio::null());
    }
}

fn hint(progress: Progress, frames: Option<u64>) -> Option<String> {
    let so_far = match (progress.devices, frames) {
        (0, _) => "has made no Vulkan device on vkseu yet".into(),
        (1.., None) => format!("is still running, after {} frames", progress.frames),
        (1.., Some(_)) => return None,
    };
    let option = if frames.is_none() { ", and `--frames N` would end it after N frames" } else { "" };
    Some(format!("the application {so_far}. Ctrl-C ends it here{option}"))
}

/// Makes an empty capture of `command`, and returns the configuration that records into it.
pub fn begin(out: &Path, command: &[String], config: Config, frames: Option<u64>) -> Result<Config> {
    let description = Description {
        vkseu_version: env!("CARGO_PKG_VERSION").into(),
        command: command.into(),
        program: files::hash_command(command)?,
    };
    capture::create(out, &description).with_context(|| format!("cannot write {}", out.display()))?;
    Ok(Config { capture: Some(std::path::absolute(out)?), stop_after_frames: frames, ..config })
}

/// Fails unless the recording holds all that the application did until it stopped.
pub fn check(stop: Stop, progress: Progress, path: &Path) -> Result<()> {
    // A lost device explains the exit status that follows it.
    if progress.is_lost {
        let detail = Capture::open(path)?.loss()?.unwrap_or_default();
        bail!("the application lost its device ({})", vkseu_sim::log::Fault::explain(&detail));
    }
    ensure!(!progress.has_failed, "the capture could not be written beyond frame {}", progress.frames);
    match stop {
        Stop::Ended(end) if end != End::Exited(0) && progress.devices == 0 => {
            bail!("the application {end}, and never made a device on the vkseu driver")
        }
        Stop::Ended(end) if end != End::Exited(0) => {
            bail!("the application {end} after {} frames", progress.frames)
        }
        Stop::Ended(_) | Stop::Full | Stop::Interrupted => {
            ensure!(progress.devices != 0, "the application never made a device on the vkseu driver");
            Ok(())
        }
    }
}

pub fn open(path: &Path) -> Result<Capture> {
    let capture =
        Capture::open(path).with_context(|| format!("cannot use the capture {}", path.display()))?;
    ensure!(capture.progress().devices != 0, "the capture {} holds no device", path.display());
    Ok(capture)
}

/// Plays `capture` until the user interrupts.
pub fn playback(capture: &Capture, frames: Option<u64>) -> Playback<'_> {
    Playback {
        capture,
        frames,
        checks_outputs: true,
        is_interrupted: &|| process::check_interrupt().is_err(),
    }
}

/// An error of playback, as the user should read it.
pub fn explain(error: capture::Error) -> anyhow::Error {
    match process::check_interrupt() {
        Err(interrupted) if matches!(error, capture::Error::Interrupted) => interrupted,
        Ok(()) | Err(_) => anyhow!(error).context("cannot play the capture"),
    }
}

/// Plays a capture with no strike, and reads the log of that run.
pub fn play_fault_free(playback: Playback<'_>, config: &Config) -> Result<(Events, capture::Played)> {
    let scratch = files::scratch()?;
    let log = scratch.path().join(harness::LOG);
    let played = playback.play(&Config { log: Some(log.clone()), ..config.clone() }).map_err(explain)?;
    let events = Events::read(&log)?;
    events.check_clean()?;
    Ok((events, played))
}
