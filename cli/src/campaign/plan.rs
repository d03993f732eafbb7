//! Which strike each run makes.

use anyhow::Result;
use vkseu_sim::Config;
use vkseu_sim::space::{Fate, Site};

use super::baseline::Baseline;
use crate::results::{FORMAT, MAX_RUNS, Record, Verdict};

/// A run's strike, and what the fault-free run tells of it.
pub struct Planned {
    pub run: u64,
    pub site: Site,
    pub fate: Fate,
}

/// The sites of all of a campaign's runs.
pub enum Sites {
    Sampled(u64),
    Scanned(Vec<Site>),
}

impl Sites {
    pub fn runs(&self) -> u64 {
        match self {
            Self::Sampled(runs) => *runs,
            Self::Scanned(sites) => sites.len() as u64,
        }
    }
}

impl Baseline {
    pub fn sites(&self) -> Result<Sites> {
        Ok(match self.settings.runs {
            Some(runs) => Sites::Sampled(runs),
            None => Sites::Scanned(self.space.scan(MAX_RUNS)?),
        })
    }

    pub fn plan(&self, sites: &Sites, runs: &[u64]) -> Result<Vec<Planned>> {
        let site = |&run: &u64| match sites {
            Sites::Sampled(_) => self.space.sample(self.settings.seed, run),
            Sites::Scanned(sites) => sites[run as usize],
        };
        let sites: Vec<Site> = runs.iter().map(site).collect();
        let fates = self.space.fates(&sites, self.settings.bits.max(1))?;
        Ok(runs
            .iter()
            .zip(sites)
            .zip(fates)
            .map(|((&run, site), fate)| Planned { run, site, fate })
            .collect())
    }

    pub fn is_pruned(&self, planned: &Planned) -> bool {
        self.settings.prune && planned.fate != Fate::MayBeRead
    }

    /// The configuration of a struck run.
    pub fn struck_config(&self, planned: &Planned) -> Config {
        Config { strikes: vec![self.space.strike(planned.site, self.settings.bits)], ..self.config.clone() }
    }

    pub fn record(&self, planned: &Planned, verdict: Verdict) -> Record {
        let (site, target) = (planned.site, self.space.target(planned.site));
        Record {
            format: FORMAT,
            run: planned.run,
            device: target.device,
            time_ns: site.time,
            object: target.object.clone(),
            kind: target.kind.name().into(),
            name: target.name.clone(),
            bit: site.bit,
            field: target.field_at(site.bit).into(),
            weight: site.weight,
            pruned: self.is_pruned(planned),
            verdict,
        }
    }
}
