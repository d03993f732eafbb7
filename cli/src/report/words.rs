//! The sentences and tables that a report's forms share.

use vkseu_sim::Nanos;
use vkseu_sim::config::Targets;
use vkseu_sim::fault::FaultKind;
use vkseu_sim::space::{Filter, Stratum};
use vkseu_sim::statistics::Estimate;

use super::checks::Check;
use super::figures::Ranked;
use super::merge::Merged;
use super::model::Report;
use super::table::Table;
use super::units::{self, count, estimate, number, percent, time};
use crate::results::{Method, Outcome};

/// The command that repeats `run`.
pub fn replay(main: &Merged, run: u64) -> String {
    let folder = main.folder_of(run).to_string_lossy();
    units::printable(&units::command_line(["vkseu", "replay", &folder, &run.to_string()]))
}

fn mean_and_longest(mean: Estimate, longest: Nanos) -> String {
    let (interval, longest) = (units::interval(mean, time), time(longest as f64));
    format!("{} on average ({interval}), and {longest} in the longest run", time(mean.value))
}

impl Ranked {
    pub fn title(&self, devices: u32) -> String {
        let field = || format!("{}: {}", self.kind, self.field.as_deref().unwrap_or_default());
        self.subject.as_ref().map_or_else(field, |subject| subject.title(devices))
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
        let sample = if self.sampling == Some(Method::Stratified) { "stratified " } else { "" };
        format!(
            "{} {sample}runs ({} pruned), seed {}, over {} bit-seconds in {} frames ({} of device time)",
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
        let faults = match self.fault {
            FaultKind::Flip => "Strikes",
            FaultKind::Stuck => "Stuck-bit faults",
            FaultKind::StuckAt0 => "Stuck-at-0 faults",
            FaultKind::StuckAt1 => "Stuck-at-1 faults",
            FaultKind::Interrupt => return "Functional interrupts strike the whole device".into(),
        };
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
        format!("{faults}{width} fall on {targets}{}", narrowed.collect::<String>())
    }

    /// What a verdict does not cover, if anything. It has users' text in it.
    pub fn unstruck(&self) -> Option<String> {
        let Filter { types, objects, fields, .. } = &self.struck;
        let lists = [("types", types), ("objects", objects), ("fields", fields)];
        let narrowed = lists.into_iter().filter(|(_, list)| !list.is_empty()).map(|(what, list)| {
            format!("{what} other than {}", Vec::from_iter(list.iter().map(String::as_str)).join(", "))
        });
        let strata = [(Stratum::Records, "records"), (Stratum::Memory, "application memory")];
        let is_unstruck = |stratum| self.strata.get(stratum).is_none_or(|it| it.failures.runs == 0);
        let strata = strata.iter().filter(|(stratum, _)| is_unstruck(stratum)).map(|&(_, name)| name.into());
        let wider = self
            .ecc
            .untried_width(self.bits)
            .map(|_| format!("more than {} at once", units::quantity(self.bits.into(), "bit")));
        Some(strata.chain(narrowed).chain(wider).collect::<Vec<String>>().join("; "))
            .filter(|list| !list.is_empty())
    }

    /// Each check, with its verdict as a sentence.
    pub fn verdicts(&self) -> impl Iterator<Item = (&Check, String)> {
        let unstruck = self.unstruck();
        self.checks.iter().map(move |check| (check, check.sentence(unstruck.as_deref())))
    }

    /// Memory dwarfs the records, so a uniform sample of both can seem to clear an application that
    /// never refreshes.
    pub fn hint(&self) -> Option<String> {
        let (struck, runs) = (self.strata.get(&Stratum::Records)?.failures.runs, self.figures.failures.runs);
        (self.sampling == Some(Method::Uniform) && 10 * struck < runs).then(|| {
            let (struck, runs) = (count(struck), count(runs));
            format!("{struck} of {runs} runs struck a record, and refresh heals nothing else. To study refresh, use --sampling stratified.")
        })
    }

    /// How long silent corruptions last, if there are any.
    fn corruption(&self) -> Option<String> {
        let frames = Some(self.mean_corrupt_frames).filter(|&frames| frames != 0.0);
        let frames = frames.map_or(String::new(), |frames| match number(frames).as_str() {
            "1" => " (1 frame)".to_owned(),
            frames => format!(" ({frames} frames)"),
        });
        let (mean, longest) = (time(self.mean_corrupt_ns), time(self.longest_corrupt_ns as f64));
        (self.figures.failures.outcomes[&Outcome::Sdc] != 0).then(|| match self.cut_at_horizon {
            0 => format!("{mean}{frames} on average, and {longest} at most"),
            _ => format!("at least {mean}{frames} on average, and at least {longest} in the longest run"),
        })
    }

    /// The mean and the longest time from a strike to its first signal, if any run has one.
    fn latency(&self) -> Option<String> {
        let wrong = self.longest_wrong_before_detection_ns.filter(|&nanos| nanos != 0);
        let wrong = wrong.map_or(String::new(), |nanos| {
            format!("; wrong frames were shown for up to {} before a signal", time(nanos as f64))
        });
        Some(mean_and_longest(self.detection_latency_ns?, self.longest_detection_latency_ns?) + &wrong)
    }

    /// The time that it takes to recover from a lost device, if any run did.
    fn outage(&self) -> Option<String> {
        Some(mean_and_longest(self.outage_ns?, self.longest_outage_ns?))
    }

    /// The figures that have no table, each with its label.
    pub fn facts(&self) -> impl Iterator<Item = (&'static str, String)> {
        let failures = &self.figures.failures;
        let coverage = |it: Estimate| format!("{} ({})", percent(it.value), units::interval(it, percent));
        let accumulated =
            |rate| format!("at most {} per hour, by calculation; no run can show them", number(rate));
        let facts = [
            ("Diagnostic coverage", failures.diagnostic_coverage.map(coverage)),
            ("Detection latency", self.latency()),
            ("Outage", self.outage()),
            ("Failures per hour", Some(estimate(failures.failures_per_hour))),
            ("Protection", self.ecc.sentence()),
            ("Accumulated errors", self.accumulated_per_hour_at_most.map(accumulated)),
            ("Failure weight", Some(estimate(failures.failure_weight_bit_seconds) + " bit-seconds")),
            ("Corruption lasts", self.corruption()),
        ];
        facts.into_iter().filter_map(|(label, text)| Some((label, text?)))
    }

    /// The `each` greatest gains of each kind of action.
    pub fn advice_table(&self, each: usize) -> Table {
        let best =
            self.advice.chunk_by(|one, next| one.action == next.action).flat_map(|it| it.iter().take(each));
        let rows = best.map(|advice| {
            let share = format!("{} of {}", percent(advice.share_saved), advice.stratum.name());
            [estimate(advice.failures_per_hour_saved), share, advice.text.clone()]
        });
        Table::new("Advice", [">failures per hour saved", ">", "change"], rows)
    }

    /// From the most dangerous class down.
    pub fn class_table(&self) -> Table {
        let rows = self.class_rates.iter().rev().map(|(class, rate)| {
            [
                class.name().into(),
                count(self.figures.failures.classes[class]),
                number(rate.per_hour.value),
                units::interval(rate.per_hour, number),
                number(rate.fit.value),
                units::interval(rate.fit, number),
            ]
        });
        let columns = ["class", ">runs", ">per hour", ">95% interval", ">FIT", ">95% interval"];
        Table::new(&format!("Classes, in {}", self.environment.title()), columns, rows)
    }

    pub fn strata_table(&self) -> Table {
        let rows = self.strata.iter().map(|(stratum, figures)| {
            let failures = &figures.failures;
            [
                stratum.name().into(),
                figures.space_bit_seconds.map_or("-".into(), number),
                figures.pruned_share.map_or("-".into(), percent),
                format!("{} of {}", count(failures.failures), count(failures.runs)),
                estimate(failures.failures_per_hour),
                estimate(failures.undetected_per_hour),
            ]
        });
        let columns = [
            "stratum",
            ">bit-seconds",
            ">pruned",
            ">runs failed",
            ">failures per hour",
            ">undetected per hour",
        ];
        Table::new("Records and memory", columns, rows)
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

    /// The records, their fields and the memory that failed, each with the entries that the table
    /// shows. In one table, memory would dwarf the records.
    pub fn ranking_tables(&self) -> [(Table, Vec<&Ranked>); 3] {
        let rankings = [
            ("Objects by failure weight", "object", &self.objects, Stratum::Records),
            ("Fields by failure weight", "field", &self.fields, Stratum::Records),
            ("Memory by failure weight", "memory", &self.objects, Stratum::Memory),
        ];
        rankings.map(|(title, heading, ranking, stratum)| {
            let is_shown = |it: &&Ranked| it.failures.failures != 0 && Stratum::of_type(&it.kind) == stratum;
            let failed: Vec<&Ranked> = ranking.iter().filter(is_shown).collect();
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
}
