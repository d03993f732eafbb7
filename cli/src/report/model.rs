//! The figures of a report, from which each of its forms is made. This is also its JSON, which
//! names no folder, so that it is the same however the campaign was split.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use serde::Serialize;
use vkseu_sim::Nanos;
use vkseu_sim::space::Filter;
use vkseu_sim::statistics::Estimate;

use super::criteria::{Criteria, Environment};
use super::merge::{Merged, Study};
use super::tally::Counts;
use super::units;
use crate::results::{FORMAT, Outcome, Record, Reference};

/// What every form of the report says of its figures.
pub const CAVEAT: &str = "These figures describe vkseu's device model, and not a particular GPU.";

type ByOutcome<T> = BTreeMap<Outcome, T>;

#[derive(Serialize)]
pub struct Report {
    format: u32,
    note: &'static str,
    pub command: Vec<String>,
    pub seed: u64,
    pub exhaustive: bool,
    pub control: bool,
    /// What could be struck, and the adjacent bits that a strike flipped.
    pub struck: Filter,
    pub bits: u32,
    pub complete: bool,
    #[serde(skip)]
    pub gaps: Vec<String>,
    pub devices: u32,
    pub frames: u64,
    pub duration_ns: Nanos,
    pub space_bit_seconds: f64,
    pub environment: Environment,
    #[serde(flatten)]
    pub figures: Figures,
    pub pruned: u64,
    pub shares: ByOutcome<Estimate>,
    pub reasons: ByOutcome<BTreeMap<String, u64>>,
    /// Over the silent corruptions.
    pub mean_corrupt_frames: f64,
    pub mean_corrupt_ns: f64,
    pub longest_corrupt_ns: Nanos,
    pub objects: Vec<Ranked>,
    pub fields: Vec<Ranked>,
    pub worst: Vec<Record>,
    /// From the shortest interval to the application as it is written.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sweep: Vec<Point>,
    /// Of the sweep's intervals, the longest that meets every target.
    pub longest_interval_ns: Option<Nanos>,
    pub checks: Vec<Check>,
    #[serde(skip)]
    pub criteria: Criteria,
}

/// What some runs say of the whole fault space.
#[derive(Clone, Serialize)]
pub struct Failures {
    pub runs: u64,
    pub outcomes: ByOutcome<u64>,
    pub failures: u64,
    pub failure_weight_bit_seconds: Estimate,
    pub failures_per_hour: Estimate,
}

#[derive(Clone, Serialize)]
pub struct Figures {
    #[serde(flatten)]
    pub failures: Failures,
    /// The share of the time for which the output is silently wrong.
    pub corrupt_share: Estimate,
}

/// An object, or a field of all objects of a type.
#[derive(Serialize)]
pub struct Ranked {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device: Option<u32>,
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub object: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    #[serde(flatten)]
    pub failures: Failures,
    pub example_run: Option<u64>,
    #[serde(skip)]
    pub counts: Counts,
}

#[derive(Serialize)]
pub struct Point {
    /// Absent for the application as it is written.
    pub interval_ns: Option<Nanos>,
    #[serde(flatten)]
    pub figures: Figures,
    /// These two count the application's own refreshes too.
    pub refreshed_bytes_per_second: f64,
    pub refresh_time_share: f64,
    pub meets_targets: Option<bool>,
}

/// A target, and how the campaign stands against it.
#[derive(Serialize)]
pub struct Check {
    pub target: String,
    pub met: bool,
    pub finding: String,
}

/// Turns weights of runs into figures for the whole of a campaign's space.
struct Scale<'a> {
    merged: &'a Merged,
    space_bit_seconds: f64,
    /// Upsets that strike the whole space in one run of the application.
    upsets_a_run: f64,
}

impl<'a> Scale<'a> {
    fn new(merged: &'a Merged, environment: &Environment) -> Self {
        let space_bit_seconds = merged.manifest.reference.space_bit_ns as f64 / 1e9;
        Self {
            merged,
            space_bit_seconds,
            upsets_a_run: environment.upsets_per_bit_day / 86_400.0 * space_bit_seconds,
        }
    }

    fn duration_ns(&self) -> f64 {
        self.merged.manifest.reference.duration_ns.max(1) as f64
    }

