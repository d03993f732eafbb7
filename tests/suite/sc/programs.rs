//! The example of Vulkan SC, under the command's tools and from its manifests.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::{Value, json};
use vkseu_tests::{
    Experiment, built, driver_manifest, on_driver, output, root, scratch, succeed, tool, unconfigured,
};

use super::Sources;

fn example_cache() -> &'static Path {
    static CACHE: LazyLock<PathBuf> = LazyLock::new(|| {
        let (out, vkseu) = (scratch("SC example"), built("vkseu"));
        let variables = [format!("OUT={}", out.display()), format!("VKSEU={}", vkseu.display())];
        succeed(tool("make", "make").current_dir(root().join("examples/sc")).args(variables));
        out.join("heat.cache")
    });
    &CACHE
}

/// `vkseu` with `arguments`, on the example.
fn on_example(experiment: &Experiment, arguments: &str) -> Command {
    let mut command = unconfigured(built("vkseu"));
    command.current_dir(experiment.folder()).env("XDG_CACHE_HOME", scratch("cache"));
    command.args(arguments.split(' ')).arg("--").arg(built("sc-heat")).arg(example_cache());
    command
}

fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

#[test]
fn the_example_agrees_with_its_desktop_twin_and_hears_of_a_fault_only_without_refresh() {
    let experiment = Experiment::new("[[strike]]\nsubmit = 3\nobject = \"heat_pipeline\"\nbit = 1");
    let expected = succeed(&mut on_driver(driver_manifest(), built("heat")));
    assert_eq!(succeed(&mut on_example(&experiment, "run --config config.toml")), expected);
    let lost = output(on_example(&experiment, "run --config config.toml").arg("--no-refresh"));
    assert!(
        !lost.status.success()
            && String::from_utf8_lossy(&lost.stderr).contains("fault of level 1 and type 4")
    );
}

#[test]
fn audit_campaign_and_sweep_work_on_the_example() {
    let experiment = Experiment::new("");
    let forgotten = |options: &[&str]| {
        let audit = output(on_example(&experiment, "audit --json").args(options)).stdout;
        serde_json::from_slice::<Value>(&audit).unwrap()["never_refreshed"].as_array().unwrap().len()
    };
    assert_eq!([forgotten(&[]), forgotten(&["--no-refresh"])], [0, 4]);

    let options = "--runs 12 --seed 1 --targets objects";
    succeed(on_example(&experiment, &format!("campaign --out campaign {options}")).arg("--no-refresh"));
    let report = read_json(&experiment.folder().join("campaign/report.json"));
    assert!(
        report["runs"] == 12 && report["outcomes"]["masked"] != 12 && report["outcomes"]["crash"] == 0,
        "{report}"
    );

    succeed(
        on_example(&experiment, &format!("sweep --out sweep --intervals 1ms --gpu-load 10% {options}"))
            .arg("--no-refresh"),
    );
    let sweep = &read_json(&experiment.folder().join("sweep/report.json"))["sweep"];
    let rate = |point: usize, end: &str| sweep[point]["failures_per_hour"][end].as_f64().unwrap();
    assert!(rate(0, "high") < rate(1, "low"), "{sweep}");
}

#[test]
fn installing_puts_the_sc_manifests_where_only_that_apis_tools_search() {
    let data = tempfile::tempdir().unwrap();
    let printed = succeed(
        unconfigured(built("vkseu"))
            .args(["manifest", "--sc", "--install"])
            .env("XDG_DATA_HOME", data.path()),
    );
    let manifest = data.path().join("vulkansc/icd.d/vkseu_icd.json");
    assert!(Path::new(printed.trim()) == manifest && !data.path().join("vulkan").exists());
    let mut checked_in = read_json(&root().join("icd-sc.json"));
    checked_in["ICD"]["library_path"] = json!(data.path().join("vkseu/libvulkan_seu.so"));
    assert_eq!(read_json(&manifest), checked_in);
    assert!(succeed(on_driver(&manifest, built("sc-heat")).arg(example_cache())).contains("frame 19"));

    // The SDK's CMake calls the compiler like this.
    let target = &read_json(&data.path().join("vulkansc/pcc.d/vkseu_pcc.json"))["architectures"]["vkseu"];
    let [compiler, debug] =
        ["pipeline_cache_compiler", "pipeline_cache_debug_flag"].map(|key| target[key].as_str().unwrap());
    let sources = Sources::new();
    succeed(Command::new(compiler).current_dir(&sources.0).args(["--path", ".", "--out", "found", debug]));
    assert!(fs::read(sources.path("found")).unwrap() == sources.compile(&["--debug"]));
}
