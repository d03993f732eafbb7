//! Which bytes of the fault-free run's memory are outputs: those that the device wrote to buffers
//! and linear images, while the host has them mapped.

use std::ops::Range;

use vkseu_device::Kind;
use vkseu_device::observer::Event;

use super::resources::Resources;
use super::{Ranges, addresses, insert, remove};

/// The unit in which [`Readback::inputs`] is kept.
const LINE: u64 = 64;

#[derive(Default)]
pub(super) struct Readback {
    pub resources: Resources,
    /// What the device may have written to readable resources. A shader counts as writing all of a
    /// buffer that it may write.
    written: Ranges,
    /// The lines that the host changed last. One buffer often holds a shader's input and its output.
    inputs: Ranges,
    /// What the host has unmapped since the device last worked.
    unmapped: Ranges,
}

/// How the host stands to memory at one moment.
pub(super) struct HostView {
    /// The bytes that are outputs.
    pub outputs: Ranges,
    /// The bytes that the host could have written since the device last worked.
    writable: Ranges,
    inputs: Ranges,
}

fn lines(range: &Range<u64>) -> Range<u64> {
    range.start / LINE * LINE..range.end.next_multiple_of(LINE)
}

impl Readback {
    pub fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Destroyed { kind: Kind::DeviceMemory, run } => self.forget(addresses(run)),
            Event::Mapped { allocation, mapped: false } => {
                insert(&mut self.unmapped, self.resources.allocation(allocation))
            }
            Event::Bound { memory, .. } => remove(&mut self.written, addresses(memory)),
            // A result outlives its buffer until the host has had the chance to read it.
            Event::Destroyed { run, .. } => {
                let mapped = &self.resources.mapped;
                for range in self.resources.memory_of(run.start).filter(|range| mapped.overlaps(range)) {
                    remove(&mut self.written, range);
                }
            }
            _ => {}
        }
        self.resources.notice(event);
    }

    fn forget(&mut self, range: Range<u64>) {
        remove(&mut self.written, range.clone());
        remove(&mut self.inputs, range);
    }

    pub fn host_wrote(&mut self, range: &Range<u64>) {
        insert(&mut self.inputs, lines(range));
    }

    /// The device may have written `written`, and of what is mapped it has changed only `changed`.
    pub fn device_wrote(&mut self, written: &Ranges, changed: impl Iterator<Item = Range<u64>>) {
        self.unmapped.clear();
        if written.is_empty() {
            return;
        }
        self.written.extend(written.intersection(&self.resources.contents().readable));
        let unmapped = written.iter().flat_map(|range| self.resources.mapped.gaps(range));
        changed.chain(unmapped).for_each(|range| remove(&mut self.inputs, lines(&range)));
    }

    pub fn view(&mut self) -> HostView {
        let mapped = self.resources.mapped.clone();
        let outputs: Ranges = self.written.intersection(&mapped).collect();
        let inputs = self.inputs.intersection(&outputs).collect();
        HostView { writable: self.resources.without_opaque(&(&mapped | &self.unmapped)), outputs, inputs }
    }
}

impl HostView {
    /// Whether an upset that merely lies at `address` is a wrong output.
    pub fn is_result(&self, address: u64) -> bool {
        self.outputs.contains(&address) && !self.inputs.contains(&address)
    }

    /// Whether the host may have written `address` with the value that it had, which no capture shows.
    pub fn may_be_rewritten(&self, address: u64) -> bool {
        self.writable.contains(&address) && !self.is_result(address)
    }
}
