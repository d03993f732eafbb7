//! Radiation on the shader core: arrivals in the device time that instructions take.
//!
//! The gap to the next arrival shrinks as waves run. Only a wave that the arrival may fall in is stepped.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use vkseu_device::isa::Program;
use vkseu_device::memory::Address;
use vkseu_device::shader::{Shader, Step};
use vkseu_device::time::FEMTOSECONDS;

use super::Store;
use super::occupancy::{CoreModel, words};
use super::upset::WordHit;
use crate::config::{MAX_RATE, Radiation};

/// A wave with loops is stepped if the arrival is within this many times the longest mean so far.
const LOOP_MARGIN: f64 = 4.0;
/// Sets the random streams apart from those of the radiation on records and memory.
const FIRST_STREAM: u64 = 2 << 32;

pub(super) struct CoreBeam {
    radiation: Radiation,
    model: CoreModel,
    random: ChaCha8Rng,
    /// The next strike falls when this many more arrivals are expected. It is negative if a wave that
    /// was not stepped has run past the strike, which then lands in the next wave.
    gap: f64,
    /// The longest mean time per invocation in any wave of a pipeline's stage, in femtoseconds.
    longest: FxHashMap<(Address, &'static str), f64>,
    /// The bits of records and memory that the same radiation strikes.
    pub other_bits: u64,
    /// The nanoseconds of a rate per second that the core has taken from those bits.
    pub time_taken: f64,
    /// Whether the rate has been cut to [`MAX_RATE`].
    pub is_capped: bool,
    wave: WaveExposure,
}

#[derive(Default)]
struct WaveExposure {
    key: (Address, &'static str),
    invocations: u64,
    /// The occupied bits that are targets, by [`Store`].
    bits: [u64; 2],
    /// Arrivals per femtosecond.
    rate: f64,
    is_stepped: bool,
}

impl CoreBeam {
    pub fn new(radiation: Radiation, model: CoreModel, seed: u64, device: u32) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(FIRST_STREAM + u64::from(device));
        let (gap, longest, wave) = (radiation.draw_gap(&mut random), Default::default(), Default::default());
        Self {
            radiation,
            model,
            random,
            gap,
            longest,
            other_bits: 0,
            time_taken: 0.0,
            is_capped: false,
            wave,
        }
    }

    /// The share of all exposed targets that the current wave's shader has.
    fn share(&self) -> f64 {
        let bits: u64 = self.wave.bits.iter().sum();
        bits as f64 / (bits + self.other_bits).max(1) as f64
    }

    /// Decides whether a strike may fall within the wave.
    pub fn begin_wave(&mut self, pipeline: Address, shader: &Shader, invocations: u64) {
        let (program, targets) = (shader.program(), self.radiation.targets);
        let key = (pipeline, program.stage.name());
        let bits =
            Store::ALL.map(|it| if targets.contains_store(it) { self.model.bits(program, it) } else { 0 });
        self.wave = WaveExposure { key, invocations, bits, rate: 0.0, is_stepped: false };
        let rate = match self.radiation.follows_bits() {
            true => self.radiation.per_nanosecond(bits.iter().sum()),
            false => self.radiation.per_nanosecond(0) * self.share(),
        };
        self.is_capped |= rate > MAX_RATE / 1e9;
        self.wave.rate = rate.min(MAX_RATE / 1e9) / FEMTOSECONDS as f64;
        let bound = match shader.has_loops() {
            true => self.longest.get(&key).map_or(f64::INFINITY, |longest| LOOP_MARGIN * longest),
            false => self.model.time(program.code.len() as u64, program.code.len() as u64),
        };
        self.wave.is_stepped = self.wave.rate > 0.0 && self.gap < bound * invocations as f64 * self.wave.rate;
    }

    pub fn is_stepping(&self) -> bool {
        self.wave.is_stepped
    }

    /// Lets the time of `step` pass.
    pub fn advance(&mut self, step: &Step<'_>) {
        self.gap -= step.running() as f64 * self.model.cost(step.instruction) as f64 * self.wave.rate;
    }

    /// Takes a strike that is due, with its invocation in the wave.
    pub fn fire(&mut self, program: &Program, step: &Step<'_>) -> Option<(u64, WordHit)> {
        if self.gap >= 0.0 {
            return None;
        }
        let (random, [registers, shared]) = (&mut self.random, self.wave.bits);
        self.gap += self.radiation.draw_gap(random);
        let invocation = step.nth_running(random.random_range(0..step.running()));
        let store = Store::ALL[usize::from(random.random_range(0..registers + shared) >= registers)];
        let word = store.word(random.random_range(0..words(program, store)));
        let bit = random.random_range(0..self.model.word_bits);
        Some((invocation, WordHit { word, bit, width: self.radiation.draw_width(random) }))
    }

    /// Drops the strikes that are due, and any others in this wave.
    pub fn give_up_wave(&mut self) {
        (self.gap, self.wave.rate, self.wave.is_stepped) =
            (self.radiation.draw_gap(&mut self.random), 0.0, false);
    }

    pub fn end_wave(&mut self, instructions: u64, image_instructions: u64) {
        let time = self.model.time(instructions, image_instructions);
        if !self.wave.is_stepped {
            self.gap -= time * self.wave.rate;
        }
        if !self.radiation.follows_bits() {
            self.time_taken += time * self.share() / FEMTOSECONDS as f64;
        }
        let longest = self.longest.entry(self.wave.key).or_default();
        *longest = longest.max(time / self.wave.invocations.max(1) as f64);
    }
}
