//! A list of records that stays short for a large application: by type, and within a type by debug name
//! or, without one, by the functions that made them.

use std::collections::BTreeMap;

use vkseu_sim::log::Exposure;
use vkseu_sim::{Kind, names};

use crate::report::units::{self, count, printable};

/// How many of a group's records are named, and how many of their descriptions are given.
const LABELS: usize = 3;
const DESCRIPTIONS: usize = 3;

/// A record, with its device if there are several.
pub type Member<'a> = (Option<u32>, &'a Exposure);

/// What sets a group apart within its type. Those with names come first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    Name(&'a str),
    Creator(Option<&'a str>),
}

/// Nothing if there are no members. `detail` says what is wrong with a group.
pub fn list<'a>(
    title: &str,
    members: impl Iterator<Item = Member<'a>>,
    detail: impl Fn(&[&Exposure]) -> String,
) -> String {
    let mut members: Vec<_> = members.collect();
    members.sort_by_cached_key(|&(device, record)| (device, names::parse_label(&record.object)));
    let mut types = BTreeMap::<Option<Kind>, BTreeMap<Key, Vec<Member>>>::new();
    for &member @ (_, record) in &members {
        let key = record.name.as_deref().map_or(Key::Creator(record.creator.as_deref()), Key::Name);
        let kind = names::parse_label(&record.object).map(|(kind, _)| kind);
        types.entry(kind).or_default().entry(key).or_default().push(member);
    }
    let mut lines = Vec::new();
    for (kind, groups) in types {
        lines.push(format!(
            "  {}: {}",
            kind.map_or("other", Kind::name),
            groups.values().map(Vec::len).sum::<usize>()
        ));
        for (key, group) in groups {
            let exposures: Vec<_> = group.iter().map(|&(_, record)| record).collect();
            let (labels, detail) = (labels(&group), detail(&exposures));
            match key {
                Key::Name(name) => lines.push(format!("    {name} ({labels}): {detail}")),
                Key::Creator(creator) => {
                    lines.push(format!("    {labels}: {detail}"));
                    let facts =
                        descriptions(&exposures).into_iter().chain(creator.map(|it| format!("made by {it}")));
                    lines.extend(facts.map(|fact| format!("        {fact}")));
                }
            }
        }
    }
    let body: String = lines.iter().map(|line| printable(line) + "\n").collect();
    let records = units::quantity(members.len() as u64, "record");
    if members.is_empty() { body } else { format!("\n{title}: {records}\n{body}") }
}

fn labels(group: &[Member]) -> String {
    let named =
        group.iter().take(LABELS).map(|&(device, record)| units::object(device, &record.object, None));
    let named = named.collect::<Vec<_>>().join(", ");
    if group.len() > LABELS {
        format!("{named} and {} more", count((group.len() - LABELS) as u64))
    } else {
        named
    }
}

/// The commonest descriptions, each with its number of records if they differ.
fn descriptions(group: &[&Exposure]) -> Vec<String> {
    let mut counts = BTreeMap::<&str, usize>::new();
    group
        .iter()
        .filter_map(|it| it.description.as_deref())
        .for_each(|it| *counts.entry(it).or_default() += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, number)| std::cmp::Reverse(number));
    let rest: usize = counts.iter().skip(DESCRIPTIONS).map(|(_, number)| number).sum();
    let shown = counts.iter().take(DESCRIPTIONS).map(|&(description, number)| {
        if number == group.len() { description.into() } else { format!("{number} with {description}") }
    });
    shown.chain((rest != 0).then(|| format!("{rest} more in the JSON"))).collect()
}
