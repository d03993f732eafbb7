//! The intervals that a sweep chooses for itself, and the periods at which it runs its timers.

use vkseu_sim::Nanos;
use vkseu_sim::config::{Interval, MIN_PERIOD};

use crate::results::Reference;

/// The most intervals that a sweep chooses for itself.
const MOST_DEFAULTS: usize = 8;

/// Numbers from one to `longest` that grow by a constant factor.
pub fn steps(longest: u64) -> impl Iterator<Item = u64> {
    let factor = 1 << (longest.max(1).ilog2() as usize / MOST_DEFAULTS + 1);
    std::iter::successors(Some(1), move |step| Some(step * factor).filter(|&next| next <= longest))
}

/// From one frame up to half the run. A run that has no second frame gets timers, with round periods.
pub fn defaults(reference: &Reference) -> Vec<Interval> {
    if let frames @ 2.. = reference.frames_per_device() {
        return steps(frames / 2).map(Interval::Frames).collect();
    }
    let round = |period: Nanos| period - period % 10_u64.pow(period.ilog10());
    [2, 4, 8, 16].map(|parts| Interval::Time(round((reference.duration_ns / parts).max(MIN_PERIOD)))).into()
}

/// The period that stands for a free-running timer of `period`, in a run of `duration`.
///
/// A real timer has no fixed place in the frame. A simulated one of exactly 50 ms falls just before every
/// third frame at 60 Hz, and looks far better than it is. So this lengthens the period, by at most one part
/// in the number of frames, until the timer meets the frames evenly at every phase.
pub fn free_running(period: Nanos, frame: Nanos, duration: Nanos) -> Nanos {
    const CANDIDATES: u128 = 64;
    const MOST_SAMPLES: u64 = 4096;
    /// A mean error of phase, in cycles, that is not worth a longer period.
    const TOLERANCE: f64 = 0.01;
    let samples = (duration / period.max(frame)).clamp(1, MOST_SAMPLES);
    // This much more turns the last sample's phase by a whole cycle.
    let span = u128::from(period) * u128::from(period.min(frame))
        / (u128::from(samples) * u128::from(period.max(frame)));
    let candidates = (0..=CANDIDATES).map(|step| period + (span * step / CANDIDATES) as Nanos);
    let scored: Vec<_> =
        candidates.map(|candidate| (candidate, unevenness(candidate, frame, samples))).collect();
    let best = scored.iter().map(|&(_, score)| score).fold(f64::INFINITY, f64::min);
    scored
        .into_iter()
        .find(|&(_, score)| score <= best + TOLERANCE)
        .map_or(period, |(candidate, _)| candidate)
}

/// How far from evenly spread the first `samples` multiples of the longer period fall within the shorter.
fn unevenness(one: Nanos, other: Nanos, samples: u64) -> f64 {
    let (longer, shorter) = (u128::from(one.max(other)), u128::from(one.min(other)));
    let mut phases: Vec<u128> = (1..=u128::from(samples)).map(|sample| sample * longer % shorter).collect();
    phases.sort_unstable();
    let errors = phases
        .into_iter()
        .enumerate()
        .map(|(rank, phase)| (phase as f64 / shorter as f64 - (rank as f64 + 0.5) / samples as f64).abs());
    errors.sum::<f64>() / samples as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn default_intervals_span_the_run_in_a_few_steps() {
        assert_eq!(Vec::from_iter(steps(0)), [1]);
        assert_eq!(Vec::from_iter(steps(10)), [1, 2, 4, 8]);
        assert_eq!(Vec::from_iter(steps(50_000)), [1, 4, 16, 64, 256, 1024, 4096, 16384]);
    }

    /// A timer with no fixed phase has last fired half a period before any moment, on average.
    #[test]
    fn a_free_running_timer_gains_nothing_from_its_phase() {
        const FRAME: Nanos = 16_666_667;
        const FRAMES: u64 = 120;
        for period in [1_000_000, 5_000_000, 10_000_000, FRAME, 16_700_000, 20_000_000, 50_000_000] {
            let run = free_running(period, FRAME, FRAMES * FRAME);
            assert!((period..=period + period / 100).contains(&run), "{period} became {run}");
            let mean_age = (1..=FRAMES).map(|frame| frame * FRAME % run).sum::<u64>() / FRAMES;
            assert!(mean_age.abs_diff(period / 2) < period / 25, "{period}: {mean_age}");
        }
    }
}
