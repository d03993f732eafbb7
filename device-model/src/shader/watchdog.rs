//! Counts the instructions of each invocation.
//!
//! Lanes are charged on the edges that `Distances` names, the same in both tiers. An invocation's
//! count is never above what it has run, and is exactly that when it ends.

use super::mask::Mask;
use super::words::Words;
use crate::simd::{LANES, Vector, vectorised};

/// The most instructions that an invocation may run, whatever the device's options say. It is
/// below 2^31, so that a 32-bit count cannot wrap before the next look at it.
const MAX_WATCHDOG: u64 = 2_000_000_000;

/// An invocation has run for too long.
pub(super) struct Expired;

/// A kernel charges whole groups of up to this many lanes.
const GROUP: usize = 4 * LANES;

#[derive(Default)]
pub(super) struct Watchdog {
    /// What each lane may still be charged on its own.
    allowance: u32,
    limit: u32,
    /// Each lane's own charges, if `highest` says that there are any.
    own: Words,
    /// The highest of them at the last check, and whether any has risen since.
    highest: Option<u32>,
    has_risen: bool,
    /// Words in `own`.
    len: usize,
}

impl Watchdog {
    /// For a wave of `lanes`, whose rows are `stride` words apart.
    pub fn start(&mut self, limit: u64, lanes: usize, stride: usize) {
        self.limit = limit.min(MAX_WATCHDOG) as u32;
        (self.allowance, self.highest, self.has_risen) = (self.limit, None, false);
        self.len = lanes.next_multiple_of(GROUP).min(stride);
    }

    /// Ends a wave of `invocations`, and gives the count of the longest and the sum of all.
    pub fn finish(&mut self, invocations: u64) -> Result<(u64, u64), Expired> {
        let common = u64::from(self.limit - self.allowance);
        let (highest, sum) = self.highest.map_or((0, 0), |_| highest_and_sum(&self.own[..self.len]));
        if highest > self.allowance {
            return Err(Expired);
        }
        Ok((common + u64::from(highest), common * invocations + sum))
    }

    /// Charges every lane of the wave.
    pub fn charge_all(&mut self, instructions: u32) -> Result<(), Expired> {
        self.allowance = self.allowance.checked_sub(instructions).ok_or(Expired)?;
        Ok(())
    }

    pub fn charge(&mut self, lanes: &Mask, chunks: usize, instructions: u32) {
        add(self.own_charges(), lanes, chunks, instructions);
    }

    /// The row of each lane's own charges, to add to.
    pub fn own_charges(&mut self) -> &mut [u32] {
        if self.highest.is_none() {
            self.own.zero(0..self.len);
            self.highest = Some(0);
        }
        self.has_risen = true;
        &mut self.own
    }

    /// The most that a lane's own charges may come to.
    pub fn allowance(&self) -> u32 {
        self.allowance
    }

    /// Looks for a lane that is over the limit. Every trip of a loop must, or a count could wrap.
    #[inline]
    pub fn check(&mut self) -> Result<(), Expired> {
        if std::mem::take(&mut self.has_risen) {
            self.highest = Some(highest_of(&self.own[..self.len]));
        }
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

vectorised! { fn highest_and_sum(counts: &[u32]) -> (u32, u64) = highest_and_sum_with; }

#[inline(always)]
fn highest_and_sum_with<V: Vector>(counts: &[u32]) -> (u32, u64) {
    // Sums of half words cannot wrap in a wave.
    let (mut highest, mut low, mut high) = (V::splat(0), V::splat(0), V::splat(0));
    for chunk in counts.chunks_exact(LANES) {
        let chunk = V::load(chunk);
        highest = highest.umax(chunk);
        (low, high) = (low.add(chunk.and(V::splat(0xffff))), high.add(chunk.ushr(V::splat(16))));
    }
    let [low, high] = [low.to_array(), high.to_array()].map(|sums| u64::from(sums.into_iter().sum::<u32>()));
    (highest.to_array().into_iter().fold(0, u32::max), low + (high << 16))
}
