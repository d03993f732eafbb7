//! Keeps runs from changing the user's files, and from seeing each other's writes.
//!
//! A run's changes go to an [`Overlay`], a private tree that starts empty. The `tracer` redirects the
//! run's system calls to it, which needs no namespace, mount or privilege, and so works alike on a
//! desktop and in a default container. Where processes cannot be traced, `copy` is the weaker fallback.

mod copy;
mod copy_up;
mod overlay;
#[cfg(target_arch = "x86_64")]
mod tracer;

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use overlay::Overlay;

use super::process::{self, End};

/// `copy` chooses the fallback, for an application that cannot run under a tracer.
const VARIABLE: &str = "VKSEU_ISOLATION";

#[derive(Clone)]
enum Method {
    Trace,
    /// With the reason why runs are not traced.
    Copy(String),
}

/// Which paths are a run's own, and how they are kept so.
#[derive(Clone)]
pub struct Isolation {
    /// With no symbolic link in it.
    directory: PathBuf,
    /// As the user gave them.
    outputs: Vec<PathBuf>,
    method: Method,
}

impl Isolation {
    /// `command` runs in `directory` and writes `outputs`.
    pub fn new(directory: &Path, outputs: &[PathBuf], command: &[String]) -> Result<Self> {
        let directory =
            directory.canonicalize().with_context(|| format!("cannot enter {}", directory.display()))?;
        for output in outputs {
            let holds_it = directory.starts_with(without_parents(&directory.join(output)));
            ensure!(!holds_it, "the output {} holds the working directory", output.display());
        }
        let method = match std::env::var(VARIABLE).unwrap_or_default().as_str() {
            "" | "trace" => {
                static METHOD: OnceLock<Method> = OnceLock::new();
                let fallback = |error| Method::Copy(format!("runs cannot be traced ({error:#})"));
                METHOD.get_or_init(|| try_tracing().map_or_else(fallback, |()| Method::Trace)).clone()
            }
            "copy" => Method::Copy(format!("{VARIABLE} is `copy`")),
            other => bail!("{VARIABLE} is `{other}`; it must be `trace` or `copy`"),
        };
        if let Method::Copy(cause) = &method {
            copy::check(&directory, outputs, command)
                .with_context(|| format!("{cause}, so each needs a copy of the working directory"))?;
        }
        Ok(Self { directory, outputs: outputs.to_vec(), method })
    }

    /// The user's working directory.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// Runs a command on its own, with the user's files as they are. It really writes to `scratch`.
    pub fn run_once(&self, command: &mut Command, scratch: &Path, time: Duration) -> Result<End> {
        let sandbox = Sandbox::new(self, scratch.canonicalize()?.join("root"));
        sandbox.reset([scratch])?;
        sandbox.run(command, time, || None)
    }

    /// What is less well protected than usual, if anything is.
    pub fn warning(&self) -> Option<String> {
        let Method::Copy(cause) = &self.method else { return None };
        Some(format!(
            "Each run works in a copy of the working directory, since {cause}. A run can still change your \
             files, and disturb other runs, by an absolute path or a symbolic link that leads out of the copy."
        ))
    }
}

fn without_parents(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            part => plain.push(part),
        }
    }
    plain
}

/// Checks that a traced shell's write really is redirected on this machine.
fn try_tracing() -> Result<()> {
    let scratch = crate::files::scratch()?;
    let directory = scratch.path().canonicalize()?;
    let isolation = Isolation { directory: directory.clone(), outputs: Vec::new(), method: Method::Trace };
    let sandbox = Sandbox::new(&isolation, directory.join("upper"));
    sandbox.reset([])?;
    let mut command = Command::new("/bin/sh");
    command.args(["-c", ": >probe"]).stderr(std::process::Stdio::null());
    sandbox.run(&mut command, Duration::from_secs(60), || None)?;
    let is_redirected = sandbox.locate("probe".as_ref()).exists() && !directory.join("probe").exists();
    ensure!(is_redirected, "a test write was not redirected");
    Ok(())
}

/// The view of the files that one run at a time has, and then its checker.
pub(super) struct Sandbox {
    isolation: Isolation,
    root: PathBuf,
    overlay: Mutex<Overlay>,
}

impl Sandbox {
    /// Changes are kept under `root`, whose path has no symbolic link.
    pub fn new(isolation: &Isolation, root: PathBuf) -> Self {
        let overlay = Mutex::new(Overlay::new(&isolation.directory, &root, []));
        Self { isolation: isolation.clone(), root, overlay }
    }

    fn overlay(&self) -> MutexGuard<'_, Overlay> {
        self.overlay.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn outputs(&self) -> &[PathBuf] {
        &self.isolation.outputs
    }

    /// Discards the last run's changes. The next run really writes to the `shared` folders.
    pub fn reset<'a>(&self, shared: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        copy_up::remove_tree(&self.root)?;
        let mut overlay = self.overlay();
        *overlay = Overlay::new(&self.isolation.directory, &self.root, shared);
        let outputs: Vec<PathBuf> = self.outputs().iter().map(|name| overlay.find(name, false)).collect();
        outputs.iter().try_for_each(|output| overlay.start_empty(output))?;
        match self.isolation.method {
            Method::Trace => Ok(()),
            Method::Copy(_) => {
                copy::fill(&mut overlay, &outputs).context("cannot copy the working directory")
            }
        }
    }

    /// Where the file is that the run knows as `path`.
    pub fn locate(&self, path: &Path) -> PathBuf {
        let overlay = self.overlay();
        overlay.stored_at(&overlay.find(path, true))
    }

    /// Whether the run has a symbolic link at `path`.
    pub fn is_link(&self, path: &Path) -> bool {
        let overlay = self.overlay();
        overlay.stored_at(&overlay.find(path, false)).is_symlink()
    }

    /// An argument of the application, as this run must be given it.
    pub fn argument(&self, word: &str) -> OsString {
        match self.isolation.method {
            Method::Trace => word.into(),
            Method::Copy(_) => copy::argument(word, self.outputs(), &self.root),
        }
    }

    /// As [`process::run`], in the working directory as the run has left it so far.
    pub fn run(&self, command: &mut Command, time: Duration, watch: impl Fn() -> Option<End>) -> Result<End> {
        let mut overlay = self.overlay();
        let directory = overlay.stored_at(&self.isolation.directory);
        command.env("PWD", &directory).current_dir(directory);
        match self.isolation.method {
            #[cfg(target_arch = "x86_64")]
            Method::Trace => tracer::run(command, &mut overlay, time, watch),
            #[cfg(not(target_arch = "x86_64"))]
            Method::Trace => bail!("the tracer is for x86-64 only"),
            Method::Copy(_) => process::run(command, time, watch),
        }
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        let _ = copy_up::remove_tree(&self.root);
    }
}
