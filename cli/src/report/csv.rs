//! A report as one table, with a row for the whole and for each stratum, object, field and interval.
//! The FMEDA is a table of its own.

use vkseu_sim::statistics::Estimate;

use super::basis::Basis;
use super::figures::Failures;
use super::model::Report;
use super::units::printable;
use crate::results::Signal;

const COLUMNS: &str = "scope,device,type,object,name,field,interval_ns,runs,masked,sdc,device_lost,hang,crash,\
failure_weight_bit_seconds,failure_weight_low,failure_weight_high,failures_per_hour,failures_per_hour_low,\
failures_per_hour_high,corrupt_share,refreshed_bytes_per_second,refresh_time_share";
/// The table of a campaign from release 0.1.1 or before stays as that release wrote it, without these.
const LATER_COLUMNS: &str = "safe,recovered,detected,undetected,undetected_per_hour,undetected_per_hour_low,\
undetected_per_hour_high,diagnostic_coverage,diagnostic_coverage_low,diagnostic_coverage_high";
/// These are filled in a table's first row.
const BASIS_COLUMNS: &str = "mode,compared,busy_share,warnings";
const FMEDA_COLUMNS: &str = "element,base_fit,failure_mode,class,detected_by,runs,share,fit,fit_low,fit_high,\
diagnostic_coverage,diagnostic_coverage_low,diagnostic_coverage_high,upsets_per_bit_day";

pub fn render(report: &Report) -> String {
    let is_extended = !report.basis.is_unrecorded;
    let row = |keys: [&str; 7], failures: &Failures, rest: [Option<f64>; 3]| {
        let mut cells = Vec::from(keys.map(cell));
        cells.extend([&failures.runs].into_iter().chain(failures.outcomes.values()).map(u64::to_string));
        cells.extend(limits(Some(failures.failure_weight_bit_seconds)));
        cells.extend(limits(Some(failures.failures_per_hour)));
        cells.extend(rest.map(figure));
        if is_extended {
            cells.extend(failures.classes.values().map(u64::to_string));
            cells.extend(limits(Some(failures.undetected_per_hour)));
            cells.extend(limits(failures.diagnostic_coverage));
        }
        cells
    };
    let shown = |number: Option<u64>| number.map_or(String::new(), |number| number.to_string());
    let whole = [Some(report.figures.corrupt_share.value), None, None];
    let mut rows = vec![row(["all", "", "", "", "", "", ""], &report.figures.failures, whole)];
    for (stratum, figures) in report.strata.iter().filter(|_| is_extended) {
        rows.push(row(["stratum", "", "", "", stratum.name(), "", ""], &figures.failures, [None; 3]));
    }
    for (scope, ranking) in [("object", &report.objects), ("field", &report.fields)] {
        rows.extend(ranking.iter().map(|ranked| {
            let subject = ranked.subject.as_ref();
            let field = ranked.field.as_deref().or_else(|| subject?.stage.as_deref()).unwrap_or_default();
            let [object, name] = [subject.map(|it| &it.object), subject.and_then(|it| it.name.as_ref())]
                .map(|text| text.map_or("", String::as_str));
            let device = shown(subject.map(|it| it.device.into()));
            row([scope, &device, &ranked.kind, object, name, field, ""], &ranked.failures, [None; 3])
        }));
    }
    rows.extend(report.sweep.iter().map(|point| {
        let rest =
            [point.figures.corrupt_share.value, point.refreshed_bytes_per_second, point.refresh_time_share];
        row(
            ["interval", "", "", "", "", "", &shown(point.interval_ns)],
            &point.figures.failures,
            rest.map(Some),
        )
    }));
    match is_extended {
        true => table_with_basis(&format!("{COLUMNS},{LATER_COLUMNS}"), rows, &report.basis),
        false => table(COLUMNS, &rows),
    }
}

pub fn render_fmeda(report: &Report) -> String {
    let rows = report.fmeda.iter().flat_map(|element| {
        element.modes.iter().map(move |mode| {
            let texts = [mode.effect, mode.class.name(), mode.detected_by.map_or("", Signal::title)];
            let mut cells = vec![cell(&element.kind), figure(Some(element.base_fit))];
            cells.extend(texts.map(cell));
            cells.extend([mode.runs.to_string(), figure(Some(mode.share))]);
            cells.extend([Some(mode.fit), element.diagnostic_coverage].into_iter().flat_map(limits));
            cells.push(figure(Some(report.environment.upsets_per_bit_day)));
            cells
        })
    });
    table_with_basis(FMEDA_COLUMNS, rows.collect(), &report.basis)
}

fn table(columns: &str, rows: &[Vec<String>]) -> String {
    format!("{columns}\r\n") + &rows.iter().map(|row| row.join(",") + "\r\n").collect::<String>()
}

fn table_with_basis(columns: &str, mut rows: Vec<Vec<String>>, basis: &Basis) -> String {
    let mut cells = [
        cell(basis.mode.name()),
        cell(&basis.compared_titles()),
        figure(basis.busy_share),
        cell(&basis.warnings.join(" ")),
    ];
    rows.iter_mut().for_each(|row| row.extend(std::mem::take(&mut cells)));
    table(&format!("{columns},{BASIS_COLUMNS}"), &rows)
}

fn figure(figure: Option<f64>) -> String {
    figure.map_or(String::new(), |figure| format!("{figure:?}"))
}

/// The value and the two limits.
fn limits(estimate: Option<Estimate>) -> [String; 3] {
    estimate.map_or([None; 3], |it| [it.value, it.low, it.high].map(Some)).map(figure)
}

fn cell(text: &str) -> String {
    // A spreadsheet would run a cell that starts like a formula, even within quotes.
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text = format!("{guard}{}", printable(text));
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
