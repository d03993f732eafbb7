//! Sums over runs. They are whole numbers, so the order of the runs makes no difference, and their
//! size follows the application's objects and not the number of runs.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use vkseu_sim::names;

use crate::results::{Outcome, Record};

/// How many of the worst runs are kept.
const WORST: usize = 4;

#[derive(Clone, Default)]
pub struct Counts {
    /// For each [`Outcome`], the runs and their weights.
    pub runs: [u64; 5],
    pub weights: [u128; 5],
    /// The first run that failed.
    pub example: Option<u64>,
}

impl Counts {
    fn add(&mut self, record: &Record) {
        let outcome = record.verdict.outcome;
        self.runs[outcome as usize] += 1;
        self.weights[outcome as usize] += u128::from(record.weight);
        if outcome != Outcome::Masked {
            self.example = Some(self.example.map_or(record.run, |first| first.min(record.run)));
        }
    }

    pub fn total(&self) -> u64 {
        self.runs.iter().sum()
    }

    pub fn failures(&self) -> u64 {
        self.total() - self.runs[Outcome::Masked as usize]
    }

    pub fn weight(&self) -> u128 {
        self.weights.iter().sum()
    }

    pub fn failed_weight(&self) -> u128 {
        self.weight() - self.weights[Outcome::Masked as usize]
    }
}

#[derive(Default)]
pub struct Tally {
    pub all: Counts,
    pub pruned: u64,
    pub reasons: BTreeMap<(Outcome, String), u64>,
    /// By device, `type#N` and debug name.
    pub objects: BTreeMap<(u32, String, Option<String>), Counts>,
    /// By type and field, with arrays taken together.
    pub fields: BTreeMap<(String, String), Counts>,
    /// Sums over runs, each times its weight.
    pub corrupt_frames: u128,
    pub corrupt_ns: u128,
    pub longest_corrupt_ns: u64,
    /// The silent corruptions that did the most damage, the worst first.
    pub worst: Vec<Record>,
}

impl Tally {
    pub fn add(&mut self, record: Record) {
        let (verdict, weight) = (&record.verdict, u128::from(record.weight));
        self.all.add(&record);
        self.pruned += u64::from(record.pruned);
        *self.reasons.entry((verdict.outcome, verdict.reason.clone())).or_default() += 1;
        self.objects
            .entry((record.device, record.object.clone(), record.name.clone()))
            .or_default()
            .add(&record);
        self.fields
            .entry((record.kind.clone(), names::field_family(&record.field)))
            .or_default()
            .add(&record);
        self.corrupt_frames = self.corrupt_frames.saturating_add(weight * u128::from(verdict.corrupt_frames));
        self.corrupt_ns = self.corrupt_ns.saturating_add(weight * u128::from(verdict.corrupt_ns));
        self.longest_corrupt_ns = self.longest_corrupt_ns.max(verdict.corrupt_ns);
        if verdict.outcome == Outcome::Sdc {
            self.worst.push(record);
            self.worst.sort_by_key(|record| {
                (Reverse((record.verdict.damage, record.verdict.corrupt_ns)), record.run)
            });
            self.worst.truncate(WORST);
        }
    }
}
