//! Which strike each run makes.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use vkseu_sim::space::{Allocation, Fate, FirstUse, Partition, Site, Sizes, Substratum};
use vkseu_sim::statistics::FIRST_BATCH;
use vkseu_sim::{Config, Kind};

use super::baseline::{Baseline, NO_EFFECT, Runner};
use crate::files;
use crate::results::{FORMAT, MAX_RUNS, Method, Record, Verdict};

/// A run's strike, and what the fault-free run tells of it.
pub struct Planned {
    pub run: u64,
    pub site: Site,
    pub fate: Fate,
    /// The part of the space that a stratified sample drew it from.
    substratum: Option<Substratum>,
    weight: u64,
    first_use: Option<FirstUse>,
}

/// The sites of all of a campaign's runs.
pub enum Sites {
    Uniform { runs: u64 },
    Stratified { runs: u64, partition: Partition, sizes: Sizes },
    Scanned(Vec<Site>),
}

impl Sites {
    /// For a campaign that stops at a precision, the runs of its first batch.
    pub fn runs(&self) -> u64 {
        match self {
            Self::Uniform { runs } | Self::Stratified { runs, .. } => *runs,
            Self::Scanned(sites) => sites.len() as u64,
        }
    }

    /// What a report needs to weigh the runs of a stratified sample.
    pub fn sizes(&self) -> Sizes {
        match self {
            Self::Stratified { sizes, .. } => sizes.clone(),
            Self::Uniform { .. } | Self::Scanned(_) => Sizes::new(),
        }
    }
}

impl Baseline {
    /// A control run is planned like a strike of one bit.
    fn width(&self) -> u32 {
        self.settings.bits.max(1)
    }

    pub fn sites(&self) -> Result<Sites> {
        let sampling = self.settings.sampling;
        let Some(runs) = self.settings.runs else {
            ensure!(
                !self.space.scrubber_may_detect(self.width()),
                "--exhaustive cannot scan strikes that the scrubber may detect, since their exact time matters; \
                 sample them, or leave out `scrub_period`"
            );
            return Ok(Sites::Scanned(self.space.scan(MAX_RUNS)?));
        };
        let runs = if sampling.precision.is_some() { runs.min(FIRST_BATCH) } else { runs };
        Ok(match sampling.method {
            Method::Uniform => Sites::Uniform { runs },
            Method::Stratified => {
                let partition = self.space.partition(self.width())?;
                let sizes = self.space.sizes(&partition);
                let runs =
                    if sampling.keeps_margin { Allocation::new(&sizes).runs_to_match(runs) } else { runs };
                ensure!(runs <= MAX_RUNS, "that margin takes {runs} runs, past the limit of {MAX_RUNS}");
                Sites::Stratified { runs, partition, sizes }
            }
        })
    }

    /// The site of each of `runs`, with its substratum and its weight.
    fn draw(&self, sites: &Sites, runs: &[u64]) -> Result<Vec<(Site, Option<Substratum>, u64)>> {
        let (seed, plain) = (self.settings.seed, |site: Site| (site, None, site.weight));
        Ok(match sites {
            Sites::Uniform { .. } => runs.iter().map(|&run| plain(self.space.sample(seed, run))).collect(),
            Sites::Scanned(sites) => runs.iter().map(|&run| plain(sites[run as usize])).collect(),
            Sites::Stratified { runs: total, partition, sizes } => {
                let allocation = Allocation::new(sizes);
                // The final number of runs is not known yet, so only the proportions can be right.
                let is_open = self.settings.sampling.precision.is_some();
                let total = if is_open { Allocation::FULL_CYCLE } else { *total };
                let weights: BTreeMap<_, _> =
                    allocation.substrata().map(|(it, _)| (it, allocation.weight(it, total))).collect();
                let runs: Vec<_> = runs.iter().map(|&run| (run, allocation.substratum(run))).collect();
                let sites = self.space.sample_within(partition, seed, &runs)?;
                sites.into_iter().zip(runs).map(|(site, (_, it))| (site, Some(it), weights[&it])).collect()
            }
        })
    }

    /// Sites in the shader core take one more fault-free run, which `runner` makes.
    pub fn plan(&self, sites: &Sites, runs: &[u64], runner: &dyn Runner) -> Result<Vec<Planned>> {
        let drawn = self.draw(sites, runs)?;
        let mut sites: Vec<Site> = drawn.iter().map(|&(site, ..)| site).collect();
        if self.space.must_locate(&sites) {
            let folder = files::scratch()?;
            let located = self.space.locate(&mut sites, folder.path(), || runner.trace_again(folder.path()));
            located.context("cannot find the invocations to strike")?;
        }
        let (fates, uses) =
            (self.space.fates(&sites, self.width())?, self.space.first_uses(&sites, self.width())?);
        let planned = drawn.into_iter().enumerate().map(|(index, (_, substratum, weight))| Planned {
            run: runs[index],
            site: sites[index],
            fate: fates[index],
            substratum,
            weight,
            first_use: uses[index].filter(|_| fates[index] == Fate::MayBeRead),
        });
        Ok(planned.collect())
    }

    pub fn is_pruned(&self, planned: &Planned) -> bool {
        self.settings.prune && planned.fate != Fate::MayBeRead
    }

    /// The configuration of a struck run.
    pub fn struck_config(&self, planned: &Planned) -> Config {
        Config { strikes: vec![self.space.strike(planned.site, self.settings.bits)], ..self.config.clone() }
    }

    pub fn record(&self, planned: &Planned, mut verdict: Verdict) -> Record {
        let (site, target) = (planned.site, self.space.target(planned.site));
        let (fault, bits) = (self.settings.fault, self.settings.bits);
        if verdict.reason == NO_EFFECT && bits != 0 && self.space.is_always_corrected(site, bits) {
            verdict.reason = "corrected".into();
        }
        let holder = self.space.holder(site);
        Record {
            format: FORMAT,
            run: planned.run,
            device: target.device,
            time_ns: site.time,
            object: target.object.clone(),
            kind: target.type_name().into(),
            name: holder.and_then(|holder| holder.name.clone()).or_else(|| target.name.clone()),
            holder: holder.map(|holder| holder.object.clone()),
            allocation_name: target.name.clone().filter(|_| target.kind == Kind::DeviceMemory),
            source: self.space.source(site),
            bit: site.bit,
            field: self.space.field(site),
            shader: self.space.shader_site(site),
            fault,
            weight: planned.weight,
            stratum: planned.substratum.map(|it| it.stratum),
            part: planned.substratum.map(|it| it.part),
            batch_start_ns: planned.first_use.map(|it| it.batch_start),
            ever_refreshed: planned.first_use.map(|it| it.is_ever_refreshed),
            pruned: self.is_pruned(planned),
            verdict,
        }
    }
}
