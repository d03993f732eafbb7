//! The notes that a ledger holds, and what they add up to.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use vkseu_device::time::Nanos;

use crate::config::Strike;
use crate::injector::Miss;

/// A miss, with where and when it happened.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Attempt {
    pub miss: Miss,
    pub device: u32,
    pub time: Nanos,
    /// Whether the application had submitted anything to the device.
    pub was_used: bool,
}

/// A line of a launcher's file. Strikes go by their place in the configuration.
#[derive(Serialize, Deserialize)]
pub(super) enum Note {
    Device(u32),
    Strike(usize, Standing),
}

impl Note {
    /// One write keeps the line apart from other processes'.
    pub fn append_to(&self, file: &Path) -> io::Result<()> {
        File::options().append(true).open(file)?.write_all((serde_json::to_string(self)? + "\n").as_bytes())
    }
}

#[derive(Serialize, Deserialize)]
pub(super) enum Standing {
    /// It has missed, and may yet land on another device.
    Held(Attempt),
    Reported,
    Landed,
}

impl Standing {
    /// A strike keeps the first of its highest standings.
    fn rank(&self) -> u8 {
        match self {
            Self::Held(Attempt { was_used: false, .. }) => 0,
            Self::Held(_) => 1,
            Self::Reported => 2,
            Self::Landed => 3,
        }
    }
}

#[derive(Default)]
pub(super) struct Book {
    pub devices: BTreeSet<u32>,
    strikes: BTreeMap<usize, Standing>,
    /// The bytes of the launcher's file that have been entered.
    read: u64,
}

impl Book {
    pub fn read(file: &Path) -> io::Result<Self> {
        let mut book = Self::default();
        book.catch_up(file).map(|()| book)
    }

    /// Enters the whole lines that are new in `file`. It leaves out one that a dying process tore.
    pub fn catch_up(&mut self, file: &Path) -> io::Result<()> {
        let (mut file, mut text) = (File::open(file)?, Vec::new());
        file.seek(SeekFrom::Start(self.read))?;
        file.read_to_end(&mut text)?;
        for line in text.split_inclusive(|&byte| byte == b'\n').filter(|line| line.ends_with(b"\n")) {
            self.read += line.len() as u64;
            serde_json::from_slice(line).into_iter().for_each(|note| self.enter(note));
        }
        Ok(())
    }

    pub fn standing(&self, strike: usize) -> Option<&Standing> {
        self.strikes.get(&strike)
    }

    pub fn is_news(&self, note: &Note) -> bool {
        match note {
            Note::Device(device) => !self.devices.contains(device),
            Note::Strike(strike, new) => self.standing(*strike).is_none_or(|old| old.rank() < new.rank()),
        }
    }

    pub fn enter(&mut self, note: Note) {
        match note {
            _ if !self.is_news(&note) => {}
            Note::Device(device) => _ = self.devices.insert(device),
            Note::Strike(strike, new) => _ = self.strikes.insert(strike, new),
        }
    }

    /// The strikes that have neither landed nor been reported, now that `runner` has ended.
    pub fn outstanding(&self, strikes: &[Strike], runner: &str) -> Vec<Attempt> {
        let attempt = |(index, strike): (usize, &Strike)| match self.standing(index) {
            Some(Standing::Reported | Standing::Landed) => None,
            Some(Standing::Held(attempt)) => Some(attempt.clone()),
            None => {
                let cause = match strike.device {
                    Some(wanted) if !self.devices.contains(&wanted) => {
                        format!("{runner} made no device {wanted}")
                    }
                    None if self.devices.is_empty() => format!("{runner} made no device"),
                    _ => format!("{runner} ended before it could"),
                };
                let miss = Miss { strike: index, object: strike.object.clone(), cause };
                Some(Attempt { miss, device: strike.device.unwrap_or(0), time: 0, was_used: false })
            }
        };
        strikes.iter().enumerate().filter_map(attempt).collect()
    }
}
