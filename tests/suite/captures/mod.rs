//! Recording applications, and campaigns on the recordings.

mod bad_files;
mod cluster;
mod modes;
mod opengl;
mod queues;
mod recording;
mod shortcuts;
mod stored;

use std::os::unix::fs::symlink;

use serde_json::Value;
use vkseu_sim::capture::{self, Description};
use vkseu_tests::{Display, Experiment, built, tool};

use crate::campaigns::Desk;

/// A working directory with `./subject` and `./flight-display`.
fn directory() -> Desk {
    let directory = Desk::new();
    symlink(built("flight-display"), directory.path("flight-display")).unwrap();
    directory
}

/// The command for a small vkcube, which runs until it is closed.
fn vkcube(display: &Display) -> String {
    let program = tool("vkcube", "vulkan-tools").get_program().to_string_lossy().into_owned();
    format!("env DISPLAY={} {program} --width 64 --height 64", display.name)
}

/// A configuration under which this process's devices are recorded into `app.vkcap`.
fn recorded_here(directory: &Desk) -> Experiment {
    let path = directory.path("app.vkcap");
    capture::create(&path, &Description { command: vec!["test".into()], ..Description::default() }).unwrap();
    Experiment::new(&format!("capture = {path:?}\ndevice = {{ threads = 1, timing = \"work\" }}"))
}

fn frame_hashes(directory: &Desk, log: &str) -> Vec<Value> {
    let lines = directory.read(log);
    let events = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    events.filter(|event| event["event"] == "frame").map(|event| event["hash"].clone()).collect()
}

/// Makes a campaign with the shortcuts and one with plain playback, and returns the runs, which
/// must be the same.
#[track_caller]
fn assert_shortcuts_agree(directory: &Desk, name: &str, options: &str) -> Vec<Value> {
    let [quick, plain] = [("quick", "--jobs 3"), ("plain", "--no-prune")].map(|(kind, option)| {
        directory.campaign(&format!("{name}-{kind}"), &format!("{option} {options}"));
        directory.runs(&format!("{name}-{kind}"))
    });
    assert_eq!(quick.len(), plain.len());
    for (quick, mut plain) in quick.iter().zip(plain) {
        plain["pruned"] = quick["pruned"].clone();
        assert_eq!(*quick, plain, "{options}");
    }
    quick
}

fn count(runs: &[Value], key: &str, value: impl Into<Value>) -> usize {
    let value = value.into();
    runs.iter().filter(|run| run[key] == value).count()
}
