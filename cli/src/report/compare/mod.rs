//! `vkseu compare`: two campaigns side by side, for a build's gate.

mod changes;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use changes::{Change, Direction};
use serde::Serialize;

use super::criteria::{Criteria, Environment};
use super::merge::{self, Merged};
use super::model::CAVEAT;
use super::protection::Codes;
use super::table::Table;
use super::units::{self, estimate, number, percent};
use crate::results::{FORMAT, Settings};
use crate::terminal::{self, print};

/// The most changed objects on the terminal.
const ROWS: usize = 20;

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 1 if AFTER is significantly worse, 0 if not, 2 if the two cannot be compared."
)]
pub struct Args {
    /// Print JSON in place of the summary
    #[arg(long)]
    json: bool,
    /// The folder of the campaign to compare with
    before: PathBuf,
    /// The folder of the campaign on the changed application
    after: PathBuf,
}

#[derive(Serialize)]
struct Comparison {
    format: u32,
    note: &'static str,
    environment: Environment,
    worse: bool,
    totals: Vec<Change>,
    objects: Vec<Change>,
    warnings: Vec<String>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let [before, after] = [load(&args.before)?, load(&args.after)?];
    if let Some(difference) = mismatch(&before, &after)? {
        let [before, after] = [&args.before, &args.after].map(|folder| folder.display());
        bail!("{before} and {after} cannot be compared: they differ in {difference}");
    }
    let fault = after.manifest.settings.fault;
    let environment = Criteria::default().or_saved(&args.after)?.environment(fault)?;
    // At a rate of zero nothing could be worse.
    let environment = if environment.upsets_per_bit_day > 0.0 {
        environment
    } else {
        Criteria::default().environment(fault)?
    };
    let scales = [&before, &after].map(|campaign| campaign.scale(environment.upsets_per_bit_day));
    let (totals, objects) = (changes::totals(&scales), changes::objects(&scales));
    let (worse, warnings) = (changes::is_worse(&totals, &objects), warnings(&before, &after));
    let comparison =
        Comparison { format: FORMAT, note: CAVEAT, environment, worse, totals, objects, warnings };
    print(&if args.json { serde_json::to_string_pretty(&comparison)? + "\n" } else { comparison.summary() })?;
    Ok(terminal::status(worse))
}

/// A campaign whose figures can be trusted.
fn load(folder: &Path) -> Result<Merged> {
    let load = || {
        let study = merge::study(&[folder.into()], true)?;
        ensure!(!study.is_sweep(), "it holds a sweep; name one of the campaigns in it, such as as-written");
        let gaps = study.gaps();
        ensure!(gaps.is_empty(), "it is incomplete ({})", gaps.join("; "));
        study
            .obstacles()
            .into_iter()
            .next()
            .map_or(Ok(study.main), |obstacle| Err(anyhow::Error::msg(obstacle)))
    };
    load().with_context(|| format!("{} cannot be compared", folder.display()))
}

/// What would make the rates differ even if the application were the same. The sample may differ, and
/// so may the ways in which the application signals a fault, since a change may add a monitor.
fn mismatch(before: &Merged, after: &Merged) -> Result<Option<String>> {
    let [one, other] = [before, after].map(|campaign| &campaign.manifest.settings);
    let (filter, other_filter) = (&one.filter, &other.filter);
    let (comparison, other_comparison) = (&one.comparison, &other.comparison);
    let (judging, other_judging) = (&one.judging, &other.judging);
    let timing = |settings: &Settings| -> Result<_> {
        let device = settings.config()?.device;
        Ok((device.follows_work(), *device.costs_in_force(), device.frame_period, device.paced))
    };
    let differences = [
        ("mode", one.mode != other.mode),
        ("the device's timing", timing(one)? != timing(other)?),
        ("--ignore-readback", one.ignore_readback != other.ignore_readback),
        ("--gpu-load", one.gpu_load != other.gpu_load),
        ("--targets", filter.targets != other_filter.targets),
        ("--type", filter.types != other_filter.types),
        ("--object", filter.objects != other_filter.objects),
        ("--field", filter.fields != other_filter.fields),
        ("--fault", one.fault != other.fault),
        ("--bits", one.bits != other.bits),
        ("--output", comparison.outputs.is_empty() != other_comparison.outputs.is_empty()),
        ("--checker", comparison.checker != other_comparison.checker),
        ("--ignore-frames", comparison.compares_frames() != other_comparison.compares_frames()),
        ("--tolerance", judging.tolerance != other_judging.tolerance),
        ("--region", judging.tolerance.is_some() && judging.regions != other_judging.regions),
        ("--frame-checker", judging.frame_checker != other_judging.frame_checker),
        ("--detected-within", judging.detected_within_ns != other_judging.detected_within_ns),
    ];
    let names: Vec<&str> =
        differences.into_iter().filter_map(|(name, differs)| differs.then_some(name)).collect();
    Ok((!names.is_empty()).then(|| names.join(", ")))
}

