//! Follows a program's descriptors to memory. One that leads nowhere is a fault only when used.

use rustc_hash::FxHashMap;

use super::UNIT;
use super::cache::Shader;
use super::facts::SlotUse;
use super::place::Place;
use crate::bindings::{Bindings, BoundSet};
use crate::bus::{Access, Bus, Use};
use crate::descriptor::{BufferDescriptor, BufferRecord, NULL_DESCRIPTOR, SamplerDescriptor, ViewDescriptor};
use crate::isa::{ResourceKind, ResourceSlot};
use crate::memory::{Address, Run, Span};
use crate::record::Record;
use crate::texture::{Sampler, Texture};
use crate::{Fault, Reason};

/// What a buffer descriptor covers.
#[derive(Clone, Copy)]
pub(super) struct Window {
    /// The part from the start that is mapped.
    pub span: Span,
    pub len: u32,
    pub record: Address,
}

impl Window {
    /// Where `size` bytes at `offset` lie, unless they are beyond the descriptor's range.
    #[inline]
    pub fn locate(&self, offset: u32, size: u32, unmapped: Reason) -> Result<Option<Place<'static>>, Fault> {
        match self.span.slice(offset.into(), size.into()) {
            Some(bytes) => Ok(Some(Place::Device(bytes))),
            None if offset.checked_add(size).is_none_or(|end| end > self.len) => Ok(None),
            None => Err(Fault::new(UNIT, unmapped, self.span.address().offset(offset)).via(self.record)),
        }
    }
}

enum Resolved {
    Buffer(Window),
    Texture(Texture),
    NullTexture,
    Sampler(Sampler),
}

/// The descriptors of one resource slot that were read.
struct Array {
    first: u32,
    /// Where they lie in `Resources::descriptors`.
    run: std::ops::Range<usize>,
    /// What the use of any other ends in.
    beyond: Fault,
}

/// What a program's descriptors led to.
#[derive(Default)]
pub(super) struct Resources {
    arrays: Vec<Array>,
    /// Indices into `resolved`. Large arrays are mostly repeats, or unwritten.
    descriptors: Vec<u32>,
    resolved: Vec<Result<Resolved, Fault>>,
    /// All application memory, if the program uses device addresses.
    global: Vec<Span>,
    /// What resolving read, and what the program may access.
    pub trace: Vec<Access>,
}

impl Resources {
    pub fn resolve(&mut self, bus: &mut Bus<'_>, shader: &Shader, bindings: &Bindings) {
        let traced = bus.accesses().len();
        self.arrays.clear();
        self.descriptors.clear();
        self.resolved.clear();
        for (slot, used) in shader.program().resources.iter().zip(&shader.executable.slots) {
            let array = self.array(bus, shader, slot, used, &bindings.sets[usize::from(slot.set)]);
            self.arrays.push(array);
        }
        self.global.clear();
        if let Some(usage) = shader.executable.traits.global {
            self.global = bus.memory().all_mapped();
            self.global.iter().for_each(|span| bus.note(Access { run: span.run(), usage, unit: UNIT }));
        }
        self.trace.clear();
        self.trace.extend_from_slice(&bus.accesses()[traced..]);
    }

    fn array(
        &mut self,
        bus: &mut Bus<'_>,
        shader: &Shader,
        slot: &ResourceSlot,
        used: &SlotUse,
        set: &BoundSet,
    ) -> Array {
        let count = if slot.stride == 0 { slot.count.min(1) } else { slot.count };
        let elements = used.elements.start..used.elements.end.min(count);
        let (first, start) = (elements.start, self.descriptors.len());
        let mut beyond = shader.fault(Reason::InvalidRecord("resource.count"));
        let mut seen = FxHashMap::default();
        for element in elements.clone() {
            let at = set.address.offset(slot.offset + element * u32::from(slot.stride));
            let mut words = [0; BufferDescriptor::WORDS];
            let len = if slot.kind == ResourceKind::Buffer { words.len() } else { ViewDescriptor::WORDS };
            if let Err(fault) = read_descriptor(bus, set, at, &mut words[..len]) {
                beyond = fault.via(set.address);
                break;
            }
            let dynamic =
                slot.dynamic.and_then(|index| set.dynamic_offsets.get(usize::from(index) + element as usize));
            let shift = dynamic.copied().unwrap_or(0);
            let fresh = self.resolved.len() as u32;
            let index = if elements.len() > 1 { *seen.entry((words, shift)).or_insert(fresh) } else { fresh };
            if index == fresh {
                self.resolved.push(
                    follow(bus, slot.kind, (at, &words), shift, used.usage).map_err(|fault| fault.via(at)),
                );
            }
            self.descriptors.push(index);
        }
        Array { first, run: start..self.descriptors.len(), beyond }
    }

