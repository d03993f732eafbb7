//! The flight display as a program.

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::flight::FRAMES_PER_SECOND;
use super::{FlightDisplay, SIZE};
use crate::gpu::{Gpu, Options};
use crate::refresh_loop::{Refresh, RefreshLoop};
use crate::screen::Screen;

const OFF_SCREEN_FRAMES: u32 = 30;

/// Draws a primary flight display, and prints a checksum of each frame.
#[derive(clap::Parser)]
pub struct Args {
    /// How many frames to draw [default: 30, or in a window until it is closed]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// Show the frames in an X11 window
    #[arg(long)]
    window: bool,
    /// Present through VK_KHR_display, as an embedded system does
    #[arg(long, conflicts_with = "window")]
    display: bool,
    /// Save the last frame as a PNG file
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Refresh in every Nth frame, or never if 0
    #[arg(long, value_name = "N", default_value_t = 1)]
    refresh_every: u32,
    /// Leave this object, such as map_sampler, out of the refresh
    #[arg(long, value_name = "NAME")]
    forget: Vec<String>,
    /// Run under the validation layer, and fail if it finds anything
    #[arg(long)]
    validate: bool,
}

/// Runs on the driver that the environment selects.
pub fn run(args: Args) -> Result<()> {
    let gpu = Gpu::new(&Options { validate: args.validate, ..Default::default() })?;
    let display = Box::new(FlightDisplay::new(&gpu)?);
    let screen = match args.window {
        true => Some(Screen::window(&gpu, "Flight display", SIZE)?),
        false if args.display => Some(Screen::display(&gpu, SIZE)?),
        false => Screen::headless(&gpu, SIZE)?,
    };
    let refresh = Refresh { every: args.refresh_every, forget: args.forget };
    let mut frames = RefreshLoop::new(&gpu, display, screen, &refresh)?;
    let (start, mut last) = (Instant::now(), None);
    for frame in 0..args.frames.unwrap_or(if args.window { u32::MAX } else { OFF_SCREEN_FRAMES }) {
        if frames.is_closed()? {
            break;
        }
        let picture = last.insert(frames.step().with_context(|| format!("frame {frame}"))?);
        writeln!(std::io::stdout(), "frame {frame}: {:016x}", picture.checksum())?;
        if args.window {
            let due = Duration::from_secs((frame + 1).into()) / FRAMES_PER_SECOND;
            std::thread::sleep(due.saturating_sub(start.elapsed()));
        }
    }
    if let Some((path, picture)) = args.output.zip(last) {
        picture.save(&path)?;
    }
    let messages = gpu.instance.messages.take();
    ensure!(messages.is_empty(), "the validation layer says:\n{}", messages.join("\n"));
    Ok(())
}
