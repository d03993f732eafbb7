//! Goes through a module's declarations, and evaluates its constants and execution modes.

use spirv::{BuiltIn, Decoration, ExecutionMode, Op};
use vkseu_device::isa::Stage;

use super::Translator;
use super::instruction::Instruction;
use crate::error::{Result, malformed, unsupported};
use crate::ir::Value;
use crate::math::Int;
use crate::{ShaderStage, limits};

impl Translator<'_> {
    pub(super) fn declare_all(&mut self) -> Result<()> {
        let declarations = || self.module.declarations.iter().copied();
        let pointers = declarations().filter(|inst| inst.op == Op::TypePointer);
        // A structure may name a pointer type before its declaration, and that needs only an id.
        let (variables, others): (Vec<_>, Vec<_>) =
            pointers.chain(declarations()).partition(|inst| inst.op == Op::Variable);
        for inst in others {
            self.declare(inst).map_err(|error| inst.blame(error))?;
        }
        self.signature.stage = self.stage()?;
        self.global_variables(&variables)
    }

    fn declare(&mut self, inst: Instruction) -> Result<()> {
        match inst.op {
            Op::TypeForwardPointer => return Ok(()),
            op if op.is_type() => return self.declare_type(inst),
            Op::SpecConstantOp => {
                let operands = [&[inst.word(0)?, inst.word(1)?], inst.rest(3)].concat();
                self.compute(Instruction { op: inst.choice(2, Op::from_u32)?, operands: &operands, ..inst })?;
            }
            Op::ConstantTrue | Op::ConstantFalse | Op::SpecConstantTrue | Op::SpecConstantFalse => {
                let default = matches!(inst.op, Op::ConstantTrue | Op::SpecConstantTrue);
                let holds = self.specialized(inst)?.map_or(default, |value| value != 0);
                self.define(inst, vec![if holds { Value::TRUE } else { Value::ZERO }])?;
            }
            Op::Constant | Op::SpecConstant => {
                let default = u64::from(inst.word(3).unwrap_or(0)) << 32 | u64::from(inst.word(2)?);
                let value = self.specialized(inst)?.unwrap_or(default);
                self.define(
                    inst,
                    Int::constant(self.result_type(inst)?.scalar()?.bits(), value).words().collect(),
                )?;
            }
            Op::ConstantComposite | Op::SpecConstantComposite => {
                self.compute(Instruction { op: Op::CompositeConstruct, ..inst })?
            }
            Op::ConstantNull | Op::Undef => self.compute(Instruction { op: Op::Undef, ..inst })?,
            op => return Err(unsupported!("Op{op:?} outside a function")),
        }
        let id = inst.word(1)?;
        if self.module.decorations.of(id).get(Decoration::BuiltIn) == Some(BuiltIn::WorkgroupSize as u32) {
            let size: Vec<u32> = self.data(id)?.words.iter().filter_map(|word| word.constant()).collect();
            self.workgroup = size.try_into().ok();
        }
        Ok(())
    }

    /// The value that the request gives a specialisation constant.
    fn specialized(&self, inst: Instruction) -> Result<Option<u64>> {
        let Some(wanted) = self.module.decorations.of(inst.word(1)?).get(Decoration::SpecId) else {
            return Ok(None);
        };
        let given = self.request.specialization.iter().find(|&&(id, _)| id == wanted);
        Ok(given.map(|(_, bytes)| {
            bytes.iter().take(8).rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
        }))
    }

    fn stage(&self) -> Result<Stage> {
        let early_tests = self.module.modes.contains_key(&ExecutionMode::EarlyFragmentTests);
        Ok(match self.request.stage {
            ShaderStage::Vertex => Stage::Vertex,
            ShaderStage::Fragment => Stage::Fragment { early_tests },
            ShaderStage::Compute => Stage::Compute { workgroup: self.workgroup_size()? },
            ShaderStage::TessellationControl => Stage::TessellationControl(self.tessellation_modes()?),
            ShaderStage::TessellationEvaluation => Stage::TessellationEvaluation(self.tessellation_modes()?),
            ShaderStage::Geometry => Stage::Geometry(self.geometry_modes()?),
        })
    }

    /// A constant with the `WorkgroupSize` decoration takes precedence over the execution modes.
    fn workgroup_size(&self) -> Result<[u32; 3]> {
        let mode = |mode| self.module.modes.get(&mode).copied();
        let workgroup =
            match (self.workgroup, mode(ExecutionMode::LocalSize), mode(ExecutionMode::LocalSizeId)) {
                (Some(size), ..) => size,
                (_, Some(&[x, y, z]), _) => [x, y, z],
                (_, _, Some(&[x, y, z])) => [self.constant(x)?, self.constant(y)?, self.constant(z)?],
                _ => [0; 3],
            };
        if workgroup.contains(&0) {
            return Err(malformed!("the workgroup size is missing or zero"));
        }
        limits::WORKGROUP_SIZE
            .check(workgroup.iter().fold(1usize, |all, &size| all.saturating_mul(size as usize)))?;
        Ok(workgroup)
    }
}
