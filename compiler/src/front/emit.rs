//! A geometry shader's vertices. Emitting one copies the outputs to the invocation's shared memory.

use vkseu_device::isa::{AluOp, Input, Output, STARTS_STRIP, STREAMS, Stage, Width};

use super::instruction::Instruction;
use super::place::{Memory, Part};
use super::types::Scalar;
use super::{Translator, Words};
use crate::error::{Result, malformed};
use crate::ir::{Region, Value};

pub struct Emission {
    max_vertices: u32,
    /// The cell that counts the vertices so far.
    count: u32,
    /// The cell of the first stream's next flags. Those of the others follow.
    flags: u32,
    /// The cell of each word of a vertex, after its flags.
    outputs: Vec<(u32, Scalar)>,
}

impl Translator<'_> {
    pub(super) fn prepare_emission(&mut self) -> Result<()> {
        let Stage::Geometry(modes) = self.signature.stage else { return Ok(()) };
        let (count, flags) = (self.new_cells(1)?, self.new_cells(STREAMS as u32)?);
        self.b.write_cell(count, Value::ZERO);
        (0..STREAMS as u32)
            .for_each(|stream| self.b.write_cell(flags + stream, (stream | STARTS_STRIP).into()));
        let all = self.interface.written.iter().chain(&self.interface.unwritten);
        let outputs = Vec::from_iter(all.map(|(&cell, &(_, scalar))| (cell, scalar)));
        self.signature.primitive.vertex_outputs = vec![None; 1 + outputs.len()];
        self.emission = Some(Emission { max_vertices: modes.max_vertices.into(), count, flags, outputs });
        Ok(())
    }

    /// The emission, and the stream that `inst` names.
    fn stream_of(&self, inst: Instruction) -> Result<(&Emission, u32)> {
        let emission = self.emission.as_ref().ok_or_else(|| malformed!("this is no geometry shader"))?;
        let stream = inst.operands.first().map_or(Ok(0), |&id| self.constant(id))?;
        if stream as usize >= STREAMS {
            return Err(malformed!("stream {stream} is beyond the device's last"));
        }
        Ok((emission, stream))
    }

    pub(super) fn emit_vertex(&self, inst: Instruction) -> Result<()> {
        let (b, (emission, stream)) = (&self.b, self.stream_of(inst)?);
        self.spend(emission.outputs.len())?;
        let count = b.read_cell(emission.count);
        let address = b.iadd(Input::OutputBase, b.imul(count, self.bytes_of(Part::VertexOutputs)));
        let outputs = emission.outputs.iter().map(|&(cell, scalar)| self.widened(b.read_cell(cell), scalar));
        // The stores come last, so that neighbours can be combined.
        let words: Words = std::iter::once(b.read_cell(emission.flags + stream)).chain(outputs).collect();
        for (offset, word) in (0..).step_by(4).zip(words) {
            b.store(
                Memory::at(Region::Shared, address).access(Width::Word, offset),
                Value::ZERO,
                address,
                word,
            );
        }
        b.write_cell(emission.count, b.alu(AluOp::UMin, &[b.iadd(count, 1), emission.max_vertices.into()]));
        b.write_cell(emission.flags + stream, stream.into());
        Ok(())
    }

    pub(super) fn end_primitive(&self, inst: Instruction) -> Result<()> {
        let (emission, stream) = self.stream_of(inst)?;
        self.b.write_cell(emission.flags + stream, (stream | STARTS_STRIP).into());
        Ok(())
    }

    /// Names the words that the shader has written, and gives the one output that leaves in a register.
    pub(super) fn finish_emission(&mut self) -> Option<Words> {
        let emission = self.emission.as_ref()?;
        let written =
            emission.outputs.iter().map(|(cell, _)| self.interface.written.get(cell).map(|it| it.0));
        self.signature.primitive.vertex_outputs =
            std::iter::once(Some(Output::StripFlags)).chain(written).collect();
        self.signature.outputs = vec![Output::VertexCount];
        Some(vec![self.b.read_cell(emission.count)])
    }
}
