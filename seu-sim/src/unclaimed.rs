//! Scripted strikes whose device has not been made. No device's watch can report those as missed.

use std::io::{self, Write};
use std::sync::Arc;

use crate::config::Config;
use crate::log::{Entry, Line, LogFile};

pub(crate) struct Unclaimed {
    config: Arc<Config>,
    strikes: Vec<usize>,
    /// A forked child must not speak for its parent.
    process: u32,
}

impl Unclaimed {
    pub fn all(config: Arc<Config>) -> Self {
        Self { strikes: (0..config.strikes.len()).collect(), config, process: std::process::id() }
    }

    pub fn is_of(&self, config: &Config) -> bool {
        *self.config == *config
    }

    pub fn claim_for(&mut self, device: u32) {
        self.strikes
            .retain(|&index| self.config.strikes[index].device.is_some_and(|wanted| wanted != device));
    }

    pub fn report(self) {
        if self.strikes.is_empty() || self.process != std::process::id() {
            return;
        }
        // Standard error has the same, so a log that fails loses nothing.
        let log = self.config.log.as_ref().and_then(|path| LogFile::open(path, self.config.seed).ok());
        for strike in self.strikes {
            let (object, device) =
                (self.config.strikes[strike].object.clone(), self.config.strikes[strike].device);
            let cause = format!(
                "this process made no device{}",
                device.map_or(String::new(), |number| format!(" {number}"))
            );
            let _ = writeln!(
                io::stderr(),
                "vkseu: strike {strike} on `{}` never landed: {cause}",
                object.escape_debug()
            );
            let line = Line {
                entry: Entry::Missed { strike, object, cause },
                device: device.unwrap_or(0),
                time_ns: 0,
            };
            let _ = log.as_ref().map(|log| log.append_line(&line));
        }
    }
}
