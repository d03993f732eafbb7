//! What each word of an input or output variable is connected to: a built-in or a location, and perhaps
//! a place in a transform feedback buffer.

use spirv::{BuiltIn, Decoration};
use vkseu_device::isa::{Interpolation, Output, Sampling};

use super::decorations::Decorated;
use super::instruction::Id;
use super::types::{Kind, Scalar, Shape, Type, aligned};
use super::{Translator, builtins};
use crate::error::{Result, malformed, unsupported};
use crate::limits;

/// Components of all the locations of a stage's inputs, or of its outputs.
pub const SLOTS: u32 = 128;

#[derive(Clone, Copy)]
pub enum Connection {
    /// With the number of the word in it.
    BuiltIn(BuiltIn, u8),
    /// Four times the location, plus the component.
    Slot(u32),
}

#[derive(Clone, Copy)]
pub struct Qualifiers {
    component: u32,
    pub interpolation: Interpolation,
    pub sampling: Sampling,
    pub second_source: bool,
    pub stream: u32,
    pub feedback_buffer: u32,
    /// In bytes.
    pub feedback_stride: Option<u32>,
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
        self.stream = decorated.get(Decoration::Stream).unwrap_or(self.stream);
        self.feedback_buffer = decorated.get(Decoration::XfbBuffer).unwrap_or(self.feedback_buffer);
        self.feedback_stride = decorated.get(Decoration::XfbStride).or(self.feedback_stride);
    }
}

/// One word of a variable.
#[derive(Clone, Copy)]
pub struct Word {
    pub connection: Connection,
    pub scalar: Scalar,
    pub qualifiers: Qualifiers,
    /// Bytes from the start of a vertex in its transform feedback buffer, if it is captured.
    pub feedback_offset: Option<u32>,
}

impl Word {
    /// Its slot, if that is among the first `slots`.
    pub fn slot_below(slot: u32, slots: u32) -> Result<u8> {
        if slot < slots {
            Ok(slot as u8)
        } else {
            Err(malformed!("location {} is beyond the device's last", slot / 4))
        }
    }

    /// What it is called on its way between two stages before the rasteriser, if it gets there.
    pub fn output(&self) -> Result<Option<Output>> {
        match self.connection {
            Connection::BuiltIn(builtin, word) => Ok(builtins::output(builtin, word)),
            Connection::Slot(slot) => Ok(Some(Output::Varying { slot: Self::slot_below(slot, SLOTS)? })),
        }
    }
}

/// Where the next word of a variable is connected.
struct Cursor {
    location: u32,
    qualifiers: Qualifiers,
    feedback_offset: Option<u32>,
    /// The elements of an array of blocks go to consecutive transform feedback buffers.
    block: u32,
    words: Vec<Word>,
}

impl Cursor {
    fn push(&mut self, connection: Connection, scalar: Scalar) {
        let feedback_buffer = self.qualifiers.feedback_buffer.saturating_add(self.block);
        let qualifiers = Qualifiers { feedback_buffer, ..self.qualifiers };
        self.words.push(Word { connection, scalar, qualifiers, feedback_offset: self.feedback_offset });
        self.feedback_offset = self.feedback_offset.map(|offset| offset.saturating_add(4));
    }

    /// In a transform feedback buffer, whatever holds a 64-bit scalar starts and ends at a multiple of eight.
    fn align_for(&mut self, ty: &Type) {
        self.feedback_offset =
            self.feedback_offset.map(|offset| aligned(offset, if is_wide(ty) { 8 } else { 4 }));
    }
}

fn is_wide(ty: &Type) -> bool {
    match &ty.innermost().kind {
        Kind::Struct(members) => members.iter().any(|member| member.ty.words != 0 && is_wide(&member.ty)),
        _ => ty.innermost().scalar().is_ok_and(|scalar| scalar.bits() == 64),
    }
}

impl Translator<'_> {
    /// The words of the variable `id`, or of each of its vertices, whose type is `ty`.
    pub(super) fn words_of(&self, id: Id, ty: &Type) -> Result<Vec<Word>> {
        limits::INTERFACE_WORDS.check(ty.words as usize)?;
        let qualifiers = Qualifiers {
            component: 0,
            interpolation: Interpolation::Perspective,
            sampling: Sampling::Center,
            second_source: false,
            stream: 0,
            feedback_buffer: 0,
            feedback_stride: None,
        };
        let mut at = Cursor { location: 0, qualifiers, feedback_offset: None, block: 0, words: Vec::new() };
        self.walk_decorated(ty, self.module.decorations.of(id), &mut at)?;
        Ok(at.words)
    }

    fn walk_decorated(&self, ty: &Type, decorated: &Decorated, at: &mut Cursor) -> Result<()> {
        let (outer, is_within_capture) = (at.qualifiers, at.feedback_offset.is_some());
        at.qualifiers.add(decorated);
        at.feedback_offset = at.feedback_offset.or(decorated.get(Decoration::Offset));
        if let Some(builtin) = decorated.get(Decoration::BuiltIn) {
            let builtin = BuiltIn::from_u32(builtin).ok_or_else(|| unsupported!("the built-in {builtin}"))?;
            for word in (0..=u8::MAX).take(ty.words as usize) {
                at.push(Connection::BuiltIn(builtin, word), Scalar::Float { bits: 32 });
            }
        } else {
            at.location = decorated.get(Decoration::Location).unwrap_or(at.location);
            self.walk_parts(ty, at)?;
        }
        (at.qualifiers, at.feedback_offset) = (outer, at.feedback_offset.filter(|_| is_within_capture));
        Ok(())
    }

    fn walk_parts(&self, ty: &Type, at: &mut Cursor) -> Result<()> {
        self.spend(1)?;
        at.align_for(ty);
        match &ty.kind {
            Kind::Struct(members) => {
                let block = at.block;
                for member in members {
                    at.block = block;
                    self.walk_decorated(&member.ty, &member.decorated, at)?;
                }
                at.block = block + u32::from(at.feedback_offset.is_none());
                at.align_for(ty);
            }
            Kind::Sequence { shape: Shape::Matrix | Shape::Array { .. }, element, count } => {
                (0..*count).try_for_each(|_| self.walk_parts(element, at))?;
            }
            _ => {
                let first = at.location.saturating_mul(4).saturating_add(at.qualifiers.component);
                for word in 0..ty.words {
                    at.push(Connection::Slot(first.saturating_add(word)), ty.scalar()?);
                }
                at.location = at.location.saturating_add(ty.words.div_ceil(4));
            }
        }
        Ok(())
    }
}
