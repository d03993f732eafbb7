//! Input and output variables that pass in registers. Each is a run of cells, filled at the start or
//! read at the end.

use std::collections::BTreeMap;
use std::ops::Range;

use spirv::{BuiltIn, ExecutionMode};
use vkseu_device::isa::{FeedbackWord, Input, Interpolation, Output, STREAMS, Sampling, Stage};

use super::instruction::Id;
use super::interpolate::Varying;
use super::locations::{Connection, Qualifiers, SLOTS, Word};
use super::types::{Scalar, Type};
use super::{Translator, Words};
use crate::error::{Result, malformed};
use crate::ir::Value;
use crate::limits;
use crate::math::Int;

const COLOR_SLOTS: u32 = 32;
/// Only the first attachment has a second source for blending.
const SECOND_COLOR_SLOTS: u32 = 4;

#[derive(Default)]
pub struct Interface {
    /// The cell of each varying that is interpolated.
    pub varyings: BTreeMap<u32, Varying>,
    /// The cell of each output that nothing has written so far.
    pub unwritten: BTreeMap<u32, (Output, Scalar)>,
    pub written: BTreeMap<u32, (Output, Scalar)>,
}

impl Interface {
    pub fn note_written(&mut self, cells: Range<u32>) {
        while let Some((&cell, &output)) = self.unwritten.range(cells.clone()).next() {
            self.unwritten.remove(&cell);
            self.written.insert(cell, output);
        }
    }
}

impl Translator<'_> {
    /// Makes the cells of a variable, and gives the first.
    pub(super) fn connect(&mut self, id: Id, ty: &Type, is_input: bool) -> Result<u32> {
        let (words, first) = (self.words_of(id, ty)?, self.new_cells(ty.words)?);
        for (cell, word) in (first..).zip(&words) {
            if is_input { self.connect_input(cell, word)? } else { self.connect_output(cell, word)? }
        }
        Ok(first)
    }

    fn is_fragment(&self) -> bool {
        matches!(self.signature.stage, Stage::Fragment { .. })
    }

    fn connect_input(&mut self, cell: u32, word: &Word) -> Result<()> {
        let value = match word.connection {
            Connection::BuiltIn(builtin, word) => {
                if builtin == BuiltIn::HelperInvocation {
                    self.demotion.built_ins.push(cell);
                }
                self.builtin_input(builtin, word)?
            }
            Connection::Slot(slot) => {
                let slot = Word::slot_below(slot, SLOTS)?;
                let input = if self.is_fragment() {
                    self.varying(cell, slot, word)
                } else {
                    Input::Attribute { slot }
                };
                self.narrowed(input.into(), word.scalar)
            }
        };
        self.b.write_cell(cell, value);
        Ok(())
    }

    fn varying(&mut self, cell: u32, slot: u8, &Word { scalar, qualifiers, .. }: &Word) -> Input {
        let Qualifiers { interpolation, sampling, .. } = qualifiers;
        let interpolation =
            if matches!(scalar, Scalar::Float { .. }) { interpolation } else { Interpolation::Flat };
        self.signature.per_sample |= sampling == Sampling::Sample;
        if interpolation != Interpolation::Flat {
            self.interface.varyings.insert(cell, Varying::new(slot, interpolation, scalar));
        }
        Input::Varying { slot, interpolation, sampling }
    }

    fn connect_output(&mut self, cell: u32, word: &Word) -> Result<()> {
        let output = match word.connection {
            Connection::Slot(slot) if self.is_fragment() && word.qualifiers.second_source => {
                Output::SecondColor(Word::slot_below(slot, SECOND_COLOR_SLOTS)?)
            }
            Connection::Slot(slot) if self.is_fragment() => {
                Output::Color { slot: Word::slot_below(slot, COLOR_SLOTS)? }
            }
            Connection::Slot(_) | Connection::BuiltIn(..) => match word.output()? {
                Some(output) => output,
                None => return Ok(()),
            },
        };
        self.interface.unwritten.insert(cell, (output, word.scalar));
        match word.feedback_offset.filter(|_| self.module.modes.contains_key(&ExecutionMode::Xfb)) {
            Some(offset) => self.capture(output, offset, &word.qualifiers),
            None => Ok(()),
        }
    }

    /// Has transform feedback write an output, `offset` bytes into its vertex.
    fn capture(&mut self, output: Output, offset: u32, qualifiers: &Qualifiers) -> Result<()> {
        let &Qualifiers { stream, feedback_buffer: buffer, feedback_stride, .. } = qualifiers;
        if stream.max(buffer) as usize >= STREAMS {
            return Err(malformed!(
                "stream {stream} or transform feedback buffer {buffer} is beyond the device's last"
            ));
        }
        let stride = feedback_stride.unwrap_or(0).max(offset.saturating_add(4));
        limits::FEEDBACK_STRIDE.check(stride as usize)?;
        let feedback = &mut self.signature.feedback;
        feedback.words.push(FeedbackWord { output, buffer: buffer as u8, offset: (offset / 4) as u16 });
        let buffer = &mut feedback.buffers[buffer as usize];
        (buffer.stride, buffer.stream) = (buffer.stride.max((stride / 4) as u16), stream as u8);
        Ok(())
    }

    /// A scalar from the 32 bits in which it passes between stages.
    pub(super) fn narrowed(&self, word: Value, scalar: Scalar) -> Value {
        match scalar {
            Scalar::HALF => self.b.float_to_half(word),
            _ => self.b.resize(Int::word(word), scalar.bits().min(32), false).low,
        }
    }

    /// The inverse of [`narrowed`](Self::narrowed).
    pub(super) fn widened(&self, low: Value, scalar: Scalar) -> Value {
        match scalar {
            Scalar::HALF => self.b.half_to_float(low),
            Scalar::Int { bits, signed } => self.b.extended(Int { bits, ..Int::word(low) }, signed),
            _ => low,
        }
    }

    /// Lists the outputs that the shader writes in its signature, and gives their values.
    pub(super) fn collect_outputs(&mut self) -> Words {
        let value = |(&cell, &(output, scalar)): (&u32, &(Output, Scalar))| {
            (output, self.widened(self.b.read_cell(cell), scalar))
        };
        let (outputs, values) = self.interface.written.iter().map(value).unzip();
        self.signature.outputs = outputs;
        values
    }
}
