//! What earlier releases wrote, in `tests/stored`, still opens and means the same.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use ash::vk;
use serde_json::Value;
use vkseu_tests::rigs::{Build, NONE, compute, graphics};
use vkseu_tests::{Experiment, bare_vkseu, built, root, succeed, unconfigured};
use xxhash_rust::xxh3::xxh3_64;

use crate::campaigns::{Desk, SUBJECT};
use crate::sc::rigs as sc;

fn stored(name: &str) -> PathBuf {
    root().join("tests/stored/format-1").join(name)
}

/// A copy of the stored files, beside the application that they are about.
fn stored_desk() -> Desk {
    let desk = Desk::new();
    succeed(Command::new("cp").arg("-r").arg(stored(".")).arg(desk.path("")));
    desk
}

/// A file as the release wrote it, and as it is now.
fn then_and_now(desk: &Desk, name: &str) -> [String; 2] {
    [fs::read_to_string(stored(name)).unwrap(), desk.read(name)]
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
    let desk = stored_desk();
    fs::remove_file(desk.path("events.jsonl")).unwrap();
    desk.run(0, "run --config config.toml -- ./subject hasty");
    assert_documents_kept(then_and_now(&desk, "events.jsonl"));
}

#[test]
fn an_audit_keeps_its_keys() {
    // Its times are those of the only clock that the release had.
    let desk = stored_desk();
    fs::write(desk.path("fixed.toml"), "device.timing = 'fixed'").unwrap();
    let now = desk.run(1, "audit --json --config fixed.toml -- ./subject hasty").stdout;
    assert_documents_kept([fs::read_to_string(stored("audit.json")).unwrap(), now]);
}

#[test]
fn a_campaign_and_a_sweep_give_the_same_reports() {
    let desk = stored_desk();
    for folder in ["campaign", "sweep"] {
        let [json, csv] = ["json", "csv"].map(|extension| format!("{folder}/report.{extension}"));
        [&json, &csv].into_iter().for_each(|name| fs::remove_file(desk.path(name)).unwrap());
        desk.run(0, &format!("report {folder}"));
        assert_documents_kept(then_and_now(&desk, &json));
        let [then, now] = then_and_now(&desk, &csv);
        assert_eq!(then, now);
    }
}

#[test]
fn a_run_replays_as_it_was_recorded() {
    let said = stored_desk().run(0, "replay campaign 1").stderr;
    assert!(
        said.contains("silent data corruption") && said.contains("that is what the campaign recorded"),
        "{said}"
    );
}

#[test]
fn an_interrupted_campaign_of_another_release_is_resumed() {
    let desk = stored_desk();
    let (manifest, runs) = ("campaign/campaign.json", "campaign/runs.jsonl");
    let mut json: Value = serde_json::from_str(&then_and_now(&desk, manifest)[0]).unwrap();
    // The application is built anew with the tests.
    let program = xxh3_64(&fs::read(SUBJECT).unwrap());
    json["settings"]["program"] = format!("{program:016x}").into();
    fs::write(desk.path(manifest), json.to_string()).unwrap();
    let begun: String = then_and_now(&desk, runs)[0].split_inclusive('\n').take(5).collect();
    fs::write(desk.path(runs), begun).unwrap();

    let options = "--runs 12 --seed 1 --targets objects --output out.png";
    let said = desk.run(0, &format!("campaign --out campaign {options} -- ./subject png=out.png")).stderr;
    assert!(said.contains("campaign is from vkseu 0.1.0, so the results mix"), "{said}");
    assert_documents_kept(
        then_and_now(&desk, runs).map(|text| BTreeSet::from_iter(text.lines()).into_iter().collect()),
    );
}

#[test]
fn an_interrupted_sweep_of_another_release_is_resumed_with_its_exact_period() {
    let desk = stored_desk();
    let program = format!("{:016x}", xxh3_64(&fs::read(SUBJECT).unwrap()));
    for manifest in ["sweep/as-written/campaign.json", "sweep/every-20000000ns/campaign.json"] {
        let mut json: Value = serde_json::from_str(&desk.read(manifest)).unwrap();
        json["settings"]["program"] = program.as_str().into();
        fs::write(desk.path(manifest), json.to_string()).unwrap();
    }
    fs::write(desk.path("sweep/every-20000000ns/runs.jsonl"), "").unwrap();
    desk.run(0, "sweep --out sweep --intervals 20ms --runs 4 --seed 1 -- ./subject");
    // Release 0.1.1 corrected the lengths of these corruptions.
    let [then, now] = then_and_now(&desk, "sweep/every-20000000ns/runs.jsonl").map(|text| {
        let runs = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let keys = ["run", "time_ns", "object", "bit", "pruned", "outcome", "reason", "digest"];
        BTreeSet::from_iter(runs.map(|run| keys.map(|key| run[key].to_string())))
    });
    assert_eq!(then, now);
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
