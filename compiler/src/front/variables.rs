//! Gives each variable its place: cells, shared memory, the push constants or descriptors.

use spirv::{Decoration, Dim, StorageClass};
use vkseu_device::isa::ResourceKind;

use super::decorations::Decorated;
use super::instruction::{Id, Instruction};
use super::layout::{Layout, MatrixLayout};
use super::objects::{Object, size_of_value};
use super::place::{Memory, Place, Pointer};
use super::types::{Kind, Member, Type};
use super::{Translator, Words};
use crate::error::{Result, unsupported};
use crate::ir::{Cells, Region, Value};
use crate::{Binding, limits};

/// Whether the decorations of a storage buffer promise that nothing writes it while the shader runs.
fn is_read_only(variable: &Decorated, members: &[Member]) -> bool {
    let members = || members.iter().map(|member| &member.decorated);
    let others_write = [Decoration::Volatile, Decoration::Coherent, Decoration::Aliased];
    (variable.has(Decoration::NonWritable) || members().all(|it| it.has(Decoration::NonWritable)))
        && !members().chain([variable]).any(|it| others_write.iter().any(|&decoration| it.has(decoration)))
}

impl Translator<'_> {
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
        let words = self.pointee(&*self.result_type(inst)?)?.words;
        let first = self.alias_table(inst.word(1)?, words).map_or_else(|| self.new_cells(words), Ok)?;
        self.define_variable(inst, Place::Cells(Cells::one(first), Value::ZERO))
    }

    fn define_variable(&mut self, inst: Instruction, place: Place) -> Result<()> {
        let ty = self.result_type(inst)?;
        let pointer = Pointer::new(self.pointee(&ty)?, place);
        // Shared memory starts as zero, which is the only initialiser that it may have.
        if let (Place::Cells(..), Some(&initial)) = (place, inst.operands.get(3))
            && !self.tables.is_alias(inst.word(1)?)
        {
            self.store(&pointer, &self.data(initial)?.words)?;
        }
        self.objects.insert(inst.word(1)?, Object::Pointer(ty, pointer));
        Ok(())
    }

    pub(super) fn global_variables(&mut self, variables: &[Instruction]) -> Result<()> {
        let mut padded = 0;
        for &inst in variables.iter().filter(|&&inst| self.is_used_shared_memory(inst)) {
            let ty = self.result_type(inst).and_then(|ty| self.pointee(&ty));
            padded = Layout::Padded.append(padded, &*ty.map_err(|error| inst.blame(error))?).end;
        }
        if variables.iter().any(|&inst| self.is_used_shared_memory(inst) && self.is_block(inst)) {
            self.shared_layout = Layout::Decorated;
        } else if limits::SHARED_BYTES.check(padded as usize).is_err() {
            self.shared_layout = Layout::Packed;
        }
        for &inst in variables {
            self.global_variable(inst).map_err(|error| inst.blame(error))?;
        }
        self.signature.shared_bytes = self.signature.shared_bytes.next_multiple_of(4);
        Ok(())
    }

    fn is_block(&self, variable: Instruction) -> bool {
        self.result_type(variable).is_ok_and(|ty| {
            matches!(ty.kind, Kind::Pointer { pointee, .. } if self.module.decorations.of(pointee).has(Decoration::Block))
        })
    }

    /// The shared variables of a module's other entry points take no room.
    fn is_used_shared_memory(&self, variable: Instruction) -> bool {
        matches!(variable.operands, [_, id, class, ..]
            if *class == StorageClass::Workgroup as u32 && self.module.mentioned.contains(id))
    }

    fn global_variable(&mut self, inst: Instruction) -> Result<()> {
        let (id, pointee) = (inst.word(1)?, self.pointee(&*self.result_type(inst)?)?);
        let place = match inst.choice(2, StorageClass::from_u32)? {
            StorageClass::Private => return self.local_variable(inst),
            class @ (StorageClass::Input | StorageClass::Output) if self.module.interface.contains(&id) => {
                let is_input = class == StorageClass::Input;
                match self.part_of_primitive(id, &pointee, is_input) {
                    Some(_) if !self.module.mentioned.contains(&id) => return Ok(()),
                    Some(part) => self.place_in_primitive(id, &pointee, part)?,
                    None => Place::Cells(Cells::one(self.connect(id, &pointee, is_input)?), Value::ZERO),
                }
            }
            StorageClass::Workgroup if self.is_used_shared_memory(inst) => {
                // Blocks all start at zero, and so alias each other.
                let bytes = match self.shared_layout {
                    Layout::Decorated => 0..self.extent(&pointee, MatrixLayout::default())?,
                    layout => layout.append(self.signature.shared_bytes, &pointee),
                };
                limits::SHARED_BYTES.check(bytes.end as usize)?;
                self.signature.shared_bytes = bytes.end.max(self.signature.shared_bytes);
                Place::Memory(Memory::at(Region::Shared, bytes.start.into()))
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
                let uniform =
                    inst.word(2)? == StorageClass::Uniform as u32 && !pointee.innermost().is_buffer_block;
                (&[ResourceKind::Buffer], uniform || is_read_only(decorated, members))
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
        if decorated.is_coherent() {
            self.coherent.get_mut().insert(Region::Buffer(slot));
        }
        self.signature.resources.extend(kinds.iter().map(|&kind| (kind, Binding { set, binding })));
        limits::RESOURCES.check(self.signature.resources.len())?;
        Ok(Place::Descriptors { slot, element: Value::ZERO, constant })
    }
}
