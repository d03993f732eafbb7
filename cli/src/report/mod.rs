//! `vkseu report`: merges shards, and presents a campaign or a sweep in several forms.

mod advice;
mod basis;
mod checks;
pub mod compare;
mod criteria;
mod csv;
mod figures;
mod fmeda;
mod hazards;
mod html;
mod junit;
mod merge;
mod model;
mod precision;
mod protection;
mod scale;
mod sources;
mod sweep;
mod sweep_advice;
mod table;
mod tally;
mod text;
pub mod units;
mod weights;
mod words;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
pub use criteria::Criteria;
use model::Report;
pub use precision::more_runs;
pub use table::Table;
pub use tally::Tally;

use crate::files::write_atomically;
use crate::results::folder::{CSV_REPORT, FMEDA_REPORT, HTML_REPORT, JSON_REPORT, JUNIT_REPORT};
use crate::terminal::{self, print};

#[derive(clap::Args)]
pub struct Args {
    /// Print JSON in place of the summary
    #[arg(long)]
    json: bool,
    /// Where to write report.html, .json, .csv and .xml [default: the first DIR]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Report on what there is, though shards or runs are missing
    #[arg(long)]
    partial: bool,
    /// The folder of a campaign or a sweep, or those of its shards
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    #[command(flatten)]
    criteria: Criteria,
}

impl Args {
    /// For the report on a campaign that has stopped for good.
    pub fn partial(folder: &Path) -> Self {
        Self { partial: true, ..Self::of(folder) }
    }

    /// For the plain report on one folder.
    pub fn of(folder: &Path) -> Self {
        Self {
            json: false,
            out: None,
            partial: false,
            dirs: vec![folder.into()],
            criteria: Criteria::default(),
        }
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    let study = merge::study(&args.dirs, args.partial)?;
    let report = Report::new(&study, &args.criteria.or_saved(&args.dirs[0])?)?;
    let json = serde_json::to_string_pretty(&report)? + "\n";
    let files = [
        (JSON_REPORT, &json),
        (CSV_REPORT, &csv::render(&report)),
        (FMEDA_REPORT, &csv::render_fmeda(&report)),
        (JUNIT_REPORT, &junit::render(&report)),
        (HTML_REPORT, &html::render(&report, &study.main)?),
    ];
    let out = args.out.as_ref().unwrap_or(&args.dirs[0]);
    let written =
        files.iter().try_for_each(|(name, text)| write_atomically(&out.join(name), text.as_bytes()));
    print(&if args.json { json } else { text::render(&report, &study.main) })?;
    written.with_context(|| {
        format!("cannot write the report in {}; choose a folder with --out", out.display())
    })?;
    if !args.json {
        print(&format!("\nThe full report is {}\n", out.join(HTML_REPORT).display()))?;
    }
    Ok(terminal::status(report.basis.failed_checks != 0 || report.checks.iter().any(|check| !check.met)))
}
