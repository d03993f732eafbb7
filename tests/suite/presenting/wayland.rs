//! Wayland surfaces, with Debian's vkcube under a headless Weston.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use tempfile::TempDir;
use vkseu_apps::picture::Picture;
use vkseu_tests::{Experiment, built, scratch, succeed, tool, unconfigured};

use crate::campaigns::Desk;

const TIMEOUT: Duration = Duration::from_secs(120);

/// A process that ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // SAFETY: the process is this one's child and has not been waited for. `vkseu run` passes
        // this signal on to its application.
        unsafe { libc::kill(self.0.id() as i32, libc::SIGTERM) };
        let _ = self.0.wait();
    }
}

fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < TIMEOUT, "it never came about that {what}");
        thread::sleep(Duration::from_millis(20));
    }
}

/// A compositor of the test's own, whose screen is as large as vkcube's window.
struct Weston {
    _server: Running,
    folder: TempDir,
}

impl Weston {
    fn start() -> Self {
        let (folder, mut weston) = (tempfile::tempdir().unwrap(), tool("weston", "weston"));
        weston.args(["--backend=headless-backend.so", "--use-pixman", "--debug"]);
        let config = folder.path().join("weston.ini");
        fs::write(&config, "[shell]\npanel-position=none\nstartup-animation=none\n").unwrap();
        weston.arg(format!("--config={}", config.display())).args([
            "--socket=wayland",
            "--width=160",
            "--height=120",
        ]);
        let server = weston.env("XDG_RUNTIME_DIR", folder.path()).stderr(Stdio::null()).spawn().unwrap();
        let weston = Self { _server: Running(server), folder };
        eventually("Weston listens", || weston.folder.path().join("wayland").exists());
        weston
    }

    fn connect<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command
            .env("XDG_RUNTIME_DIR", self.folder.path())
            .env("WAYLAND_DISPLAY", "wayland")
            .env_remove("DISPLAY")
    }

    fn screenshot(&self) -> Picture {
        let folder = tempfile::tempdir().unwrap();
        let mut shooter = tool("weston-screenshooter", "weston");
        succeed(self.connect(shooter.current_dir(&folder).env("XDG_PICTURES_DIR", folder.path())));
        Picture::load(&fs::read_dir(&folder).unwrap().next().unwrap().unwrap().path()).unwrap()
    }

    /// `vkseu run OPTIONS -- vkcube-wayland`, with hashed frames.
    fn vkcube(&self, experiment: &Experiment, options: &[&str]) -> Command {
        let mut command = unconfigured(built("vkseu"));
        command.env("XDG_CACHE_HOME", scratch("cache")).args(["run", "--hash-frames", "--config"]);
        command.arg(experiment.config()).args(options).arg("--");
        command.arg(tool("vkcube-wayland", "vulkan-tools").get_program());
        self.connect(&mut command).args(["--width", "160", "--height", "120"]);
        command
    }
}

#[test]
fn the_compositor_shows_each_pixel_of_a_frame() {
    let (weston, experiment) = (Weston::start(), Experiment::new("device.frame_period = '100ms'"));
    let _vkcube = Running(weston.vkcube(&experiment, &["--pace"]).spawn().unwrap());
    let log = || fs::read_to_string(experiment.log()).unwrap_or_default();
    eventually("vkcube presents", || log().contains("\"hash\""));
    let mut seen = Vec::new();
    eventually("the screen shows a presented frame", || {
        seen.push(format!("{:016x}", weston.screenshot().checksum()));
        seen.iter().any(|hash| log().contains(hash))
    });
}

#[test]
fn vkcube_is_valid_and_only_its_fifo_presents_are_paced() {
    let weston = Weston::start();
    let run = |period: &str, vkcube: &[&str]| {
        let (experiment, start) =
            (Experiment::new(&format!("device.frame_period = '{period}'")), Instant::now());
        let said = succeed(weston.vkcube(&experiment, &["--pace"]).args(["--c", "6"]).args(vkcube));
        assert!(!said.contains("Validation"), "{said}");
        assert_eq!(experiment.events("frame").len(), 6);
        start.elapsed()
    };
    assert!(run("300ms", &[]) >= 5 * Duration::from_millis(300));
    // If immediate presents were paced, this would take hours.
    assert!(run("1h", &["--validate", "--present_mode", "0"]) < TIMEOUT);
}

#[test]
fn a_campaign_on_vkcube_finds_wrong_frames() {
    let (weston, directory) = (Weston::start(), Desk::new());
    let app = "vkcube-wayland --width 160 --height 120";
    succeed(
        weston.connect(&mut directory.command(&format!("campaign --out cube --frames 4 --runs 40 -- {app}"))),
    );
    assert!(directory.runs("cube").iter().any(|run| run["reason"] == "frames"));
}
