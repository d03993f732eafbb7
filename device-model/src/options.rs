//! What the user can choose of a device.

use crate::Kinds;
use crate::time::{DEFAULT_FRAME_PERIOD, Nanos};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// The kinds whose live records lie in the unsafe region.
    pub exposed: Kinds,
    pub frame_period: Nanos,
    /// `None` for all cores.
    pub threads: Option<usize>,
    /// Instructions that one invocation may run.
    pub watchdog: u64,
    /// Invocations, vertices or texels that one command may process.
    pub work_limit: u64,
    /// Whether shaders may run as native code, where the processor allows.
    pub native: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            exposed: Kinds::RECORDS,
            frame_period: DEFAULT_FRAME_PERIOD,
            threads: None,
            watchdog: 1 << 28,
            work_limit: 1 << 36,
            native: true,
        }
    }
}
