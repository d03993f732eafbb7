//! What objects are in the user's terms: their descriptions, their source, and the memory that they hold.

use vkseu_device::memory::{Address, Run};
use vkseu_device::observer::Content;
use vkseu_device::source::SourceMap;

use super::Watch;
use crate::bindings::Binding;
use crate::causes::Holding;
use crate::log::StaleHolder;
use crate::objects::Slot;

impl Watch {
    pub(super) fn described(&mut self, address: Address, description: &str, creator: &str) {
        let Some(slot) = self.objects.at(address) else { return };
        let object = &mut self.objects[slot];
        [object.description, object.creator] =
            [description, creator].map(|text| (!text.is_empty()).then(|| text.into()));
    }

    pub(super) fn compiled(&mut self, pipeline: Address, program: &[u32], source: &SourceMap) {
        if let (Some(trace), Some(slot)) = (&mut self.trace, self.objects.at(pipeline)) {
            trace.causes.compiled(self.objects[slot].label(), program, source);
        }
    }

    pub(super) fn bound(&mut self, record: Address, memory: Run, content: Content) {
        let (Some(holder), Some(allocation)) = (self.objects.at(record), self.objects.at(memory.start))
        else {
            return;
        };
        if !self.objects[holder].allocations.contains(&allocation) {
            self.objects[holder].allocations.push(allocation);
        }
        if self.objects[allocation].exposed && memory.len != 0 {
            self.objects[allocation].bindings.add(self.now, holder, memory, content);
        }
    }

    /// Ends the bindings of a buffer or an image, or all those in an allocation.
    pub(super) fn unbind(&mut self, slot: Slot) {
        let as_holder = std::mem::take(&mut self.objects[slot].allocations).into_iter();
        for (allocation, holder) in as_holder.map(|allocation| (allocation, Some(slot))).chain([(slot, None)])
        {
            for binding in self.objects[allocation].bindings.take(holder) {
                self.binding_ended(allocation, &binding);
            }
        }
    }

    fn binding_ended(&mut self, allocation: Slot, binding: &Binding) {
        let (memory, holder) = (&self.objects[allocation], &self.objects[binding.holder]);
        if let Some(trace) = &mut self.trace {
            let first = u64::from(binding.run.start.0 - memory.run.start.0);
            let holding = Holding {
                object: holder.label(),
                name: holder.name.clone(),
                number: binding.number,
                bits: 8 * first..8 * (first + u64::from(binding.run.len)),
                life: binding.since..self.now,
            };
            trace.causes.held(memory.label(), holding);
        }
        let stale_bytes = binding.account.stale_bytes(binding.run);
        if stale_bytes != 0 {
            let stale = StaleHolder {
                object: holder.label(),
                name: holder.name.clone(),
                description: holder.description.as_deref().map(String::from),
                creator: holder.creator.as_deref().map(String::from),
                stale_bytes,
                longest_at_use_ns: binding.account.longest_at_use,
                mapped: memory.account.mapped_in_use && binding.content != Content::Opaque,
            };
            self.objects[allocation].bindings.note_stale(stale);
        }
    }
}
