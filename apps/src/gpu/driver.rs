//! Choosing a driver and loading it, with or without the system's loader.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::{env, fs};

use anyhow::{Context, Result};
use ash::vk;
use libloading::Library;

use super::lock;

const MANIFEST_VARIABLES: [&str; 2] = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"];
/// Reads as an empty configuration, and as a list of no drivers.
const NOTHING: &str = "/dev/null";
/// The version of the interface between loader and driver that direct loading follows.
const LOADER_INTERFACE: u32 = 5;

/// Which driver to use. A `config` is vkseu's configuration file.
#[derive(Clone, Debug, Default)]
pub enum Driver {
    /// Whichever the environment selects, as for any application.
    #[default]
    Environment,
    /// The one that a manifest names, through the system's loader if there is one.
    Manifest { path: PathBuf, config: Option<PathBuf> },
    /// A library loaded directly: no loader and no layers.
    Library { path: PathBuf, config: Option<PathBuf> },
}

/// A loaded driver or loader.
pub(super) struct Loaded {
    pub entry: ash::Entry,
    _library: Option<Library>,
}

impl Driver {
    /// The environment selects this driver and its configuration for as long as the guard lives.
    pub(super) fn load(&self, is_sc: bool) -> Result<(Loaded, MutexGuard<'static, ()>)> {
        static ENVIRONMENT: Mutex<()> = Mutex::new(());
        let guard = lock(&ENVIRONMENT);
        let loaded = match self {
            Self::Environment => through_loader(is_sc)?,
            Self::Manifest { path, config } => {
                select(path, config.as_deref());
                through_loader(is_sc)?
            }
            Self::Library { path, config } => {
                select(Path::new(NOTHING), config.as_deref());
                directly(path)?
            }
        };
        Ok((loaded, guard))
    }
}

fn select(manifest: &Path, config: Option<&Path>) {
    let others =
        [("VKSEU_CONFIG", config.unwrap_or(Path::new(NOTHING))), ("NODEVICE_SELECT", Path::new("1"))];
    for (name, value) in MANIFEST_VARIABLES.map(|name| (name, manifest)).into_iter().chain(others) {
        // SAFETY: Rust code locks the environment. C code reads it only in Vulkan calls, which all
        // follow the first selection; later ones only replace values, and glibc frees none of those.
        unsafe { env::set_var(name, value) };
    }
}

fn through_loader(is_sc: bool) -> Result<Loaded> {
    // SAFETY: the system's loader is trusted to initialise itself soundly.
    match unsafe { if is_sc { ash::Entry::load_from(ash_vulkan_sc::LOADER) } else { ash::Entry::load() } } {
        Ok(entry) => Ok(Loaded { entry, _library: None }),
        Err(error) => {
            let manifest = MANIFEST_VARIABLES.into_iter().find_map(env::var_os);
            let loader = if is_sc { "Vulkan SC loader" } else { "Vulkan loader (package libvulkan1)" };
            let manifest =
                manifest.with_context(|| format!("no {loader}, and no VK_DRIVER_FILES: {error}"))?;
            directly(&library_of(Path::new(&manifest))?)
        }
    }
}

fn library_of(manifest: &Path) -> Result<PathBuf> {
    let read = || -> Result<PathBuf> {
        let json: serde_json::Value = serde_json::from_slice(&fs::read(manifest)?)?;
        let library = json["ICD"]["library_path"].as_str().context("it has no library_path")?;
        Ok(if library.contains('/') { manifest.with_file_name("").join(library) } else { library.into() })
    };
    read().with_context(|| format!("cannot use the manifest {}", manifest.display()))
}

fn directly(path: &Path) -> Result<Loaded> {
    type Negotiate = unsafe extern "system" fn(*mut u32) -> vk::Result;
    // SAFETY: the user chose this library as a Vulkan driver, and the loader's interface gives the
    // two symbols these signatures. The library stays loaded beside the entry.
    unsafe {
        let library = Library::new(path).with_context(|| format!("cannot load {}", path.display()))?;
        let mut version = LOADER_INTERFACE;
        library.get::<Negotiate>(b"vk_icdNegotiateLoaderICDInterfaceVersion\0")?(&mut version).result()?;
        let get_instance_proc_addr = *library.get(b"vk_icdGetInstanceProcAddr\0")?;
        let entry = ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr });
        Ok(Loaded { entry, _library: Some(library) })
    }
}