    fn share(&self, weight: f64) -> Estimate {
        let Merged { manifest, tally, .. } = self.merged;
        if manifest.settings.runs.is_some() {
            return Estimate::wilson(weight, tally.all.weight() as f64);
        }
        // What an unfinished scan has not reached may go either way.
        let space = manifest.reference.space_bit_ns.max(1) as f64;
        let unknown = manifest.reference.space_bit_ns.saturating_sub(tally.all.weight()) as f64;
        Estimate { high: (weight + unknown) / space, ..Estimate::exact(weight / space) }
    }

    fn failures(&self, counts: &Counts) -> Failures {
        let share = self.share(counts.failed_weight() as f64);
        Failures {
            runs: counts.total(),
            outcomes: Outcome::ALL.into_iter().zip(counts.runs).collect(),
            failures: counts.failures(),
            failure_weight_bit_seconds: share.times(self.space_bit_seconds),
            failures_per_hour: share.times(self.upsets_a_run * 3600e9 / self.duration_ns()),
        }
    }

    fn figures(&self) -> Figures {
        let tally = &self.merged.tally;
        let corrupt_share = self.share(tally.corrupt_ns as f64 / self.duration_ns()).times(self.upsets_a_run);
        Figures { failures: self.failures(&tally.all), corrupt_share }
    }

    fn ranked(&self, kind: &str, counts: &Counts) -> Ranked {
        let (failures, example_run, counts) = (self.failures(counts), counts.example, counts.clone());
        Ranked {
            device: None,
            kind: kind.into(),
            object: None,
            name: None,
            field: None,
            failures,
            example_run,
            counts,
        }
    }

    fn rankings(&self) -> [Vec<Ranked>; 2] {
        let tally = &self.merged.tally;
        let objects = tally.objects.iter().map(|((device, object, name), counts)| Ranked {
            device: Some(*device),
            object: Some(object.clone()),
            name: name.clone(),
            ..self.ranked(object.split('#').next().unwrap_or(object), counts)
        });
        let fields = tally.fields.iter().map(|((kind, field), counts)| Ranked {
            field: Some(field.clone()),
            ..self.ranked(kind, counts)
        });
        [objects.collect(), fields.collect()].map(|mut ranking: Vec<Ranked>| {
            ranking.sort_by_key(|ranked| Reverse(ranked.counts.failed_weight()));
            ranking
        })
    }

    /// `own` is the fault-free run with only the application's refreshes.
    fn point(&self, interval_ns: Option<Nanos>, own: &Reference, criteria: &Criteria) -> Point {
        let (reference, figures) = (&self.merged.manifest.reference, self.figures());
        // The run ends within an interval, whose refresh never comes. Counting that time would make
        // long intervals look cheaper than they are.
        let last_moment = reference.duration_ns.saturating_sub(1);
        let whole_intervals =
            interval_ns.and_then(|interval| Some(last_moment - last_moment.checked_rem(interval)?));
        let per_ns = |cost: fn(&Reference) -> u64| {
            let added = cost(reference).saturating_sub(cost(own)) as f64;
            cost(own) as f64 / self.duration_ns() + added / whole_intervals.unwrap_or(0).max(1) as f64
        };
        let checks = checks(&figures, self.merged.missing_runs(), criteria);
        Point {
            interval_ns,
            figures,
            refreshed_bytes_per_second: 1e9 * per_ns(|run| run.refreshed_bytes),
            refresh_time_share: per_ns(|run| run.refresh_ns),
            meets_targets: (!checks.is_empty()).then(|| checks.iter().all(|check| check.met)),
        }
    }
}

