//! A report as a summary for the terminal.

use super::merge::Merged;
use super::model::{CAVEAT, Report};
use super::units::{self, estimate};
use super::words::replay;

/// The rows of a ranking on the terminal.
const ROWS: usize = 5;

pub fn render(report: &Report, main: &Merged) -> String {
    let command = units::printable(&report.command_line());
    let mut text = format!("{} on {command}\n{}\n", report.title(), report.scope());
    text += &format!("{}\n", units::printable(&report.strikes()));
    text.extend(report.gaps.iter().map(|gap| format!("Incomplete: {}\n", units::printable(gap))));
    text += &report.outcome_table().text(usize::MAX);
    let figures = &report.figures;
    text += &format!(
        "\nFailure weight    {} bit-seconds\n",
        estimate(figures.failures.failure_weight_bit_seconds)
    );
    text += &format!(
        "Failures an hour  {} in {}\n",
        estimate(figures.failures.failures_per_hour),
        report.place()
    );
    text.extend(report.corruption().map(|corruption| format!("Corruption lasts  {corruption}\n")));
    text.extend(report.ranking_tables().map(|(table, _)| table.text(ROWS)));
    text += &report.sweep_table().text(usize::MAX);
    text.extend(
        report.worst.first().map(|worst| format!("\nTo see the worst run: {}\n", replay(main, worst.run))),
    );
    text.extend(report.advice().map(|advice| format!("\n{advice}\n")));
    text.extend(report.checks.iter().map(|check| format!("\n{}\n", check.sentence())));
    text + &format!("\n{CAVEAT}\n")
}
