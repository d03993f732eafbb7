//! Every path may have spaces and letters beyond ASCII.

use std::fs;

use vkseu_tests::{built, driver_library, on_driver, succeed};

#[test]
fn each_command_takes_paths_with_spaces_and_accents() {
    let top = tempfile::Builder::new().prefix("vkseu é 日本 ").tempdir().unwrap();
    let top = top.path();
    fs::copy(driver_library(), top.join("pilote é.so")).unwrap();
    fs::copy(env!("CARGO_BIN_EXE_subject"), top.join("mon appli é")).unwrap();
    fs::write(top.join("réglages 1.toml"), "seed = 3").unwrap();
    let vkseu = |line: &str| {
        let mut command = on_driver("".as_ref(), "sh");
        command.args(["-c", &format!("exec \"$0\" {line}")]).arg(built("vkseu")).current_dir(top);
        command.envs(["HOME", "TMPDIR", "XDG_CACHE_HOME"].map(|variable| (variable, top)));
        succeed(command.env("VKSEU_DRIVER", "pilote é.so"))
    };
    let app = "-- './mon appli é' careful 'png=image é.png'";
    let study = format!("--config 'réglages 1.toml' --runs 3 --no-prune --output 'image é.png' {app}");
    let lines_and_files = [
        (format!("run --config 'réglages 1.toml' --log 'journal é.jsonl' {app}"), "journal é.jsonl"),
        (format!("audit {app}"), "image é.png"),
        (format!("campaign --out 'étude 1' {study}"), "étude 1/report.html"),
        ("replay 'étude 1' 2".into(), "étude 1/replay-2"),
        ("report --out 'résumé 1' 'étude 1'".into(), "résumé 1/report.csv"),
        (format!("sweep --out 'étude 2' --intervals 20ms {study}"), "étude 2/report.html"),
        ("demo --workload image --frames 5 --output 'démo 1.png'".into(), "démo 1.png"),
        ("manifest --install 'installé ici'".into(), "installé ici/vkseu_icd.json"),
    ];
    for (line, file) in lines_and_files {
        vkseu(&line);
        assert!(top.join(file).exists(), "vkseu {line}");
    }
    let printed = succeed(&mut on_driver(&top.join("installé ici/vkseu_icd.json"), top.join("mon appli é")));
    assert_eq!(printed.lines().count(), 6);
}
