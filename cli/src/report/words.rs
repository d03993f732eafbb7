//! The sentences and tables that a report's forms share.

use vkseu_sim::Kind;
use vkseu_sim::config::Targets;

use super::merge::Merged;
use super::model::{Check, Point, Ranked, Report};
use super::table::Table;
use super::units::{self, count, estimate, number, percent, time};
use crate::results::Outcome;

/// The command that repeats `run`.
pub fn replay(main: &Merged, run: u64) -> String {
    let folder = main.folder_of(run).to_string_lossy();
    units::printable(&units::command_line(["vkseu", "replay", &folder, &run.to_string()]))
}

impl Check {
    pub fn sentence(&self) -> String {
        format!("Target {}: {}; {}.", if self.met { "met" } else { "not met" }, self.target, self.finding)
    }
}

impl Ranked {
    pub fn title(&self, devices: u32) -> String {
        match (&self.object, &self.field) {
            (Some(object), _) => {
                units::object(self.device.filter(|_| devices > 1), object, self.name.as_deref())
            }
            (None, field) => format!("{}: {}", self.kind, field.as_deref().unwrap_or_default()),
        }
    }
}

impl Point {
    pub fn title(&self) -> String {
        self.interval_ns.map_or("as written".into(), |interval| time(interval as f64))
    }
}

impl Report {
    pub fn title(&self) -> &'static str {
        match self {
            Self { sweep, .. } if !sweep.is_empty() => "Refresh sweep",
            Self { control: true, .. } => "Control campaign",
            Self { exhaustive: true, .. } => "Exhaustive scan",
            _ => "Campaign",
        }
    }

    pub fn command_line(&self) -> String {
        units::command_line(self.command.iter().map(String::as_str))
    }

    pub fn scope(&self) -> String {
        format!(
            "{} runs ({} pruned), seed {}, over {} bit-seconds in {} frames ({} of device time)",
            count(self.figures.failures.runs),
            count(self.pruned),
            self.seed,
            number(self.space_bit_seconds),
            count(self.frames),
            time(self.duration_ns as f64),
        )
    }

    /// What the figures cover. It has users' text in it.
    pub fn strikes(&self) -> String {
        let has = |target| self.struck.targets.contains(target);
        let targets = match (has(Targets::OBJECTS), has(Targets::MEMORY)) {
            (true, false) => "records, and not on application memory",
            (false, true) => "application memory, and not on records",
            _ => "records and application memory",
        };
        let lists =
            [("type", &self.struck.types), ("object", &self.struck.objects), ("field", &self.struck.fields)];
        let narrowed = lists.into_iter().filter(|(_, list)| !list.is_empty()).map(|(what, list)| {
            format!("; only {what} {}", Vec::from_iter(list.iter().map(String::as_str)).join(", "))
        });
        let width = if self.bits > 1 { format!(" of {} adjacent bits", self.bits) } else { String::new() };
        format!("Strikes{width} fall on {targets}{}", narrowed.collect::<String>())
    }

    /// Memory dwarfs the records, so a sample of both can seem to clear an application that never
    /// refreshes.
    pub fn advice(&self) -> Option<String> {
        let records = self.objects.iter().filter(|ranked| ranked.kind != Kind::DeviceMemory.name());
        let (struck, runs) = (records.map(|ranked| ranked.failures.runs).sum(), self.figures.failures.runs);
        let is_narrowed = !(self.struck.types.is_empty()
            && self.struck.objects.is_empty()
            && self.struck.fields.is_empty());
        (self.struck.targets.len() == 2 && !is_narrowed && !self.exhaustive && 10 * struck < runs).then(|| {
            let (struck, runs) = (count(struck), count(runs));
            format!("{struck} of {runs} runs struck a record, and refresh heals nothing else. To study refresh, add --targets objects.")
        })
    }

    /// The environment that rates are given for.
    pub fn place(&self) -> String {
        match &self.environment {
            preset if preset.illustrative => format!("{} (illustrative)", preset.description),
            own => format!("{} upsets a bit-day", number(own.upsets_per_bit_day)),
        }
    }

    /// How long silent corruptions last, if there are any.
    pub fn corruption(&self) -> Option<String> {
        let frames = Some(self.mean_corrupt_frames).filter(|&frames| frames != 0.0);
        let frames = frames.map_or(String::new(), |frames| format!(" ({} frames)", number(frames)));
        let (mean, longest) = (time(self.mean_corrupt_ns), time(self.longest_corrupt_ns as f64));
        (self.figures.failures.outcomes[&Outcome::Sdc] != 0)
            .then(|| format!("{mean}{frames} on average, and {longest} at most"))
    }

    pub fn outcome_table(&self) -> Table {
        let rows = self.shares.iter().map(|(outcome, &share)| {
            let seen = if *outcome == Outcome::Sdc { "seen in " } else { "" };
            let reasons = self.reasons[outcome]
                .iter()
                .map(|(reason, &runs)| format!("{} {seen}{}", count(runs), reason.replace('_', " ")));
            let (runs, reasons) =
                (self.figures.failures.outcomes[outcome], reasons.collect::<Vec<_>>().join(", "));
            [
                outcome.title().into(),
                count(runs),
                percent(share.value),
                units::interval(share, percent),
                reasons,
            ]
        });
        let title =
            if self.sweep.is_empty() { "Outcomes" } else { "Outcomes of the application as it is written" };
        Table::new(title, ["outcome", ">runs", ">share", ">95% interval", "reasons"], rows)
    }

    /// The objects, then the fields, that failed, each with the entries that the table shows.
    pub fn ranking_tables(&self) -> [(Table, &[Ranked]); 2] {
        let rankings = [
            ("Objects by failure weight", "object", &self.objects),
            ("Fields by failure weight", "field", &self.fields),
        ];
        rankings.map(|(title, heading, ranking)| {
            let failed = &ranking[..ranking.partition_point(|ranked| ranked.failures.failures != 0)];
            let rows = failed.iter().map(|ranked| {
                let (failures, weight) = (&ranked.failures, ranked.failures.failure_weight_bit_seconds);
                let runs = format!("{} of {}", count(failures.failures), count(failures.runs));
                let example = ranked.example_run.map_or(String::new(), |run| run.to_string());
                [
                    ranked.title(self.devices),
                    number(weight.value),
                    units::interval(weight, number),
                    runs,
                    example,
                ]
            });
            (
                Table::new(
                    title,
                    [heading, ">bit-seconds", ">95% interval", ">runs failed", ">such as run"],
                    rows,
                ),
                failed,
            )
        })
    }

    pub fn sweep_table(&self) -> Table {
        let rows = self.sweep.iter().map(|point| {
            [
                point.title(),
                estimate(point.figures.failures.failures_per_hour),
                estimate(point.figures.corrupt_share),
                units::bytes(point.refreshed_bytes_per_second) + "/s",
                percent(point.refresh_time_share),
                point
                    .meets_targets
                    .map_or("", |met| if met { "meets the target" } else { "misses it" })
                    .into(),
            ]
        });
        let columns =
            ["interval", ">failures an hour", ">corrupt share of the time", ">refreshed", ">device time", ""];
        Table::new("With a refresh of every record at an interval", columns, rows)
    }
}
