//! What a capture keeps, however the recording ends.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use vkseu_sim::capture;
use vkseu_tests::Display;

use super::{Desk, directory, frame_hashes, vkcube};

#[test]
fn playing_gives_the_applications_own_frames_at_any_thread_count() {
    let (directory, display) = (directory(), Display::start());
    let app = vkcube(&display);
    directory.run(0, &format!("run --log live.jsonl --hash-frames -- {app} --c 6"));
    assert!(
        directory.run(0, &format!("record --out cube.vkcap --frames 6 -- {app}")).stderr.contains("6 frames")
    );
    let live = frame_hashes(&directory, "live.jsonl");
    assert!(live.len() == 6 && live[0] != live[5]);
    for (threads, native) in [(1, true), (3, true), (2, false)] {
        fs::write(
            directory.path("device.toml"),
            format!("device = {{ threads = {threads}, native = {native} }}"),
        )
        .unwrap();
        directory.run(0, "play --config device.toml --log played.jsonl --hash-frames cube.vkcap");
        assert_eq!(frame_hashes(&directory, "played.jsonl"), live);
    }
    directory.run(0, "play --frames 2 --log played.jsonl --hash-frames cube.vkcap");
    assert_eq!(frame_hashes(&directory, "played.jsonl"), live[..2]);
}

fn signal(child: &Child, signal: i32) {
    // SAFETY: the process is this one's child, and has not been waited for.
    unsafe { libc::kill(child.id() as i32, signal) };
}

/// Starts `vkseu`, and returns once the capture that `find` names has three frames.
fn start(directory: &Desk, line: &str, find: impl Fn() -> Option<std::path::PathBuf>) -> Child {
    let mut command = directory.command(line);
    command.env("TMPDIR", directory.path("")).stdout(Stdio::piped()).stderr(Stdio::piped());
    let (child, started) = (command.spawn().unwrap(), Instant::now());
    while !find().is_some_and(|path| capture::progress(&path).is_ok_and(|progress| progress.frames >= 3)) {
        assert!(started.elapsed() < Duration::from_secs(120), "nothing was recorded");
        std::thread::sleep(Duration::from_millis(10));
    }
    child
}

#[test]
fn a_recording_that_is_interrupted_or_killed_keeps_every_whole_frame() {
    let (directory, display) = (directory(), Display::start());
    for (file, cause, status) in [("interrupted", libc::SIGINT, Some(0)), ("killed", libc::SIGKILL, None)] {
        let path = directory.path(file);
        let child =
            start(&directory, &format!("record --out {file} -- {}", vkcube(&display)), || Some(path.clone()));
        signal(&child, cause);
        // The pipes close when the application has gone too.
        assert_eq!(child.wait_with_output().unwrap().status.code(), status);
        // A writer that is killed may leave part of a chunk.
        fs::write(&path, [fs::read(&path).unwrap(), vec![7; 30]].concat()).unwrap();
        directory.run(0, &format!("play --log played.jsonl --hash-frames {file}"));
        assert_eq!(
            frame_hashes(&directory, "played.jsonl").len() as u64,
            capture::progress(&path).unwrap().frames
        );
    }
}

#[test]
fn an_interrupted_audit_reports_what_it_saw() {
    let (directory, display) = (directory(), Display::start());
    let find = || {
        fs::read_dir(directory.path(""))
            .ok()?
            .flatten()
            .map(|entry| entry.path().join("capture.vkcap"))
            .find(|path| path.exists())
    };
    let child = start(&directory, &format!("audit --json -- {}", vkcube(&display)), find);
    signal(&child, libc::SIGINT);
    let output = child.wait_with_output().unwrap();
    let audit: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(audit["frames"].as_u64() >= Some(3) && audit["never_refreshed"].as_array().unwrap().len() > 3);
}

#[test]
fn an_application_that_runs_on_gets_a_hint() {
    let directory = directory();
    let app = "sh -c './subject; sleep 600'";
    let mut child = directory
        .command(&format!("record --out a.vkcap -- {app}"))
        .stderr(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.next().unwrap().contains("Ctrl-C ends it here"));
    signal(&child, libc::SIGINT);
    assert!(said.any(|line| line.contains("recorded")) && child.wait().unwrap().success());

    let said = directory.run(2, &format!("campaign --out a --mode live --timeout 6s -- {app}")).stderr;
    assert!(said.contains("give --frames N") && said.contains("does not end"), "{said}");
}

#[test]
fn several_processes_and_devices_go_into_one_capture() {
    let directory = directory();
    directory.run(0, "record --out all.vkcap -- sh -c './subject twice untidy & ./subject abrupt; wait'");
    let audit = directory.json(1, "audit --json --capture all.vkcap");
    assert_eq!((&audit["devices"], &audit["frames"]), (&3.into(), &18.into()));
    let runs = super::assert_shortcuts_agree(&directory, "all", "--runs 60 --seed 1 --capture all.vkcap");
    for device in 0..3 {
        assert!(runs.iter().any(|run| run["device"] == device && run["outcome"] != "masked"));
    }
}

#[test]
fn a_recording_that_fails_says_why() {
    let directory = directory();
    directory.refuses("record --out a.vkcap -- true", "never made a device");
    directory.refuses("record --out missing/a.vkcap -- ./subject", "cannot write missing/a.vkcap");
    directory.refuses(
        "record --out a.vkcap -- sh -c './subject; exit 3'",
        "status 3 after 6 frames; a.vkcap keeps 6",
    );
    // The capture that is there outlives a mistyped command.
    directory.refuses("record --out a.vkcap -- ./subjetc", "no such file");
    directory.refuses("record --out a.vkcap -- true", "never made a device");
    directory.run(0, "play a.vkcap");
}
