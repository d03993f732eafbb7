//! What undetected corruption of pictures looks like, and where on the screen it appears.

use std::collections::BTreeMap;

use serde::Serialize;
use vkseu_sim::space::Stratum;
use vkseu_sim::statistics::Estimate;

use super::scale::Scale;
use super::weights::Weights;
use crate::results::{Class, Record, Severity};

/// Something for each cell of the error map, by column and row.
pub type Cells<T> = BTreeMap<(usize, usize), T>;

/// Sums over the undetected runs.
#[derive(Default)]
pub struct PictureTally {
    severities: BTreeMap<Severity, Weights>,
    regions: BTreeMap<String, Weights>,
    /// A loss of display has no place, and is left out.
    cells: BTreeMap<Stratum, Cells<Weights>>,
}

#[derive(Serialize)]
pub struct Rate {
    pub runs: u64,
    pub per_hour: Estimate,
}

#[derive(Serialize)]
pub struct PictureRates {
    pub undetected_by_severity: BTreeMap<Severity, Rate>,
    /// Plausible wrong pictures, for each named region that they have wrong pixels in.
    pub misleading_by_region: BTreeMap<String, Rate>,
    /// The same per hour, for each cell of the error map.
    #[serde(skip)]
    pub misleading_by_cell: BTreeMap<Stratum, Cells<f64>>,
}

impl PictureTally {
    pub fn add(&mut self, record: &Record) {
        let verdict = &record.verdict;
        let Some(severity) = verdict.severity.filter(|_| verdict.class() == Class::Undetected) else {
            return;
        };
        self.severities.entry(severity).or_default().add(record);
        if severity == Severity::Plausible {
            for region in verdict.regions.iter().flat_map(|names| names.split(',')) {
                self.regions.entry(region.into()).or_default().add(record);
            }
            for cell in verdict.error_map.iter().flat_map(|map| map.cells()) {
                self.cells
                    .entry(Stratum::of_type(&record.kind))
                    .or_default()
                    .entry(cell)
                    .or_default()
                    .add(record);
            }
        }
    }

    pub fn rates(&self, scale: &Scale<'_>) -> PictureRates {
        let rate = |weights: &Weights| Rate { runs: weights.runs, per_hour: scale.per_hour(weights) };
        // A region with no wrong pixels still has an upper bound.
        let (named, no_runs) = (&scale.manifest.settings.judging.regions, Weights::default());
        let regions =
            named.iter().map(|it| (it.name.clone(), rate(self.regions.get(&it.name).unwrap_or(&no_runs))));
        let map = |cells: &Cells<Weights>| -> Cells<f64> {
            cells.iter().map(|(&cell, it)| (cell, scale.per_hour(it).value)).collect()
        };
        PictureRates {
            undetected_by_severity: self
                .severities
                .iter()
                .map(|(&severity, it)| (severity, rate(it)))
                .collect(),
            misleading_by_region: regions.collect(),
            misleading_by_cell: self.cells.iter().map(|(&stratum, cells)| (stratum, map(cells))).collect(),
        }
    }
}
