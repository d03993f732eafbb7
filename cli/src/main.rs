//! The `vkseu` command.

mod driver;
mod manifest;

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
    /// Print or install a manifest for use with VK_ICD_FILENAMES
    Manifest(manifest::Args),
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Manifest(args) => manifest::run(args),
    };
    result.unwrap_or_else(|error| {
        eprintln!("vkseu: {error:#}");
        ExitCode::from(FAILED)
    })
}
