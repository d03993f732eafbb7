//! What a command gives back to its caller: standard output, and an exit status.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};

/// The exit status of a command that did its job and found something.
const FINDINGS: u8 = 1;
/// The exit status of a command that could not do its job. clap uses it for bad arguments too.
pub const FAILED: u8 = 2;

/// The exit status of a command that did its job.
pub fn status(has_findings: bool) -> ExitCode {
    if has_findings { ExitCode::from(FINDINGS) } else { ExitCode::SUCCESS }
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ => Ok(()),
    }
}

/// Likewise, a whole line.
pub fn print_line(line: &str) -> Result<()> {
    print(&format!("{line}\n"))
}
