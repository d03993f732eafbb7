//! From sums over runs to estimates for the whole of a campaign's fault space.

use std::collections::BTreeMap;

use vkseu_sim::space::{Allocation, Stratum, Substratum};
use vkseu_sim::statistics::{Confidence, Estimate};

use super::protection::Codes;
use super::tally::{Counts, Tally};
use super::weights::{Durations, Weights};
use crate::results::{Class, Manifest};

/// Failures in time (FIT) are failures per this many hours.
pub const FIT_HOURS: f64 = 1e9;

/// How the runs were chosen.
#[derive(Clone)]
enum Design {
    Exhaustive,
    Uniform,
    Stratified(Allocation),
}

#[derive(Clone)]
pub struct Scale<'a> {
    pub manifest: &'a Manifest,
    pub tally: &'a Tally,
    design: Design,
    all: Weights,
    /// The stratum that the estimates are about, if it is known that the runs lie in one.
    only: Option<Stratum>,
    confidence: Confidence,
    /// See [`Codes::accumulation`]. Any failure may be among those strikes.
    accumulation: BTreeMap<Stratum, f64>,
    pub space_bit_seconds: f64,
    /// Upsets that strike the whole space in one run of the application.
    pub upsets_per_run: f64,
}

impl<'a> Scale<'a> {
    /// At a rate of zero, the shares are those of lone strikes.
    pub fn new(manifest: &'a Manifest, tally: &'a Tally, upsets_per_bit_day: f64) -> Self {
        let space_bit_seconds = manifest.reference.space_bit_ns as f64 / 1e9;
        let design = match (manifest.settings.runs, manifest.allocation()) {
            (None, _) => Design::Exhaustive,
            (Some(_), None) => Design::Uniform,
            (Some(_), Some(allocation)) => Design::Stratified(allocation),
        };
        let settings = &manifest.settings;
        Self {
            accumulation: Codes::of(manifest).accumulation(settings.fault, settings.bits, upsets_per_bit_day),
            manifest,
            tally,
            design,
            all: tally.all.all(),
            only: None,
            confidence: Confidence::USUAL,
            space_bit_seconds,
            upsets_per_run: upsets_per_bit_day / 86_400.0 * space_bit_seconds,
        }
    }

    /// For runs that all lie in `stratum`. The uncertainty of the other stratum then does not count.
    pub fn within(&self, stratum: Stratum) -> Self {
        Self { only: Some(stratum), ..self.clone() }
    }

    pub fn at(&self, confidence: Confidence) -> Self {
        Self { confidence, ..self.clone() }
    }

    pub fn duration_ns(&self) -> f64 {
        self.manifest.reference.duration_ns.max(1) as f64
    }

    /// Upsets per hour in the whole space.
    pub fn upsets_per_hour(&self) -> f64 {
        self.upsets_per_run * 3600e9 / self.duration_ns()
    }

    /// The largest share of the strikes that may meet an earlier error in their word.
    pub fn accumulation(&self) -> f64 {
        let within =
            self.accumulation.iter().filter(|(stratum, _)| self.only.is_none_or(|only| only == **stratum));
        within.map(|(_, share)| share).sum()
    }

    /// The share of the space with some property, of which a run has its weight divided by `unit`.
    fn estimate(&self, weights: &Weights, unit: f64, holds_if_pruned: bool) -> Estimate {
        let lone = self.estimate_of_lone_strikes(weights, unit, holds_if_pruned);
        match (self.accumulation(), holds_if_pruned) {
            (0.0, _) => lone,
            (unseen, true) => Estimate { low: (lone.low - unseen).max(0.0), ..lone },
            (unseen, false) => Estimate { high: (lone.high + unseen).min(1.0), ..lone },
        }
    }

    fn estimate_of_lone_strikes(&self, weights: &Weights, unit: f64, holds_if_pruned: bool) -> Estimate {
        let hits = |substratum| weights.of(substratum) as f64 / unit;
        match &self.design {
            Design::Uniform => self.confidence.wilson(hits(None), self.all.of(None) as f64),
            Design::Stratified(allocation) => {
                let sample = |substratum| (hits(Some(substratum)), self.all.of(Some(substratum)) as f64);
                allocation.estimate(self.only, holds_if_pruned, self.confidence, sample)
            }
            Design::Exhaustive => {
                // What an unfinished scan has not reached may go either way.
                let space = self.manifest.reference.space_bit_ns;
                let (unknown, space) = (space.saturating_sub(self.all.of(None)) as f64, space.max(1) as f64);
                Estimate { high: (hits(None) + unknown) / space, ..Estimate::exact(hits(None) / space) }
            }
        }
    }

