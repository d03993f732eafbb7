//! Reads the shards of a campaign or a sweep as one, a line at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use vkseu_sim::config::Interval;

use super::precision::more_runs;
use super::scale::Scale;
use super::tally::Tally;
use crate::results::folder::{SWEEP, at_interval};
use crate::results::{Manifest, Shard, SweepManifest, json, read_runs};

/// The most shards that a message names.
const NAMED: usize = 50;
const INCOMPLETE: &str = "the campaign is incomplete";

/// One campaign, over all its shards.
pub struct Merged {
    pub manifest: Manifest,
    pub tally: Tally,
    /// The folder of each shard.
    shards: BTreeMap<Shard, PathBuf>,
    /// What is missing, if anything.
    gaps: Vec<String>,
}

impl Merged {
    pub fn scale(&self, upsets_per_bit_day: f64) -> Scale<'_> {
        Scale::new(&self.manifest, &self.tally, upsets_per_bit_day)
    }

    /// The controls that differed, and the runs that failed although no upset could be read.
    pub fn failed_checks(&self) -> u64 {
        self.manifest.evidence.controls.failed() + self.impossible_failures()
    }

    fn impossible_failures(&self) -> u64 {
        let is_control = self.manifest.settings.bits == 0;
        if is_control { self.tally.all.failed().runs } else { self.tally.failed_though_prunable }
    }

    /// Why the runs that were made cannot be trusted, each as a sentence.
    pub fn faults(&self) -> Vec<String> {
        let impossible = Some(self.impossible_failures()).filter(|&runs| runs != 0).map(|runs| {
            format!(
                "A self-check failed: {runs} runs failed with no upset that could be read. If the application \
                 does not repeat itself, use --mode capture."
            )
        });
        self.manifest.evidence.obstacles().into_iter().chain(impossible).collect()
    }

    /// Why the campaign can meet no target, whatever its figures are. Each is a clause.
    pub fn obstacles(&self) -> Vec<String> {
        let obstacles = [
            (INCOMPLETE, !self.gaps.is_empty()),
            ("the campaign is blind", self.manifest.evidence.blind.is_some()),
            ("a self-check failed", self.failed_checks() != 0),
            ("a control campaign flips no bits", self.manifest.settings.bits == 0),
        ];
        obstacles.into_iter().filter(|(_, holds)| *holds).map(|(obstacle, _)| obstacle.into()).collect()
    }

    pub fn missing_runs(&self) -> u64 {
        self.manifest.runs - self.tally.all.total()
    }

    /// The folder that has `run`.
    pub fn folder_of(&self, run: u64) -> &Path {
        let found = self.shards.iter().find(|(shard, _)| shard.has(run));
        found.map_or(Path::new("."), |(_, folder)| folder)
    }
}

pub struct Study {
    /// The campaign; of a sweep, the one on the application as it is written.
    pub main: Merged,
    pub intervals: Vec<(Interval, Merged)>,
    /// The intervals that an interrupted sweep did not reach.
    unbegun: Vec<Interval>,
    /// Whether the timers of a sweep drift through the frame.
    pub free_running: bool,
}

impl Study {
    pub fn campaigns(&self) -> impl Iterator<Item = &Merged> {
        [&self.main].into_iter().chain(self.intervals.iter().map(|(_, merged)| merged))
    }

    pub fn is_sweep(&self) -> bool {
        !(self.intervals.is_empty() && self.unbegun.is_empty())
    }

    /// Why it can meet no target, whatever its figures are.
    pub fn obstacles(&self) -> Vec<String> {
        let unbegun = (!self.unbegun.is_empty()).then(|| INCOMPLETE.into());
        Vec::from_iter(self.campaigns().flat_map(Merged::obstacles).chain(unbegun).collect::<BTreeSet<_>>())
    }

    /// What is missing from any of its campaigns.
    pub fn gaps(&self) -> Vec<String> {
        let at = |interval: Interval, gap: &str| format!("at an interval of {interval:#}, {gap}");
        let unfinished = self
            .intervals
            .iter()
            .flat_map(|(interval, merged)| merged.gaps.iter().map(|gap| at(*interval, gap)));
        let unbegun = self.unbegun.iter().map(|&interval| at(interval, "no run has been made"));
        self.main.gaps.iter().cloned().chain(unfinished).chain(unbegun).collect()
    }
}

