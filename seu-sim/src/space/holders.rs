//! A strike in the user's terms: the buffer or image that holds a byte of memory, and the source line
//! of an instruction.

use std::io;
use std::ops::Range;
use std::path::Path;

use rustc_hash::FxHashMap;
use vkseu_device::time::Nanos;

use super::{Site, Space, Target};
use crate::causes::{self, Cause, Holding};
use crate::shaders::Shaders;

/// Some bits of a target, for a stretch of time.
pub(super) type Area = (Range<u64>, Range<Nanos>);

impl Space {
    /// The buffer or image that holds a struck bit of memory. Of several that alias it, this is one that
    /// the filter names, or else the one that was bound last.
    pub fn holder(&self, site: Site) -> Option<&Holding> {
        let target = self.target(site);
        let bit = target.protection.data_bit(target.bytes.len, site.bit);
        let holders =
            target.holdings.iter().filter(|it| it.bits.contains(&bit) && it.life.contains(&site.time));
        holders.max_by_key(|holding| (self.filter.admits_holder(target, holding), holding.number))
    }

    /// The path of the field that holds the struck bit.
    pub fn field(&self, site: Site) -> String {
        match self.core_of(site) {
            Some((core, point)) => core.word(point).field(core.stage()),
            None => self.target(site).field_at(site.bit).into(),
        }
    }

    /// `file:line` of a struck instruction or, in the shader core, of the one that is about to run.
    pub fn source(&self, site: Site) -> Option<String> {
        let target = self.target(site);
        let field = self
            .core_of(site)
            .map_or_else(|| self.field(site), |(core, point)| core.instruction_field(point));
        self.shaders.source_of(target.device, &target.object, &field)
    }

    /// The code of the pipelines that are exposed, or whose shaders are.
    pub fn shaders(&self) -> &Shaders {
        &self.shaders
    }
}

/// Gives the targets of `device` their holdings, and adds its pipelines to `shaders`.
pub(super) fn read_causes(
    trace: &Path,
    device: u32,
    targets: &mut [Target],
    shaders: &mut Shaders,
) -> io::Result<()> {
    let own = targets.iter_mut().filter(|target| target.device == device);
    let mut by_label: FxHashMap<String, &mut Target> = own.map(|it| (it.object.clone(), it)).collect();
    causes::read(trace, |cause| match cause {
        Cause::Held { allocation, holding } => {
            if let Some(target) = by_label.get_mut(&allocation) {
                target.holdings.push(holding);
            }
        }
        Cause::Compiled { pipeline, shader } => {
            if let Some(target) = by_label.get(&pipeline) {
                shaders.add(device, pipeline, target.name.clone(), shader);
            }
        }
    })
}

/// All that `holdings` cover, in areas that do not overlap, so that an aliased bit counts once.
pub(super) fn union<'a>(holdings: impl Iterator<Item = &'a Holding>) -> Vec<Area> {
    let mut holdings: Vec<_> = holdings.filter(|holding| !holding.life.is_empty()).collect();
    holdings.sort_by_key(|holding| (holding.life.start, holding.number));
    let (mut areas, mut alive) = (Vec::new(), Vec::<&Holding>::new());
    for holding in holdings {
        alive.retain(|earlier| earlier.life.end > holding.life.start);
        let mut pieces = vec![(holding.bits.clone(), holding.life.clone())];
        for earlier in alive.iter().filter(|it| overlap(&it.bits, &holding.bits)) {
            pieces = pieces.into_iter().flat_map(|piece| without(piece, earlier)).collect();
        }
        areas.extend(pieces);
        alive.push(holding);
    }
    areas
}

fn overlap(one: &Range<u64>, other: &Range<u64>) -> bool {
    one.start < other.end && other.start < one.end
}

/// What is left of an area beside and after a holding that began no later than the area.
fn without((bits, life): Area, earlier: &Holding) -> Vec<Area> {
    if !overlap(&bits, &earlier.bits) || !overlap(&life, &earlier.life) {
        return vec![(bits, life)];
    }
    let shared = bits.start.max(earlier.bits.start)..bits.end.min(earlier.bits.end);
    let pieces = [
        (bits.start..shared.start, life.clone()),
        (shared.end..bits.end, life.clone()),
        (shared, earlier.life.end..life.end),
    ];
    pieces.into_iter().filter(|(bits, life)| !bits.is_empty() && !life.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn a_union_covers_each_held_point_once(corners in prop::collection::vec([0..8_u64, 1..5, 0..8, 0..5], 0..6)) {
            let holding = |(number, [bit, bits, time, length]): (u64, [u64; 4])| {
                Holding { object: String::new(), name: None, number, bits: bit..bit + bits, life: time..time + length }
            };
            let holdings: Vec<_> = (0..).zip(corners).map(holding).collect();
            let areas = union(holdings.iter());
            for (bit, time) in (0..144).map(|point| (point / 12, point % 12)) {
                let is_held = holdings.iter().any(|it| it.bits.contains(&bit) && it.life.contains(&time));
                let covering = areas.iter().filter(|(bits, life)| bits.contains(&bit) && life.contains(&time));
                prop_assert_eq!(covering.count(), usize::from(is_held));
            }
        }
    }
}
