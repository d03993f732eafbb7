//! Small jobs on files and paths that several commands share.

use std::env;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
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

/// The executable that a command's first word names.
pub fn find_program(name: &str) -> Result<PathBuf> {
    if name.contains('/') {
        ensure!(Path::new(name).is_file(), "cannot start {name}: there is no such file");
        return Ok(name.into());
    }
    let path = env::var_os("PATH").unwrap_or_default();
    let found = env::split_paths(&path).map(|folder| folder.join(name)).find(|path| path.is_file());
    found.with_context(|| format!("cannot start {name}: it is not on PATH"))
}

/// A hash of a command's executable and of the files that its arguments name, such as a script or
/// a scene. A large file counts by its length alone.
pub fn hash_command(command: &[String]) -> Result<String> {
    const LARGE: u64 = 64 << 20;
    let (program, arguments) = command.split_first().context("no application was given")?;
    let mut hash = Xxh3Default::new();
    hash.update(&hash_file(&find_program(program)?)?.to_le_bytes());
    for path in arguments.iter().map(Path::new) {
        if let Some(file) = path.metadata().ok().filter(fs::Metadata::is_file) {
            let contents = (file.len() <= LARGE).then(|| hash_file(path).ok()).flatten();
            hash.update(&contents.unwrap_or(file.len()).to_le_bytes());
        }
    }
    Ok(format!("{:016x}", hash.digest()))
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
