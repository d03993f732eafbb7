//! Answers `getdents64` for a real folder with the entries that the run should find there.

use std::collections::{HashMap, VecDeque};
use std::fs::{self, FileType};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirEntryExt, FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use super::super::overlay::Overlay;
use super::tracee::Tracee;

type Records = VecDeque<Vec<u8>>;

/// The folders that are being listed, by process and descriptor, with the records yet to be given.
#[derive(Default)]
pub struct Listings(HashMap<(i64, i32), (PathBuf, Records)>);

impl Listings {
    /// The next records that fit in `room`, unless the kernel's own answer is right. The kernel must
    /// still make the call, since a listing starts anew whenever the descriptor's position is zero.
    pub fn next(
        &mut self,
        overlay: &Overlay,
        tracee: Tracee,
        descriptor: i32,
        room: usize,
    ) -> Option<Vec<u8>> {
        let folder = fs::read_link(tracee.descriptor(descriptor)).ok()?;
        let is_real = overlay.known_as(&folder).is_none();
        if !is_real || overlay.zone_of(&folder) != Some(true) && !overlay.upper_of(&folder).exists() {
            return None;
        }
        let key = (tracee.figure("status", "Tgid:")?, descriptor);
        if tracee.figure(&format!("fdinfo/{descriptor}"), "pos:")? == 0 {
            self.0.remove(&key);
            self.0.insert(key, (folder.clone(), records(overlay, &folder)?));
        }
        let (_, rest) = self.0.get_mut(&key).filter(|(listed, _)| *listed == folder)?;
        let mut answer = Vec::new();
        while let Some(record) = rest.pop_front_if(|record| answer.len() + record.len() <= room) {
            answer.extend(record);
        }
        Some(answer)
    }
}

fn records(overlay: &Overlay, folder: &Path) -> Option<Records> {
    let inode = |name| fs::metadata(folder.join(name)).map_or(1, |metadata| metadata.ino());
    let dots = [".", ".."].map(|name| (inode(name), libc::DT_DIR, name.into()));
    let entries = overlay.entries(folder).ok()?;
    let entries = entries
        .iter()
        .map(|entry| (entry.ino(), entry.file_type().map_or(libc::DT_UNKNOWN, type_code), entry.file_name()));
    let records = (1_u64..).zip(dots.into_iter().chain(entries)).map(|(offset, (inode, kind, name))| {
        // A `linux_dirent64`, whose name ends with a zero and is padded to eight bytes.
        let len = (19 + name.len() + 1).next_multiple_of(8);
        let (inode, offset, short_len) =
            (inode.to_ne_bytes(), offset.to_ne_bytes(), (len as u16).to_ne_bytes());
        let mut record = [&inode[..], &offset, &short_len, &[kind], name.as_bytes()].concat();
        record.resize(len, 0);
        record
    });
    Some(records.collect())
}

fn type_code(kind: FileType) -> u8 {
    let codes = [
        (kind.is_file(), libc::DT_REG),
        (kind.is_dir(), libc::DT_DIR),
        (kind.is_symlink(), libc::DT_LNK),
        (kind.is_fifo(), libc::DT_FIFO),
        (kind.is_socket(), libc::DT_SOCK),
    ];
    codes.into_iter().find_map(|(is, code)| is.then_some(code)).unwrap_or(libc::DT_UNKNOWN)
}
