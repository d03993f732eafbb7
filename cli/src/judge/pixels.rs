//! How one picture differs from the expected one, and whether a viewer could believe it.
//!
//! A misleading picture has detail in the wrong place, such as another digit or a shifted horizon, and
//! is otherwise intact. So the score counts edges that have moved. Detail that only vanishes or only
//! appears is a visible defect, and scores nothing.

use std::ops::Range;

use vkseu_sim::picture::Frame;

use crate::results::{ErrorMap, Region, Severity};

type Pixel = [u8; 4];

/// A difference in a channel, out of 255, that a viewer sees at a glance.
const VISIBLE: u8 = 32;
/// Neighbouring pixels that differ by more than this form an edge. The edge is gone below half of it.
const EDGE: u8 = 48;
/// The rows in which a picture's detail is counted.
const SAMPLED_ROWS: usize = 64;
/// Edges are followed in about this many pixels. A larger change is sampled by rows.
const FOLLOWED_PIXELS: usize = 1 << 16;
/// A blank picture keeps less than one in this many edges.
const BLANK_RATIO: u64 = 8;
/// A picture is noise if it has this many times the edges, and a tenth of it is visibly wrong.
const NOISE_RATIO: u64 = 3;
/// An edge that moves within a named region counts this many times.
const REGION_WEIGHT: u64 = 10;
/// How fast belief falls with the share of all edges that has changed, and of all pixels that has gone
/// black. A change of about 6% of the detail, such as one instrument's, scores highest.
const DISBELIEF: i32 = 16;

pub struct Difference {
    /// The pixels that differ by more than the tolerated level.
    pub wrong_pixels: u64,
    pub map: ErrorMap,
    /// For each region, whether it has such a pixel.
    pub regions: Vec<bool>,
    /// Blank, garbled or plausible.
    pub severity: Severity,
    pub score: u64,
}

impl Difference {
    /// That of a picture of `pixels` pixels that has nothing to be compared with.
    pub fn total(pixels: u64, regions: usize, severity: Severity) -> Self {
        let mut map = ErrorMap::default();
        (0..ErrorMap::SIDE.pow(2)).for_each(|cell| map.set(cell % ErrorMap::SIDE, cell / ErrorMap::SIDE));
        Self { wrong_pixels: pixels, map, regions: vec![true; regions], severity, score: 0 }
    }

    pub fn between(expected: &Frame, actual: &Frame, level: u8, regions: &[Region]) -> Self {
        let (width, height, pixels) = (expected.width as usize, expected.height as usize, area(expected));
        if (expected.width, expected.height) != (actual.width, actual.height) {
            return Self::total(pixels, regions.len(), Severity::Garbled);
        }
        let mut difference = Self {
            wrong_pixels: 0,
            map: ErrorMap::default(),
            regions: vec![false; regions.len()],
            severity: Severity::Plausible,
            score: 0,
        };
        let (mut errors, mut visible, mut spans) = (vec![0; width], 0, Vec::new());
        for y in (0..height).filter(|&y| row(expected, y) != row(actual, y)) {
            contrast(row(expected, y), row(actual, y), &mut errors);
            difference.add_row(&errors, [y, height], level, regions);
            let threshold = VISIBLE.max(level);
            if let count @ 1.. = count_over(&errors, threshold) {
                visible += count;
                let first = errors.iter().position(|&error| error > threshold).unwrap_or(0);
                let last = errors.iter().rposition(|&error| error > threshold).unwrap_or(0);
                add_span(&mut spans, y, first.saturating_sub(1)..last + 1);
            }
        }
        if visible != 0 {
            let count = |step| [expected, actual].map(|frame| edges(frame, step));
            let [detail, detail_left] = match count(height.div_ceil(SAMPLED_ROWS)) {
                // A level edge that has only moved may have left the sampled rows.
                [detail, left] if BLANK_RATIO * left < detail => count(1),
                sampled => sampled,
            };
            let is_mostly_wrong = 2 * visible > pixels;
            if BLANK_RATIO * detail_left < detail || (is_mostly_wrong && detail_left == 0) {
                difference.severity = Severity::Blank;
            } else if is_mostly_wrong
                || (10 * visible > pixels && detail != 0 && detail_left > NOISE_RATIO * detail)
            {
                difference.severity = Severity::Garbled;
            } else {
                difference.score = score([expected, actual], &spans, regions, detail);
            }
        }
        difference
    }

    fn add_row(&mut self, errors: &[u8], [y, height]: [usize; 2], level: u8, regions: &[Region]) {
        let count @ 1.. = count_over(errors, level) else { return };
        self.wrong_pixels += count;
        let is_wrong =
            |columns: Range<usize>| errors[columns].iter().fold(0, |most, &it| it.max(most)) > level;
        for row in cover(y, height, ErrorMap::SIDE) {
            for column in 0..ErrorMap::SIDE {
                if !self.map.has(column, row) && is_wrong(cover(column, ErrorMap::SIDE, errors.len())) {
                    self.map.set(column, row);
                }
            }
        }
        for (region, touched) in regions.iter().zip(&mut self.regions) {
            *touched = *touched || is_wrong(region.columns(y, errors.len()));
        }
    }
}

pub fn area(frame: &Frame) -> u64 {
    u64::from(frame.width) * u64::from(frame.height)
}

/// Which of `to` equal parts of a length overlap the `index`th of its `from` equal parts.
fn cover(index: usize, from: usize, to: usize) -> Range<usize> {
    index * to / from..((index + 1) * to).div_ceil(from)
}

fn row(frame: &Frame, y: usize) -> &[Pixel] {
    &frame.rgba.as_chunks().0[y * frame.width as usize..][..frame.width as usize]
}

