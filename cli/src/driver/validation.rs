//! Keeps the Khronos validation layer from wrapping handles, since it would not unwrap those in a
//! refresh list.

use std::env;
use std::process::Command;
use std::sync::LazyLock;

use anyhow::Result;
use vkseu_apps::gpu::validation_layer_version;

use super::extend_list;

/// Layers from this version on have a variable for each setting.
const SEPARATE_SETTINGS: [u32; 3] = [1, 3, 280];
/// The older lists of settings. A current layer that finds one ignores the separate variables.
const DEPRECATED: [&str; 2] = ["VK_LAYER_DISABLES", "VK_LAYER_ENABLES"];

pub fn disable_handle_wrapping(command: &mut Command) -> Result<()> {
    static IS_OLD: LazyLock<bool> =
        LazyLock::new(|| validation_layer_version().is_some_and(|version| version < SEPARATE_SETTINGS));
    command.env("VK_LAYER_UNIQUE_HANDLES", "0");
    if DEPRECATED.iter().any(|name| env::var_os(name).is_some_and(|list| !list.is_empty())) || *IS_OLD {
        extend_list(command, DEPRECATED[0], "VK_VALIDATION_FEATURE_DISABLE_UNIQUE_HANDLES_EXT")?;
    }
    Ok(())
}
