//! `vkseu report`: merges shards, and presents a campaign or a sweep in several forms.

mod criteria;
mod csv;
mod html;
mod junit;
mod merge;
mod model;
mod table;
mod tally;
mod text;
pub mod units;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
pub use criteria::Criteria;
use model::Report;
pub use table::Table;
pub use tally::Tally;

use crate::driver::write_atomically;

/// The files that a report writes.
pub const FILES: [&str; 4] = ["report.json", "report.csv", "report.xml", "report.html"];

/// What every form of the report says of its figures.
const CAVEAT: &str = "These figures describe vkseu's device model, and not a particular GPU.";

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
    let contents =
        [&json, &csv::render(&report), &junit::render(&report), &html::render(&report, &study.main)?];
    let out = args.out.as_ref().unwrap_or(&args.dirs[0]);
    let written = std::fs::create_dir_all(out).map_err(Into::into).and_then(|()| {
        FILES
            .iter()
            .zip(contents)
            .try_for_each(|(name, text)| write_atomically(&out.join(name), text.as_bytes()))
    });
    print(&if args.json { json } else { text::render(&report, &study.main) })?;
    written.with_context(|| {
        format!("cannot write the report in {}; choose a folder with --out", out.display())
    })?;
    if !args.json {
        print(&format!("\nThe full report is {}\n", out.join("report.html").display()))?;
    }
    Ok(if report.checks.iter().all(|check| check.met) {
        ExitCode::SUCCESS
    } else {
        ExitCode::from(crate::FINDINGS)
    })
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ => Ok(()),
    }
}
