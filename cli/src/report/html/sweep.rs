//! A sweep's section of the page.

use vkseu_sim::statistics::Estimate;

use super::{charts, section};
use crate::report::model::Report;
use crate::report::sweep::{Point, Trigger};

/// The verdict is on an interval, and would seem to contradict the figures under it.
pub fn notice(report: &Report) -> Option<String> {
    let text = "Outside the section on intervals, the figures are those of the application as it is written.";
    (!report.sweep.is_empty()).then(|| text.into())
}

pub fn render(report: &Report) -> String {
    if report.sweep.is_empty() {
        return String::new();
    }
    let table = report.sweep_table();
    let lead = "Each interval comes on top of the application's own refreshes. A refresh shortens corruption; it does not prevent upsets.";
    section(
        &table.title,
        lead,
        &([Trigger::Frame, Trigger::Timer].map(|trigger| curves(report, trigger)).concat()
            + &table.html(usize::MAX, &[])),
    )
}

/// The intervals with one trigger, beside the application as it is written. The two kinds lie on no one curve.
fn curves(report: &Report, trigger: Trigger) -> String {
    let chosen: Vec<_> =
        report.sweep.iter().filter(|point| point.trigger.is_none_or(|it| it == trigger)).collect();
    if chosen.len() < 2 {
        return String::new();
    }
    let curve = |title, target, figure: fn(&Point) -> Estimate| {
        let points: Vec<_> = chosen.iter().map(|point| (point.title(), figure(point))).collect();
        format!(
            "<figure><figcaption>{title}</figcaption>{}</figure>\n",
            charts::curve(title, &points, target)
        )
    };
    let curves = [
        curve("Failures per hour", report.criteria.max_failures_per_hour, |point| {
            point.figures.failures.failures_per_hour
        }),
        curve("Corrupt share of the time", report.criteria.max_corrupt_share, |point| {
            point.figures.corrupt_share
        }),
        curve("Bytes refreshed per second", None, |point| Estimate::exact(point.refreshed_bytes_per_second)),
    ];
    format!("<h3>Refreshing {}</h3>\n<div class=\"three\">{}</div>\n", trigger.title(), curves.concat())
}