/// Writes the largest difference between the channels of each pair of pixels.
fn contrast(one: &[Pixel], other: &[Pixel], out: &mut [u8]) {
    // Each loop is simple enough for the compiler to vectorise.
    const BLOCK: usize = 256;
    let (mut channels, mut largest) = ([0; 4 * BLOCK + 3], [[0; 4]; BLOCK]);
    for ((one, other), out) in one.chunks(BLOCK).zip(other.chunks(BLOCK)).zip(out.chunks_mut(BLOCK)) {
        let bytes = one.as_flattened().iter().zip(other.as_flattened());
        channels.iter_mut().zip(bytes).for_each(|(out, (a, b))| *out = a.abs_diff(*b));
        for (at, most) in largest.as_flattened_mut().iter_mut().enumerate().take(4 * out.len()) {
            *most = channels[at].max(channels[at + 1]).max(channels[at + 2].max(channels[at + 3]));
        }
        out.iter_mut().zip(&largest).for_each(|(out, &pixel)| *out = u32::from_le_bytes(pixel) as u8);
    }
}

fn is_black(pixel: Pixel) -> bool {
    u32::from_le_bytes(pixel) & 0x00ff_ffff == 0
}

fn count_over(values: &[u8], threshold: u8) -> u64 {
    // Counts of 128 values fit a byte, which keeps the loop in narrow vector lanes.
    let count = |chunk: &[u8]| chunk.iter().fold(0_u8, |sum, &it| sum.wrapping_add((it > threshold).into()));
    values.chunks(128).map(|chunk| u64::from(count(chunk))).sum()
}

/// The contrast of each pixel in `columns` of row `y` with its right neighbour, then with its lower one.
fn gradients(frame: &Frame, y: usize, columns: Range<usize>, out: &mut Vec<u8>) {
    out.clear();
    out.resize(2 * columns.len(), 0);
    let (across, down) = out.split_at_mut(columns.len());
    let (here, right) = (&row(frame, y)[columns.clone()], &row(frame, y)[columns.start + 1..]);
    let len = here.len().min(right.len());
    contrast(&here[..len], &right[..len], &mut across[..len]);
    if y + 1 < frame.height as usize {
        contrast(here, &row(frame, y + 1)[columns], down);
    }
}

/// The number of edges in a picture, estimated from one row in `step`.
fn edges(frame: &Frame, step: usize) -> u64 {
    let mut values = Vec::new();
    let counts = (0..frame.height as usize).step_by(step).map(|y| {
        gradients(frame, y, 0..frame.width as usize, &mut values);
        count_over(&values, EDGE)
    });
    counts.sum::<u64>() * step as u64
}

/// Adds `columns` of row `y`, and of the row above it, whose edges with row `y` change too.
fn add_span(spans: &mut Vec<(usize, Range<usize>)>, y: usize, columns: Range<usize>) {
    match spans.last_mut() {
        Some((above, span)) if *above + 1 == y => {
            *span = span.start.min(columns.start)..span.end.max(columns.end)
        }
        _ => spans.extend(y.checked_sub(1).map(|above| (above, columns.clone()))),
    }
    spans.push((y, columns));
}

/// `spans` hold the visibly wrong pixels, and `detail` is the number of edges in the expected picture.
fn score(pictures: [&Frame; 2], spans: &[(usize, Range<usize>)], regions: &[Region], detail: u64) -> u64 {
    let mut values = [Vec::new(), Vec::new()];
    // The edges that vanished and those that appeared.
    let mut changes = |y: usize, columns: Range<usize>, sums: &mut [u64; 2]| {
        pictures.iter().zip(&mut values).for_each(|(frame, out)| gradients(frame, y, columns.clone(), out));
        for (sum, [with, without]) in sums.iter_mut().zip([[0, 1], [1, 0]]) {
            let pairs = values[with].iter().zip(&values[without]);
            *sum += u64::from(pairs.map(|(&a, &b)| u32::from((a > EDGE) & (b < EDGE / 2))).sum::<u32>());
        }
    };
    let (mut all, mut in_regions, mut blacked_out) = ([0; 2], [0; 2], 0);
    let step = spans.iter().map(|(_, span)| span.len()).sum::<usize>().div_ceil(FOLLOWED_PIXELS);
    // The edges of a level band, such as a shifted horizon leaves, are in its first and last rows.
    let is_followed = |index: usize| index.is_multiple_of(step) || index + 1 == spans.len();
    for (_, (y, span)) in spans.iter().enumerate().filter(|(index, _)| is_followed(*index)) {
        changes(*y, span.clone(), &mut all);
        let [expected, actual] = pictures.map(|frame| &row(frame, *y)[span.clone()]);
        blacked_out +=
            step * expected.iter().zip(actual).filter(|&(&was, &is)| is_black(is) & !is_black(was)).count();
        for region in regions.iter().map(|region| region.columns(*y, span.end)) {
            let columns = region.start.max(span.start)..region.end;
            if !columns.is_empty() {
                changes(*y, columns, &mut in_regions);
            }
        }
    }
    let [all, in_regions] = [all, in_regions].map(|sums| sums.map(|sum| sum * step as u64));
    let moved = all[0].min(all[1]) + (REGION_WEIGHT - 1) * in_regions[0].min(in_regions[1]);
    let changed = all[0].max(all[1]) as f64 / detail.max(1) as f64;
    let intact = (1.0 - changed - blacked_out as f64 / area(pictures[0]) as f64).max(0.0);
    // `powi` may round differently from one platform to another.
    let belief: f64 = (0..DISBELIEF).map(|_| intact).product();
    // The logarithm keeps a picture whose only detail has moved above one with a stray pixel.
    (moved as f64 * belief) as u64 + u64::from((moved + 1).ilog2())
}
