//! `vkseu manifest`: makes the driver usable without `vkseu run`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::driver::{self, Driver};

#[derive(clap::Args)]
pub struct Args {
    /// Copy the driver and a manifest into DIR, and print the manifest's path
    /// [default: ~/.local/share/vkseu]
    #[arg(long, value_name = "DIR", num_args = 0..=1)]
    install: Option<Option<PathBuf>>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let driver = Driver::find()?;
    match args.install {
        None => print!("{}", driver::manifest_text(driver.library())?),
        Some(folder) => println!("{}", install(&driver, folder.map_or_else(default_folder, Ok)?)?.display()),
    }
    Ok(ExitCode::SUCCESS)
}

fn default_folder() -> Result<PathBuf> {
    let chosen = env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let data = chosen.or_else(|| Some(env::home_dir()?.join(".local/share")));
    Ok(data.context("there is no home folder; give --install a folder")?.join("vkseu"))
}

/// The library is copied too, so that the manifest outlives a cleared cache or a deleted build.
fn install(driver: &Driver, folder: PathBuf) -> Result<PathBuf> {
    let folder = std::path::absolute(folder)?;
    ensure!(
        !folder.ends_with("vulkan/icd.d"),
        "the loader searches {}, so every application would be offered vkseu as a GPU; choose another folder",
        folder.display()
    );
    let source = driver.library();
    let content = fs::read(source).with_context(|| format!("cannot read {}", source.display()))?;
    let (library, manifest) = (folder.join(driver::LIBRARY), folder.join("vkseu_icd.json"));
    driver::write_atomically(&library, &content)?;
    driver::write_atomically(&manifest, driver::manifest_text(&library)?.as_bytes())?;
    Ok(manifest)
}
