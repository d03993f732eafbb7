//! Decides what becomes of one system call, so that it acts on the run's view of the files.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::io;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use super::super::copy_up::{Change, Prepared};
use super::super::overlay::Overlay;
use super::calls::{self, Access, Arguments, Call, Operand};
use super::listing::Listings;
use super::tracee::{PATH_MAX, Tracee};

/// The sizes of a `sockaddr_un`, and of the family with which it starts.
const SOCKET_ADDRESS: usize = 110;
const FAMILY: usize = 2;

pub enum Decision {
    /// The kernel makes the call as it is.
    Pass,
    /// The call is not made, and returns this.
    Return(i64),
    /// The call is made with these arguments, of which some must point to these bytes instead.
    Rewrite(Arguments, Vec<(usize, Vec<u8>)>),
    /// The call is made, but these bytes are its answer, at the second argument.
    Answer(Vec<u8>),
}

enum Target {
    Unchanged,
    Moved(PathBuf),
    /// The call succeeds with no effect.
    Nowhere,
}

pub struct Redirector<'a> {
    pub overlay: &'a mut Overlay,
    listings: Listings,
    /// The stand-ins made for the last call.
    pub stand_ins: Vec<PathBuf>,
    /// An error of the isolation itself, which must not pass for the application's.
    pub failure: Option<io::Error>,
}

impl<'a> Redirector<'a> {
    pub fn new(overlay: &'a mut Overlay) -> Self {
        Self { overlay, listings: Listings::default(), stand_ins: Vec::new(), failure: None }
    }

    pub fn decide(&mut self, tracee: Tracee, number: i64, arguments: Arguments) -> Decision {
        let decision = match calls::decode(number, &arguments) {
            Some(Call::Paths(first, second)) => self.paths(tracee, arguments, [Some(first), second]),
            Some(Call::Socket(access)) => self.socket(tracee, arguments, access),
            Some(Call::Descriptor) => {
                let mode = (number == libc::SYS_fchmod).then_some(arguments[1] as u32);
                self.descriptor(tracee, arguments[0] as i32, mode)
            }
            Some(Call::ListFolder) => {
                let room = arguments[2] as u32 as usize;
                let records = self.listings.next(self.overlay, tracee, arguments[0] as i32, room);
                Ok(records.map_or(Decision::Pass, Decision::Answer))
            }
            Some(Call::WorkingDirectory) => self.working_directory(tracee, arguments),
            Some(Call::Unavailable) => Err(io::Error::from_raw_os_error(libc::ENOSYS)),
            // Runs leave no core files in any case.
            Some(Call::Control) if arguments[0] as i32 == libc::PR_SET_DUMPABLE => Ok(Decision::Return(0)),
            Some(Call::Control) | None => Ok(Decision::Pass),
        };
        decision.unwrap_or_else(|error| {
            let errno = error.raw_os_error().unwrap_or(libc::EIO);
            if [libc::ENOSPC, libc::EDQUOT, libc::EMFILE, libc::ENFILE, libc::ENOMEM].contains(&errno) {
                self.failure = Some(error);
            }
            Decision::Return((-errno).into())
        })
    }

    fn paths(
        &mut self,
        tracee: Tracee,
        arguments: Arguments,
        operands: [Option<Operand>; 2],
    ) -> io::Result<Decision> {
        let mut rewritten = Vec::new();
        for Operand { path: index, start, follow, access } in operands.into_iter().flatten() {
            if access == Access::Read && self.overlay.is_empty() {
                continue;
            }
            let path = match tracee.read_path(arguments[index]) {
                Ok(Some(path)) => path,
                // A change that cannot be checked is refused.
                Err(error) if matches!(access, Access::Change(_)) => return Err(error),
                Ok(None) | Err(_) => continue,
            };
            let start = start.map(|start| arguments[start] as i32);
            let target = match (path.as_os_str().is_empty(), start, access) {
                (false, ..) => self.target(tracee, start, &path, follow, access)?,
                // With `AT_EMPTY_PATH`, the descriptor names the file.
                (true, Some(start), Access::Change(Change::Attributes | Change::LinkTo)) => {
                    self.target(tracee, None, &tracee.descriptor(start), true, access)?
                }
                (true, ..) => Target::Unchanged,
            };
            match target {
                Target::Unchanged => {}
                Target::Nowhere => return Ok(Decision::Return(0)),
                Target::Moved(place) => rewritten.push((index, c_path(place, &path)?)),
            }
        }
        Ok(if rewritten.is_empty() { Decision::Pass } else { Decision::Rewrite(arguments, rewritten) })
    }

