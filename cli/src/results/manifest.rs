//! What a campaign's or a sweep's folder says of itself.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use vkseu_sim::Nanos;
use vkseu_sim::space::{Allocation, Sizes};

use super::evidence::Evidence;
use super::folder::{CAMPAIGN, refuse};
use super::json;
use super::sampling::Method;
use super::settings::{MAX_RUNS, Settings};
use crate::files::write_atomically;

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
    #[serde(default)]
    pub busy_share: BusyShare,
}

/// The share of its time for which the device was busy. Earlier releases did not record it, and it
/// follows from the work that the digest covers, so it never sets two runs apart.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct BusyShare(pub Option<f64>);

impl PartialEq for BusyShare {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for BusyShare {}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    /// Where the application runs. Shards may differ in it.
    pub directory: PathBuf,
    /// Over all shards. It grows with each batch of a campaign that stops at a precision.
    pub runs: u64,
    pub settings: Settings,
    pub reference: Reference,
    /// The exact sizes that the runs of a stratified sample stand for.
    #[serde(default)]
    pub sizes: Sizes,
    /// Releases up to 0.1.1 did not record it, and left it empty.
    #[serde(default)]
    pub evidence: Evidence,
}

impl Manifest {
    pub fn load(folder: &Path) -> Result<Self> {
        let manifest: Option<Self> = json::load(&folder.join(CAMPAIGN))?;
        let manifest = manifest.with_context(|| format!("{} holds no campaign", folder.display()))?;
        ensure!(manifest.runs <= MAX_RUNS, "{} has more runs than the limit of {MAX_RUNS}", folder.display());
        let size = manifest
            .sizes
            .values()
            .flat_map(|parts| parts.values())
            .try_fold(0_u128, |sum, &size| sum.checked_add(size));
        ensure!(
            manifest.allocation().is_none() || size == Some(manifest.reference.space_bit_ns),
            "the sizes in {} do not add up to its fault space",
            folder.join(CAMPAIGN).display()
        );
        Ok(manifest)
    }

    /// How the runs are shared among the strata, if they are a stratified sample.
    pub fn allocation(&self) -> Option<Allocation> {
        let is_stratified =
            self.settings.runs.is_some() && self.settings.sampling.method == Method::Stratified;
        is_stratified.then(|| Allocation::new(&self.sizes))
    }

    /// Asks for `runs` in all, in the campaign's `folder` too.
    pub fn grow(&mut self, runs: u64, folder: &Path) -> Result<()> {
        self.runs = runs;
        write_atomically(&folder.join(CAMPAIGN), (serde_json::to_string_pretty(self)? + "\n").as_bytes())
    }

    /// What sets two campaigns apart, if anything does.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let same_count = self.runs == other.runs || self.settings.sampling.precision.is_some();
        let same_run = same_count && (&self.reference, &self.sizes) == (&other.reference, &other.sizes);
        let run = || (!same_run).then(|| "what the fault-free run does".into());
        self.settings.difference(&other.settings).or_else(run)
    }

    /// Makes `folder` this campaign's, unless it is another's.
    pub fn claim(&self, folder: &Path) -> Result<()> {
        json::create(&folder.join(CAMPAIGN), self)?;
        refuse(folder, self.difference(&Self::load(folder)?))
    }
}
