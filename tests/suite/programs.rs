//! The command and the examples, as a user runs them.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use vkseu_apps::picture::Picture;
use vkseu_tests::{
    Experiment, LAVAPIPE, built, driver_manifest, on_driver, output, root, scratch, succeed, tool,
    unconfigured,
};

fn vkseu(arguments: &[&str]) -> Command {
    let mut command = unconfigured(built("vkseu"));
    command.args(arguments).env("XDG_CACHE_HOME", scratch("cache"));
    command
}

pub fn c_example() -> &'static Path {
    static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
        let out = scratch("C example");
        succeed(
            tool("make", "make").current_dir(root().join("examples/c")).arg(format!("OUT={}", out.display())),
        );
        out.join("smooth")
    });
    &PROGRAM
}

fn stderr(command: &mut Command) -> String {
    String::from_utf8(output(command).stderr).unwrap()
}

#[test]
fn the_c_example_is_corrupted_by_a_strike_unless_it_refreshes() {
    let experiment =
        Experiment::new("[[strike]]\nsubmit = 3\nobject = \"buffer#0\"\nfield = \"address\"\nbit = 4");
    let right = succeed(vkseu(&["run", "--"]).arg(c_example()));
    let struck = |arguments: &[&str]| {
        succeed(vkseu(&["run", "--config"]).arg(experiment.config()).arg(c_example()).args(arguments))
    };
    assert_eq!(right.lines().count(), 21);
    assert_eq!(struck(&[]), right);
    assert_ne!(struck(&["--no-refresh"]), right);
}

#[test]
fn refresh_works_under_the_validation_layer() {
    let experiment = Experiment::new("");
    let printed = succeed(vkseu(&["run", "--validate", "--log"]).arg(experiment.log()).arg(c_example()));
    assert!(!printed.contains("Validation Error"), "{printed}");
    assert_eq!(experiment.events("summary")[0]["refreshed_objects"], 60);
}

#[test]
fn the_rust_example_agrees_with_lavapipe_in_under_twenty_mebibytes() {
    let expected = succeed(&mut on_driver(&LAVAPIPE.path(), built("heat")));
    let ours = output(
        on_driver(driver_manifest(), tool("time", "time").get_program())
            .args(["-f", "%M"])
            .arg(built("heat")),
    );
    assert_eq!(String::from_utf8(ours.stdout).unwrap(), expected);
    let peak_kibibytes: u32 = String::from_utf8(ours.stderr).unwrap().trim().parse().unwrap();
    assert!(peak_kibibytes < 20 << 10, "{peak_kibibytes} KiB");
}

#[test]
fn executing_a_refresh_allocates_nothing() {
    let allocations = |arguments: &[&str]| -> u32 {
        let mut valgrind = on_driver(driver_manifest(), tool("valgrind", "valgrind").get_program());
        let report = stderr(valgrind.arg("--undef-value-errors=no").arg(c_example()).args(arguments));
        let usage = report.split("total heap usage: ").nth(1).unwrap_or_else(|| panic!("{report}"));
        usage.split(' ').next().unwrap().replace(',', "").parse().unwrap()
    };
    // The list is recorded once, which may allocate, and executed twenty times.
    assert!(allocations(&[]) < allocations(&["--no-refresh"]) + 20);
}

#[test]
fn run_passes_on_the_exit_status_and_a_fatal_signal() {
    assert_eq!(output(&mut vkseu(&["run", "--", "sh", "-c", "exit 7"])).status.code(), Some(7));
    assert_eq!(
        output(&mut vkseu(&["run", "--", "sh", "-c", "kill -USR1 $$"])).status.signal(),
        Some(libc::SIGUSR1)
    );
}