    /// Where a call must act that names `path`, from the folder with the descriptor `start`.
    fn target(
        &mut self,
        tracee: Tracee,
        start: Option<i32>,
        path: &Path,
        follow: bool,
        access: Access,
    ) -> io::Result<Target> {
        let folder = match path.is_absolute() {
            true => PathBuf::new(),
            false => match fs::read_link(tracee.descriptor(start.unwrap_or(libc::AT_FDCWD))) {
                Ok(folder) if folder.is_absolute() => folder,
                // The descriptor is not a folder's, and the kernel will say so.
                Ok(_) => return Ok(Target::Unchanged),
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Target::Unchanged),
                Err(error) => return Err(error),
            },
        };
        let follow =
            follow || !matches!(access, Access::Change(_)) && path.as_os_str().as_bytes().ends_with(b"/");
        let Some(found) = self.overlay.resolve(&folder, path, follow, tracee.0) else {
            return Ok(Target::Unchanged);
        };
        let change = match access {
            Access::Change(change) if found.is_private => Some(change),
            Access::Change(_) | Access::Read | Access::Enter => None,
        };
        if let Some(errno) = found.error.filter(|_| found.is_diverted || change.is_some()) {
            return Err(io::Error::from_raw_os_error(errno));
        }
        // Paths from a folder that a link leads to no longer pass through the working directory.
        if access == Access::Enter && found.is_private && !self.overlay.directory().starts_with(&found.path) {
            self.overlay.make_private(&found.path);
        }
        Ok(match change.map(|change| self.overlay.prepare(&found.path, change)).transpose()? {
            None if found.is_diverted => Target::Moved(self.overlay.stored_at(&found.path)),
            None => Target::Unchanged,
            Some(Prepared::At(place)) => Target::Moved(place),
            Some(Prepared::AtStandIn(place)) => {
                self.stand_ins.push(found.path);
                Target::Moved(place)
            }
            Some(Prepared::Nothing) => Target::Nowhere,
        })
    }

    fn socket(&mut self, tracee: Tracee, mut arguments: Arguments, access: Access) -> io::Result<Decision> {
        let address = tracee.read(arguments[1], (arguments[2] as u32 as usize).min(SOCKET_ADDRESS))?;
        let family: [u8; FAMILY] = (libc::AF_UNIX as u16).to_ne_bytes();
        let name = address.strip_prefix(&family).and_then(|name| name.split(|&byte| byte == 0).next());
        let Some(name) = name.filter(|name| !name.is_empty()) else { return Ok(Decision::Pass) };
        let path = Path::new(OsStr::from_bytes(name));
        let mut place = match self.target(tracee, None, path, access == Access::Read, access) {
            Ok(Target::Moved(place)) => place,
            Ok(Target::Unchanged | Target::Nowhere) => return Ok(Decision::Pass),
            Err(error) if error.raw_os_error() == Some(libc::EEXIST) => {
                return Err(io::Error::from_raw_os_error(libc::EADDRINUSE));
            }
            Err(error) => return Err(error),
        };
        if let Some((folder, name)) = place.parent().zip(place.file_name())
            && FAMILY + place.as_os_str().len() >= SOCKET_ADDRESS
        {
            // An address holds only a short path, so a link stands for the folder.
            let hash = xxhash_rust::xxh3::xxh3_64(folder.as_os_str().as_bytes());
            let link = self.overlay.upper_of(format!(".{hash:x}").as_ref());
            let _ = symlink(folder, &link);
            place = link.join(name);
        }
        let address = [&family[..], &c_path(place, path)?].concat();
        arguments[2] = address.len() as u64;
        Ok(Decision::Rewrite(arguments, vec![(1, address)]))
    }

    /// A descriptor for reading may be the real file's. Its copy gets a new `mode`, and no other change.
    fn descriptor(&mut self, tracee: Tracee, descriptor: i32, mode: Option<u32>) -> io::Result<Decision> {
        let path = match fs::read_link(tracee.descriptor(descriptor)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Decision::Pass),
            path => path?,
        };
        let is_private = self.overlay.zone_of(&path) == Some(true) || self.overlay.is_owned(&path);
        if !is_private || self.overlay.known_as(&path).is_some() {
            return Ok(Decision::Pass);
        }
        if let Some(mode) = mode
            && let Prepared::At(place) = self.overlay.prepare(&path, Change::Attributes)?
        {
            fs::set_permissions(place, Permissions::from_mode(mode))?;
        }
        Ok(Decision::Return(0))
    }

    /// A folder that the run has made goes by the same path in every run.
    fn working_directory(&self, tracee: Tracee, [buffer, room, ..]: Arguments) -> io::Result<Decision> {
        let place = fs::read_link(tracee.descriptor(libc::AT_FDCWD)).ok();
        let Some(path) = place.and_then(|place| self.overlay.known_as(&place)) else {
            return Ok(Decision::Pass);
        };
        let text = c_path(path, "".as_ref())?;
        if text.len() as u64 > room {
            return Err(io::Error::from_raw_os_error(libc::ERANGE));
        }
        tracee.write(buffer, &text).map(|()| Decision::Return(text.len() as i64))
    }
}

/// `place` as a C string. It ends as the `original` does if that asks for a folder.
fn c_path(place: PathBuf, original: &Path) -> io::Result<Vec<u8>> {
    let mut text = place.into_os_string().into_vec();
    match original.as_os_str().as_bytes() {
        [.., b'/'] => text.push(b'/'),
        b"." | b".." | [.., b'/', b'.'] | [.., b'/', b'.', b'.'] => text.extend(b"/."),
        _ => {}
    }
    text.push(0);
    if text.len() > PATH_MAX { Err(io::Error::from_raw_os_error(libc::ENAMETOOLONG)) } else { Ok(text) }
}
