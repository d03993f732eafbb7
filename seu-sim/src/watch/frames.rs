//! Presented frames, hashed into the log and saved as PNG.

use std::collections::HashSet;
use std::sync::Arc;
use std::{fs, io};

use vkseu_device::scanout::Frame;
use vkseu_device::time::Nanos;

use crate::log::{self, Entry};
use crate::{config, picture};

pub(super) struct Frames {
    wanted: config::Frames,
    pub presented: u64,
    /// Each frame since they were last taken, with its number, if they are wanted.
    pub kept: Option<Vec<(u64, Arc<Frame>)>>,
    /// The hashes in the file `except`, once it has been read.
    excepted: Option<Arc<HashSet<String>>>,
    /// How many frames have been saved, and the number of the last.
    saved: (u64, Option<u64>),
}

impl Frames {
    pub fn new(mut wanted: config::Frames) -> Self {
        wanted.only.iter_mut().for_each(|only| only.sort_unstable());
        Self { wanted, presented: 0, kept: None, excepted: None, saved: (0, None) }
    }

    pub fn presented(&mut self, now: Nanos, frame: &Frame, log: &mut log::Writer) {
        self.presented += 1;
        self.shown(now, self.latest(), frame, Entry::Frame, log);
    }

    /// The number of the last present.
    pub fn latest(&self) -> u64 {
        self.presented.saturating_sub(1)
    }

    /// `frame` takes the place of what was presented as frame `number`.
    pub fn changed(&mut self, now: Nanos, number: u64, frame: &Frame, log: &mut log::Writer) {
        self.shown(now, number, frame, Entry::FrameChanged, log);
    }

    fn shown(
        &mut self,
        now: Nanos,
        number: u64,
        frame: &Frame,
        entry: fn(log::Frame) -> Entry,
        log: &mut log::Writer,
    ) {
        self.kept.iter_mut().for_each(|kept| kept.push((number, Arc::new(frame.clone()))));
        if self.wanted.hash {
            log.push(now, || entry(log::Frame::of(number, frame)));
        }
        if let Err(problem) = self.save(log.device, number, frame) {
            log.warn(now, format!("{problem}; no more frames are saved"));
            self.wanted.save = None;
        }
    }

    /// Saves a frame, if the configuration chooses it.
    fn save(&mut self, device: u32, number: u64, frame: &Frame) -> Result<(), String> {
        let config::Frames { save: Some(folder), only, except, limit, .. } = &self.wanted else {
            return Ok(());
        };
        let count = self.saved.0 + u64::from(self.saved.1 != Some(number));
        let is_listed = only.as_ref().is_none_or(|only| only.binary_search(&number).is_ok());
        if !is_listed || limit.is_some_and(|limit| count > limit) {
            return Ok(());
        }
        if let (Some(file), None) = (except, &self.excepted) {
            let text = fs::read_to_string(file)
                .map_err(|error| format!("cannot read {}: {error}", file.display()))?;
            self.excepted = Some(Arc::new(text.split_whitespace().map(String::from).collect()));
        }
        if self.excepted.as_ref().is_some_and(|hashes| hashes.contains(&log::Frame::hash(&frame.rgba))) {
            return Ok(());
        }
        self.saved = (count, Some(number));
        let path = picture::frame_path(folder, device, number);
        // The application may have cleared its output folder since it made its instance.
        let write = || -> io::Result<()> {
            fs::create_dir_all(folder).and_then(|()| fs::write(&path, picture::encode(frame)?))
        };
        write().map_err(|error| format!("cannot save {}: {error}", path.display()))
    }
}
