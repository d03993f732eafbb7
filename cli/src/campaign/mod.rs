//! `vkseu campaign`: strikes sampled from the fault space, one per run.

mod baseline;
mod capture;
mod live;
mod mode;
mod options;
mod plan;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
pub use baseline::Runner;
use mode::Choice;
pub use mode::runner_of;
pub use options::Options;
use vkseu_sim::config::Targets;

use crate::harness::process;
use crate::report::{self, Tally};
use crate::results::folder::{CAMPAIGN, main_campaign, occupant, refuse};
use crate::results::{FORMAT, Manifest, RunsFile, Settings, Shard, read_runs, shaders};
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    options: Options,
}

pub fn run(Args { options }: Args) -> Result<ExitCode> {
    process::catch_interrupts();
    let settings = options.settings(&Targets::NAMES)?;
    Campaign::prepare(&options, &settings, options.out.clone())?.conduct(&options, true)?;
    conclude(&options)
}

/// Reports on a finished campaign or sweep. A shard's report waits for the other shards.
pub fn conclude(options: &Options) -> Result<ExitCode> {
    match options.shard {
        Some(Shard { index, count: count @ 2.. }) => {
            terminal::print(&format!(
                "Shard {index} of {count} is complete. `vkseu report` merges the shards.\n"
            ))?;
            Ok(ExitCode::SUCCESS)
        }
        _ => report::run(report::Args::of(&options.out)),
    }
}

/// A campaign whose fault-free runs have been made. Its folder is untouched so far.
pub struct Campaign {
    pub runner: Box<dyn Runner>,
    directory: PathBuf,
    folder: PathBuf,
}

impl Campaign {
    pub fn prepare(options: &Options, settings: &Settings, folder: PathBuf) -> Result<Self> {
        let occupant: Option<Manifest> = occupant(&folder, CAMPAIGN)?;
        let directory = std::env::current_dir().context("cannot tell the working directory")?;
        let choice = Choice {
            options: &options.modes,
            out: &options.out,
            begun: Manifest::load(&main_campaign(&options.out)).ok().map(|begun| begun.settings.mode),
            directory: &directory,
            timeout: options.timeout(),
            crowding: options.jobs().div_ceil(options::cores()) as u32,
        };
        if let Some(Manifest { settings: begun, .. }) = occupant {
            let mode = choice.required_mode(settings)?.unwrap_or(begun.mode);
            refuse(&folder, choice.settings_in(mode, settings)?.difference(&begun))?;
            settings.warn_of_other_release(&begun, &folder);
        }
        Ok(Self { runner: choice.establish(settings)?, directory, folder })
    }

    /// Makes the shard's runs that the folder lacks.
    pub fn conduct(self, options: &Options, with_pictures: bool) -> Result<()> {
        let Self { runner, directory, folder } = self;
        let baseline = runner.baseline();
        let (sites, shard) = (baseline.sites()?, options.shard.unwrap_or(Shard::WHOLE));
        let (runs, settings, reference) =
            (sites.runs(), baseline.settings.clone(), baseline.reference.clone());
        let evidence = runner.evidence()?;
        evidence.obstacles().iter().chain(&evidence.warnings).for_each(|text| eprintln!("vkseu: {text}"));
        let sizes = sites.sizes();
        Manifest { format: FORMAT, directory, runs, settings, reference, sizes, evidence }.claim(&folder)?;
        shaders::save(&folder, baseline.space.shaders())?;
        // A campaign that stops at a precision may have come further already.
        let mut manifest = Manifest::load(&folder)?;
        let tally = loop {
            let mut results = RunsFile::open(&folder, shard, manifest.runs)?;
            // A report on an interrupted campaign must be held to the targets too.
            options.criteria.save(&options.out)?;
            let missing: Vec<u64> =
                shard.runs(manifest.runs).filter(|&run| !results.done[run as usize]).collect();
            let made = runner.run(&baseline.plan(&sites, &missing, &*runner)?, options.jobs(), &mut results);
            let failure = results.controls().failure();
            let made = made.and(results.close());
            if let Some(failure) = failure {
                // No earlier report may stay in the folder. The failure matters more than a new one's.
                let _ = report::run(report::Args::partial(&options.out));
                bail!("a self-check failed: {failure}");
            }
            made?;
            let tally = tally(&folder, shard, manifest.runs)?;
            match report::more_runs(&manifest, &tally) {
                Some(runs) => manifest.grow(runs, &folder)?,
                None => break tally,
            }
        };
        if with_pictures {
            runner.keep_pictures(&sites, &tally.worst, &folder)?;
        }
        Ok(())
    }
}

fn tally(folder: &Path, shard: Shard, runs: u64) -> Result<Tally> {
    let mut tally = Tally::default();
    read_runs(folder, shard, &mut vec![false; runs as usize], |record| tally.add(record))?;
    Ok(tally)
}
