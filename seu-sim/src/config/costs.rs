//! The `[device.costs]` table, whose values are nanoseconds.

use vkseu_device::time::{Costs, FEMTOSECONDS, Item, Timing};

use super::reader::{Parsed, Value};
use crate::names;

pub(super) fn timing(value: &Value<'_>) -> Parsed<Timing> {
    value.parsed("\"work\" or \"fixed\"", |name| {
        let found = Timing::ALL.into_iter().find(|timing| timing.name() == name);
        found.ok_or_else(|| names::unknown("timing", name, Timing::ALL.map(Timing::name)))
    })
}

pub(super) fn read(value: &Value<'_>, timing: Option<Timing>) -> Parsed<Costs> {
    let (table, mut costs) = (value.table(&Item::ALL.map(Item::name))?, Costs::EMBEDDED);
    if timing != Some(Timing::Work) {
        return Err(value.problem("needs timing = \"work\""));
    }
    for item in Item::ALL {
        costs[item] = table.read(item.name(), cost)?.unwrap_or(costs[item]);
    }
    Ok(costs)
}

fn cost(value: &Value<'_>) -> Parsed<u64> {
    let number = value.number()?;
    match (number * FEMTOSECONDS as f64).round() {
        cost if number >= 0.0 && cost <= Costs::MAX as f64 => Ok(cost as u64),
        _ => Err(value.problem(format!("expected nanoseconds from 0 to 1e9, found {number}"))),
    }
}

/// Each key with its value.
pub(super) fn entries(costs: &Costs) -> impl Iterator<Item = (&'static str, f64)> {
    Item::ALL.into_iter().map(|item| (item.name(), costs[item] as f64 / FEMTOSECONDS as f64))
}
