//! The usual reads of single texels, in one loop from a shader's registers back to them.

use super::locate::{axes, is_in_first_layer, is_outside};
use crate::format::{Format, is_row_of_words, one_nan};
use crate::isa::{Operand, Reg};
use crate::simd::Vector;
use crate::texture::job::Job;
use crate::texture::wave::Wave;

/// Does the read, and says so, if it is from the first layer and level of a usual format.
#[inline(always)]
pub(super) fn read<V: Vector>(job: &Job<'_>, wave: &mut Wave<'_>) -> bool {
    let Some(read) = Read::new(job, wave) else { return false };
    match job.texture.format {
        Format::R8G8B8A8_UNORM => read.run::<V>(wave, Format::R8G8B8A8_UNORM),
        Format::R16G16B16A16_SFLOAT => read.run::<V>(wave, Format::R16G16B16A16_SFLOAT),
        Format::R32_SFLOAT | Format::R32_UINT | Format::R32_SINT | Format::D32_SFLOAT => {
            read.run::<V>(wave, Format::R32_UINT)
        }
        Format::R32G32B32A32_SFLOAT | Format::R32G32B32A32_UINT | Format::R32G32B32A32_SINT => {
            read.run::<V>(wave, Format::R32G32B32A32_UINT)
        }
        _ => return false,
    }
    true
}

struct Read<'a> {
    job: &'a Job<'a>,
    position: [Reg; 2],
    /// Where each channel of the format goes.
    targets: [Option<Reg>; 4],
}

impl<'a> Read<'a> {
    #[inline(always)]
    fn new(job: &'a Job<'a>, wave: &Wave<'_>) -> Option<Self> {
        let instruction = job.instruction;
        let [Some(Operand::Reg(x)), Some(Operand::Reg(y)), _] = axes(instruction) else {
            return None;
        };
        if !is_in_first_layer(job, wave) {
            return None;
        }
        let mut targets = [None; 4];
        for (index, (register, source)) in instruction.dst.into_iter().zip(job.texture.swizzle).enumerate() {
            // Each result needs a channel and a register of its own.
            if register.is_some()
                && (instruction.dst[..index].contains(&register)
                    || std::mem::replace(targets.get_mut(usize::from(source))?, register).is_some())
            {
                return None;
            }
        }
        Some(Self { job, position: [x, y], targets })
    }

    #[inline(always)]
    fn run<V: Vector>(&self, wave: &mut Wave<'_>, format: Format) {
        let (texture, [x, y]) = (self.job.texture, self.position);
        let (level, shift) = (texture.first_level::<V>(), V::splat(format.bytes().trailing_zeros()));
        for (chunk, &active) in wave.active.iter().enumerate().filter(|&(_, &active)| active != 0) {
            let (x, y) = (V::from_array(*wave.lanes(x, chunk)), V::from_array(*wave.lanes(y, chunk)));
            let outside = is_outside(&level, x, y);
            let offsets = y.mul(level.row_pitch).add(x.shl(shift));
            let values = self.values(format, offsets, outside);
            for (target, value) in self.targets.into_iter().zip(values) {
                let Some(target) = target else { continue };
                let lanes = wave.lanes(target, chunk);
                let kept = V::from_array(*lanes);
                *lanes = if active == u8::MAX { value } else { V::from_mask(active).select(value, kept) }
                    .to_array();
            }
        }
    }

    /// A texel that is `outside` reads as zeros.
    #[inline(always)]
    fn values<V: Vector>(&self, format: Format, offsets: V, outside: V) -> [V; 4] {
        let (span, lanes) = (self.job.texture.span, offsets.to_array());
        let row = span.slice(lanes[0].into(), size_of_val(&lanes) as u64);
        let [a, b, c, d] = match row.filter(|_| format.bytes() == 4 && is_row_of_words::<V>(&lanes)) {
            Some(row) => [V::from_array(row.read(0)); 4],
            None => format.load(span, offsets),
        };
        let words = [a.and_not(outside), b.and_not(outside), c.and_not(outside), d.and_not(outside)];
        if format != Format::R16G16B16A16_SFLOAT {
            return format.unpack(words);
        }
        let [[red, green], [blue, alpha]] = [words[0].halves_to_floats(), words[1].halves_to_floats()];
        [one_nan(red), one_nan(green), one_nan(blue), one_nan(alpha)]
    }
}
