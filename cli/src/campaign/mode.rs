//! Chooses between live mode and capture mode, and records the application for the second.

use std::cell::Cell;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use vkseu_sim::capture::{self, Capture};

use super::baseline::Runner;
use super::capture::Recorded;
use super::live::refusal::{Refusal, Unsuitable};
use super::live::{Live, with_reminder};
use crate::driver::Driver;
use crate::files;
use crate::harness::process::End;
use crate::harness::{Harness, Ignore, Isolation, Limits};
use crate::recording::{self, Stop};
use crate::results::folder::{CAPTURE, capture_of};
use crate::results::{Mode, Settings};

/// The frames that are recorded of an application that does not end, unless the user says.
const DEFAULT_FRAMES: u64 = 600;
/// How long a recording may take unless the user says.
const RECORDING_TIME: Duration = Duration::from_secs(600);
/// The frames for which a failure is followed unless the user says.
const DEFAULT_HORIZON: u64 = 16;

/// A number of frames, or none to follow each run to the end.
#[derive(Clone, Copy)]
struct Horizon(Option<u64>);

#[derive(clap::Args)]
#[command(next_help_heading = "How the runs are made")]
pub struct ModeOptions {
    /// End the application after N frames. This selects capture mode, unless an option needs live mode
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub frames: Option<u64>,
    /// Strike this capture, from `vkseu record`, in place of an application
    #[arg(long, value_name = "FILE", conflicts_with = "app")]
    pub capture: Option<PathBuf>,
    /// Run the application for each strike, or record it once [default: live if it ends and repeats itself]
    #[arg(long, hide_short_help = true)]
    mode: Option<Mode>,
    /// In capture mode, follow a run for this many frames after its first failure, or with `none` to the
    /// end [default: 16 for a campaign, none for a sweep]
    #[arg(long, value_name = "N", value_parser = parse_horizon, hide_short_help = true)]
    horizon: Option<Horizon>,
    /// In capture mode, compare only the presented frames, and not what the host can read back
    #[arg(long, hide_short_help = true)]
    pub ignore_readback: bool,
    #[arg(skip)]
    pub follows_to_the_end: bool,
    /// Whether the user has been told where the capture comes from. A sweep says so only once.
    #[arg(skip)]
    is_announced: Cell<bool>,
}

impl ModeOptions {
    pub fn horizon(&self) -> Option<u64> {
        self.horizon.map_or((!self.follows_to_the_end).then_some(DEFAULT_HORIZON), |horizon| horizon.0)
    }

    fn announce(&self, text: &str) {
        if self.capture.is_none() && !self.is_announced.replace(true) {
            eprintln!("vkseu: {text}");
        }
    }
}

/// The runner of the campaign in `folder`, whose settings these are.
pub fn runner_of(
    settings: &Settings,
    folder: &Path,
    directory: &Path,
    timeout: Option<Duration>,
) -> Result<Box<dyn Runner>> {
    Ok(match settings.mode {
        Mode::Live => Box::new(Live::establish(settings, directory, timeout, 1)?),
        Mode::Capture => {
            Box::new(Recorded::establish(settings, recording::open(&capture_of(folder))?, directory)?)
        }
    })
}

fn parse_horizon(text: &str) -> Result<Horizon, String> {
    match text.trim_end_matches('s').trim_end_matches("frame").trim().parse() {
        _ if text == "none" => Ok(Horizon(None)),
        Ok(frames @ 1..) => Ok(Horizon(Some(frames))),
        Ok(0) | Err(_) => Err("expected a number of frames from 1, or `none`".into()),
    }
}

/// All that decides a campaign's mode, besides its settings.
pub struct Choice<'a> {
    pub options: &'a ModeOptions,
    /// The folder of the campaign, or of its sweep, which keeps the capture.
    pub out: &'a Path,
    /// The mode of the campaigns that the folder holds already.
    pub begun: Option<Mode>,
    pub directory: &'a Path,
    pub timeout: Option<Duration>,
    /// How many live runs will share a core.
    pub crowding: u32,
}

