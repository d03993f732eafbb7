//! The map of where on the screen misleading pictures are wrong.

use anyhow::Result;
use vkseu_sim::space::Stratum;

use super::{pictures, section};
use crate::files::load_picture;
use crate::report::hazards::{Cells, Rate};
use crate::report::merge::Merged;
use crate::report::model::Report;
use crate::report::table::Table;
use crate::report::units::{count, interval, markup, number};
use crate::results::{ErrorMap, Region, folder};

/// The size of the map if the campaign kept no picture to draw it on.
const PLAIN: [u32; 2] = [640, 480];

pub fn render(report: &Report, main: &Merged) -> Result<String> {
    let rates = &report.pictures;
    if rates.undetected_by_severity.is_empty() {
        return Ok(String::new());
    }
    let row = |name: &str, rate: &Rate| {
        [name.into(), count(rate.runs), number(rate.per_hour.value), interval(rate.per_hour, number)]
    };
    let table = |heading, rows: Vec<_>| match rows.is_empty() {
        true => String::new(),
        false => Table::new("", [heading, ">runs", ">per hour", ">95% interval"], rows).html(usize::MAX, &[]),
    };
    let severities = rates.undetected_by_severity.iter().rev().map(|(it, rate)| row(it.title(), rate));
    let regions = rates.misleading_by_region.iter().map(|(name, rate)| row(name, rate));
    let tables =
        table("undetected", severities.collect()) + &table("plausible, and wrong in", regions.collect());
    let lead = "A viewer notices a loss of display, but may believe a plausible wrong picture. Each map shows how \
        often each part of such a picture is wrong with nothing to say so.";
    // One wrong pixel from memory is far more common than a wrong symbol from a record, and would hide it.
    let maps = rates.misleading_by_cell.iter().map(|(&stratum, cells)| map(stratum, cells, report, main));
    let body = format!("<div class=\"two\">{}</div>\n{tables}", maps.collect::<Result<String>>()?);
    Ok(section("Undetected corruption on the screen", lead, &body))
}

fn map(stratum: Stratum, cells: &Cells<f64>, report: &Report, main: &Merged) -> Result<String> {
    let Some(highest) = cells.values().copied().reduce(f64::max).filter(|&highest| highest > 0.0) else {
        return Ok(String::new());
    };
    let expected = |run| load_picture(&folder::pictures(main.folder_of(run), run)[0]);
    let backdrop = report.worst.iter().find_map(|record| expected(record.run));
    let [width, height] = backdrop.as_ref().map_or(PLAIN, |frame| [frame.width, frame.height]);
    let mut svg = format!(
        r#"<svg class="screen" viewBox="0 0 {width} {height}" role="img" aria-label="Map of undetected corruption">"#
    );
    let regions = if backdrop.is_some() { &main.manifest.settings.judging.regions[..] } else { &[] };
    if let Some(frame) = backdrop {
        svg +=
            &format!(r#"<image width="{width}" height="{height}" href="{}"/>"#, pictures::data_url(frame)?);
    }
    let [across, down] = [width, height].map(|side| f64::from(side) / ErrorMap::SIDE as f64);
    svg += &format!(r#"<g class="heat" transform="scale({across} {down})">"#);
    for (&(column, row), &rate) in cells {
        let (opacity, rate) = (0.8 * rate / highest, number(rate));
        svg += &format!(
            r#"<rect x="{column}" y="{row}" width="1" height="1" opacity="{opacity:.3}"><title>{rate} per hour</title></rect>"#
        );
    }
    svg += "</g>";
    for Region { name, x, y, width, height } in regions {
        svg += &format!(
            r#"<rect class="region" x="{x}" y="{y}" width="{width}" height="{height}"><title>{}</title></rect>"#,
            markup(name)
        );
    }
    let key = format!(
        r#"Strikes on {}: 0 <span class="ramp"></span> {} per hour in a cell"#,
        stratum.name(),
        number(highest)
    );
    Ok(format!("<figure>{svg}</svg><figcaption>{key}</figcaption></figure>\n"))
}
