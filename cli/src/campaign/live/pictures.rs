//! Keeps the expected and the actual picture of a shard's worst runs, so that a report needs only
//! the folder. The worst runs of a campaign are all among the worst of its shards.

use std::path::Path;

use anyhow::{Context, Result};
use vkseu_sim::Config;
use vkseu_sim::config::Frames;
use vkseu_sim::picture::{self, Frame};

use super::Live;
use super::verdict::distance;
use crate::campaign::plan::{Planned, Sites};
use crate::files::{self, load_picture, write_atomically};
use crate::harness::{Bench, Observation};
use crate::results::Record;
use crate::results::folder::pictures;

/// Makes each of the `worst` runs again, unless its pictures are there already.
pub fn keep(live: &Live, sites: &Sites, worst: &[Record], folder: &Path) -> Result<()> {
    let is_wanted =
        |record: &&Record| record.verdict.damage != 0 && !pictures(folder, record.run)[1].exists();
    let wanted: Vec<&Record> = worst.iter().filter(is_wanted).collect();
    if wanted.is_empty() {
        return Ok(());
    }
    let mut studio = Studio { live, bench: live.harness.bench()?, scratch: files::scratch()? };
    let frames: Vec<u64> = wanted
        .iter()
        .filter_map(|record| record.verdict.pictured_frame())
        .map(|(_, number)| number)
        .collect();
    if !frames.is_empty() {
        studio.shoot(live.baseline.config.clone(), "expected", frames)?;
    }
    let runs: Vec<u64> = wanted.iter().map(|record| record.run).collect();
    for (record, planned) in wanted.into_iter().zip(live.baseline.plan(sites, &runs, live)?) {
        let pair =
            studio.pair(record, &planned)?.with_context(|| format!("run {} did not repeat", record.run))?;
        for (path, frame) in pictures(folder, record.run).iter().zip(&pair) {
            write_atomically(path, &picture::encode(frame)?)?;
        }
    }
    Ok(())
}

struct Studio<'a> {
    live: &'a Live,
    bench: Bench,
    scratch: tempfile::TempDir,
}

impl Studio<'_> {
    /// Runs the application, and saves `frames` in the scratch folder `name`.
    fn shoot(&mut self, config: Config, name: &str, frames: Vec<u64>) -> Result<Observation> {
        let frames = Frames {
            hash: true,
            save: Some(self.scratch.path().join(name)),
            only: Some(frames),
            ..Frames::default()
        };
        self.live.harness.run(&mut self.bench, Config { frames, ..config }, self.live.limits)
    }

    fn pair(&mut self, record: &Record, planned: &Planned) -> Result<Option<[Frame; 2]>> {
        let (name, verdict) = (record.run.to_string(), &record.verdict);
        let seen = self.shoot(
            self.live.baseline.struck_config(planned),
            &name,
            Vec::from_iter(verdict.pictured_frame().map(|(_, number)| number)),
        )?;
        let Some((device, frame)) = verdict.pictured_frame() else {
            return Ok(self.live.changed_pictures(&seen, &self.bench).max_by_key(distance));
        };
        let load = |name| load_picture(&picture::frame_path(&self.scratch.path().join(name), device, frame));
        Ok(load("expected").zip(load(&name)).map(Into::into))
    }
}
