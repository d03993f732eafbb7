//! Sums over some of a campaign's runs, kept apart by substratum. They are whole numbers, so the
//! order of the runs makes no difference.

use std::collections::BTreeMap;

use vkseu_sim::Nanos;
use vkseu_sim::space::Substratum;

use crate::results::Record;

#[derive(Clone, Debug, Default)]
pub struct Weights {
    pub runs: u64,
    /// A run of a stratified sample counts once in its substratum. Any other counts by its weight.
    sums: BTreeMap<Option<Substratum>, u128>,
}

impl Weights {
    pub fn add(&mut self, record: &Record) {
        self.add_times(record, 1);
    }

    /// Counts the run `times` over.
    pub fn add_times(&mut self, record: &Record, times: u128) {
        let substratum = record.substratum();
        let weight = if substratum.is_some() { 1 } else { u128::from(record.weight) };
        let sum = self.sums.entry(substratum).or_default();
        *sum = sum.saturating_add(weight.saturating_mul(times));
        self.runs += 1;
    }

    pub fn is_stratified(&self) -> bool {
        self.sums.keys().any(Option::is_some)
    }

    pub fn of(&self, substratum: Option<Substratum>) -> u128 {
        self.sums.get(&substratum).copied().unwrap_or(0)
    }
}

impl<'a> FromIterator<&'a Self> for Weights {
    /// The union of sets of runs that have none in common.
    fn from_iter<I: IntoIterator<Item = &'a Self>>(sets: I) -> Self {
        let mut union = Self::default();
        for set in sets {
            union.runs += set.runs;
            for (&substratum, &weight) in &set.sums {
                let sum = union.sums.entry(substratum).or_default();
                *sum = sum.saturating_add(weight);
            }
        }
        union
    }
}

/// The moments of a duration that some runs have.
#[derive(Default)]
pub struct Durations {
    pub count: Weights,
    pub sum: Weights,
    pub squares: Weights,
    pub longest: Option<Nanos>,
}

impl Durations {
    pub fn add(&mut self, record: &Record, duration: Option<Nanos>) {
        let Some(nanos) = duration.map(u128::from) else { return };
        self.count.add(record);
        self.sum.add_times(record, nanos);
        self.squares.add_times(record, nanos * nanos);
        self.longest = self.longest.max(duration);
    }
}
