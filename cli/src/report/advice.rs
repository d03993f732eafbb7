//! Changes to the application that would prevent failures, each with its gain.
//!
//! A gain is the rate of the failed runs that the change would certainly have masked. A refresh at
//! the start of a batch heals every earlier strike on its record, and the safe heap takes no strikes.

use std::collections::BTreeMap;

use serde::Serialize;
use vkseu_sim::Nanos;
use vkseu_sim::space::Stratum;
use vkseu_sim::statistics::Estimate;

use super::scale::Scale;
use super::tally::Subject;
use super::units;
use super::weights::Weights;
use crate::results::{Class, Outcome, Record};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Refresh,
    MoveRefresh,
    SafeHeap,
}

impl Action {
    /// What would have masked the strike of `record`, if anything would.
    fn against(record: &Record) -> Option<Self> {
        match (Stratum::of_type(&record.kind), record.batch_start_ns.zip(record.ever_refreshed)) {
            (Stratum::Memory, _) => (!is_swapchain_memory(record)).then_some(Self::SafeHeap),
            (Stratum::Records, Some((batch_start, is_refreshed))) if record.time_ns < batch_start => {
                Some(if is_refreshed { Self::MoveRefresh } else { Self::Refresh })
            }
            (Stratum::Records | Stratum::Registers | Stratum::Shared | Stratum::Device, _) => None,
        }
    }

    fn stratum(self) -> Stratum {
        match self {
            Self::Refresh | Self::MoveRefresh => Stratum::Records,
            Self::SafeHeap => Stratum::Memory,
        }
    }

    /// `batch_start` is that of a batch whose use came too long after a refresh.
    fn sentence(self, what: &str, batch_start: Option<Nanos>) -> String {
        match self {
            Self::Refresh => format!("Refresh {what} at the start of each submit that uses it"),
            Self::MoveRefresh => {
                let example = batch_start.map(|start| format!(", as at {}", units::time(start as f64)));
                let example = example.unwrap_or_default();
                format!("Move the refresh of {what} to the start of each submit that uses it{example}")
            }
            Self::SafeHeap => format!("Move {what} to the safe heap"),
        }
    }
}

/// The driver allocates and names that memory, so the application cannot move it.
fn is_swapchain_memory(record: &Record) -> bool {
    let name = record.allocation_name.as_ref().or(record.name.as_ref());
    name.is_some_and(|name| name.starts_with("swapchain_memory_"))
}

/// The failed runs that one change would have masked.
#[derive(Default)]
struct Prevented {
    failed: Weights,
    undetected: Weights,
    /// The first of them, with the start of the batch that read its strike.
    example: Option<(u64, Option<Nanos>)>,
}

impl Prevented {
    fn add(&mut self, record: &Record) {
        self.failed.add(record);
        if record.verdict.class() == Class::Undetected {
            self.undetected.add(record);
        }
        self.example = self.example.into_iter().chain([(record.run, record.batch_start_ns)]).min();
    }
}

/// By action and object. The entry with no object is that action on all its objects.
#[derive(Default)]
pub struct Remedies(BTreeMap<(Action, Option<Subject>), Prevented>);

#[derive(Serialize)]
pub struct Advice {
    pub action: Action,
    /// Absent for the action on all the objects that it helps.
    #[serde(flatten)]
    pub subject: Option<Subject>,
    pub text: String,
    pub failures_per_hour_saved: Estimate,
    pub undetected_per_hour_saved: Estimate,
    pub stratum: Stratum,
    /// Of the stratum's failures.
    pub share_saved: f64,
    pub example_run: Option<u64>,
}

impl Remedies {
    pub fn add(&mut self, record: &Record) {
        if let Some(action) = Action::against(record).filter(|_| record.verdict.outcome != Outcome::Masked) {
            for subject in [None, Some(Subject::of(record))] {
                self.0.entry((action, subject)).or_default().add(record);
            }
        }
    }

    /// By action, and then from the greatest gain down.
    pub fn advice(&self, scale: &Scale<'_>) -> Vec<Advice> {
        let mut objects = BTreeMap::<Action, usize>::new();
        self.0
            .keys()
            .for_each(|(action, subject)| *objects.entry(*action).or_default() += subject.iter().len());
        let advice = self.0.iter().filter_map(|((action, subject), prevented)| {
            let what = match (subject, action) {
                (Some(subject), _) => subject.title(scale.manifest.reference.devices),
                // To put all memory in the safe heap is no advice.
                (None, Action::SafeHeap) => return None,
                (None, _) if objects[action] < 2 => return None,
                (None, Action::Refresh) => "each record that is never refreshed".into(),
                (None, Action::MoveRefresh) => "each record".into(),
            };
            let (stratum, scale) = (action.stratum(), scale.within(action.stratum()));
            Some(Advice {
                action: *action,
                subject: subject.clone(),
                text: action.sentence(&what, prevented.example.and_then(|(_, batch_start)| batch_start)),
                failures_per_hour_saved: scale.per_hour(&prevented.failed),
                undetected_per_hour_saved: scale.per_hour(&prevented.undetected),
                stratum,
                share_saved: scale.ratio(&prevented.failed, &scale.tally.strata[&stratum].failed()),
                example_run: prevented.example.map(|(run, _)| run),
            })
        });
        let mut advice: Vec<Advice> = advice.collect();
        advice.sort_by(|one, other| {
            one.action.cmp(&other.action).then(other.share_saved.total_cmp(&one.share_saved))
        });
        advice
    }
}
