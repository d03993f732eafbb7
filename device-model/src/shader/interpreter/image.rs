//! Hands image instructions to the texture unit, one descriptor at a time.

use super::Interpreter;
use crate::Fault;
use crate::isa::{ImageInstruction, Operand};
use crate::shader::mask::Mask;
use crate::texture;

impl Interpreter<'_> {
    pub(super) fn image(&mut self, instruction: &ImageInstruction) -> Result<(), Fault> {
        let elements = [instruction.image.element, instruction.sampler.and_then(|sampler| sampler.element)];
        let elements_of = |core: &Self, lane| elements.map(|element| core.lane(element, lane));
        let varies = elements.iter().any(|element| matches!(element, Some(Operand::Reg(_))));
        let first = elements_of(self, if varies { self.lanes.lanes().next().unwrap_or(0) } else { 0 });
        if !varies || self.lanes.lanes().all(|lane| elements_of(self, lane) == first) {
            return self.image_with(instruction, first, self.lanes, self.helpers);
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
        let mut results = Vec::new();
        for same in choices.chunk_by(|a, b| a.0 == b.0) {
            let mut chosen = Mask::default();
            same.iter().for_each(|&(_, lane)| chosen.insert(lane));
            // The rest of each quad runs as helpers, since a level of detail depends on it.
            let mut quads = chosen;
            for (quads, running) in quads.chunks_mut().iter_mut().zip(self.lanes.chunks()) {
                *quads = [0x0f, 0xf0].iter().filter(|&quad| *quads & quad != 0).sum::<u8>() & running;
            }
            let mut helpers = &quads - &chosen;
            helpers |= self.helpers;

            // A destination may be a source too, so each keeps its old value until the end.
            let written = |lanes: &Mask, core: &Self| -> Vec<_> {
                let cells = lanes
                    .lanes()
                    .flat_map(|lane| instruction.dst.iter().flatten().map(move |&dst| (dst, lane)));
                cells.map(|(dst, lane)| (dst, lane, core.storage.row(dst)[lane])).collect()
            };
            let before = written(&quads, self);
            self.image_with(instruction, same[0].0, &quads, &helpers)?;
            results.extend(written(&chosen, self));
            before.into_iter().for_each(|(dst, lane, value)| self.set_lane(dst, lane, value));
        }
        results.into_iter().for_each(|(dst, lane, value)| self.set_lane(dst, lane, value));
        Ok(())
    }

    fn image_with(
        &mut self,
        instruction: &ImageInstruction,
        elements: [u32; 2],
        lanes: &Mask,
        helpers: &Mask,
    ) -> Result<(), Fault> {
        let resources = &self.environment.resources;
        let texture = resources.texture(instruction.image.slot, elements[0])?;
        let sampler =
            instruction.sampler.map(|sampler| resources.sampler(sampler.slot, elements[1])).transpose()?;
        let chunks = self.chunks();
        let mut wave = texture::Wave {
            register_stride: self.storage.stride,
            registers: &mut self.storage.registers,
            uniforms: &self.environment.uniforms,
            active: &lanes.chunks()[..chunks],
            helpers: &helpers.chunks()[..chunks],
        };
        self.textures.execute(instruction, texture, sampler, &mut wave);
        Ok(())
    }
}
