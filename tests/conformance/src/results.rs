//! Counting what `deqp-runner` reports.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use crate::sample::group_of;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Counts {
    passed: usize,
    failed: usize,
    unsupported: usize,
}

#[derive(Default)]
pub struct Results {
    groups: BTreeMap<String, Counts>,
    total: Counts,
    /// Each case with its status.
    unexpected: Vec<String>,
}

impl Results {
    /// `csv` has lines of `case,status,seconds`. A case that it lacks has failed.
    pub fn read(cases: &[String], csv: &str) -> Self {
        let statuses: HashMap<_, _> = csv.lines().filter_map(|line| line.split_once(',')).collect();
        let mut results = Self::default();
        for case in cases {
            let status =
                statuses.get(case.as_str()).and_then(|rest| rest.split(',').next()).unwrap_or("Missing");
            for counts in [results.groups.entry(group_of(case).to_owned()).or_default(), &mut results.total] {
                match status {
                    "Skip" => counts.unsupported += 1,
                    "Pass" | "Warn" => counts.passed += 1,
                    _ if status.contains("Pass") => counts.passed += 1,
                    _ => counts.failed += 1,
                }
            }
            if !matches!(status, "Pass" | "Warn" | "Skip" | "ExpectedFail") {
                results.unexpected.push(format!("{case}: {status}"));
            }
        }
        results
    }

    pub fn are_as_expected(&self) -> bool {
        self.unexpected.is_empty()
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "\n| group | passed | failed | unsupported |\n| --- | ---: | ---: | ---: |")?;
        let groups = self.groups.iter().map(|(group, counts)| (group.as_str(), counts));
        for (group, Counts { passed, failed, unsupported }) in groups.chain([("all", &self.total)]) {
            writeln!(out, "| {group} | {passed} | {failed} | {unsupported} |")?;
        }
        self.unexpected.iter().try_for_each(|case| writeln!(out, "unexpected: {case}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one(status: &str) -> Results {
        Results::read(&["dEQP-VK.api.case".into()], &format!("dEQP-VK.api.case,{status},0.1\n"))
    }

    #[test]
    fn an_expected_failure_counts_as_failed_but_does_not_fail_the_run() {
        let results = one("ExpectedFail");
        assert_eq!(results.total, Counts { passed: 0, failed: 1, unsupported: 0 });
        assert!(results.are_as_expected());
    }

    #[test]
    fn an_unexpected_pass_a_flake_or_a_missing_result_fails_the_run() {
        for status in ["UnexpectedImprovement(Pass)", "Flake", "Fail", "Crash", "Timeout"] {
            assert!(!one(status).are_as_expected(), "{status}");
        }
        assert!(!Results::read(&["dEQP-VK.api.case".into()], "").are_as_expected());
    }

    #[test]
    fn every_expected_failure_follows_its_reason() {
        let paragraphs = include_str!("../expected-failures").split("\n\n");
        assert!(paragraphs.into_iter().all(|paragraph| paragraph.starts_with("# ")));
    }
}
