//! The event log of whole processes.

use std::process::{Command, Stdio};
use std::{env, fs};

use vkseu_apps::gpu::{Gpu, Options};
use vkseu_tests::{Experiment, built, driver_manifest, on_driver, output, succeed, tool, unconfigured};

const SUBJECT: &str = env!("CARGO_BIN_EXE_subject");

fn subject(experiment: &Experiment) -> Command {
    let mut command = on_driver(driver_manifest(), SUBJECT);
    command.env("VKSEU_CONFIG", experiment.config());
    command
}

/// A shell script under `vkseu run`, in which `$0` is the subject.
fn launched(experiment: &Experiment, script: &str) -> Command {
    let mut command = unconfigured(built("vkseu"));
    command.args(["run", "--config"]).arg(experiment.config()).args(["--", "sh", "-c", script, SUBJECT]);
    command
}

fn devices_of(experiment: &Experiment, event: &str) -> Vec<u64> {
    experiment.events(event).iter().map(|line| line["device"].as_u64().unwrap()).collect()
}

#[test]
fn a_reloaded_driver_appends_and_a_rerun_gives_the_same_file() {
    let experiment = Experiment::new("seed = 5\n[radiation]\nupsets_per_second = 300\ntargets = ['memory']");
    let run = || (succeed(subject(&experiment).arg("twice")), fs::read(experiment.log()).unwrap());
    assert_eq!(run(), run());
    assert_eq!((experiment.events("start").len(), devices_of(&experiment, "summary")), (1, vec![0, 1]));
    assert!(experiment.events("upset").len() > 20);
}

#[test]
fn processes_that_overlap_keep_each_others_events() {
    let experiment = Experiment::new("");
    let _first = experiment.bare_gpu();
    std::thread::scope(|scope| (0..3).for_each(|_| _ = scope.spawn(|| succeed(&mut subject(&experiment)))));
    assert_eq!(devices_of(&experiment, "device"), [0, 1, 2, 3]);
    assert_eq!(devices_of(&experiment, "summary").len(), 3);
}

#[test]
fn a_device_that_is_never_destroyed_has_its_summary_and_its_missed_strikes() {
    let experiment = Experiment::new("[[strike]]\nsubmit = 99\nobject = 'table'\nbit = 0");
    let said = output(subject(&experiment).arg("untidy")).stderr;
    assert!(String::from_utf8_lossy(&said).contains("strike 0 on `table` never landed"));
    assert_eq!(experiment.events("summary")[0]["missed"], 1);
}

#[test]
fn a_log_that_fails_midway_is_reported_once_and_the_application_goes_on() {
    let experiment = Experiment::new("[radiation]\nupsets_per_second = 1000\ntargets = ['memory']");
    let mut limited = on_driver(driver_manifest(), "sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 2; exec \"$0\"", SUBJECT]);
    let ended = output(limited.env("VKSEU_CONFIG", experiment.config()));
    assert!(ended.status.success());
    assert_eq!(String::from_utf8_lossy(&ended.stderr).matches("cannot write the log").count(), 1);
}

#[test]
fn a_strike_on_a_device_that_is_never_made_is_reported() {
    let experiment = Experiment::new("[[strike]]\ndevice = 1\nsubmit = 0\nobject = 'scratch'\nbit = 40");
    let said = output(&mut subject(&experiment)).stderr;
    assert!(String::from_utf8_lossy(&said).contains("never landed: this process made no device 1"));
    assert_eq!(devices_of(&experiment, "missed"), [1]);
    output(subject(&experiment).arg("twice"));
    assert_eq!((devices_of(&experiment, "upset"), devices_of(&experiment, "missed")), (vec![1], vec![]));
}

const STRIKE: &str = "[[strike]]\nsubmit = 0\nobject = 'table_memory'\nbit = 0\n";

/// What `command` says of strikes on standard error.
fn notices(mut command: Command) -> Vec<String> {
    let ended = output(&mut command);
    assert!(ended.status.success(), "{ended:?}");
    String::from_utf8_lossy(&ended.stderr)
        .lines()
        .filter(|line| line.contains("strike"))
        .map(Into::into)
        .collect()
}

/// Set when the next test runs as its own application: the name of the buffer that it makes.
const BUFFER: &str = "VKSEU_TEST_BUFFER";

