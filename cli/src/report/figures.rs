//! The rates that a report gives for a campaign, for a stratum, and for an object or a field.

use std::collections::BTreeMap;

use serde::Serialize;
use vkseu_sim::space::{Part, Stratum};
use vkseu_sim::statistics::Estimate;

use super::scale::{FIT_HOURS, Scale};
use super::tally::{Counts, Subject};
use crate::results::{Class, Outcome};

/// What some runs say of the whole fault space.
#[derive(Clone, Serialize)]
pub struct Failures {
    pub runs: u64,
    pub outcomes: BTreeMap<Outcome, u64>,
    pub failures: u64,
    pub failure_weight_bit_seconds: Estimate,
    pub failures_per_hour: Estimate,
    pub classes: BTreeMap<Class, u64>,
    pub undetected_per_hour: Estimate,
    /// Absent if every run is safe.
    pub diagnostic_coverage: Option<Estimate>,
}

#[derive(Clone, Serialize)]
pub struct Figures {
    #[serde(flatten)]
    pub failures: Failures,
    /// The share of the time for which the output is silently wrong.
    pub corrupt_share: Estimate,
}

#[derive(Serialize)]
pub struct ClassRate {
    /// Of the fault space.
    pub share: Estimate,
    pub per_hour: Estimate,
    pub fit: Estimate,
}

#[derive(Serialize)]
pub struct StratumFigures {
    /// These two are exact, and known only in a stratified campaign.
    pub space_bit_seconds: Option<f64>,
    pub pruned_share: Option<f64>,
    pub pruned: u64,
    #[serde(flatten)]
    pub failures: Failures,
}

/// An object, or a field of all objects of a type.
#[derive(Serialize)]
pub struct Ranked {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(flatten)]
    pub subject: Option<Subject>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    #[serde(flatten)]
    pub failures: Failures,
    pub example_run: Option<u64>,
    /// The share of the failure weight that each outcome but masked has.
    #[serde(skip)]
    pub parts: Vec<(Outcome, f64)>,
}

impl Scale<'_> {
    pub fn failures(&self, counts: &Counts) -> Failures {
        let failed = counts.failed();
        Failures {
            runs: counts.total(),
            outcomes: Outcome::ALL.map(|outcome| (outcome, counts.outcomes[outcome as usize].runs)).into(),
            failures: failed.runs,
            failure_weight_bit_seconds: self.share(&failed).times(self.space_bit_seconds),
            failures_per_hour: self.per_hour(&failed),
            classes: Class::ALL.map(|class| (class, counts.class(class).runs)).into(),
            undetected_per_hour: self.per_hour(counts.class(Class::Undetected)),
            diagnostic_coverage: self.diagnostic_coverage(counts),
        }
    }

    pub fn figures(&self) -> Figures {
        let high = self.share_of_time(&self.tally.corrupt_ns_at_most).high;
        let least = self.share_of_time(&self.tally.corrupt_ns);
        let corrupt_share = Estimate { high: high.max(least.high), ..least };
        Figures { failures: self.failures(&self.tally.all), corrupt_share }
    }

    pub fn outcome_shares(&self) -> BTreeMap<Outcome, Estimate> {
        let share = |(outcome, weights)| match outcome == Outcome::Masked {
            true => (outcome, self.share_with_pruned(weights)),
            false => (outcome, self.share(weights)),
        };
        Outcome::ALL.into_iter().zip(&self.tally.all.outcomes).map(share).collect()
    }

    pub fn class_rates(&self) -> BTreeMap<Class, ClassRate> {
        let rate = |(class, weights)| {
            let share =
                if class == Class::Safe { self.share_with_pruned(weights) } else { self.share(weights) };
            let per_hour = share.times(self.upsets_per_hour());
            (class, ClassRate { share, per_hour, fit: per_hour.times(FIT_HOURS) })
        };
        Class::ALL.into_iter().zip(&self.tally.all.classes).map(rate).collect()
    }

    /// The strata that are part of the space. A uniform sample may have missed one altogether.
    pub fn strata(&self) -> BTreeMap<Stratum, StratumFigures> {
        let (allocation, no_runs) = (self.manifest.allocation(), Counts::default());
        let figures = |stratum: Stratum| {
            let size = |is_chosen: fn(Part) -> bool| {
                let within = allocation.as_ref()?.substrata().filter(|(it, _)| it.stratum == stratum);
                Some(
                    within.filter(|(it, _)| is_chosen(it.part)).fold(0.0, |sum, (_, size)| sum + size as f64),
                )
            };
            let (space, pruned) = (size(|_| true), size(|part| part != Part::MayBeRead));
            let counts = self.tally.strata.get(&stratum).unwrap_or(&no_runs);
            let is_present = match space {
                Some(space) => space != 0.0,
                None => counts.total() != 0 || self.manifest.settings.may_strike(stratum),
            };
            is_present.then(|| StratumFigures {
                space_bit_seconds: space.map(|space| space / 1e9),
                pruned_share: pruned.zip(space).map(|(pruned, space)| pruned / space),
                pruned: counts.pruned,
                failures: self.within(stratum).failures(counts),
            })
        };
        Stratum::ALL.into_iter().filter_map(|stratum| Some((stratum, figures(stratum)?))).collect()
    }

    fn ranked(&self, kind: &str, counts: &Counts) -> Ranked {
        let failed = counts.failed();
        let part = |&outcome: &Outcome| (outcome, self.ratio(&counts.outcomes[outcome as usize], &failed));
        Ranked {
            kind: kind.into(),
            subject: None,
            field: None,
            failures: self.within(Stratum::of_type(kind)).failures(counts),
            example_run: counts.example,
            parts: Outcome::ALL[1..].iter().map(part).collect(),
        }
    }

    /// The objects and the fields, each from the greatest failure weight down.
    pub fn rankings(&self) -> [Vec<Ranked>; 2] {
        let objects = self.tally.objects.iter().map(|(subject, counts)| Ranked {
            subject: Some(subject.clone()),
            ..self.ranked(subject.kind(), counts)
        });
        let fields = self.tally.fields.iter().map(|((kind, field), counts)| Ranked {
            field: Some(field.clone()),
            ..self.ranked(kind, counts)
        });
        [objects.collect(), fields.collect()].map(|mut ranking: Vec<Ranked>| {
            let weight = |ranked: &Ranked| ranked.failures.failure_weight_bit_seconds.value;
            ranking.sort_by(|one, other| weight(other).total_cmp(&weight(one)));
            ranking
        })
    }
}
