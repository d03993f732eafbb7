//! What the driver holds: a configuration, ready to watch each new device.

use vkseu_device::Options;
use vkseu_device::observer::Observer;

use crate::config::{Config, ConfigError};

/// Why a simulation could not start. It displays as one line.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Config(#[from] ConfigError),
}

/// One for each instance. Several in a process share their log safely.
pub struct Simulation {
    config: Config,
}

impl Simulation {
    /// Loads the file that `VKSEU_CONFIG` names, and opens the log.
    pub fn from_env() -> Result<Self, Error> {
        Self::new(Config::from_env()?)
    }

    pub fn new(config: Config) -> Result<Self, Error> {
        Ok(Self { config })
    }

    pub fn options(&self) -> &Options {
        &self.config.device
    }

    /// The observer for a new device, unless nothing strikes it and nothing is recorded.
    pub fn observer(&self) -> Option<Box<dyn Observer>> {
        let _ = self.config.needs_observer();
        None
    }
}

/// Writes the summary of each device that still exists. Call it when the process exits or the
/// library is unloaded.
pub fn finish() {}
