//! Runs a seeded sample of an existing `deqp-vk` on a driver, through `deqp-runner`.

#![forbid(unsafe_code)]

mod results;
mod sample;

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use results::Results;
use sample::{Sample, group_of};
use vkseu_tests::{driver_manifest, on_driver, root};

const RUNNER: &str = "deqp-runner";
const CASES_A_PROCESS: &str = "500";
/// Compressing pictures and printing shaders takes longer than most cases do.
const BRIEF_LOGS: [&str; 3] =
    ["--deqp-log-images=disable", "--deqp-log-shader-sources=disable", "--deqp-log-decompiled-spirv=disable"];

/// Runs a random sample of the Vulkan conformance suite. Exits with 1 if a result is unexpected,
/// and with 2 if the suite could not be run.
#[derive(Parser)]
struct Args {
    /// The suite's program, beside its data
    deqp_vk: PathBuf,
    /// A new folder for the case lists, the results and the logs of failures
    #[arg(long)]
    out: PathBuf,
    /// Cases from each top-level group
    #[arg(long, default_value_t = 500)]
    per_group: usize,
    /// Run every case instead of a sample
    #[arg(long, conflicts_with = "per_group")]
    all: bool,
    /// The same seed draws the same sample
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Only these groups, such as api.smoke,memory
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Files that list the cases, one a line; quicker than asking the suite
    #[arg(long, num_args = 1..)]
    cases: Vec<PathBuf>,
    /// Another driver's manifest, for comparison; no failure is then expected
    #[arg(long)]
    manifest: Option<PathBuf>,
    /// Processes at once; 0 for one a core
    #[arg(long, default_value_t = 0)]
    jobs: usize,
    /// Seconds that one case may take
    #[arg(long, default_value_t = 300)]
    timeout: u32,
    /// A folder that keeps the suite's compiled shaders between runs
    #[arg(long)]
    shader_cache: Option<PathBuf>,
    /// Put pictures and shaders into the logs
    #[arg(long)]
    log_all: bool,
}

fn main() -> ExitCode {
    match run(&Args::parse()) {
        Ok(as_expected) => ExitCode::from(u8::from(!as_expected)),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}

fn run(args: &Args) -> Result<bool> {
    let deqp =
        fs::canonicalize(&args.deqp_vk).with_context(|| format!("cannot find {}", args.deqp_vk.display()))?;
    let out = path::absolute(&args.out)?;
    ensure!(!out.exists(), "{} exists already", out.display());
    let manifest = args.manifest.as_ref().map_or_else(|| Ok(driver_manifest().to_owned()), fs::canonicalize);
    let manifest = manifest.context("cannot find the manifest")?;
    let installed = Command::new(RUNNER).arg("--version").output();
    installed.context("cannot run deqp-runner; install it with `cargo install deqp-runner`")?;
    let cache = path::absolute(args.shader_cache.as_ref().unwrap_or(&out))?;
    for folder in [&out, &cache] {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    }
    let cases = draw(args, &deqp, &manifest, &out)?;

    // One group at a time: the suite is slow to build a group's tree, which each process does for the
    // groups that it has cases of, and one failure makes deqp-runner repeat all of a process's cases.
    let mut csv = String::new();
    for cases in cases.chunk_by(|a, b| group_of(a) == group_of(b)) {
        let group = group_of(&cases[0]);
        let (list, results) = (out.join(format!("{group}.txt")), out.join(group));
        fs::write(&list, cases.join("\n") + "\n")?;
        let mut runner = on_driver(&manifest, RUNNER);
        // The machine's layers are no part of the driver, and the suite objects to finding any.
        runner.env("XDG_DATA_DIRS", &out).env("XDG_DATA_HOME", &out);
        runner.arg("run").arg("--deqp").arg(&deqp).arg("--caselist").arg(list).arg("--output").arg(&results);
        runner.args(["--jobs", &args.jobs.to_string(), "--timeout", &args.timeout.to_string()]);
        runner.args(["--tests-per-group", CASES_A_PROCESS]).arg("--shader-cache-dir").arg(&cache);
        if args.manifest.is_none() {
            runner.arg("--baseline").arg(root().join("tests/conformance/expected-failures"));
        }
        if !args.log_all {
            runner.arg("--").args(BRIEF_LOGS);
        }
        // Its status forgives a case that fails only now and then, so the results decide.
        let status = runner.stdout(io::stderr()).status().context("cannot run deqp-runner")?;
        let text = fs::read_to_string(results.join("results.csv"));
        csv += &text.with_context(|| format!("deqp-runner ended with {status} in the group {group}"))?;
    }
    let results = Results::read(&cases, &csv);
    print!("{results}");
    Ok(results.are_as_expected())
}

/// The cases to run, in order.
fn draw(args: &Args, deqp: &Path, manifest: &Path, out: &Path) -> Result<Vec<String>> {
    let mut sample = Sample::new(if args.all { usize::MAX } else { args.per_group }, args.seed, &args.only);
    let mut offer =
        |list: &mut dyn BufRead| list.lines().try_for_each(|line| line.map(|line| sample.offer(&line)));
    for path in &args.cases {
        let read = File::open(path).and_then(|file| offer(&mut BufReader::new(file)));
        read.with_context(|| format!("cannot read {}", path.display()))?;
    }
    if args.cases.is_empty() {
        let mut lister = on_driver(manifest, deqp);
        lister.current_dir(deqp.with_file_name("")).arg("--deqp-runmode=stdout-caselist");
        lister.arg(format!("--deqp-log-filename={}", out.join("list.qpa").display()));
        if !args.only.is_empty() {
            let patterns: Vec<_> = args.only.iter().map(|group| format!("dEQP-VK.{group}*")).collect();
            lister.arg(format!("--deqp-case={}", patterns.join(",")));
        }
        let mut child = lister.stdout(Stdio::piped()).spawn().context("cannot start deqp-vk")?;
        offer(&mut BufReader::new(child.stdout.take().context("deqp-vk has no output")?))?;
        ensure!(child.wait()?.success(), "deqp-vk could not list its cases");
    }
    let cases = sample.into_cases();
    ensure!(!cases.is_empty(), "no case was found");
    Ok(cases)
}
