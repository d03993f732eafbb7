//! Where each binding's descriptors lie in a set's record: in the order of the binding numbers.

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use ash::vk;
use vkseu_device::descriptor::{
    BufferDescriptor, CombinedDescriptor, InlineWord, SamplerDescriptor, ViewDescriptor,
};
use vkseu_device::memory::Address;
use vkseu_device::record::{Packed, Record};

use crate::api::{Allocator, App, Error, Result, structures, values};
use crate::device::Device;
use crate::handle::object;

/// Descriptors in a set.
pub const MAX_PER_SET: u32 = 1 << 20;
/// Bytes in an inline uniform block.
pub const MAX_INLINE_BYTES: u32 = 4096;

/// What the descriptors of a type hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Buffer,
    TexelBuffer,
    Image,
    Sampler,
    Combined,
    /// The words of an inline uniform block, which follow one buffer descriptor that leads to them.
    Inline,
}

impl Class {
    pub fn of(descriptor_type: vk::DescriptorType) -> Result<Self> {
        use vk::DescriptorType as Type;
        Ok(match descriptor_type {
            Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => Self::Buffer,
            Type::UNIFORM_BUFFER_DYNAMIC | Type::STORAGE_BUFFER_DYNAMIC => Self::Buffer,
            Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => Self::TexelBuffer,
            Type::SAMPLED_IMAGE | Type::STORAGE_IMAGE | Type::INPUT_ATTACHMENT => Self::Image,
            Type::SAMPLER => Self::Sampler,
            Type::COMBINED_IMAGE_SAMPLER => Self::Combined,
            Type::INLINE_UNIFORM_BLOCK => Self::Inline,
            other => return Err(Error::invalid(format_args!("descriptor type {other:?} is not supported"))),
        })
    }

    pub const fn bytes(self) -> u32 {
        match self {
            Self::Buffer => BufferDescriptor::BYTES,
            Self::TexelBuffer | Self::Image => ViewDescriptor::BYTES,
            Self::Sampler => SamplerDescriptor::BYTES,
            Self::Combined => CombinedDescriptor::BYTES,
            Self::Inline => InlineWord::BYTES,
        }
    }

    /// A count or an index of the application's, in descriptors. It counts an inline block's bytes.
    pub const fn elements(self, count: u32) -> u32 {
        if matches!(self, Self::Inline) { count / InlineWord::BYTES } else { count }
    }
}

pub struct Binding {
    number: u32,
    pub class: Class,
    /// The most, if each set chooses its own.
    pub count: u32,
    /// Bytes from the start of the set.
    pub offset: u32,
    /// The first descriptor's index among the set's dynamic offsets.
    pub dynamic: Option<u8>,
    variable: bool,
    /// Empty unless the samplers are immutable.
    samplers: Vec<Address>,
}

impl Binding {
    fn count_in_set(&self, variable_count: u32) -> u32 {
        if self.variable { self.count.min(self.class.elements(variable_count)) } else { self.count }
    }

    /// The bytes of each descriptor that an update changes: all but an immutable sampler, which is last.
    pub fn mutable_bytes(&self) -> u32 {
        self.class.bytes() - if self.samplers.is_empty() { 0 } else { SamplerDescriptor::BYTES }
    }

