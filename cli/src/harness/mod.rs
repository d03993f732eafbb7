//! Runs an application on the driver, apart from other runs, and observes what it does.

mod events;
mod isolation;
mod observation;
mod output;
pub mod process;

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};
pub use events::Events;
pub use isolation::Isolation;
use isolation::Sandbox;
pub use observation::Observation;
pub use output::{Ignore, Output};
use process::End;
use tempfile::TempDir;
use vkseu_sim::Config;

use crate::driver::Driver;
use crate::files::scratch;

/// The files of a run, in its bench.
pub const STDOUT: &str = "stdout";
pub const STDERR: &str = "stderr";
pub const LOG: &str = "events.jsonl";
pub const CONFIG: &str = "config.toml";
/// A folder with the `expected` and the `actual` frames that a checker gets.
pub const CHECKED_FRAMES: &str = "checked-frames";
const LEDGER: &str = "ledger";

/// An application, and how its runs are kept apart and compared.
pub struct Harness {
    pub driver: Driver,
    pub command: Vec<String>,
    pub isolation: Isolation,
    pub ignore: Ignore,
}

/// When a run is stopped.
#[derive(Clone, Copy)]
pub struct Limits {
    pub time: Duration,
    /// Of standard output and error together. A run that prints more is in a loop.
    pub printed_bytes: u64,
    /// Whether to stop once the device is lost, which settles the outcome.
    pub stop_at_fault: bool,
}

/// The scratch folders of one run at a time.
pub struct Bench {
    /// Dropped first, since it can remove what a run has made read-only.
    sandbox: Sandbox,
    folder: TempDir,
}

impl Bench {
    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    /// The last lines that the application printed, ready to end a message. Some, such as vkcube,
    /// give their errors on standard output.
    pub fn last_words(&self) -> String {
        let streams = [STDERR, STDOUT].map(|stream| output::tail(&self.path(stream), 2000));
        let text = streams.into_iter().find(|text| !text.trim().is_empty()).unwrap_or_default();
        let lines: Vec<&str> = text.lines().collect();
        lines[lines.len().saturating_sub(8)..].iter().map(|line| format!("\n  | {line}")).collect()
    }

    /// Fails if the scratch disk is full, since that would pass for the effect of an upset.
    pub fn check_room(&self) -> Result<()> {
        let probe = self.path("probe");
        let written = fs::write(&probe, [0; 16 << 10]).and_then(|()| fs::remove_file(&probe));
        written.with_context(|| format!("cannot write in {}", self.folder.path().display()))
    }

    /// Copies the last run's streams, log and output files to `folder`.
    pub fn keep(&self, output: &Output, folder: &Path) -> Result<()> {
        let own = [STDOUT, STDERR, LOG, CONFIG].map(|name| (self.path(name), folder.join(name)));
        let files = output.files.keys().map(|name| (self.output_file(name), Output::kept(folder, name)));
        for (from, to) in own.into_iter().chain(files) {
            let copied = fs::create_dir_all(to.parent().unwrap_or(folder)).and_then(|()| fs::copy(from, &to));
            copied.with_context(|| format!("cannot write {}", to.display()))?;
        }
        Ok(())
    }

    /// Where the last run wrote the output file `name`.
    pub fn output_file(&self, name: &Path) -> PathBuf {
        self.sandbox.locate(name)
    }

    /// Whether the user's checker accepts the last run. `expected` keeps the fault-free one.
    pub fn check(&self, checker: &str, expected: &Path, time: Duration) -> Result<bool> {
        let words = self.path("checker");
        let mut command = Command::new("sh");
        command.args(["-c", checker]).env("VKSEU_STDOUT", self.path(STDOUT)).env("VKSEU_EXPECTED", expected);
        let frames = self.path(CHECKED_FRAMES);
        ["expected", "actual"].iter().try_for_each(|side| fs::create_dir_all(frames.join(side)))?;
        command.env("VKSEU_FRAMES", frames);
        let file = File::create(&words)?;
        command.stdin(File::open(self.path(STDOUT))?).stdout(file.try_clone()?).stderr(file);
        match self.sandbox.run(&mut command, time, || None)? {
            End::Exited(status @ (0 | 1)) => Ok(status == 0),
            end => bail!(
                "the checker {end}; it must exit with 0 for a correct result and 1 for a wrong one\n{}",
                output::tail(&words, 500).trim_end()
            ),
        }
    }
}

