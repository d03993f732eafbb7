//! Measures vkseu beside lavapipe and SwiftShader: `cargo run --release -p vkseu-benches -- --help`.

mod captures;
mod contender;
mod programs;
mod race;
mod scenes;
mod timing;

use anyhow::{Result, ensure};
use clap::{Parser, Subcommand};

use crate::contender::Contender;
use crate::scenes::{SCENES, STAGE_SCENES};

/// Measures vkseu beside other drivers.
#[derive(Parser)]
struct Cli {
    /// The driver to measure, then its rivals: names, manifests or driver libraries
    #[arg(long, short, global = true, value_delimiter = ',', default_value = "vkseu,lavapipe,swiftshader")]
    driver: Vec<String>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// The same scenes on each driver
    Scenes(race::Args),
    /// Scenes with tessellation and geometry shaders, on each driver that has them
    Stages(race::Args),
    /// The scenes on the first driver, with two threads and with one
    Threads(race::Args),
    /// The time and peak memory of a short program on each driver
    StartUp,
    /// Injections a second, against starting the short program on lavapipe
    Campaign {
        #[arg(long, default_value_t = 2000)]
        runs: u32,
    },
    /// What recording costs, and a run on a capture beside a live one
    Captures(captures::Args),
    /// What logging, and a refresh of everything in every frame, cost the flight display
    Overhead,
}

fn main() -> Result<()> {
    let cli = Cli::parse();
    let first = Contender::named(&cli.driver[0])?;
    let all = || cli.driver.iter().map(|name| Contender::named(name)).collect::<Result<Vec<_>>>();
    match &cli.command {
        Command::Scenes(args) => race::run(args, SCENES, &all()?),
        Command::Stages(args) => {
            let mut able = Vec::new();
            for contender in all()? {
                let gpu = contender.open(false)?;
                // SAFETY: the physical device belongs to the instance.
                let features = unsafe { gpu.instance.get_physical_device_features(gpu.physical) };
                match features.tessellation_shader & features.geometry_shader {
                    0 => println!("{} lacks these stages", contender.name),
                    _ => able.push(contender),
                }
            }
            ensure!(!able.is_empty(), "no driver has these stages");
            race::run(args, STAGE_SCENES, &able)
        }
        Command::StartUp => programs::start_up(&all()?),
        Command::Campaign { runs } => programs::campaign(*runs),
        Command::Captures(args) => captures::run(args),
        Command::Overhead => programs::overhead(&first),
        Command::Threads(args) => {
            let with = |name, threads: u32| first.configured(name, &format!("device.threads = {threads}"));
            race::run(args, SCENES, &[with("two threads", 2)?, with("one thread", 1)?])
        }
    }
}
