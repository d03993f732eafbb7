//! A report as a summary for the terminal.

use super::merge::Merged;
use super::model::{CAVEAT, Report};
use super::units::{danger, printable};
use super::words::replay;

/// The rows of a ranking on the terminal, and the pieces of advice of each kind.
const ROWS: usize = 3;
const ADVICE: usize = 2;

pub fn render(report: &Report, main: &Merged) -> String {
    let line = |text: &str| printable(text) + "\n";
    let paragraph = |text: &str| format!("\n{}", line(text));
    let heading = format!("{} on {}", report.title(), report.command_line());
    let mut text =
        [heading, report.scope(), report.strikes(), report.basis.sentence()].map(|it| line(&it)).concat();
    text += &report.class_table().text(usize::MAX);
    text += "\n";
    text.extend(report.facts().map(|(label, fact)| format!("{label:21}{fact}\n")));
    text += &report.strata_table().text(usize::MAX);
    text += &report.outcome_table().text(usize::MAX);
    text.extend(report.ranking_tables().map(|(table, _)| table.text(ROWS)));
    text.extend(report.shader_source_tables().map(|table| table.text(ROWS)));
    text += &report.advice_table(ADVICE).text(usize::MAX);
    text += &report.sweep_table().text(usize::MAX);
    let worst = report.worst.first().map(|worst| {
        format!("To see the worst run ({}): {}", danger(&worst.verdict), replay(main, worst.run))
    });
    text.extend(worst.into_iter().chain(report.hint()).map(|it| paragraph(&it)));
    // The end of the summary is what stays on the screen, so the warnings stand beside the verdict.
    let (obstacles, limits) = report.basis.split_warnings();
    text.extend(limits.iter().map(|limit| paragraph(&format!("Note: {limit}"))));
    text.extend(obstacles.iter().map(|obstacle| paragraph(obstacle)));
    text.extend(report.verdicts().map(|(_, verdict)| paragraph(&verdict)));
    text + &paragraph(CAVEAT)
}
