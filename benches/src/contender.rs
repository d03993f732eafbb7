//! The drivers that are measured.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use vkseu_apps::gpu::{Driver, Gpu, Options};
use vkseu_tests::{LAVAPIPE, SWIFTSHADER, driver_manifest, scratch, write_manifest};

#[derive(Clone, Debug)]
pub struct Contender {
    pub name: String,
    pub manifest: PathBuf,
    config: Option<PathBuf>,
}

impl Contender {
    /// `vkseu`, `lavapipe`, `swiftshader`, or the path of a manifest or of a driver library.
    pub fn named(name: &str) -> Result<Self> {
        let manifest = match name {
            "vkseu" => driver_manifest().to_owned(),
            "lavapipe" => LAVAPIPE.path(),
            "swiftshader" => SWIFTSHADER.path(),
            _ => {
                let path = fs::canonicalize(name)
                    .with_context(|| format!("{name} is no known driver and no file"))?;
                if name.ends_with(".json") { path } else { write_manifest(&path) }
            }
        };
        let name = Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, manifest, config: None })
    }

    /// The same build of vkseu with the configuration `toml`.
    pub fn configured(&self, name: &str, toml: &str) -> Result<Self> {
        let config = scratch("configs").join(format!("{name}.toml"));
        fs::write(&config, toml)?;
        Ok(Self { name: name.to_owned(), manifest: self.manifest.clone(), config: Some(config) })
    }

    pub fn open(&self, validate: bool) -> Result<Gpu> {
        let driver = Driver::Manifest { path: self.manifest.clone(), config: self.config.clone() };
        Gpu::new(&Options { driver, validate, robust: false })
            .with_context(|| format!("cannot open {}", self.name))
    }
}
