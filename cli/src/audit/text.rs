//! An audit as text for the terminal: tables of advice, and then the findings, which are never cut.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use vkseu_sim::log::Exposure;

use super::findings::{Audit, OfDevice, Remark};
use super::groups;
use crate::report::Table;
use crate::report::units::{self, bytes, count, time};

/// The most rows of a table of advice. JSON has all.
const ROWS: usize = 10;
/// The most characters of a description in a table.
const DESCRIPTION_WIDTH: usize = 44;
const MISSING_BARRIER: &str = "missing_barrier";

pub fn render(audit: &Audit) -> String {
    let (duration, refreshed) = (time(audit.duration_ns as f64), bytes(audit.refreshed_bytes_per_frame));
    let busy = audit.busy_share.map_or(String::new(), |share| format!(", {:.1}% busy", 100.0 * share));
    let mut text = format!(
        "Audit of {} ({duration} of device time{busy}), {refreshed} refreshed per frame\n",
        frames(audit.frames)
    );
    text.extend([exposure_table(audit), memory_table(audit)].map(|table| table.text(ROWS)));
    text.extend(Remark::ADVICE.into_iter().chain(Remark::FINDINGS).map(|remark| remarked(audit, remark)));
    text += &hazards(audit);
    text.extend(audit.warnings.iter().map(|warning| format!("\nWarning: {warning}.\n")));
    text + &format!("\n{}\n", verdict(audit))
}

fn frames(number: u64) -> String {
    units::quantity(number, "frame")
}

fn verdict(audit: &Audit) -> String {
    let counted = |remark, what| (audit.records_with(remark).count(), what);
    let join = |counts: &[(usize, &str)]| {
        let present = counts.iter().filter(|(number, _)| *number != 0);
        Vec::from_iter(present.map(|&(number, what)| format!("{} {what}", count(number as u64)))).join(", ")
    };
    let findings = join(&[
        counted(Remark::NeverRefreshed, "never refreshed"),
        counted(Remark::NoLongerRefreshed, "no longer refreshed"),
        counted(Remark::OverMaxAge, "over the maximum age"),
        (audit.hazards.len(), "misused"),
    ]);
    let advice = join(&[
        counted(Remark::LateRefresh, "refreshed after use"),
        counted(Remark::CopyStageOnly, "with a barrier from COPY alone"),
    ]);
    match (findings.is_empty(), advice.is_empty()) {
        (false, true) => format!("Findings: {findings}."),
        (false, false) => format!("Findings: {findings}. Advice: {advice}."),
        (true, false) => format!("Nothing fails the audit. Advice: {advice}."),
        (true, true) if audit.warnings.is_empty() => "No findings.".into(),
        (true, true) => "No findings in what this run could show; see the warning.".into(),
    }
}

fn shown_device(audit: &Audit, device: u32) -> Option<u32> {
    (audit.devices > 1).then_some(device)
}

fn remarked(audit: &Audit, remark: Remark) -> String {
    let title = match remark {
        Remark::NeverRefreshed => "Used and never refreshed".into(),
        Remark::NoLongerRefreshed => {
            "Still in use and no longer refreshed, as after a refresh at start-up only".into()
        }
        Remark::OverMaxAge => {
            format!(
                "Used more than {} after a refresh or creation",
                audit.max_age.as_deref().unwrap_or_default()
            )
        }
        Remark::LateRefresh => "Advice: refresh before the frame's first use, and not after its last".into(),
        Remark::CopyStageOnly => {
            "Advice: the barrier's source stage is only COPY; use TRANSFER, which the extension names".into()
        }
    };
    let members = audit.records_with(remark).map(|(device, record)| (shown_device(audit, device), record));
    groups::list(&title, members, |group| {
        let most = |figure: fn(&Exposure) -> u64| group.iter().map(|&it| figure(it)).max().unwrap_or(0);
        let up_to = if group.len() > 1 { "up to " } else { "" };
        match remark {
            Remark::NeverRefreshed | Remark::CopyStageOnly => {
                format!("used in {up_to}{}", frames(most(|it| it.frames_used)))
            }
            Remark::NoLongerRefreshed => {
                format!(
                    "used {up_to}{} after its last refresh",
                    frames(most(|it| it.timing.last_at_use_frames))
                )
            }
            Remark::OverMaxAge => {
                let age = time(most(|it| it.longest_at_use_ns) as f64);
                format!("{up_to}{} ({age})", frames(most(|it| it.timing.longest_at_use_frames)))
            }
            Remark::LateRefresh => format!("late in {up_to}{}", frames(most(|it| it.timing.late_refreshes))),
        }
    })
}

