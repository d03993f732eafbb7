//! The user's cache of files that the command must put on disk for the loader.

use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::files::{user_folder, write_atomically};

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
    let cache = user_folder("XDG_CACHE_HOME", ".cache");
    cache
        .and_then(|cache| store_in(cache.join("vkseu")).ok())
        .map_or_else(|| store_in(temporary_cache()?), Ok)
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
