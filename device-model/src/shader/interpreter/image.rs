//! Hands image instructions to the texture unit, one descriptor at a time.

use std::ops::Range;

use super::Interpreter;
use crate::Fault;
use crate::isa::{ImageInstruction, Operand};
use crate::shader::mask::Mask;
use crate::simd::LANES;
use crate::texture;

impl Interpreter<'_> {
    pub(super) fn image(&mut self, instruction: &ImageInstruction) -> Result<(), Fault> {
        let elements = [instruction.image.element, instruction.sampler.and_then(|sampler| sampler.element)];
        let elements_of = |core: &Self, lane| elements.map(|element| core.lane(element, lane));
        let varies = elements.iter().any(|element| matches!(element, Some(Operand::Reg(_))));
        let first = elements_of(self, if varies { self.lanes.lanes().next().unwrap_or(0) } else { 0 });
        if !varies || self.lanes.lanes().all(|lane| elements_of(self, lane) == first) {
            return self.image_with(instruction, first, 0..self.chunks(), self.lanes, self.helpers);
        }
        let mut choices: Vec<_> = self.lanes.lanes().map(|lane| (elements_of(self, lane), lane)).collect();
        choices.sort_unstable();
        self.image_for_each(instruction, &choices)
    }

    /// `choices` holds each lane after its descriptors' elements, in order.
    fn image_for_each(
        &mut self,
        instruction: &ImageInstruction,
        choices: &[([u32; 2], usize)],
    ) -> Result<(), Fault> {
        // A destination may be a source too, so each keeps its old value until the end.
        let rows = instruction.dst.iter().flatten().map(|&dst| (dst, self.storage.row(dst)));
        let mut rows: Vec<_> = rows.map(|(dst, row)| (dst, row.to_vec(), row.to_vec())).collect();
        for same in choices.chunk_by(|a, b| a.0 == b.0) {
            let chunks = same[0].1 / LANES..same[same.len() - 1].1 / LANES + 1;
            let [mut chosen, mut quads, mut helpers] = [Mask::default(); 3];
            same.iter().for_each(|&(_, lane)| chosen.insert(lane));
            // The rest of each quad runs as helpers, since a level of detail depends on it.
            for chunk in chunks.clone() {
                let own = chosen.chunks()[chunk];
                let whole = [0x0f, 0xf0].into_iter().filter(|quad| own & quad != 0).sum::<u8>();
                quads.chunks_mut()[chunk] = whole & self.lanes.chunks()[chunk];
                helpers.chunks_mut()[chunk] = !own | self.helpers.chunks()[chunk];
            }
            self.image_with(instruction, same[0].0, chunks.clone(), &quads, &helpers)?;
            for (dst, _, after) in &mut rows {
                let row = self.storage.row(*dst);
                same.iter().for_each(|&(_, lane)| after[lane] = row[lane]);
            }
            let lanes = chunks.start * LANES..chunks.end * LANES;
            for (dst, before, _) in &rows {
                self.storage.row_mut(*dst)[lanes.clone()].copy_from_slice(&before[lanes.clone()]);
            }
        }
        rows.iter().for_each(|(dst, _, after)| self.storage.row_mut(*dst).copy_from_slice(after));
        Ok(())
    }

    /// The texture unit sees `chunks` as a whole wave.
    fn image_with(
        &mut self,
        instruction: &ImageInstruction,
        elements: [u32; 2],
        chunks: Range<usize>,
        lanes: &Mask,
        helpers: &Mask,
    ) -> Result<(), Fault> {
        let resources = &self.environment.resources;
        let Some(texture) = resources.texture(instruction.image.slot, elements[0])? else {
            // Through a null descriptor, a write does nothing and all else gives zero.
            for &dst in instruction.dst.iter().flatten() {
                let row = self.storage.row_mut(dst);
                lanes.lanes().for_each(|lane| row[lane] = 0);
            }
            return Ok(());
        };
        let sampler =
            instruction.sampler.map(|sampler| resources.sampler(sampler.slot, elements[1])).transpose()?;
        let mut wave = texture::Wave {
            register_stride: self.storage.stride,
            registers: &mut self.storage.registers[chunks.start * LANES..],
            uniforms: &self.environment.uniforms,
            active: &lanes.chunks()[chunks.clone()],
            helpers: &helpers.chunks()[chunks],
        };
        self.textures.execute(instruction, texture, sampler, &mut wave);
        Ok(())
    }
}
