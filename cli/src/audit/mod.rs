//! `vkseu audit`: what one fault-free run shows of an application's refreshes.

mod findings;
mod groups;
mod observe;
mod text;

use std::process::ExitCode;

use anyhow::Result;
use findings::Audit;
use vkseu_sim::config::Interval;

use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// Print JSON, and send the application's own output to standard error
    #[arg(long)]
    json: bool,
    /// A record that is used longer than this after its refresh is a finding, such as 3frames or 50ms
    #[arg(long, value_name = "AGE")]
    max_age: Option<Interval>,
    #[command(flatten)]
    subject: observe::Subject,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let audit = Audit::new(args.subject.observe(args.json)?, args.max_age)?;
    terminal::print(&if args.json {
        serde_json::to_string_pretty(&audit)? + "\n"
    } else {
        text::render(&audit)
    })?;
    Ok(terminal::status(audit.has_findings()))
}
