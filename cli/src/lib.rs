//! The `vkseu` command.
//!
//! Each subcommand has a module of its name. They stand on `driver`, which starts an application on
//! the driver, `harness`, which observes one run, and `results`, the files that campaigns keep.

mod arguments;
mod audit;
mod bench;
mod campaign;
mod clock;
mod demo;
mod disassemble;
mod driver;
mod files;
mod harness;
mod judge;
mod manifest;
mod pcc;
mod record;
mod recording;
mod replay;
mod report;
mod results;
mod run;
mod shell_files;
mod sweep;
mod terminal;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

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
    /// Show a built-in application with no upsets, with upsets, and with upsets and refresh
    Demo(demo::Args),
    /// Run an application on the driver, and pass its exit status on
    Run(run::Args),
    /// Record what an application gives the device, for audits and campaigns without it
    Record(record::Args),
    /// Play a capture, with upsets or without
    Play(run::PlayArgs),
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
    /// Find the rates that changed significantly between two campaigns
    Compare(report::compare::Args),
    /// Print a pipeline's device code with its source lines
    Disassemble(disassemble::Args),
    /// Compile pipelines of Vulkan SC offline, into a pipeline cache
    Pcc(pcc::Args),
    /// Print or install a manifest for use with VK_ICD_FILENAMES
    Manifest(manifest::Args),
    /// Measure refresh throughput on this machine, beside memcpy
    Bench(bench::Args),
    /// The flight display as an application to give to the other commands
    Display(vkseu_apps::display::command::Args),
    /// Write the man pages and shell completions
    #[command(hide = true)]
    ShellFiles(shell_files::Args),
}

/// Carries out a command line, whose first word is the program's name.
pub fn execute(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let result = match Cli::parse_from(pcc::with_subcommand(arguments)).command {
        Command::Demo(args) => demo::run(args),
        Command::Run(args) => run::run(args),
        Command::Record(args) => record::run(args),
        Command::Play(args) => run::play(args),
        Command::Audit(args) => audit::run(args),
        Command::Campaign(args) => campaign::run(args),
        Command::Sweep(args) => sweep::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Report(args) => report::run(args),
        Command::Compare(args) => report::compare::run(args),
        Command::Disassemble(args) => disassemble::run(args),
        Command::Pcc(args) => pcc::run(args),
        Command::Manifest(args) => manifest::run(args),
        Command::Bench(args) => bench::run(args),
        Command::Display(args) => vkseu_apps::display::command::run(args).map(|()| ExitCode::SUCCESS),
        Command::ShellFiles(args) => shell_files::run(args, Cli::command()),
    };
    result.unwrap_or_else(|error| {
        eprintln!("vkseu: {error:#}");
        ExitCode::from(terminal::FAILED)
    })
}
