//! Debian's vkcube, unmodified.

use std::process::{Command, Stdio};

use serde_json::Value;
use vkseu_apps::picture::Picture;
use vkseu_tests::{Experiment, LAVAPIPE, built, on_driver, output, scratch, tool, unconfigured};

use super::desktop::Desktop;

const SIZE: [u32; 2] = [200, 200];
/// How far from the left and the top vkcube opens its window.
const CORNER: u32 = 100;

fn on<'a>(command: &'a mut Command, desktop: &Desktop) -> &'a mut Command {
    command.env("DISPLAY", &desktop.server.name).args(["--width", "200", "--height", "200"])
}

/// `vkseu run OPTIONS -- vkcube`, with the experiment's configuration and hashed frames.
fn vkcube(desktop: &Desktop, experiment: &Experiment, options: &[&str]) -> Command {
    let mut command = unconfigured(built("vkseu"));
    command.env("XDG_CACHE_HOME", scratch("cache")).args(["run", "--hash-frames", "--config"]);
    command
        .arg(experiment.config())
        .args(options)
        .arg("--")
        .arg(tool("vkcube", "vulkan-tools").get_program());
    on(command.current_dir(experiment.folder()), desktop);
    command
}

/// The hashes of the frames, of which a lost device may leave fewer than twelve.
fn hashes(desktop: &Desktop, experiment: &Experiment, options: &[&str]) -> Vec<Value> {
    output(vkcube(desktop, experiment, options).args(["--c", "12"]));
    experiment.events("frame").iter().map(|frame| frame["hash"].clone()).collect()
}

/// Runs vkcube for nine frames, and gives what its window showed last.
fn last_shown(desktop: &Desktop, vkcube: &mut Command) -> Picture {
    let covered = SIZE.map(|side| CORNER + side);
    desktop.window(covered);
    let said = output(vkcube.args(["--c", "9"]));
    assert!(said.status.success() && !format!("{said:?}").contains("Validation"), "{said:?}");
    let screen = desktop.screenshot(covered);
    Picture::from_fn(SIZE, |x, y| screen.pixel(CORNER + x, CORNER + y))
}

#[test]
fn it_is_valid_and_looks_as_it_does_on_lavapipe() {
    let (desktop, experiment) = (Desktop::start(&[]), Experiment::new(""));
    let mut validated = vkcube(&desktop, &experiment, &["--validate", "--save-frames", "."]);
    let ours = last_shown(&desktop, validated.arg("--validate"));
    let saved =
        |frame| Picture::load(&experiment.folder().join(format!("device0-frame{frame:06}.png"))).unwrap();
    assert!(ours == saved(8) && ours.pixel(100, 100) != ours.pixel(0, 0));
    let mut peer = on_driver(&LAVAPIPE.path(), tool("vkcube", "vulkan-tools").get_program());
    let theirs = last_shown(&desktop, on(&mut peer, &desktop));
    // lavapipe's last frames may not reach the screen before the window goes.
    let differences = [6, 7, 8].map(|frame| saved(frame).difference(&theirs, 4));
    assert!(differences.iter().any(|&difference| difference < 0.001), "{differences:?}");
}

#[test]
fn it_follows_its_windows_size() {
    let (desktop, experiment) = (Desktop::start(&[]), Experiment::new(""));
    let mut child =
        vkcube(&desktop, &experiment, &[]).args(["--c", "20000"]).stderr(Stdio::null()).spawn().unwrap();
    let mut wait_for_frame = |size: &str| {
        while !std::fs::read_to_string(experiment.log()).is_ok_and(|log| log.contains(size)) {
            assert!(child.try_wait().unwrap().is_none(), "no frame has {size}");
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
    };
    wait_for_frame(r#""width":200,"height":200"#);
    desktop.resize(desktop.windows()[0], [333, 111]);
    wait_for_frame(r#""width":333,"height":111"#);
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn random_upsets_in_its_memory_or_its_records_break_it() {
    let desktop = Desktop::start(&[]);
    let right = hashes(&desktop, &Experiment::new(""), &[]);
    for (targets, rate) in [("memory", "2000"), ("objects", "200")] {
        let experiment = Experiment::new("");
        let frames = hashes(&desktop, &experiment, &["--rate", rate, "--targets", targets]);
        assert!(frames.last() != right.last() && !experiment.events("consumed").is_empty());
        let is_on_target =
            |upset: &Value| upset["object"].to_string().contains("memory") == (targets == "memory");
        assert!(experiment.events("upset").iter().all(is_on_target));
    }
}

#[test]
fn auto_refresh_mends_its_records() {
    let desktop = Desktop::start(&[]);
    let right = hashes(&desktop, &Experiment::new(""), &[]);
    // The view is the texture's.
    let strike = "[[strike]]\ntime = '60ms'\nobject = 'image_view#4'\nfield = 'swizzle_g'";
    let wrong_frames = |options: &[&str]| {
        let frames = hashes(&desktop, &Experiment::new(strike), options);
        String::from_iter(
            frames.iter().zip(&right).map(|(this, right)| if this == right { '.' } else { 'X' }),
        )
    };
    assert_eq!(
        [wrong_frames(&[]), wrong_frames(&["--auto-refresh", "130ms"])],
        ["....XXXXXXXX", "....XXXX...."]
    );
}

#[test]
fn a_lost_device_is_explained_when_there_is_no_log() {
    let (desktop, experiment) = (Desktop::start(&[]), Experiment::new(""));
    let strike = "[[strike]]\nsubmit = 3\nobject = 'swapchain_image_0'\nfield = 'address'\nbit = 30";
    std::fs::write(experiment.config(), strike).unwrap();
    let said =
        String::from_utf8(output(vkcube(&desktop, &experiment, &[]).args(["--c", "9"])).stderr).unwrap();
    assert!(said.contains("device 0: lost after") && said.contains("by way of image#0"), "{said}");
}
