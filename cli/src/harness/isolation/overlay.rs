//! The file system as one run sees it: the real files, but for the paths that the run has changed.
//!
//! Such a path is *owned*. The upper tree alone then says what is at it and under it, so a file that
//! is owned and absent from the upper tree has been deleted. Other folders there only hold owned paths.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, DirEntry};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::results::folder::{CAMPAIGN, SWEEP};

/// These hold no files of the user's, unless the working directory or an output is in one.
const SYSTEM: [&str; 3] = ["/dev", "/proc", "/sys"];
/// Linux's limit on the symbolic links in a path.
const MAX_LINKS: u32 = 40;

pub struct Overlay {
    directory: PathBuf,
    /// The directory's device and inode, by which a bind mount of it is known.
    identity: Option<(u64, u64)>,
    upper: PathBuf,
    /// Folders and files, each with whether writes under it are private. The longest match decides.
    zones: Vec<(PathBuf, bool)>,
    owned: HashSet<PathBuf>,
}

/// Where a path leads.
pub struct Resolved {
    /// Absolute, with no link or `..`.
    pub path: PathBuf,
    /// Whether the kernel could end up elsewhere, given the original path.
    pub is_diverted: bool,
    /// Whether a change to it must go to the upper tree.
    pub is_private: bool,
    /// The `errno` of the first folder on the way that cannot be entered.
    pub error: Option<i32>,
}

