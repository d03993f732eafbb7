//! From the events of a fault-free run to findings and advice. [`Audit`] is also the JSON.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use serde::Serialize;
use vkseu_sim::config::Interval;
use vkseu_sim::log::{Exposure, Hazard};
use vkseu_sim::{Kind, Nanos, names};

use crate::harness::Events;

const FORMAT: u32 = 1;
/// A run with fewer frames cannot show that refreshes have stopped.
const FEWEST_FRAMES: u64 = 3;
const FRAME_ENDS: &str = "A frame ends at a present, at a VK_EXT_frame_boundary mark, or where the host waits for a draw or a dispatch";

#[derive(Serialize)]
pub struct OfDevice<T> {
    pub device: u32,
    #[serde(flatten)]
    pub inner: T,
}

#[derive(Serialize)]
pub struct Counted {
    #[serde(flatten)]
    pub hazard: Hazard,
    pub count: u64,
}

/// What an audit can say against a record.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Remark {
    NeverRefreshed,
    NoLongerRefreshed,
    OverMaxAge,
    LateRefresh,
    CopyStageOnly,
}

impl Remark {
    pub const FINDINGS: [Self; 3] = [Self::NeverRefreshed, Self::NoLongerRefreshed, Self::OverMaxAge];
    pub const ADVICE: [Self; 2] = [Self::LateRefresh, Self::CopyStageOnly];

    /// `cycle` is the most frames that any record of the device waited for a refresh which came.
    fn applies_to(self, record: &Exposure, cycle: u64, max_age: Option<Interval>) -> bool {
        let Exposure { frames_used, refreshes, timing, .. } = record;
        match self {
            Self::NeverRefreshed => *frames_used > 1 && *refreshes == 0,
            // A record that is refreshed in turn with others waits no longer than they did. One that has
            // had several refreshes gets some slack, since a timer may pace them.
            Self::NoLongerRefreshed => {
                *frames_used > 1
                    && *refreshes != 0
                    && timing.last_at_use_frames > cycle * (*refreshes).min(2) + 1
            }
            Self::OverMaxAge => match max_age {
                Some(Interval::Frames(limit)) => timing.longest_at_use_frames > limit,
                Some(Interval::Time(limit)) => record.longest_at_use_ns > limit,
                None => false,
            },
            Self::LateRefresh => 2 * timing.late_refreshes > *refreshes,
            Self::CopyStageOnly => timing.copy_stage_only,
        }
    }
}

#[derive(Serialize)]
pub struct Record {
    #[serde(flatten)]
    pub exposure: Exposure,
    pub remarks: BTreeSet<Remark>,
}

#[derive(Serialize)]
pub struct Audit {
    format: u32,
    /// The records with each remark, by debug name or else by `type#N`.
    #[serde(flatten)]
    names: BTreeMap<Remark, BTreeSet<String>>,
    pub hazards: Vec<OfDevice<Counted>>,
    /// What the run could not show.
    pub warnings: Vec<String>,
    pub max_age: Option<String>,
    pub devices: u32,
    pub frames: u64,
    pub duration_ns: Nanos,
    pub busy_share: Option<f64>,
    pub refreshed_bytes_per_frame: f64,
    /// The longest exposed at a use come first.
    pub records: Vec<OfDevice<Record>>,
    pub stale_memory: Vec<OfDevice<Exposure>>,
}

