//! How a report's figures came about, and what they cannot show. Every form of the report says it.

use serde::Serialize;
use vkseu_sim::space::Part;

use super::merge::{Merged, Study};
use super::protection::{Codes, limit_of_fault};
use super::units::{bytes, count, percent};
use crate::results::{Compared, Comparison, Manifest, Mode};

#[derive(Serialize)]
pub struct Basis {
    pub mode: Mode,
    pub compared: Vec<Compared>,
    /// The share of the fault-free run in which the device worked. Releases up to 0.1.1 did not record it.
    pub busy_share: Option<f64>,
    /// Runs with no upset that were mixed in, and the self-checks that failed.
    pub control_runs: u64,
    pub failed_checks: u64,
    /// Whether a wrong picture or result would have gone unseen.
    pub blind: bool,
    /// The obstacles, and then the lesser limits. Each is a sentence.
    pub warnings: Vec<String>,
    /// How many of the warnings keep the campaign from meeting any target.
    #[serde(skip)]
    obstacles: usize,
    /// Whether the campaign is from a release that recorded none of this.
    #[serde(skip)]
    pub is_unrecorded: bool,
}

impl Basis {
    pub fn new(study: &Study) -> Self {
        let (manifest, evidence) = (&study.main.manifest, &study.main.manifest.evidence);
        let is_unrecorded = evidence.compared.is_empty() && evidence.blind.is_none();
        let mut warnings: Vec<String> =
            study.gaps().iter().map(|gap| format!("Incomplete: {gap}.")).collect();
        let mut add = |more: Vec<String>| {
            more.into_iter().for_each(|text| warnings.extend((!warnings.contains(&text)).then_some(text)));
            warnings.len()
        };
        let obstacles = add(study.campaigns().flat_map(Merged::faults).collect());
        add(evidence.warnings.clone());
        add(limits(&study.main));
        add(Vec::from_iter(limit_of_fault(manifest.settings.fault)));
        add(Codes::of(manifest).limits(manifest.settings.fault, manifest.settings.bits.max(1)));
        add(Vec::from_iter(is_unrecorded.then(|| {
            let release = &manifest.settings.vkseu_version;
            format!(
                "vkseu {release} made no self-checks, and did not record what this campaign could not see."
            )
        })));
        Self {
            mode: manifest.settings.mode,
            compared: if is_unrecorded {
                asked_for(&manifest.settings.comparison)
            } else {
                evidence.compared.clone()
            },
            busy_share: manifest.reference.busy_share.0,
            control_runs: study.campaigns().map(|it| it.manifest.evidence.controls.runs()).sum(),
            failed_checks: study.campaigns().map(Merged::failed_checks).sum(),
            blind: evidence.blind.is_some(),
            warnings,
            obstacles,
            is_unrecorded,
        }
    }

    /// The warnings that keep the campaign from meeting any target, and the others.
    pub fn split_warnings(&self) -> (&[String], &[String]) {
        self.warnings.split_at(self.obstacles)
    }

    pub fn compared_titles(&self) -> String {
        let titles = Vec::from_iter(self.compared.iter().map(|compared| compared.title()));
        if titles.is_empty() { "nothing".into() } else { titles.join(", ") }
    }

    pub fn sentence(&self) -> String {
        let busy = self.busy_share.map_or("busy share not recorded".into(), |share| {
            format!("device busy {} of the time", percent(share))
        });
        format!("Mode: {}; compared: {}; {busy}", self.mode.name(), self.compared_titles())
    }
}

/// What a release up to 0.1.1 compared, if the application gave it.
fn asked_for(comparison: &Comparison) -> Vec<Compared> {
    if comparison.checker.is_some() {
        return vec![Compared::ExitStatus, Compared::Checker];
    }
    let files = (!comparison.outputs.is_empty()).then_some(Compared::Files);
    [Compared::ExitStatus, Compared::Stdout].into_iter().chain(files).chain([Compared::Frames]).collect()
}

/// What the rates of registers and shared memory rest on, if the campaign strikes them.
fn core_sizes(manifest: &Manifest) -> Option<String> {
    let sizes = manifest.settings.config().ok().filter(|config| config.hook_shaders)?.core_sizes?;
    let [registers, shared] = [sizes.register_file, sizes.shared_memory].map(|size| bytes(size as f64));
    Some(format!(
        "The shader core's rates are for a register file of {registers} and {shared} of shared memory, as full as \
         each shader can make them. Give your GPU's as `register_file` and `shared_memory` in [device]. Uniform \
         registers and scratch memory are not struck."
    ))
}

/// What the runs and the sampling show to be limits of the figures.
fn limits(campaign: &Merged) -> Vec<String> {
    let Merged { manifest, tally, .. } = campaign;
    let is_all_pruned =
        manifest.allocation().is_some_and(|it| it.substrata().all(|(it, _)| it.part != Part::MayBeRead));
    let all_pruned = is_all_pruned.then(|| {
        "Nothing reads a chosen bit while it is exposed, so every run is pruned and the rate is exactly zero. \
         Check that the application did its real work in this run."
            .into()
    });
    let error = campaign.scale(0.0).share(&tally.all.failed()).relative_error();
    let is_at_limit = Some(tally.all.total()) == manifest.settings.runs;
    let imprecise = manifest.settings.sampling.precision.filter(|&wanted| is_at_limit && error > wanted);
    let imprecise = imprecise.map(|wanted| {
        let (runs, wanted) = (count(manifest.runs), percent(wanted));
        format!(
            "The campaign stopped at its limit of {runs} runs, before it reached a precision of {wanted}."
        )
    });
    let cut = (tally.cut_at_horizon != 0).then(|| {
        format!(
            "{} corruptions outlasted the horizon, so their durations are lower bounds, and the corrupt share's \
             upper bound lets them last to the end. --horizon follows them further.",
            count(tally.cut_at_horizon)
        )
    });
    let unsure = &tally.assuming_no_rewrite;
    let rewritten = (unsure.runs != 0).then(|| {
        format!(
            "{} failures, {} of the failure rate, hold only if the host did not rewrite the struck byte with the \
             same value, which a capture cannot show.",
            count(unsure.runs),
            percent(campaign.scale(0.0).ratio(unsure, &tally.all.failed()))
        )
    });
    [all_pruned, imprecise, cut, rewritten, core_sizes(manifest)].into_iter().flatten().collect()
}
