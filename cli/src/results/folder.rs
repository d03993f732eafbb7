//! Where things lie in a folder of results, and whether it is free to take them.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use serde::de::DeserializeOwned;
use vkseu_sim::config::Interval;

use super::json;
use super::shard::Shard;

/// The manifests.
pub const CAMPAIGN: &str = "campaign.json";
pub const SWEEP: &str = "sweep.json";
pub const CRITERIA: &str = "criteria.json";
pub const CAPTURE: &str = "capture.vkcap";
pub const JSON_REPORT: &str = "report.json";
pub const CSV_REPORT: &str = "report.csv";
pub const FMEDA_REPORT: &str = "fmeda.csv";
pub const JUNIT_REPORT: &str = "report.xml";
pub const HTML_REPORT: &str = "report.html";

/// The expected and the actual picture of a run.
pub fn pictures(folder: &Path, run: u64) -> [PathBuf; 2] {
    ["expected", "actual"].map(|which| folder.join(format!("pictures/run-{run}-{which}.png")))
}

/// A sweep's campaign at `interval`, or the one with the application's refreshes alone.
pub fn at_interval(sweep: &Path, interval: Option<Interval>) -> PathBuf {
    sweep.join(match interval {
        None => "as-written".into(),
        Some(Interval::Frames(count)) => format!("every-{count}frames"),
        Some(Interval::Time(period)) => format!("every-{period}ns"),
    })
}

/// `folder`, or if that is a sweep, its campaign on the application as it is written.
pub fn main_campaign(folder: &Path) -> PathBuf {
    if folder.join(SWEEP).exists() { at_interval(folder, None) } else { folder.into() }
}

/// The capture of the campaign in `folder`. The campaigns of a sweep share the one above them.
pub fn capture_of(folder: &Path) -> PathBuf {
    let (own, above) = (folder.join(CAPTURE), folder.join(".."));
    if !own.exists() && above.join(SWEEP).exists() { above.join(CAPTURE) } else { own }
}

/// Fails if there is a `difference` from the campaign in `folder`.
pub fn refuse(folder: &Path, difference: Option<String>) -> Result<()> {
    let Some(difference) = difference else { return Ok(()) };
    bail!(
        "{} holds a different campaign (it differs in {difference}); choose another --out",
        folder.display()
    )
}

/// The manifest `name` in `folder`, or nothing if the folder is free to take one.
pub fn occupant<T: DeserializeOwned>(folder: &Path, name: &str) -> Result<Option<T>> {
    // Another shard may be starting in the same folder. It writes its manifest first, so look last.
    let has_results = Shard::all_in(folder).is_ok_and(|shards| !shards.is_empty());
    let others = [CAMPAIGN, SWEEP, JSON_REPORT, CSV_REPORT, FMEDA_REPORT, JUNIT_REPORT, HTML_REPORT];
    let taken = has_results || others.into_iter().any(|file| folder.join(file).exists());
    let manifest = json::load(&folder.join(name))?;
    ensure!(manifest.is_some() || !taken, "{} holds other results; choose another --out", folder.display());
    Ok(manifest)
}