fn checks(
    Figures { failures, corrupt_share }: &Figures,
    missing_runs: u64,
    criteria: &Criteria,
) -> Vec<Check> {
    let bounded = |what: &str, limit: f64, estimate: Estimate| {
        let unsure =
            if estimate.value <= limit && estimate.high > limit { "; more runs may settle it" } else { "" };
        let finding = format!("it may be as much as {}{unsure}", units::number(estimate.high));
        Check {
            target: format!("{what} at most {}", units::number(limit)),
            met: estimate.high <= limit,
            finding,
        }
    };
    // Each run that is missing may yet fail.
    let missing =
        if missing_runs == 0 { String::new() } else { format!(", and {missing_runs} are yet to be made") };
    let counted = criteria.max_failures.map(|limit| Check {
        target: format!("failed runs at most {limit}"),
        met: failures.failures + missing_runs <= limit,
        finding: format!("{} of {} runs failed{missing}", failures.failures, failures.runs),
    });
    let hourly = criteria
        .max_failures_per_hour
        .map(|limit| bounded("failures an hour", limit, failures.failures_per_hour));
    let corrupt =
        criteria.max_corrupt_share.map(|limit| bounded("corrupt share of the time", limit, *corrupt_share));
    [counted, hourly, corrupt].into_iter().flatten().collect()
}

/// A sweep's one check: whether any interval meets all of `targets`.
fn sweep_check(targets: &[Check], sweep: &[Point], longest: Option<Nanos>) -> Check {
    let as_written = sweep.last().is_some_and(|point| point.meets_targets == Some(true));
    let finding = match longest.map(|interval| units::time(interval as f64)) {
        _ if as_written => "the application meets it as it is written".into(),
        Some(interval) => format!("the longest interval that meets it is {interval}"),
        None => "none of the intervals meets it".into(),
    };
    let target = targets.iter().map(|check| check.target.as_str()).collect::<Vec<_>>().join(" and ");
    Check { target, met: as_written || longest.is_some(), finding }
}

impl Report {
    pub fn new(study: &Study, criteria: &Criteria) -> Result<Self> {
        let (Study { main, intervals, .. }, gaps) = (study, study.gaps());
        let (Merged { manifest, tally, .. }, environment) = (main, criteria.environment()?);
        let scale = Scale::new(main, &environment);
        let point = |(interval, merged): &(Nanos, Merged)| {
            Scale::new(merged, &environment).point(Some(*interval), &manifest.reference, criteria)
        };
        let as_written = (!intervals.is_empty()).then(|| scale.point(None, &manifest.reference, criteria));
        let sweep: Vec<Point> = intervals.iter().map(point).chain(as_written).collect();
        let meeting = sweep.iter().filter(|point| point.meets_targets == Some(true));
        let longest_interval_ns = meeting.filter_map(|point| point.interval_ns).max();
        let mut checks = checks(&scale.figures(), main.missing_runs(), criteria);
        if !sweep.is_empty() && !checks.is_empty() {
            checks = vec![sweep_check(&checks, &sweep, longest_interval_ns)];
        }
        let mut reasons: ByOutcome<BTreeMap<_, _>> =
            Outcome::ALL.map(|outcome| (outcome, BTreeMap::new())).into();
        for ((outcome, reason), runs) in &tally.reasons {
            reasons.entry(*outcome).or_default().insert(reason.clone(), *runs);
        }
        let corruptions = tally.all.weights[Outcome::Sdc as usize].max(1) as f64;
        let [objects, fields] = scale.rankings();
        Ok(Self {
            format: FORMAT,
            note: CAVEAT,
            command: manifest.settings.command.clone(),
            seed: manifest.settings.seed,
            exhaustive: manifest.settings.runs.is_none(),
            control: manifest.settings.bits == 0,
            struck: manifest.settings.filter.clone(),
            bits: manifest.settings.bits,
            complete: gaps.is_empty(),
            gaps,
            devices: manifest.reference.devices,
            frames: manifest.reference.frames,
            duration_ns: manifest.reference.duration_ns,
            space_bit_seconds: scale.space_bit_seconds,
            figures: scale.figures(),
            pruned: tally.pruned,
            shares: Outcome::ALL
                .into_iter()
                .zip(tally.all.weights.map(|weight| scale.share(weight as f64)))
                .collect(),
            mean_corrupt_frames: tally.corrupt_frames as f64 / corruptions,
            mean_corrupt_ns: tally.corrupt_ns as f64 / corruptions,
            longest_corrupt_ns: tally.longest_corrupt_ns,
            worst: tally.worst.clone(),
            environment,
            reasons,
            objects,
            fields,
            sweep,
            longest_interval_ns,
            checks,
            criteria: criteria.clone(),
        })
    }
}
