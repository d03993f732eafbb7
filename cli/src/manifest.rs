//! `vkseu manifest`: makes the driver usable without `vkseu run`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use crate::driver::{self, Driver};
use crate::files::{as_text, own_executable, user_folder, write_atomically};
use crate::terminal::{print, print_line};

#[derive(clap::Args)]
pub struct Args {
    /// Copy the driver and all three manifests into DIR, and print the chosen one's path
    /// [default: ~/.local/share/vkseu, and ~/.local/share for those of Vulkan SC]
    #[arg(long, value_name = "DIR", num_args = 0..=1)]
    install: Option<Option<PathBuf>>,
    /// Choose the driver's manifest for Vulkan SC
    #[arg(long)]
    sc: bool,
    /// Choose the manifest by which the Vulkan SC SDK finds `vkseu pcc`
    #[arg(long, conflicts_with = "sc")]
    pcc: bool,
}

#[derive(Clone, Copy)]
enum Manifest {
    Desktop,
    SafetyCritical,
    Compiler,
}

impl Manifest {
    fn text(self, library: &Path) -> Result<String> {
        match self {
            Self::Desktop => driver::manifest_text(library, driver::API_VERSION),
            Self::SafetyCritical => driver::manifest_text(library, driver::SC_API_VERSION),
            Self::Compiler => compiler_manifest(),
        }
    }

    /// `data` is the folder below which Vulkan SC's loader and SDK search.
    fn path(self, folder: &Path, data: &Path) -> PathBuf {
        match self {
            Self::Desktop => folder.join("vkseu_icd.json"),
            Self::SafetyCritical => data.join("vulkansc/icd.d/vkseu_icd.json"),
            Self::Compiler => data.join("vulkansc/pcc.d/vkseu_pcc.json"),
        }
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    let driver = Driver::find()?;
    let chosen = match (args.sc, args.pcc) {
        (true, _) => Manifest::SafetyCritical,
        (_, true) => Manifest::Compiler,
        _ => Manifest::Desktop,
    };
    match args.install {
        None => print(&chosen.text(driver.library())?)?,
        Some(folder) => {
            let (folder, data) = match folder.map(std::path::absolute).transpose()? {
                Some(folder) => (folder.clone(), folder),
                None => data_folder().map(|data| (data.join("vkseu"), data))?,
            };
            install(&driver, &folder, &data)?;
            print_line(&chosen.path(&folder, &data).to_string_lossy())?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn compiler_manifest() -> Result<String> {
    let manifest = serde_json::json!({
        "file_format_version": "1.0.0",
        "name": "vkseu",
        "architectures": { "vkseu": {
            "pipeline_cache_compiler": as_text(&own_executable()?)?,
            "pipeline_cache_flags": "",
            "pipeline_cache_debug_flag": "--debug",
            "device_id_filter": format!("{:#x}", vkseu_offline::DEVICE_ID),
        } },
    });
    Ok(format!("{manifest:#}\n"))
}

fn data_folder() -> Result<PathBuf> {
    let data = user_folder("XDG_DATA_HOME", ".local/share");
    data.context("there is no home folder; give --install a folder")
}

/// The library is copied too, so that the manifests outlive a cleared cache or a deleted build.
fn install(driver: &Driver, folder: &Path, data: &Path) -> Result<()> {
    ensure!(
        !folder.ends_with("vulkan/icd.d"),
        "the loader searches {}, so every application would be offered vkseu as a GPU; choose another folder",
        folder.display()
    );
    let source = driver.library();
    let content = fs::read(source).with_context(|| format!("cannot read {}", source.display()))?;
    let library = folder.join(driver::LIBRARY);
    write_atomically(&library, &content)?;
    for manifest in [Manifest::Desktop, Manifest::SafetyCritical, Manifest::Compiler] {
        write_atomically(&manifest.path(folder, data), manifest.text(&library)?.as_bytes())?;
    }
    Ok(())
}
