//! Names the first difference between two fault-free runs that could change a result.

use std::path::{Path, PathBuf};

use anyhow::Result;
use vkseu_sim::config::Frames;
use vkseu_sim::picture::{self, Frame};
use vkseu_sim::{Config, Nanos, trace};

use super::fault_free::{FaultFree, Traced};
use crate::files::load_picture;
use crate::report::units;

/// Each fault-free run saves this many of its first frames, in case they differ.
pub const SAVED_FRAMES: u64 = 8;
/// How many more runs may be made to get two different pictures of a later frame.
const MAX_RERUNS: u32 = 3;

impl FaultFree<'_> {
    pub fn difference(
        &self,
        runs @ [first, second]: [&Traced; 2],
        config: &Config,
    ) -> Result<Option<String>> {
        let (comparison, devices) = (&self.settings.comparison, runs.map(|run| run.seen.events.devices));
        if devices[0] != devices[1] {
            return Ok(Some(format!("the first makes {} devices and the second {}", devices[0], devices[1])));
        }
        let device = first.work.iter().zip(&second.work).position(|(one, other)| one != other);
        let command = device.map(|device| command_difference(runs, device as u32)).transpose()?;
        let frame = first.seen.changed_frames(&second.seen).next().filter(|_| comparison.compares_frames());
        let is_frame_first = |id: &(u32, u64)| {
            let shown =
                runs.iter().filter_map(|run| run.seen.events.frames.get(id)).map(|(time, _)| *time).min();
            command.as_ref().is_none_or(|(at, _)| (id.0, shown.unwrap_or(0)) < *at)
        };
        if let Some(id) = frame.filter(is_frame_first) {
            return self.frame_difference(runs, id, config).map(Some);
        }
        Ok(match (command, first.seen.changed_files(&second.seen).next()) {
            (Some((_, command)), _) => Some(command),
            _ if comparison.checker.is_some() => None,
            (None, Some(file)) => Some(format!("{} is not the same", file.display())),
            (None, None) if first.seen.output.stdout != second.seen.output.stdout => Some(format!(
                "the standard output is not the same; leave out lines such as timings with --ignore{}",
                self.harness.first_difference([&first.bench, &second.bench])?
            )),
            (None, None) => None,
        })
    }

    fn frame_difference(&self, runs: [&Traced; 2], id: (u32, u64), config: &Config) -> Result<String> {
        let (device, number) = id;
        let frame = format!("frame {number} of device {device}");
        if !runs.iter().all(|run| run.seen.events.frames.contains_key(&id)) {
            return Ok(format!("only one presents {frame}"));
        }
        let load = |folder: &Path| load_picture(&picture::frame_path(folder, device, number));
        let mut pictures: Vec<Frame> = runs.iter().filter_map(|run| load(&run.frames)).collect();
        for rerun in 0..MAX_RERUNS {
            if pictures.len() < 2 {
                let folder: PathBuf = self.scratch.join(format!("rerun-{rerun}"));
                let frames =
                    Frames { save: Some(folder.clone()), only: Some(vec![number]), ..Frames::default() };
                self.harness.run(
                    &mut self.harness.bench()?,
                    Config { frames, ..config.clone() },
                    self.limits(),
                )?;
                pictures.extend(load(&folder));
                pictures.dedup_by(|one, other| (one.width, &one.rgba) == (other.width, &other.rgba));
            }
        }
        Ok(match &pictures[..] {
            [one, other, ..] => format!("{frame} differs {}", pixel_difference(one, other)),
            _ => format!("{frame} differs, though it was the same in {MAX_RERUNS} more runs"),
        })
    }
}

/// The device and the time of the difference, and its description.
fn command_difference(runs: [&Traced; 2], device: u32) -> Result<((u32, Nanos), String)> {
    let [one, other] = runs.map(|run| trace::path(&run.traces, device));
    let Some([one, other]) = trace::first_difference([&one, &other])? else {
        return Ok(((device, Nanos::MAX), format!("the objects of device {device} get other debug names")));
    };
    let say =
        |(time, step): &(Nanos, String)| format!("at {} ({time} ns), {step}", units::time(*time as f64));
    let text = format!(
        "device {device} does not get the same objects and commands\n  first:  {}\n  second: {}",
        say(&one),
        say(&other)
    );
    Ok(((device, one.0.min(other.0)), text))
}

/// The number, the place and the size of the differences between two pictures.
fn pixel_difference(one: &Frame, other: &Frame) -> String {
    if (one.width, one.height) != (other.width, other.height) {
        return format!("in size: {}x{} and {}x{}", one.width, one.height, other.width, other.height);
    }
    let (mut count, mut level, mut low, mut high) = (0_u64, 0, [u32::MAX; 2], [0; 2]);
    for (index, (a, b)) in
        (0..).zip(one.rgba.chunks(4).zip(other.rgba.chunks(4))).filter(|(_, (a, b))| a != b)
    {
        let (x, y) = (index % one.width, index / one.width);
        level = a.iter().zip(b).fold(level, |level, (a, b)| level.max(a.abs_diff(*b)));
        (count, low, high) = (count + 1, [low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]);
    }
    let ([x, y], pixels) = (low, if count == 1 { "pixel" } else { "pixels" });
    let (width, height) = (high[0].saturating_sub(x) + 1, high[1].saturating_sub(y) + 1);
    format!("in {count} {pixels}, by up to {level}/255, within the {width}x{height} pixels at ({x}, {y})")
}
