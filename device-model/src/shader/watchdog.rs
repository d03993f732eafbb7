//! Counts the instructions of each invocation.
//!
//! An invocation is charged for the whole program once, and for a loop's whole span each time it
//! goes round. That is never less than it ran, depends on no other invocation, and costs nothing
//! outside loops.

use super::mask::Mask;
use super::words::Words;
use crate::simd::{LANES, Vector, vectorised};

/// The most instructions that an invocation may run, whatever the device's options say. It is
/// below 2^31, so that a 32-bit count cannot wrap before the next look at it.
const MAX_WATCHDOG: u64 = 2_000_000_000;

/// An invocation has run for too long.
pub(super) struct Expired;

#[derive(Default)]
pub(super) struct Watchdog {
    /// What each lane may still be charged on its own.
    allowance: u32,
    limit: u32,
    /// Each lane's own charges, if `highest` says that there are any.
    own: Words,
    highest: Option<u32>,
    /// Words in `own`.
    stride: usize,
}

impl Watchdog {
    pub fn start(&mut self, limit: u64, stride: usize) {
        self.limit = limit.min(MAX_WATCHDOG) as u32;
        (self.allowance, self.highest, self.stride) = (self.limit, None, stride);
    }

    /// The count of the longest invocation.
    pub fn longest(&self) -> u64 {
        (self.limit - self.allowance + self.highest.unwrap_or(0)).into()
    }

    /// Charges every lane of the wave.
    pub fn charge_all(&mut self, instructions: u32) -> Result<(), Expired> {
        self.allowance = self.allowance.checked_sub(instructions).ok_or(Expired)?;
        self.check()
    }

    pub fn charge(&mut self, lanes: &Mask, chunks: usize, instructions: u32) -> Result<(), Expired> {
        add(self.own_charges(), lanes, chunks, instructions);
        self.review()
    }

    /// The row of each lane's own charges.
    pub fn own_charges(&mut self) -> &mut [u32] {
        if self.highest.is_none() {
            self.own.zero(0..self.stride);
            self.highest = Some(0);
        }
        &mut self.own
    }

    /// The most that a lane's own charges may come to.
    pub fn allowance(&self) -> u32 {
        self.allowance
    }

    /// Takes note of what a kernel has added to the lanes' own charges.
    pub fn review(&mut self) -> Result<(), Expired> {
        self.highest = Some(highest_of(&self.own[..self.stride]));
        self.check()
    }

    fn check(&self) -> Result<(), Expired> {
        if self.highest > Some(self.allowance) { Err(Expired) } else { Ok(()) }
    }
}

vectorised! { fn add(counts: &mut [u32], lanes: &Mask, chunks: usize, amount: u32) = add_with; }

#[inline(always)]
fn add_with<V: Vector>(counts: &mut [u32], lanes: &Mask, chunks: usize, amount: u32) {
    for (first, bits) in lanes.occupied(chunks) {
        V::load(&counts[first..]).add(V::from_mask(bits).and(V::splat(amount))).store(&mut counts[first..]);
    }
}

vectorised! { fn highest_of(counts: &[u32]) -> u32 = highest_with; }

#[inline(always)]
fn highest_with<V: Vector>(counts: &[u32]) -> u32 {
    let mut highest = V::splat(0);
    for chunk in counts.chunks_exact(LANES) {
        highest = highest.umax(V::load(chunk));
    }
    highest.to_array().into_iter().fold(0, u32::max)
}
