//! The GPU that vkseu simulates: heaps, records, an instruction set, and the units that run them.
//!
//! It knows no Vulkan handles, no randomness and no files. Execution reads every object's record
//! from the simulated heap, and any bit pattern there ends in a result or a [`Fault`].

mod atomic;
pub mod bindings;
pub mod bus;
pub mod capture;
pub mod command;
pub mod compute;
pub mod condition;
pub mod context;
pub mod counter;
pub mod descriptor;
mod device;
mod fault;
pub mod format;
pub mod image;
pub mod isa;
mod kind;
pub mod memory;
pub mod observer;
mod options;
mod processor;
pub mod query;
pub mod queue;
pub mod raster;
pub mod record;
pub mod refresh;
pub mod scanout;
pub mod shader;
pub mod simd;
pub mod source;
pub mod statistics;
pub mod texture;
pub mod time;
pub mod transfer;
pub mod workers;

pub use device::Device;
pub use fault::{Fault, Reason, Unit};
pub use kind::{Kind, Kinds};
pub use options::Options;

/// Settings for a property test that is the same on every run.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
