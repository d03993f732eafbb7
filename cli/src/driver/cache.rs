//! The user's cache of files that the command must put on disk for the loader.

use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

/// The path of a file called `name` that holds `content`. Each content has its own folder, so
/// versions and parallel commands never disturb each other.
pub fn store(name: &str, content: &[u8]) -> Result<PathBuf> {
    let store_in = |cache: PathBuf| -> Result<PathBuf> {
        let path = cache.join(format!("{:032x}", xxhash_rust::xxh3::xxh3_128(content))).join(name);
        if !fs::read(&path).is_ok_and(|stored| stored == content) {
            write_atomically(&path, content)?;
        }
        Ok(path)
    };
    // Cluster nodes and containers often have no home folder that can be written.
    user_cache().and_then(|cache| store_in(cache).ok()).map_or_else(|| store_in(temporary_cache()?), Ok)
}

/// Replaces the file at `path` in one step, making its folder if need be.
pub fn write_atomically(path: &Path, content: &[u8]) -> Result<()> {
    let write = || -> Result<()> {
        let folder = path.parent().context("it has no folder")?;
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(content)?;
        file.as_file().set_permissions(fs::Permissions::from_mode(0o644))?;
        file.persist(path)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

fn user_cache() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(chosen.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("vkseu"))
}

/// A folder that only this user can write, since code is loaded from it.
fn temporary_cache() -> Result<PathBuf> {
    // SAFETY: `geteuid` has no preconditions.
    let user = unsafe { libc::geteuid() };
    let path = std::path::absolute(env::temp_dir())?.join(format!("vkseu-cache-{user}"));
    let made = fs::DirBuilder::new().recursive(true).mode(0o700).create(&path);
    let folder = made.and_then(|()| path.symlink_metadata());
    let folder = folder.with_context(|| format!("cannot make {}", path.display()))?;
    ensure!(
        folder.is_dir() && folder.uid() == user && folder.mode() & 0o022 == 0,
        "{} is not private; set XDG_CACHE_HOME to a folder of your own",
        path.display()
    );
    Ok(path)
}
