//! The user's targets, and how a campaign stands against each.

use serde::Serialize;
use vkseu_sim::statistics::Estimate;

use super::criteria::Criteria;
use super::figures::Figures;
use super::merge::Merged;
use super::units::{number, percent};

#[derive(Serialize)]
pub struct Check {
    pub target: String,
    pub met: bool,
    pub finding: String,
}

impl Check {
    /// `unstruck` is what the campaign did not strike, if anything.
    pub fn sentence(&self, unstruck: Option<&str>) -> String {
        let limit = unstruck.map_or(String::new(), |unstruck| format!(" Not struck: {unstruck}."));
        format!(
            "Target {}: {}; {}.{limit}",
            if self.met { "met" } else { "not met" },
            self.target,
            self.finding
        )
    }

    /// Withdraws a pass that the campaign has not earned, for any of `obstacles`.
    pub fn unless(self, obstacles: &[String]) -> Self {
        match obstacles.first() {
            Some(obstacle) if self.met => {
                Self { met: false, finding: format!("{}, but {obstacle}", self.finding), ..self }
            }
            _ => self,
        }
    }
}

fn hint(is_unsettled: bool) -> &'static str {
    if is_unsettled { "; more runs may settle it" } else { "" }
}

fn at_most(what: &str, limit: f64, estimate: Estimate) -> Check {
    let hint = hint(estimate.value <= limit && estimate.high > limit);
    Check {
        target: format!("{what} at most {}", number(limit)),
        met: estimate.high <= limit,
        finding: format!("it may be as much as {}{hint}", number(estimate.high)),
    }
}

fn coverage(limit: f64, estimate: Option<Estimate>) -> Check {
    let finding = estimate.map_or("every run was safe, so the coverage is unknown".into(), |estimate| {
        let hint = hint(estimate.value >= limit && estimate.low < limit);
        format!("it may be as little as {}{hint}", percent(estimate.low))
    });
    let met = estimate.is_some_and(|estimate| estimate.low >= limit);
    Check { target: format!("diagnostic coverage at least {}", percent(limit)), met, finding }
}

fn failed_runs(limit: u64, figures: &Figures, campaign: &Merged) -> Check {
    let (failures, missing) = (&figures.failures, campaign.missing_runs());
    let remark = match missing {
        0 if failures.failures > limit && limit != 0 && campaign.manifest.allocation().is_some() => {
            " in a stratified sample, which seeks out failures; see --sampling".into()
        }
        0 => String::new(),
        missing => format!(", and {missing} are yet to be made"),
    };
    Check {
        target: format!("failed runs at most {limit}"),
        met: failures.failures + missing <= limit,
        finding: format!("{} of {} runs failed{remark}", failures.failures, failures.runs),
    }
}

/// A check for each target in `criteria`, on the `figures` of `campaign`.
pub fn checks(figures: &Figures, campaign: &Merged, criteria: &Criteria) -> Vec<Check> {
    let failures = &figures.failures;
    let checks = [
        criteria.max_failures.map(|limit| failed_runs(limit, figures, campaign)),
        (criteria.max_failures_per_hour)
            .map(|limit| at_most("failures per hour", limit, failures.failures_per_hour)),
        (criteria.max_corrupt_share)
            .map(|limit| at_most("corrupt share of the time", limit, figures.corrupt_share)),
        (criteria.max_undetected_per_hour)
            .map(|limit| at_most("undetected failures per hour", limit, failures.undetected_per_hour)),
        criteria.min_coverage.map(|limit| coverage(limit, failures.diagnostic_coverage)),
    ];
    let obstacles = campaign.obstacles();
    checks.into_iter().flatten().map(|check| check.unless(&obstacles)).collect()
}
