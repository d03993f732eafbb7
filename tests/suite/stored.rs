//! What earlier releases wrote, in `tests/stored`, still opens and means the same.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use ash::vk;
use serde_json::Value;
use tempfile::TempDir;
use vkseu_tests::rigs::{Build, NONE, compute, graphics};
use vkseu_tests::{Experiment, bare_vkseu, built, output, root, succeed, unconfigured};
use xxhash_rust::xxh3::xxh3_64;

use crate::sc::rigs as sc;

fn stored(name: &str) -> PathBuf {
    root().join("tests/stored/format-1").join(name)
}

/// A copy of the stored files, beside the application that they are about.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        succeed(Command::new("cp").arg("-r").arg(stored(".")).arg(folder.path()));
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_subject"), folder.path().join("subject")).unwrap();
        Self(folder)
    }

    fn vkseu(&self, line: &str) -> Command {
        let mut command = unconfigured(built("vkseu"));
        command.current_dir(&self.0).args(line.split(' '));
        command
    }

    /// A file as the release wrote it, and as it is now.
    fn then_and_now(&self, name: &str) -> [String; 2] {
        [stored(name), self.0.path().join(name)].map(|path| fs::read_to_string(path).unwrap())
    }
}

/// Keys may have been added, but those that were there have the same values.
#[track_caller]
fn assert_kept(then: &Value, now: &Value, path: &str) {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => then.iter().for_each(|(key, then)| {
            let path = format!("{path}.{key}");
            assert_kept(then, now.get(key).unwrap_or_else(|| panic!("{path} is gone")), &path);
        }),
        (Value::Array(then), Value::Array(now)) if then.len() == now.len() => {
            let pairs = then.iter().zip(now).enumerate();
            pairs.for_each(|(index, (then, now))| assert_kept(then, now, &format!("{path}[{index}]")));
        }
        _ => assert_eq!(then, now, "{path}"),
    }
}

/// The same for texts of one or more JSON documents.
#[track_caller]
fn assert_documents_kept(texts: [String; 2]) {
    let documents = |text: String| -> Value {
        serde_json::Deserializer::from_str(&text).into_iter::<Value>().map(Result::unwrap).collect()
    };
    let [then, now] = texts.map(documents);
    assert_kept(&then, &now, "");
}

#[test]
fn a_configuration_gives_the_same_log() {
    let desk = Desk::new();
    fs::remove_file(desk.0.path().join("events.jsonl")).unwrap();
    succeed(&mut desk.vkseu("run --config config.toml -- ./subject hasty"));
    assert_documents_kept(desk.then_and_now("events.jsonl"));
}

#[test]
fn an_audit_keeps_its_keys() {
    let now = output(&mut Desk::new().vkseu("audit --json -- ./subject hasty")).stdout;
    assert_documents_kept([
        fs::read_to_string(stored("audit.json")).unwrap(),
        String::from_utf8(now).unwrap(),
    ]);
}

#[test]
fn a_campaign_and_a_sweep_give_the_same_reports() {
    let desk = Desk::new();
    for folder in ["campaign", "sweep"] {
        let [json, csv] = ["json", "csv"].map(|extension| format!("{folder}/report.{extension}"));
        [&json, &csv].into_iter().for_each(|name| fs::remove_file(desk.0.path().join(name)).unwrap());
        succeed(&mut desk.vkseu(&format!("report {folder}")));
        assert_documents_kept(desk.then_and_now(&json));
        let [then, now] = desk.then_and_now(&csv);
        assert_eq!(then, now);
    }
}

#[test]
fn a_run_replays_as_it_was_recorded() {
    let said = output(&mut Desk::new().vkseu("replay campaign 1")).stderr;
    let said = String::from_utf8_lossy(&said);
    assert!(
        said.contains("silent data corruption") && said.contains("that is what the campaign recorded"),
        "{said}"
    );
}

#[test]
fn an_interrupted_campaign_of_another_release_is_resumed() {
    let desk = Desk::new();
    let (manifest, runs) = ("campaign/campaign.json", "campaign/runs.jsonl");
    let mut json: Value = serde_json::from_str(&desk.then_and_now(manifest)[0]).unwrap();
    // The application is built anew with the tests.
    let program = xxh3_64(&fs::read(env!("CARGO_BIN_EXE_subject")).unwrap());
    json["settings"]["program"] = format!("{program:016x}").into();
    fs::write(desk.0.path().join(manifest), json.to_string()).unwrap();
    let begun: String = desk.then_and_now(runs)[0].split_inclusive('\n').take(5).collect();
    fs::write(desk.0.path().join(runs), begun).unwrap();

    let options = "--runs 12 --seed 1 --targets objects --output out.png";
    let ended =
        output(&mut desk.vkseu(&format!("campaign --out campaign {options} -- ./subject png=out.png")));
    let said = String::from_utf8_lossy(&ended.stderr);
    assert!(
        ended.status.success() && said.contains("campaign is from vkseu 0.1.0, so the results mix"),
        "{said}"
    );
    assert_documents_kept(
        desk.then_and_now(runs).map(|text| BTreeSet::from_iter(text.lines()).into_iter().collect()),
    );
}

#[test]
fn every_option_is_still_there() {
    for line in fs::read_to_string(stored("options.txt")).unwrap().lines() {
        let mut words = line.split(' ');
        let help = succeed(unconfigured(built("vkseu")).args([words.next().unwrap(), "--help"]));
        words.for_each(|option| {
            assert!(help.split_whitespace().any(|word| word == option), "{option} of {line}")
        });
    }
}

#[test]
fn a_desktop_pipeline_cache_is_loaded_whole() {
    let (gpu, data) = (bare_vkseu(), fs::read(stored("desktop.cache")).unwrap());
    let info = vk::PipelineCacheCreateInfo::default().initial_data(&data);
    // SAFETY: the create info borrows the data, and the cache lives as long as the device.
    let kept = unsafe {
        let cache = gpu.keep("", gpu.device.create_pipeline_cache(&info, None)).unwrap();
        gpu.device.get_pipeline_cache_data(cache).unwrap()
    };
    assert!(kept == data);
}

#[test]
fn the_pipelines_of_an_offline_cache_give_what_new_ones_give() {
    for (name, build) in [("sc-compute.cache", compute as Build), ("sc-graphics.cache", graphics)] {
        let experiment = Experiment::new("");
        let gpus = [sc::open(&experiment, &fs::read(stored(name)).unwrap()), bare_vkseu()];
        let [then, now] = gpus.map(|gpu| build(&gpu).unwrap().frame(&gpu, NONE, NONE).unwrap());
        assert!(then.iter().any(|&byte| byte != 0) && then == now, "{name}");
    }
}
