//! Obtains the pixels of a run's wrong frames, in bounded space.
//!
//! A struck run saves only its first few frames that the fault-free run never showed. The fault-free
//! run's frames are saved once, when one is first needed. Any other frame takes another run.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow};
use tempfile::TempDir;
use vkseu_sim::config::Frames;
use vkseu_sim::picture::{self, Frame};
use vkseu_sim::{Config, log};
use xxhash_rust::xxh3::xxh3_64;

use crate::campaign::live::refusal::Unsuitable;
use crate::campaign::live::{Live, SAVING_A_FRAME};
use crate::campaign::plan::Planned;
use crate::files::{self, load_picture, write_atomically};
use crate::harness::{self, Bench, Limits};
use crate::judge::Judge;
use crate::judge::pairs::{FrameId, Pair, is_same};

/// The wrong frames that a struck run saves. Later ones are looked at only if these are tolerated.
const FIRST_BATCH: usize = 16;
/// The wrong frames that each further run saves.
const LATER_BATCH: usize = 256;
/// The fault-free frames that are kept for the whole campaign hold at most this many pixels.
const CACHED_PIXELS: u64 = 1 << 28;
/// In a bench: the saved frames, and the hashes of the frames that need no saving.
const SAVED: &str = "saved-frames";
const KNOWN_HASHES: &str = "known-hashes";

/// Held while a job looks for the fault-free run's frames, or saves them.
static CACHE_LOCK: Mutex<()> = Mutex::new(());

impl Live {
    /// The configuration of a struck run in `bench`, which saves what its judgement needs.
    pub fn observed_config(&self, planned: &Planned, bench: &Bench) -> Result<Config> {
        let mut config = self.baseline.struck_config(planned);
        if !self.baseline.settings.judging.detected_lines.is_empty() {
            config.streams = super::signals::STREAMS.map(|stream| bench.path(stream)).into();
        }
        let frames = self.expected.events.frames.values();
        if frames.len() != 0 {
            let (saved, known) = (bench.path(SAVED), bench.path(KNOWN_HASHES));
            let _ = fs::remove_dir_all(&saved);
            let hashes: String = frames.flat_map(|(_, frame)| [&frame.hash, "\n"]).collect();
            fs::write(&known, hashes).with_context(|| format!("cannot write {}", known.display()))?;
            let limit = Some(FIRST_BATCH as u64);
            config.frames = Frames { save: Some(saved), except: Some(known), limit, ..config.frames };
        }
        Ok(config)
    }

    /// Gives `pairs`, of the last run in `bench`, to the judge.
    pub fn judge_frames(
        &self,
        planned: &Planned,
        bench: &Bench,
        pairs: &[Pair],
        judge: &mut Judge,
    ) -> Result<()> {
        let (first, later) = pairs.split_at(pairs.len().min(FIRST_BATCH));
        for (index, batch) in [first].into_iter().chain(later.chunks(LATER_BATCH)).enumerate() {
            let mut loader = Loader::new(self, planned, bench, batch);
            for pair in batch {
                if index != 0 && judge.is_wrong() {
                    return Ok(());
                }
                match loader.pair(pair)? {
                    Some([expected, actual]) => judge.frame(pair.shown, &expected, &actual)?,
                    None => {
                        let frame = pair.expected.or(pair.actual).map(|(_, frame)| frame);
                        judge.unmatched_frame(pair.shown, frame.map_or(0, pixels));
                    }
                }
            }
        }
        Ok(())
    }

    /// Puts the first of `pairs` where `--checker` finds them.
    pub fn show_checker(&self, planned: &Planned, bench: &Bench, pairs: &[Pair]) -> Result<()> {
        let (folder, batch) = (bench.path(harness::CHECKED_FRAMES), &pairs[..pairs.len().min(FIRST_BATCH)]);
        let _ = fs::remove_dir_all(&folder);
        let mut loader = Loader::new(self, planned, bench, batch);
        for pair in batch {
            for (side, frame) in
                ["expected", "actual"].into_iter().zip(loader.pair(pair)?.into_iter().flatten())
            {
                let path = picture::frame_path(&folder.join(side), pair.shown.device, pair.shown.number);
                write_atomically(&path, &picture::encode(&frame)?)?;
            }
        }
        Ok(())
    }

