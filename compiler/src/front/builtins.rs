//! Built-in variables.

use spirv::BuiltIn;
use vkseu_device::isa::{Input, Output, SUBGROUP_SIZE, Scan, Stage};

use super::Translator;
use super::subgroup::ALL_LANES;
use crate::error::{Result, unsupported};
use crate::ir::Value;

/// The most clip distances, and the most cull distances.
const DISTANCES: u8 = 8;

/// What one word of a built-in output is to the device, if anything.
pub fn output(builtin: BuiltIn, word: u8) -> Option<Output> {
    Some(match (builtin, word) {
        (BuiltIn::Position, ..4) => Output::Position(word),
        (BuiltIn::PointSize, 0) => Output::PointSize,
        (BuiltIn::ClipDistance, ..DISTANCES) => Output::ClipDistance(word),
        (BuiltIn::CullDistance, ..DISTANCES) => Output::CullDistance(word),
        (BuiltIn::FragDepth, 0) => Output::Depth,
        (BuiltIn::SampleMask, 0) => Output::SampleMask,
        (BuiltIn::Layer, 0) => Output::Layer,
        (BuiltIn::ViewportIndex, 0) => Output::ViewportIndex,
        (BuiltIn::PrimitiveId, 0) => Output::PrimitiveId,
        (BuiltIn::TessLevelOuter, ..4) => Output::TessLevel(word),
        (BuiltIn::TessLevelInner, ..2) => Output::TessLevel(4 + word),
        _ => return None,
    })
}

impl Translator<'_> {
    /// One word of a built-in input.
    pub(super) fn builtin_input(&mut self, builtin: BuiltIn, word: u8) -> Result<Value> {
        self.signature.per_sample |= matches!(builtin, BuiltIn::SampleId | BuiltIn::SamplePosition);
        let size = if let Stage::Compute { workgroup } = self.signature.stage { workgroup } else { [1; 3] };
        let b = &self.b;
        let input = match (builtin, word) {
            (BuiltIn::LocalInvocationId, ..3) if size[usize::from(word)] == 1 => return Ok(Value::ZERO),
            (BuiltIn::LocalInvocationId, ..3) => Input::LocalInvocation(word),
            (BuiltIn::GlobalInvocationId, ..3) => Input::GlobalInvocation(word),
            (BuiltIn::WorkgroupId, ..3) => Input::Workgroup(word),
            (BuiltIn::NumWorkgroups, ..3) => Input::WorkgroupCount(word),
            (BuiltIn::WorkgroupSize, ..3) => return Ok(size[usize::from(word)].into()),
            (BuiltIn::FragCoord, ..4) => Input::FragCoord(word),
            (BuiltIn::PointCoord, ..2) => Input::PointCoord(word),
            (BuiltIn::SamplePosition, ..2) => Input::SamplePosition(word),
            (BuiltIn::ClipDistance, ..DISTANCES) => Input::ClipDistance(word),
            (BuiltIn::CullDistance, ..DISTANCES) => Input::CullDistance(word),
            (BuiltIn::TessCoord, ..3) => Input::TessCoord(word),
            _ if word > 0 => return Ok(Value::ZERO),
            (BuiltIn::DeviceIndex, _) => return Ok(Value::ZERO),
            (BuiltIn::ViewportIndex, _) => Input::ViewportIndex,
            (BuiltIn::PrimitiveId, _) => Input::PrimitiveId,
            (BuiltIn::InvocationId, _) => Input::InvocationId,
            (BuiltIn::PatchVertices, _) => Input::PatchVertices,
            (BuiltIn::LocalInvocationIndex, _) => Input::LocalIndex,
            (BuiltIn::VertexIndex, _) => Input::VertexIndex,
            (BuiltIn::InstanceIndex, _) => Input::InstanceIndex,
            (BuiltIn::BaseVertex, _) => Input::BaseVertex,
            (BuiltIn::BaseInstance, _) => Input::BaseInstance,
            (BuiltIn::DrawIndex, _) => Input::DrawIndex,
            (BuiltIn::ViewIndex, _) => Input::ViewIndex,
            (BuiltIn::FrontFacing, _) => Input::FrontFacing,
            (BuiltIn::HelperInvocation, _) => Input::HelperInvocation,
            (BuiltIn::Layer, _) => Input::Layer,
            (BuiltIn::SampleId, _) => Input::SampleIndex,
            (BuiltIn::SampleMask, _) => Input::SampleMask,
            (BuiltIn::SubgroupLocalInvocationId, _) => Input::SubgroupLane,
            (BuiltIn::SubgroupSize, _) => return Ok((SUBGROUP_SIZE as u32).into()),
            (BuiltIn::NumSubgroups, _) => {
                return Ok(size.iter().product::<u32>().div_ceil(SUBGROUP_SIZE as u32).into());
            }
            (BuiltIn::SubgroupId, _) => return Ok(b.ushr(Input::LocalIndex, SUBGROUP_SIZE.ilog2())),
            (BuiltIn::SubgroupEqMask, _) => return Ok(b.shl(1, Input::SubgroupLane)),
            (BuiltIn::SubgroupLtMask, _) => return Ok(self.covered_lanes(Scan::Exclusive)),
            (BuiltIn::SubgroupLeMask, _) => return Ok(self.covered_lanes(Scan::Inclusive)),
            (BuiltIn::SubgroupGeMask, _) => return Ok(b.xor(self.covered_lanes(Scan::Exclusive), ALL_LANES)),
            (BuiltIn::SubgroupGtMask, _) => return Ok(b.xor(self.covered_lanes(Scan::Inclusive), ALL_LANES)),
            _ => return Err(unsupported!("the built-in input {builtin:?}")),
        };
        Ok(input.into())
    }
}