#[test]
fn a_strike_is_not_missed_on_a_probe_device_unless_it_lands_on_no_other() {
    if let Ok(name) = env::var(BUFFER) {
        drop(Gpu::new(&Options::default()).unwrap());
        let gpu = Gpu::new(&Options::default()).unwrap();
        gpu.buffer(&name, &[0_u32]).unwrap();
        return gpu.run(|_| ()).unwrap();
    }
    let experiment = Experiment::new(STRIKE);
    let run = |buffer| {
        let mut command = on_driver(driver_manifest(), env::current_exe().unwrap());
        command.args([
            "--exact",
            "event_log::a_strike_is_not_missed_on_a_probe_device_unless_it_lands_on_no_other",
        ]);
        command.env("VKSEU_CONFIG", experiment.config()).env(BUFFER, buffer);
        (notices(command).len(), devices_of(&experiment, "upset"), devices_of(&experiment, "missed"))
    };
    assert_eq!(run("table"), (0, vec![1], vec![]));
    assert_eq!(run("other"), (1, vec![], vec![1]));
    assert!(experiment.events("summary").iter().all(|summary| summary["missed"] == 1));
}

#[test]
fn a_launch_ends_though_the_reader_of_its_log_has_gone() {
    let experiment = Experiment::new(STRIKE);
    succeed(Command::new("mkfifo").arg(experiment.log()));
    let mut launch = launched(&experiment, "read line; exit 3");
    let mut launch = launch.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(fs::File::open(experiment.log()).unwrap());
    drop(launch.stdin.take());
    let ended = launch.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&ended.stderr).contains("the application made no device"));
    assert_eq!(ended.status.code(), Some(3));
}

#[test]
fn a_process_that_only_probes_misses_unless_a_later_one_of_its_launch_lands_the_strike() {
    let vulkaninfo = tool("vulkaninfo", "vulkan-tools");
    let probe = format!("env -u DISPLAY {:?} --summary", vulkaninfo.get_program());
    for device in ["", "device = 1"] {
        let experiment = Experiment::new(&format!("{STRIKE}{device}"));
        assert_eq!(notices(launched(&experiment, &format!("{probe} && \"$0\""))), [""; 0]);
        assert_eq!((devices_of(&experiment, "upset"), devices_of(&experiment, "missed")), (vec![1], vec![]));
        let mut direct = on_driver(driver_manifest(), "sh");
        direct.args(["-c", &probe]).env("VKSEU_CONFIG", experiment.config());
        for alone in [launched(&experiment, &probe), direct] {
            assert_eq!((notices(alone).len(), experiment.events("missed").len()), (1, 1));
        }
    }
}

#[test]
fn a_miss_on_a_used_device_is_withdrawn_if_a_later_device_lands_the_strike() {
    let experiment = Experiment::new(STRIKE);
    let said = notices(launched(&experiment, "\"$0\" name=other && \"$0\""));
    assert_eq!(said[1..], ["vkseu: device 1: strike 0 has landed after all, on this device"]);
}

#[test]
fn radiation_with_nothing_to_strike_says_so() {
    let config = "device.exposed = []\nradiation = { upsets_per_second = 1000, targets = ['objects'] }";
    let said = output(&mut subject(&Experiment::new(config))).stderr;
    assert!(String::from_utf8_lossy(&said).contains("the radiation struck nothing"));
}

#[test]
fn an_output_that_cannot_be_written_is_refused_by_its_file_line_and_key() {
    let experiment = Experiment::new("");
    // Nothing can be made below a file.
    let path = experiment.config().join("below");
    let cases = [("log", 2, "log"), ("trace", 2, "trace"), ("[frames]\nsave", 3, "frames.save")];
    for (text, line, key) in cases {
        fs::write(experiment.config(), format!("seed = 1\n{text} = {path:?}")).unwrap();
        let (file, path) = (experiment.config(), path.display());
        let message = format!("{}, line {line}: {key}: cannot write {path}: Not a directory", file.display());
        for (mut command, status) in [(subject(&experiment), 1), (launched(&experiment, "\"$0\""), 2)] {
            let ended = output(&mut command);
            assert!(String::from_utf8_lossy(&ended.stderr).contains(&message), "{ended:?}");
            assert_eq!(ended.status.code(), Some(status));
        }
    }
}