    #[inline]
    fn get(&self, slot: u16, element: u32) -> Result<&Resolved, Fault> {
        let array = &self.arrays[usize::from(slot)];
        let index = self.descriptors[array.run.clone()].get(element.wrapping_sub(array.first) as usize);
        self.resolved[*index.ok_or(array.beyond)? as usize].as_ref().map_err(|fault| *fault)
    }

    #[inline]
    pub fn buffer(&self, slot: u16, element: u32) -> Result<&Window, Fault> {
        let Resolved::Buffer(window) = self.get(slot, element)? else {
            unreachable!("the decoder checks kinds")
        };
        Ok(window)
    }

    /// Nothing for a null descriptor.
    pub fn texture(&self, slot: u16, element: u32) -> Result<Option<&Texture>, Fault> {
        match self.get(slot, element)? {
            Resolved::Texture(texture) => Ok(Some(texture)),
            Resolved::NullTexture => Ok(None),
            Resolved::Buffer(_) | Resolved::Sampler(_) => unreachable!("the decoder checks kinds"),
        }
    }

    pub fn sampler(&self, slot: u16, element: u32) -> Result<&Sampler, Fault> {
        let Resolved::Sampler(sampler) = self.get(slot, element)? else {
            unreachable!("the decoder checks kinds")
        };
        Ok(sampler)
    }

    /// Where the `size` bytes at a device address lie, if they are mapped.
    #[inline]
    pub fn global(&self, address: u32, size: u32) -> Option<Span> {
        let span = self.global[..self.global.partition_point(|span| span.address().0 <= address)].last()?;
        span.slice((address - span.address().0).into(), size.into())
    }
}

/// Reads the descriptor at `at`, from its set's record or from among the pushed ones.
fn read_descriptor(bus: &mut Bus<'_>, set: &BoundSet, at: Address, words: &mut [u32]) -> Result<(), Fault> {
    match &set.pushed {
        None => bus.record_bytes(UNIT, Run::new(at, size_of_val(words) as u32))?.read_into(0, words),
        Some(pushed) => {
            let first = at.0.wrapping_sub(set.address.0) as usize / size_of::<u32>();
            let found = pushed.get(first..first + words.len());
            words.copy_from_slice(found.ok_or(Fault::new(UNIT, Reason::UnmappedRead, at))?);
        }
    }
    Ok(())
}

/// The bytes of the inline uniform block whose descriptor is at `at`. No shader may write a record.
fn inline_block(
    bus: &mut Bus<'_>,
    at: Address,
    descriptor: BufferDescriptor,
    usage: Use,
) -> Result<Window, Fault> {
    let run = Run::new(at.offset(descriptor.offset), descriptor.range);
    if usage != Use::Read {
        return Err(Fault::new(UNIT, Reason::UnmappedWrite, run.start));
    }
    Ok(Window { span: bus.record_bytes(UNIT, run)?, len: run.len, record: at })
}

/// Follows the descriptor that was read at `at`, whose dynamic offset is `shift`.
fn follow(
    bus: &mut Bus<'_>,
    kind: ResourceKind,
    (at, words): (Address, &[u32]),
    shift: u32,
    usage: Use,
) -> Result<Resolved, Fault> {
    fn unpack<R: Record>(words: &[u32]) -> R {
        R::unpack(words).expect("descriptors have no reserved codes")
    }
    Ok(match kind {
        ResourceKind::Buffer if unpack::<BufferDescriptor>(words).buffer == NULL_DESCRIPTOR => {
            Resolved::Buffer(Window { span: bus.memory().mapped(Address::NULL, 0), len: 0, record: at })
        }
        ResourceKind::Image | ResourceKind::TexelBuffer
            if unpack::<ViewDescriptor>(words).view == NULL_DESCRIPTOR =>
        {
            Resolved::NullTexture
        }
        ResourceKind::Buffer => {
            let descriptor: BufferDescriptor = unpack(words);
            if descriptor.buffer == BufferDescriptor::INLINE {
                return inline_block(bus, at, descriptor, usage).map(Resolved::Buffer);
            }
            let buffer: BufferRecord = bus.record(UNIT, descriptor.buffer)?;
            let offset = descriptor.offset.saturating_add(shift);
            let len = descriptor.range.min(buffer.size.saturating_sub(offset));
            let span = bus.claim_mapped(UNIT, buffer.address.offset(offset), len.into(), usage);
            Resolved::Buffer(Window { span, len, record: descriptor.buffer })
        }
        ResourceKind::Image => {
            Resolved::Texture(Texture::resolve(bus, unpack::<ViewDescriptor>(words).view, usage)?)
        }
        ResourceKind::TexelBuffer => {
            Resolved::Texture(Texture::resolve_buffer(bus, unpack::<ViewDescriptor>(words).view, usage)?)
        }
        ResourceKind::Sampler => {
            Resolved::Sampler(Sampler::resolve(bus, unpack::<SamplerDescriptor>(words).sampler)?)
        }
    })
}
