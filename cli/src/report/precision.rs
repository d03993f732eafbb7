//! When a campaign that aims at a precision has made enough runs.

use vkseu_sim::statistics::next_look;

use super::scale::Scale;
use super::tally::Tally;
use crate::results::Manifest;

/// How many runs the campaign should have made in all at its next look, or nothing if it stops.
/// `tally` has all the runs that `manifest` asks for so far.
pub fn more_runs(manifest: &Manifest, tally: &Tally) -> Option<u64> {
    let (precision, limit) = manifest.settings.sampling.precision.zip(manifest.settings.runs)?;
    next_look(manifest.runs, Scale::new(manifest, tally, 0.0).share(&tally.all.failed()), precision, limit)
}
