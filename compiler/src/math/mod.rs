//! What the device has no instruction for, built from what it has.

mod bits;
mod double;
mod float;
mod geometry;
mod integer;
mod real;
mod transcendental;

pub use double::Double;
pub use float::Packing;
pub use integer::Int;
pub use real::{Real, Reals};

#[cfg(test)]
mod tests;
