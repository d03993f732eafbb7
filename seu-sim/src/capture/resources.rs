//! Which application memory the host has mapped, and what lies in it.

use std::collections::BTreeMap;
use std::ops::Range;

use vkseu_device::Kind;
use vkseu_device::memory::Address;
use vkseu_device::observer::{Content, Event};

use super::{Ranges, addresses, insert, remove};

#[derive(Default)]
pub(super) struct Resources {
    allocations: BTreeMap<Address, Range<u64>>,
    pub mapped: Ranges,
    /// The memory of each buffer and image, by its record.
    bindings: BTreeMap<Address, Vec<(Range<u64>, Content)>>,
    /// Worked out from `bindings` when it is first needed.
    contents: Option<Contents>,
}

#[derive(Default)]
pub(super) struct Contents {
    /// Buffers and linear images from which the host may read results.
    pub readable: Ranges,
    /// Optimally tiled images that nothing else aliases. The host neither reads nor writes these.
    pub opaque: Ranges,
}

impl Resources {
    pub fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Created { kind: Kind::DeviceMemory, run, .. } => {
                self.allocations.insert(run.start, addresses(run));
            }
            Event::Destroyed { kind: Kind::DeviceMemory, run } => {
                let freed = addresses(run);
                self.allocations.remove(&run.start);
                self.bindings
                    .values_mut()
                    .for_each(|bound| bound.retain(|(range, _)| !freed.contains(&range.start)));
                self.contents = None;
                remove(&mut self.mapped, freed);
            }
            Event::Destroyed { run, .. } if self.bindings.contains_key(&run.start) => {
                self.bindings.remove(&run.start);
                self.contents = None;
            }
            Event::Bound { object, memory, content } => {
                self.bindings.entry(object).or_default().push((addresses(memory), content));
                self.contents = None;
            }
            Event::Mapped { allocation, mapped } => {
                let range = self.allocation(allocation);
                if mapped { insert(&mut self.mapped, range) } else { remove(&mut self.mapped, range) }
            }
            // No other event changes what is mapped or bound.
            _ => {}
        }
    }

    /// The bytes of the allocation that starts at `start`.
    pub fn allocation(&self, start: Address) -> Range<u64> {
        self.allocations.get(&start).cloned().unwrap_or_default()
    }

    /// The memory of the buffer or image whose record is at `object`.
    pub fn memory_of(&self, object: Address) -> impl Iterator<Item = Range<u64>> {
        self.bindings.get(&object).into_iter().flatten().map(|(range, _)| range.clone())
    }

    pub fn contents(&mut self) -> &Contents {
        self.contents.get_or_insert_with(|| {
            let (mut contents, mut input) = (Contents::default(), Ranges::new());
            for (range, content) in self.bindings.values().flatten() {
                let ranges = match content {
                    Content::Readable => &mut contents.readable,
                    Content::Input => &mut input,
                    Content::Opaque => &mut contents.opaque,
                };
                insert(ranges, range.clone());
            }
            input
                .iter()
                .chain(contents.readable.iter())
                .for_each(|range| contents.opaque.remove(range.clone()));
            contents
        })
    }

    /// The parts of `ranges` that are not opaque.
    pub fn without_opaque(&mut self, ranges: &Ranges) -> Ranges {
        let opaque = &self.contents().opaque;
        ranges.iter().flat_map(|range| opaque.gaps(range)).collect()
    }
}
