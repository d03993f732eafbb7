//! A live campaign counts only what its strikes cause, and says what it cannot see.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;
use vkseu_tests::{succeed, tool, unconfigured};

use super::Desk;

/// A target that any campaign meets if it has earned it.
const LAX: &str = "--max-failures-per-hour 1e3";
const LIVE: &str = "campaign --mode live --out out --seed 1";

/// A working directory with `app.sh`, which runs `script`. There `$n` counts the runs from 1, `$side`
/// is a folder that all runs share, and `struck` is true in a run that flips a bit.
struct Fixture {
    desk: Desk,
    side: TempDir,
}

impl Fixture {
    fn new(script: &str) -> Self {
        let (desk, side) = (Desk::new(), tempfile::tempdir().unwrap());
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_player"), desk.path("player")).unwrap();
        let start = format!(
            "side='{}'; echo >>\"$side/runs\"; n=$(wc -l <\"$side/runs\")
            scripted() {{ grep -q strike \"$VKSEU_CONFIG\"; }}
            struck() {{ scripted && ! grep -q '^bits = 0' \"$VKSEU_CONFIG\"; }}",
            side.path().display()
        );
        fs::write(desk.path("app.sh"), format!("{start}\n{script}")).unwrap();
        Self { desk, side }
    }

    #[track_caller]
    fn campaign(&self, status: i32, options: &str) -> String {
        self.desk.run(status, &format!("{LIVE} {options} -- sh app.sh")).stderr
    }

    fn report(&self) -> Value {
        serde_json::from_str(&self.desk.read("out/report.json")).unwrap()
    }

    /// All four reports give `cause`, and none is green or meets a target.
    #[track_caller]
    fn assert_unearned(&self, cause: &str) {
        let summary = self.desk.run(1, &format!("report --partial {LAX} out")).stdout;
        assert!(summary.contains("Target not met") && !summary.contains("Target met"), "{summary}");
        for extension in ["json", "csv", "xml", "html"] {
            assert!(self.desk.read(&format!("out/report.{extension}")).contains(cause), "report.{extension}");
        }
        assert!(self.desk.read("out/report.xml").contains("<failure"));
    }
}

#[test]
fn controls_are_mixed_in_and_are_not_among_the_runs() {
    let fixture = Fixture::new("./player");
    fixture.campaign(0, &format!("--runs 12 {LAX}"));
    assert_eq!(fixture.desk.runs("out").len(), 12);
    let report = fixture.report();
    assert_eq!(report["control_runs"], 5);
    assert_eq!(report["compared"], json!(["exit_status", "stdout", "frames"]));
}

#[test]
fn a_failed_control_fails_the_command_and_every_later_report() {
    let fixture = Fixture::new("if [ $n = 3 ]; then ./player speck=9; else ./player; fi");
    let options = format!("--runs 6 --jobs 1 {LAX}");
    // The application behaves from now on, but the folder remembers.
    for _ in 0..2 {
        let said = fixture.campaign(2, &options);
        assert!(said.contains("frame 9 of device 0 differed") && said.contains("--mode capture"), "{said}");
    }
    fixture.assert_unearned("which flips nothing");
}

#[test]
fn a_control_campaign_that_is_not_all_masked_fails() {
    let fixture = Fixture::new("if [ $n = 5 ]; then ./player speck=0; else ./player; fi");
    let said = fixture.campaign(2, "--control --runs 5 --jobs 1");
    assert!(said.contains("control run 2") && said.contains("--mode capture"), "{said}");
    assert_eq!([&fixture.report()["outcomes"]["masked"], &fixture.report()["outcomes"]["sdc"]], [4, 1]);
    fixture.assert_unearned("which flips nothing");
}

#[test]
fn a_difference_before_the_strike_is_no_outcome() {
    for (script, cause) in [
        (
            "if struck; then ./player speck=0; else ./player; fi",
            "frame 0 of device 0 differed before the strike",
        ),
        ("struck && echo early; ./player", "standard output differed before the strike"),
    ] {
        let fixture = Fixture::new(script);
        let said = fixture.campaign(2, "--runs 4 --sampling uniform --no-prune --object large_memory");
        assert!(said.contains(cause), "{said}");
        assert_eq!(fixture.desk.runs("out"), [Value::Null; 0]);
        fixture.assert_unearned("before the strike");
        if cause.starts_with("frame") {
            fixture.desk.refuses("replay out 0", cause);
        }
    }
}

#[test]
fn a_failure_that_does_not_repeat_is_no_outcome() {
    let fixture = Fixture::new("./player; if struck && mkdir \"$side/once\"; then exit 1; fi");
    let said = fixture
        .campaign(2, "--runs 2 --sampling uniform --jobs 1 --no-prune --targets objects --object large");
    assert!(said.contains("gave `crash` once, and was masked when it was made again"), "{said}");
}

#[test]
fn a_time_out_counts_only_if_it_happens_again() {
    let fixture = Fixture::new("./player; if struck && mkdir \"$side/once\"; then sleep 600; fi");
    fixture
        .campaign(0, "--runs 1 --sampling uniform --no-prune --timeout 3s --targets objects --object large");
    assert!(fixture.side.path().join("once").exists());
    assert_eq!(fixture.report()["outcomes"]["hang"], 0);
}

#[test]
fn a_suspension_makes_no_hang_and_no_crash() {
    // The run has a deadline of its own, which passes while it is suspended.
    let fixture = Fixture::new(
        "./player; if struck && mkdir \"$side/once\"; then
            echo $$ >\"$side/id\"; mv \"$side/id\" \"$side/group\"
            until [ -e \"$side/resumed\" ]; do sleep 0.1; done; exit 1
        fi",
    );
    let line = format!(
        "{LIVE} --runs 1 --sampling uniform --no-prune --timeout 3s --object large_memory -- sh app.sh"
    );
    let mut campaign =
        fixture.desk.command(&line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let group = loop {
        assert!(campaign.try_wait().unwrap().is_none());
        match fs::read_to_string(fixture.side.path().join("group")) {
            Ok(group) => break group,
            Err(_) => std::thread::sleep(Duration::from_millis(20)),
        }
    };
    // Slurm stops every process of a job.
    let all = format!("{} -{}", campaign.id(), group.trim());
    let script = format!("kill -s STOP -- {all}; sleep 4; : >resumed; kill -s CONT -- {all} || true");
    succeed(unconfigured("sh").args(["-c", &script]).current_dir(fixture.side.path()));
    assert!(campaign.wait().unwrap().success());
    assert_eq!(fixture.report()["outcomes"]["masked"], 1);
}

#[test]
fn a_campaign_that_cannot_see_the_results_is_blind() {
    for (script, options) in [
        ("./player hidden", ""),
        ("./player hidden >/dev/null", ""),
        ("./subject >/dev/null; echo done | tee result", "--output result"),
        ("./subject", "--checker true"),
        ("./player", "--checker true --ignore-frames"),
    ] {
        let fixture = Fixture::new(script);
        let said = fixture.campaign(1, &format!("--runs 2 {LAX} {options}"));
        assert!(said.contains("The campaign is blind"), "{script}: {said}");
        fixture.assert_unearned("would go unseen");
    }
    for script in ["./subject", "./subject | cksum", "./subject png=result >/dev/null; cat result"] {
        assert!(!Fixture::new(script).campaign(0, &format!("--runs 1 {LAX}")).contains("blind"), "{script}");
    }
}

#[test]
fn a_checker_leaves_the_frames_compared_unless_the_campaign_is_an_older_one() {
    let options = "--runs 8 --object second_memory --checker true";
    let [plain, checked] = ["--runs 8 --object second_memory", options].map(|options| {
        let fixture = Fixture::new("./player");
        fixture.campaign(0, options);
        fixture
    });
    let corruptions = |fixture: &Fixture| fixture.report()["outcomes"]["sdc"].as_u64().unwrap();
    assert!(corruptions(&plain) != 0 && corruptions(&checked) == corruptions(&plain));
    assert_eq!(checked.report()["compared"], json!(["exit_status", "frames", "checker"]));

    let older = Fixture::new("./player");
    older.campaign(0, &format!("{options} --ignore-frames"));
    let mut manifest: Value = serde_json::from_str(&older.desk.read("out/campaign.json")).unwrap();
    manifest["settings"].as_object_mut().unwrap().remove("checker_keeps_frames").unwrap();
    fs::write(older.desk.path("out/campaign.json"), manifest.to_string()).unwrap();
    fs::write(older.desk.path("out/runs.jsonl"), "").unwrap();
    older.campaign(0, options);
    assert_eq!(corruptions(&older), 0);
}

#[test]
fn a_frame_checker_changes_none_of_the_users_files() {
    let fixture = Fixture::new("./player");
    let checker = format!(": >{}/asked; rm app.sh; exit 1", fixture.side.path().display());
    fixture.campaign(0, &format!("--runs 4 --object second_memory --frame-checker '{checker}'"));
    assert!(fixture.side.path().join("asked").exists() && fixture.desk.path("app.sh").exists());
}

#[test]
fn the_order_of_independent_uploads_and_of_destruction_is_accepted_and_pruned_soundly() {
    for habit in ["", "apart"] {
        let fixture = Fixture::new(&format!("./player {habit} $([ $((n % 2)) = 0 ] && echo reversed)"));
        let options = "--runs 12 --jobs 1 --targets objects --object large --object small --object first";
        fixture.campaign(0, options);
        let pruned = fixture.desk.runs("out");
        // A replay makes three runs, so the two begin with different orders.
        for _ in 0..2 {
            let masked = pruned.iter().find(|run| run["pruned"] == true).unwrap();
            fixture.desk.run(0, &format!("replay out {}", masked["run"]));
        }
        fs::remove_dir_all(fixture.desk.path("out")).unwrap();
        fixture.campaign(0, &format!("{options} --no-prune"));
        for (pruned, made) in pruned.iter().zip(fixture.desk.runs("out")) {
            assert_eq!([&pruned["time_ns"], &pruned["bit"]], [&made["time_ns"], &made["bit"]]);
            assert!(pruned["pruned"] == false || made["outcome"] == "masked", "{made}");
        }
    }
}

#[test]
fn a_refusal_names_the_first_real_difference() {
    let pixels = "differs in 2 pixels, by up to 1/255, within the 2x3 pixels at (3, 2)";
    for (usual, second, difference) in [
        ("", "speck=1 reversed", format!("frame 1 of device 0 {pixels}")),
        ("", "speck=9", format!("frame 9 of device 0 {pixels}")),
        ("", "extra speck=1", "buffer#4 is created".into()),
        ("chained", "reversed", "(`large`)".into()),
    ] {
        let fixture = Fixture::new(&format!("./player {usual} $([ $((n % 2)) = 0 ] && echo {second})"));
        let said = fixture.campaign(2, "--runs 1");
        assert!(said.contains("does not repeat itself") && said.contains(&difference), "{said}");
    }
}

#[test]
fn the_command_lets_wgpu_see_the_driver_unless_the_user_says_otherwise() {
    let vulkaninfo = tool("vulkaninfo", "vulkan-tools").get_program().to_string_lossy().into_owned();
    let desk = Desk::new();
    let mut command = desk.command(&format!("run -- {vulkaninfo} --summary"));
    let pretended = succeed(command.env_remove("DISPLAY").env_remove("VKSEU_PRETEND_CONFORMANT"));
    assert!(pretended.contains("conformanceVersion = 1."), "{pretended}");
    assert!(succeed(command.env("VKSEU_PRETEND_CONFORMANT", "0")).contains("conformanceVersion = 0.0.0.0"));
}
