//! What campaigns and sweeps store, and what reports and replays read. Users keep these files, so
//! later versions must still open them.

pub mod folder;
pub mod json;
mod manifest;
mod record;
mod runs;
mod settings;
mod shard;

pub use json::FORMAT;
pub use manifest::{Manifest, Reference, SweepManifest};
pub use record::{Outcome, Record, Verdict};
pub use runs::{RunsFile, read_runs};
pub use settings::{Comparison, MAX_RUNS, Settings};
pub use shard::Shard;
