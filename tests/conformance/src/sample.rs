//! Drawing the same number of cases from each top-level group.

use std::collections::{BTreeMap, BTreeSet};

use xxhash_rust::xxh3::xxh3_64_with_seed;

/// A case's top-level group: `api` for `dEQP-VK.api.smoke.triangle`.
pub fn group_of(case: &str) -> &str {
    case.split('.').nth(1).unwrap_or_default()
}

/// Keeps the cases of each group whose names hash lowest, so the order of the lists does not matter.
pub struct Sample<'a> {
    per_group: usize,
    seed: u64,
    only: &'a [String],
    groups: BTreeMap<String, BTreeSet<(u64, String)>>,
}

impl<'a> Sample<'a> {
    /// If `only` names any groups, cases outside them are left out.
    pub fn new(per_group: usize, seed: u64, only: &'a [String]) -> Self {
        Self { per_group, seed, only, groups: BTreeMap::new() }
    }

    /// Takes a line of a case list or of the suite's own listing, and ignores those that name no case.
    pub fn offer(&mut self, line: &str) {
        let case = line.trim().trim_start_matches("TEST: ");
        let Some(path) = case.strip_prefix("dEQP-VK.") else { return };
        let within = |group: &String| {
            path.strip_prefix(group).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        if self.only.is_empty() || self.only.iter().any(within) {
            let kept = self.groups.entry(group_of(case).to_owned()).or_default();
            kept.insert((xxh3_64_with_seed(case.as_bytes(), self.seed), case.to_owned()));
            if kept.len() > self.per_group {
                kept.pop_last();
            }
        }
    }

    /// Sorted by name.
    pub fn into_cases(self) -> Vec<String> {
        let sorted: BTreeSet<_> = self.groups.into_values().flatten().map(|(_, case)| case).collect();
        sorted.into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn draw(seed: u64, only: &[String], lines: impl Iterator<Item = String>) -> Vec<String> {
        let mut sample = Sample::new(5, seed, only);
        lines.for_each(|line| sample.offer(&line));
        sample.into_cases()
    }

    fn listing() -> impl DoubleEndedIterator<Item = String> {
        let large = (0..100).map(|number| format!("TEST: dEQP-VK.memory_model.{number}"));
        large.chain(["GROUP: dEQP-VK.memory".into(), "dEQP-VK.memory.only".into()])
    }

    #[test]
    fn a_large_group_is_sampled_and_a_small_one_is_taken_whole() {
        let cases = draw(1, &[], listing());
        let count = |group| cases.iter().filter(|case| group_of(case) == group).count();
        assert_eq!((count("memory_model"), count("memory"), cases.len()), (5, 1, 6));
    }

    #[test]
    fn the_seed_alone_decides_the_sample() {
        assert_eq!(draw(1, &[], listing()), draw(1, &[], listing().rev()));
        assert_ne!(draw(1, &[], listing()), draw(2, &[], listing()));
    }

    #[test]
    fn a_group_is_chosen_by_its_whole_name() {
        assert_eq!(draw(1, &["memory".into()], listing()), ["dEQP-VK.memory.only"]);
    }
}
