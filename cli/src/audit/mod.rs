//! `vkseu audit`: what one fault-free run shows of an application's refreshes.

mod observe;

use std::collections::BTreeSet;
use std::process::ExitCode;

use anyhow::Result;
use serde::Serialize;
use vkseu_sim::log::{Exposure, Hazard};
use vkseu_sim::{Kind, Nanos, names};

use crate::harness::Events;
use crate::report::{Table, units};
use crate::terminal;

const FORMAT: u32 = 1;
/// The most rows of a table of advice on the terminal. JSON has all, and findings are never cut.
const ROWS: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// Print JSON, and send the application's own output to standard error
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    subject: observe::Subject,
}

#[derive(Serialize)]
struct OfDevice<T> {
    device: u32,
    #[serde(flatten)]
    inner: T,
}

#[derive(Serialize)]
struct Counted {
    #[serde(flatten)]
    hazard: Hazard,
    count: u64,
}

#[derive(Serialize)]
struct Audit {
    format: u32,
    never_refreshed: Vec<String>,
    hazards: Vec<OfDevice<Counted>>,
    devices: u32,
    frames: u64,
    duration_ns: Nanos,
    refreshed_bytes_per_frame: f64,
    /// The longest exposed at a use come first.
    records: Vec<OfDevice<Exposure>>,
    stale_memory: Vec<OfDevice<Exposure>>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let audit = Audit::new(args.subject.observe(args.json)?);
    terminal::print(&if args.json { serde_json::to_string_pretty(&audit)? + "\n" } else { audit.text() })?;
    Ok(terminal::status(!audit.never_refreshed.is_empty() || !audit.hazards.is_empty()))
}

fn is_forgotten(record: &Exposure) -> bool {
    record.frames_used > 1 && record.refreshes == 0
}

impl Audit {
    fn new(events: Events) -> Self {
        let frames: u64 = events.figures(|summary| summary.frames).sum();
        let refreshed_bytes: u64 = events.figures(|summary| summary.refreshed_bytes).sum();
        let duration_ns = events.duration();
        let mut objects: Vec<_> =
            events.exposures.into_iter().map(|(device, inner)| OfDevice { device, inner }).collect();
        objects.sort_by_cached_key(|OfDevice { device, inner }| {
            (std::cmp::Reverse(inner.longest_at_use_ns), *device, names::parse_label(&inner.object))
        });
        let (mut stale_memory, records): (Vec<_>, Vec<_>) = objects.into_iter().partition(|object| {
            matches!(names::parse_label(&object.inner.object), Some((Kind::DeviceMemory, _)))
        });
        stale_memory.retain(|memory| memory.inner.stale_bytes != 0);
        let forgotten = records.iter().map(|record| &record.inner).filter(|record| is_forgotten(record));
        let forgotten: BTreeSet<_> =
            forgotten.map(|record| record.name.as_ref().unwrap_or(&record.object).clone()).collect();
        let hazards = events.hazards.into_iter();
        Self {
            format: FORMAT,
            never_refreshed: forgotten.into_iter().collect(),
            hazards: hazards
                .map(|((device, hazard), count)| OfDevice { device, inner: Counted { hazard, count } })
                .collect(),
            devices: events.devices,
            frames,
            duration_ns,
            refreshed_bytes_per_frame: refreshed_bytes as f64 / frames.max(1) as f64,
            records,
            stale_memory,
        }
    }

    fn title(&self, OfDevice { device, inner }: &OfDevice<Exposure>) -> String {
        units::object((self.devices > 1).then_some(*device), &inner.object, inner.name.as_deref())
    }

    fn text(&self) -> String {
        let (duration, refreshed) =
            (units::time(self.duration_ns as f64), units::bytes(self.refreshed_bytes_per_frame));
        let mut text = format!(
            "Audit of {} frames ({duration} of device time), {refreshed} refreshed a frame\n",
            self.frames
        );
        text.extend([self.exposure_table(), self.memory_table()].map(|table| table.text(ROWS)));
        text.extend([self.forgotten_table(), self.hazard_table()].map(|table| table.text(usize::MAX)));
        text + &match (self.never_refreshed.len(), self.hazards.len()) {
            (0, 0) => "\nNo findings.\n".into(),
            (forgotten, hazards) => format!("\nFindings: {forgotten} never refreshed, {hazards} misused.\n"),
        }
    }

    fn exposure_table(&self) -> Table {
        let rows = self.records.iter().filter(|record| record.inner.frames_used != 0).map(|record| {
            let Exposure { bits, refreshes, longest_ns, mean_ns, longest_at_use_ns, .. } = record.inner;
            let [longest, mean, at_use] =
                [longest_ns, mean_ns, longest_at_use_ns].map(|time| units::time(time as f64));
            [self.title(record), bits.to_string(), refreshes.to_string(), longest, mean, at_use]
        });
        let columns = ["record", ">bits", ">refreshes", ">longest", ">mean", ">longest at a use"];
        Table::new("Time without a refresh, for each record that was used", columns, rows)
    }

    fn memory_table(&self) -> Table {
        let rows = self.stale_memory.iter().map(|memory| {
            let Exposure { stale_bytes, longest_at_use_ns, mapped, .. } = memory.inner;
            let note = if mapped { "mapped, so the host may rewrite it" } else { "" };
            [
                self.title(memory),
                units::bytes(stale_bytes as f64),
                units::time(longest_at_use_ns as f64),
                note.into(),
            ]
        });
        let title = "Unsafe memory that is read frame after frame and not rewritten (reload it, or use the safe heap)";
        Table::new(title, ["allocation", ">bytes", ">longest at a use", ""], rows)
    }

    fn forgotten_table(&self) -> Table {
        let forgotten = self.records.iter().filter(|record| is_forgotten(&record.inner));
        let rows = forgotten.map(|record| [self.title(record), record.inner.frames_used.to_string()]);
        Table::new("Used and never refreshed", ["record", ">frames used"], rows)
    }

    fn hazard_table(&self) -> Table {
        let rows = self.hazards.iter().map(|OfDevice { device, inner: Counted { hazard, .. } }| {
            let device = (self.devices > 1).then_some(*device);
            let object =
                hazard.object.as_ref().map(|object| units::object(device, object, hazard.name.as_deref()));
            [hazard.kind.clone(), object.unwrap_or_default(), hazard.detail.clone()]
        });
        Table::new("Hazards", ["kind", "record", "detail"], rows)
    }
}
