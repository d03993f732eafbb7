//! Moves a path to the upper tree, just before a run changes it.

use std::ffi::CString;
use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use super::overlay::Overlay;

/// What a system call is about to do to a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Make something there, or fail if something is.
    Create,
    /// Open a file for reading, and make it if there is none.
    Ensure,
    /// Open a file for writing.
    Write {
        create: bool,
        truncate: bool,
    },
    /// Make a file with no name in this folder.
    Unnamed,
    /// Set its mode, owner, times or extended attributes.
    Attributes,
    Unlink,
    RemoveFolder,
    /// Make a hard link to it.
    LinkTo,
    /// Give it another name.
    Move,
    /// Give its name to something else.
    Replace,
}

/// Where the call must act instead.
pub enum Prepared {
    At(PathBuf),
    /// At an empty stand-in, which saves copying a file that is about to be lost. If the call fails, the
    /// path must be disowned.
    AtStandIn(PathBuf),
    /// Nowhere: it succeeds with no effect.
    Nothing,
}

impl Overlay {
    /// Readies a private path for `change`. An error is the call's own.
    pub fn prepare(&mut self, path: &Path, change: Change) -> io::Result<Prepared> {
        use Change::*;
        let fail = |errno| Err(io::Error::from_raw_os_error(errno));
        if self.is_owned(path) {
            return Ok(Prepared::At(self.upper_of(path)));
        }
        let real = match (fs::symlink_metadata(path), change) {
            (Ok(real), _) => real,
            (Err(error), Create | Ensure | Replace | Write { create: true, .. })
                if error.kind() == io::ErrorKind::NotFound =>
            {
                return self.own(path).map(Prepared::At);
            }
            (Err(error), _) => return Err(error),
        };
        match (change, real.is_dir()) {
            (Create, _) => fail(libc::EEXIST),
            (Ensure, _) => Ok(Prepared::At(path.into())),
            (Write { .. } | Unlink, true) => fail(libc::EISDIR),
            (Unnamed | RemoveFolder, false) => fail(libc::ENOTDIR),
            (LinkTo, true) => fail(libc::EPERM),
            (RemoveFolder | Replace, true) if !self.entries(path)?.is_empty() => fail(libc::ENOTEMPTY),
            (Unnamed, true) => {
                fs::create_dir_all(self.upper_of(path)).map(|()| Prepared::At(self.upper_of(path)))
            }
            // Writing to a device or a pipe changes no file.
            (Write { .. }, false) if !real.is_file() => Ok(Prepared::At(path.into())),
            (Attributes, _) if !real.is_file() && !real.is_symlink() => Ok(Prepared::Nothing),
            (Write { truncate: true, .. } | Unlink | Replace, false) => {
                let place = self.own(path)?;
                let made = File::create(&place).and_then(|file| file.set_permissions(real.permissions()));
                made.inspect_err(|_| self.disown(path)).map(|()| Prepared::AtStandIn(place))
            }
            (Write { truncate: false, .. } | Attributes | LinkTo | Move | RemoveFolder | Replace, _) => {
                self.copy_up(path).map(Prepared::At)
            }
        }
    }

    /// Copies what is at `path`, with all under it, and takes it over.
    pub fn copy_up(&mut self, path: &Path) -> io::Result<PathBuf> {
        let (real, place) = (fs::symlink_metadata(path)?, self.upper_of(path));
        if real.is_dir() {
            fs::create_dir_all(&place)?;
            for entry in self.entries(path)? {
                let inner = path.join(entry.file_name());
                if !self.is_owned(&inner) && self.zone_of(&inner) != Some(false) {
                    self.copy_up(&inner)?;
                }
            }
            fs::set_permissions(&place, Permissions::from_mode(real.permissions().mode() | 0o700))?;
        }
        self.own(path)?;
        if !real.is_dir() {
            copy_file(path, &real, &place).inspect_err(|_| self.disown(path))?;
        }
        Ok(place)
    }

    /// Makes an output the run's own. The run finds no file there, or an empty folder.
    pub fn start_empty(&mut self, output: &Path) -> io::Result<()> {
        self.make_private(output);
        if fs::symlink_metadata(output).is_ok() {
            let place = self.own(output)?;
            if output.is_dir() {
                fs::create_dir_all(place)?;
            }
        }
        Ok(())
    }
}

fn copy_file(path: &Path, real: &Metadata, place: &Path) -> io::Result<()> {
    if real.is_file() {
        fs::copy(path, place)?;
        let times = FileTimes::new().set_accessed(real.accessed()?).set_modified(real.modified()?);
        File::open(place)?.set_times(times)
    } else if real.is_symlink() {
        symlink(fs::read_link(path)?, place)
    } else if real.file_type().is_fifo() {
        let name = CString::new(place.as_os_str().as_bytes())?;
        // SAFETY: the name is a C string that outlives the call.
        let made = unsafe { libc::mkfifo(name.as_ptr(), real.permissions().mode() & 0o777) };
        if made == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    } else {
        // A socket or a device cannot be copied, and stays reachable this way.
        symlink(path, place)
    }
}

/// Removes a folder if there is one, even if a run has taken away permissions in it.
pub fn remove_tree(folder: &Path) -> io::Result<()> {
    fn unlock(folder: &Path) -> io::Result<()> {
        fs::set_permissions(folder, Permissions::from_mode(0o700))?;
        let mut entries = fs::read_dir(folder)?.flatten();
        entries.try_for_each(|entry| if entry.file_type()?.is_dir() { unlock(&entry.path()) } else { Ok(()) })
    }
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(_) => unlock(folder).and_then(|()| fs::remove_dir_all(folder)),
        Ok(()) => Ok(()),
    }
}
