//! The `vkseu` command.

mod audit;
mod campaign;
mod driver;
mod harness;
mod manifest;
mod replay;
mod report;
mod sweep;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// The exit status of a command that did its job and found something.
pub const FINDINGS: u8 = 1;
/// The exit status of a command that could not do its job. clap uses it for bad arguments too.
const FAILED: u8 = 2;

/// Runs Vulkan applications on a software GPU whose memory is struck by single event upsets.
#[derive(Parser)]
#[command(name = "vkseu", version, after_help = EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str =
    "Exit status: 0 for success, 1 for findings, 2 when the command could not do its job.";

#[derive(Subcommand)]
enum Command {
    /// Find records that are never refreshed, long exposures and missing barriers, in one fault-free run
    Audit(audit::Args),
    /// Strike an application once in each of many runs, and count what comes of it
    Campaign(campaign::Args),
    /// Make a campaign at each of several refresh intervals
    Sweep(sweep::Args),
    /// Repeat one run of a campaign
    Replay(replay::Args),
    /// Merge shards, print the summary and write the HTML report
    Report(report::Args),
    /// Print or install a manifest for use with VK_ICD_FILENAMES
    Manifest(manifest::Args),
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Audit(args) => audit::run(args),
        Command::Campaign(args) => campaign::run(args),
        Command::Sweep(args) => sweep::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Report(args) => report::run(args),
        Command::Manifest(args) => manifest::run(args),
    };
    result.unwrap_or_else(|error| {
        eprintln!("vkseu: {error:#}");
        ExitCode::from(FAILED)
    })
}
