//! Failure weight per line of shader source.

use serde::Serialize;
use vkseu_sim::space::Stratum;

use super::figures::Failures;
use super::scale::Scale;

/// The strikes on the instructions that were compiled from one line or, in the shader core, just before them.
#[derive(Serialize)]
pub struct SourceLine {
    /// `file:line`.
    pub source: String,
    #[serde(flatten)]
    pub failures: Failures,
    pub example_run: Option<u64>,
}

impl SourceLine {
    pub fn weight(&self) -> f64 {
        self.failures.failure_weight_bit_seconds.value
    }
}

/// The lines that were struck in `stratum`, from the greatest failure weight down.
pub fn ranking(scale: &Scale<'_>, stratum: Stratum) -> Vec<SourceLine> {
    let scale = scale.within(stratum);
    let within = scale.tally.sources.iter().filter(|((it, _), _)| *it == stratum);
    let lines = within.map(|((_, source), counts)| SourceLine {
        source: source.clone(),
        failures: scale.failures(counts),
        example_run: counts.example,
    });
    let mut lines: Vec<SourceLine> = lines.collect();
    lines.sort_by(|one, other| other.weight().total_cmp(&one.weight()));
    lines
}