fn warnings(before: &Merged, after: &Merged) -> Vec<String> {
    let [one, other] = [before, after].map(|campaign| campaign.manifest.reference.duration_ns as f64);
    let lengths = (one.max(other) > 1.1 * one.min(other)).then(|| {
        let [one, other] = [one, other].map(units::time);
        format!("The runs last {one} and {other}. A shorter run hides failures of what is never refreshed.")
    });
    let [one, other] = [before, after].map(|campaign| &campaign.manifest);
    let seen = [one, other].map(|manifest| &manifest.evidence.compared);
    let compared = (seen[0] != seen[1] && seen.iter().all(|compared| !compared.is_empty()))
        .then(|| "The two applications do not have the same kinds of output.".into());
    let releases = (one.settings.vkseu_version != other.settings.vkseu_version)
        .then(|| "The campaigns were made by different releases of vkseu.".into());
    let codes = Codes::of(other).limits(other.settings.fault, other.settings.bits);
    [lengths, compared, releases].into_iter().flatten().chain(codes).collect()
}

fn table<'a>(title: &str, changes: impl Iterator<Item = &'a Change>) -> Table {
    let rows = changes.map(|it| {
        let (ratio, name) = (it.after.value / it.before.value, &it.name);
        let times =
            |ratio: f64| if ratio.is_finite() { format!(", {} times", number(ratio)) } else { String::new() };
        let verdict = match it.change {
            Direction::Worse => format!("worse{}", times(ratio)),
            Direction::Better => format!("better{}", times(ratio.recip())),
            Direction::NotSignificant => "not significant".into(),
        };
        let name = it.kind.as_ref().map_or(name.clone(), |kind| format!("{name} ({kind})"));
        [name, it.rate.name().into(), estimate(it.before), estimate(it.after), verdict]
    });
    Table::new(title, ["", "per hour", ">before", ">after", "change"], rows)
}

impl Comparison {
    fn summary(&self) -> String {
        let mut text: String = self.warnings.iter().map(|warning| format!("Warning: {warning}\n")).collect();
        text +=
            &table(&format!("Rates in {}", self.environment.title()), self.totals.iter()).text(usize::MAX);
        let changed = self.objects.iter().filter(|it| it.change != Direction::NotSignificant);
        text += &table("Objects that changed significantly", changed).text(ROWS);
        text + &format!("\n{}\n", self.verdict())
    }

    /// To find no significant change is not to show that there is none, so this says what may be hidden.
    fn verdict(&self) -> String {
        let whole = &self.totals[0];
        let rise = match (whole.difference.high, whole.before.value) {
            _ if self.worse => return "The second campaign is significantly worse.".into(),
            (..=0.0, _) => return "The second campaign is not worse.".into(),
            (rise, 0.0) => format!("{} per hour", number(rise)),
            (rise, before) => percent(rise / before),
        };
        format!(
            "The second campaign is not significantly worse. These runs rule out a rise in all failures of more than {rise}."
        )
    }
}
