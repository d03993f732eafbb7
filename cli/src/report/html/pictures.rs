//! The expected, the actual and the difference picture of a run, as inline PNG.

use std::path::Path;

use anyhow::Result;
use base64::Engine;
use vkseu_sim::picture::{self, Frame};

use crate::files::load_picture;
use crate::report::units::count;
use crate::results::folder::pictures;

const CHANGED: [u8; 4] = [255, 40, 200, 255];
const HALO: [u8; 4] = [110, 30, 95, 255];

/// Nothing if the campaign kept no pictures of the run.
pub fn triptych(folder: &Path, run: u64) -> Result<String> {
    let [Some(expected), Some(actual)] = pictures(folder, run).map(|path| load_picture(&path)) else {
        return Ok(String::new());
    };
    let (difference, changed) = difference(&expected, &actual);
    let caption =
        format!("Difference: {} of {} pixels", count(changed), count(difference.rgba.len() as u64 / 4));
    let figures = [figure("Expected", expected)?, figure("Actual", actual)?, figure(&caption, difference)?];
    Ok(format!("<div class=\"three\">{}</div>\n", figures.concat()))
}

fn figure(caption: &str, frame: Frame) -> Result<String> {
    let url = data_url(frame)?;
    Ok(format!("<figure><figcaption>{caption}</figcaption><img alt=\"{caption}\" src=\"{url}\"></figure>\n"))
}

pub fn data_url(mut frame: Frame) -> Result<String> {
    // A display ignores alpha, and so does the page.
    frame.rgba.as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel[3] = 255);
    let data = base64::engine::general_purpose::STANDARD.encode(picture::encode(&frame)?);
    Ok(format!("data:image/png;base64,{data}"))
}

/// The expected picture in dim grey, with the pixels that differ in colour, and their number. The
/// tile around each is tinted, so that a lone pixel still shows when the picture is scaled down.
fn difference(expected: &Frame, actual: &Frame) -> (Frame, u64) {
    let (width, tile) = (expected.width as usize, (expected.width as usize / 64).max(1));
    let (right, wrong) = (expected.rgba.as_chunks::<4>().0, actual.rgba.as_chunks::<4>().0);
    let differs = |index: usize| expected.width != actual.width || wrong.get(index) != Some(&right[index]);
    let tile_of = |index: usize| index / width / tile * width + index % width / tile;
    let mut tinted = vec![false; right.len()];
    let changed = (0..right.len())
        .filter(|&index| differs(index))
        .inspect(|&index| tinted[tile_of(index)] = true)
        .count();
    let pixels = right.iter().enumerate().flat_map(|(index, &[red, green, blue, _])| match index {
        _ if differs(index) => CHANGED,
        _ if tinted[tile_of(index)] => HALO,
        _ => [red / 10 + green / 10 + blue / 10; 4],
    });
    (Frame { width: expected.width, height: expected.height, rgba: pixels.collect() }, changed as u64)
}