    fn push_unwritten(&self, record: &mut Packed, count: u32) {
        fn push<R: Record>(record: &mut Packed, binding: &Binding, count: u32, make: fn(Address) -> R) {
            let samplers =
                (0..count as usize).map(|at| binding.samplers.get(at).copied().unwrap_or_default());
            record.push_array(format!("binding{}", binding.number), &samplers.map(make).collect::<Vec<_>>());
        }
        const NULL: Address = Address::NULL;
        match self.class {
            Class::Buffer => {
                push(record, self, count, |_| BufferDescriptor { buffer: NULL, offset: 0, range: 0 })
            }
            Class::TexelBuffer | Class::Image => push(record, self, count, |_| ViewDescriptor { view: NULL }),
            Class::Sampler => push(record, self, count, |sampler| SamplerDescriptor { sampler }),
            Class::Combined => {
                push(record, self, count, |sampler| CombinedDescriptor { view: NULL, sampler })
            }
            Class::Inline => {
                let (buffer, offset) = (BufferDescriptor::INLINE, BufferDescriptor::BYTES);
                let (name, range) = (format!("binding{}", self.number), count * InlineWord::BYTES);
                record.push(name.clone(), &BufferDescriptor { buffer, offset, range });
                record.push_array(name, &vec![InlineWord { value: 0 }; count as usize]);
            }
        }
    }
}

pub struct SetLayout {
    /// Sorted by number, and none empty.
    bindings: Vec<Binding>,
    /// How many dynamic offsets a set takes when it is bound.
    pub dynamic_offsets: usize,
    unwritten: OnceLock<Packed>,
}

object!(vk::DescriptorSetLayout => SetLayout);

/// Such as `binding 0: buffer, 1: 4 x combined image sampler`.
impl fmt::Display for SetLayout {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LISTED: usize = 6;
        for (index, Binding { number, class, count, .. }) in self.bindings.iter().take(LISTED).enumerate() {
            write!(out, "{}{number}: ", if index == 0 { "binding " } else { ", " })?;
            if *count > 1 {
                write!(out, "{count} x ")?;
            }
            out.write_str(match class {
                Class::Buffer => "buffer",
                Class::TexelBuffer => "texel buffer",
                Class::Image => "image",
                Class::Sampler => "sampler",
                Class::Combined => "combined image sampler",
                Class::Inline => "inline word",
            })?;
        }
        let more = self.bindings.len().saturating_sub(LISTED);
        if more == 0 { Ok(()) } else { write!(out, " and {more} more") }
    }
}

impl SetLayout {
    pub fn binding(&self, number: u32) -> Option<&Binding> {
        self.bindings_from(number).first().filter(|binding| binding.number == number)
    }

    fn bindings_from(&self, number: u32) -> &[Binding] {
        &self.bindings[self.bindings.partition_point(|binding| binding.number < number)..]
    }

    /// As [`Class::elements`], for an update that starts at a binding.
    pub fn elements(&self, number: u32, count: u32) -> u32 {
        self.bindings_from(number).first().map_or(count, |binding| binding.class.elements(count))
    }

    /// The descriptors from `element` of a binding on, running into the bindings after it as
    /// updates do. Each comes with its offset in the set.
    pub fn descriptors(
        &self,
        number: u32,
        element: u32,
        variable_count: u32,
    ) -> impl Iterator<Item = (&Binding, u32)> {
        let mut element = self.elements(number, element);
        self.bindings_from(number).iter().flat_map(move |binding| {
            let count = binding.count_in_set(variable_count);
            let first = element.min(count);
            element -= first;
            (first..count).map(move |at| (binding, binding.offset + at * binding.class.bytes()))
        })
    }

    /// The record of a new set: null but for its immutable samplers.
    pub fn unwritten(&self, variable_count: u32) -> Cow<'_, Packed> {
        let pack = || {
            let mut record = Packed::default();
            for binding in &self.bindings {
                binding.push_unwritten(&mut record, binding.count_in_set(variable_count));
            }
            record
        };
        if self.bindings.last().is_some_and(|binding| binding.variable) {
            Cow::Owned(pack())
        } else {
            Cow::Borrowed(self.unwritten.get_or_init(pack))
        }
    }
}

type Info<'a> = App<vk::DescriptorSetLayoutCreateInfo<'a>>;