impl Overlay {
    pub fn new<'a>(directory: &Path, upper: &Path, shared: impl IntoIterator<Item = &'a Path>) -> Self {
        let mut overlay = Self {
            directory: directory.into(),
            identity: fs::metadata(directory).ok().map(|metadata| (metadata.dev(), metadata.ino())),
            upper: upper.into(),
            zones: SYSTEM.iter().map(|&folder| (folder.into(), false)).collect(),
            owned: HashSet::new(),
        };
        overlay.zones.push((directory.into(), true));
        for folder in shared {
            overlay.zones.push((overlay.find(folder, true), false));
        }
        overlay
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// Whether the run sees just the real files.
    pub fn is_empty(&self) -> bool {
        self.owned.is_empty()
    }

    pub fn is_owned(&self, path: &Path) -> bool {
        !self.is_empty() && path.ancestors().any(|path| self.owned.contains(path))
    }

    /// Takes `path` over, as absent until something is put at the place that this returns.
    pub fn own(&mut self, path: &Path) -> io::Result<PathBuf> {
        let place = self.upper_of(path);
        place.parent().map_or(Ok(()), fs::create_dir_all)?;
        self.owned.insert(path.into());
        Ok(place)
    }

    /// Shows the real file at `path` again.
    pub fn disown(&mut self, path: &Path) {
        let _ = fs::remove_file(self.upper_of(path));
        self.owned.remove(path);
    }

    pub fn make_private(&mut self, path: &Path) {
        if self.zone_of(path) != Some(true) {
            self.zones.push((path.into(), true));
        }
    }

    /// Whether writes to `path` are private, if it is in any zone.
    pub fn zone_of(&self, path: &Path) -> Option<bool> {
        let holders = self.zones.iter().filter(|(zone, _)| path.starts_with(zone));
        holders.max_by_key(|(zone, _)| zone.as_os_str().len()).map(|&(_, is_private)| is_private)
    }

    pub fn upper_of(&self, path: &Path) -> PathBuf {
        self.upper.join(path.strip_prefix("/").unwrap_or(path))
    }

    /// Where the file at a resolved path really is.
    pub fn stored_at(&self, path: &Path) -> PathBuf {
        if self.is_owned(path) { self.upper_of(path) } else { path.into() }
    }

    /// The path by which the run knows a place in the upper tree. The folders that lead there have none:
    /// a run that empties the temporary folder must not find the real root in it.
    pub fn known_as(&self, place: &Path) -> Option<PathBuf> {
        let path = Path::new("/").join(place.strip_prefix(&self.upper).ok()?);
        (self.is_owned(&path) || self.zone_of(&path) == Some(true)).then_some(path)
    }

    /// Resolves a path from the working directory, as far as it exists.
    pub fn find(&self, path: &Path, follow: bool) -> PathBuf {
        let resolved = self.resolve(&self.directory, path, follow, std::process::id() as i32);
        resolved.map_or_else(|| self.directory.join(path), |resolved| resolved.path)
    }

    /// Walks `path` from the folder `start` as the kernel would for `thread`, had the run's changes been
    /// real. `follow` is for a link at its end. It gives nothing for a pipe, socket or deleted file in
    /// `/proc`, which has no path.
    pub fn resolve(&self, start: &Path, path: &Path, follow: bool, thread: i32) -> Option<Resolved> {
        let start = if path.is_absolute() { Path::new("/") } else { start };
        let (mut at, mut is_diverted) = self.known_as(start).map_or((start.into(), false), |at| (at, true));
        is_diverted |= self.is_owned(&at);
        // A path that leaves the working directory by a link or by `..` still names the user's files.
        let mut passed_private = self.zone_of(&at) == Some(true);
        let (mut rest, mut links, mut error) = (names_backwards(path), 0, None);
        while let Some(name) = rest.pop() {
            match name.as_bytes() {
                b"." => continue,
                b".." => {
                    at.pop();
                    continue;
                }
                b"self" | b"thread-self" if at == Path::new("/proc") => at.push(thread.to_string()),
                _ => at.push(name),
            }
            if let Some(known) = self.known_as(&at) {
                (at, is_diverted) = (known, true);
            }
            is_diverted |= self.is_owned(&at);
            let place = self.stored_at(&at);
            match fs::symlink_metadata(&place) {
                Ok(found) if found.is_symlink() && (follow || !rest.is_empty()) && links < MAX_LINKS => {
                    let target = fs::read_link(&place).ok()?;
                    if at.starts_with("/proc") && !has_path(&at, &target) {
                        return None;
                    }
                    passed_private |= self.zone_of(&at) == Some(true);
                    at = if target.is_absolute() { "/".into() } else { at.parent()?.into() };
                    rest.extend(names_backwards(&target));
                    links += 1;
                }
                Ok(found) if found.is_dir() => {
                    if Some((found.dev(), found.ino())) == self.identity && at != self.directory {
                        (at, is_diverted) = (self.directory.clone(), true);
                    }
                    passed_private |= at == self.directory;
                }
                Ok(_) if links == MAX_LINKS => error = error.or(Some(libc::ELOOP)),
                _ if rest.is_empty() => {}
                Ok(_) => error = error.or(Some(libc::ENOTDIR)),
                Err(failure) => error = error.or(failure.raw_os_error()),
            }
        }
        let is_private = self.is_owned(&at) || self.zone_of(&at).unwrap_or(passed_private);
        Some(Resolved { path: at, is_diverted, is_private, error })
    }

    /// What the run finds in a real folder that it does not own.
    pub fn entries(&self, folder: &Path) -> io::Result<Vec<DirEntry>> {
        let is_owned = |entry: &DirEntry| self.owned.contains(&folder.join(entry.file_name()));
        let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
        entries.retain(|entry| !is_owned(entry) && !holds_results(entry));
        let real = entries.len();
        entries.extend(fs::read_dir(self.upper_of(folder)).into_iter().flatten().flatten().filter(is_owned));
        entries[real..].sort_by_key(DirEntry::file_name);
        Ok(entries)
    }
}

/// A folder of results appears and grows while a campaign goes on, so no run may list it.
pub fn holds_results(entry: &DirEntry) -> bool {
    let is_manifest = |name: &&str| {
        let (mut start, file) = ([0; 16], fs::File::open(entry.path().join(name)));
        file.and_then(|mut file| io::Read::read_exact(&mut file, &mut start)).is_ok()
            && start.starts_with(b"{\n  \"format\": ")
    };
    entry.file_type().is_ok_and(|kind| kind.is_dir()) && [CAMPAIGN, SWEEP].iter().any(is_manifest)
}

/// Whether a link in `/proc` leads where its text says.
fn has_path(link: &Path, target: &Path) -> bool {
    let is_plain = link.parent() == Some("/proc".as_ref());
    is_plain || target.is_absolute() && !target.as_os_str().as_bytes().ends_with(b" (deleted)")
}

/// Unlike `Path::components`, this keeps a final `.`, after which a link is followed.
fn names_backwards(path: &Path) -> Vec<OsString> {
    let names = path.as_os_str().as_bytes().rsplit(|&byte| byte == b'/').filter(|name| !name.is_empty());
    names.map(|name| OsStr::from_bytes(name).into()).collect()
}
