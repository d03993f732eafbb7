//! Runs a command under `ptrace`, stopped by a seccomp filter at only the calls that concern files.
//!
//! Seccomp's own notifications would not do: they cannot change a call's arguments, and a signal makes
//! a waiting `stat` fail with `EINTR`, which would pass for the effect of an upset.

mod calls;
mod listing;
mod redirect;
mod session;
mod tracee;

use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context, Result};
use session::Session;
use tracee::Tracee;

use super::overlay::Overlay;
use crate::driver::extend_list;
use crate::harness::process::{self, End};

const OPTIONS: libc::c_int = libc::PTRACE_O_TRACESECCOMP
    | libc::PTRACE_O_TRACESYSGOOD
    | libc::PTRACE_O_TRACEFORK
    | libc::PTRACE_O_TRACEVFORK
    | libc::PTRACE_O_TRACECLONE
    | libc::PTRACE_O_TRACEEXEC
    | libc::PTRACE_O_EXITKILL;

/// As [`process::run`], with the files as `overlay` has them. No descendant outlives the command.
pub fn run(
    command: &mut Command,
    overlay: &mut Overlay,
    time: Duration,
    watch: impl Fn() -> Option<End>,
) -> Result<End> {
    // LeakSanitizer traces its own process at exit, and fails the run if it cannot.
    extend_list(command, "LSAN_OPTIONS", "detect_leaks=0")?;
    let ((id_reader, id_writer), (go_reader, go_writer)) = (io::pipe()?, io::pipe()?);
    let (ends, filter) = ([id_writer.as_raw_fd(), go_reader.as_raw_fd()], calls::filter());
    // SAFETY: the closure makes only system calls, which are safe between fork and exec.
    unsafe { process::in_own_group(command).pre_exec(move || await_tracer(ends, &filter)) };
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        // Only the thread that has attached may trace, and `spawn` does not return before the `exec`.
        scope.spawn(move || {
            sender.send(attach(id_reader, go_writer).and_then(|first| Session::new(overlay, first).follow()))
        });
        let child = process::spawn(command);
        drop((id_writer, go_reader));
        process::supervise(child?.id(), &receiver, time, watch)?.context("cannot keep the run apart")
    })
}

/// In the child: sends its id, waits until it is traced, and installs the filter.
fn await_tracer([id_writer, go_reader]: [RawFd; 2], filter: &[libc::sock_filter]) -> io::Result<()> {
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_ptr().cast_mut() };
    let mut errno = 0_i32;
    // SAFETY: each pointer is to a local of the size given, and the kernel only reads the program.
    unsafe {
        let id = libc::getpid();
        let is_ready = libc::write(id_writer, (&raw const id).cast(), 4) == 4
            && libc::read(go_reader, (&raw mut errno).cast(), 4) == 4
            && errno == 0
            && libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_usize, 0_usize, 0_usize, 0_usize) == 0
            && libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER as usize, &raw const program) == 0;
        match (is_ready, errno) {
            (true, _) => Ok(()),
            (false, 0) => Err(io::Error::last_os_error()),
            (false, errno) => Err(io::Error::from_raw_os_error(errno)),
        }
    }
}

fn attach(mut id_reader: PipeReader, mut go_writer: PipeWriter) -> io::Result<Tracee> {
    let mut id = [0; 4];
    id_reader.read_exact(&mut id)?;
    let child = Tracee(i32::from_ne_bytes(id));
    let seized = child.request(libc::PTRACE_SEIZE, OPTIONS);
    let errno = seized.as_ref().err().and_then(io::Error::raw_os_error).unwrap_or(0);
    go_writer.write_all(&errno.to_ne_bytes())?;
    seized.map(|()| child)
}
