//! The records before a program's code: its header, and its inputs, outputs and resources.

use std::mem::discriminant;

use crate::isa::{
    Input, Interpolation, MAX_SCRATCH_BYTES, MAX_SHARED_BYTES, MAX_WORKGROUP_SIZE, Operand, Output,
    ResourceKind, ResourceSlot, Sampling, Stage,
};
use crate::record::{Record, Reserved};

use super::words::WORD_BYTES;

crate::field_enum! {
    /// An extended program's stage is in its [`Extension`](super::extension::Extension).
    pub enum StageCode { Vertex, Fragment, Compute, Extended, }
}

crate::record! {
    /// The start of a program. The sections that it counts follow in this order, after a compute
    /// shader's [`Workgroup`] or an extended program's extension.
    pub struct Header {
        stage: StageCode = 2,
        early_tests: bool = 1,
        registers: u16 = 13,
        uniforms: u16 = 13,
        scratch_bytes: u32 = 19,
        input_count: u32 = 9,
        output_count: u32 = 9,
        resource_count: u32 = 13,
        constant_count: u32 = 13,
        table_words: u32 = 22,
        preamble_words: u32 = 22,
        code_words: u32 = 24,
    }
}

crate::record! {
    pub struct Workgroup {
        size_x: u32 = 16,
        size_y: u32 = 16,
        size_z: u32 = 16,
        shared_bytes: u32 = 16,
    }
}

crate::record! {
    pub struct InputRecord {
        source: u8 = 5,
        index: u8 = 7,
        interpolation: Interpolation = 2,
        sampling: Sampling = 2,
    }
}

crate::record! {
    pub struct OutputRecord {
        target: u8 = 4,
        index: u8 = 7,
        value: Option<Operand> = 14,
    }
}

crate::record! {
    pub struct ResourceRecord {
        kind: ResourceKind = 2,
        set: u8 = 3,
        /// In words, as is the stride.
        offset: u32 = 25,
        stride: u8 = 4,
        count: u32 = 23,
        is_dynamic: bool = 1,
        dynamic_index: u8 = 6,
    }
}

crate::record! {
    pub struct Constant {
        value: u32 = 32,
    }
}

/// The largest number that a field of `R` can hold.
pub fn most_in<R: Record>(field: &str) -> usize {
    (1 << R::FIELDS.iter().find(|info| info.name == field).expect("the record has that field").bits) - 1
}

impl Header {
    /// The length of the whole program, but for its extension.
    pub fn encoded_bytes(&self) -> u32 {
        Self::BYTES
            + if self.stage == StageCode::Compute { Workgroup::BYTES } else { 0 }
            + self.input_count * InputRecord::BYTES
            + self.output_count * OutputRecord::BYTES
            + self.resource_count * ResourceRecord::BYTES
            + (self.constant_count + self.table_words) * Constant::BYTES
            + (self.preamble_words + self.code_words) * WORD_BYTES
    }

    pub fn check(&self) -> Result<(), Reserved> {
        require(self.scratch_bytes <= MAX_SCRATCH_BYTES, "scratch_bytes")?;
        require(self.input_count <= self.registers.into(), "input_count")?;
        require(self.constant_count <= self.uniforms.into(), "constant_count")
    }
}

impl Workgroup {
    pub fn stage(&self) -> Result<Stage, Reserved> {
        let workgroup = [self.size_x, self.size_y, self.size_z];
        let invocations: u64 = workgroup.iter().map(|&size| u64::from(size)).product();
        require((1..=MAX_WORKGROUP_SIZE as u64).contains(&invocations), "workgroup.size")?;
        require(self.shared_bytes <= MAX_SHARED_BYTES, "workgroup.shared_bytes")?;
        Ok(Stage::Compute { workgroup })
    }
}

pub fn require(holds: bool, field: &'static str) -> Result<(), Reserved> {
    if holds { Ok(()) } else { Err(Reserved(field)) }
}

/// For each code of an input's `source`: how many indices are valid, and the input at an index.
const INPUTS: Codes<Input> = &[
    (1, |_| Input::SubgroupLane),
    (1, |_| Input::ViewIndex),
    (3, Input::GlobalInvocation),
    (3, Input::LocalInvocation),
    (1, |_| Input::LocalIndex),
    (3, Input::Workgroup),
    (3, Input::WorkgroupCount),
    (128, |slot| Input::Attribute { slot }),
    (1, |_| Input::VertexIndex),
    (1, |_| Input::InstanceIndex),
    (1, |_| Input::BaseVertex),
    (1, |_| Input::BaseInstance),
    (1, |_| Input::DrawIndex),
    (8, Input::ClipDistance),
    (8, Input::CullDistance),
    (4, Input::FragCoord),
    (2, Input::PointCoord),
    (1, |_| Input::FrontFacing),
    (1, |_| Input::HelperInvocation),
    (1, |_| Input::Layer),
    (1, |_| Input::SampleIndex),
    (2, Input::SamplePosition),
    (1, |_| Input::SampleMask),
    (1, |_| Input::SampleCount),
];
/// The one source that has an interpolation.
const VARYING: u8 = INPUTS.len() as u8;
/// The codes after that, which are reserved in a program that is not extended.
const EXTENDED_INPUTS: Codes<Input> = &[
    (1, |_| Input::PrimitiveId),
    (1, |_| Input::InvocationId),
    (1, |_| Input::PatchVertices),
    (3, Input::TessCoord),
    (3, |index| [Input::InputBase, Input::OutputBase, Input::PatchBase][usize::from(index)]),
    (1, |_| Input::ViewportIndex),
];

