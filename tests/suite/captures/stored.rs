//! The captures of earlier releases, in `tests/stored`, still play and give the same runs.

use std::fs;
use std::process::Command;

use vkseu_tests::{root, succeed};

use super::{Desk, count};

#[test]
fn stored_captures_play_and_their_campaign_resumes_and_replays() {
    let directory = Desk::new();
    succeed(
        Command::new("cp").arg("-r").arg(root().join("tests/stored/capture-1/.")).arg(directory.path("")),
    );
    for file in ["rigs.vkcap", "relays.vkcap", "campaign/capture.vkcap"] {
        assert!(directory.run(0, &format!("play {file}")).stderr.contains("is the recorded one"));
    }
    let then = directory.runs("campaign");
    assert!(count(&then, "outcome", "sdc") != 0);
    let failed = then.iter().find(|run| run["outcome"] == "sdc").unwrap();
    let said = directory.run(0, &format!("replay campaign {}", failed["run"])).stderr;
    assert!(said.contains("that is what the campaign recorded"), "{said}");

    fs::write(directory.path("campaign/runs.jsonl"), "").unwrap();
    directory.run(0, "campaign --runs 22 --seed 1 --out campaign --capture campaign/capture.vkcap");
    let now = directory.runs("campaign");
    assert_eq!(then.len(), now.len());
    // Keys may have been added.
    for (then, now) in then.iter().zip(now) {
        then.as_object()
            .unwrap()
            .iter()
            .for_each(|(key, value)| assert_eq!(*value, now[key], "{key} of {then}"));
    }
}
