//! Captures: what one run of an application gave its devices, recorded so that it can be struck
//! many times with no application.
//!
//! Each row uses only those below it:
//!
//! | modules | job |
//! | --- | --- |
//! | `lockstep`, `plain` | Struck runs: many at once with shortcuts, or one with none |
//! | `trial` | What a struck run shows, in either |
//! | `playback`, `recorder` | One device's entries, played or written |
//! | `machine` | A device that plays calls, with its observer |
//! | `readback`, `host_memory`, `delta` | What the host can read and has written; how two memories differ |
//! | `effects`, `resources` | What the device's events say of its bytes |
//! | `file`, `entry` | The format |

mod delta;
mod effects;
mod entry;
mod file;
mod host_memory;
mod lockstep;
mod machine;
mod plain;
mod playback;
mod readback;
mod recorder;
mod resources;
mod trial;

pub use file::{Capture, Description, Error, FORMAT, Progress, create, progress};
pub use lockstep::Limits;
pub use playback::{Playback, Played};
pub use recorder::Attachments;
pub(crate) use recorder::record;
pub use trial::{Ending, Judge, WrongReadback};

/// A set of device addresses.
type Ranges = rangemap::RangeSet<u64>;

fn addresses(run: vkseu_device::memory::Run) -> std::ops::Range<u64> {
    run.start.0.into()..run.end()
}

/// The inverse of [`addresses`].
fn run_of(range: &std::ops::Range<u64>) -> vkseu_device::memory::Run {
    let start = vkseu_device::memory::Address(range.start as u32);
    vkseu_device::memory::Run::new(start, (range.end - range.start) as u32)
}

/// Adds a range that may be empty.
fn insert(ranges: &mut Ranges, range: std::ops::Range<u64>) {
    if !range.is_empty() {
        ranges.insert(range);
    }
}

/// Removes a range that may be empty.
fn remove(ranges: &mut Ranges, range: std::ops::Range<u64>) {
    if !range.is_empty() {
        ranges.remove(range);
    }
}