/// Likewise for an output's `target`.
const OUTPUTS: Codes<Output> = &[
    (4, Output::Position),
    (1, |_| Output::PointSize),
    (8, Output::ClipDistance),
    (8, Output::CullDistance),
    (128, |slot| Output::Varying { slot }),
    (32, |slot| Output::Color { slot }),
    (4, Output::SecondColor),
    (1, |_| Output::Depth),
    (1, |_| Output::SampleMask),
    (1, |_| Output::Layer),
    (1, |_| Output::ViewportIndex),
    (1, |_| Output::PrimitiveId),
    (6, Output::TessLevel),
    (1, |_| Output::VertexCount),
    (1, |_| Output::StripFlags),
];
/// The targets from this code on are reserved in a program that is not extended.
const FIRST_EXTENDED_OUTPUT: u8 = 9;

type Codes<T> = &'static [(u8, fn(u8) -> T)];

/// The code and index of `value`, unless it is not in the table or its index is out of range.
fn code_of<T: PartialEq>(codes: Codes<T>, value: &T) -> Option<(u8, u8)> {
    (0..).zip(codes).find_map(|(code, &(count, make))| {
        let is_another_variant = discriminant(&make(0)) != discriminant(value);
        // Only a long run of indices is worth skipping, and each of those is one variant.
        let count = if is_another_variant && count > 4 { 0 } else { count };
        (0..count).find(|&index| make(index) == *value).map(|index| (code, index))
    })
}

/// Stands for a value that has no code.
const RESERVED: (u8, u8) = (u8::MAX, 0);

pub fn output_code(output: &Output) -> (u8, u8) {
    code_of(OUTPUTS, output).unwrap_or(RESERVED)
}

pub fn output_of(target: u8, index: u8) -> Option<Output> {
    value_of(OUTPUTS, target, index)
}

impl Input {
    pub(super) fn is_extended(self) -> bool {
        code_of(EXTENDED_INPUTS, &self).is_some()
    }
}

impl Output {
    pub(super) fn is_extended(self) -> bool {
        code_of(OUTPUTS, &self).is_some_and(|(target, _)| target >= FIRST_EXTENDED_OUTPUT)
    }
}

/// A value that has no index ignores that field.
fn value_of<T>(codes: Codes<T>, code: u8, index: u8) -> Option<T> {
    let &(count, make) = codes.get(usize::from(code))?;
    (count == 1 || index < count).then(|| make(index))
}

impl InputRecord {
    pub fn of(input: &Input) -> Self {
        if let Input::Varying { slot, interpolation, sampling } = *input {
            return Self { source: VARYING, index: slot, interpolation, sampling };
        }
        let extended = || code_of(EXTENDED_INPUTS, input).map(|(code, index)| (VARYING + 1 + code, index));
        let (source, index) = code_of(INPUTS, input).or_else(extended).unwrap_or(RESERVED);
        Self { source, index, interpolation: Interpolation::Perspective, sampling: Sampling::Center }
    }

    pub fn input(self, is_extended: bool) -> Result<Input, Reserved> {
        let Self { source, index, interpolation, sampling } = self;
        if source == VARYING {
            return Ok(Input::Varying { slot: index, interpolation, sampling });
        }
        let input = match source.checked_sub(VARYING + 1) {
            Some(code) => value_of(EXTENDED_INPUTS, code, index).filter(|_| is_extended),
            None => value_of(INPUTS, source, index),
        };
        input.ok_or(Reserved("input.source"))
    }
}

impl OutputRecord {
    pub fn of((output, value): &(Output, Operand)) -> Self {
        let (target, index) = output_code(output);
        Self { target, index, value: Some(*value) }
    }

    pub fn output(self, is_extended: bool) -> Result<(Output, Operand), Reserved> {
        let output = output_of(self.target, self.index);
        let output = output.filter(|_| is_extended || self.target < FIRST_EXTENDED_OUTPUT);
        let output = output.ok_or(Reserved("output.target"))?;
        Ok((output, self.value.ok_or(Reserved("output.value"))?))
    }
}

impl ResourceRecord {
    pub fn of(slot: &ResourceSlot) -> Self {
        Self {
            kind: slot.kind,
            set: slot.set,
            offset: slot.offset / 4,
            stride: slot.stride / 4,
            // That is more descriptors than a set's record can hold.
            count: slot.count.min(most_in::<Self>("count") as u32),
            is_dynamic: slot.dynamic.is_some(),
            dynamic_index: slot.dynamic.unwrap_or(0),
        }
    }

    pub fn slot(self) -> Result<ResourceSlot, Reserved> {
        Ok(ResourceSlot {
            kind: self.kind,
            set: self.set,
            offset: 4 * self.offset,
            stride: 4 * self.stride,
            count: self.count,
            dynamic: self.is_dynamic.then_some(self.dynamic_index),
        })
    }
}
