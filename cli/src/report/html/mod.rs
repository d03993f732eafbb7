//! A report as one page that needs no other file, no network and no script.

mod charts;
mod classes;
mod pictures;
mod screen;
mod source;
mod sweep;

use anyhow::Result;
use vkseu_sim::config::PRESETS;
use vkseu_sim::statistics::Estimate;

use super::figures::Ranked;
use super::fmeda;
use super::merge::Merged;
use super::model::{CAVEAT, Report};
use super::table::Table;
use super::units::{self, interval, markup, number};
use super::words::replay;
use crate::results::{Outcome, Record};

/// The rows of a ranking, and the pieces of advice of each kind.
const ROWS: usize = 15;
const ADVICE: usize = 4;

pub fn render(report: &Report, main: &Merged) -> Result<String> {
    let (title, command) = (report.title(), markup(&report.command_line()));
    let (obstacles, limits) = report.basis.split_warnings();
    let checks = report.verdicts().map(|(check, verdict)| (if check.met { "good" } else { "bad" }, verdict));
    let notices = (obstacles.iter().map(|obstacle| ("bad", obstacle.clone())).chain(checks)).chain(
        limits
            .iter()
            .cloned()
            .chain(report.hint())
            .chain(sweep::notice(report))
            .map(|limit| ("advice", limit)),
    );
    let notices: String =
        notices.map(|(class, text)| format!("<p class=\"notice {class}\">{}</p>\n", markup(&text))).collect();
    let sections = [
        classes::render(report),
        sweep::render(report),
        strata(report),
        advice(report),
        screen::render(report, main)?,
        worst(report, main)?,
        rankings(report, main),
        source::render(report, main)?,
        outcomes(report),
        analysis(report),
        environments(report, main),
    ];
    Ok(format!(
        include_str!("page.html"),
        title = title,
        command = command,
        style = include_str!("style.css"),
        scope = report.scope(),
        strikes = markup(&report.strikes()),
        basis = markup(&report.basis.sentence()),
        caveat = markup(CAVEAT),
        notices = notices,
        headlines = classes::headlines(report),
        sections = sections.concat(),
        version = markup(&main.manifest.settings.vkseu_version),
    ))
}

fn section(title: &str, lead: &str, body: &str) -> String {
    format!("<section>\n<h2>{title}</h2>\n<p class=\"aside\">{}</p>\n{body}</section>\n", markup(lead))
}

fn strata(report: &Report) -> String {
    let table = report.strata_table();
    let lead = "Refresh heals records and nothing else. The totals weigh each stratum by its size. Pruned strikes \
        end before anything reads them, so they are masked without a run.";
    section(&table.title, lead, &table.html(usize::MAX, &[]))
}

fn advice(report: &Report) -> String {
    let table = report.advice_table(ADVICE);
    let lead = "Each gain is the rate of the failed runs that the change would have masked.";
    if report.advice.is_empty() {
        String::new()
    } else {
        section(&table.title, lead, &table.html(usize::MAX, &[]))
    }
}

fn analysis(report: &Report) -> String {
    let table = fmeda::table(&report.fmeda);
    let lead = "An element's base rate is that of upsets in its exposed bits. FIT are failures per 10⁹ hours. \
        The same table is in fmeda.csv.";
    section(&table.title, lead, &format!("<div class=\"grouped\">{}</div>", table.html(usize::MAX, &[])))
}

fn outcomes(report: &Report) -> String {
    let table = report.outcome_table();
    let bar =
        |(&outcome, &share): (&Outcome, &Estimate)| charts::bar(&[(outcome.name(), share.value)], share, 1.0);
    let bars: Vec<String> = report.shares.iter().map(bar).collect();
    let lead =
        "Each run has one strike, on a bit and at a moment of the fault space. Shares are of that space.";
    section(&table.title, lead, &table.html(usize::MAX, &bars))
}

fn rankings(report: &Report, main: &Merged) -> String {
    let key = Outcome::ALL[1..]
        .iter()
        .map(|outcome| format!("<span><i class=\"{}\"></i>{}</span>", outcome.name(), outcome.title()));
    let key = format!("<p class=\"key\">{}</p>\n", key.collect::<String>());
    let ranking = |(table, failed): (Table, Vec<&Ranked>)| {
        let Some(first) = failed.first() else { return String::new() };
        let full = first.failures.failure_weight_bit_seconds.high;
        let bars = failed.iter().take(ROWS).map(|ranked| {
            let weight = ranked.failures.failure_weight_bit_seconds;
            let parts = ranked.parts.iter().map(|&(outcome, share)| (outcome.name(), share * weight.value));
            charts::bar(&parts.collect::<Vec<_>>(), weight, full)
        });
        let example = replay(main, first.example_run.unwrap_or(0));
        let lead = format!("The part of the fault space in which a strike fails. To see a run: {example}");
        section(&table.title, &lead, &(key.clone() + &table.html(ROWS, &bars.collect::<Vec<_>>())))
    };
    report.ranking_tables().map(ranking).concat()
}

fn worst(report: &Report, main: &Merged) -> Result<String> {
    let article = |record: &Record| -> Result<String> {
        let shown = record
            .verdict
            .pictured_frame()
            .map_or(String::new(), |(_, frame)| format!(". This is frame {frame}"));
        Ok(format!(
            "<article><h3>Run {}: {}</h3>\n<p class=\"aside\">{}{shown}.</p>\n{}<pre>{}</pre></article>\n",
            record.run,
            markup(&units::strike(record, report.devices)),
            markup(&format!("{}; {}", units::danger(&record.verdict), units::verdict(&record.verdict))),
            pictures::triptych(main.folder_of(record.run), record.run)?,
            markup(&replay(main, record.run)),
        ))
    };
    let articles: String = report.worst.iter().map(article).collect::<Result<_>>()?;
    let lead = "The most dangerous corruptions: undetected before detected, and a plausible picture before a loss of display.";
    Ok(if articles.is_empty() { articles } else { section("The worst runs", lead, &articles) })
}

fn environments(report: &Report, main: &Merged) -> String {
    // The presets are rates of flips.
    if !report.fault.is_flip() || report.environment.upsets_per_bit_day == 0.0 {
        return String::new();
    }
    let rows = PRESETS.iter().map(|preset| {
        let hourly = main.scale(preset.upsets_per_bit_day).per_hour(&main.tally.all.failed());
        [
            preset.description.into(),
            preset.name.into(),
            number(preset.upsets_per_bit_day),
            number(hourly.value),
            interval(hourly, number),
        ]
    });
    let columns = [
        "memory and environment",
        "preset",
        ">upsets per bit per day",
        ">failures per hour",
        ">95% interval",
    ];
    let table = Table::new("Failures per hour elsewhere", columns, rows);
    let lead = "These rates are illustrative, and real memories differ by orders of magnitude. Give your own with --upsets-per-bit-day.";
    section(&table.title, lead, &table.html(usize::MAX, &[]))
}
