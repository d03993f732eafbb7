//! The options that `campaign` and `sweep` share, and the settings that they come to.

use std::collections::BTreeSet;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use vkseu_sim::config::{MAX_WIDTH, Targets, check_shader_fault, parse_duration};
use vkseu_sim::fault::FaultKind;
use vkseu_sim::space::Filter;
use vkseu_sim::{Nanos, names, statistics};

use super::mode::ModeOptions;
use crate::arguments::{device_config, parse_share};
use crate::clock;
use crate::files::{find_program, hash_file};
use crate::recording;
use crate::report::Criteria;
use crate::results::folder::main_campaign;
use crate::results::{Comparison, Judging, MAX_RUNS, Manifest, Method, Mode, Sampling, Settings, Shard};

const DEFAULT_RUNS: u64 = 1000;
/// The default limit of a campaign that stops at a precision.
const DEFAULT_LIMIT: u64 = 100_000;

#[derive(clap::Args)]
pub struct Options {
    /// The folder for the results. The same command resumes in it
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Strikes to sample, one per run [default: 1000]
    #[arg(long, value_name = "N", group = "size", value_parser = clap::value_parser!(u64).range(1..=MAX_RUNS))]
    runs: Option<u64>,
    /// Sample enough strikes for this margin of error at 95% confidence, such as 2% or 0.02
    #[arg(long, group = "size", value_parser = runs_for_margin)]
    margin: Option<u64>,
    /// Stop when the failure rate is known to within this share of itself, such as 20%
    ///
    /// --runs is then the limit [default: 100000].
    #[arg(long, value_name = "SHARE", value_parser = precision)]
    #[arg(conflicts_with_all = ["margin", "exhaustive", "shard", "control"])]
    precision: Option<f64>,
    /// How strikes are sampled [default: stratified]
    #[arg(long, value_name = "METHOD", conflicts_with = "exhaustive", hide_short_help = true)]
    sampling: Option<Method>,
    /// Scan the whole fault space in place of a sample
    #[arg(long, group = "size")]
    exhaustive: bool,
    /// The seed of the sample [default: the configuration's, or 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Runs at a time [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Make only the Ith of N parts of the runs, counted from 0
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Run even the strikes that nothing can read
    #[arg(long)]
    no_prune: bool,
    /// Take the [device] table from this configuration [default: $VKSEU_CONFIG]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A run that takes longer is a hang, such as 30s [default: from the fault-free run]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    timeout: Option<Nanos>,
    #[command(flatten)]
    clock: clock::Args,
    #[command(flatten)]
    pub modes: ModeOptions,
    #[command(flatten)]
    strikes: Strikes,
    #[command(flatten)]
    comparison: Comparison,
    #[command(flatten)]
    judging: Judging,
    #[command(flatten)]
    pub criteria: Criteria,
    /// The application and its arguments
    #[arg(last = true, required_unless_present = "capture", value_name = "APP")]
    app: Vec<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "What is struck")]
struct Strikes {
    /// Where strikes fall [default: objects,memory for a campaign, objects for a sweep]
    #[arg(long, value_delimiter = ',', value_parser = Targets::KNOWN)]
    targets: Vec<String>,
    /// Only objects of these types, such as pipeline,sampler
    #[arg(long = "type", value_name = "TYPE", value_delimiter = ',', value_parser = type_name)]
    types: Vec<String>,
    /// Only this object, by type#N or debug name, with the memory that it holds; may be repeated
    #[arg(long = "object", value_name = "NAME")]
    objects: Vec<String>,
    /// Only these fields, by any whole components of their paths, such as mag_filter or code
    #[arg(long = "field", value_name = "FIELD", value_delimiter = ',')]
    fields: Vec<String>,
    /// Adjacent bits that each strike flips
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=MAX_WIDTH.into()))]
    bits: u32,
    /// The kind of fault: flip, stuck, stuck_at_0, stuck_at_1, or interrupt, which loses the device
    #[arg(long, value_name = "KIND", default_value = "flip", hide_short_help = true)]
    fault: FaultKind,
    /// Make every run and flip nothing, to check that the comparison finds no difference
    #[arg(long, conflicts_with = "bits")]
    control: bool,
}

impl Strikes {
    /// A fault of the whole device has no place to choose.
    fn check(&self) -> Result<()> {
        let lists = [
            ("--targets", &self.targets),
            ("--type", &self.types),
            ("--object", &self.objects),
            ("--field", &self.fields),
        ];
        let given = lists.into_iter().find_map(|(option, list)| (!list.is_empty()).then_some(option));
        match given.or((self.bits != 1).then_some("--bits")).filter(|_| self.fault.change().is_none()) {
            Some(option) => bail!(
                "{option} cannot be used with --fault {}, which strikes the whole device",
                self.fault.name()
            ),
            None => Ok(()),
        }
    }
}

