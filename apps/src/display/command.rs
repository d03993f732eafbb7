//! The flight display as a program.

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::flight::FRAMES_PER_SECOND;
use super::{FlightDisplay, SIZE};
use crate::gpu::{Gpu, Options, is_device_lost};
use crate::monitor::{Monitor, Scope};
use crate::picture::Picture;
use crate::refresh_loop::{Refresh, RefreshLoop};
use crate::screen::Screen;

const OFF_SCREEN_FRAMES: u32 = 30;
/// Recovery gives up when this many devices in a row are lost at one frame.
const MAX_LOSSES: u32 = 3;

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
    /// Keep the map, the font and the indices in the exposed heap, and not in the SEU-safe one
    #[arg(long)]
    no_safe_heap: bool,
    /// Draw each frame twice, and show it only if the two agree. A fault is a `monitor:` line on
    /// standard error
    #[arg(long, value_name = "SCOPE")]
    monitor: Option<Scope>,
    /// Make a new device when one is lost, and go on
    #[arg(long)]
    recover: bool,
    /// Run under the validation layer, and fail if it finds anything
    #[arg(long)]
    validate: bool,
}

/// All that outlives a device. The display follows from the frame's number, so there is little.
#[derive(Default)]
struct Progress {
    next_frame: u32,
    start: Option<Instant>,
    last: Option<Picture>,
}

/// Runs on the driver that the environment selects.
pub fn run(args: Args) -> Result<()> {
    let (mut progress, mut losses) = (Progress::default(), 0);
    loop {
        let first_frame = progress.next_frame;
        let error = match run_on_new_device(&args, &mut progress) {
            Err(error) if args.recover && is_device_lost(&error) => error,
            result => return result,
        };
        losses = if progress.next_frame == first_frame { losses + 1 } else { 1 };
        if losses == MAX_LOSSES {
            return Err(error.context(format!("{MAX_LOSSES} devices were lost at one frame")));
        }
        eprintln!("recovery: the device was lost at frame {}; making a new one", progress.next_frame);
    }
}

/// Nothing of a lost device can be used again, so each object is made here and is dropped on return.
fn run_on_new_device(args: &Args, progress: &mut Progress) -> Result<()> {
    let mut gpu = Gpu::new(&Options { validate: args.validate, ..Default::default() })?;
    gpu.avoids_safe_heap = args.no_safe_heap;
    let display = Box::new(FlightDisplay::new(&gpu)?);
    let monitor = |scope| Monitor::new(&gpu, Box::new(FlightDisplay::named(&gpu, "monitor_")?), scope);
    let monitor = args.monitor.map(monitor).transpose()?;
    let screen = match args.window {
        true => Some(Screen::window(&gpu, "Flight display", SIZE)?),
        false if args.display => Some(Screen::display(&gpu, SIZE)?),
        false => Screen::headless(&gpu, SIZE)?,
    };
    let screen = if args.monitor == Some(Scope::Screen) { screen.map(Screen::readable) } else { screen };
    let refresh = Refresh { every: args.refresh_every, forget: args.forget.clone() };
    let mut frames = RefreshLoop::new(&gpu, display, screen, &refresh)?
        .monitored(monitor)
        .starting_at(progress.next_frame);
    let start = *progress.start.get_or_insert_with(Instant::now);
    for frame in
        progress.next_frame..args.frames.unwrap_or(if args.window { u32::MAX } else { OFF_SCREEN_FRAMES })
    {
        if frames.is_closed()? {
            break;
        }
        let picture = progress.last.insert(frames.step().with_context(|| format!("frame {frame}"))?);
        writeln!(std::io::stdout(), "frame {frame}: {:016x}", picture.checksum())?;
        progress.next_frame = frame + 1;
        if args.window {
            let due = Duration::from_secs((frame + 1).into()) / FRAMES_PER_SECOND;
            std::thread::sleep(due.saturating_sub(start.elapsed()));
        }
    }
    if let Some((path, picture)) = args.output.as_ref().zip(progress.last.as_ref()) {
        picture.save(path)?;
    }
    let messages = gpu.instance.messages.take();
    ensure!(messages.is_empty(), "the validation layer says:\n{}", messages.join("\n"));
    Ok(())
}
