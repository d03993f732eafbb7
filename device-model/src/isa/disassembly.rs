//! The disassembler: [`Display`] for programs and their parts.

use std::fmt::{self, Display, Formatter};

use super::{ImageInstruction, Instruction, Location, Operand, Program, Reg, Resource, Space};

impl Display for Reg {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "r{}", self.0)
    }
}

impl Display for Operand {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reg(register) => register.fmt(out),
            Self::Uniform(index) => write!(out, "u{index}"),
        }
    }
}

impl Display for Resource {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "resource{}", self.slot)?;
        self.element.map_or(Ok(()), |element| write!(out, "({element})"))
    }
}

impl Display for Location {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.space {
            Space::Buffer(buffer) => write!(out, "{buffer}[")?,
            space => write!(out, "{space:?}[")?,
        }
        self.base.map_or(Ok(()), |base| write!(out, "{base} + "))?;
        write!(out, "{}]", self.offset)
    }
}

/// Components up to the last that is present, with `_` for a gap.
fn list<T: Display>(items: &[Option<T>]) -> String {
    let len = items.iter().rposition(Option::is_some).map_or(1, |last| last + 1);
    let names = items[..len].iter().map(|item| item.as_ref().map_or("_".into(), T::to_string));
    names.collect::<Vec<_>>().join(", ")
}

impl Display for ImageInstruction {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let array = if self.arrayed { " array" } else { "" };
        write!(out, "{} = Image {:?} {:?}{array} {}", list(&self.dst), self.op, self.dimension, self.image)?;
        self.sampler.map_or(Ok(()), |sampler| write!(out, " with {sampler}"))?;
        let groups: [(&str, &[_]); 8] = [
            ("at", &self.coordinates),
            ("lod", &[self.lod]),
            ("sample", &[self.sample]),
            ("reference", &[self.reference]),
            ("offset", &self.offset),
            ("dx", &self.gradients[0]),
            ("dy", &self.gradients[1]),
            ("data", &self.data),
        ];
        let mut present = groups.iter().filter(|(_, group)| group.iter().any(Option::is_some));
        present.try_for_each(|(name, group)| write!(out, " {name}({})", list(group)))
    }
}

impl Display for Instruction {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Alu { op, dst, src } => {
                write!(out, "{dst} = {op:?} {}", list(&src.map(Some)[..op.arity()]))
            }
            Self::Load { from, width, dst } => write!(out, "{} = Load {width:?} {from}", list(dst)),
            Self::Store { to, width, src } => write!(out, "Store {width:?} {to} = {}", list(src)),
            Self::Atomic { op, at, dst, value, compare } => {
                write!(out, "{dst} = Atomic {op:?} {at}, {}", list(&[Some(*value), *compare]))
            }
            Self::Double { op, dst, src } => {
                let pairs = src.map(|[low, high]| Some(format!("({low}, {high})")));
                write!(out, "{} = Double {op:?} {}", list(dst), list(&pairs[..op.arity()]))
            }
            Self::WideAtomic { op, at, dst, value: [a, b], compare: [c, d] } => {
                write!(out, "{} = WideAtomic {op:?} {at}, ({a}, {b}), ({c}, {d})", list(dst))
            }
            Self::BufferSize { dst, buffer } => write!(out, "{dst} = BufferSize {buffer}"),
            Self::Image(image) => image.fmt(out),
            Self::Lanes { op, dst, a, b } => write!(out, "{dst} = {op:?} {a}, {b}"),
            Self::Jump { target } => write!(out, "Jump {target}"),
            Self::Branch { condition, when, target } => {
                write!(out, "Branch {target} {} {condition}", if *when { "if" } else { "unless" })
            }
            Self::Fence | Self::Kill | Self::End | Self::Illegal => write!(out, "{self:?}"),
        }
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self { stage, registers, uniforms, shared_bytes, scratch_bytes, .. } = self;
        write!(out, "{stage:?}: {registers} registers, {uniforms} uniforms, ")?;
        writeln!(out, "{shared_bytes} shared bytes, {scratch_bytes} scratch bytes")?;
        for (index, input) in self.inputs.iter().enumerate() {
            writeln!(out, "input r{index} = {input:?}")?;
        }
        for (output, value) in &self.outputs {
            writeln!(out, "output {output:?} = {value}")?;
        }
        let layout = &self.primitive;
        for (name, words) in [
            ("vertex input", &layout.vertex_inputs),
            ("vertex output", &layout.vertex_outputs),
            ("patch", &layout.patch),
        ] {
            for (offset, word) in (0..).step_by(4).zip(words) {
                word.map_or(Ok(()), |word| writeln!(out, "{name} +{offset} = {word:?}"))?;
            }
        }
        for word in &self.feedback.words {
            writeln!(out, "feedback buffer{} +{} = {:?}", word.buffer, 4 * word.offset, word.output)?;
        }
        for (index, slot) in self.resources.iter().enumerate() {
            writeln!(out, "resource{index} = {slot:?}")?;
        }
        for (index, &bits) in self.constants.iter().enumerate() {
            writeln!(out, "constant u{index} = {bits:#x} ({:?})", f32::from_bits(bits))?;
        }
        for (row, words) in self.table.chunks(8).enumerate() {
            writeln!(out, "table {} = {words:08x?}", 32 * row)?;
        }
        for (name, code) in [("preamble", &self.preamble), ("code", &self.code)] {
            if !code.is_empty() {
                writeln!(out, "{name}:")?;
            }
            for (index, instruction) in code.iter().enumerate() {
                writeln!(out, "{index:6}  {instruction}")?;
            }
        }
        Ok(())
    }
}
