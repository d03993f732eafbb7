//! Runs the user's `--frame-checker` on a pair of frames.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use vkseu_sim::picture::{self, Frame};

use super::Shown;
use crate::files::scratch;
use crate::harness::Isolation;
use crate::harness::process::End;

const TIMEOUT: Duration = Duration::from_secs(120);

/// Whether `checker`, run in `directory`, accepts the second frame in place of the first.
pub fn accepts(checker: &str, directory: &Path, shown: Shown, frames: [&Frame; 2]) -> Result<bool> {
    let folder = scratch()?;
    let mut command = Command::new("sh");
    command.args(["-c", checker]);
    command.env("VKSEU_DEVICE", shown.device.to_string()).env("VKSEU_FRAME", shown.number.to_string());
    let files = [("VKSEU_EXPECTED_FRAME", "expected.png"), ("VKSEU_ACTUAL_FRAME", "actual.png")];
    for ((variable, name), frame) in files.into_iter().zip(frames) {
        let path = folder.path().join(name);
        fs::write(&path, picture::encode(frame)?)
            .with_context(|| format!("cannot write {}", path.display()))?;
        command.env(variable, path);
    }
    let printed = folder.path().join("printed");
    let file = File::create(&printed)?;
    command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file);
    match Isolation::new(directory, &[], &[])?.run_once(&mut command, folder.path(), TIMEOUT)? {
        End::Exited(status @ (0 | 1)) => Ok(status == 0),
        end => bail!(
            "the frame checker {end}; it must exit with 0 for an acceptable frame and 1 for a wrong one\n{}",
            String::from_utf8_lossy(&fs::read(printed)?).chars().take(500).collect::<String>().trim_end()
        ),
    }
}
