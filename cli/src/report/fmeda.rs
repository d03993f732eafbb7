//! A table in the shape of a failure modes, effects and diagnostic analysis (FMEDA). An element is a
//! type of object, and its base rate is that of upsets in it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use vkseu_sim::space::Stratum;
use vkseu_sim::statistics::Estimate;

use super::scale::{FIT_HOURS, Scale};
use super::table::Table;
use super::tally::Counts;
use super::units::{interval, number, percent};
use super::weights::Weights;
use crate::results::{Class, Outcome, Record, Severity, Signal};

/// The most dangerous first.
type ModeKey = (Reverse<Class>, &'static str, Option<Signal>);

#[derive(Default)]
pub struct Elements(BTreeMap<String, ElementTally>);

#[derive(Default)]
struct ElementTally {
    counts: Counts,
    /// Of the runs that are not safe.
    modes: BTreeMap<ModeKey, Weights>,
}

#[derive(Serialize)]
pub struct Element {
    #[serde(rename = "type")]
    pub kind: String,
    /// Exact, except in a uniform sample.
    pub base_fit: f64,
    pub diagnostic_coverage: Option<Estimate>,
    pub modes: Vec<FailureMode>,
}

#[derive(Serialize)]
pub struct FailureMode {
    pub effect: &'static str,
    pub class: Class,
    pub detected_by: Option<Signal>,
    pub runs: u64,
    /// Of the element's base rate.
    pub share: f64,
    pub fit: Estimate,
}

fn effect(record: &Record) -> &'static str {
    let severity = record.verdict.severity.filter(|&severity| severity != Severity::Tolerated);
    match record.verdict.outcome {
        Outcome::Masked => "right output",
        Outcome::Sdc => severity.map_or("wrong output", Severity::title),
        outcome @ (Outcome::DeviceLost | Outcome::Hang | Outcome::Crash) => outcome.title(),
    }
}

impl Elements {
    pub fn add(&mut self, record: &Record) {
        let (element, class) = (self.0.entry(record.kind.clone()).or_default(), record.verdict.class());
        element.counts.add(record);
        if class != Class::Safe {
            element
                .modes
                .entry((Reverse(class), effect(record), record.verdict.detected_by()))
                .or_default()
                .add(record);
        }
    }

    /// From the greatest base rate down.
    pub fn analysis(&self, scale: &Scale<'_>) -> Vec<Element> {
        let kinds: BTreeSet<&String> = self.0.keys().chain(scale.manifest.sizes.keys()).collect();
        let no_runs = ElementTally::default();
        let analyse = |kind: &String| self.0.get(kind).unwrap_or(&no_runs).analyse(kind, scale);
        let mut elements: Vec<Element> = kinds.into_iter().map(analyse).collect();
        elements.sort_by(|one, other| other.base_fit.total_cmp(&one.base_fit));
        elements
    }
}

impl ElementTally {
    fn analyse(&self, kind: &str, scale: &Scale<'_>) -> Element {
        let (scale, whole_fit) = (scale.within(Stratum::of_type(kind)), scale.upsets_per_hour() * FIT_HOURS);
        let exact_share = scale.manifest.sizes.get(kind).map(|parts| {
            parts.values().map(|&size| size as f64).sum::<f64>() / 1e9 / scale.space_bit_seconds
        });
        let base = exact_share.unwrap_or_else(|| scale.share(&self.counts.all()).value);
        let mode = |(Reverse(class), effect, detected_by): ModeKey, runs, share: Estimate| FailureMode {
            effect,
            class,
            detected_by,
            runs,
            share: if base == 0.0 { 0.0 } else { share.value / base },
            fit: share.times(whole_fit),
        };
        // No more can fail than is struck.
        let share = |weights| scale.share(weights).at_most(exact_share.unwrap_or(1.0));
        let (undetected, not_safe) = (self.counts.class(Class::Undetected), self.modes.values().collect());
        // The undetected rate has an upper bound even if no run shows it.
        let unseen =
            (undetected.runs == 0).then_some(((Reverse(Class::Undetected), "none seen", None), undetected));
        let failures = unseen.into_iter().chain(self.modes.iter().map(|(&key, weights)| (key, weights)));
        let safe = match exact_share {
            Some(base) => Estimate::exact(base).minus(share(&not_safe)),
            None => share(self.counts.class(Class::Safe)),
        };
        let safe = mode((Reverse(Class::Safe), "no effect", None), self.counts.class(Class::Safe).runs, safe);
        Element {
            kind: kind.into(),
            base_fit: base * whole_fit,
            diagnostic_coverage: scale.diagnostic_coverage(&self.counts),
            modes: failures
                .map(|(key, weights)| mode(key, weights.runs, share(weights)))
                .chain([safe])
                .collect(),
        }
    }
}

pub fn table(elements: &[Element]) -> Table {
    let rows = elements.iter().flat_map(|element| {
        element.modes.iter().enumerate().map(move |(index, mode)| {
            let once = |text: String| if index == 0 { text } else { String::new() };
            let coverage = element.diagnostic_coverage.map_or("-".into(), |coverage| percent(coverage.value));
            [
                once(element.kind.clone()),
                once(number(element.base_fit)),
                once(coverage),
                mode.effect.into(),
                mode.class.name().into(),
                mode.detected_by.map_or("", Signal::title).into(),
                percent(mode.share),
                number(mode.fit.value),
                interval(mode.fit, number),
            ]
        })
    });
    let columns = [
        "element",
        ">base FIT",
        ">coverage",
        "failure mode",
        "class",
        "detected by",
        ">share",
        ">FIT",
        ">95% interval",
    ];
    Table::new("Failure modes, effects and diagnostics (FMEDA)", columns, rows)
}
