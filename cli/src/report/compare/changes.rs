//! Which rates differ significantly between two campaigns.
//!
//! A change is significant if the interval of the difference leaves out zero. Many rates are compared,
//! so the intervals are widened by Bonferroni's correction. Half of the 5% risk goes to the few rates
//! of the whole and the strata, and half to the many rates of the objects.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use vkseu_sim::space::Stratum;
use vkseu_sim::statistics::{Confidence, Estimate};

use crate::report::scale::Scale;
use crate::report::tally::Counts;
use crate::report::weights::Weights;
use crate::results::Class;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Rate {
    Failures,
    Undetected,
}

impl Rate {
    const ALL: [Self; 2] = [Self::Failures, Self::Undetected];

    pub fn name(self) -> &'static str {
        match self {
            Self::Failures => "failures",
            Self::Undetected => "undetected",
        }
    }

    fn runs(self, counts: &[&Counts]) -> Weights {
        let of = |counts: &&Counts| match self {
            Self::Failures => counts.failed(),
            Self::Undetected => counts.class(Class::Undetected).clone(),
        };
        Vec::from_iter(counts.iter().map(of)).iter().collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Worse,
    Better,
    NotSignificant,
}

/// One rate per hour, in both campaigns.
#[derive(Serialize)]
pub struct Change {
    /// `all`, a stratum, or an object's debug name or else its `type#N`.
    pub name: String,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    pub rate: Rate,
    pub before: Estimate,
    pub after: Estimate,
    /// After minus before, with the corrected interval.
    pub difference: Estimate,
    pub change: Direction,
}

/// Something whose rates are compared, with its runs in each campaign.
struct Item<'a> {
    name: String,
    kind: Option<String>,
    stratum: Option<Stratum>,
    counts: [Vec<&'a Counts>; 2],
}

fn compare(items: &[Item<'_>], scales: &[Scale<'_>; 2]) -> Vec<Change> {
    const FAMILIES: usize = 2;
    let corrected = Confidence::simultaneous(FAMILIES * Rate::ALL.len() * items.len());
    let change = |item: &Item<'_>, rate: Rate| {
        let estimates = |confidence| {
            [0, 1].map(|side| {
                let scale = scales[side].at(confidence);
                item.stratum
                    .map_or(scale.clone(), |it| scale.within(it))
                    .per_hour(&rate.runs(&item.counts[side]))
            })
        };
        let ([before, after], [wide_before, wide_after]) =
            (estimates(Confidence::USUAL), estimates(corrected));
        let (difference, rounding) = (wide_after.minus(wide_before), 1e-9 * before.value);
        let change = match (difference.low > rounding, difference.high < -rounding) {
            (true, _) => Direction::Worse,
            (false, true) => Direction::Better,
            (false, false) => Direction::NotSignificant,
        };
        Change { name: item.name.clone(), kind: item.kind.clone(), rate, before, after, difference, change }
    };
    items.iter().flat_map(|item| Rate::ALL.map(|rate| change(item, rate))).collect()
}

/// The rates of the whole, and of each stratum if there are several.
pub fn totals(scales: &[Scale<'_>; 2]) -> Vec<Change> {
    let tallies = scales.each_ref().map(|scale| scale.tally);
    let whole =
        Item { name: "all".into(), kind: None, stratum: None, counts: tallies.map(|it| vec![&it.all]) };
    let strata: BTreeSet<Stratum> = tallies.iter().flat_map(|tally| tally.strata.keys().copied()).collect();
    let strata = strata.iter().filter(|_| strata.len() > 1).map(|stratum| Item {
        name: stratum.name().into(),
        kind: None,
        stratum: Some(*stratum),
        counts: tallies.map(|tally| Vec::from_iter(tally.strata.get(stratum))),
    });
    compare(&Vec::from_iter([whole].into_iter().chain(strata)), scales)
}

/// The rates of each object that failed in either campaign, the greatest rise first. Objects are
/// matched by type and debug name, since their numbers shift when the application changes.
pub fn objects(scales: &[Scale<'_>; 2]) -> Vec<Change> {
    let mut matched = BTreeMap::<(&str, String), [Vec<&Counts>; 2]>::new();
    for (side, scale) in scales.iter().enumerate() {
        for (subject, counts) in scale.tally.objects.iter().filter(|(_, counts)| counts.example.is_some()) {
            let name = subject.name.as_deref().unwrap_or(subject.label());
            let name = subject.stage.as_ref().map_or(name.into(), |stage| format!("{name}, {stage}"));
            matched.entry((subject.kind(), name)).or_default()[side].push(counts);
        }
    }
    let items = matched.into_iter().map(|((kind, name), counts)| Item {
        name,
        kind: Some(kind.into()),
        stratum: Some(Stratum::of_type(kind)),
        counts,
    });
    let mut changes = compare(&Vec::from_iter(items), scales);
    changes.sort_by(|one, other| other.difference.value.total_cmp(&one.difference.value));
    changes
}

/// Whether the second campaign is significantly worse. An object that is worse does not count if
/// another of its type is better and never fails now: that is one object under a new name or number.
pub fn is_worse(totals: &[Change], objects: &[Change]) -> bool {
    let is_renamed = |worse: &Change| {
        let is_gone = |other: &Change| other.change == Direction::Better && other.after.value == 0.0;
        worse.before.value == 0.0
            && objects.iter().any(|it| it.kind == worse.kind && it.rate == worse.rate && is_gone(it))
    };
    let worse = |changes: &[Change], counts: &dyn Fn(&Change) -> bool| {
        changes.iter().any(|it| it.change == Direction::Worse && counts(it))
    };
    worse(totals, &|_| true) || worse(objects, &|it| !is_renamed(it))
}
