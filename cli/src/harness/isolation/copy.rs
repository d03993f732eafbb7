//! The fallback where runs cannot be traced: each works in a whole copy of the working directory.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Result, ensure};

use super::overlay::{Overlay, holds_results};

/// The most that is copied per run.
const MAX_ENTRIES: u64 = 10_000;
const MAX_BYTES: u64 = 256 << 20;
/// How far up `..` finds the user's files.
const LEVELS_UP: usize = 3;

/// Refuses a directory that is too large to copy per run, and outputs that no copy would catch.
pub fn check(directory: &Path, outputs: &[PathBuf], command: &[String]) -> Result<()> {
    for output in outputs {
        ensure!(
            output.is_relative() || command.iter().any(|word| word.contains(&*output.to_string_lossy())),
            "the output {} must be a relative path or stand in the application's arguments",
            output.display()
        );
    }
    let (mut folders, mut entries, mut bytes) = (vec![directory.to_owned()], 0, 0);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten().filter(|it| !holds_results(it)) {
            let Ok(metadata) = entry.metadata() else { continue };
            folders.extend(metadata.is_dir().then(|| entry.path()));
            (entries, bytes) = (entries + 1, bytes + metadata.len());
            ensure!(
                entries <= MAX_ENTRIES && bytes <= MAX_BYTES,
                "it holds more than {MAX_ENTRIES} files or {} MiB; start the campaign in a smaller one",
                MAX_BYTES >> 20
            );
        }
    }
    Ok(())
}

/// Copies the working directory, and links to what lies near it. `outputs` are resolved.
pub fn fill(overlay: &mut Overlay, outputs: &[PathBuf]) -> io::Result<()> {
    let directory = overlay.directory().to_owned();
    let copy = overlay.copy_up(&directory)?;
    let own = || outputs.iter().chain([&directory]);
    let holders: BTreeSet<&Path> = own().flat_map(|path| path.ancestors().skip(1)).collect();
    let is_copied = |path: &Path| holders.contains(path) || own().any(|own| path.starts_with(own));
    turn_links_inwards(overlay, &copy, &is_copied)?;
    let top = directory.ancestors().take(LEVELS_UP + 1).last().unwrap_or(&directory);
    for &folder in holders.iter().filter(|folder| folder.is_dir() && !overlay.is_owned(folder)) {
        fs::create_dir_all(overlay.upper_of(folder))?;
        let entries = folder.starts_with(top).then(|| fs::read_dir(folder).ok()).flatten();
        for path in entries.into_iter().flatten().flatten().map(|entry| entry.path()) {
            if !is_copied(&path) {
                symlink(&path, overlay.upper_of(&path))?;
            }
        }
    }
    overlay.own("/".as_ref()).map(drop)
}

/// Makes the absolute links under `folder` lead to the copies of their targets, where there are any.
fn turn_links_inwards(overlay: &Overlay, folder: &Path, is_copied: &dyn Fn(&Path) -> bool) -> io::Result<()> {
    for entry in fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()? {
        let (path, kind) = (entry.path(), entry.file_type()?);
        if kind.is_dir() {
            turn_links_inwards(overlay, &path, is_copied)?;
        } else if let Some(link) =
            overlay.known_as(&path).filter(|link| kind.is_symlink() && link.is_symlink())
            && let Ok(target) = link.canonicalize()
        {
            fs::remove_file(&path)?;
            symlink(if is_copied(&target) { overlay.upper_of(&target) } else { target }, &path)?;
        }
    }
    Ok(())
}

/// An argument, with any absolute path of an output moved under `root`.
pub fn argument(word: &str, outputs: &[PathBuf], root: &Path) -> OsString {
    let absolute = outputs.iter().filter(|output| output.is_absolute());
    let starts = BTreeSet::from_iter(absolute.flat_map(|output| places_of(&output.to_string_lossy(), word)));
    let (mut word, root) = (word.to_owned(), root.to_string_lossy());
    starts.into_iter().rev().for_each(|start| word.insert_str(start, &root));
    word.into()
}

/// Where `path`, or something in it, stands in an argument. A longer name is another file.
fn places_of(path: &str, word: &str) -> Vec<usize> {
    let continues = |next: char| next.is_alphanumeric() || "._-".contains(next);
    let is_whole = |&start: &usize| path.ends_with('/') || !word[start + path.len()..].starts_with(continues);
    word.match_indices(path).map(|(start, _)| start).filter(is_whole).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_whole_path_is_an_outputs() {
        assert_eq!(super::places_of("/a/out", "/a/out.in:/a/out/x:/a/outer:/a/out"), [10, 28]);
    }
}
