//! `cargo install` copies a program and nothing else, so the command then carries the driver.

#![forbid(unsafe_code)]

/// The driver library, or nothing in a build that leaves it beside the command.
pub static LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/library"));
