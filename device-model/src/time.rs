//! Device time, in nanoseconds. It follows what the device does, and never the wall clock.

mod costs;

pub use costs::{Costs, FEMTOSECONDS, Item, Usage};

/// A span of device time, or a moment counted from the device's creation.
pub type Nanos = u64;

/// Sixty frames per second.
pub const DEFAULT_FRAME_PERIOD: Nanos = 16_666_667;

/// What device time follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// The commands' parameters alone, at [`Costs::FIXED`]. Every frame is padded, and without a
    /// swapchain every submit is a frame.
    Fixed,
    /// The work that the commands turn out to do.
    Work,
}

impl Timing {
    pub const ALL: [Self; 2] = [Self::Work, Self::Fixed];

    /// As in configurations.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Fixed => "fixed",
            Self::Work => "work",
        }
    }
}

/// Under fixed timing, every command that reaches memory costs this, and then its work.
pub const COMMAND: Nanos = 1_000;
pub const WORKGROUP: Nanos = 50;
pub const VERTEX: Nanos = 2;
/// An indirect draw or dispatch, whose size is not a parameter.
pub const INDIRECT: Nanos = 10_000;
/// Each copy that a refresh makes.
pub const COPY: Nanos = 10;

/// Moving bytes under fixed timing, at 16 GB/s.
pub const fn bytes(count: u64) -> Nanos {
    count / 16
}

/// Copying texels, or starting or ending a render area, under fixed timing.
pub const fn texels(count: u64) -> Nanos {
    count / 4
}