impl Harness {
    pub fn bench(&self) -> Result<Bench> {
        let folder = scratch()?;
        let sandbox = Sandbox::new(&self.isolation, folder.path().canonicalize()?.join("root"));
        Ok(Bench { folder, sandbox })
    }

    /// Runs the application once, with `config` but for its log and its ledger.
    pub fn run(&self, bench: &mut Bench, config: Config, limits: Limits) -> Result<Observation> {
        let (log, config_path) = (bench.path(LOG), bench.path(CONFIG));
        let capture = config.capture.clone();
        let is_recorded = || {
            let progress = capture.as_deref().and_then(|path| vkseu_sim::capture::progress(path).ok());
            progress.is_some_and(|progress| progress.is_over())
        };
        let prepare = || -> Result<_> {
            let drivers = [&config.trace, &config.frames.save, &config.capture]
                .into_iter()
                .flatten()
                .map(PathBuf::as_path);
            bench.sandbox.reset(drivers.chain([bench.folder.path()]))?;
            // With a ledger, one of several processes does not call a strike missed that is another's.
            let ledger = bench.path(LEDGER);
            vkseu_sim::ledger::begin(&ledger)?;
            fs::write(
                &config_path,
                Config { log: Some(log.clone()), ledger: Some(ledger), ..config }.to_toml()?,
            )?;
            // A process left over from the last run may still hold the old file.
            let _ = fs::remove_file(&log);
            Ok((
                vkseu_sim::log::reserve(&log)?,
                File::create(bench.path(STDOUT))?,
                File::create(bench.path(STDERR))?,
            ))
        };
        let (_reservation, stdout, stderr) = prepare()
            .with_context(|| format!("cannot prepare a run in {}", bench.folder.path().display()))?;
        let arguments: Vec<OsString> = self.command.iter().map(|word| bench.sandbox.argument(word)).collect();
        let mut command = self.driver.command(&arguments, Some(&config_path))?;
        command.stdin(Stdio::null()).stdout(stdout).stderr(stderr);
        let printed = || {
            [STDOUT, STDERR]
                .iter()
                .flat_map(|name| fs::metadata(bench.path(name)))
                .map(|file| file.len())
                .sum::<u64>()
        };
        let end = bench.sandbox.run(&mut command, limits.time, || match () {
            () if limits.stop_at_fault && events::ends_near_fault(&log) => Some(End::Settled),
            () if is_recorded() => Some(End::Settled),
            () if printed() > limits.printed_bytes => Some(End::TimedOut),
            () => None,
        })?;
        let events = Events::read(&log)?;
        let output = Output::read(&bench.path(STDOUT), &bench.sandbox, &self.ignore)?;
        Ok(Observation { end, events, output })
    }

    /// Whether the whole lines in the first `len` bytes of a run's standard output are the expected ones.
    pub fn starts_alike(&self, expected: &Bench, actual: &Bench, len: u64) -> Result<bool> {
        let mut expected = self.ignore.lines(&expected.path(STDOUT), u64::MAX, expected.sandbox.root())?;
        for line in self.ignore.lines(&actual.path(STDOUT), len, actual.sandbox.root())? {
            let (line, expected) = (line?, expected.next().transpose()?);
            if line.ends_with(b"\n") && Some(line) != expected {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first line that differs between the streams of two runs.
    pub fn first_difference(&self, benches: [&Bench; 2]) -> Result<String> {
        let [first, second] =
            benches.map(|bench| self.ignore.lines(&bench.path(STDOUT), u64::MAX, bench.sandbox.root()));
        let (mut first, mut second) = (first?, second?);
        loop {
            let pair = [first.next().transpose()?, second.next().transpose()?];
            if pair[0] != pair[1] || pair[0].is_none() {
                let show = |line: &[u8]| String::from_utf8_lossy(line).trim_end().chars().take(200).collect();
                let [first, second] =
                    pair.map(|line| line.as_deref().map_or_else(|| "(the end)".to_owned(), show));
                return Ok(format!("\n  first:  {first}\n  second: {second}"));
            }
        }
    }
}
