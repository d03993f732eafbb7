//! Transform feedback: writes the vertices of the last stage before the rasteriser to buffers.

use super::command::{BufferOffset, FeedbackCommand, VertexBuffer};
use super::input::claim;
use super::mesh::{Mesh, word_at};
use super::pipeline::Pipeline;
use crate::bus::{Bus, Use};
use crate::context::Context;
use crate::descriptor::BufferRecord;
use crate::isa::STREAMS;
use crate::memory::Address;
use crate::statistics::{Counted, Counts};
use crate::time::Item;
use crate::{Fault, Unit};

/// What commands have bound, and how far the buffers are filled.
#[derive(Clone, Copy, Default)]
pub(super) struct Feedback {
    bound: [VertexBuffer; STREAMS],
    /// Present between a begin and an end: the bytes from the start of each binding to its next vertex.
    offsets: Option<[u32; STREAMS]>,
}

/// The part of a binding that is not filled yet.
struct Room {
    number: usize,
    start: Address,
    bytes: u32,
    /// Bytes per vertex.
    stride: u32,
}

impl Feedback {
    pub fn is_active(&self) -> bool {
        self.offsets.is_some()
    }

    pub fn execute(&mut self, bus: &mut Bus<'_>, command: &FeedbackCommand) -> Result<(), Fault> {
        match command {
            &FeedbackCommand::Bind { binding, buffer } => self.bound[usize::from(binding) % STREAMS] = buffer,
            FeedbackCommand::Begin(counters) => {
                let offsets = self.offsets.insert([0; STREAMS]);
                for (offset, counter) in offsets.iter_mut().zip(**counters) {
                    *offset = counter
                        .map_or(Ok(0), |at| claim(bus, at, 0, 4, Use::Read).map(|span| span.read(0)))?;
                }
            }
            FeedbackCommand::End(counters) => {
                for (offset, counter) in self.offsets.take().into_iter().flatten().zip(**counters) {
                    counter.map_or(Ok(()), |at| {
                        claim(bus, at, 0, 4, Use::Overwrite).map(|span| span.write(0, offset))
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Writes each stream's primitives, for as long as every buffer of the stream has room.
    pub fn write(
        &mut self,
        context: &mut Context<'_>,
        pipeline: &Pipeline,
        mesh: &Mesh,
        counts: &mut Counts,
    ) -> Result<(), Fault> {
        let Some(mut offsets) = self.offsets else { return Ok(()) };
        let layout = &pipeline.shaders.last().feedback;
        for stream in 0..STREAMS {
            let needed = mesh.stream(stream).count();
            let is_used = |&number: &usize| {
                let buffer = layout.buffers[number];
                needed != 0
                    && buffer.stride != 0
                    && usize::from(buffer.stream) == stream
                    && self.bound[number].start.buffer != Address::NULL
            };
            let room = |number: usize| {
                self.room(
                    &mut context.bus,
                    number,
                    offsets[number],
                    4 * u32::from(layout.buffers[number].stride),
                )
            };
            let rooms = (0..STREAMS).filter(is_used).map(room).collect::<Result<Vec<Room>, Fault>>()?;
            let fitting = rooms.iter().map(|room| (room.bytes / room.stride) as usize / mesh.corners);
            let written = fitting.fold(needed, usize::min);
            for room in rooms.iter().filter(|_| written != 0) {
                let vertices =
                    mesh.stream(stream).take(written).flat_map(|primitive| mesh.primitive(primitive));
                let bytes = (written * mesh.corners) as u32 * room.stride;
                room.fill(&mut context.bus, pipeline, bytes, vertices.map(|&index| mesh.vertex(index)))
                    .map_err(|fault| fault.via(self.bound[room.number].start.buffer))?;
                offsets[room.number] += bytes;
                context.usage.add(Item::Byte, bytes.into());
            }
            counts.add_in_stream(Counted::Written, stream, written);
            counts.add_in_stream(Counted::Needed, stream, needed);
        }
        self.offsets = Some(offsets);
        Ok(())
    }

    fn room(&self, bus: &mut Bus<'_>, number: usize, filled: u32, stride: u32) -> Result<Room, Fault> {
        let VertexBuffer { start: BufferOffset { buffer, offset }, size } = self.bound[number];
        let record: BufferRecord = bus.record(Unit::Rasteriser, buffer)?;
        let bytes = record.size.saturating_sub(offset).min(size).saturating_sub(filled);
        Ok(Room { number, start: record.address.offset(offset).offset(filled), bytes, stride })
    }
}

impl Room {
    /// Writes `vertices`, which take `bytes`. Words that the shader does not capture stay as they are.
    fn fill<'a>(
        &self,
        bus: &mut Bus<'_>,
        pipeline: &Pipeline,
        bytes: u32,
        vertices: impl Iterator<Item = &'a [u32]>,
    ) -> Result<(), Fault> {
        let all = pipeline.shaders.last().feedback.words.iter().zip(&pipeline.links.feedback);
        let own = all.filter(|(word, _)| usize::from(word.buffer) == self.number);
        let mut words = Vec::from_iter(own.map(|(word, &place)| (4 * u32::from(word.offset), place)));
        words.retain(|&(offset, _)| offset < self.stride);
        words.sort_by_key(|&(offset, _)| offset);
        words.dedup_by_key(|&mut (offset, _)| offset);
        let usage = if 4 * words.len() as u32 == self.stride { Use::Overwrite } else { Use::Modify };
        let span = bus.claim(Unit::Rasteriser, self.start, bytes.into(), usage)?;
        for (start, vertex) in (0..bytes).step_by(self.stride as usize).zip(vertices) {
            words.iter().for_each(|&(offset, place)| span.write(start + offset, word_at(vertex, place)));
        }
        Ok(())
    }
}
