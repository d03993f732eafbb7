//! Audits, campaigns, sweeps and reports, through the `vkseu` command.

mod applications;
mod audit;
mod causes;
mod classes;
mod clock;
mod compare;
mod faults;
mod habits;
mod isolation;
mod outcomes;
mod reports;
mod sameness;
mod self_checks;
mod severity;
mod shader_core;
mod statistics;
mod sweep;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;
use vkseu_tests::{built, driver_manifest, on_driver, output, succeed, unconfigured};

pub const SUBJECT: &str = env!("CARGO_BIN_EXE_subject");

/// A working directory, whose name has a space and a letter beyond ASCII.
pub struct Desk(TempDir);

/// What a command printed.
pub struct Said {
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::Builder::new().prefix("vkseu é").tempdir().unwrap());
        std::os::unix::fs::symlink(SUBJECT, desk.path("subject")).unwrap();
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `vkseu` with the arguments that a shell makes of `line`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = unconfigured("sh");
        command.args(["-c", &format!("exec \"$0\" {line}")]).arg(built("vkseu")).current_dir(self.0.path());
        command.env("RUST_BACKTRACE", "0");
        command
    }

    /// Runs `vkseu`, which must exit with `expected`.
    #[track_caller]
    pub fn run(&self, expected: i32, line: &str) -> Said {
        let Output { status, stdout, stderr } = output(&mut self.command(line));
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(status.code(), Some(expected), "vkseu {line}\n{stdout}{stderr}");
        Said { stdout, stderr }
    }

    /// Runs `vkseu`, which must fail with `cause`.
    #[track_caller]
    pub fn refuses(&self, line: &str, cause: &str) {
        let said = self.run(2, line).stderr;
        assert!(said.contains(cause), "vkseu {line}\n{said}");
    }

    #[track_caller]
    pub fn json(&self, expected: i32, line: &str) -> Value {
        serde_json::from_str(&self.run(expected, line).stdout).unwrap()
    }

    /// Makes a campaign in `out`, and gives its report.
    #[track_caller]
    pub fn campaign(&self, out: &str, line: &str) -> Value {
        self.run(0, &format!("campaign --out {out} {line}"));
        serde_json::from_str(&self.read(&format!("{out}/report.json"))).unwrap()
    }

    pub fn runs(&self, out: &str) -> Vec<Value> {
        self.read(&format!("{out}/runs.jsonl"))
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// What the subject prints when nothing strikes it.
fn right_output() -> String {
    succeed(&mut on_driver(driver_manifest(), SUBJECT))
}
