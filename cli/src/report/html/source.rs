//! Shader source, with the failure weight of each line beside it.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::{charts, section};
use crate::report::merge::Merged;
use crate::report::model::Report;
use crate::report::sources::SourceLine;
use crate::report::units::{count, interval, markup, number};
use crate::report::words::shader_source_title;
use crate::results::shaders;

/// The most files, and the most characters of a line.
const FILES: usize = 6;
const WIDTH: usize = 200;
/// The lines that are shown before and after each line that failed.
const CONTEXT: usize = 2;

pub fn render(report: &Report, main: &Merged) -> Result<String> {
    let lead = "Strikes on each line's instructions.";
    let mut html = ranking("Shader source by failure weight", lead, &report.sources, main)?;
    for (&stratum, lines) in &report.shader_sources {
        let lead = "Strikes that fell just before one of a line's instructions ran, on any value that was held then.";
        html += &ranking(&shader_source_title(stratum), lead, lines, main)?;
    }
    Ok(html)
}

fn ranking(title: &str, lead: &str, lines: &[SourceLine], main: &Merged) -> Result<String> {
    let files = failed_by_file(lines);
    let Some(heaviest) = lines.first().filter(|_| !files.is_empty()) else {
        return Ok(String::new());
    };
    let shaders = shaders::load(main.folder_of(heaviest.example_run.unwrap_or(0)))?;
    let full = heaviest.failures.failure_weight_bit_seconds.high;
    let listings = files.iter().take(FILES).map(|(name, failed)| {
        let text = shaders.files.iter().find(|file| file.name == *name).map_or("", |file| &file.text);
        let remark = if text.is_empty() {
            "<p class=\"aside\">The SPIR-V does not carry this file's text.</p>"
        } else {
            ""
        };
        format!("<article><h3>{}</h3>{remark}{}</article>\n", markup(name), listing(text, failed, full))
    });
    let more = match files.len().saturating_sub(FILES) {
        0 => String::new(),
        more => format!("<p class=\"aside\">and {more} more files in report.json</p>"),
    };
    let lead = format!("{lead} A line with no figure had no failed run, which may be chance.");
    Ok(section(title, &lead, &(listings.collect::<String>() + &more)))
}

fn listing(text: &str, failed: &BTreeMap<usize, &SourceLine>, full: f64) -> String {
    let lines: Vec<&str> = text.lines().collect();
    let around =
        |&line: &usize| line.saturating_sub(CONTEXT).max(1)..=line.saturating_add(CONTEXT).min(lines.len());
    let shown: BTreeSet<usize> = failed.keys().flat_map(around).chain(failed.keys().copied()).collect();
    let rows = shown.iter().map(|&at| {
        let code = lines.get(at.wrapping_sub(1)).map_or(String::new(), |line| line.replace('\t', "    "));
        let code = markup(&code.chars().take(WIDTH).collect::<String>());
        let [bar, weight, runs] = failed.get(&at).map_or(Default::default(), |SourceLine { failures, .. }| {
            let weight = failures.failure_weight_bit_seconds;
            [
                charts::bar(&[("sdc", weight.value)], weight, full),
                format!("<span title=\"{}\">{}</span>", interval(weight, number), number(weight.value)),
                format!("{} of {}", count(failures.failures), count(failures.runs)),
            ]
        });
        let class = if shown.contains(&at.wrapping_sub(1)) { "" } else { " class=\"gap\"" };
        format!(
            "<tr{class}><td class=\"bar\">{bar}</td><td class=\"figure\">{weight}</td><td class=\"figure\">{runs}</td>\
             <td class=\"figure aside\">{at}</td><td><code>{code}</code></td></tr>\n"
        )
    });
    let head = "<th></th><th class=\"figure\">bit-seconds</th><th class=\"figure\">runs failed</th>\
        <th class=\"figure\">line</th><th></th>";
    let rows: String = rows.collect();
    format!(
        "<div class=\"scroll\"><table class=\"listing\"><thead><tr>{head}</tr></thead><tbody>\n{rows}</tbody></table></div>"
    )
}

/// The lines that failed, by file and by number. The file with the heaviest line comes first.
fn failed_by_file(ranking: &[SourceLine]) -> Vec<(&str, BTreeMap<usize, &SourceLine>)> {
    let mut files = Vec::<(&str, BTreeMap<_, _>)>::new();
    for line in ranking.iter().filter(|line| line.failures.failures != 0) {
        let Some((file, Ok(number))) =
            line.source.rsplit_once(':').map(|(file, number)| (file, number.parse()))
        else {
            continue;
        };
        match files.iter_mut().find(|(name, _)| *name == file) {
            Some((_, lines)) => _ = lines.insert(number, line),
            None => files.push((file, [(number, line)].into())),
        }
    }
    files
}
