//! `vkseu run`: one run of an application on the driver.

mod child;

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use vkseu_sim::config::{Config, Radiation, Rate, Source, Targets, parse_period};
use vkseu_sim::outputs::{self, Unwritable};
use vkseu_sim::{Nanos, ledger};

use crate::arguments::parse_rate;
use crate::driver::{Driver, extend_list};
use crate::files;

#[derive(clap::Args)]
pub struct Args {
    /// The configuration, which the other options override [default: $VKSEU_CONFIG]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The seed of the random upsets
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Upsets a second of device time
    #[arg(long, value_name = "R", value_parser = parse_rate, allow_negative_numbers = true)]
    rate: Option<f64>,
    /// What the upsets strike: records, application memory or both [default: both]
    #[arg(long, value_delimiter = ',', value_parser = Targets::NAMES)]
    targets: Vec<String>,
    /// Write the event log here
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Let the device refresh every object itself at this period, such as 100ms
    #[arg(long, value_name = "PERIOD", value_parser = parse_period)]
    auto_refresh: Option<Nanos>,
    /// Save each presented frame as a PNG file in this folder
    #[arg(long, value_name = "DIR")]
    save_frames: Option<PathBuf>,
    /// Write a hash of each presented frame into the log
    #[arg(long)]
    hash_frames: bool,
    /// Hold FIFO presents to the wall clock, to watch the application at its real speed
    #[arg(long)]
    pace: bool,
    /// Run under the Khronos validation layer
    #[arg(long)]
    validate: bool,
    /// The application and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "APP")]
    app: Vec<OsString>,
}

impl Args {
    fn configuration(&self, source: &Source) -> Result<Config> {
        let mut config = source.parse()?;
        config.seed = self.seed.unwrap_or(config.seed);
        config.auto_refresh = self.auto_refresh.or(config.auto_refresh);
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
    fn blame(&self, source: &Source, error: Unwritable) -> anyhow::Error {
        match error.key {
            outputs::LOG if self.log.is_some() => anyhow!("--log: {error}"),
            outputs::FRAMES if self.save_frames.is_some() => anyhow!("--save-frames: {error}"),
            key => source.blame(key, error).into(),
        }
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    let source = Source::choose(args.config.as_deref())?;
    let scratch = files::scratch()?;
    let [file, notes] = ["config.toml", "ledger"].map(|name| scratch.path().join(name));
    let config = Config { ledger: Some(notes.clone()), ..args.configuration(&source)? };
    let written = fs::write(&file, config.to_toml()?).and_then(|()| ledger::begin(&notes));
    written.context("cannot write a temporary configuration")?;
    let mut command = Driver::find()?.command(&args.app, Some(&file))?;
    if args.pace {
        command.env("VKSEU_PACE", "1");
    }
    if args.validate {
        check_validation()?;
        extend_list(&mut command, "VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")?;
    }
    let reservation = outputs::reserve(&config).map_err(|error| args.blame(&source, error))?;
    let app = args.app[0].display();
    let status = child::run(&mut command).with_context(|| format!("cannot run {app}"))?;
    // Nothing that goes wrong from here on may take the place of the application's exit status.
    let notice = match ledger::conclude(&notes, &config, reservation) {
        Ok(true) => None,
        Ok(false) => Some(format!("{app} never used the driver to make a device, so nothing was struck")),
        Err(error) => Some(format!("cannot tell whether {app} used the driver: {error}")),
    };
    let _ = notice.map(|notice| writeln!(io::stderr(), "vkseu: {notice}"));
    // Ending by a signal runs no destructor.
    drop(scratch);
    Ok(child::end_like(status))
}

/// The loader ignores a missing layer, and a silent run would then pass for a valid one.
fn check_validation() -> Result<()> {
    anyhow::ensure!(
        vkseu_apps::gpu::has_validation_layer(),
        "--validate needs the packages libvulkan1 and vulkan-validationlayers"
    );
    Ok(())
}
