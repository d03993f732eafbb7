//! Reads attributes from buffers into the vertex shader's registers.

use crate::bus::{Access, Bus, Use};
use crate::descriptor::BufferRecord;
use crate::format::{Format, Numeric};
use crate::memory::{Address, Span};
use crate::raster::command::{Draw, VertexBuffer};
use crate::raster::state::{VertexAttribute, VertexBinding};
use crate::raster::{Lanes, WAVE_CHUNKS};
use crate::shader::Wave;
use crate::simd::{LANES, Vector};
use crate::{Fault, Reason, Unit};

/// Where one attribute's elements lie.
#[derive(Clone, Copy, Debug)]
pub(in crate::raster) struct Source {
    /// From the first element to the end of the binding, or to the first gap in memory.
    span: Span,
    /// Elements that lie in the binding. Any other reads as zero.
    elements: u32,
    /// Whether some of those are not mapped.
    cut_short: bool,
    format: Format,
    binding: VertexBinding,
    buffer: Address,
}

/// The words of each vector of a wave's elements.
pub(in crate::raster) type Words = [[Lanes; 4]; WAVE_CHUNKS];

impl Source {
    /// Reads the buffer's record, and traces the elements that `draw` may use.
    pub fn new(
        bus: &mut Bus<'_>,
        attribute: VertexAttribute,
        binding: VertexBinding,
        bound: VertexBuffer,
        draw: &Draw,
    ) -> Result<Self, Fault> {
        let (buffer, format, stride) = (bound.start.buffer, attribute.format, u32::from(binding.stride));
        let record = match buffer {
            Address::NULL => BufferRecord { address: Address::NULL, size: 0 },
            _ => bus.record(Unit::Rasteriser, buffer)?,
        };
        let size = record.size.saturating_sub(bound.start.offset).min(bound.size);
        let size = size.saturating_sub(attribute.offset.into());
        let start = record.address.offset(bound.start.offset).offset(attribute.offset.into());
        let span = bus.memory().mapped(start, size.into());
        let elements = (size.checked_sub(format.bytes()))
            .map_or(0, |rest| rest.checked_div(stride).map_or(u32::MAX, |more| more + 1));
        let source = Self { span, elements, cut_short: span.len() < size, format, binding, buffer };
        if bus.is_traced() {
            bus.note(Access { run: source.used_by(draw).run(), usage: Use::Read, unit: Unit::Rasteriser });
        }
        Ok(source)
    }

    fn used_by(&self, draw: &Draw) -> Span {
        let (first, count) = match self.binding.per_instance {
            true => (draw.first_instance, draw.instances),
            false if draw.indexed => return self.span,
            false => (draw.first, draw.count),
        };
        let stride = u64::from(self.binding.stride);
        let len = u64::from(count.saturating_sub(1)) * stride + u64::from(self.format.bytes());
        self.span.slice(u64::from(first) * stride, len).unwrap_or(self.span)
    }

    /// Fills `words` with the elements of the listed vertices or instances, from `start` on.
    #[inline(always)]
    pub fn load<V: Vector>(
        &self,
        [vertices, instances]: [&[u32]; 2],
        start: usize,
        first_instance: u32,
        words: &mut [[Lanes; 4]],
    ) -> Result<(), Fault> {
        let VertexBinding { stride, per_instance, divisor } = self.binding;
        let list = if per_instance { instances } else { vertices };
        for (words, &(mut indices)) in words.iter_mut().zip(list[start..].as_chunks::<LANES>().0) {
            if per_instance && divisor != 1 {
                for index in &mut indices {
                    let step = index.wrapping_sub(first_instance).checked_div(divisor.into());
                    *index = first_instance.wrapping_add(step.unwrap_or(0));
                }
            }
            let indices = V::from_array(indices);
            let outside = indices.umax(V::splat(self.elements)).eq(indices);
            let offsets = indices.and_not(outside).mul(V::splat(stride.into()));
            if self.cut_short {
                self.check_mapped(offsets.to_array(), outside.to_mask())?;
            }
            let loaded = V::from_quads(self.span.read_quads(offsets));
            for (word, loaded) in words.iter_mut().zip(loaded) {
                *word = loaded.and_not(outside).to_array();
            }
        }
        Ok(())
    }

    #[cold]
    fn check_mapped(&self, offsets: Lanes, outside: u8) -> Result<(), Fault> {
        let mut used = (0..LANES).filter(|lane| outside >> lane & 1 == 0).map(|lane| offsets[lane]);
        match used.find(|&offset| self.span.slice(offset.into(), self.format.bytes().into()).is_none()) {
            Some(offset) => {
                let address = self.span.address().offset(offset);
                Err(Fault::new(Unit::Rasteriser, Reason::UnmappedRead, address).via(self.buffer))
            }
            None => Ok(()),
        }
    }

    /// Fills each of a wave's `inputs` with its component of the loaded elements.
    #[inline(always)]
    pub fn unpack<V: Vector>(&self, words: &[[Lanes; 4]], inputs: &[(usize, usize)], wave: &mut Wave) {
        let info = self.format.info();
        for &(input, component) in inputs {
            let (row, channel) = (wave.input(input).as_chunks_mut::<LANES>().0, info.channels[component]);
            if channel.bits == 32 && matches!(info.numeric, Numeric::Sfloat | Numeric::Uint | Numeric::Sint) {
                for (lanes, words) in row.iter_mut().zip(words) {
                    *lanes = words[usize::from(channel.shift / 32) % 4];
                }
                continue;
            }
            for (lanes, [a, b, c, d]) in row.iter_mut().zip(words) {
                let words = [V::load(a), V::load(b), V::load(c), V::load(d)];
                *lanes = self.format.unpack_channel(&words, component).to_array();
            }
        }
    }
}
