//! Runs the scenes on several drivers, checks that they agree, and prints the table.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use crate::contender::Contender;
use crate::scenes::{Outcome, Scene, Work};
use crate::timing::{Time, geometric_mean, interleave};

/// Edges, and the steps of a chaotic loop, may come out differently.
const MOST_DIFFERENT: f64 = 0.01;

#[derive(clap::Args)]
pub struct Args {
    /// Only the scenes whose names contain one of these
    #[arg(long, short, value_delimiter = ',')]
    scene: Vec<String>,
    /// Frames of each scene on each driver; the median counts
    #[arg(long, default_value_t = 15, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Three rounds, compared by processor time: for a busy machine
    #[arg(long, short, conflicts_with = "rounds")]
    quick: bool,
    /// Save each picture in this folder
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// Run under the validation layer, which spoils the times
    #[arg(long)]
    validate: bool,
}

/// The first contender is measured against the others.
pub fn run(args: &Args, all: &[Scene], contenders: &[Contender]) -> Result<()> {
    let chosen =
        |scene: &&Scene| args.scene.is_empty() || args.scene.iter().any(|part| scene.name.contains(part));
    let scenes: Vec<_> = all.iter().filter(chosen).collect();
    ensure!(
        !scenes.is_empty(),
        "the scenes are {}",
        Vec::from_iter(all.iter().map(|scene| scene.name)).join(", ")
    );
    let clock = if args.quick { "processor" } else { "wall" };
    println!(
        "ms a frame, wall (processor); then {}'s speed over the others', by {clock} time",
        contenders[0].name
    );
    let names = contenders.iter().map(|contender| format!("{:>19}", contender.name));
    let rivals = contenders[1..].iter().map(|contender| contender.name.as_str());
    let rivals: Vec<_> = rivals.chain((contenders.len() > 2).then_some("fastest")).collect();
    let headings = rivals.iter().map(|name| format!("{name:>13}"));
    println!("{:20}{}", "scene", String::from_iter(names.chain(headings)));

    let (mut all_ratios, mut failures) = (Vec::new(), 0);
    for scene in scenes {
        match measure(args, scene, contenders) {
            Ok(times) => {
                let ratios = ratios(&times, args.quick);
                let cells =
                    times.iter().map(|time| format!("{:>19}", format!("{:.2} ({:.1})", time.wall, time.cpu)));
                println!(
                    "{:20}{}{}",
                    scene.name,
                    String::from_iter(cells),
                    ratio_cells(ratios.iter().copied())
                );
                all_ratios.push(ratios);
            }
            Err(error) => {
                println!("{:20}failed: {error:#}", scene.name);
                failures += 1;
            }
        }
    }
    ensure!(failures == 0, "{failures} scenes failed");
    let means =
        (0..rivals.len()).map(|column| geometric_mean(all_ratios.iter().map(|ratios| ratios[column])));
    println!("{:width$}{}", "geometric mean", ratio_cells(means), width = 20 + 19 * contenders.len());
    Ok(())
}

fn ratio_cells(ratios: impl Iterator<Item = f64>) -> String {
    ratios.map(|ratio| format!("{ratio:>12.2}x")).collect()
}

/// Against each rival, then against the fastest of several.
fn ratios(times: &[Time], by_cpu: bool) -> Vec<f64> {
    let cost = |time: &Time| if by_cpu { time.cpu } else { time.wall };
    let mut ratios: Vec<_> = times[1..].iter().map(|time| cost(time) / cost(&times[0])).collect();
    if ratios.len() > 1 {
        ratios.push(ratios.iter().copied().fold(f64::INFINITY, f64::min));
    }
    ratios
}

fn measure(args: &Args, scene: &Scene, contenders: &[Contender]) -> Result<Vec<Time>> {
    let (mut runs, mut outcomes) = (Vec::new(), Vec::new());
    for contender in contenders {
        let gpu = contender.open(args.validate)?;
        // The first frame compiles shaders and touches memory, so it is checked and not timed.
        let first_frame = |work: Work| {
            gpu.run(&work.frame)?;
            Ok((work.outcome(&gpu)?, work))
        };
        let (outcome, work) =
            (scene.build)(&gpu).and_then(first_frame).with_context(|| contender.name.clone())?;
        if let (Some(folder), Outcome::Picture(picture)) = (&args.save, &outcome) {
            std::fs::create_dir_all(folder)?;
            picture.save(&folder.join(format!("{}-{}.png", scene.name, contender.name)))?;
        }
        let messages = gpu.instance.messages.take();
        ensure!(messages.is_empty(), "{}", messages.join("\n"));
        outcomes.push(outcome);
        runs.push((gpu, work));
    }
    for (contender, outcome) in contenders.iter().zip(&outcomes).skip(1) {
        let difference = outcomes[0].difference(outcome);
        ensure!(
            difference <= MOST_DIFFERENT,
            "{:.1}% of the result differs from {}'s",
            100.0 * difference,
            contender.name
        );
    }
    let rounds = if args.quick { 3 } else { args.rounds.into() };
    interleave(runs.len(), rounds, |index| runs[index].0.run(&runs[index].1.frame))
}
