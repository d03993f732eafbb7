//! A sweep's part of a report: a point per refresh interval, and the verdict on them.

use serde::Serialize;
use vkseu_sim::Nanos;

use super::checks::{Check, checks};
use super::criteria::Criteria;
use super::figures::Figures;
use super::merge::{Merged, Study};
use super::model::Report;
use super::table::Table;
use super::units::{self, estimate, percent, time};
use crate::results::Reference;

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

impl Point {
    /// `own` is the fault-free run with only the application's refreshes.
    fn new(
        merged: &Merged,
        interval_ns: Option<Nanos>,
        own: &Reference,
        criteria: &Criteria,
        rate: f64,
    ) -> Self {
        let (reference, scale) = (&merged.manifest.reference, merged.scale(rate));
        // The run ends within an interval, whose refresh never comes. Counting that time would make
        // long intervals look cheaper than they are.
        let last_moment = reference.duration_ns.saturating_sub(1);
        let whole_intervals =
            interval_ns.and_then(|interval| Some(last_moment - last_moment.checked_rem(interval)?));
        let per_ns = |cost: fn(&Reference) -> u64| {
            let added = cost(reference).saturating_sub(cost(own)) as f64;
            cost(own) as f64 / scale.duration_ns() + added / whole_intervals.unwrap_or(0).max(1) as f64
        };
        let figures = scale.figures();
        let checks = checks(&figures, merged, criteria);
        Self {
            interval_ns,
            figures,
            refreshed_bytes_per_second: 1e9 * per_ns(|run| run.refreshed_bytes),
            refresh_time_share: per_ns(|run| run.refresh_ns),
            meets_targets: (!checks.is_empty()).then(|| checks.iter().all(|check| check.met)),
        }
    }

    pub fn title(&self) -> String {
        self.interval_ns.map_or("as written".into(), |interval| time(interval as f64))
    }
}

/// From the shortest interval to the application as it is written, at `rate` upsets per bit per day.
pub fn points(Study { main, intervals, .. }: &Study, criteria: &Criteria, rate: f64) -> Vec<Point> {
    let point = |interval, merged| Point::new(merged, interval, &main.manifest.reference, criteria, rate);
    let as_written = (!intervals.is_empty()).then(|| point(None, main));
    intervals.iter().map(|(interval, merged)| point(Some(*interval), merged)).chain(as_written).collect()
}

/// The longest interval that meets every target.
pub fn longest_interval(sweep: &[Point]) -> Option<Nanos> {
    sweep.iter().filter(|point| point.meets_targets == Some(true)).filter_map(|point| point.interval_ns).max()
}

/// A sweep's one check: whether any interval meets all of `targets`.
pub fn check(targets: &[Check], sweep: &[Point], longest: Option<Nanos>) -> Check {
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
    pub fn sweep_table(&self) -> Table {
        let rows = self.sweep.iter().map(|point| {
            [
                point.title(),
                estimate(point.figures.failures.failures_per_hour),
                estimate(point.figures.corrupt_share),
                units::bytes(point.refreshed_bytes_per_second) + "/s",
                percent(point.refresh_time_share),
                point
                    .meets_targets
                    .map_or("", |met| if met { "meets the target" } else { "misses it" })
                    .into(),
            ]
        });
        let columns = [
            "interval",
            ">failures per hour",
            ">corrupt share of the time",
            ">refreshed",
            ">device time",
            "",
        ];
        Table::new("With a refresh of every record at an interval", columns, rows)
    }
}
