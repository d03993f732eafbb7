//! A sweep's part of a report: a point per refresh interval.

use anyhow::Result;
use serde::{Serialize, Serializer};
use vkseu_sim::Nanos;
use vkseu_sim::config::Interval;

use super::checks::checks;
use super::criteria::Criteria;
use super::figures::Figures;
use super::merge::{Merged, Study};
use super::model::Report;
use super::sweep_advice::standing;
use super::table::Table;
use super::units::{self, estimate, percent};
use crate::results::Reference;

/// What sets a refresh off.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Trigger {
    Frame,
    Timer,
}

impl Trigger {
    pub fn title(self) -> &'static str {
        match self {
            Self::Frame => "at the start of a frame",
            Self::Timer => "on a timer",
        }
    }
}

#[derive(Serialize)]
pub struct Point {
    /// These three are absent for the application as it is written.
    #[serde(serialize_with = "as_text")]
    pub interval: Option<Interval>,
    pub interval_ns: Option<Nanos>,
    pub trigger: Option<Trigger>,
    #[serde(flatten)]
    pub figures: Figures,
    /// These two count the application's own refreshes too.
    pub refreshed_bytes_per_second: f64,
    pub refresh_time_share: f64,
    pub meets_targets: Option<bool>,
    pub run_too_short: bool,
}

fn as_text<S: Serializer>(interval: &Option<Interval>, serializer: S) -> Result<S::Ok, S::Error> {
    interval.map(|interval| interval.to_string()).serialize(serializer)
}

/// The number of frames that a timer of an exact `period` amounts to, if it falls at or just before the
/// start of a frame throughout the run.
fn frames_in_step(period: Nanos, frame: Nanos, duration: Nanos) -> Option<Interval> {
    let count = period.div_ceil(frame);
    let drift = (count.saturating_mul(frame) - period).saturating_mul((duration / period.max(1)).max(1));
    (drift < frame / 1000).then_some(Interval::Frames(count))
}

impl Point {
    fn new(
        study: &Study,
        merged: &Merged,
        asked: Option<Interval>,
        criteria: &Criteria,
        rate: f64,
    ) -> Result<Self> {
        let (reference, scale) = (&merged.manifest.reference, merged.scale(rate));
        let (own, config) = (&study.main.manifest.reference, merged.manifest.settings.config()?);
        let frame = own.frame_length(config.device.frame_period);
        let interval_ns = asked.map(|asked| match asked {
            Interval::Frames(count) => count.saturating_mul(frame.unwrap_or(0)),
            Interval::Time(period) => period,
        });
        let interval = match (asked, frame) {
            (Some(Interval::Time(period)), Some(frame)) if !study.free_running => {
                frames_in_step(period, frame, own.duration_ns).or(asked)
            }
            _ => asked,
        };
        // The run ends within an interval, whose refresh never comes. Counting that time would make
        // long intervals look cheaper than they are.
        let refreshes = match config.refresh_interval() {
            Some(Interval::Frames(count)) => reference.frames_per_device().saturating_sub(1) / count,
            Some(Interval::Time(period)) => reference.duration_ns.saturating_sub(1) / period,
            None => 0,
        };
        let whole_intervals = refreshes.saturating_mul(interval_ns.unwrap_or(0)).max(1) as f64;
        let per_ns = |cost: fn(&Reference) -> u64| {
            cost(own) as f64 / scale.duration_ns()
                + cost(reference).saturating_sub(cost(own)) as f64 / whole_intervals
        };
        let figures = scale.figures();
        let checks = checks(&figures, merged, criteria);
        Ok(Self {
            interval,
            interval_ns,
            trigger: interval.map(|interval| match interval {
                Interval::Frames(_) => Trigger::Frame,
                Interval::Time(_) => Trigger::Timer,
            }),
            figures,
            refreshed_bytes_per_second: 1e9 * per_ns(|run| run.refreshed_bytes),
            refresh_time_share: per_ns(|run| run.refresh_ns),
            meets_targets: (!checks.is_empty()).then(|| checks.iter().all(|check| check.met)),
            run_too_short: interval.is_some_and(|interval| own.is_too_short_for(interval)),
        })
    }

    /// An interval is in the form that `--intervals` takes.
    pub fn title(&self) -> String {
        self.interval.map_or("as written".into(), |interval| interval.to_string())
    }
}

/// The intervals and then the application as it is written, at `rate` upsets per bit per day.
pub fn points(study: &Study, criteria: &Criteria, rate: f64) -> Result<Vec<Point>> {
    let intervals = study.intervals.iter().map(|(interval, merged)| (Some(*interval), merged));
    let as_written = (!study.intervals.is_empty()).then_some((None, &study.main));
    intervals
        .chain(as_written)
        .map(|(interval, merged)| Point::new(study, merged, interval, criteria, rate))
        .collect()
}

impl Report {
    pub fn sweep_table(&self) -> Table {
        let rows = self.sweep.iter().map(|point| {
            [
                point.title(),
                point.trigger.map_or("", Trigger::title).into(),
                estimate(point.figures.failures.failures_per_hour),
                estimate(point.figures.corrupt_share),
                units::bytes(point.refreshed_bytes_per_second) + "/s",
                percent(point.refresh_time_share),
                standing(&self.sweep, point).into(),
            ]
        });
        let columns = [
            "interval",
            "when",
            ">failures per hour",
            ">corrupt share of the time",
            ">refreshed",
            ">device time",
            "",
        ];
        Table::new("With a refresh of every record at an interval", columns, rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exact_timer_counts_as_frames_only_if_it_stays_just_before_them() {
        const FRAME: Nanos = 16_666_667;
        let steps = [FRAME, 50_000_000, 16_700_000, 16_600_000, 20_000_000]
            .map(|it| frames_in_step(it, FRAME, 600 * FRAME));
        assert_eq!(steps, [Some(Interval::Frames(1)), Some(Interval::Frames(3)), None, None, None]);
    }
}
