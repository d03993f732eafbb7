//! Finds the driver library, and starts applications on it.

mod cache;
mod validation;

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};
use vkseu_sim::config::VARIABLE;

use crate::files::{as_text, own_executable};

pub const LIBRARY: &str = "libvulkan_seu.so";
/// Names the library to use in place of the one that came with the command.
const OVERRIDE: &str = "VKSEU_DRIVER";
const PRETEND_CONFORMANT: &str = "VKSEU_PRETEND_CONFORMANT";
/// Where builds and packages put the library, from the folder of the executable.
const PLACES: [&str; 3] = [".", "../lib/vkseu", "../lib"];
pub const API_VERSION: &str = "1.3.281";
/// A manifest names no variant.
pub const SC_API_VERSION: &str = "1.0.16";

/// The driver library, and a manifest that points at it.
#[derive(Clone, Debug)]
pub struct Driver {
    library: PathBuf,
    manifest: PathBuf,
}

impl Driver {
    pub fn find() -> Result<Self> {
        let library = find_library()?;
        // The loader of Vulkan SC reads the same variables and takes this manifest too, whereas the
        // desktop one would treat a driver of version 1.0 as such.
        let manifest = cache::store("vkseu_icd.json", manifest_text(&library, API_VERSION)?.as_bytes())?;
        Ok(Self { library, manifest })
    }

    pub fn library(&self) -> &Path {
        &self.library
    }

    /// A command that starts `app`, a program and its arguments, on this driver alone. With no
    /// `config` there are no upsets, whatever the environment says.
    pub fn command(&self, app: &[OsString], config: Option<&Path>) -> Result<Command> {
        let (program, arguments) = app.split_first().context("no application was given")?;
        let mut command = Command::new(program);
        command.args(arguments);
        command.env("VK_DRIVER_FILES", &self.manifest).env("VK_ICD_FILENAMES", &self.manifest);
        for variable in ["VK_ADD_DRIVER_FILES", "VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"] {
            command.env_remove(variable);
        }
        // Mesa's device-selection layer has one device to choose from, and slows every start.
        command.env("NODEVICE_SELECT", "1");
        // wgpu hides a driver that claims no conformance, and would then find none.
        if env::var_os(PRETEND_CONFORMANT).is_none() {
            command.env(PRETEND_CONFORMANT, "1");
        }
        validation::disable_handle_wrapping(&mut command)?;
        match config {
            // The application may change its working directory.
            Some(config) => command.env(VARIABLE, std::path::absolute(config)?),
            None => command.env_remove(VARIABLE),
        };
        Ok(command)
    }
}

/// Gives a command the list in `variable` with one more entry.
pub fn extend_list(command: &mut Command, variable: &str, entry: &str) -> Result<()> {
    let given = env::var_os(variable).unwrap_or_default();
    let entries = env::split_paths(&given).filter(|entry| !entry.as_os_str().is_empty());
    command.env(variable, env::join_paths(entries.chain([entry.into()]))?);
    Ok(())
}

/// The loader's manifest for the driver at `library`.
pub fn manifest_text(library: &Path, api_version: &str) -> Result<String> {
    let manifest = serde_json::json!({
        "file_format_version": "1.0.0",
        "ICD": { "library_path": as_text(library)?, "api_version": api_version },
    });
    Ok(format!("{manifest:#}\n"))
}

/// A library that is named, or that lies with the executable, comes before the embedded one.
pub fn find_library() -> Result<PathBuf> {
    if let Some(path) = env::var_os(OVERRIDE).map(PathBuf::from) {
        return path.canonicalize().with_context(|| format!("{OVERRIDE} names {}", path.display()));
    }
    let executable = own_executable()?;
    let mut beside = PLACES.iter().map(|place| executable.with_file_name(place).join(LIBRARY));
    if let Some(library) = beside.find_map(|path| path.canonicalize().ok()) {
        return Ok(library);
    }
    if !vkseu_embedded_driver::LIBRARY.is_empty() {
        return cache::store(LIBRARY, vkseu_embedded_driver::LIBRARY);
    }
    bail!(
        "{LIBRARY} is not beside {}: build it with `cargo build`, or name it in {OVERRIDE}",
        executable.display()
    )
}
