//! Follows the length of the files that an application prints to, which gives its lines a device time.

use std::fs;
use std::path::PathBuf;

use vkseu_device::time::Nanos;

use crate::log::{self, Entry};

pub(super) struct Streams {
    paths: Vec<PathBuf>,
    lengths: Vec<u64>,
}

impl Streams {
    pub fn new(paths: &[PathBuf]) -> Self {
        Self { paths: paths.to_vec(), lengths: vec![0; paths.len()] }
    }

    /// Logs the lengths if they have changed. The host has had control since `now`.
    pub fn measure(&mut self, now: Nanos, log: &mut log::Writer) {
        let length = |path| fs::metadata(path).map_or(0, |file| file.len());
        let lengths: Vec<u64> = self.paths.iter().map(length).collect();
        if lengths != self.lengths {
            log.push(now, || Entry::Printed { bytes: lengths.clone() });
            self.lengths = lengths;
        }
    }
}
