//! Strikes in the user's terms: the buffer that holds a byte, and the source line of an instruction.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use super::habits::SHADER;
use super::{Desk, number};

#[test]
fn memory_is_named_by_the_buffer_that_holds_it() {
    let desk = Desk::with_refresher(&[]);
    desk.campaign("out", "--sampling uniform --runs 16 --seed 1 --object pool -- ./refresher never 2");
    let mut seen = BTreeSet::new();
    for run in desk.runs("out") {
        let third = run["bit"].as_u64().unwrap() as usize / 128;
        let (name, holder) =
            [("weights", Some("buffer#1")), ("biases", Some("buffer#2")), ("pool", None)][third];
        assert_eq!((run["name"].as_str(), run["holder"].as_str()), (Some(name), holder), "{run}");
        assert_eq!(run["allocation_name"], "pool");
        seen.insert(third);
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn the_memory_of_one_buffer_can_be_targeted() {
    let desk = Desk::with_refresher(&[]);
    let line = |object| format!("--runs 4 --object {object} --targets memory -- ./refresher unnamed 2");
    let [part, whole] =
        [("part", "'buffer#2'"), ("whole", "pool")].map(|(out, object)| desk.campaign(out, &line(object)));
    assert!(
        (3.0 * number(&part["space_bit_seconds"]) / number(&whole["space_bit_seconds"]) - 1.0).abs() < 1e-9
    );
    for run in desk.runs("part") {
        assert!((128..256).contains(&run["bit"].as_u64().unwrap()) && run["holder"] == "buffer#2", "{run}");
    }
    let report = desk.campaign("named", "--runs 4 --object weights --targets memory -- ./refresher never 2");
    assert!(report["objects"][0]["name"] == "weights" && number(&report["failures"]) > 0.0, "{report}");
}

#[test]
fn a_campaign_from_before_holders_keeps_its_space() {
    let desk = Desk::with_refresher(&[]);
    let line = "--runs 2 --object weights -- ./refresher never 2";
    desk.campaign("records", &format!("--targets objects {line}"));
    // Release 0.1.1 found only the buffer's record, whatever the targets were.
    let mut manifest: Value = serde_json::from_str(&desk.read("records/campaign.json")).unwrap();
    manifest["settings"].as_object_mut().unwrap().remove("holders").unwrap();
    manifest["settings"]["targets"] = ["memory", "objects"].as_slice().into();
    fs::write(desk.path("records/campaign.json"), manifest.to_string()).unwrap();
    let before = desk.runs("records").len();
    fs::write(desk.path("records/runs.jsonl"), "").unwrap();
    desk.campaign("records", line);
    let runs = desk.runs("records");
    assert!(runs.len() == before && runs.iter().all(|run| run["type"] == "buffer"));
}

#[test]
fn a_scripted_strike_finds_the_contents_of_a_buffer() {
    let desk = Desk::with_refresher(&[]);
    let config = "log = 'log'\n[[strike]]\nsubmit = 1\nobject = 'biases'\nfield = 'contents'\nbit = 38";
    fs::write(desk.path("strike.toml"), config).unwrap();
    let printed = desk.run(0, "run --config strike.toml -- ./refresher never 2").stdout;
    assert_eq!(printed, "[22, 27, 24, 29]\n[22, 91, 24, 29]\n");
    let log = desk.read("log");
    let upset: Value =
        serde_json::from_str(log.lines().find(|line| line.contains("\"upset\"")).unwrap()).unwrap();
    assert!(
        upset["name"] == "pool" && upset["holder_name"] == "biases" && upset["bit"] == 128 + 38,
        "{upset}"
    );
}

/// The source line under which a listing puts each instruction, with the instruction.
fn lines_of(listing: &str) -> Vec<(&str, &str)> {
    let (mut source, mut found) = ("", Vec::new());
    for line in listing.split_once("\ncode:\n").unwrap().1.lines().map(str::trim) {
        match line.strip_prefix("; ") {
            Some(comment) => source = comment.split_whitespace().next().unwrap(),
            None => found.push((source, line)),
        }
    }
    found
}

#[test]
fn a_struck_instruction_has_the_line_that_the_disassembly_gives_it() {
    for flag in ["-g", "-gVS"] {
        let desk = Desk::with_refresher(&[flag]);
        desk.campaign("out", "--runs 6 --object kernel --field code -- ./refresher never 2");
        let listing = desk.run(0, "disassemble out --object kernel").stdout;
        let lines = lines_of(&listing);
        for (operation, source) in [("IMul", "layer.comp:8"), ("Xor", "layer.comp:9")] {
            assert!(lines.iter().any(|line| line.0 == source && line.1.contains(operation)), "{listing}");
        }
        assert!(listing.contains("layer.comp:9  result[i] = product ^ biases[i];"), "{listing}");
        assert_eq!(lines, lines_of(&desk.run(0, "disassemble shader.spv").stdout));
        for run in desk.runs("out") {
            let index: usize =
                run["field"].as_str().unwrap().split(['[', ']']).nth(1).unwrap().parse().unwrap();
            assert_eq!(run["source"], lines[index].0, "{run}");
        }
        let saved: Value = serde_json::from_str(&desk.read("out/shaders.json")).unwrap();
        assert_eq!(saved["files"][0]["text"], SHADER);
    }
}

#[test]
fn disassemble_names_what_it_cannot_find() {
    let desk = Desk::with_refresher(&[]);
    desk.campaign("out", "--runs 2 --object kernel --field code -- ./refresher never 1");
    assert!(desk.runs("out").iter().all(|run| run["source"].is_null()));
    assert!(desk.run(0, "disassemble out").stdout.contains("no line information"));
    desk.refuses("disassemble out --object kernal", "did you mean `kernel`");
    desk.refuses("disassemble shader.spv --entry other", "unknown entry point `other`");
    fs::write(desk.path("cut.spv"), &fs::read(desk.path("shader.spv")).unwrap()[..28 * 4]).unwrap();
    for file in ["layer.comp", "cut.spv", "absent.spv"] {
        desk.refuses(&format!("disassemble {file}"), &format!("cannot disassemble {file}"));
    }
    desk.refuses("disassemble .", "holds no campaign");
}
