//! Follows the threads of a run from stop to stop, and carries out the decisions on their calls.

use std::collections::HashMap;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::sync::Once;

use libc::{PTRACE_CONT, PTRACE_LISTEN, PTRACE_SYSCALL, SIGTRAP};

use super::super::overlay::Overlay;
use super::calls::FOREIGN;
use super::redirect::{Decision, Redirector};
use super::tracee::{PATH_MAX, Registers, Tracee};
use crate::harness::process::End;

/// Other threads of this process trace other runs.
const OWN_TRACEES: libc::c_int = libc::__WALL | libc::__WNOTHREAD;

/// What is left to do when a thread's call returns.
enum AtExit {
    /// The call was replaced by one that maps the thread's buffer, and must be made again.
    Repeat(Registers),
    /// Code relies on the kernel to preserve the arguments. The paths are the call's stand-ins.
    Restore(Registers, Vec<PathBuf>),
    Answer(Vec<u8>),
}

#[derive(Default)]
struct Thread {
    /// Room for two paths in its address space. Its stack will not do: Go's is too small.
    buffer: Option<u64>,
    at_exit: Option<AtExit>,
}

pub struct Session<'a> {
    redirector: Redirector<'a>,
    first: Tracee,
    has_started: bool,
    threads: HashMap<Tracee, Thread>,
}

impl<'a> Session<'a> {
    pub fn new(overlay: &'a mut Overlay, first: Tracee) -> Self {
        Self { redirector: Redirector::new(overlay), first, has_started: false, threads: HashMap::new() }
    }

    /// Returns when the first process has ended, and all others have been killed.
    pub fn follow(mut self) -> io::Result<End> {
        let mut end = None;
        while self.has_started || self.is_still_starting()? {
            let mut status = 0;
            // SAFETY: `status` is a valid place.
            let tracee = Tracee(unsafe { libc::waitpid(-1, &mut status, OWN_TRACEES) });
            if tracee.0 < 0 {
                match io::Error::last_os_error().kind() {
                    io::ErrorKind::Interrupted => continue,
                    _ => break,
                }
            } else if !libc::WIFSTOPPED(status) {
                self.threads.remove(&tracee);
                if tracee == self.first {
                    end = Some(ExitStatus::from_raw(status).into());
                    self.threads.keys().copied().for_each(kill);
                }
            } else if end.is_some() {
                kill(tracee);
            } else if let Err(error) = self.resume(tracee, status) {
                // A thread may be killed at any moment, and its entries in /proc go with it.
                if tracee.registers().is_ok() {
                    self.redirector.failure = Some(error);
                    [tracee, self.first].into_iter().for_each(kill);
                }
            }
        }
        match self.redirector.failure {
            Some(failure) => Err(failure),
            None => end.ok_or_else(|| io::Error::other("the process ended before it began")),
        }
    }

    /// Waits for the first process to stop or end. If its `exec` fails, `Command::spawn` must reap it.
    fn is_still_starting(&self) -> io::Result<bool> {
        let flags = libc::WEXITED | libc::WSTOPPED | libc::WNOWAIT | OWN_TRACEES;
        // SAFETY: the structure is all integers, and the kernel fills it.
        unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            match libc::waitid(libc::P_PID, self.first.0 as libc::id_t, &mut info, flags) {
                0 => Ok(info.si_code == libc::CLD_TRAPPED),
                _ => Err(io::Error::last_os_error()),
            }
        }
    }

    fn resume(&mut self, tracee: Tracee, status: libc::c_int) -> io::Result<()> {
        self.threads.entry(tracee).or_default();
        match (status >> 16, libc::WSTOPSIG(status)) {
            (libc::PTRACE_EVENT_SECCOMP, _) => {
                let at_exit = self.enter(tracee)?;
                let request = if at_exit.is_some() { PTRACE_SYSCALL } else { PTRACE_CONT };
                self.threads.entry(tracee).or_default().at_exit = at_exit;
                return tracee.request(request, 0);
            }
            (0, signal) if signal == SIGTRAP | 0x80 => self.leave(tracee)?,
            (0, signal) => return tracee.request(PTRACE_CONT, signal),
            // The process is suspended, and stays so until it gets SIGCONT.
            (libc::PTRACE_EVENT_STOP, signal) if signal != SIGTRAP => {
                return tracee.request(PTRACE_LISTEN, 0);
            }
            (libc::PTRACE_EVENT_EXEC, _) => {
                // The thread has a new address space, and may have taken the id of its process.
                self.threads.remove(&Tracee(tracee.event_message()? as libc::pid_t));
                self.threads.insert(tracee, Thread::default());
                self.has_started = true;
            }
            _ => {}
        }
        tracee.request(PTRACE_CONT, 0)
    }

    fn enter(&mut self, tracee: Tracee) -> io::Result<Option<AtExit>> {
        if tracee.event_message()? == u64::from(FOREIGN) {
            static WARNING: Once = Once::new();
            WARNING.call_once(|| {
                eprintln!("vkseu: a run has started a 32-bit program, which can change your files")
            });
            return Ok(None);
        }
        let registers = tracee.registers()?;
        let decision = self.redirector.decide(tracee, registers.number(), registers.arguments());
        let mut stand_ins = std::mem::take(&mut self.redirector.stand_ins);
        let at_exit = match (decision, self.threads[&tracee].buffer) {
            (Decision::Pass, _) => None,
            (Decision::Answer(bytes), _) => Some(AtExit::Answer(bytes)),
            (Decision::Return(result), _) => {
                tracee.set_registers(registers.skipping(result)).map(|()| None)?
            }
            (Decision::Rewrite(..), None) => {
                let (protection, flags) =
                    (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
                let arguments = [0, 2 * PATH_MAX as u64, protection as u64, flags as u64, u64::MAX, 0];
                tracee.set_registers(registers.with_call(libc::SYS_mmap, arguments))?;
                Some(AtExit::Repeat(registers))
            }
            (Decision::Rewrite(mut arguments, pointees), Some(buffer)) => {
                for (address, (index, bytes)) in (buffer..).step_by(PATH_MAX).zip(pointees) {
                    tracee.write(address, &bytes)?;
                    arguments[index] = address;
                }
                tracee.set_registers(registers.with_call(registers.number(), arguments))?;
                Some(AtExit::Restore(registers, std::mem::take(&mut stand_ins)))
            }
        };
        stand_ins.iter().for_each(|path| self.redirector.overlay.disown(path));
        Ok(at_exit)
    }

    fn leave(&mut self, tracee: Tracee) -> io::Result<()> {
        let (now, thread) = (tracee.registers()?, self.threads.entry(tracee).or_default());
        let result = now.result();
        tracee.set_registers(match thread.at_exit.take() {
            Some(AtExit::Repeat(before)) if result >= 0 => {
                thread.buffer = Some(result as u64);
                before.rewound()
            }
            Some(AtExit::Repeat(before)) => before.with_result(result),
            Some(AtExit::Restore(before, stand_ins)) => {
                stand_ins.iter().filter(|_| result < 0).for_each(|path| self.redirector.overlay.disown(path));
                before.with_result(result)
            }
            Some(AtExit::Answer(bytes)) if result >= 0 => {
                tracee.write(now.arguments()[1], &bytes)?;
                now.with_result(bytes.len() as i64)
            }
            Some(AtExit::Answer(_)) | None => now,
        })
    }
}

fn kill(tracee: Tracee) {
    // SAFETY: no memory is involved, and a traced thread keeps its id until it has been waited for.
    unsafe { libc::kill(tracee.0, libc::SIGKILL) };
}
