//! `vkseu run`: one run of an application on the driver.

mod child;
mod options;
mod play;

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use options::Options;
pub use play::{PlayArgs, play};
use vkseu_sim::config::{Config, Source};
use vkseu_sim::{ledger, outputs};

use crate::driver::{Driver, extend_list};
use crate::files;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    options: Options,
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

pub fn run(args: Args) -> Result<ExitCode> {
    let source = Source::choose(args.options.config.as_deref())?;
    let scratch = files::scratch()?;
    let [file, notes] = ["config.toml", "ledger"].map(|name| scratch.path().join(name));
    let config = Config { ledger: Some(notes.clone()), ..args.options.configuration(&source)? };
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
    let reservation = outputs::reserve(&config).map_err(|error| args.options.blame(&source, error))?;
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
