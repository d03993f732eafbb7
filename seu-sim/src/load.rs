//! How busy the device is, and the costs that make it as busy as the user's real GPU.

use std::collections::BTreeMap;

use vkseu_device::time::{Nanos, Timing};

use crate::Config;
use crate::log::{FrameGroup, Summary};

/// Frames share a group if their busy times agree in this many leading bits.
const GROUP_BITS: u32 = 3;
/// A load is refused if frames that overrun would make the run this much longer.
const MAX_STRETCH: f64 = 1.5;

/// Follows a device's idle time, in constant space.
#[derive(Clone, Default)]
pub(crate) struct Meter {
    idle: Nanos,
    /// The busy time before the current frame.
    busy_before: Nanos,
    groups: BTreeMap<Nanos, FrameGroup>,
}

impl Meter {
    /// A frame's work has ended at `now`, and the next frame begins at `until`.
    pub fn frame_ends(&mut self, now: Nanos, until: Nanos) {
        let so_far = self.busy(now);
        let busy = so_far.saturating_sub(std::mem::replace(&mut self.busy_before, so_far));
        let dropped = (Nanos::BITS - busy.leading_zeros()).saturating_sub(GROUP_BITS);
        let group = self.groups.entry(busy >> dropped << dropped).or_default();
        (group.frames, group.busy_ns) = (group.frames + 1, group.busy_ns.saturating_add(busy));
        self.idle += until.saturating_sub(now);
    }

    pub fn busy(&self, now: Nanos) -> Nanos {
        now.saturating_sub(self.idle)
    }

    pub fn groups(&self) -> Vec<FrameGroup> {
        self.groups.values().copied().collect()
    }
}

/// The share of their time for which devices were busy, from each one's last moment and summary.
pub fn busy_share<'a>(devices: impl IntoIterator<Item = &'a (Nanos, Summary)>) -> Option<f64> {
    let add =
        |(busy, all), (end, summary): &(Nanos, Summary)| (busy + summary.busy_ns as f64, all + *end as f64);
    let (busy, all) = devices.into_iter().fold((0.0, 0.0), add);
    (all > 0.0).then(|| busy / all)
}

/// A load as the user writes it: `60%` or `0.6`. It is kept to six places, which JSON gives back exactly.
pub fn parse(text: &str) -> Result<f64, String> {
    let (number, scale) = text.trim().strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let load = number.trim().parse::<f64>().ok().map(|number| (number / scale * 1e6).round() / 1e6);
    let load = load.filter(|&load| load > 0.0 && load <= 1.0);
    load.ok_or_else(|| "expected a share above 0 and up to 100%, such as 60% or 0.6".into())
}

/// `config` with its costs scaled, so that the run is busy for the share `load` of its time.
/// `summaries` are those of each device of a fault-free run under `config`.
pub fn calibrate<'a>(
    config: &Config,
    summaries: impl IntoIterator<Item = &'a Summary>,
    load: f64,
) -> Result<Config, String> {
    if config.device.timing != Some(Timing::Work) {
        return Err("a load needs timing = \"work\", since the fixed clock does not follow work".into());
    }
    let (mut busy, mut groups) = (0.0, Vec::new());
    for summary in summaries {
        busy += summary.busy_ns as f64;
        groups.extend(summary.frame_groups.iter().map(|group| (group.frames as f64, group.busy_ns as f64)));
    }
    let (frames, in_frames) = groups.iter().fold((0.0, 0.0), |sum, group| (sum.0 + group.0, sum.1 + group.1));
    if in_frames == 0.0 {
        return Err("the run has no frame to fill: it never presents, marks a frame boundary, \
                    or waits for a draw or a dispatch"
            .into());
    }
    let period = config.device.frame_period as f64;
    let padded =
        |factor: f64| groups.iter().map(|(frames, busy)| (frames * period).max(factor * busy)).sum::<f64>();
    let share = |factor: f64| factor * busy / (padded(factor) + factor * (busy - in_frames));
    // Both rise with the factor. At this one the frames alone are stretched too far.
    let too_high = MAX_STRETCH * frames * period / in_frames;
    let highest = bisect(too_high, |factor| padded(factor) >= MAX_STRETCH * frames * period);
    let is_enough = |factor| share(factor) >= load * (1.0 - 1e-9);
    if !is_enough(highest) {
        return Err(format!(
            "the frames are too uneven: the longest would overrun the frame period by far while the others \
             idle. The highest load that can be met is {:.0}%",
            (100.0 * share(highest)).floor()
        ));
    }
    let factor = bisect(highest, is_enough);
    let mut config = config.clone();
    config.device.paced = true;
    config.device.costs = (config.device.costs.scaled(factor))
        .ok_or("the run does too little work for its frame period: a cost would pass the limit of 1 s")?;
    Ok(config)
}

/// The least number up to `high` for which `holds` is true. It is true of all higher ones.
fn bisect(mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let mut low = 0.0;
    for _ in 0..100 {
        let middle = (low + high) / 2.0;
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use vkseu_device::time::Item;

    use super::*;

    /// The factor that gives `load` to frames that are busy for these times, with a period of 1,000.
    fn factor(frames: &[Nanos], load: f64) -> Result<f64, String> {
        let (mut meter, mut now) = (Meter::default(), 0);
        for busy in frames {
            meter.frame_ends(now + busy, now + 1000);
            now += 1000;
        }
        let summary =
            Summary { busy_ns: meter.busy(now), frame_groups: meter.groups(), ..Summary::default() };
        let mut config = Config::default();
        (config.device.timing, config.device.frame_period) = (Some(Timing::Work), 1000);
        let costs = calibrate(&config, [&summary], load)?.device.costs;
        Ok((1e3 * costs[Item::Command] as f64 / config.device.costs[Item::Command] as f64).round() / 1e3)
    }

    #[test]
    fn a_load_allows_for_the_frames_that_overrun() {
        assert_eq!(factor(&[100; 4], 0.6), Ok(6.0));
        assert_eq!(factor(&[800; 4], 0.2), Ok(0.25));
        // The first frame takes 1,500 and the others 500 each, which is 3,000 of 4,500.
        assert_eq!(factor(&[300, 100, 100, 100], 2.0 / 3.0), Ok(5.0));
    }

    #[test]
    fn a_load_that_only_one_stretched_frame_could_give_is_refused() {
        let refusal = factor(&[900, 1, 1, 1], 0.9).unwrap_err();
        assert!(refusal.ends_with("The highest load that can be met is 50%"), "{refusal}");
    }
}
