//! The figures of a report, from which each of its forms is made. This is also its JSON, which
//! names no folder, so that it is the same however the campaign was split.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::Serialize;
use vkseu_sim::Nanos;
use vkseu_sim::fault::FaultKind;
use vkseu_sim::space::{Filter, Stratum};
use vkseu_sim::statistics::Estimate;

use super::advice::Advice;
use super::basis::Basis;
use super::checks::{Check, checks};
use super::criteria::{Criteria, Environment};
use super::figures::{ClassRate, Figures, Ranked, StratumFigures};
use super::fmeda::Element;
use super::hazards::PictureRates;
use super::merge::{Merged, Study};
use super::protection::Codes;
use super::sources::{self, SourceLine};
use super::sweep::{self, Point};
use super::sweep_advice;
use crate::results::{Class, FORMAT, Method, Outcome, Record};

/// What every form of the report says of its figures.
pub const CAVEAT: &str = "These figures describe vkseu's device model, and not a particular GPU.";

type ByOutcome<T> = BTreeMap<Outcome, T>;

#[derive(Serialize)]
pub struct Report {
    format: u32,
    note: &'static str,
    pub command: Vec<String>,
    pub seed: u64,
    pub exhaustive: bool,
    /// Absent for an exhaustive scan.
    pub sampling: Option<Method>,
    pub control: bool,
    /// What could be struck, and the adjacent bits that a strike flipped.
    pub struck: Filter,
    pub bits: u32,
    pub fault: FaultKind,
    /// The codes that protect what was struck, and the most strikes per hour that may meet an earlier
    /// error in their word. Each upper limit includes those.
    #[serde(skip_serializing_if = "Codes::is_empty")]
    pub ecc: Codes,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accumulated_per_hour_at_most: Option<f64>,
    pub complete: bool,
    #[serde(flatten)]
    pub basis: Basis,
    pub devices: u32,
    pub frames: u64,
    pub duration_ns: Nanos,
    pub space_bit_seconds: f64,
    pub environment: Environment,
    #[serde(flatten)]
    pub figures: Figures,
    pub class_rates: BTreeMap<Class, ClassRate>,
    /// The mean from a strike to its first signal, over the runs that have one.
    pub detection_latency_ns: Option<Estimate>,
    pub longest_detection_latency_ns: Option<Nanos>,
    pub longest_wrong_before_detection_ns: Option<Nanos>,
    /// The mean over the runs that made a new device.
    pub outage_ns: Option<Estimate>,
    pub longest_outage_ns: Option<Nanos>,
    pub strata: BTreeMap<Stratum, StratumFigures>,
    pub pruned: u64,
    pub shares: ByOutcome<Estimate>,
    pub reasons: ByOutcome<BTreeMap<String, u64>>,
    /// Over the silent corruptions.
    pub mean_corrupt_frames: f64,
    pub mean_corrupt_ns: f64,
    pub longest_corrupt_ns: Nanos,
    /// In capture mode: corruptions that were still there at the horizon, and failures that hold only
    /// if the host did not rewrite the struck byte with the same value.
    pub cut_at_horizon: u64,
    pub failures_assuming_no_rewrite: u64,
    pub objects: Vec<Ranked>,
    pub fields: Vec<Ranked>,
    pub sources: Vec<SourceLine>,
    /// For registers and for shared memory: the lines that were about to run.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub shader_sources: BTreeMap<Stratum, Vec<SourceLine>>,
    #[serde(flatten)]
    pub pictures: PictureRates,
    pub advice: Vec<Advice>,
    pub fmeda: Vec<Element>,
    pub worst: Vec<Record>,
    /// From the shortest interval to the application as it is written.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sweep: Vec<Point>,
    /// The sweep's advice, in the form that `--intervals` takes, and its length.
    pub advised_interval: Option<String>,
    pub longest_interval_ns: Option<Nanos>,
    pub checks: Vec<Check>,
    #[serde(skip)]
    pub criteria: Criteria,
}

impl Report {
    pub fn new(study: &Study, criteria: &Criteria) -> Result<Self> {
        let main @ Merged { manifest, tally, .. } = &study.main;
        let environment = criteria.environment(manifest.settings.fault)?;
        let (settings, scale) = (&manifest.settings, main.scale(environment.upsets_per_bit_day));
        let figures = scale.figures();
        let sweep = sweep::points(study, criteria, environment.upsets_per_bit_day)?;
        let advised = sweep_advice::advice(&sweep);
        let (advised_interval, longest_interval_ns) =
            (advised.map(Point::title), advised.and_then(|it| it.interval_ns));
        let mut checks = checks(&figures, main, criteria);
        if !sweep.is_empty() && !checks.is_empty() {
            checks = vec![sweep_advice::check(&checks, &sweep).unless(&study.obstacles())];
        }
        let mut reasons: ByOutcome<BTreeMap<_, _>> =
            Outcome::ALL.map(|outcome| (outcome, BTreeMap::new())).into();
        for ((outcome, reason), runs) in &tally.reasons {
            reasons.entry(*outcome).or_default().insert(reason.clone(), *runs);
        }
        let corruptions = &tally.all.outcomes[Outcome::Sdc as usize];
        let [objects, fields] = scale.rankings();
        Ok(Self {
            format: FORMAT,
            note: CAVEAT,
            command: settings.command.clone(),
            seed: settings.seed,
            exhaustive: settings.runs.is_none(),
            sampling: settings.runs.map(|_| settings.sampling.method),
            control: settings.bits == 0,
            struck: settings.filter.clone(),
            bits: settings.bits,
            fault: settings.fault,
            ecc: Codes::of(manifest),
            accumulated_per_hour_at_most: Some(scale.accumulation() * scale.upsets_per_hour())
                .filter(|&rate| rate > 0.0),
            complete: study.gaps().is_empty(),
            basis: Basis::new(study),
            devices: manifest.reference.devices,
            frames: manifest.reference.frames,
            duration_ns: manifest.reference.duration_ns,
            space_bit_seconds: scale.space_bit_seconds,
            figures,
            class_rates: scale.class_rates(),
            detection_latency_ns: scale.mean(&tally.detection_latency),
            longest_detection_latency_ns: tally.detection_latency.longest,
            longest_wrong_before_detection_ns: tally.wrong_before_detection.longest,
            outage_ns: scale.mean(&tally.outage),
            longest_outage_ns: tally.outage.longest,
            strata: scale.strata(),
            pruned: tally.all.pruned,
            shares: scale.outcome_shares(),
            mean_corrupt_frames: scale.ratio(&tally.corrupt_frames, corruptions),
            mean_corrupt_ns: scale.ratio(&tally.corrupt_ns, corruptions),
            longest_corrupt_ns: tally.longest_corrupt_ns,
            cut_at_horizon: tally.cut_at_horizon,
            failures_assuming_no_rewrite: tally.assuming_no_rewrite.runs,
            pictures: tally.pictures.rates(&scale),
            advice: if settings.bits == 0 { Vec::new() } else { tally.remedies.advice(&scale) },
            fmeda: tally.elements.analysis(&scale),
            worst: tally.worst.clone(),
            environment,
            reasons,
            objects,
            fields,
            sources: sources::ranking(&scale, Stratum::Records),
            shader_sources: (tally.strata.keys().filter(|it| it.is_in_shader_core()))
                .map(|&it| (it, sources::ranking(&scale, it)))
                .collect(),
            sweep,
            advised_interval,
            longest_interval_ns,
            checks,
            criteria: criteria.clone(),
        })
    }
}
