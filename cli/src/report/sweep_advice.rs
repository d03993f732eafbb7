//! Which of a sweep's intervals may be advised, and the verdict that says so.

use vkseu_sim::config::Interval;

use super::checks::Check;
use super::sweep::{Point, Trigger};

/// Of the intervals with one trigger, the longest that meets the targets as all shorter ones do. One that
/// meets them above a shorter one that misses owes that to chance or to its phase.
pub fn advised(sweep: &[Point], trigger: Trigger) -> Option<&Point> {
    let mut points: Vec<_> = sweep.iter().filter(|point| point.trigger == Some(trigger)).collect();
    points.sort_by_key(|point| point.interval_ns);
    points.into_iter().take_while(|point| point.meets_targets == Some(true) && !point.run_too_short).last()
}

/// The interval to use: in frames if one of those will do, since a timer costs more for the same effect.
pub fn advice(sweep: &[Point]) -> Option<&Point> {
    advised(sweep, Trigger::Frame).or_else(|| advised(sweep, Trigger::Timer))
}

/// How a point stands, for the table.
pub fn standing(sweep: &[Point], point: &Point) -> &'static str {
    let longest = point.trigger.and_then(|trigger| advised(sweep, trigger));
    match point.meets_targets {
        None if point.run_too_short => "the run is too short to tell",
        None => "",
        Some(false) => "misses the target",
        Some(true) if point.run_too_short => "meets it, but the run is too short to tell",
        Some(true)
            if point.trigger.is_some() && longest.is_none_or(|it| it.interval_ns < point.interval_ns) =>
        {
            "meets it, but a shorter one does not"
        }
        Some(true) => "meets the target",
    }
}

fn finding(sweep: &[Point]) -> String {
    let has = |trigger| sweep.iter().any(|point| point.trigger == Some(trigger));
    let timer = advised(sweep, Trigger::Timer).map(Point::title);
    if let Some(Interval::Frames(count)) = advised(sweep, Trigger::Frame).and_then(|point| point.interval) {
        let frames = if count == 1 { "every frame".into() } else { format!("one frame in {count}") };
        let timer = match timer {
            Some(timer) => format!("; a free-running timer meets it at {timer}"),
            None if has(Trigger::Timer) => "; no free-running timer can be advised".into(),
            None => String::new(),
        };
        let interval = Interval::Frames(count);
        return format!(
            "the longest interval that meets it is {interval}: refresh every record at the start of {frames}, \
             before its first command{timer}"
        );
    }
    let hint =
        if has(Trigger::Frame) { "" } else { "; for a refresh tied to the frame, try --intervals 1frame" };
    let doubtful = sweep.iter().find(|point| point.meets_targets == Some(true));
    match (timer, doubtful) {
        (Some(timer), _) => {
            format!("the longest interval that meets it is {timer}, on a free-running timer{hint}")
        }
        (None, Some(point)) => {
            format!("no interval can be advised: {} {}{hint}", point.title(), standing(sweep, point))
        }
        (None, None) => format!("none of the intervals meets it{hint}"),
    }
}

/// A sweep's one check: whether the application meets all of `targets`, as written or at an advised interval.
pub fn check(targets: &[Check], sweep: &[Point]) -> Check {
    let as_written = sweep.last().is_some_and(|point| point.meets_targets == Some(true));
    let finding =
        if as_written { "the application meets it as it is written".into() } else { finding(sweep) };
    let target = targets.iter().map(|check| check.target.as_str()).collect::<Vec<_>>().join(" and ");
    Check { target, met: as_written || advice(sweep).is_some(), finding }
}
