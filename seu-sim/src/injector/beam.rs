//! Radiation: strikes that arrive at random or at a fixed period, uniformly over the exposed bits.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use vkseu_device::time::Nanos;

use super::weights::Weights;
use super::{Hit, Place};
use crate::config::{MAX_RATE, Radiation, Rate};
use crate::objects::{Object, Slot};

const SECOND: f64 = 1e9;
const DAY: f64 = 86_400.0 * SECOND;
/// The streams from this one on choose the kinds of fault.
const KIND_STREAMS: u64 = 1 << 32;

pub(crate) struct Beam {
    radiation: Radiation,
    random: ChaCha8Rng,
    /// Apart from `random`, so that a seed strikes the same bits at the same times with any mix of kinds.
    random_kinds: ChaCha8Rng,
    bits: Weights,
    /// Arrivals a nanosecond.
    rate: f64,
    /// The next strike falls when this many arrivals are expected since `since`. Keeping the gap in
    /// these units lets the rate change at any moment.
    gap: f64,
    since: f64,
    /// Whether the rate has been cut to [`MAX_RATE`].
    pub capped: bool,
    /// Whether any strike has hit, once one has arrived.
    has_hit: Option<bool>,
}

impl Beam {
    /// Each device has a stream of its own.
    pub fn new(radiation: Radiation, seed: u64, device: u32) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut random_kinds = random.clone();
        random.set_stream(device.into());
        random_kinds.set_stream(KIND_STREAMS + u64::from(device));
        let bits = Weights::default();
        let mut beam = Self {
            radiation,
            random,
            random_kinds,
            bits,
            rate: 0.0,
            gap: 0.0,
            since: 0.0,
            capped: false,
            has_hit: None,
        };
        beam.gap = beam.radiation.draw_gap(&mut beam.random);
        beam.set_rate();
        beam
    }

    fn set_rate(&mut self) {
        let rate = self.radiation.per_nanosecond(self.bits.total());
        self.capped |= rate > MAX_RATE / SECOND;
        self.rate = rate.min(MAX_RATE / SECOND);
    }

    pub fn exposed_bits(&self) -> u64 {
        self.bits.total()
    }

    /// Leaves the arrivals of some nanoseconds to the shader core.
    pub fn pause(&mut self, nanoseconds: f64) {
        self.since += nanoseconds;
    }

    /// Follows an exposed object's creation, or its end.
    pub fn expose(&mut self, now: Nanos, slot: Slot, object: &Object, exists: bool) {
        if !self.radiation.targets.contains(object.kind) {
            return;
        }
        self.bits.add(slot, if exists { 1 } else { -1 } * object.bits() as i64);
        if self.radiation.follows_bits() {
            self.gap = (self.gap - (now as f64 - self.since) * self.rate).max(0.0);
            self.since = now as f64;
            self.set_rate();
        }
    }

    fn arrival(&self) -> f64 {
        self.since + self.gap / self.rate
    }

    pub fn next(&self) -> Option<Nanos> {
        (self.rate > 0.0).then(|| self.arrival().round() as Nanos)
    }

    /// Takes the next strike. A fault of bits hits nothing while nothing is exposed.
    pub fn fire(&mut self) -> Option<Hit> {
        self.since = self.arrival();
        self.gap = self.radiation.draw_gap(&mut self.random);
        let faults = &self.radiation.faults;
        let fault = faults[choose(faults.iter().map(|&(_, weight)| weight), &mut self.random_kinds)].0;
        let hit = match (fault.change(), self.bits.total()) {
            (None, _) => Some(Hit { fault, place: Place::Device, width: 1 }),
            (Some(_), 0) => None,
            (Some(change), total) => {
                let (slot, bit) = self.bits.find(self.random.random_range(0..total));
                let width = self.radiation.draw_width(&mut self.random);
                Some(Hit { fault, place: Place::Bits { slot, bit, change }, width })
            }
        };
        *self.has_hit.get_or_insert(false) |= hit.is_some();
        hit
    }

    pub fn has_only_missed(&self) -> bool {
        self.has_hit == Some(false)
    }
}

impl Radiation {
    /// Whether the rate is one per bit.
    pub(crate) fn follows_bits(&self) -> bool {
        matches!(self.rate, Rate::PerBitDay(_) | Rate::Preset(_))
    }

    /// Arrivals per nanosecond while `bits` are exposed, before any limit.
    pub(crate) fn per_nanosecond(&self, bits: u64) -> f64 {
        let per_bit = |rate: f64| rate * bits as f64 / DAY;
        self.acceleration
            * match self.rate {
                Rate::PerSecond(rate) => rate / SECOND,
                Rate::PerBitDay(rate) => per_bit(rate),
                Rate::Preset(preset) => per_bit(preset.upsets_per_bit_day),
                Rate::Period(period) => 1.0 / period as f64,
            }
    }

    /// The arrivals that are expected from one strike to the next.
    pub(crate) fn draw_gap(&self, random: &mut ChaCha8Rng) -> f64 {
        match self.rate {
            Rate::Period(_) => 1.0,
            // The platform's own logarithm may round differently elsewhere.
            Rate::PerSecond(_) | Rate::PerBitDay(_) | Rate::Preset(_) => {
                -libm::log(1.0 - random.random::<f64>())
            }
        }
    }

    pub(crate) fn draw_width(&self, random: &mut ChaCha8Rng) -> u32 {
        1 + choose(self.widths.iter().copied(), random) as u32
    }
}

/// The index of one of `weights`, with a probability in proportion to it.
fn choose(mut weights: impl ExactSizeIterator<Item = f64> + Clone, random: &mut ChaCha8Rng) -> usize {
    let (last, mut left) =
        (weights.len().saturating_sub(1), random.random::<f64>() * weights.clone().sum::<f64>());
    let chosen = weights.position(|weight| {
        left -= weight;
        left < 0.0
    });
    chosen.unwrap_or(last)
}
