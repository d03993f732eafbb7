//! The `fault` key of a strike and of the radiation.

use super::parse::weight;
use super::reader::{Parsed, Table, Value};
use super::{Strike, When};
use crate::fault::FaultKind;

pub(super) fn kind(value: &Value<'_>) -> Parsed<FaultKind> {
    value.parsed("a kind of fault, such as \"stuck\"", str::parse)
}

/// One kind, or a table with a weight for each.
pub(super) fn mix(value: &Value<'_>) -> Parsed<Vec<(FaultKind, f64)>> {
    if !value.is_table() {
        return Ok(vec![(kind(value)?, 1.0)]);
    }
    let (table, mut weights) = (value.table(&FaultKind::ALL.map(FaultKind::name))?, Vec::new());
    for kind in FaultKind::ALL {
        weights.extend(table.read(kind.name(), weight)?.filter(|&it| it != 0.0).map(|it| (kind, it)));
    }
    if !weights.iter().map(|(_, weight)| weight).sum::<f64>().is_normal() {
        return Err(value.problem("needs weights with a positive, finite sum"));
    }
    Ok(weights)
}

/// A strike on the device as a whole, which has a time and no place.
pub(super) fn device_strike(table: &Table<'_>, fault: FaultKind, when: When) -> Parsed<Strike> {
    let misplaced = ["object", "field", "bit", "lands", "every"].into_iter().find_map(|key| table.get(key));
    if let Some(value) = misplaced {
        let name = fault.name();
        return Err(value.problem(format!(
            "cannot be used with fault = \"{name}\", which strikes the whole device once"
        )));
    }
    Ok(Strike {
        device: table.whole("device", 0..=u32::MAX.into())?.map(|device| device as u32),
        bits: table.whole("bits", 0..=1)?.map_or(1, |bits| bits as u32),
        ..Strike::on_device(when, fault)
    })
}
