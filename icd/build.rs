//! Keeps the library in memory once it is loaded.
//!
//! The loader unloads and reloads drivers freely, but Rust never frees what statics hold, such as
//! the table of parked threads, so each real unload would leak a little.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
}
