//! Small jobs on files and paths that several commands share.

use std::env;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;
use vkseu_sim::picture::{self, Frame};
use xxhash_rust::xxh3::Xxh3Default;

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

pub fn hash_file(path: &Path) -> Result<u64> {
    let hash = || -> io::Result<u64> {
        let (mut file, mut hash) =
            (BufReader::with_capacity(64 << 10, File::open(path)?), Xxh3Default::new());
        while let bytes @ [_, ..] = file.fill_buf()? {
            hash.update(bytes);
            let len = bytes.len();
            file.consume(len);
        }
        Ok(hash.digest())
    };
    hash().with_context(|| format!("cannot read {}", path.display()))
}

/// The picture in a file, if it is a PNG.
pub fn load_picture(path: &Path) -> Option<Frame> {
    path.extension().filter(|extension| extension.eq_ignore_ascii_case("png"))?;
    picture::decode(&std::fs::read(path).ok()?)
}

/// A temporary folder, by a path that holds in any working directory.
pub fn scratch() -> Result<TempDir> {
    tempfile::tempdir_in(std::path::absolute(env::temp_dir())?).context("cannot make a temporary folder")
}

/// The folder that an XDG `variable` names, or else `usual` in the home folder.
pub fn user_folder(variable: &str, usual: &str) -> Option<PathBuf> {
    let chosen = env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    chosen.or_else(|| Some(env::home_dir()?.join(usual)))
}

pub fn own_executable() -> Result<PathBuf> {
    env::current_exe().context("cannot tell where vkseu itself is")
}

/// A path as JSON can hold it.
pub fn as_text(path: &Path) -> Result<&str> {
    path.to_str().with_context(|| format!("{} is not valid Unicode", path.display()))
}
