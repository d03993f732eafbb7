//! What the user tolerates in a picture, and the regions that they name in it.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use vkseu_sim::Nanos;
use vkseu_sim::config::parse_duration;

const MILLION: u64 = 1_000_000;

/// The default tolerates nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tolerance {
    /// A pixel is wrong if one of its channels differs by more than this.
    pub level: u8,
    /// A picture is wrong if it has more wrong pixels than this, or any in a named region.
    pub area: Area,
    /// A run is wrong if its wrong frames together are shown for longer than this.
    pub persistence: Persistence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Area {
    Pixels(u64),
    PartsPerMillion(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Persistence {
    Frames(u64),
    Ns(Nanos),
}

impl Default for Area {
    fn default() -> Self {
        Self::Pixels(0)
    }
}

impl Default for Persistence {
    fn default() -> Self {
        Self::Frames(0)
    }
}

impl Area {
    /// In a picture of `total` pixels.
    pub fn pixels(self, total: u64) -> u64 {
        match self {
            Self::Pixels(pixels) => pixels,
            Self::PartsPerMillion(parts) => total.saturating_mul(parts) / MILLION,
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let Some(percent) = text.strip_suffix('%') else { return text.parse().ok().map(Self::Pixels) };
        let percent = percent.parse::<f64>().ok().filter(|percent| (0.0..=100.0).contains(percent))?;
        Some(Self::PartsPerMillion((percent / 100.0 * MILLION as f64).round() as u64))
    }
}

impl Persistence {
    /// Whether `frames` frames, shown for `time` in all, are more than this. No time excuses a frame
    /// if none is tolerated.
    pub fn is_exceeded_by(self, frames: u64, time: Nanos) -> bool {
        match self {
            Self::Frames(tolerated) => frames > tolerated,
            Self::Ns(0) => frames > 0,
            Self::Ns(tolerated) => time > tolerated,
        }
    }

    fn parse(text: &str) -> Option<Self> {
        match text.strip_suffix("frames").or_else(|| text.strip_suffix("frame")) {
            Some(frames) => frames.parse().ok().map(Self::Frames),
            None => parse_duration(text).ok().map(Self::Ns),
        }
    }
}

impl FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (mut tolerance, mut given) = (Self::default(), Vec::new());
        for part in text.split(',').map(str::trim) {
            let (key, value) = part.split_once('=').ok_or_else(|| {
                format!("`{part}` is not KEY=VALUE; write it like level=2,area=10,persistence=1frame")
            })?;
            let bad = |expected: &str| format!("the {key} `{value}` is not {expected}");
            match key {
                _ if given.contains(&key) => return Err(format!("the {key} is given twice")),
                "level" => tolerance.level = value.parse().map_err(|_| bad("a whole number up to 255"))?,
                "area" => {
                    let area = Area::parse(value);
                    tolerance.area = area.ok_or_else(|| bad("a number of pixels, or a share up to 100%"))?;
                }
                "persistence" => {
                    let time = Persistence::parse(value);
                    tolerance.persistence = time.ok_or_else(|| bad("a time such as 2frames or 50ms"))?;
                }
                _ => return Err(format!("`{key}` is not one of level, area and persistence")),
            }
            given.push(key);
        }
        Ok(tolerance)
    }
}

/// A rectangle of pixels, from the top left of the picture.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Region {
    pub name: String,
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Region {
    pub fn fits(&self, [width, height]: [u32; 2]) -> bool {
        self.x.saturating_add(self.width) <= width && self.y.saturating_add(self.height) <= height
    }

    /// Its columns in row `y` of a picture that is `width` wide.
    pub fn columns(&self, y: usize, width: usize) -> std::ops::Range<usize> {
        let [left, top, across, down] = [self.x, self.y, self.width, self.height].map(|it| it as usize);
        if (top..top + down).contains(&y) { left.min(width)..(left + across).min(width) } else { 0..0 }
    }
}

impl FromStr for Region {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const FORM: &str = "expected NAME=X,Y,W,H in pixels, such as altitude=514,200,84,36";
        let (name, numbers) = text.split_once('=').ok_or(FORM)?;
        if name.is_empty() || name.contains(|letter: char| letter == ',' || letter.is_control()) {
            return Err("a region needs a name, without commas or control characters".into());
        }
        let number =
            |text: &str| text.trim().parse().map_err(|_| format!("`{text}` is not a pixel count; {FORM}"));
        let numbers: Vec<u32> = numbers.split(',').map(number).collect::<Result<_, _>>()?;
        let [x, y, width, height] = numbers.try_into().map_err(|_| FORM)?;
        if width == 0 || height == 0 {
            return Err(format!("the region {name} is empty: its width and height must be at least 1"));
        }
        Ok(Self { name: name.into(), x, y, width, height })
    }
}
