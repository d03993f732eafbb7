//! The shader core.
//!
//! A [`ShaderCache`] fetches a program from a pipeline's record. A [`Binder`] resolves its
//! descriptors and runs its preamble, which gives an [`Environment`] for one command. Each thread
//! then runs invocations in a [`Wave`].

mod cache;
mod environment;
mod executable;
mod flow;
mod interpreter;
mod mask;
mod native;
mod place;
mod preamble;
mod resources;
mod schedule;
mod storage;
#[cfg(test)]
mod tests;
mod watchdog;
mod wave;

pub use cache::{Shader, ShaderCache};
pub use environment::{Binder, Environment};
pub(crate) use executable::Shape;
pub use watchdog::MAX_WATCHDOG;
pub use wave::{Value, Wave};

/// The most lanes in a wave of vertices or fragments.
pub const WAVE_LANES: usize = 256;

const UNIT: crate::Unit = crate::Unit::ShaderCore;
