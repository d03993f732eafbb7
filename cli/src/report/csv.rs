//! A report as one table: a row for the whole, and for each object, field and interval.

use super::model::{Failures, Report};
use super::units::printable;

const HEADER: &str = "scope,device,type,object,name,field,interval_ns,runs,masked,sdc,device_lost,hang,crash,\
failure_weight_bit_seconds,failure_weight_low,failure_weight_high,failures_per_hour,failures_per_hour_low,\
failures_per_hour_high,corrupt_share,refreshed_bytes_per_second,refresh_time_share\r\n";

pub fn render(report: &Report) -> String {
    let shown = |number: Option<u64>| number.map_or(String::new(), |number| number.to_string());
    let whole = [Some(report.figures.corrupt_share.value), None, None];
    let mut csv = HEADER.to_owned() + &row(["all", "", "", "", "", "", ""], &report.figures.failures, whole);
    for (scope, ranking) in [("object", &report.objects), ("field", &report.fields)] {
        csv.extend(ranking.iter().map(|ranked| {
            let [object, name, field] =
                [&ranked.object, &ranked.name, &ranked.field].map(|text| text.as_deref().unwrap_or_default());
            let device = shown(ranked.device.map(u64::from));
            row([scope, &device, &ranked.kind, object, name, field, ""], &ranked.failures, [None; 3])
        }));
    }
    csv.extend(report.sweep.iter().map(|point| {
        let rest =
            [point.figures.corrupt_share.value, point.refreshed_bytes_per_second, point.refresh_time_share];
        row(
            ["interval", "", "", "", "", "", &shown(point.interval_ns)],
            &point.figures.failures,
            rest.map(Some),
        )
    }));
    csv
}

fn row(keys: [&str; 7], failures: &Failures, rest: [Option<f64>; 3]) -> String {
    let counts =
        [failures.runs].into_iter().chain(failures.outcomes.values().copied()).map(|count| count.to_string());
    let estimates = [failures.failure_weight_bit_seconds, failures.failures_per_hour].into_iter();
    let figures =
        estimates.flat_map(|estimate| [estimate.value, estimate.low, estimate.high].map(Some)).chain(rest);
    let figures = figures.map(|figure| figure.map_or(String::new(), |figure| format!("{figure:?}")));
    keys.into_iter().map(cell).chain(counts).chain(figures).collect::<Vec<_>>().join(",") + "\r\n"
}

fn cell(text: &str) -> String {
    // A spreadsheet would run a cell that starts like a formula, even within quotes.
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text = format!("{guard}{}", printable(text));
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