    /// Runs the application again, and saves the frames with these numbers.
    fn save_frames(&self, config: Config, numbers: Vec<u64>, folder: &Path) -> Result<()> {
        let limits = Limits { time: self.limits.time + SAVING_A_FRAME * numbers.len() as u32, ..self.limits };
        let frames =
            Frames { hash: true, save: Some(folder.into()), only: Some(numbers), ..Frames::default() };
        self.harness
            .run(&mut self.harness.bench()?, Config { frames, ..config }, limits)?
            .events
            .check_driver()
    }

    /// The folder with the fault-free run's first frames.
    fn cached_frames(&self) -> Result<PathBuf> {
        let folder = self.scratch.path().join("expected-frames");
        let _lock = CACHE_LOCK.lock().unwrap_or_else(PoisonError::into_inner);
        if !folder.exists() {
            let events = &self.expected.events;
            let largest = events.frames.values().map(|(_, frame)| pixels(frame)).max().unwrap_or(0);
            let count = CACHED_PIXELS / (largest * u64::from(events.devices)).max(1);
            let numbers = (0..count.min(events.frames.len() as u64)).collect();
            self.save_frames(self.baseline.config.clone(), numbers, &folder)?;
        }
        Ok(folder)
    }
}

fn pixels(frame: &log::Frame) -> u64 {
    u64::from(frame.width) * u64::from(frame.height)
}

/// The picture of frame `id` in `folder`, if it is there and is the one that was logged.
fn load(folder: &Path, (id, logged): (FrameId, &log::Frame)) -> Option<Frame> {
    let frame = load_picture(&picture::frame_path(folder, id.0, id.1))?;
    (format!("{:016x}", xxh3_64(&frame.rgba)) == logged.hash).then_some(frame)
}

/// Loads the pictures of a batch of pairs.
struct Loader<'a> {
    live: &'a Live,
    planned: &'a Planned,
    bench: &'a Bench,
    batch: &'a [Pair<'a>],
    /// The batch's frames from another fault-free run and from another struck run, once they are needed.
    repeated: [Option<TempDir>; 2],
}

impl<'a> Loader<'a> {
    fn new(live: &'a Live, planned: &'a Planned, bench: &'a Bench, batch: &'a [Pair<'a>]) -> Self {
        Self { live, planned, bench, batch, repeated: [None, None] }
    }

    /// The expected and the actual picture, unless one run did not present the frame.
    fn pair(&mut self, pair: &Pair) -> Result<Option<[Frame; 2]>> {
        let Some((expected, actual)) = pair.expected.zip(pair.actual) else { return Ok(None) };
        let cache = self.live.cached_frames()?;
        let from_cache = || {
            let mut frames = self.live.expected.events.frames.iter();
            let (id, _) = frames.find(|(_, (_, frame))| is_same(frame, actual.1))?;
            load(&cache, (*id, actual.1))
        };
        let saved = load(&self.bench.path(SAVED), actual).or_else(from_cache);
        let expected = load(&cache, expected).map_or_else(|| self.repeat(false, expected), Ok)?;
        Ok(Some([expected, saved.map_or_else(|| self.repeat(true, actual), Ok)?]))
    }

    fn repeat(&mut self, struck: bool, frame: (FrameId, &log::Frame)) -> Result<Frame> {
        let folder = match &mut self.repeated[usize::from(struck)] {
            Some(folder) => folder,
            empty => {
                let (baseline, folder) = (&self.live.baseline, files::scratch()?);
                let config =
                    if struck { baseline.struck_config(self.planned) } else { baseline.config.clone() };
                let frames =
                    self.batch.iter().filter_map(|pair| if struck { pair.actual } else { pair.expected });
                self.live.save_frames(config, frames.map(|(id, _)| id.1).collect(), folder.path())?;
                empty.insert(folder)
            }
        };
        load(folder.path(), frame).ok_or_else(|| {
            let ((device, number), run) = (frame.0, if struck { "struck" } else { "fault-free" });
            let change = format!("frame {number} of device {device} changed when the {run} run was repeated");
            // A strike may race with the host, and the next try of that run may give an outcome.
            if struck {
                anyhow!("{change}; try --mode capture")
            } else {
                Unsuitable::NotRepeatable.because(change)
            }
        })
    }
}