#[test]
fn run_says_when_the_application_never_uses_the_driver() {
    let experiment = Experiment::new("");
    let log = experiment.log();
    for options in [&[][..], &["--rate", "1", "--targets", "memory"], &["--log", log.to_str().unwrap()]] {
        let run = |script| {
            let app = ["--", "sh", "-c", script, env!("CARGO_BIN_EXE_subject")];
            let ended = output(vkseu(&["run"]).args(options).args(app));
            (ended.status.code(), String::from_utf8(ended.stderr).unwrap())
        };
        let notice = "vkseu: sh never used the driver to make a device, so nothing was struck\n";
        assert_eq!(run("exit 7"), (Some(7), notice.into()));
        assert_eq!(run("\"$0\"; exit 7"), (Some(7), String::new()));
    }
}

#[test]
fn run_forwards_a_signal_to_the_application() {
    let script = "trap 'exit 9' TERM; echo ready; while :; do sleep 0.02; done";
    let mut child = vkseu(&["run", "--", "sh", "-c", script]).stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    // SAFETY: the child has not been waited for, so the id is still its own.
    unsafe { libc::kill(child.id() as i32, libc::SIGTERM) };
    assert_eq!(child.wait().unwrap().code(), Some(9));
}

#[test]
fn run_refuses_bad_input_by_name() {
    let cases: [(&[&str], &str); 7] = [
        (&["--log", "/dev/null/log", "true"], "--log: cannot write /dev/null/log"),
        (&["--save-frames", "/dev/null/frames", "true"], "--save-frames: cannot write /dev/null/frames"),
        (&["--targets", "objects", "true"], "needs a --rate"),
        (&["--rate", "-1", "true"], "negative"),
        (&["--auto-refresh", "soon", "true"], "not a duration"),
        (&["--config", "absent.toml", "true"], "absent.toml"),
        (&["./absent-program"], "absent-program"),
    ];
    for (arguments, cause) in cases {
        let result = output(vkseu(&["run"]).args(arguments));
        assert!(
            result.status.code() == Some(2) && String::from_utf8_lossy(&result.stderr).contains(cause),
            "{result:?}"
        );
    }
}

#[test]
fn an_installed_manifest_works_but_never_lands_in_the_loaders_path() {
    let folder = tempfile::Builder::new().prefix("mäni fest").tempdir().unwrap();
    let manifest = succeed(vkseu(&["manifest", "--install"]).arg(folder.path()));
    assert!(succeed(&mut on_driver(Path::new(manifest.trim()), c_example())).contains("frame 19"));
    assert!(
        stderr(vkseu(&["manifest", "--install"]).arg(folder.path().join("vulkan/icd.d")))
            .contains("another folder")
    );
}

fn assert_demo_shows_healing(workload: &str) {
    let folder = tempfile::tempdir().unwrap();
    let printed = succeed(vkseu(&["demo", "--frames", "5", "--workload", workload]).current_dir(&folder));
    let clean: Vec<_> =
        printed.lines().filter(|line| line.contains("of 5")).map(|line| line.contains(" 0 of 5")).collect();
    assert_eq!(clean, [true, false, true], "{printed}");
    let picture = Picture::load(&folder.path().join("vkseu-demo.png")).unwrap();
    assert!(picture.width > 2 * picture.height);
}

#[test]
fn the_demo_shows_the_display_corrupted_and_healed() {
    assert_demo_shows_healing("display");
}

#[test]
fn the_demo_shows_the_image_workload_corrupted_and_healed() {
    assert_demo_shows_healing("image");
}

#[test]
fn the_flight_display_is_valid_and_looks_as_it_does_on_lavapipe() {
    let folder = tempfile::tempdir().unwrap();
    let [ours, theirs] = [driver_manifest(), &LAVAPIPE.path()].map(|manifest| {
        let arguments = ["--validate", "--frames", "2", "--output", "last.png"];
        succeed(on_driver(manifest, built("flight-display")).args(arguments).current_dir(&folder));
        Picture::load(&folder.path().join("last.png")).unwrap()
    });
    assert!(ours.difference(&theirs, 8) < 0.002, "{}", ours.difference(&theirs, 8));
}

#[test]
fn bench_measures_each_kind_of_record() {
    let table = succeed(&mut vkseu(&["bench", "--most-objects", "1"]));
    assert_eq!(table.lines().filter(|line| line.contains(" dense ")).count(), 3, "{table}");
}
