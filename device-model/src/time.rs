//! Device time, in nanoseconds. It follows the commands' parameters and never the wall clock or a
//! record, so a struck run keeps the time line of the fault-free one.

/// A span of device time, or a moment counted from the device's creation.
pub type Nanos = u64;

/// Sixty frames a second.
pub const DEFAULT_FRAME_PERIOD: Nanos = 16_666_667;

/// Every command that reaches memory costs this, and then its work.
pub const COMMAND: Nanos = 1_000;
pub const WORKGROUP: Nanos = 50;
pub const VERTEX: Nanos = 2;
/// An indirect draw or dispatch, whose size is not a parameter.
pub const INDIRECT: Nanos = 10_000;
/// Each copy that a refresh makes.
pub const COPY: Nanos = 10;

/// Moving bytes, at 16 GB/s.
pub const fn bytes(count: u64) -> Nanos {
    count / 16
}

/// Copying texels, or starting or ending a render area.
pub const fn texels(count: u64) -> Nanos {
    count / 4
}
