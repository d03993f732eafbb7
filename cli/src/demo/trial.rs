//! One run of a built-in workload, on the driver loaded into this process.

use std::fs;
use std::path::Path;

use anyhow::Result;
use vkseu_apps::gpu::{Driver, Gpu, Options, is_device_lost};
use vkseu_apps::picture::Picture;
use vkseu_apps::refresh_loop::{Refresh, RefreshLoop, Workload};
use vkseu_sim::Config;
use vkseu_sim::log::{Entry, Healer, Line, Reader};

pub type Build = fn(&Gpu) -> Result<Box<dyn Workload>>;

pub struct Trial {
    /// One for each frame that was finished.
    pub checksums: Vec<u64>,
    pub last: Option<Picture>,
    pub lost: bool,
    pub log: Vec<Line>,
}

impl Trial {
    pub fn run(
        library: &Path,
        build: Build,
        frames: u32,
        config: &Config,
        refresh: &Refresh,
    ) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let (file, log) = (folder.path().join("config.toml"), folder.path().join("events.jsonl"));
        fs::write(&file, Config { log: Some(log.clone()), ..config.clone() }.to_toml()?)?;
        let driver = Driver::Library { path: library.to_owned(), config: Some(file) };
        let mut trial = Self { checksums: Vec::new(), last: None, lost: false, log: Vec::new() };
        match trial.draw(&Gpu::new(&Options { driver, ..Default::default() })?, build, frames, refresh) {
            Err(error) if is_device_lost(&error) => trial.lost = true,
            other => other?,
        }
        trial.log = Reader::open(&log)?.collect::<Result<_, _>>()?;
        let is_bug = |line: &Line| line.entry.driver_bug().is_some();
        anyhow::ensure!(!trial.log.iter().any(is_bug), "the driver failed, through a bug of its own");
        Ok(trial)
    }

    fn draw(&mut self, gpu: &Gpu, build: Build, frames: u32, refresh: &Refresh) -> Result<()> {
        let mut refresh_loop = RefreshLoop::new(gpu, build(gpu)?, None, refresh)?;
        for _ in 0..frames {
            self.checksums.push(self.last.insert(refresh_loop.step()?).checksum());
        }
        Ok(())
    }

    /// Each upset's time in milliseconds, object and field.
    pub fn upsets(&self) -> impl Iterator<Item = (f64, &str, &str)> {
        self.log.iter().filter_map(|line| match &line.entry {
            Entry::Upset { object, name, field, .. } => {
                Some((line.time_ns as f64 / 1e6, name.as_ref().unwrap_or(object).as_str(), field.as_str()))
            }
            _ => None,
        })
    }

    pub fn healed_by_refresh(&self) -> usize {
        self.log.iter().filter(|line| matches!(line.entry, Entry::Healed { by: Healer::Refresh, .. })).count()
    }

    pub fn corrupted_frames(&self, reference: &Self) -> usize {
        self.checksums.iter().zip(&reference.checksums).filter(|(ours, right)| ours != right).count()
    }
}
