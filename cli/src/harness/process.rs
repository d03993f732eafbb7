//! A child in a process group of its own, which ends whole.

use std::fmt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

/// How often a running child is looked at.
const TICK: Duration = Duration::from_millis(50);
/// If a tick takes this long, the command was suspended: by Ctrl-Z, a scheduler or the machine's sleep.
const SUSPENDED: Duration = Duration::from_millis(500);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static SUSPENSIONS: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Exited(i32),
    Signalled(i32),
    TimedOut,
    /// It was ended because nothing that it could still do would matter.
    Settled,
}

impl End {
    /// Whether it was an operator, a scheduler or the kernel's out-of-memory killer that ended it.
    pub fn is_from_outside(self) -> bool {
        matches!(self, Self::Signalled(libc::SIGKILL | libc::SIGTERM | libc::SIGINT | libc::SIGHUP))
    }
}

impl From<std::process::ExitStatus> for End {
    fn from(status: std::process::ExitStatus) -> Self {
        status.code().map_or_else(|| Self::Signalled(status.signal().unwrap_or(0)), Self::Exited)
    }
}

impl fmt::Display for End {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exited(status) => write!(formatter, "exited with status {status}"),
            Self::Signalled(signal) => write!(formatter, "was ended by signal {signal}"),
            Self::TimedOut => formatter.write_str("did not end in time"),
            Self::Settled => formatter.write_str("lost its device"),
        }
    }
}

/// From now on Ctrl-C and its kin end the children and make [`run`] fail, so that callers clean up.
pub fn catch_interrupts() {
    extern "C" fn note(signal: libc::c_int) {
        static FIRST: AtomicI64 = AtomicI64::new(0);
        // SAFETY: both functions may be called in a signal handler.
        unsafe {
            let now = libc::time(std::ptr::null_mut());
            if !INTERRUPTED.swap(true, Ordering::Relaxed) {
                FIRST.store(now, Ordering::Relaxed);
            } else if signal == libc::SIGINT && now > FIRST.load(Ordering::Relaxed) + 1 {
                // A capture's commands run in this process, and the user will not wait for a long one.
                libc::_exit(crate::terminal::FAILED.into());
            }
        }
    }
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: the handler does only what a signal handler may.
        unsafe {
            // A hang-up that `nohup` ignores stays ignored.
            if libc::signal(signal, note as *const () as libc::sighandler_t) == libc::SIG_IGN
                && signal == libc::SIGHUP
            {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
}

/// Fails once the user has interrupted the command.
pub fn check_interrupt() -> Result<()> {
    ensure!(!INTERRUPTED.load(Ordering::Relaxed), "interrupted; the same command resumes");
    Ok(())
}

/// Whether the user has interrupted the command, which then goes on as if they had not.
pub fn take_interrupt() -> bool {
    INTERRUPTED.swap(false, Ordering::Relaxed)
}

/// A count that grows whenever the command is found to have been suspended during a run.
pub fn suspensions() -> u64 {
    SUSPENSIONS.load(Ordering::Relaxed)
}

/// Runs `command` until it ends, `time` passes or `watch` gives an end. Then it ends the group.
pub fn run(command: &mut Command, time: Duration, watch: impl Fn() -> Option<End>) -> Result<End> {
    let mut child = spawn(in_own_group(command))?;
    let (id, (sender, receiver)) = (child.id(), mpsc::channel());
    std::thread::scope(|scope| {
        scope.spawn(move || sender.send(child.wait().map(End::from)));
        Ok(supervise(id, &receiver, time, watch)??)
    })
}

pub(super) fn in_own_group(command: &mut Command) -> &mut Command {
    // SAFETY: the closure makes only system calls, which are safe between fork and exec.
    unsafe { command.process_group(0).pre_exec(tie_to_parent) }
}

pub(super) fn spawn(command: &mut Command) -> Result<Child> {
    command.spawn().with_context(|| format!("cannot start {}", command.get_program().display()))
}

/// The waiting of [`run`], for the child `id` whose end another thread sends. Time in which the command
/// is suspended does not count. The outer error is the user's interruption.
pub(super) fn supervise(
    id: u32,
    ended: &Receiver<std::io::Result<End>>,
    time: Duration,
    watch: impl Fn() -> Option<End>,
) -> Result<std::io::Result<End>> {
    // SAFETY: no memory is involved, and the process and the group are the child's own.
    let kill = |target: libc::pid_t| unsafe { libc::kill(target, libc::SIGKILL) };
    let (mut last, mut spent) = (Instant::now(), Duration::ZERO);
    let end = loop {
        let received = ended.recv_timeout(TICK);
        let tick = std::mem::replace(&mut last, Instant::now()).elapsed();
        if tick < SUSPENDED {
            spent += tick;
        } else {
            SUSPENSIONS.fetch_add(1, Ordering::Relaxed);
        }
        if let Ok(end) = received {
            break end;
        }
        let late = spent > time || check_interrupt().is_err();
        if let Some(end) = watch().or(late.then_some(End::TimedOut)) {
            // It may have left its group.
            kill(id as libc::pid_t);
            break Ok(end);
        }
    };
    kill(-(id as libc::pid_t));
    check_interrupt().map(|()| end)
}

/// The child dies with a killed campaign, and its crashes leave no core files.
fn tie_to_parent() -> std::io::Result<()> {
    // SAFETY: both calls take plain values, and change only this process.
    unsafe {
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
    }
    Ok(())
}
