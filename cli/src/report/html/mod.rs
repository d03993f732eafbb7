//! A report as one page that needs no other file, no network and no script.

mod charts;
mod pictures;

use anyhow::Result;
use vkseu_sim::config::PRESETS;
use vkseu_sim::statistics::Estimate;

use super::merge::Merged;
use super::model::{CAVEAT, Point, Ranked, Report};
use super::table::Table;
use super::units::{self, count, interval, markup, number};
use super::words::replay;
use crate::results::{Outcome, Record};

/// The rows of a ranking.
const ROWS: usize = 15;

pub fn render(report: &Report, main: &Merged) -> Result<String> {
    let (title, command) = (report.title(), markup(&report.command_line()));
    let gaps = report.gaps.iter().map(|gap| ("bad", format!("Incomplete: {gap}")));
    let checks = report.checks.iter().map(|check| (if check.met { "good" } else { "bad" }, check.sentence()));
    let notices = gaps.chain(checks).chain(report.advice().map(|advice| ("advice", advice)));
    let notices: String =
        notices.map(|(class, text)| format!("<p class=\"notice {class}\">{}</p>\n", markup(&text))).collect();
    let sections =
        [sweep(report), outcomes(report), rankings(report, main), worst(report, main)?, environments(report)];
    Ok(format!(
        include_str!("page.html"),
        title = title,
        command = command,
        style = include_str!("style.css"),
        scope = report.scope(),
        strikes = markup(&report.strikes()),
        caveat = markup(CAVEAT),
        notices = notices,
        headlines = headlines(report),
        sections = sections.concat(),
        version = markup(&main.manifest.settings.vkseu_version),
    ))
}

fn section(title: &str, lead: &str, body: &str) -> String {
    format!("<section>\n<h2>{title}</h2>\n<p class=\"aside\">{}</p>\n{body}</section>\n", markup(lead))
}

fn headlines(report: &Report) -> String {
    let failures = &report.figures.failures;
    let (weight, hourly) = (failures.failure_weight_bit_seconds, failures.failures_per_hour);
    let lasts = report.corruption().map(|whole| (units::time(report.mean_corrupt_ns), whole));
    let (lasts, detail) = lasts.unwrap_or(("none".into(), "no run was silently corrupted".into()));
    let cards = [
        ("Runs that failed", count(failures.failures), format!("of {}", count(failures.runs))),
        ("Failure weight", number(weight.value), format!("bit-seconds; {}", interval(weight, number))),
        (
            "Failures an hour",
            number(hourly.value),
            format!("{}, in {}", interval(hourly, number), report.place()),
        ),
        ("A corruption lasts", lasts, detail),
    ];
    cards
        .map(|(label, figure, detail)| format!("<div><h3>{label}</h3><b>{figure}</b><p>{detail}</p></div>\n"))
        .concat()
}

fn outcomes(report: &Report) -> String {
    let table = report.outcome_table();
    let bar = |(&outcome, &share): (&Outcome, &Estimate)| charts::bar(&[(outcome, share.value)], share, 1.0);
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
    let ranking = |(table, failed): (Table, &[Ranked])| {
        let Some(first) = failed.first() else { return String::new() };
        let full = first.failures.failure_weight_bit_seconds.high;
        let bars = failed.iter().take(ROWS).map(|ranked| {
            let (weight, counts) = (ranked.failures.failure_weight_bit_seconds, &ranked.counts);
            let part = |&outcome| {
                (
                    outcome,
                    weight.value * counts.weights[outcome as usize] as f64
                        / counts.failed_weight().max(1) as f64,
                )
            };
            charts::bar(&Outcome::ALL[1..].iter().map(part).collect::<Vec<_>>(), weight, full)
        });
        let example = replay(main, first.example_run.unwrap_or(0));
        let lead = format!("The part of the fault space in which a strike fails. To see a run: {example}");
        section(&table.title, &lead, &(key.clone() + &table.html(ROWS, &bars.collect::<Vec<_>>())))
    };
    report.ranking_tables().map(ranking).concat()
}

fn sweep(report: &Report) -> String {
    if report.sweep.is_empty() {
        return String::new();
    }
    let curve = |title, target, figure: fn(&Point) -> Estimate| {
        let points: Vec<_> = report.sweep.iter().map(|point| (point.title(), figure(point))).collect();
        format!(
            "<figure><figcaption>{title}</figcaption>{}</figure>\n",
            charts::curve(title, &points, target)
        )
    };
    let curves = [
        curve("Failures an hour", report.criteria.max_failures_per_hour, |point| {
            point.figures.failures.failures_per_hour
        }),
        curve("Corrupt share of the time", report.criteria.max_corrupt_share, |point| {
            point.figures.corrupt_share
        }),
        curve("Bytes refreshed a second", None, |point| Estimate::exact(point.refreshed_bytes_per_second)),
    ];
    let table = report.sweep_table();
    let lead = "The same strikes each time, on top of the application's own refreshes. A refresh shortens corruption; it does not prevent upsets.";
    section(
        &table.title,
        lead,
        &format!("<div class=\"three\">{}</div>\n{}", curves.concat(), table.html(usize::MAX, &[])),
    )
}

fn worst(report: &Report, main: &Merged) -> Result<String> {
    let article = |record: &Record| -> Result<String> {
        let shown =
            record.verdict.worst_frame.map_or(String::new(), |frame| format!(". This is frame {frame}"));
        Ok(format!(
            "<article><h3>Run {}: {}</h3>\n<p class=\"aside\">{}{shown}.</p>\n{}<pre>{}</pre></article>\n",
            record.run,
            markup(&units::strike(record, report.devices)),
            markup(&units::verdict(&record.verdict)),
            pictures::triptych(main.folder_of(record.run), record.run)?,
            markup(&replay(main, record.run)),
        ))
    };
    let articles: String = report.worst.iter().map(article).collect::<Result<_>>()?;
    let lead = "The silent corruptions that changed the output most, each with the command that repeats it.";
    Ok(if articles.is_empty() { articles } else { section("The worst runs", lead, &articles) })
}

fn environments(report: &Report) -> String {
    let Some(chosen) = Some(report.environment.upsets_per_bit_day).filter(|&rate| rate != 0.0) else {
        return String::new();
    };
    let rows = PRESETS.iter().map(|preset| {
        let hourly = report.figures.failures.failures_per_hour.times(preset.upsets_per_bit_day / chosen);
        [
            preset.description.into(),
            preset.name.into(),
            number(preset.upsets_per_bit_day),
            number(hourly.value),
            interval(hourly, number),
        ]
    });
    let columns =
        ["memory and environment", "preset", ">upsets a bit-day", ">failures an hour", ">95% interval"];
    let table = Table::new("Failures an hour elsewhere", columns, rows);
    let lead = "These rates are illustrative, and real memories differ by orders of magnitude. Give your own with --upsets-per-bit-day.";
    section(&table.title, lead, &table.html(usize::MAX, &[]))
}
