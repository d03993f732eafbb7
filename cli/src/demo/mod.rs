//! `vkseu demo`: a built-in application with no upsets, with upsets, and with the same upsets and
//! a refresh in every frame.

mod trial;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use vkseu_apps::display::FlightDisplay;
use vkseu_apps::filter::Filter;
use vkseu_apps::font;
use vkseu_apps::picture::Picture;
use vkseu_apps::refresh_loop::Refresh;
use vkseu_sim::config::{Config, Radiation, Rate, Strike, Targets, When};

use crate::arguments::parse_rate;
use crate::driver::find_library;
use crate::terminal::print_line;
use trial::{Build, Trial};

const TITLES: [&str; 3] = ["no upsets", "upsets", "upsets with refresh"];
const MOST_LISTED: usize = 8;

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, value_enum, default_value_t = Workload::Display)]
    workload: Workload,
    /// Where to write the last frames, side by side
    #[arg(long, short, alias = "out", value_name = "FILE", default_value = "vkseu-demo.png")]
    output: PathBuf,
    #[arg(long, value_name = "N", default_value_t = 60, value_parser = clap::value_parser!(u32).range(5..=100_000))]
    frames: u32,
    /// Strike records at random, this often a second of device time, in place of the scripted upsets
    #[arg(long, value_name = "R", value_parser = parse_rate, allow_negative_numbers = true)]
    rate: Option<f64>,
    /// The seed of the random upsets
    #[arg(long, value_name = "N", default_value_t = 0, requires = "rate")]
    seed: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Workload {
    /// A primary flight display
    Display,
    /// Image processing in compute shaders
    Image,
}

impl Workload {
    fn build(self) -> Build {
        match self {
            Self::Display => |gpu| Ok(Box::new(FlightDisplay::new(gpu)?)),
            Self::Image => |gpu| Ok(Box::new(Filter::new(gpu)?)),
        }
    }

    /// Objects, fields and bits whose upsets spoil the picture without losing the device.
    fn script(self) -> &'static [(&'static str, &'static str, u64)] {
        match self {
            Self::Display => &[
                ("map_view", "swizzle_b", 1),
                ("font", "width", 0),
                ("horizon_pipeline", "viewport.height", 21),
                ("map_sampler", "address_mode_u", 1),
            ],
            Self::Image => &[
                ("source_view", "swizzle_b", 1),
                ("source_sampler", "address_mode_u", 1),
                ("source", "width", 0),
            ],
        }
    }
}

impl Args {
    fn upsets(&self) -> Config {
        let mut config = Config { seed: self.seed, ..Config::default() };
        if let Some(rate) = self.rate {
            let targets = Targets::named(&[Targets::OBJECTS]);
            config.radiation = Some(Radiation { targets, ..Radiation::new(Rate::PerSecond(rate)) });
        } else {
            let script = self.workload.script();
            let frame = |place: u64| When::Submit(place * u64::from(self.frames) / (script.len() as u64 + 1));
            config.strikes.extend((1..).zip(script).map(|(place, &(object, field, bit))| Strike {
                field: Some(field.to_owned()),
                ..Strike::new(frame(place), object, bit)
            }));
        }
        config
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    let (library, upsets) = (find_library()?, args.upsets());
    let trial =
        |config: &Config, refresh| Trial::run(&library, args.workload.build(), args.frames, config, &refresh);
    let trials = [
        trial(&Config::default(), Refresh::default())?,
        trial(&upsets, Refresh::default())?,
        trial(&upsets, Refresh::EVERY_FRAME)?,
    ];
    let reference = trials[0].last.as_ref().context("the device was lost without upsets")?;

    print_line(&format!("Bits that flipped during {} frames:", args.frames))?;
    for (milliseconds, object, field) in trials[1].upsets().take(MOST_LISTED) {
        print_line(&format!("  {milliseconds:7.1} ms  {object}: {field}"))?;
    }
    if let more @ 1.. = trials[1].upsets().count().saturating_sub(MOST_LISTED) {
        print_line(&format!("  and {more} more"))?;
    }
    print_line(&format!("\n{:21}{:>7}{:>19}  result", "", "upsets", "healed by refresh"))?;
    let mut panels = Vec::new();
    for (title, trial) in TITLES.into_iter().zip(&trials) {
        let (verdict, good) = verdict(trial, &trials[0]);
        print_line(&format!(
            "{title:21}{:>7}{:>19}  {verdict}",
            trial.upsets().count(),
            trial.healed_by_refresh()
        ))?;
        panels.push(panel(title, trial.last.as_ref(), reference.size(), &verdict, good));
    }
    side_by_side(&panels).save(&args.output)?;
    print_line(&format!("\nThe last frames are side by side in {}", args.output.display()))?;
    Ok(ExitCode::SUCCESS)
}

/// What came of a trial, and whether that is good.
fn verdict(trial: &Trial, reference: &Trial) -> (String, bool) {
    let (frames, corrupted) = (trial.checksums.len(), trial.corrupted_frames(reference));
    match trial.lost {
        true => (format!("device lost in frame {frames}"), false),
        false => (format!("{corrupted} of {frames} frames corrupted"), corrupted == 0),
    }
}

const PAPER: [u8; 4] = [22, 25, 32, 255];
const MARGIN: u32 = 12;

fn panel(
    title: &str,
    frame: Option<&Picture>,
    [width, height]: [u32; 2],
    verdict: &str,
    good: bool,
) -> Picture {
    const STRIP: u32 = 56;
    let ink = if good { [90, 230, 130, 255] } else { [255, 105, 95, 255] };
    let pixels = [
        font::label(title, [width, STRIP], 22.0, [255; 4], PAPER).pixels,
        frame.map_or_else(|| vec![PAPER; (width * height) as usize], |frame| frame.pixels.clone()),
        font::label(verdict, [width, STRIP], 18.0, ink, PAPER).pixels,
    ];
    Picture { width, height: height + 2 * STRIP, pixels: pixels.concat() }
}

fn side_by_side(panels: &[Picture]) -> Picture {
    let pitch = MARGIN + panels[0].width;
    Picture::from_fn([pitch * panels.len() as u32 + MARGIN, panels[0].height], |x, y| {
        (x % pitch).checked_sub(MARGIN).map_or(PAPER, |within| panels[(x / pitch) as usize].pixel(within, y))
    })
}
