//! Pairs the frames of a struck run with those of the fault-free run, also across a lost device.

use std::collections::{BTreeMap, BTreeSet};

use vkseu_sim::{Nanos, log};

use super::Shown;

/// A device and a frame's number on it.
pub type FrameId = (u32, u64);
/// A run's frames, each with the time of its present.
pub type Presents = BTreeMap<FrameId, (Nanos, log::Frame)>;

/// Two frames that should be the same and are not. One may be missing.
pub struct Pair<'a> {
    pub shown: Shown,
    pub expected: Option<(FrameId, &'a log::Frame)>,
    pub actual: Option<(FrameId, &'a log::Frame)>,
}

/// A lost device, and the devices that the application made in its place.
pub struct Loss {
    pub device: u32,
    pub time_ns: Nanos,
    /// The number that the first new device has, and the time for which each ran.
    pub first_successor: u32,
    pub successors: Vec<Nanos>,
}

pub struct Pairing<'a> {
    /// For each of the fault-free run's devices, in the order of presentation.
    pub pairs: Vec<Pair<'a>>,
    /// From the loss to the first right frame that the lost device had not shown.
    pub outage_ns: Option<Nanos>,
}

/// A frame of the struck run, at its time on the clock of the device that it stands in for.
type Actual<'a> = (FrameId, Nanos, &'a log::Frame);

impl<'a> Pairing<'a> {
    /// `period` is the time on screen of a frame that no other follows.
    pub fn new(expected: &'a Presents, actual: &'a Presents, loss: Option<&Loss>, period: Nanos) -> Self {
        let mut placed: BTreeMap<FrameId, Actual<'a>> = BTreeMap::new();
        let mut resumed: Vec<Actual<'a>> = Vec::new();
        for (&id @ (device, number), (time, frame)) in actual {
            match loss.and_then(|loss| Some((loss, device.checked_sub(loss.first_successor)? as usize))) {
                None => _ = placed.insert(id, (id, *time, frame)),
                Some((loss, index)) if index < loss.successors.len() => {
                    resumed.push((
                        id,
                        loss.time_ns + loss.successors[..index].iter().sum::<Nanos>() + time,
                        frame,
                    ));
                }
                // The new devices have taken the numbers of those that the application makes later.
                Some((loss, _)) => {
                    _ = placed.insert((device - loss.successors.len() as u32, number), (id, *time, frame))
                }
            }
        }
        let mut pairing = Self { pairs: Vec::new(), outage_ns: None };
        let resumed_on = loss.filter(|_| !resumed.is_empty());
        for &id in BTreeSet::from_iter(expected.keys().chain(placed.keys())) {
            let is_left_to_successor =
                resumed_on.is_some_and(|loss| loss.device == id.0) && !placed.contains_key(&id);
            if !is_left_to_successor {
                pairing.add(expected, id, placed.get(&id).copied(), period);
            }
        }
        if let Some(loss) = resumed_on {
            // An application may repeat frames or skip some, but must end where the fault-free run does.
            let count =
                |ids: &mut dyn Iterator<Item = &FrameId>| ids.filter(|id| id.0 == loss.device).count() as u64;
            let (total, shown_before) = (count(&mut expected.keys()), count(&mut placed.keys()));
            for (number, actual @ (_, time, _)) in (total.saturating_sub(resumed.len() as u64)..).zip(resumed)
            {
                let id = (loss.device, number);
                let is_right = !pairing.add(expected, id, Some(actual), period);
                if is_right && number >= shown_before.min(total - 1) {
                    pairing.outage_ns.get_or_insert(time.max(expected[&id].0).saturating_sub(loss.time_ns));
                }
            }
        }
        pairing
    }

    /// Adds a pair, if `actual` is not the expected frame `id`, and says whether it did.
    fn add(
        &mut self,
        expected: &'a Presents,
        id: FrameId,
        actual: Option<Actual<'a>>,
        period: Nanos,
    ) -> bool {
        let (right, next) = (expected.get(&id), expected.get(&(id.0, id.1 + 1)));
        if right.zip(actual).is_some_and(|((_, right), (_, _, frame))| is_same(right, frame)) {
            return false;
        }
        let recent = expected.range((id.0, id.1.saturating_sub(super::worst::SWAPCHAIN_IMAGES as u64))..id);
        let shown = Shown {
            device: id.0,
            number: id.1,
            time_ns: actual.map(|(_, time, _)| time).or(right.map(|(time, _)| *time)).unwrap_or(0),
            duration_ns: right.zip(next).map_or(period, |(this, next)| next.0 - this.0),
            is_last: next.is_none(),
            is_stale: actual
                .is_some_and(|(_, _, frame)| { recent }.any(|(_, (_, earlier))| is_same(earlier, frame))),
        };
        let (expected, actual) =
            (right.map(|(_, frame)| (id, frame)), actual.map(|(id, _, frame)| (id, frame)));
        self.pairs.push(Pair { shown, expected, actual });
        true
    }
}

/// Whether two frames have the same pixels, whatever their numbers.
pub fn is_same(one: &log::Frame, other: &log::Frame) -> bool {
    (one.width, one.height, &one.hash) == (other.width, other.height, &other.hash)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter for each frame's pixels, and a word for each device. A frame takes 10 ns.
    fn presents(devices: &str) -> Presents {
        let frames = (0..).zip(devices.split(' ')).flat_map(|(device, word)| {
            (0..).zip(word.chars()).map(move |(frame, letter)| {
                let logged = log::Frame { frame, width: 1, height: 1, hash: letter.into(), sum: 0 };
                ((device, frame), (10 * frame + 10, logged))
            })
        });
        frames.collect()
    }

    /// The wrong frames and the outage, if the first device of `actual` is lost at 25 ns.
    fn after_loss(expected: &str, actual: &str) -> (Vec<FrameId>, Option<Nanos>) {
        let (expected, actual) = (presents(expected), presents(actual));
        let loss = Loss { device: 0, time_ns: 25, first_successor: 1, successors: vec![100] };
        let Pairing { pairs, outage_ns } = Pairing::new(&expected, &actual, Some(&loss), 10);
        (pairs.iter().map(|pair| (pair.shown.device, pair.shown.number)).collect(), outage_ns)
    }

    #[test]
    fn a_new_device_may_resume_skip_or_start_again() {
        assert_eq!(after_loss("abcde", "ab cde"), (vec![], Some(10)));
        assert_eq!(after_loss("abcde", "ab e"), (vec![], Some(25)));
        assert_eq!(after_loss("abcde", "ab abcde"), (vec![], Some(30)));
        assert_eq!(after_loss("abcde xy", "ab cde xy"), (vec![], Some(10)));
    }

    #[test]
    fn a_new_device_is_judged_by_what_it_shows() {
        assert_eq!(after_loss("abcde", "ab Xde"), (vec![(0, 2)], Some(20)));
        assert_eq!(after_loss("abcde", "aX cde"), (vec![(0, 1)], Some(10)));
        assert_eq!(after_loss("abcde", "ab cd"), (vec![(0, 3), (0, 4)], None));
        assert_eq!(after_loss("abc", "ab "), (vec![(0, 2)], None));
    }
}