    /// The share of the space that `weights` stand for. A pruned strike must not be of their kind.
    pub fn share(&self, weights: &Weights) -> Estimate {
        self.estimate(weights, 1.0, false)
    }

    /// The same for a kind of run that includes every pruned strike.
    pub fn share_with_pruned(&self, weights: &Weights) -> Estimate {
        self.estimate(weights, 1.0, true)
    }

    /// How often strikes of the kind of `weights` happen.
    pub fn per_hour(&self, weights: &Weights) -> Estimate {
        self.share(weights).times(self.upsets_per_hour())
    }

    /// The share of the time that is taken up by effects whose durations add up to `nanos`.
    pub fn share_of_time(&self, nanos: &Weights) -> Estimate {
        self.estimate(nanos, self.duration_ns(), false).times(self.upsets_per_run)
    }

    /// Each sample, with what a unit of its weights counts for beside the other samples.
    fn samples(&self) -> Vec<(Option<Substratum>, f64)> {
        match &self.design {
            Design::Exhaustive | Design::Uniform => vec![(None, 1.0)],
            Design::Stratified(allocation) => (allocation.substrata())
                .map(|(it, size)| (Some(it), size as f64 / self.all.of(Some(it)).max(1) as f64))
                .collect(),
        }
    }

    /// A figure in proportion to the share of `weights`, for ratios and rankings.
    pub fn total(&self, weights: &Weights) -> f64 {
        self.samples().into_iter().map(|(sample, factor)| factor * weights.of(sample) as f64).sum()
    }

    /// The ratio of the totals, or zero if `whole` is empty.
    pub fn ratio(&self, part: &Weights, whole: &Weights) -> f64 {
        Some(self.total(whole)).filter(|&whole| whole != 0.0).map_or(0.0, |whole| self.total(part) / whole)
    }

    /// `(recovered + detected) / (recovered + detected + undetected)`, unless no run is any of them.
    pub fn diagnostic_coverage(&self, counts: &Counts) -> Option<Estimate> {
        let covered: Weights =
            [Class::Recovered, Class::Detected].map(|it| counts.class(it)).into_iter().collect();
        let missed = counts.class(Class::Undetected);
        // The counts of one sample are multinomial, so more of one class means less of the other.
        let covariance = |one: &Weights, other: &Weights, is_same: bool| -> f64 {
            let term = |(sample, factor): (_, f64)| {
                let [one, other, runs] = [one, other, &self.all].map(|weights| weights.of(sample) as f64);
                factor * factor * one * (f64::from(u8::from(is_same)) - other / runs.max(1.0))
            };
            self.samples().into_iter().map(term).sum()
        };
        let variances = covariance(&covered, &covered, true) * covariance(missed, missed, true);
        let correlation =
            if variances > 0.0 { covariance(&covered, missed, false) / variances.sqrt() } else { 0.0 };
        self.share(&covered).share_beside(self.share(missed), correlation)
    }

    /// The mean over the strikes that have such a duration, if any run does.
    pub fn mean(&self, durations: &Durations) -> Option<Estimate> {
        let Durations { count, sum, squares, longest } = durations;
        let mean = longest.map(|_| self.ratio(sum, count))?;
        if let Design::Exhaustive = self.design {
            let is_complete = self.all.of(None) >= self.manifest.reference.space_bit_ns;
            let unknown = Estimate { value: mean, low: 0.0, high: self.duration_ns().max(mean) };
            return Some(if is_complete { Estimate::exact(mean) } else { unknown });
        }
        // The variance of a ratio estimator, by linearisation. A few heavy runs count as a few runs.
        let (mut variance, mut squared_weights) = (0.0, 0.0);
        for (sample, factor) in self.samples() {
            let [count, sum, squares] = [count, sum, squares].map(|weights| weights.of(sample) as f64);
            variance += factor * factor * (squares - 2.0 * mean * sum + mean * mean * count).max(0.0);
            squared_weights += factor * factor * count;
        }
        let weight = self.total(count);
        let effective_runs = (weight * weight / squared_weights).round() as u64;
        Some(Estimate::mean(mean, variance.sqrt() / weight, effective_runs, self.duration_ns()))
    }
}
