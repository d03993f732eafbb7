//! The shader core.
//!
//! A [`ShaderCache`] fetches a program from a pipeline's record. A [`Binder`] resolves its
//! descriptors and runs its preamble, which gives an [`Environment`] for one command. Each thread
//! then runs invocations in a [`Wave`], which hands each stretch of code to the `interpreter`, or
//! through the `launcher` to a kernel that `native` has made.

mod cache;
mod environment;
mod executable;
mod facts;
mod hook;
mod interpreter;
mod launcher;
mod liveness;
mod mask;
mod native;
mod place;
mod preamble;
mod resources;
mod schedule;
mod storage;
#[cfg(test)]
mod tests;
mod value;
mod watchdog;
mod wave;
mod words;

pub use cache::{Shader, ShaderCache};
pub use environment::{Binder, Environment};
pub(crate) use facts::Shape;
pub use facts::WAVE_LANES;
pub use hook::{CoreWord, Hook, SharedHook, Step};
pub use liveness::Liveness;
pub use value::Value;
pub use wave::Wave;

const UNIT: crate::Unit = crate::Unit::ShaderCore;
