//! The options that decide a run's class.

use anyhow::{Context, Result, ensure};
use regex_lite::Regex;
use serde::{Deserialize, Serialize};
use vkseu_sim::Nanos;
use vkseu_sim::config::parse_duration;

use super::tolerance::{Region, Tolerance};

const SIGNALS: &str = "How a fault is signalled";
const PICTURES: &str = "What counts as a wrong frame or PNG output";

#[derive(clap::Args, Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Judging {
    /// An exit status by which the application says that it found a fault; may be repeated
    #[arg(long = "detected-exit", value_name = "N", help_heading = SIGNALS, hide_short_help = true)]
    #[arg(value_delimiter = ',', value_parser = clap::value_parser!(u8).range(1..))]
    pub detected_exits: Vec<u8>,
    /// A line on either stream by which the application says so. It is left out of the comparison;
    /// may be repeated
    #[arg(long = "detected-line", value_name = "REGEX", help_heading = SIGNALS, hide_short_help = true)]
    pub detected_lines: Vec<String>,
    /// A signal that comes longer than this after the first wrong frame does not count, such as 100ms
    #[arg(long = "detected-within", value_name = "TIME", help_heading = SIGNALS, hide_short_help = true)]
    #[arg(value_parser = parse_duration)]
    pub detected_within_ns: Option<Nanos>,
    /// Let a run go on after its device is lost, and judge what the application then does
    #[arg(long, help_heading = SIGNALS, hide_short_help = true)]
    pub recover: bool,
    /// Differences that leave a run safe, as any of level=N,area=N,persistence=TIME
    ///
    /// A pixel is wrong if a channel differs by more than `level` of 255. A picture is wrong if it has
    /// more wrong pixels than `area`, such as 10 or 0.1%. A run is wrong if its wrong frames together
    /// last longer than `persistence`, such as 2frames or 50ms. Each is 0 unless it is given.
    #[arg(long, value_name = "LIMITS", help_heading = PICTURES, hide_short_help = true)]
    pub tolerance: Option<Tolerance>,
    /// Name a part of the picture that matters. No area is tolerated in it; may be repeated
    #[arg(long = "region", value_name = "NAME=X,Y,W,H", help_heading = PICTURES, hide_short_help = true)]
    pub regions: Vec<Region>,
    /// A shell command that judges each frame past the tolerance: 0 for acceptable, 1 for wrong
    ///
    /// It finds the two PNG files in $VKSEU_EXPECTED_FRAME and $VKSEU_ACTUAL_FRAME.
    #[arg(long, value_name = "COMMAND", help_heading = PICTURES, hide_short_help = true)]
    pub frame_checker: Option<String>,
}

impl Judging {
    /// An option that was given and that needs the application itself to run, if there is one.
    pub fn needs_application(&self) -> Option<&'static str> {
        let options = [
            ("--detected-exit", !self.detected_exits.is_empty()),
            ("--detected-line", !self.detected_lines.is_empty()),
            ("--recover", self.recover),
        ];
        options.into_iter().find_map(|(option, given)| given.then_some(option))
    }

    pub fn detected_patterns(&self) -> Result<Vec<Regex>> {
        let compile = |pattern: &String| {
            let regex =
                Regex::new(pattern).with_context(|| format!("bad --detected-line pattern `{pattern}`"))?;
            let matches_all = regex.is_match("") && regex.is_match("any line");
            ensure!(!matches_all, "bad --detected-line pattern `{pattern}`: it matches every line");
            Ok(regex)
        };
        self.detected_lines.iter().map(compile).collect()
    }

    /// Finds the mistakes that show before anything runs.
    pub fn check(&self) -> Result<()> {
        for (index, Region { name, .. }) in self.regions.iter().enumerate() {
            let is_repeated = self.regions[..index].iter().any(|other| other.name == *name);
            ensure!(!is_repeated, "two regions are called {name}");
        }
        self.detected_patterns().map(drop)
    }

    /// Holds the options to the sizes of the fault-free run's frames and of its PNG outputs.
    pub fn check_pictures(&self, frames: &[[u32; 2]], files: &[[u32; 2]]) -> Result<()> {
        let needs_frames = [
            ("--frame-checker", self.frame_checker.is_some()),
            ("--detected-within", self.detected_within_ns.is_some()),
        ];
        for (option, given) in needs_frames {
            ensure!(!given || !frames.is_empty(), "{option} needs frames, and the application presents none");
        }
        let sizes = || frames.iter().chain(files);
        let Some([width, height]) = sizes().max() else {
            ensure!(
                self.tolerance.is_none() && self.regions.is_empty(),
                "--tolerance and --region need pictures, and there is no presented frame or PNG --output"
            );
            return Ok(());
        };
        for region @ Region { name, x, y, width: across, height: down } in &self.regions {
            ensure!(
                sizes().any(|&size| region.fits(size)),
                "the region {name}={x},{y},{across},{down} reaches outside the picture, which is {width}x{height}"
            );
        }
        Ok(())
    }
}
