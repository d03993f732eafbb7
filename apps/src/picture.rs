//! Pictures on the host: comparing them, and PNG files.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// Rows of red, green, blue and alpha bytes, from the top.
#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    pub width: u32,
    pub height: u32,
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    pub fn from_fn([width, height]: [u32; 2], pixel: impl Fn(u32, u32) -> [u8; 4]) -> Self {
        let pixels = (0..width * height).map(|index| pixel(index % width, index / width)).collect();
        Self { width, height, pixels }
    }

    pub fn size(&self) -> [u32; 2] {
        [self.width, self.height]
    }

    pub fn pixel(&self, x: u32, y: u32) -> [u8; 4] {
        self.pixels[(y * self.width + x) as usize]
    }

    pub fn checksum(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(self.pixels.as_flattened())
    }

    /// The fraction of pixels in which some channel differs by more than `tolerance`.
    pub fn difference(&self, other: &Self, tolerance: u8) -> f64 {
        if self.size() != other.size() {
            return 1.0;
        }
        let differs =
            |(a, b): &(&[u8; 4], &[u8; 4])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > tolerance);
        self.pixels.iter().zip(&other.pixels).filter(differs).count() as f64 / self.pixels.len() as f64
    }

    /// Writes a PNG file without alpha, as a screen would show the picture.
    pub fn save(&self, path: &Path) -> Result<()> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width, self.height);
        encoder.set_color(png::ColorType::Rgb);
        let colours: Vec<u8> =
            self.pixels.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&colours)?;
        writer.finish()?;
        fs::write(path, file).with_context(|| format!("cannot write {}", path.display()))
    }

    /// Reads a colour PNG file as an opaque picture.
    pub fn load(path: &Path) -> Result<Self> {
        let file = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let mut decoder = png::Decoder::new(Cursor::new(file));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info()?;
        let mut bytes = vec![0; reader.output_buffer_size().context("the picture is too large")?];
        let info = reader.next_frame(&mut bytes)?;
        let channels = info.color_type.samples();
        ensure!(channels >= 3, "{} is not in colour", path.display());
        let pixels = bytes.chunks_exact(channels).map(|pixel| [pixel[0], pixel[1], pixel[2], 255]).collect();
        Ok(Self { width: info.width, height: info.height, pixels })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_pixels_past_the_tolerance_count_as_different() {
        let ramp = Picture::from_fn([4, 1], |x, _| [0, x as u8, 0, 255]);
        let black = Picture::from_fn([4, 1], |_, _| [0, 0, 0, 255]);
        assert_eq!([0, 2, 3].map(|tolerance| ramp.difference(&black, tolerance)), [0.75, 0.25, 0.0]);
    }
}
