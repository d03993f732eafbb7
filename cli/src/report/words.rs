//! The sentences and tables that a report's forms share.

use vkseu_sim::Nanos;
use vkseu_sim::config::Targets;
use vkseu_sim::fault::FaultKind;
use vkseu_sim::space::{Filter, Stratum};
use vkseu_sim::statistics::Estimate;

use super::checks::Check;
use super::figures::{Failures, Ranked};
use super::merge::Merged;
use super::model::Report;
use super::table::Table;
use super::units::{self, count, estimate, number, percent, time};
use crate::results::{Method, Outcome};

/// Each target, as people call it.
const PLACES: [(&str, &str); 4] = [
    (Targets::OBJECTS, "records"),
    (Targets::MEMORY, "application memory"),
    (Targets::REGISTERS, "registers"),
    (Targets::SHARED, "shared memory"),
];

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
        let is_target = |(target, _): &(&str, &str)| self.struck.targets.contains(*target);
        let (struck, spared): (Vec<_>, Vec<_>) = PLACES.into_iter().partition(is_target);
        let spared = spared.iter().filter(|(target, _)| Targets::NAMES.contains(target));
        let mut targets = Vec::from_iter(struck.iter().map(|(_, place)| *place)).join(", ");
        if let Some(last) = targets.rfind(", ") {
            targets.replace_range(last..last + 1, " and");
        }
        let spared = Vec::from_iter(spared.map(|(_, place)| *place)).join(" or ");
        targets.extend((!spared.is_empty()).then(|| format!(", and not on {spared}")));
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
        let strata = [Stratum::Records, Stratum::Memory, Stratum::Registers, Stratum::Shared];
        // No shader has it, or else it is no target, which the verdict says apart.
        let is_absent = |stratum: &Stratum| stratum.is_in_shader_core() && !self.strata.contains_key(stratum);
        let strata = Vec::from_iter(
            strata.into_iter().zip(PLACES.map(|(_, place)| place)).filter(|(it, _)| !is_absent(it)),
        );
        let is_unstruck = |stratum| self.strata.get(stratum).is_none_or(|it| it.failures.runs == 0);
        let strata = strata.iter().filter(|(stratum, _)| is_unstruck(stratum)).map(|&(_, name)| name.into());
        let widths = (!self.ecc.is_empty())
            .then(|| format!("widths other than {}", units::quantity(self.bits.into(), "bit")));
        Some(strata.chain(narrowed).chain(widths).collect::<Vec<String>>().join("; "))
            .filter(|list| !list.is_empty())
    }

    /// Each check, with its verdict as a sentence.
    pub fn verdicts(&self) -> impl Iterator<Item = (&Check, String)> {
        let unstruck = self.unstruck();
        let is_target = |target| !self.fault.is_flip() || self.struck.targets.contains(target);
        let core = match [Targets::REGISTERS, Targets::SHARED].map(is_target) {
            [false, false] => " Registers and shared memory were not among the --targets.",
            [false, true] => " Registers were not among the --targets.",
            [true, false] => " Shared memory was not among the --targets.",
            [true, true] => "",
        };
        self.checks.iter().map(move |check| (check, check.sentence(unstruck.as_deref()) + core))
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
        let has_core = self.strata.keys().any(|stratum| stratum.is_in_shader_core());
        Table::new(if has_core { "Where strikes fall" } else { "Records and memory" }, columns, rows)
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

    /// The records, their fields, the memory and the shaders that failed, each with the entries that the table
    /// shows. In one table, memory would dwarf the records.
    pub fn ranking_tables(&self) -> [(Table, Vec<&Ranked>); 5] {
        let rankings = [
            ("Objects by failure weight", "object", &self.objects, Stratum::Records),
            ("Fields by failure weight", "field", &self.fields, Stratum::Records),
            ("Memory by failure weight", "memory", &self.objects, Stratum::Memory),
            ("Registers by failure weight", "shader", &self.objects, Stratum::Registers),
            ("Shared memory by failure weight", "shader", &self.objects, Stratum::Shared),
        ];
        rankings.map(|(title, heading, ranking, stratum)| {
            let is_shown = |it: &&Ranked| it.failures.failures != 0 && Stratum::of_type(&it.kind) == stratum;
            let failed: Vec<&Ranked> = ranking.iter().filter(is_shown).collect();
            let rows = failed.iter().map(|it| (it.title(self.devices), &it.failures, it.example_run));
            (weight_table(title, heading, rows), failed)
        })
    }

    /// The lines of source that were about to run when a strike on the shader core failed.
    pub fn shader_source_tables(&self) -> impl Iterator<Item = Table> {
        self.shader_sources.iter().map(|(&stratum, lines)| {
            let failed = lines.iter().filter(|line| line.failures.failures != 0);
            let rows = failed.map(|line| (line.source.clone(), &line.failures, line.example_run));
            weight_table(&shader_source_title(stratum), "line", rows)
        })
    }
}

/// For a stratum of the shader core.
pub fn shader_source_title(stratum: Stratum) -> String {
    let place =
        PLACES.into_iter().find(|(target, _)| *target == stratum.name()).map_or("", |(_, place)| place);
    format!("Source lines by failure weight of {place}")
}

/// Each row has a name, its figures and a run that failed.
fn weight_table<'a>(
    title: &str,
    heading: &'static str,
    rows: impl Iterator<Item = (String, &'a Failures, Option<u64>)>,
) -> Table {
    let rows = rows.map(|(name, failures, example)| {
        let weight = failures.failure_weight_bit_seconds;
        let runs = format!("{} of {}", count(failures.failures), count(failures.runs));
        let example = example.map_or(String::new(), |run| run.to_string());
        [name, number(weight.value), units::interval(weight, number), runs, example]
    });
    Table::new(title, [heading, ">bit-seconds", ">95% interval", ">runs failed", ">such as run"], rows)
}
