//! Presented frames, hashed into the log and saved as PNG.

use std::fs;

use vkseu_device::scanout::Frame;
use vkseu_device::time::Nanos;
use xxhash_rust::xxh3::xxh3_64;

use crate::log::{self, Entry};
use crate::{config, picture};

pub(super) struct Frames {
    wanted: config::Frames,
    presented: u64,
}

impl Frames {
    pub fn new(mut wanted: config::Frames) -> Self {
        wanted.only.iter_mut().for_each(|only| only.sort_unstable());
        Self { wanted, presented: 0 }
    }

    pub fn presented(&mut self, now: Nanos, frame: &Frame, log: &mut log::Writer) {
        let number = self.presented;
        self.presented += 1;
        if self.wanted.hash {
            log.push(now, || Entry::Frame(describe(number, frame)));
        }
        let chosen = self.wanted.only.as_ref().is_none_or(|only| only.binary_search(&number).is_ok());
        let Some(folder) = self.wanted.save.as_ref().filter(|_| chosen) else { return };
        let path = picture::frame_path(folder, log.device, number);
        // The application may have cleared its output folder since it made its instance.
        if let Err(error) =
            fs::create_dir_all(folder).and_then(|()| fs::write(&path, picture::encode(frame)?))
        {
            log.warn(now, format!("cannot save {}: {error}; no more frames are saved", path.display()));
            self.wanted.save = None;
        }
    }
}

fn describe(number: u64, Frame { width, height, rgba }: &Frame) -> log::Frame {
    // Sums of 256 bytes fit 16 bits, which keeps the loop in narrow vector lanes.
    let sums =
        rgba.chunks(256).map(|bytes| bytes.iter().fold(0_u16, |sum, &byte| sum.wrapping_add(byte.into())));
    let (hash, sum) = (format!("{:016x}", xxh3_64(rgba)), sums.map(u64::from).sum());
    log::Frame { frame: number, width: *width, height: *height, hash, sum }
}
