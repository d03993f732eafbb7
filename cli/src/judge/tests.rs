use vkseu_apps::font;

use super::*;
use crate::results::Outcome;

const SIZE: [u32; 2] = [160, 120];
const PERIOD: Nanos = 10_000_000;

/// Sky and ground with a pitch ladder, and a readout in the top left corner.
fn display(number: &str, horizon: u32) -> Frame {
    let readout = font::label(number, [64, 24], 16.0, [0, 255, 0, 255], [0, 0, 0, 255]);
    paint(|x, y| match (x, y) {
        (..64, ..24) => readout.pixel(x, y),
        (80.., _) if y % 6 == 0 => [255; 4],
        _ if y < horizon => [60, 150, 240, 255],
        _ => [150, 100, 40, 255],
    })
}

fn paint(pixel: impl Fn(u32, u32) -> [u8; 4]) -> Frame {
    let [width, height] = SIZE;
    Frame { width, height, rgba: (0..width * height).flat_map(|at| pixel(at % width, at / width)).collect() }
}

fn right() -> Frame {
    display("7420", 62)
}

/// The right frame with `bits` flipped in the red of `count` pixels from (x, y).
fn flipped([x, y]: [u32; 2], count: usize, bits: u8) -> Frame {
    let mut frame = right();
    let pixels = frame.rgba.chunks_mut(4).skip((y * SIZE[0] + x) as usize);
    pixels.take(count).for_each(|pixel| pixel[0] ^= bits);
    frame
}

fn options(tolerance: &str, regions: &[&str]) -> Judging {
    let regions = regions.iter().map(|region| region.parse().unwrap()).collect();
    Judging { tolerance: Some(tolerance.parse().unwrap()), regions, ..Judging::default() }
}

fn shown(number: u64) -> Shown {
    Shown { number, time_ns: number * PERIOD, duration_ns: PERIOD, ..Shown::default() }
}

/// The verdict on a run that shows `actual` in place of the right frame at each of `numbers`.
fn run(options: &Judging, actual: &Frame, numbers: &[u64], detection: Option<Detection>) -> Verdict {
    let mut judge = Judge::new(options, Path::new("."));
    numbers.iter().for_each(|&number| judge.frame(shown(number), &right(), actual).unwrap());
    judge.finish(Verdict::new(Outcome::Sdc, "frames", None), 0, detection)
}

fn once(actual: &Frame) -> Verdict {
    run(&Judging::default(), actual, &[1], None)
}

#[test]
fn a_wrong_number_or_horizon_ranks_above_a_stray_pixel_and_that_above_a_loss_of_display() {
    let noise = paint(|x, y| (xxh3_64(&[x as u8, y as u8]) as u32 | 0xff00_0000).to_le_bytes());
    let [number, horizon, pixel, garbled, blank] = [
        display("7920", 62),
        display("7420", 70),
        flipped([9, 90], 1, 128),
        noise,
        paint(|_, _| [0, 0, 0, 255]),
    ]
    .map(|frame| once(&frame));
    let severities = [&number, &horizon, &pixel, &garbled, &blank].map(|verdict| verdict.severity.unwrap());
    use Severity::{Blank, Garbled, Plausible};
    assert_eq!(severities, [Plausible, Plausible, Plausible, Garbled, Blank]);
    // A faint tint has the most wrong pixels, and misleads nobody.
    let tint = once(&flipped([0, 0], usize::MAX, 4));
    assert!(number.rank().min(horizon.rank()) > pixel.rank().max(tint.rank()));
    assert!(pixel.rank() > garbled.rank().max(blank.rank()));
    assert!([number, pixel, blank].iter().all(|verdict| verdict.class() == Class::Undetected));
}

#[test]
fn each_limit_of_the_tolerance_holds_up_to_its_value() {
    let class = |tolerance, frame: &Frame, numbers: &[u64]| {
        run(&options(tolerance, &[]), frame, numbers, None).class()
    };
    let frame = flipped([0, 100], 48, 4);
    let limits = [("level=4", "level=3"), ("area=48", "area=47"), ("area=0.25%", "area=0.24%")];
    for (enough, too_little) in limits {
        assert_eq!(
            [class(enough, &frame, &[1]), class(too_little, &frame, &[1])],
            [Class::Safe, Class::Undetected]
        );
    }
    for limit in ["persistence=2frames", "persistence=20ms"] {
        assert_eq!(
            [class(limit, &frame, &[1, 2]), class(limit, &frame, &[1, 3, 5])],
            [Class::Safe, Class::Undetected]
        );
    }
}

#[test]
fn no_persistence_excuses_the_last_frame() {
    let options = options("persistence=9frames", &[]);
    let mut judge = Judge::new(&options, Path::new("."));
    judge.frame(Shown { is_last: true, ..shown(1) }, &right(), &display("7920", 62)).unwrap();
    assert!(judge.is_wrong());
}

#[test]
fn a_region_tolerates_no_area_and_is_named_with_its_place() {
    let options = options("area=100%", &["readout=0,0,64,24", "ladder=80,0,80,120"]);
    assert_eq!(run(&options, &flipped([64, 23], 16, 128), &[1], None).class(), Class::Safe);
    let verdict = run(&options, &flipped([63, 23], 1, 128), &[1], None);
    assert_eq!((verdict.class(), verdict.wrong_pixels), (Class::Undetected, Some(1)));
    assert_eq!((verdict.regions.as_deref(), verdict.severity_frame), (Some("readout"), Some(1)));
    assert_eq!(Vec::from_iter(verdict.error_map.unwrap().cells()), [(12, 6)]);
}

#[test]
fn a_frame_that_stays_while_it_should_change_is_frozen() {
    let options = Judging::default();
    let severity = |actual: &dyn Fn(u32) -> Frame| {
        let mut judge = Judge::new(&options, Path::new("."));
        (1..9).for_each(|at| judge.frame(shown(at.into()), &display("7420", 62 + at), &actual(at)).unwrap());
        judge.finish(Verdict::default(), 0, None).severity
    };
    assert_eq!(severity(&|_| right()), Some(Severity::Frozen));
    assert_eq!(severity(&|at| display("7920", 62 + at)), Some(Severity::Plausible));
}

#[test]
fn a_late_signal_says_how_late_and_can_be_refused() {
    let lost = Some(Detection { signal: Signal::DeviceLost, time_ns: Some(5 * PERIOD) });
    let within = |limit| {
        let options = Judging { detected_within_ns: limit, ..Judging::default() };
        run(&options, &display("7920", 62), &[2, 3, 4], lost)
    };
    let verdict = within(None);
    assert_eq!(
        [verdict.detection_latency_ns, verdict.wrong_before_detection_ns],
        [Some(5 * PERIOD), Some(3 * PERIOD)]
    );
    let classes = [None, Some(3 * PERIOD), Some(2 * PERIOD)].map(|limit| within(limit).class());
    assert_eq!(classes, [Class::Detected, Class::Detected, Class::Undetected]);
}

#[test]
fn pictures_of_any_shape_are_compared() {
    for (width, height) in [(1, 1), (1, 70), (300, 1), (33, 3)] {
        let frame = |value| Frame { width, height, rgba: vec![value; 4 * (width * height) as usize] };
        let mut corner = frame(0);
        *corner.rgba.last_mut().unwrap() = 255;
        let difference = Difference::between(&frame(0), &corner, 0, &[]);
        assert_eq!((difference.wrong_pixels, difference.map.cells().last()), (1, Some((31, 31))));
        assert_eq!(Difference::between(&right(), &frame(0), 0, &[]).severity, Severity::Garbled);
    }
}