impl Options {
    pub fn settings(&self, default_targets: &[&str]) -> Result<Settings> {
        self.judging.check()?;
        self.strikes.check()?;
        self.criteria.environment(self.strikes.fault)?;
        let mut config = device_config(self.config.as_deref())?;
        // A folder that cannot be read is refused later, with the cause.
        let resumed =
            Manifest::load(&main_campaign(&self.out)).and_then(|begun| begun.settings.config()).ok();
        self.clock.choose_timing(&mut config, resumed.as_ref())?;
        // Struck code may race with itself, and only one thread then gives the same answer twice.
        config.device.threads = Some(1);
        // The seed chooses the sample, and the runs' configuration has no use for it.
        let configured_seed = std::mem::take(&mut config.seed);
        let Strikes { targets, types, objects, fields, bits, fault, control } = &self.strikes;
        let set = |list: &[String]| list.iter().cloned().collect::<BTreeSet<_>>();
        let mut filter =
            Filter { targets: set(targets), types: set(types), objects: set(objects), fields: set(fields) };
        if targets.is_empty() && fault.change().is_some() {
            filter.targets.extend(default_targets.iter().map(|&target| target.into()));
        }
        if Targets::named(targets).has_shader_core() {
            check_shader_fault(*fault).map_err(|cause| anyhow!("--fault: {cause}"))?;
            config.check_shader_time().map_err(|cause| anyhow!("--targets: {cause}"))?;
            // The folder keeps the sizes, whatever a later release's defaults are.
            config.core_sizes.get_or_insert_default();
            config.hook_shaders = true;
        }
        let default_runs = if self.precision.is_some() { DEFAULT_LIMIT } else { DEFAULT_RUNS };
        let (command, program) = match &self.modes.capture {
            Some(path) => {
                let description = recording::open(path)?.description().clone();
                (description.command, description.program)
            }
            None => (self.app.clone(), format!("{:016x}", hash_file(&find_program(&self.app[0])?)?)),
        };
        let settings = Settings {
            vkseu_version: env!("CARGO_PKG_VERSION").into(),
            command,
            program,
            seed: self.seed.unwrap_or(configured_seed),
            configuration: config.to_toml()?,
            runs: (!self.exhaustive).then(|| self.runs.or(self.margin).unwrap_or(default_runs)),
            sampling: self.sampling(),
            bits: if *control { 0 } else { *bits },
            fault: *fault,
            prune: !(self.no_prune || *control),
            mode: Mode::Live,
            frames: self.modes.frames,
            horizon: self.modes.horizon(),
            ignore_readback: self.modes.ignore_readback,
            normal_trace: true,
            gpu_load: self.clock.gpu_load,
            holders: true,
            filter,
            comparison: self.comparison.clone(),
            judging: self.judging.clone(),
        };
        // A manifest that cannot be read is reported when the folder is claimed.
        Ok(match Manifest::load(&main_campaign(&self.out)) {
            Ok(begun) => settings.resuming(&begun.settings),
            Err(_) => settings,
        })
    }

    /// A campaign that has begun keeps its method, unless the user names another.
    fn sampling(&self) -> Sampling {
        if self.exhaustive {
            return Sampling::default();
        }
        let begun = || Some(Manifest::load(&main_campaign(&self.out)).ok()?.settings.sampling.method);
        let method = self.sampling.or_else(begun).unwrap_or(Method::Stratified);
        let keeps_margin = self.margin.is_some() && method == Method::Stratified;
        Sampling { method, precision: self.precision, keeps_margin }
    }

    /// Lifts the default horizon, under which corruptions of different lengths could not be compared.
    pub fn follow_failures_to_the_end(&mut self) {
        self.modes.follows_to_the_end = true;
    }

    pub fn jobs(&self) -> usize {
        self.jobs.map_or_else(cores, usize::from)
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.timeout.map(Duration::from_nanos)
    }
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

fn type_name(name: &str) -> Result<String, String> {
    names::kind(name).map(|kind| kind.name().into())
}

fn precision(text: &str) -> Result<f64, String> {
    let share = parse_share(text).ok().filter(|&share| share > 0.0 && share <= 0.5);
    share.ok_or_else(|| "expected a share above zero and up to a half, such as 20% or 0.2".into())
}

fn runs_for_margin(text: &str) -> Result<u64, String> {
    let margin = parse_share(text).ok().filter(|&margin| margin > 0.0 && margin <= 0.5);
    match statistics::runs_for_margin(margin.ok_or("expected a share up to a half, such as 2% or 0.02")?) {
        runs @ ..=MAX_RUNS => Ok(runs),
        runs => Err(format!("it takes {runs} runs, past the limit of {MAX_RUNS}")),
    }
}
