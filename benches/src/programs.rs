//! Whole programs: start-up, campaigns, and what the fault model costs the flight display.

use std::num::NonZero;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Instant;

use anyhow::{Result, ensure};
use vkseu_apps::display::FlightDisplay;
use vkseu_apps::refresh_loop::{Refresh, RefreshLoop};
use vkseu_tests::{built, on_driver, scratch, succeed, tool, unconfigured};

use crate::contender::Contender;
use crate::timing::interleave;

/// It makes a device and a pipeline, runs twenty small frames with a refresh in each, and exits.
fn short_program(contender: &Contender) -> Command {
    on_driver(&contender.manifest, built("heat"))
}

fn run_quietly(mut command: Command) -> Result<()> {
    ensure!(command.stdout(Stdio::null()).status()?.success(), "{command:?} failed");
    Ok(())
}

pub fn start_up(contenders: &[Contender]) -> Result<()> {
    let outputs: Vec<_> = contenders.iter().map(|contender| succeed(&mut short_program(contender))).collect();
    ensure!(outputs.iter().all(|output| *output == outputs[0]), "the drivers' results differ");
    let times = interleave(contenders.len(), 31, |index| run_quietly(short_program(&contenders[index])))?;
    println!("{:14}{:>10}{:>10}{:>12}", "short program", "ms", "ratio", "peak MiB");
    for (contender, time) in contenders.iter().zip(&times) {
        // A child's peak starts from its parent's, so a small parent measures it.
        let mut measured = on_driver(&contender.manifest, tool("time", "time").get_program());
        let report = measured.args(["-f", "%M"]).arg(built("heat")).output()?.stderr;
        let kibibytes: f64 = String::from_utf8(report)?.lines().last().unwrap_or_default().parse()?;
        let ratio = time.wall / times[0].wall;
        println!("{:14}{:>10.2}{ratio:>9.2}x{:>12.1}", contender.name, time.wall, kibibytes / 1024.0);
    }
    Ok(())
}

pub fn campaign(runs: u32) -> Result<()> {
    const STARTS_A_CORE: usize = 40;
    let (peer, cores) =
        (Contender::named("lavapipe")?, thread::available_parallelism().map_or(1, NonZero::get));
    run_quietly(short_program(&peer))?;
    let start = Instant::now();
    thread::scope(|scope| {
        let restart = || (0..STARTS_A_CORE).try_for_each(|_| run_quietly(short_program(&peer)));
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(restart)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("a worker does not panic"))
    })?;
    let restarts = (cores * STARTS_A_CORE) as f64 / start.elapsed().as_secs_f64();
    println!("{:34}{restarts:>10.0} a second", "starts on lavapipe");
    let variants: [(&str, &[&str]); 3] = [
        ("injections into records", &["--targets", "objects"]),
        ("into records and memory", &[]),
        ("the same without pruning", &["--no-prune"]),
    ];
    for (name, options) in variants {
        let folder = tempfile::tempdir()?;
        let mut command = unconfigured(built("vkseu"));
        command
            .args(["campaign", "--runs", &runs.to_string()])
            .args(options)
            .arg("--out")
            .arg(folder.path().join("out"));
        let start = Instant::now();
        succeed(command.arg("--").arg(built("heat")));
        let rate = f64::from(runs) / start.elapsed().as_secs_f64();
        println!("{name:34}{rate:>10.0} a second{:>9.1}x", rate / restarts);
    }
    Ok(())
}

pub fn overhead(driver: &Contender) -> Result<()> {
    let log = format!("log = {:?}", scratch("logs").join("overhead.jsonl"));
    let variants = [
        (driver.configured("plain", "")?, Refresh::default()),
        (driver.configured("logged", &log)?, Refresh::default()),
        (driver.configured("refreshed", "")?, Refresh::EVERY_FRAME),
    ];
    let gpus = variants.iter().map(|(contender, _)| contender.open(false)).collect::<Result<Vec<_>>>()?;
    let mut loops = Vec::new();
    for (gpu, (_, refresh)) in gpus.iter().zip(&variants) {
        loops.push(RefreshLoop::new(gpu, Box::new(FlightDisplay::new(gpu)?), None, refresh)?);
    }
    let times = interleave(loops.len(), 600, |index| loops[index].step().map(drop))?;
    println!("{:16}{:>12}{:>10}", "flight display", "ms a frame", "slower");
    for ((contender, _), time) in variants.iter().zip(&times) {
        println!(
            "{:16}{:>12.3}{:>9.1}%",
            contender.name,
            time.wall,
            100.0 * (time.wall / times[0].wall - 1.0)
        );
    }
    Ok(())
}
