//! What the user can choose of a device.

use crate::Kinds;
use crate::time::{Costs, DEFAULT_FRAME_PERIOD, Nanos, Timing};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// The kinds whose live records lie in the unsafe region.
    pub exposed: Kinds,
    /// `None` if the user has not chosen. The device then keeps fixed timing.
    pub timing: Option<Timing>,
    /// The table of work timing.
    pub costs: Costs,
    pub frame_period: Nanos,
    /// Whether the user has given a frame period or a load. Only then does work timing pad a frame
    /// that ends at a wait of the host.
    pub paced: bool,
    /// Whether draws keep the attachments that their subpass began with. A trace of fixed timing
    /// lists no later read of those records, so pruning by that trace needs this.
    pub latch_attachments: bool,
    /// `None` for all cores.
    pub threads: Option<usize>,
    /// Instructions that one invocation may run.
    pub watchdog: u64,
    /// Invocations, vertices or texels that one command may process.
    pub work_limit: u64,
    /// Whether shaders may run as native code, where the processor allows.
    pub native: bool,
}

impl Options {
    /// Whether device time follows the work that commands turn out to do.
    pub fn follows_work(&self) -> bool {
        self.timing == Some(Timing::Work)
    }

    /// The table that the device charges by.
    pub fn costs_in_force(&self) -> &Costs {
        if self.follows_work() { &self.costs } else { &Costs::FIXED }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            exposed: Kinds::RECORDS,
            timing: None,
            costs: Costs::EMBEDDED,
            frame_period: DEFAULT_FRAME_PERIOD,
            paced: false,
            latch_attachments: false,
            threads: None,
            watchdog: 1 << 28,
            work_limit: 1 << 36,
            native: true,
        }
    }
}
