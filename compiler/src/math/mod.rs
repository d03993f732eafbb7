//! What the device has no instruction for, built from what it has.

mod bits;
mod float;
mod geometry;
mod integer;
mod transcendental;

pub use float::Packing;
pub use integer::Int;

#[cfg(test)]
mod tests;
