//! Sums over runs. Their size follows the application's objects and not the number of runs.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;
use vkseu_sim::shader_core::Store;
use vkseu_sim::space::{Part, Stratum};
use vkseu_sim::{Nanos, names};

use super::advice::Remedies;
use super::fmeda::Elements;
use super::hazards::PictureTally;
use super::units;
use super::weights::{Durations, Weights};
use crate::results::{Class, Outcome, Record};

/// How many of the worst runs are kept.
const WORST: usize = 4;

/// What a run struck, as the user knows it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Subject {
    pub device: u32,
    /// `type#N`.
    pub object: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// For memory, `type#N` of the buffer or image that it holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holder: Option<String>,
    /// For registers and shared memory, the pipeline's stage.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stage: Option<String>,
    #[serde(skip)]
    store: Option<Store>,
}

impl Subject {
    pub fn of(record: &Record) -> Self {
        let Record { device, object, name, holder, shader, .. } = record;
        let (stage, store) = shader.as_ref().map(|site| (site.stage.clone(), site.word.store())).unzip();
        Self {
            device: *device,
            object: object.clone(),
            name: name.clone(),
            holder: holder.clone(),
            stage,
            store,
        }
    }

    pub fn kind(&self) -> &str {
        self.store.map_or(self.object.split('#').next().unwrap_or(&self.object), |store| store.name())
    }

    pub fn label(&self) -> &str {
        self.holder.as_ref().unwrap_or(&self.object)
    }

    /// In a campaign of `devices` devices.
    pub fn title(&self, devices: u32) -> String {
        let title = units::object((devices > 1).then_some(self.device), self.label(), self.name.as_deref());
        match (self.stage.as_ref().zip(self.store), &self.holder) {
            (Some((stage, Store::Registers)), _) => format!("the {stage} registers of {title}"),
            (Some((_, Store::Shared)), _) => format!("the shared memory of {title}"),
            (None, Some(_)) => format!("the memory of {title}"),
            (None, None) => title,
        }
    }
}

#[derive(Clone, Default)]
pub struct Counts {
    /// By [`Outcome`], and by [`Class`].
    pub outcomes: [Weights; 5],
    pub classes: [Weights; 4],
    pub pruned: u64,
    /// The first run that failed.
    pub example: Option<u64>,
}

impl Counts {
    pub fn add(&mut self, record: &Record) {
        let outcome = record.verdict.outcome;
        self.outcomes[outcome as usize].add(record);
        self.classes[record.verdict.class() as usize].add(record);
        self.pruned += u64::from(record.pruned);
        if outcome != Outcome::Masked {
            self.example = Some(self.example.map_or(record.run, |first| first.min(record.run)));
        }
    }

    pub fn total(&self) -> u64 {
        self.outcomes.iter().map(|weights| weights.runs).sum()
    }

    pub fn all(&self) -> Weights {
        self.outcomes.iter().collect()
    }

    /// The runs with any outcome but masked.
    pub fn failed(&self) -> Weights {
        self.outcomes[1..].iter().collect()
    }

    pub fn class(&self, class: Class) -> &Weights {
        &self.classes[class as usize]
    }
}

#[derive(Default)]
pub struct Tally {
    pub all: Counts,
    pub strata: BTreeMap<Stratum, Counts>,
    pub reasons: BTreeMap<(Outcome, String), u64>,
    pub objects: BTreeMap<Subject, Counts>,
    /// By type and field, with arrays taken together.
    pub fields: BTreeMap<(String, String), Counts>,
    /// By stratum and `file:line`.
    pub sources: BTreeMap<(Stratum, String), Counts>,
    pub corrupt_frames: Weights,
    pub corrupt_ns: Weights,
    /// The same, with the longest possible duration for each run that the horizon cut short.
    pub corrupt_ns_at_most: Weights,
    pub cut_at_horizon: u64,
    pub assuming_no_rewrite: Weights,
    pub longest_corrupt_ns: Nanos,
    pub detection_latency: Durations,
    pub wrong_before_detection: Durations,
    pub outage: Durations,
    pub pictures: PictureTally,
    pub remedies: Remedies,
    pub elements: Elements,
    /// Runs that failed although pruning says that they cannot.
    pub failed_though_prunable: u64,
    /// The most dangerous silent corruptions, the worst first.
    pub worst: Vec<Record>,
}

impl Tally {
    pub fn add(&mut self, record: Record) {
        let verdict = &record.verdict;
        self.all.add(&record);
        self.strata.entry(Stratum::of_type(&record.kind)).or_default().add(&record);
        *self.reasons.entry((verdict.outcome, verdict.reason.clone())).or_default() += 1;
        self.objects.entry(Subject::of(&record)).or_default().add(&record);
        self.fields
            .entry((record.kind.clone(), names::field_family(&record.field)))
            .or_default()
            .add(&record);
        if let Some(source) = &record.source {
            self.sources.entry((Stratum::of_type(&record.kind), source.clone())).or_default().add(&record);
        }
        self.corrupt_frames.add_times(&record, verdict.corrupt_frames.into());
        self.corrupt_ns.add_times(&record, verdict.corrupt_ns.into());
        let at_most = verdict.corrupt_ns.max(verdict.corrupt_ns_at_most.unwrap_or(0));
        self.corrupt_ns_at_most.add_times(&record, at_most.into());
        self.cut_at_horizon += u64::from(verdict.corrupt_ns_at_most.is_some());
        if verdict.assumes_no_rewrite == Some(true) && verdict.outcome != Outcome::Masked {
            self.assuming_no_rewrite.add(&record);
        }
        self.longest_corrupt_ns = self.longest_corrupt_ns.max(verdict.corrupt_ns);
        self.detection_latency.add(&record, verdict.detection_latency_ns);
        self.wrong_before_detection.add(&record, verdict.wrong_before_detection_ns);
        self.outage.add(&record, verdict.outage_ns);
        self.pictures.add(&record);
        self.remedies.add(&record);
        self.elements.add(&record);
        let is_prunable = record.part.is_some_and(|part| part != Part::MayBeRead);
        self.failed_though_prunable += u64::from(is_prunable && verdict.outcome != Outcome::Masked);
        if verdict.outcome == Outcome::Sdc {
            self.worst.push(record);
            self.worst.sort_by_key(|record| (Reverse(record.verdict.rank()), record.run));
            self.worst.truncate(WORST);
        }
    }
}