/// The bindings of `info`, each with whether its count is variable.
fn declared<'a>(info: &'a Info) -> impl Iterator<Item = (&'a App<vk::DescriptorSetLayoutBinding<'a>>, bool)> {
    let flags = info.next::<vk::DescriptorSetLayoutBindingFlagsCreateInfo>();
    let flags = flags.map_or(&[][..], |flags| values!(flags, p_binding_flags, binding_count));
    structures!(info, p_bindings, binding_count).iter().enumerate().map(|(index, binding)| {
        let variable = vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT;
        (binding, flags.get(index).is_some_and(|flags| flags.contains(variable)))
    })
}

/// An inline uniform block is one descriptor, whatever its size.
fn total<'a>(bindings: impl Iterator<Item = (&'a App<vk::DescriptorSetLayoutBinding<'a>>, bool)>) -> u64 {
    let most = |kind| if kind == vk::DescriptorType::INLINE_UNIFORM_BLOCK { 1 } else { u32::MAX };
    bindings.map(|(binding, _)| u64::from(binding.descriptor_count.min(most(binding.descriptor_type)))).sum()
}

/// Whether a set has at most [`MAX_PER_SET`] descriptors, and at most as many inline bytes.
fn fits(info: &Info) -> bool {
    let blocks = declared(info)
        .filter(|(binding, _)| binding.descriptor_type == vk::DescriptorType::INLINE_UNIFORM_BLOCK);
    let bytes: u64 = blocks.map(|(binding, _)| u64::from(binding.descriptor_count)).sum();
    total(declared(info)).max(bytes) <= MAX_PER_SET.into()
}

pub fn create(device: &Device, info: &Info, _: Allocator, out: &mut vk::DescriptorSetLayout) -> Result {
    if !fits(info) {
        let cause =
            format_args!("a set may have at most {MAX_PER_SET} descriptors, and as many inline bytes");
        return Err(Error::explained(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause));
    }
    let mut sorted: Vec<_> = declared(info).filter(|(binding, _)| binding.descriptor_count != 0).collect();
    sorted.sort_by_key(|(binding, _)| binding.binding);
    let mut layout = SetLayout { bindings: Vec::new(), dynamic_offsets: 0, unwritten: OnceLock::new() };
    let mut offset = 0;
    for (binding, variable) in sorted {
        let class = Class::of(binding.descriptor_type)?;
        let count = class.elements(binding.descriptor_count);
        offset += if class == Class::Inline { BufferDescriptor::BYTES } else { 0 };
        let samplers = match class {
            Class::Sampler | Class::Combined => values!(binding, p_immutable_samplers, descriptor_count),
            _ => &[],
        };
        let samplers = samplers.iter().map(|&sampler| device.address(sampler)).collect::<Result<_>>()?;
        let dynamic = matches!(
            binding.descriptor_type,
            vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC | vk::DescriptorType::STORAGE_BUFFER_DYNAMIC
        )
        .then_some(layout.dynamic_offsets as u8);
        layout.dynamic_offsets += dynamic.map_or(0, |_| count as usize);
        layout.bindings.push(Binding {
            number: binding.binding,
            class,
            count,
            offset,
            dynamic,
            variable,
            samplers,
        });
        offset += count * class.bytes();
    }
    *out = device.add(layout)?;
    Ok(())
}

pub(super) fn support(_: &Device, info: &Info, out: &mut App<vk::DescriptorSetLayoutSupport>) {
    out.supported = fits(info).into();
    if let Some(variable) = out.next_mut::<vk::DescriptorSetVariableDescriptorCountLayoutSupport>() {
        let room =
            u64::from(MAX_PER_SET).saturating_sub(total(declared(info).filter(|(_, variable)| !variable)));
        let most = |kind| match kind {
            vk::DescriptorType::INLINE_UNIFORM_BLOCK => MAX_INLINE_BYTES * u32::from(room != 0),
            _ => room as u32,
        };
        variable.max_variable_descriptor_count = declared(info)
            .find(|(_, variable)| *variable)
            .map_or(0, |(binding, _)| most(binding.descriptor_type));
    }
}
