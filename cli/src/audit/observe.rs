//! Obtains the events of the fault-free run that an audit judges.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use vkseu_sim::Config;

use crate::arguments::device_config;
use crate::driver::Driver;
use crate::files;
use crate::harness::process::End;
use crate::harness::{self, Events};

#[derive(clap::Args)]
pub struct Subject {
    /// Take the exposed types and the frame period from this configuration [default: $VKSEU_CONFIG]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The application and its arguments
    #[arg(last = true, required = true, value_name = "APP")]
    app: Vec<OsString>,
}

impl Subject {
    /// With `keep_stdout_free`, the application's own output goes to standard error.
    pub fn observe(&self, keep_stdout_free: bool) -> Result<Events> {
        let scratch = files::scratch()?;
        let (log, config_path) = (scratch.path().join(harness::LOG), scratch.path().join(harness::CONFIG));
        // The device's own refreshes would hide the application's gaps.
        let Config { seed, device, .. } = device_config(self.config.as_deref())?;
        let config = Config { seed, device, log: Some(log.clone()), ..Config::default() };
        std::fs::write(&config_path, config.to_toml()?).context("cannot write a temporary configuration")?;
        let _reservation = vkseu_sim::log::reserve(&log)?;
        let mut command = Driver::find()?.command(&self.app, Some(&config_path))?;
        if keep_stdout_free {
            command.stdout(std::io::stderr());
        }
        let status = command.status().with_context(|| format!("cannot start {}", self.app[0].display()))?;
        let (end, events) = (End::from(status), Events::read(&log)?);
        // A lost device explains the exit status that follows it.
        if let Some(fault) = &events.fault {
            bail!("the application lost its device ({}), so the audit is incomplete", fault.detail);
        }
        ensure!(end == End::Exited(0), "the application {end}, so the audit is incomplete");
        events.check_clean()?;
        Ok(events)
    }
}
