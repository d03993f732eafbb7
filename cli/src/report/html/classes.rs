//! The top of the page: the figures that a safety case asks for first.

use vkseu_sim::statistics::Estimate;

use super::{charts, section};
use crate::report::model::Report;
use crate::report::scale::FIT_HOURS;
use crate::report::units::{count, interval, markup, number, percent, time};
use crate::results::Class;

pub fn headlines(report: &Report) -> String {
    let failures = &report.figures.failures;
    let (undetected, hourly) = (failures.undetected_per_hour, failures.failures_per_hour);
    // A bare zero would claim more than the runs show.
    let rate = |it: Estimate| {
        if it.value == 0.0 && it.high > 0.0 { format!("< {}", number(it.high)) } else { number(it.value) }
    };
    let card = |estimate: Option<Estimate>, show: fn(f64) -> String, absent: &str| {
        estimate.map_or(("unknown".into(), absent.into()), |it| (show(it.value), interval(it, show)))
    };
    let (runs, fit) = (count(failures.runs), rate(undetected.times(FIT_HOURS)));
    let cards = [
        (
            "Undetected failures per hour",
            (rate(undetected), format!("{}; {fit} FIT", interval(undetected, number))),
        ),
        ("Diagnostic coverage", card(failures.diagnostic_coverage, percent, "every run was safe")),
        ("Mean detection latency", card(report.detection_latency_ns, time, "no run has a timed signal")),
        (
            "All failures per hour",
            (
                rate(hourly),
                format!("{}; {} of {runs} runs", interval(hourly, number), count(failures.failures)),
            ),
        ),
    ];
    let card = |(label, (figure, detail)): (&str, (String, String))| {
        format!("<div><h3>{label}</h3><b>{}</b><p>{detail}</p></div>\n", markup(&figure))
    };
    cards.map(card).concat()
}

pub fn render(report: &Report) -> String {
    let (table, rates) = (report.class_table(), &report.class_rates);
    // Most strikes are safe, and their bar would flatten the others.
    let shown = |class: &Class| Some(rates[class].per_hour).filter(|_| *class != Class::Safe);
    let full = rates.keys().filter_map(shown).map(|rate| rate.high).fold(0.0, f64::max);
    let bar = |class| {
        shown(class).map_or(String::new(), |rate| charts::bar(&[(class.name(), rate.value)], rate, full))
    };
    let bars: Vec<String> = rates.keys().rev().map(bar).collect();
    let facts = report.facts().map(|(label, text)| format!("<dt>{label}</dt><dd>{}</dd>", markup(&text)));
    let lead = "Undetected: the output is wrong, and nothing said so. Detected: it is wrong or withheld, with a \
        signal. Recovered: it is right, after a signal. Safe: it is right, or within the tolerance.";
    section(
        &table.title,
        lead,
        &format!("{}<dl>{}</dl>\n", table.html(usize::MAX, &bars), facts.collect::<String>()),
    )
}
