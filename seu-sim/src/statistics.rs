//! The estimates that campaigns report. Intervals are at 95% confidence, unless a [`Confidence`] says
//! otherwise.

use serde::Serialize;

/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.959_963_984_540_054;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Self { value, low: value, high: value }
    }

    /// [`Confidence::wilson`] at 95%.
    pub fn wilson(hits: f64, trials: f64) -> Self {
        Confidence::USUAL.wilson(hits, trials)
    }

    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, low: self.low * factor, high: self.high * factor }
    }

    #[must_use]
    pub fn at_most(self, limit: f64) -> Self {
        Self { value: self.value.min(limit), low: self.low.min(limit), high: self.high.min(limit) }
    }

    /// The sum of independent estimates, by the method of variance estimates recovery (MOVER): the
    /// distances to their limits add in quadrature. A term with no hits still raises the upper limit.
    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let (mut value, mut below, mut above) = (0.0, 0.0_f64, 0.0_f64);
        for term in terms {
            value += term.value;
            (below, above) = (below.hypot(term.value - term.low), above.hypot(term.high - term.value));
        }
        Self { value, low: value - below, high: value + above }
    }

    /// The difference from an independent estimate.
    #[must_use]
    pub fn minus(self, other: Self) -> Self {
        Self::sum([self, Self { value: -other.value, low: -other.high, high: -other.low }])
    }

    /// The distance to the farther limit, as a share of the value. An exact value has none.
    pub fn relative_error(self) -> f64 {
        let distance = (self.high - self.value).max(self.value - self.low);
        if distance == 0.0 { 0.0 } else { distance / self.value }
    }

    /// `self / (self + other)` for two shares that exclude each other, unless both are zero. The
    /// limits are the ratios `r` at which the interval of `(1 - r) self - r other` just reaches zero,
    /// as in Fieller's method. `correlation` is that of the two estimates.
    pub fn share_beside(self, other: Self, correlation: f64) -> Option<Self> {
        let least = |one: Self, other: Self| {
            let is_too_low = |ratio: f64| {
                let (below, above) =
                    ((1.0 - ratio) * (one.value - one.low), ratio * (other.high - other.value));
                let distance = (below * below + above * above - 2.0 * correlation * below * above).sqrt();
                (1.0 - ratio) * one.value - ratio * other.value > distance
            };
            bisect(0.0, one.value / (one.value + other.value), is_too_low)
        };
        let value = Some(self.value / (self.value + other.value)).filter(|value| !value.is_nan())?;
        if self.low == self.high && other.low == other.high {
            return Some(Self::exact(value));
        }
        Some(Self { value, low: least(self, other), high: (1.0 - least(other, self)).max(value) })
    }

    /// A mean of `count` values from zero to `largest`, with Student's interval. Too few values say
    /// nothing of their spread.
    pub fn mean(value: f64, standard_error: f64, count: u64, largest: f64) -> Self {
        const FEWEST: u64 = 5;
        if count < FEWEST {
            return Self { value, low: 0.0, high: largest.max(value) };
        }
        // The Cornish-Fisher expansion of Student's quantile.
        let freedom = (count - 1) as f64;
        let quantile = Z
            + (Z.powi(3) + Z) / (4.0 * freedom)
            + (5.0 * Z.powi(5) + 16.0 * Z.powi(3) + 3.0 * Z) / (96.0 * freedom * freedom);
        if standard_error <= 1e-6 * value {
            // Equal values show no spread, yet a share of up to 3 / count may be anything else.
            let unseen = 3.0 / count as f64;
            return Self {
                value,
                low: value * (1.0 - unseen),
                high: value + unseen * (largest - value).max(0.0),
            };
        }
        let spread = quantile * standard_error * (count as f64 / freedom).sqrt();
        Self { value, low: (value - spread).max(0.0), high: value + spread }
    }
}

/// The point from `low` to `high` at which `is_below` stops being true.
fn bisect(mut low: f64, mut high: f64, is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..60 {
        let middle = low.midpoint(high);
        if is_below(middle) { low = middle } else { high = middle }
    }
    low
}

/// A level of confidence for two-sided intervals, as its normal quantile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence(f64);