/// Missing barriers by record, and then the other hazards.
fn hazards(audit: &Audit) -> String {
    let exposures = audit.records.iter().map(|record| (record.device, &record.inner.exposure));
    let exposures: BTreeMap<_, _> =
        exposures.map(|(device, it)| ((device, it.object.as_str()), it)).collect();
    let (mut by_detail, mut rows) = (BTreeMap::<&str, Vec<_>>::new(), Vec::new());
    for OfDevice { device, inner } in &audit.hazards {
        let (hazard, shown) = (&inner.hazard, shown_device(audit, *device));
        match hazard.object.as_deref().and_then(|object| exposures.get(&(*device, object))) {
            Some(&record) if hazard.kind == MISSING_BARRIER => {
                by_detail.entry(&hazard.detail).or_default().push((shown, record))
            }
            _ => rows.push([hazard.kind.clone(), count(inner.count), hazard.detail.clone()]),
        }
    }
    let barriers = by_detail.into_iter().map(|(detail, members)| {
        groups::list(&format!("Hazard {MISSING_BARRIER}, where {detail}"), members.into_iter(), |group| {
            let used = frames(group.iter().map(|it| it.frames_used).max().unwrap_or(0));
            format!("used in {}{used}", if group.len() > 1 { "up to " } else { "" })
        })
    });
    barriers.collect::<String>() + &Table::new("Hazards", ["kind", ">times", "detail"], rows).text(usize::MAX)
}

/// An object by its debug name, or else by what it is.
fn title(audit: &Audit, device: u32, object: &str, [name, description]: [&Option<String>; 2]) -> String {
    let title = units::object(shown_device(audit, device), object, name.as_deref());
    let Some(description) = description.as_ref().filter(|_| name.is_none()) else { return title };
    match description.char_indices().nth(DESCRIPTION_WIDTH) {
        Some((end, _)) => format!("{title}: {}...", &description[..end]),
        None => format!("{title}: {description}"),
    }
}

fn exposure_table(audit: &Audit) -> Table {
    let records = audit.records.iter().map(|record| (record.device, &record.inner.exposure));
    let rows = records.filter(|(_, record)| record.frames_used != 0).map(|(device, record)| {
        let [longest, mean, at_use] =
            [record.longest_ns, record.mean_ns, record.longest_at_use_ns].map(|nanos| time(nanos as f64));
        let title = title(audit, device, &record.object, [&record.name, &record.description]);
        [title, record.bits.to_string(), record.refreshes.to_string(), longest, mean, at_use]
    });
    let columns = ["record", ">bits", ">refreshes", ">longest", ">mean", ">longest at a use"];
    Table::new("Time without a refresh, for each record that was used", columns, rows)
}

/// By the buffer or image that holds it, largest first.
fn memory_table(audit: &Audit) -> Table {
    let mut stale = Vec::new();
    for OfDevice { device, inner: memory } in &audit.stale_memory {
        stale.extend(memory.stale_holders.iter().map(|it| {
            let title = title(audit, *device, &it.object, [&it.name, &it.description]);
            (it.stale_bytes, title, it.longest_at_use_ns, it.mapped)
        }));
    }
    stale.sort_by_key(|&(stale_bytes, ..)| Reverse(stale_bytes));
    let rows = stale.into_iter().map(|(stale_bytes, title, longest, mapped)| {
        let note = if mapped { "mapped, so the host may rewrite it" } else { "" };
        [title, bytes(stale_bytes as f64), time(longest as f64), note.into()]
    });
    let title =
        "Unsafe memory that is read frame after frame and not rewritten (reload it, or use the safe heap)";
    Table::new(title, ["buffer or image", ">bytes", ">longest at a use", ""], rows)
}
