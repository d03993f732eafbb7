//! What a campaign's or a sweep's folder says of itself.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use vkseu_sim::Nanos;

use super::evidence::Evidence;
use super::folder::{CAMPAIGN, refuse};
use super::json;
use super::settings::{MAX_RUNS, Settings};

/// What the fault-free run did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reference {
    /// A hash of its output and of the device's work.
    pub digest: String,
    pub devices: u32,
    /// The longest that any device ran.
    pub duration_ns: Nanos,
    pub frames: u64,
    pub refreshed_bytes: u64,
    pub refresh_ns: Nanos,
    pub space_bit_ns: u128,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    /// Where the application runs. Shards may differ in it.
    pub directory: PathBuf,
    /// Over all shards.
    pub runs: u64,
    pub settings: Settings,
    pub reference: Reference,
    /// Releases up to 0.1.1 did not record it, and left it empty.
    #[serde(default)]
    pub evidence: Evidence,
}

impl Manifest {
    pub fn load(folder: &Path) -> Result<Self> {
        let manifest: Option<Self> = json::load(&folder.join(CAMPAIGN))?;
        let manifest = manifest.with_context(|| format!("{} holds no campaign", folder.display()))?;
        ensure!(manifest.runs <= MAX_RUNS, "{} has more runs than the limit of {MAX_RUNS}", folder.display());
        Ok(manifest)
    }

    /// What sets two campaigns apart, if anything does.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let same_run = (self.runs, &self.reference) == (other.runs, &other.reference);
        let run = || (!same_run).then(|| "what the fault-free run does".into());
        self.settings.difference(&other.settings).or_else(run)
    }

    /// Makes `folder` this campaign's, unless it is another's.
    pub fn claim(&self, folder: &Path) -> Result<()> {
        json::create(&folder.join(CAMPAIGN), self)?;
        refuse(folder, self.difference(&Self::load(folder)?))
    }
}

#[derive(Serialize, Deserialize)]
pub struct SweepManifest {
    pub format: u32,
    pub intervals_ns: Vec<Nanos>,
}
