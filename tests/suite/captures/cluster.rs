//! The Qt Quick cluster, which animates by the wall clock and never exits.

use std::fs;
use std::path::Path;

use serde_json::Value;
use vkseu_tests::{Display, built, output, root, unconfigured};

use super::{count, directory};

const QML: &str = "/usr/lib/qt6/bin/qml";

/// The README's commands for the cluster, with fewer frames and runs.
fn readme_commands() -> Vec<String> {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    let block = readme.split("```").find(|block| block.contains("cluster.qml")).unwrap();
    let smaller = |line: &str| {
        let line =
            line.replace("--frames 120", "--frames 6").replace(" --out sweep", " --runs 11 --out sweep");
        line.replace(" --out results", " --runs 60 --out results")
    };
    block.lines().skip(1).map(smaller).collect()
}

#[test]
fn the_readmes_commands_audit_strike_and_sweep_it_and_a_control_campaign_is_all_masked() {
    assert!(Path::new(QML).exists(), "{QML} is missing: install the package qml-qt6");
    let (directory, display) = (directory(), Display::with(&["-screen", "0", "1024x400x24"]));
    std::os::unix::fs::symlink(root().join("examples"), directory.path("examples")).unwrap();
    let mut folders = vec![built("vkseu").with_file_name("")];
    folders.extend(std::env::split_paths(&std::env::var_os("PATH").unwrap()));
    let script: String = readme_commands().iter().map(|line| format!("{line}\necho status $?\n")).collect();
    let mut shell = unconfigured("sh");
    shell.args(["-c", &script]).current_dir(directory.path("")).env("DISPLAY", &display.name);
    shell.env("PATH", std::env::join_paths(folders).unwrap()).env("XDG_CACHE_HOME", directory.path("cache"));
    let output = output(shell.env_remove("WAYLAND_DISPLAY"));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let statuses: Vec<&str> = stdout.lines().filter_map(|line| line.strip_prefix("status ")).collect();
    // The cluster refreshes nothing, which the audit finds.
    assert!(statuses.ends_with(&["1", "0", "0"]), "{stdout}{stderr}");
    assert!(stdout.contains("never refreshed"), "{stdout}");

    let report: Value = serde_json::from_str(&directory.read("results/report.json")).unwrap();
    assert_eq!((&report["mode"], &report["frames"]), (&"capture".into(), &6.into()));
    assert!(
        count(&directory.runs("results"), "reason", "frames") != 0
            && directory.path("results/pictures").exists()
    );
    assert!(directory.json(0, "report --json sweep")["sweep"].as_array().unwrap().len() > 2);
    let control = directory.campaign("control", "--control --runs 30 --capture results/capture.vkcap");
    assert_eq!(control["outcomes"]["masked"], 30);
}
