//! Constants, variables and execution modes.

use spirv::{BuiltIn, Decoration, Dim, ExecutionMode, Op, StorageClass};
use vkseu_device::isa::{ResourceKind, Stage};

use super::module::{Id, Instruction};
use super::objects::{Object, size_of_value};
use super::pointer::{Memory, Place, Pointer};
use super::types::{Kind, Type};
use super::{Translator, Words};
use crate::error::{Result, malformed, unsupported};
use crate::ir::{Cells, Region, Value};
use crate::math::Int;
use crate::{Binding, ShaderStage, limits};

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
        variables
            .into_iter()
            .try_for_each(|inst| self.global_variable(inst).map_err(|error| inst.blame(error)))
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
        let mode = |mode| self.module.modes.get(&mode).copied();
        let workgroup = match (
            self.request.stage,
            self.workgroup,
            mode(ExecutionMode::LocalSize),
            mode(ExecutionMode::LocalSizeId),
        ) {
            (ShaderStage::Vertex, ..) => return Ok(Stage::Vertex),
            (ShaderStage::Fragment, ..) => {
                return Ok(Stage::Fragment {
                    early_tests: mode(ExecutionMode::EarlyFragmentTests).is_some(),
                });
            }
            (_, Some(size), ..) => size,
            (_, _, Some(&[x, y, z]), _) => [x, y, z],
            (_, _, _, Some(&[x, y, z])) => [self.constant(x)?, self.constant(y)?, self.constant(z)?],
            _ => [0; 3],
        };
        if workgroup.contains(&0) {
            return Err(malformed!("the workgroup size is missing or zero"));
        }
        limits::WORKGROUP_SIZE
            .check(workgroup.iter().fold(1usize, |all, &size| all.saturating_mul(size as usize)))?;
        Ok(Stage::Compute { workgroup })
    }

    /// The first of some new cells.
    pub(super) fn new_cells(&mut self, words: u32) -> Result<u32> {
        let first = self.cells;
        self.cells = first.saturating_add(words);
        limits::VARIABLE_WORDS.check(self.cells as usize).map(|()| first)
    }

    pub(super) fn read_cells(&self, first: u32, ty: &Type) -> Result<Words> {
        Ok((first..).take(size_of_value(ty)?).map(|cell| self.b.read_cell(cell)).collect())
    }

    /// Writes an operand to cells that were made for a type.
    pub(super) fn write_cells(&self, first: u32, ty: &Type, id: Id) -> Result<()> {
        let words = self.data(id)?.words;
        (first..)
            .zip(words.iter().take(ty.words as usize))
            .for_each(|(cell, &word)| self.b.write_cell(cell, word));
        Ok(())
    }

    pub(super) fn local_variable(&mut self, inst: Instruction) -> Result<()> {
        let first = self.new_cells(self.pointee(&*self.result_type(inst)?)?.words)?;
        self.define_variable(inst, Place::Cells(Cells::one(first), Value::ZERO))
    }

    fn define_variable(&mut self, inst: Instruction, place: Place) -> Result<()> {
        let ty = self.result_type(inst)?;
        let pointer = Pointer::new(self.pointee(&ty)?, place);
        // Shared memory starts as zero, which is the only initialiser that it may have.
        if let (Place::Cells(..), Some(&initial)) = (place, inst.operands.get(3)) {
            self.store(&pointer, &self.data(initial)?.words)?;
        }
        self.objects.insert(inst.word(1)?, Object::Pointer(ty, pointer));
        Ok(())
    }

    fn global_variable(&mut self, inst: Instruction) -> Result<()> {
        let (id, pointee) = (inst.word(1)?, self.pointee(&*self.result_type(inst)?)?);
        let place = match inst.choice(2, StorageClass::from_u32)? {
            StorageClass::Private => return self.local_variable(inst),
            class @ (StorageClass::Input | StorageClass::Output) if self.module.interface.contains(&id) => {
                Place::Cells(
                    Cells::one(self.connect(id, &pointee, class == StorageClass::Input)?),
                    Value::ZERO,
                )
            }
            StorageClass::Workgroup if self.module.mentioned.contains(&id) => {
                let offset = self.signature.shared_bytes;
                self.signature.shared_bytes = offset.saturating_add(pointee.words.saturating_mul(4));
                limits::SHARED_BYTES.check(self.signature.shared_bytes as usize)?;
                Place::Memory(Memory::at(Region::Shared, offset.into()))
            }
            StorageClass::PushConstant => {
                Place::Memory(Memory { constant: true, ..Memory::at(Region::PushConstants, Value::ZERO) })
            }
            StorageClass::Uniform | StorageClass::StorageBuffer | StorageClass::UniformConstant => {
                self.resource(inst, &pointee)?
            }
            _ => return Ok(()),
        };
        self.define_variable(inst, place)
    }

    fn resource(&mut self, inst: Instruction, pointee: &Type) -> Result<Place> {
        let decorated = self.module.decorations.of(inst.word(1)?);
        let [set, binding] =
            [Decoration::DescriptorSet, Decoration::Binding].map(|it| decorated.get(it).unwrap_or(0));
        let (kinds, constant): (&[_], _) = match &pointee.innermost().kind {
            Kind::Struct(members) => {
                let all = || members.iter().map(|member| &member.decorated);
                let shared = [Decoration::Volatile, Decoration::Coherent, Decoration::Aliased];
                let read_only = (decorated.has(Decoration::NonWritable)
                    || all().all(|it| it.has(Decoration::NonWritable)))
                    && !all()
                        .chain([decorated])
                        .any(|it| shared.iter().any(|&decoration| it.has(decoration)));
                let uniform =
                    inst.word(2)? == StorageClass::Uniform as u32 && !pointee.innermost().is_buffer_block;
                (&[ResourceKind::Buffer], uniform || read_only)
            }
            Kind::Image(image) | Kind::SampledImage(image) if image.dim == Dim::DimBuffer => {
                (&[ResourceKind::TexelBuffer], true)
            }
            Kind::Image(_) => (&[ResourceKind::Image], true),
            Kind::Sampler => (&[ResourceKind::Sampler], true),
            Kind::SampledImage(_) => (&[ResourceKind::Image, ResourceKind::Sampler], true),
            _ => return Err(unsupported!("a resource that is no block, image or sampler")),
        };
        let slot = self.signature.resources.len() as u16;
        self.signature.resources.extend(kinds.iter().map(|&kind| (kind, Binding { set, binding })));
        limits::RESOURCES.check(self.signature.resources.len())?;
        Ok(Place::Descriptors { slot, element: Value::ZERO, constant })
    }
}