impl Choice<'_> {
    /// The mode that the options or the folder call for. With none, it depends on the application.
    pub fn required_mode(&self, settings: &Settings) -> Result<Option<Mode>> {
        let ModeOptions { frames, capture, mode, horizon, ignore_readback, .. } = self.options;
        let for_live = settings.needs_application().or((*mode == Some(Mode::Live)).then_some("--mode live"));
        let for_capture = [
            (capture.is_some(), "--capture"),
            (*mode == Some(Mode::Capture), "--mode capture"),
            (horizon.is_some(), "--horizon"),
            (*ignore_readback, "--ignore-readback"),
        ];
        Ok(
            match (
                for_live,
                for_capture.into_iter().find_map(|(is_given, option)| is_given.then_some(option)),
            ) {
                (Some(live), Some(capture)) => {
                    bail!(
                        "{live} needs the application itself in each run, and {capture} is for a recording of it"
                    )
                }
                (Some(_), None) => Some(Mode::Live),
                (None, Some(_)) => Some(Mode::Capture),
                (None, None) => frames.map(|_| Mode::Capture).or(self.begun),
            },
        )
    }

    /// `settings` as a campaign in `mode` has them.
    pub fn settings_in(&self, mode: Mode, settings: &Settings) -> Result<Settings> {
        let mut settings = Settings { mode, ..settings.clone() };
        match mode {
            Mode::Live => settings.horizon = None,
            // Nothing else will show that the application has changed since it was recorded.
            Mode::Capture if self.options.capture.is_none() => {
                settings.program = files::hash_command(&settings.command)?
            }
            Mode::Capture => {}
        }
        Ok(settings)
    }

    /// Makes the fault-free runs.
    pub fn establish(&self, settings: &Settings) -> Result<Box<dyn Runner>> {
        let (required, mut frames) = (self.required_mode(settings)?, self.options.frames);
        if required != Some(Mode::Capture) {
            let live = self.settings_in(Mode::Live, settings)?;
            let error = match Live::establish(&live, self.directory, self.timeout, self.crowding) {
                Ok(live) => return Ok(Box::new(live)),
                Err(error) => error,
            };
            let Some(refusal) = error.downcast_ref::<Refusal>() else { return Err(error) };
            if required.is_some() {
                bail!("{error:#}\n{}", why_not_capture(settings, self.begun));
            }
            eprintln!("vkseu: live mode cannot work, since {refusal}");
            frames = (refusal.cause == Unsuitable::Endless).then_some(DEFAULT_FRAMES);
        }
        Ok(Box::new(self.establish_capture(&self.settings_in(Mode::Capture, settings)?, frames)?))
    }

    fn establish_capture(&self, settings: &Settings, frames: Option<u64>) -> Result<Recorded> {
        let (kept, scratch) = (self.out.join(CAPTURE), files::scratch()?);
        if !kept.exists() {
            let source = self.options.capture.clone().unwrap_or_else(|| scratch.path().join(CAPTURE));
            if self.options.capture.is_none() {
                self.options.announce(&format!(
                    "recording the application into {}, for capture mode",
                    kept.display()
                ));
                self.record(settings, frames, &source).context("the recording failed")?;
            }
            // A capture that cannot be used does not get into the folder.
            let recorded = Recorded::establish(settings, recording::open(&source)?, self.directory)?;
            if keep(&source, &kept).with_context(|| format!("cannot write {}", kept.display()))? {
                return Ok(recorded);
            }
        }
        let capture = recording::open(&kept)?;
        self.check_kept(settings, &capture, &kept)?;
        self.options.announce(&format!("striking {}; the application is not run again", kept.display()));
        Recorded::establish(settings, capture, self.directory)
    }

    /// The folder's capture is from an earlier command, or from another shard.
    fn check_kept(&self, settings: &Settings, capture: &Capture, kept: &Path) -> Result<()> {
        let description = capture.description();
        let is_same = match &self.options.capture {
            Some(given) => recording::open(given)?.digest() == capture.digest(),
            None => (&description.command, &description.program) == (&settings.command, &settings.program),
        };
        ensure!(is_same, "{} is a different capture; choose another --out", kept.display());
        Ok(())
    }

    /// The application runs apart from the user's files, as in live mode.
    fn record(&self, settings: &Settings, frames: Option<u64>, out: &Path) -> Result<()> {
        let harness = Harness {
            driver: Driver::find()?,
            command: settings.command.clone(),
            isolation: Isolation::new(self.directory, &[], &settings.command)?,
            ignore: Ignore::new(&[])?,
        };
        let (mut bench, config) = (harness.bench()?, settings.config()?);
        let file = bench.path(CAPTURE);
        let config = recording::begin(&file, &settings.command, config, frames)?;
        let limits = Limits {
            time: self.timeout.unwrap_or(RECORDING_TIME),
            printed_bytes: u64::MAX,
            stop_at_fault: true,
        };
        let seen = with_reminder(frames, || harness.run(&mut bench, config, limits))?;
        let progress = capture::progress(&file)?;
        let stop = if progress.is_full { Stop::Full } else { Stop::Ended(seen.end) };
        let hint =
            if stop == Stop::Ended(End::TimedOut) { "; give --frames, or a longer --timeout" } else { "" };
        if let Err(error) = recording::check(stop, progress, &file) {
            bail!("{error}{hint}{}", bench.last_words());
        }
        eprintln!("vkseu: recorded {} frames", progress.frames);
        Ok(std::fs::rename(file, out)?)
    }
}

fn why_not_capture(settings: &Settings, begun: Option<Mode>) -> String {
    match (settings.needs_application(), begun) {
        (Some(option), _) => {
            format!("{option} needs live mode. Without it, `--mode capture` strikes a recording instead")
        }
        (None, Some(Mode::Live)) => {
            "The folder holds live runs. In another, `--mode capture` strikes a recording instead".into()
        }
        (None, Some(Mode::Capture) | None) => "`--mode capture` strikes a recording instead".into(),
    }
}

/// Puts a capture into a campaign's folder, so that the folder is all that a replay needs. It returns
/// false if another shard was first.
fn keep(source: &Path, kept: &Path) -> io::Result<bool> {
    let folder = kept.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let placed = std::fs::hard_link(source.canonicalize()?, kept).or_else(|_| {
        let copy = tempfile::NamedTempFile::new_in(folder)?;
        std::fs::copy(source, &copy)?;
        copy.persist_noclobber(kept).map(drop).map_err(|error| error.error)
    });
    match placed {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        placed => placed.map(|()| true),
    }
}
