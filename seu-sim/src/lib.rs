//! The radiation that strikes vkseu's device, and the record of what it did.

#![forbid(unsafe_code)]

mod bindings;
pub mod capture;
mod causes;
pub mod config;
pub mod ecc;
mod exposure;
pub mod fault;
mod frame_count;
mod history;
mod injector;
pub mod ledger;
pub mod load;
pub mod log;
pub mod names;
mod objects;
mod ordering;
pub mod outputs;
pub mod picture;
pub mod shader_core;
pub mod shaders;
mod simulation;
pub mod space;
mod spoiler;
pub mod statistics;
pub mod trace;
mod upsets;
mod watch;

pub use config::{Config, ConfigError};
pub use simulation::{Simulation, finish, report_bug};
pub use vkseu_device::Kind;
pub use vkseu_device::time::{Nanos, Timing};

/// Settings for a property test that is the same on every run.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
