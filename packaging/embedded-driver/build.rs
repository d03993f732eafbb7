//! Builds the driver with a nested cargo, in a release build that would not otherwise make it.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// All that the driver is built from.
const SOURCES: [&str; 9] = [
    "Cargo.lock",
    "Cargo.toml",
    "binding",
    "binding-sc",
    "compiler",
    "device-model",
    "icd",
    "offline",
    "seu-sim",
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    let built_beside = env::var_os("CARGO_FEATURE_BUILT_BESIDE").is_some();
    let is_linting = env::var_os("CLIPPY_ARGS").is_some();
    let wanted = env::var("PROFILE")? == "release" && !built_beside && !is_linting;
    println!("cargo::rerun-if-env-changed=CLIPPY_ARGS");
    Ok(fs::write(out.join("library"), if wanted { build_driver(&out)? } else { Vec::new() })?)
}

fn build_driver(out: &Path) -> Result<Vec<u8>, Box<dyn Error>> {
    let root = Path::new("../..");
    for source in SOURCES {
        println!("cargo::rerun-if-changed={}", root.join(source).display());
    }
    // The outer cargo holds the lock of its own folders.
    let (folder, target) = (out.join("target"), env::var("TARGET")?);
    let mut cargo = Command::new(env::var_os("CARGO").ok_or("cargo sets CARGO")?);
    cargo.current_dir(root).env("CARGO_BUILD_BUILD_DIR", &folder);
    cargo.args(["build", "--release", "--locked", "--package", "vkseu-icd", "--target", &target]);
    if !cargo.arg("--target-dir").arg(&folder).status()?.success() {
        return Err("the driver did not build".into());
    }
    Ok(fs::read(folder.join(target).join("release/libvulkan_seu.so"))?)
}
