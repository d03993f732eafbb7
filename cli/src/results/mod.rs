//! What campaigns and sweeps store, and what reports and replays read. Users keep these files, so
//! later versions must still open them.

mod class;
mod controls;
mod error_map;
mod evidence;
pub mod folder;
pub mod json;
mod judging;
mod manifest;
mod record;
mod runs;
mod sampling;
mod settings;
pub mod shaders;
mod shard;
mod sweep;
mod tolerance;

pub use class::{Class, Severity, Signal};
pub use controls::SelfCheck;
pub use error_map::ErrorMap;
pub use evidence::{Compared, Evidence};
pub use json::FORMAT;
pub use judging::Judging;
pub use manifest::{BusyShare, Manifest, Reference};
pub use record::{Outcome, Record, Verdict};
pub use runs::{RunsFile, read_runs};
pub use sampling::{Method, Sampling};
pub use settings::{Comparison, MAX_RUNS, Mode, Settings};
pub use shard::Shard;
pub use sweep::SweepManifest;
pub use tolerance::{Region, Tolerance};