pub fn study(dirs: &[PathBuf], partial: bool) -> Result<Study> {
    let load = |dir: &PathBuf| json::load::<SweepManifest>(&dir.join(SWEEP));
    let sweep = load(&dirs[0])?;
    for dir in dirs {
        ensure!(dir.is_dir(), "{} is not a folder", dir.display());
        ensure!(
            load(dir)? == sweep,
            "{} and {} are not shards of one sweep",
            dirs[0].display(),
            dir.display()
        );
    }
    let Some(sweep) = sweep else {
        return Ok(Study {
            main: campaign(dirs, partial)?,
            intervals: Vec::new(),
            unbegun: Vec::new(),
            free_running: false,
        });
    };
    let begun = |interval| -> Vec<_> {
        dirs.iter().map(|dir| at_interval(dir, interval)).filter(|folder| folder.exists()).collect()
    };
    let at = |interval| {
        campaign(&begun(interval), partial)
            .with_context(|| at_interval(&dirs[0], interval).display().to_string())
    };
    let main = at(None)?;
    let (unbegun, intervals): (Vec<_>, Vec<_>) =
        sweep.intervals().into_iter().partition(|&interval| partial && begun(Some(interval)).is_empty());
    let intervals = intervals.into_iter().map(|interval| Ok((interval, at(Some(interval))?)));
    Ok(Study {
        main,
        intervals: intervals.collect::<Result<_>>()?,
        unbegun,
        free_running: sweep.free_running,
    })
}

fn campaign(dirs: &[PathBuf], partial: bool) -> Result<Merged> {
    let first = dirs.first().context("this campaign has not begun; the sweep's command resumes it")?;
    let mut manifest = Manifest::load(first)?;
    for dir in &dirs[1..] {
        let other = Manifest::load(dir)?;
        if let Some(difference) = manifest.difference(&other) {
            bail!(
                "{} and {} are different campaigns (they differ in {difference})",
                first.display(),
                dir.display()
            );
        }
        manifest.settings.warn_of_other_release(&other.settings, dir);
        manifest.evidence.merge(other.evidence);
    }
    let shards = find_shards(dirs)?;
    let count = shards.keys().next().map_or(1, |shard| shard.count);
    let missing = (0..count).map(|index| Shard { index, count }).filter(|shard| !shards.contains_key(shard));
    let mut gaps = Vec::from_iter(listed("missing shards", missing.map(|shard| shard.to_string())));
    let (mut tally, mut seen, mut short) =
        (Tally::default(), vec![false; manifest.runs as usize], Vec::new());
    for (&shard, dir) in &shards {
        read_runs(dir, shard, &mut seen, |record| tally.add(record))?;
        manifest.evidence.controls.read(dir, shard)?;
        let lacking = shard.runs(manifest.runs).filter(|&run| !seen[run as usize]).count();
        short.extend((lacking != 0).then(|| format!("{shard} in {} lacks {lacking} runs", dir.display())));
    }
    let strays = match manifest.allocation() {
        Some(allocation) => {
            let all = tally.all.all();
            u128::from(all.runs) != allocation.substrata().map(|(it, _)| all.of(Some(it))).sum::<u128>()
        }
        None => tally.all.all().is_stratified(),
    };
    ensure!(!strays, "the strata of the runs in {} are not those of its manifest", first.display());
    gaps.extend(listed("unfinished shards", short.into_iter()));
    if gaps.is_empty() && more_runs(&manifest, &tally).is_some() {
        gaps.push("the campaign has not reached its precision".into());
    }
    ensure!(partial || gaps.is_empty(), "{}. Finish the campaign, or report with --partial", gaps.join("; "));
    Ok(Merged { manifest, tally, shards, gaps })
}

fn find_shards(dirs: &[PathBuf]) -> Result<BTreeMap<Shard, PathBuf>> {
    let (mut shards, mut repeated) = (BTreeMap::<Shard, PathBuf>::new(), Vec::new());
    for dir in dirs {
        for shard in Shard::all_in(dir).with_context(|| format!("cannot read {}", dir.display()))? {
            if let Some((other, there)) =
                shards.first_key_value().filter(|(other, _)| other.count != shard.count)
            {
                bail!("shard {other} in {} and shard {shard} in {} overlap", there.display(), dir.display());
            }
            let earlier = shards.insert(shard, dir.clone());
            repeated.extend(
                earlier.map(|earlier| format!("{shard} in {} and {}", earlier.display(), dir.display())),
            );
        }
    }
    listed("repeated shards", repeated.into_iter())
        .map_or(Ok(shards), |message| Err(anyhow::Error::msg(message)))
}

fn listed(what: &str, mut items: impl Iterator<Item = String>) -> Option<String> {
    let named: Vec<String> = items.by_ref().take(NAMED).collect();
    let more = Some(items.count())
        .filter(|&more| more != 0)
        .map_or(String::new(), |more| format!(" and {more} more"));
    (!named.is_empty()).then(|| format!("{what}: {}{more}", named.join(", ")))
}
