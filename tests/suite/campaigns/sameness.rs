//! One seed gives one result, however the campaign is made.

use std::fs;
use std::process::Stdio;

use vkseu_tests::{built, root, succeed, unconfigured};

use super::{Desk, right_output};

const CAMPAIGN: &str = "--runs 40 --seed 3 -- ./subject";

#[test]
fn pruning_and_jobs_change_no_outcome_and_no_reason() {
    let desk = Desk::new();
    let runs = |out, options| {
        desk.campaign(out, &format!("{options} --bits 2 {CAMPAIGN}"));
        desk.read(&format!("{out}/runs.jsonl"))
    };
    let (pruned, whole) = (runs("pruned", "--jobs 1"), runs("whole", "--jobs 3 --no-prune"));
    assert_ne!(pruned, whole);
    assert_eq!(pruned.replace("\"pruned\":true", "\"pruned\":false"), whole);
}

#[test]
fn shards_merge_to_the_unsharded_report_and_gaps_and_repeats_are_named() {
    let desk = Desk::new();
    let whole = desk.campaign("whole", CAMPAIGN);
    for (out, shard) in [("a", 0), ("b", 1), ("b", 2)] {
        desk.run(0, &format!("campaign --out {out} --shard {shard}/3 {CAMPAIGN}"));
    }
    assert_eq!(desk.json(0, "report --json b a"), whole);
    desk.refuses("report a", "missing shards: 1/3, 2/3");
    desk.refuses("report a b a", "repeated shards: 0/3");
    desk.refuses("report a b whole", "overlap");
    assert_eq!(desk.json(0, "report --json --partial b")["complete"], false);
    let failures = desk.json(0, "report --json --partial b")["failures"].as_u64().unwrap();
    let said = desk.run(1, &format!("report --partial --max-failures {} b", failures + 13)).stdout;
    assert!(said.contains("of 26 runs failed, and 14 are yet to be made"), "{said}");
    let said = desk.run(1, &format!("report --partial --max-failures {} b", failures + 14)).stdout;
    assert!(said.contains("but the campaign is incomplete"), "{said}");
    desk.run(0, "campaign --out other --shard 0/3 --runs 40 --seed 4 -- ./subject");
    desk.refuses("report other b", "they differ in seed");
}

#[test]
fn a_campaign_resumes_after_a_signal_or_a_torn_line() {
    let desk = Desk::new();
    // A struck run goes on only while the gate is open, so the signal finds the campaign unfinished.
    let gate = desk.path("gate");
    let campaign = String::from(
        "--runs 30 --no-prune --jobs 1 -- sh -c 'if grep -q strike \"$VKSEU_CONFIG\"; then flock gate true; fi; ./subject'",
    );
    let gate = fs::File::create(gate).unwrap();
    desk.campaign("whole", &campaign);
    let whole = desk.read("whole/runs.jsonl");
    gate.lock().unwrap();
    for signal in ["-INT", "-KILL"] {
        let mut child =
            desk.command(&format!("campaign --out out {campaign}")).stderr(Stdio::piped()).spawn().unwrap();
        let mut notices = std::io::BufRead::lines(std::io::BufReader::new(child.stderr.take().unwrap()));
        assert!(notices.any(|line| line.unwrap().contains("runs to make")));
        succeed(unconfigured("sh").args(["-c", &format!("kill {signal} {}", child.id())]));
        assert!(!child.wait().unwrap().success());
    }
    gate.unlock().unwrap();
    fs::write(desk.path("out/runs.jsonl"), &whole[..whole.len() / 2]).unwrap();
    desk.refuses("report out", "0/1 in out lacks");
    desk.campaign("out", &campaign);
    assert_eq!(desk.read("out/runs.jsonl"), whole);
}

#[test]
fn a_campaign_resumes_after_a_full_disk() {
    let desk = Desk::new();
    let campaign = "--runs 400 --sampling uniform --object scratch_memory -- ./subject";
    let mut limited = unconfigured("sh");
    limited.args(["-c", &format!("trap '' XFSZ; ulimit -f 64; exec \"$0\" campaign --out out {campaign}")]);
    let failed = limited.arg(built("vkseu")).current_dir(desk.path("")).output().unwrap();
    assert!(String::from_utf8_lossy(&failed.stderr).contains("cannot write out/runs.jsonl"), "{failed:?}");
    assert_eq!(desk.campaign("out", campaign), desk.campaign("whole", campaign));
}

#[test]
fn another_campaigns_folder_is_refused_and_left_as_it_is() {
    let desk = Desk::new();
    fs::write(desk.path("habit"), "hasty").unwrap();
    let app = "-- sh -c './subject $(cat habit)'";
    desk.campaign("out", &format!("--runs 5 {app}"));
    let contents =
        || ["campaign.json", "runs.jsonl", "report.html"].map(|name| desk.read(&format!("out/{name}")));
    let before = contents();
    desk.refuses(&format!("campaign --out out --runs 5 --targets memory {app}"), "differs in targets");
    desk.refuses(&format!("campaign --out out --runs 5 --shard 0/2 {app}"), "number of shards");
    desk.refuses("campaign --out out --runs 5 -- ./subject", "differs in command, program");
    desk.refuses(&format!("sweep --out out {app}"), "holds other results");
    fs::write(desk.path("habit"), "careful").unwrap();
    desk.refuses(&format!("campaign --out out --runs 5 {app}"), "what the fault-free run does");
    desk.refuses("replay out 0", "no longer does what it did");
    assert_eq!(contents(), before);
}

#[test]
fn a_replay_repeats_each_kind_of_run() {
    let desk = Desk::new();
    desk.campaign("out", "--runs 100 --seed 1 -- ./subject");
    let right = right_output();
    for outcome in ["masked", "sdc", "device_lost"] {
        let run = desk.runs("out").into_iter().find(|run| run["outcome"] == outcome).unwrap()["run"].clone();
        let said = desk.run(0, &format!("replay out {run}"));
        assert!(said.stderr.contains("that is what the campaign recorded"));
        assert_eq!(said.stdout == right, outcome == "masked");
        assert!(desk.read(&format!("out/replay-{run}/events.jsonl")).contains("\"upset\""));
    }
    desk.refuses("replay out 100", "there is no run 100");

    let run = desk.runs("out").into_iter().find(|run| run["outcome"] == "sdc").unwrap()["run"].clone();
    let lengthened = desk.read("out/runs.jsonl").replace("\"corrupt_ns\":", "\"corrupt_ns\":9");
    std::fs::write(desk.path("out/runs.jsonl"), lengthened).unwrap();
    desk.refuses(&format!("replay out {run}"), "that is not what the campaign recorded");
}

#[test]
fn a_slurm_job_array_gives_the_local_report() {
    let desk = Desk::new();
    let task = format!("\"$VKSEU\" campaign --out array --jobs 1 --shard $SLURM_ARRAY_TASK_ID/3 {CAMPAIGN}");
    let mut cluster = unconfigured(root().join("scripts/with-slurm"));
    cluster.args(["sbatch", "--wait", "--array=0-2", "--wrap", &task]).env("VKSEU", built("vkseu"));
    succeed(cluster.current_dir(desk.path("")));
    assert_eq!(desk.json(0, "report --json array"), desk.campaign("local", CAMPAIGN));
}