impl Confidence {
    /// 95%.
    pub const USUAL: Self = Self(Z);

    /// The level at which `count` intervals all hold with 95% confidence, by Bonferroni's inequality.
    pub fn simultaneous(count: usize) -> Self {
        let risk = 0.05 / count.max(1) as f64;
        Self(bisect(0.0, 40.0, |quantile| libm::erfc(quantile / std::f64::consts::SQRT_2) > risk))
    }

    /// Wilson's interval for a share. `hits` may be a sum of values from zero to one, which vary no
    /// more than hits and misses do.
    pub fn wilson(self, hits: f64, trials: f64) -> Estimate {
        if trials == 0.0 {
            return Estimate { value: 0.0, low: 0.0, high: 1.0 };
        }
        let (Self(z), value) = (self, (hits / trials).min(1.0));
        let centre = value + z * z / (2.0 * trials);
        let spread = z * (value * (1.0 - value) / trials + z * z / (4.0 * trials * trials)).sqrt();
        let scale = 1.0 + z * z / trials;
        let low = if hits == 0.0 { 0.0 } else { ((centre - spread) / scale).max(0.0) };
        Estimate { value, low, high: ((centre + spread) / scale).clamp(value, 1.0) }
    }
}

/// The size of the first batch of a campaign that stops at a precision.
pub const FIRST_BATCH: u64 = 220;

/// How many runs a campaign should have made in all at its next look, when `runs` have given
/// `estimate` and it aims at a relative error of `precision`. Nothing means that it stops.
///
/// It looks only a few times, each after at least half as many runs again. That keeps the coverage of
/// the final interval, and suits capture mode, where each batch costs a pass over the capture.
pub fn next_look(runs: u64, estimate: Estimate, precision: f64, limit: u64) -> Option<u64> {
    let shortfall = estimate.relative_error() / precision;
    let growth = (1.1 * shortfall * shortfall).clamp(1.5, 4.0);
    (shortfall > 1.0 && runs < limit).then(|| ((runs as f64 * growth).ceil() as u64).min(limit))
}

/// The runs that put any share within `margin` of its estimate.
pub fn runs_for_margin(margin: f64) -> u64 {
    (Z * Z / (4.0 * margin * margin)).ceil() as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn margins_take_the_published_numbers_of_runs() {
        assert_eq!([0.05, 0.01].map(runs_for_margin), [385, 9604]);
    }

    #[test]
    fn wilsons_interval_matches_known_values_and_bounds_zero_hits() {
        let near = |a: f64, b: f64| (a - b).abs() < 1e-4;
        let (some, none) = (Estimate::wilson(81.0, 263.0), Estimate::wilson(0.0, 20.0));
        assert!(near(some.low, 0.2553) && near(some.high, 0.3662), "{some:?}");
        assert!(none.low == 0.0 && near(none.high, 0.1611), "{none:?}");
    }

    #[test]
    fn a_difference_matches_newcombes_interval() {
        let difference = Estimate::wilson(56.0, 70.0).minus(Estimate::wilson(48.0, 80.0));
        assert!((difference.low - 0.0524).abs() < 1e-4 && (difference.high - 0.3339).abs() < 1e-4);
    }

    #[test]
    fn simultaneous_levels_have_the_normal_quantiles() {
        let [Confidence(one), Confidence(five)] = [1, 5].map(Confidence::simultaneous);
        assert!((one - Z).abs() < 1e-9 && (five - 2.575_829).abs() < 1e-6);
    }

    #[test]
    fn a_ratio_is_bounded_even_if_one_side_was_never_seen() {
        let share = |hits| Estimate::wilson(hits, 10_000.0);
        let all = share(100.0).share_beside(share(0.0), 0.0).unwrap();
        let plain = Estimate::wilson(100.0, 100.0);
        assert!(all.value == 1.0 && all.high == 1.0 && (all.low - plain.low).abs() < 0.002, "{all:?}");
        assert_eq!(share(0.0).share_beside(share(0.0), 0.0), None);
        assert_eq!(
            Estimate::exact(0.25).share_beside(Estimate::exact(0.75), 0.0),
            Some(Estimate::exact(0.25))
        );
    }
}
