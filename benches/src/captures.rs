//! What recording costs, and what a run costs on a capture beside a live one.
//!
//! Times are the processor time of whole commands, children included.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use tempfile::TempDir;
use vkseu_tests::{
    Display, built, children_cpu_milliseconds, driver_manifest, on_driver, root, unconfigured,
};

const QML: &str = "/usr/lib/qt6/bin/qml";

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, default_value_t = 600)]
    frames: u64,
    /// The runs of each campaign
    #[arg(long, default_value_t = 1000)]
    runs: u64,
}

/// An application, with the configuration under which it is struck.
struct Subject {
    name: &'static str,
    command: Vec<String>,
    device: &'static str,
}

struct Workspace {
    folder: TempDir,
    display: Display,
}

impl Workspace {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The processor time of `command`, in milliseconds.
    fn time(&self, command: &mut Command) -> Result<f64> {
        command
            .current_dir(self.folder.path())
            .env("DISPLAY", &self.display.name)
            .env("QSG_RHI_BACKEND", "vulkan");
        let before = children_cpu_milliseconds();
        let output = command.stdout(Stdio::null()).output()?;
        ensure!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
        Ok(children_cpu_milliseconds() - before)
    }

    /// The application under a configuration that ends it after `frames`, and that says `more`.
    fn application(&self, subject: &Subject, frames: u64, more: &str) -> Result<Command> {
        fs::write(self.path("run.toml"), format!("stop_after_frames = {frames}\n{more}"))?;
        let mut command = on_driver(driver_manifest(), &subject.command[0]);
        command.args(&subject.command[1..]).env("VKSEU_CONFIG", self.path("run.toml"));
        Ok(command)
    }

    fn record(&self, subject: &Subject, frames: u64, out: &str) -> Result<f64> {
        let mut command = unconfigured(built("vkseu"));
        self.time(
            command
                .args(["record", "--out", out, "--frames", &frames.to_string(), "--"])
                .args(&subject.command),
        )
    }

    /// The processor time of a campaign, and its executed runs.
    fn campaign(&self, subject: &Subject, capture: &str, targets: &str, runs: u64) -> Result<(f64, f64)> {
        let _ = fs::remove_dir_all(self.path("results"));
        fs::write(self.path("device.toml"), format!("[device]\n{}", subject.device))?;
        let mut command = unconfigured(built("vkseu"));
        command.args(["campaign", "--out", "results", "--config", "device.toml", "--capture", capture]);
        let time = self.time(command.args(["--targets", targets, "--runs", &runs.to_string()]))?;
        Ok((
            time,
            fs::read_to_string(self.path("results/runs.jsonl"))?.matches(r#""pruned":false"#).count() as f64,
        ))
    }

    /// The time per executed run of a whole campaign, and the time that each further run adds.
    fn per_run(&self, subject: &Subject, capture: &str, targets: &str, runs: u64) -> Result<[f64; 2]> {
        let (few, many) = (
            self.campaign(subject, capture, targets, runs / 10)?,
            self.campaign(subject, capture, targets, runs)?,
        );
        Ok([many.0 / many.1, (many.0 - few.0) / (many.1 - few.1)])
    }

    /// Records the same run with gfxreconstruct's layer, and gives the sizes of both captures.
    fn beside_gfxreconstruct(&self, subject: &Subject, frames: u64) -> Result<[u64; 2]> {
        let mut command = unconfigured(built("vkseu"));
        command
            .args(["record", "--out", "both.vkcap", "--frames", &frames.to_string(), "--"])
            .args(&subject.command);
        command
            .env("VK_INSTANCE_LAYERS", "VK_LAYER_LUNARG_gfxreconstruct")
            .env("GFXRECON_CAPTURE_FILE", "both.gfxr");
        // The application is killed, so the layer must keep nothing back. It then takes a few frames more.
        self.time(
            command
                .env("GFXRECON_CAPTURE_FILE_TIMESTAMP", "false")
                .env("GFXRECON_CAPTURE_FILE_FLUSH", "true"),
        )?;
        let size = |name: &str| size_of_file(&self.path(name));
        Ok([size("both.vkcap")?, size("both.gfxr")?])
    }
}

fn size_of_file(path: &Path) -> Result<u64> {
    let file = fs::metadata(path);
    Ok(file
        .map_err(|error| anyhow::anyhow!("{}: {error}; is gfxreconstruct installed?", path.display()))?
        .len())
}

pub fn run(&Args { frames, runs }: &Args) -> Result<()> {
    let workspace =
        Workspace { folder: tempfile::tempdir()?, display: Display::with(&["-screen", "0", "1024x768x24"]) };
    let text = |path: PathBuf| path.display().to_string();
    let flight = Subject {
        name: "flight display",
        command: vec![text(built("flight-display")), "--frames".into(), u32::MAX.to_string()],
        device: "",
    };
    let cluster = Subject {
        name: "Qt cluster",
        command: vec![QML.into(), text(root().join("examples/qt/cluster.qml"))],
        device: "auto_refresh = '2frames'",
    };
    for subject in [&flight, &cluster] {
        let plain = workspace.time(&mut workspace.application(subject, frames, "device.threads = 1")?)?;
        let as_in_a_campaign = format!(
            "log = 'log'\nframes.hash = true\n[device]\ntiming = 'work'\nthreads = 1\n{}",
            subject.device
        );
        let live = workspace.time(&mut workspace.application(subject, frames, &as_in_a_campaign)?)?;
        let recording = workspace.record(subject, frames, "app.vkcap")?;
        println!("{}, {frames} frames", subject.name);
        println!("  {:44}{plain:>10.0} ms", "the application");
        println!("  {:44}{recording:>10.0} ms{:>10.2}x", "the application, recorded", recording / plain);
        println!("  {:44}{live:>10.0} ms", "a live run");
        let row = |name: &str, time: f64| {
            println!("  {name:44}{time:>10.1} ms{:>11}", format!("1/{:.0}", live / time))
        };
        let [whole, further] = workspace.per_run(subject, "app.vkcap", "objects", runs)?;
        row(&format!("a strike on a record, in a campaign of {runs}"), whole);
        row("each further one", further);
        workspace.record(subject, frames / 10, "short.vkcap")?;
        let [_, short] = workspace.per_run(subject, "short.vkcap", "objects", runs)?;
        println!("  {:44}{short:>10.1} ms{:>10.2}x", "the same with a tenth of the frames", short / further);
        let (time, executed) = workspace.campaign(subject, "app.vkcap", "objects,memory", runs)?;
        row(&format!("records and memory, in a campaign of {runs}"), time / executed);
    }
    let [own, theirs] = workspace.beside_gfxreconstruct(&cluster, frames)?;
    println!(
        "The cluster's capture takes {own} bytes, and gfxreconstruct's {theirs}: {:.2}x",
        own as f64 / theirs as f64
    );
    Ok(())
}
