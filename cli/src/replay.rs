//! `vkseu replay`: one run of a campaign again, with all that it left.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use vkseu_sim::Nanos;
use vkseu_sim::config::parse_duration;

use crate::campaign::runner_of;
use crate::harness::process;
use crate::report::units;
use crate::results::folder::main_campaign;
use crate::results::{Manifest, Shard, Verdict, read_runs};

#[derive(clap::Args)]
pub struct Args {
    /// The folder of a campaign, or of any of its shards
    dir: PathBuf,
    /// The number of the run
    run: u64,
    /// Where to keep the run's log, frames and files [default: DIR/replay-RUN]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The campaign's --timeout, if it had one
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    timeout: Option<Nanos>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    process::catch_interrupts();
    let folder = main_campaign(&args.dir);
    let manifest = Manifest::load(&folder)?;
    ensure!(
        args.run < manifest.runs,
        "there is no run {}: the campaign has {}, from 0",
        args.run,
        manifest.runs
    );
    let recorded = recorded(&folder, &manifest, args.run)?;
    // A folder copied from another machine is replayed where the user stands.
    let directory =
        if manifest.directory.is_dir() { manifest.directory.clone() } else { std::env::current_dir()? };
    let runner = runner_of(&manifest.settings, &folder, &directory, args.timeout.map(Duration::from_nanos))?;
    let baseline = runner.baseline();
    let other_release = Some(&manifest.settings.vkseu_version).filter(|&it| it != env!("CARGO_PKG_VERSION"));
    ensure!(
        baseline.reference == manifest.reference,
        "the application no longer does what it did in the campaign{}",
        other_release
            .map_or(String::new(), |other| format!(", or this vkseu runs it otherwise than {other} did"))
    );

    let planned = baseline.plan(&baseline.sites()?, &[args.run], &*runner)?.remove(0);
    let kept = std::path::absolute(args.out.unwrap_or_else(|| folder.join(format!("replay-{}", args.run))))?;
    let verdict = runner.replay(&planned, &kept);
    let kept = format!("the run's log, frames and files are in {}", kept.display());
    let record = baseline.record(&planned, verdict.context(kept.clone())?);
    eprintln!("vkseu: run {}: {}", record.run, units::strike(&record, manifest.reference.devices));
    eprintln!("vkseu: {}\nvkseu: {kept}", units::verdict(&record.verdict));
    if let Some(recorded) = recorded {
        // The length of a corruption is an estimate, which another release may make differently.
        let corrupt_ns =
            if other_release.is_some() { recorded.corrupt_ns } else { record.verdict.corrupt_ns };
        ensure!(
            recorded.is_repeated_by(&Verdict { corrupt_ns, ..record.verdict }),
            "that is not what the campaign recorded: {}",
            units::verdict(&recorded)
        );
        eprintln!("vkseu: that is what the campaign recorded");
    }
    Ok(ExitCode::SUCCESS)
}

/// The run's verdict, if this folder has it.
fn recorded(folder: &Path, manifest: &Manifest, run: u64) -> Result<Option<Verdict>> {
    let mut found = None;
    if let Some(shard) = Shard::all_in(folder)?.into_iter().find(|shard| shard.has(run)) {
        read_runs(folder, shard, &mut vec![false; manifest.runs as usize], |record| {
            if record.run == run {
                found = Some(record.verdict);
            }
        })?;
    }
    Ok(found)
}
