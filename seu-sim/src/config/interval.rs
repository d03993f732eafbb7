//! A stretch of device time, given in frames or as a duration.

use std::fmt;
use std::str::FromStr;

use vkseu_device::time::Nanos;

use super::{Config, parse_period};

/// The most frames in an interval.
const MAX_FRAMES: u64 = 1 << 30;

/// It displays as text that parses back to the same interval. The alternate form has a space before the unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interval {
    Frames(u64),
    Time(Nanos),
}

impl FromStr for Interval {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some(count) = ["frames", "frame"].iter().find_map(|unit| text.trim().strip_suffix(unit)) else {
            return parse_period(text)
                .map(Self::Time)
                .map_err(|cause| format!("{cause}; or give frames, such as \"2frames\""));
        };
        let count = count.trim_end().parse().ok().filter(|count| (1..=MAX_FRAMES).contains(count));
        count.map(Self::Frames).ok_or_else(|| {
            format!("`{}` is not a whole number of frames from 1 to {MAX_FRAMES}", text.escape_debug())
        })
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let space = if out.alternate() { " " } else { "" };
        match *self {
            Self::Frames(1) => write!(out, "1{space}frame"),
            Self::Frames(count) => write!(out, "{count}{space}frames"),
            Self::Time(nanos) => {
                // The largest unit in which three decimals are exact.
                let units = [(1_000_000_000, "s"), (1_000_000, "ms"), (1_000, "us")];
                let fitting =
                    units.into_iter().find(|&(size, _)| nanos >= size && nanos % (size / 1000) == 0);
                let Some((size, unit)) = fitting else { return write!(out, "{nanos}{space}ns") };
                let number = format!("{}.{:03}", nanos / size, nanos % size / (size / 1000));
                write!(out, "{}{space}{unit}", number.trim_end_matches('0').trim_end_matches('.'))
            }
        }
    }
}

impl Config {
    /// How often the device refreshes every record itself.
    pub fn refresh_interval(&self) -> Option<Interval> {
        self.auto_refresh_frames.map(Interval::Frames).or(self.auto_refresh.map(Interval::Time))
    }

    #[must_use]
    pub fn with_refresh_interval(self, interval: Option<Interval>) -> Self {
        let (auto_refresh, auto_refresh_frames) = match interval {
            Some(Interval::Time(period)) => (Some(period), None),
            Some(Interval::Frames(count)) => (None, Some(count)),
            None => (None, None),
        };
        Self { auto_refresh, auto_refresh_frames, ..self }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn an_interval_is_printed_in_its_largest_exact_unit() {
        for text in ["1frame", "30frames", "16.7ms", "16666.667us", "100ms", "1s", "1.5us"] {
            assert_eq!(text.parse::<Interval>().unwrap().to_string(), text);
        }
        for text in ["0frames", "1.5frames", "frames", "-1frame", "3", "3farmes"] {
            assert!(text.parse::<Interval>().unwrap_err().contains("frames"), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn a_printed_duration_parses_back(digits in 1000..100_000_000_u64, power in 0..8_u32) {
            let interval = Interval::Time(digits * 10_u64.pow(power));
            prop_assert_eq!(interval.to_string().parse(), Ok(interval));
        }
    }
}
