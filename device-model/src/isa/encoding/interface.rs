//! The records before a program's code: its header, and its inputs, outputs and resources.

use std::mem::discriminant;

use crate::isa::{
    Input, Interpolation, MAX_SCRATCH_BYTES, MAX_SHARED_BYTES, MAX_WORKGROUP_SIZE, Operand, Output,
    ResourceKind, ResourceSlot, Sampling, Stage,
};
use crate::record::{Record, Reserved};

use super::words::WORD_BYTES;

crate::field_enum! {
    pub enum StageCode { Vertex, Fragment, Compute, }
}

crate::record! {
    /// The start of a program. The sections that it counts follow in this order, after a compute
    /// shader's [`Workgroup`].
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
    /// The length of the whole program.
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
];

type Codes<T> = &'static [(u8, fn(u8) -> T)];

/// The code and index of `value`, or a reserved code if its index is out of range.
fn code_of<T: PartialEq>(codes: Codes<T>, value: &T) -> (u8, u8) {
    let same_variant = |make: &fn(u8) -> T| discriminant(&make(0)) == discriminant(value);
    let found =
        (0..).zip(codes).find(|(_, (_, make))| same_variant(make)).and_then(|(code, (count, make))| {
            (0..*count).find(|&index| make(index) == *value).map(|index| (code, index))
        });
    found.unwrap_or((u8::MAX, 0))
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
        let (source, index) = code_of(INPUTS, input);
        Self { source, index, interpolation: Interpolation::Perspective, sampling: Sampling::Center }
    }

    pub fn input(self) -> Result<Input, Reserved> {
        let Self { source, index, interpolation, sampling } = self;
        if source == VARYING {
            return Ok(Input::Varying { slot: index, interpolation, sampling });
        }
        value_of(INPUTS, source, index).ok_or(Reserved("input.source"))
    }
}

impl OutputRecord {
    pub fn of((output, value): &(Output, Operand)) -> Self {
        let (target, index) = code_of(OUTPUTS, output);
        Self { target, index, value: Some(*value) }
    }

    pub fn output(self) -> Result<(Output, Operand), Reserved> {
        let output = value_of(OUTPUTS, self.target, self.index).ok_or(Reserved("output.target"))?;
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