impl Audit {
    pub fn new(mut events: Events, max_age: Option<Interval>) -> Result<Self> {
        ensure!(
            events.figures(|summary| summary.worked.into()).any(|worked| worked != 0),
            "the application submitted no work to the device, so there is nothing to audit"
        );
        let mut objects = std::mem::take(&mut events.exposures);
        objects.sort_by_cached_key(|(device, object)| {
            (Reverse(object.longest_at_use_ns), *device, names::parse_label(&object.object))
        });
        let (memory, records): (Vec<_>, Vec<_>) = objects.into_iter().partition(|(_, object)| {
            matches!(names::parse_label(&object.object), Some((Kind::DeviceMemory, _)))
        });
        let stale = memory.into_iter().filter(|(_, it)| it.stale_bytes != 0 || !it.stale_holders.is_empty());
        let records = judge(records, max_age);
        let named = |remark: Remark| {
            let chosen = records.iter().filter(|record| record.inner.remarks.contains(&remark));
            let chosen = chosen.map(|record| &record.inner.exposure);
            (remark, chosen.map(|record| record.name.as_ref().unwrap_or(&record.object).clone()).collect())
        };
        let frames: u64 = events.figures(|summary| summary.frames).sum();
        let refreshed_bytes: u64 = events.figures(|summary| summary.refreshed_bytes).sum();
        check_frames(&events, &records, max_age)?;
        Ok(Self {
            format: FORMAT,
            names: Remark::FINDINGS.into_iter().chain(Remark::ADVICE).map(named).collect(),
            warnings: warnings(&events, &records, max_age),
            max_age: max_age.map(|age| age.to_string()),
            devices: events.devices,
            frames,
            duration_ns: events.duration(),
            busy_share: vkseu_sim::load::busy_share(events.summaries.values()),
            refreshed_bytes_per_frame: refreshed_bytes as f64 / frames.max(1) as f64,
            records,
            stale_memory: stale.map(|(device, inner)| OfDevice { device, inner }).collect(),
            hazards: (events.hazards.into_iter())
                .map(|((device, hazard), count)| OfDevice { device, inner: Counted { hazard, count } })
                .collect(),
        })
    }

    pub fn records_with(&self, remark: Remark) -> impl Iterator<Item = (u32, &Exposure)> {
        let chosen = self.records.iter().filter(move |record| record.inner.remarks.contains(&remark));
        chosen.map(|record| (record.device, &record.inner.exposure))
    }

    pub fn has_findings(&self) -> bool {
        !self.hazards.is_empty() || Remark::FINDINGS.iter().any(|remark| !self.names[remark].is_empty())
    }
}

fn judge(records: Vec<(u32, Exposure)>, max_age: Option<Interval>) -> Vec<OfDevice<Record>> {
    let mut cycles = BTreeMap::<u32, u64>::new();
    for (device, record) in &records {
        let cycle = cycles.entry(*device).or_default();
        *cycle = record.timing.refresh_cycle_frames.max(*cycle);
    }
    let judged = |(device, exposure): (u32, Exposure)| {
        let all = Remark::FINDINGS.into_iter().chain(Remark::ADVICE);
        let remarks = all.filter(|remark| remark.applies_to(&exposure, cycles[&device], max_age)).collect();
        OfDevice { device, inner: Record { exposure, remarks } }
    };
    records.into_iter().map(judged).collect()
}

/// Most findings count frames. Submits that fall into no frames could hide them, so a record that is used
/// and never refreshed is then an error, unless a maximum age in device time judges it.
fn check_frames(events: &Events, records: &[OfDevice<Record>], max_age: Option<Interval>) -> Result<()> {
    let is_unjudged = |OfDevice { device, inner: Record { exposure, .. } }: &OfDevice<Record>| {
        let is_frameless =
            events.summaries.get(device).is_some_and(|(_, it)| it.frames < 2 && it.submits > 2);
        is_frameless && exposure.frames_used != 0 && exposure.refreshes == 0
    };
    let has_findings = !events.hazards.is_empty()
        || records.iter().any(|it| it.inner.remarks.iter().any(|remark| Remark::FINDINGS.contains(remark)));
    ensure!(
        has_findings || matches!(max_age, Some(Interval::Time(_))) || !records.iter().any(is_unjudged),
        "some records are used and never refreshed, but the application's submits form no second frame, so the \
         audit cannot judge them. {FRAME_ENDS}. Mark the frames, or give --max-age as a duration"
    );
    Ok(())
}

fn warnings(events: &Events, records: &[OfDevice<Record>], max_age: Option<Interval>) -> Vec<String> {
    let frames = events.figures(|summary| summary.frames).max().unwrap_or(0);
    let unused = records.iter().all(|record| record.inner.exposure.frames_used == 0);
    let unused = unused.then(|| "the device used no exposed record, so there was no refresh to check".into());
    let short = (frames < FEWEST_FRAMES).then(|| {
        format!(
            "the run has fewer than {FEWEST_FRAMES} frames, so it cannot show whether refreshes go on. {FRAME_ENDS}"
        )
    });
    let unreached = max_age.filter(|age| match *age {
        Interval::Frames(limit) => frames <= limit + 1,
        Interval::Time(limit) => events.duration() <= limit,
    });
    let unreached =
        unreached.map(|age| format!("the run is too short for any record to be older than {age}"));
    [unused, short, unreached, events.unexposed_state()].into_iter().flatten().collect()
}
