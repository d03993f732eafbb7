//! The estimates that campaigns report. All intervals are at 95% confidence.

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

    /// Wilson's interval for a share. `hits` may be a sum of values from zero to one, which vary no
    /// more than hits and misses do.
    pub fn wilson(hits: f64, trials: f64) -> Self {
        if trials == 0.0 {
            return Self { value: 0.0, low: 0.0, high: 1.0 };
        }
        let value = (hits / trials).min(1.0);
        let centre = value + Z * Z / (2.0 * trials);
        let spread = Z * (value * (1.0 - value) / trials + Z * Z / (4.0 * trials * trials)).sqrt();
        let scale = 1.0 + Z * Z / trials;
        let low = if hits == 0.0 { 0.0 } else { ((centre - spread) / scale).max(0.0) };
        Self { value, low, high: ((centre + spread) / scale).clamp(value, 1.0) }
    }

    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, low: self.low * factor, high: self.high * factor }
    }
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
}
