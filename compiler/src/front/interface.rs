//! Input and output variables. Each is a run of cells, filled at the start or read at the end.

use std::collections::BTreeMap;
use std::ops::Range;

use spirv::{BuiltIn, Decoration};
use vkseu_device::isa::{Input, Interpolation, Output, Sampling, Stage};

use super::decorations::Decorated;
use super::instruction::Id;
use super::interpolate::Varying;
use super::types::{Kind, Scalar, Shape, Type};
use super::{Translator, Words, builtins};
use crate::error::{Result, malformed, unsupported};
use crate::limits;
use crate::math::Int;

/// Components of all the locations of a stage's inputs, or of its outputs.
const SLOTS: u32 = 128;
const COLOR_SLOTS: u32 = 32;
/// Only the first attachment has a second source for blending.
const SECOND_COLOR_SLOTS: u32 = 4;

#[derive(Default)]
pub struct Interface {
    /// The cell of each varying that is interpolated.
    pub varyings: BTreeMap<u32, Varying>,
    /// The cell of each output that nothing has written so far.
    unwritten: BTreeMap<u32, (Output, Scalar)>,
    written: BTreeMap<u32, (Output, Scalar)>,
}

impl Interface {
    pub fn note_written(&mut self, cells: Range<u32>) {
        while let Some((&cell, &output)) = self.unwritten.range(cells.clone()).next() {
            self.unwritten.remove(&cell);
            self.written.insert(cell, output);
        }
    }
}

/// Where the next word of a variable is connected.
#[derive(Clone, Copy)]
struct Cursor {
    is_input: bool,
    cell: u32,
    location: u32,
    qualifiers: Qualifiers,
}

#[derive(Clone, Copy)]
struct Qualifiers {
    component: u32,
    interpolation: Interpolation,
    sampling: Sampling,
    second_source: bool,
}

impl Qualifiers {
    fn add(&mut self, decorated: &Decorated) {
        self.component = decorated.get(Decoration::Component).unwrap_or(self.component);
        self.second_source |= decorated.get(Decoration::Index) == Some(1);
        if decorated.has(Decoration::Flat) {
            self.interpolation = Interpolation::Flat;
        } else if decorated.has(Decoration::NoPerspective) {
            self.interpolation = Interpolation::Linear;
        }
        if decorated.has(Decoration::Sample) {
            self.sampling = Sampling::Sample;
        } else if decorated.has(Decoration::Centroid) {
            self.sampling = Sampling::Centroid;
        }
    }
}

impl Translator<'_> {
    /// Makes the cells of a variable, and gives the first.
    pub(super) fn connect(&mut self, id: Id, ty: &Type, is_input: bool) -> Result<u32> {
        limits::INTERFACE_WORDS.check(ty.words as usize)?;
        let qualifiers = Qualifiers {
            component: 0,
            interpolation: Interpolation::Perspective,
            sampling: Sampling::Center,
            second_source: false,
        };
        let cell = self.new_cells(ty.words)?;
        self.connect_decorated(
            ty,
            self.module.decorations.of(id),
            &mut Cursor { is_input, cell, location: 0, qualifiers },
        )?;
        Ok(cell)
    }

    fn connect_decorated(&mut self, ty: &Type, decorated: &Decorated, at: &mut Cursor) -> Result<()> {
        if let Some(builtin) = decorated.get(Decoration::BuiltIn) {
            let builtin = BuiltIn::from_u32(builtin).ok_or_else(|| unsupported!("the built-in {builtin}"))?;
            for word in (0..=u8::MAX).take(ty.words as usize) {
                let cell = at.cell + u32::from(word);
                if at.is_input {
                    let value = self.builtin_input(builtin, word)?;
                    self.b.write_cell(cell, value);
                    if builtin == BuiltIn::HelperInvocation {
                        self.demotion.built_ins.push(cell);
                    }
                } else if let Some(output) = builtins::output(builtin, word) {
                    self.interface.unwritten.insert(cell, (output, Scalar::Float { bits: 32 }));
                }
            }
            at.cell += ty.words;
            return Ok(());
        }
        let outer = at.qualifiers;
        at.location = decorated.get(Decoration::Location).unwrap_or(at.location);
        at.qualifiers.add(decorated);
        self.connect_parts(ty, at)?;
        at.qualifiers = outer;
        Ok(())
    }

    fn connect_parts(&mut self, ty: &Type, at: &mut Cursor) -> Result<()> {
        self.spend(1)?;
        match &ty.kind {
            Kind::Struct(members) => members
                .iter()
                .try_for_each(|member| self.connect_decorated(&member.ty, &member.decorated, at)),
            Kind::Sequence { shape: Shape::Matrix | Shape::Array { .. }, element, count } => {
                (0..*count).try_for_each(|_| self.connect_parts(element, at))
            }
            _ => {
                let first = at.location.saturating_mul(4).saturating_add(at.qualifiers.component);
                for word in 0..ty.words {
                    self.connect_word(first.saturating_add(word), ty.scalar()?, at)?;
                    at.cell += 1;
                }
                at.location += ty.words.div_ceil(4);
                Ok(())
            }
        }
    }

    /// The device's components have 32 bits, so narrower ones are converted.
    fn connect_word(&mut self, slot: u32, scalar: Scalar, at: &Cursor) -> Result<()> {
        let Qualifiers { interpolation, sampling, second_source, .. } = at.qualifiers;
        let is_fragment = matches!(self.signature.stage, Stage::Fragment { .. });
        let slots = if second_source {
            SECOND_COLOR_SLOTS
        } else if is_fragment && !at.is_input {
            COLOR_SLOTS
        } else {
            SLOTS
        };
        if slot >= slots {
            return Err(malformed!("location {} is beyond the device's last", slot / 4));
        }
        let slot = slot as u8;
        if !at.is_input {
            let output = match (is_fragment, second_source) {
                (false, _) => Output::Varying { slot },
                (true, false) => Output::Color { slot },
                (true, true) => Output::SecondColor(slot),
            };
            self.interface.unwritten.insert(at.cell, (output, scalar));
            return Ok(());
        }
        let interpolation =
            if matches!(scalar, Scalar::Float { .. }) { interpolation } else { Interpolation::Flat };
        self.signature.per_sample |= is_fragment && sampling == Sampling::Sample;
        let input = if is_fragment {
            Input::Varying { slot, interpolation, sampling }
        } else {
            Input::Attribute { slot }
        };
        if is_fragment && interpolation != Interpolation::Flat {
            self.interface.varyings.insert(at.cell, Varying::new(slot, interpolation, scalar));
        }
        let value = match scalar {
            Scalar::HALF => self.b.float_to_half(input),
            _ => self.b.resize(Int::word(input.into()), scalar.bits().min(32), false).low,
        };
        self.b.write_cell(at.cell, value);
        Ok(())
    }

    /// Lists the outputs that the shader writes in its signature, and gives their values.
    pub(super) fn collect_outputs(&mut self) -> Words {
        let value = |(&cell, &(output, scalar)): (&u32, &(Output, Scalar))| {
            let low = self.b.read_cell(cell);
            (
                output,
                match scalar {
                    Scalar::HALF => self.b.half_to_float(low),
                    Scalar::Int { bits, signed } => self.b.extended(Int { bits, ..Int::word(low) }, signed),
                    _ => low,
                },
            )
        };
        let (outputs, values) = self.interface.written.iter().map(value).unzip();
        self.signature.outputs = outputs;
        values
    }
}
