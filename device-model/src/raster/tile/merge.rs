//! The output merger: puts a wave's colours into one attachment's cached pixels, in order.

use super::blend::{Operands, linear_code, logic, srgb_code};
use super::block::{Block, lanes_of};
use super::sheet::Sheet;
use crate::format::{Numeric, linear_to_srgb, one_nan};
use crate::raster::Lanes;
use crate::raster::plan::{Bytes, ColorWrite, Combine};
use crate::raster::state::BlendConstants;
use crate::simd::{Vector, vectorised};

/// The rows of the shader's two colours for an attachment, with a vector for each block.
pub(super) struct Colors<'a> {
    pub first: [&'a [Lanes]; 4],
    pub second: [&'a [Lanes]; 4],
}

/// Writes the live samples of `blocks` to an attachment's `sheets`.
pub(super) fn merge(how: &ColorWrite, sheets: &mut [Sheet], blocks: &[Block], colors: &Colors<'_>) {
    match &how.bytes {
        Some(bytes) => merge_bytes(bytes, how.bits[0], &mut sheets[..how.samples], blocks, colors.first),
        None => merge_any(how, sheets, blocks, colors),
    }
}

/// Writes `bits` of `new` to the lanes whose top bit is set in `lanes`.
#[inline(always)]
fn write<V: Vector>(cell: &mut Lanes, lanes: V, bits: V, new: V) {
    let old = V::from_array(*cell);
    *cell = old.xor(old.xor(new).and(bits).and(lanes.sshr(V::splat(31)))).to_array();
}

#[inline(always)]
fn color_at<V: Vector>([r, g, b, a]: [&[Lanes]; 4], index: usize) -> [V; 4] {
    [V::from_array(r[index]), V::from_array(g[index]), V::from_array(b[index]), V::from_array(a[index])]
}

vectorised! {
    fn merge_bytes(bytes: &Bytes, bits: u32, sheets: &mut [Sheet], blocks: &[Block], rows: [&[Lanes]; 4])
        = merge_bytes_with;
}

#[inline(always)]
fn merge_bytes_with<V: Vector>(
    bytes: &Bytes,
    bits: u32,
    sheets: &mut [Sheet],
    blocks: &[Block],
    rows: [&[Lanes]; 4],
) {
    let [r, g, b, a] = rows.map(|row| &row[..blocks.len()]);
    let (rows, bits) = (if bytes.blue_first { [b, g, r, a] } else { [r, g, b, a] }, V::splat(bits));
    let Some(factors) = bytes.factors else {
        return match (bytes.srgb, sheets) {
            (false, [sheet]) => replace_bytes::<V>(false, bits, std::slice::from_mut(sheet), blocks, rows),
            (srgb, sheets) => replace_bytes::<V>(srgb, bits, sheets, blocks, rows),
        };
    };
    for (sample, sheet) in sheets.iter_mut().enumerate() {
        match bytes.srgb {
            false => blend_bytes::<V, false>(&factors, bits, (sample, sheet), blocks, rows),
            true => blend_bytes::<V, true>(&factors, bits, (sample, sheet), blocks, rows),
        }
    }
}

#[inline(always)]
fn replace_bytes<V: Vector>(
    srgb: bool,
    bits: V,
    sheets: &mut [Sheet],
    blocks: &[Block],
    rows: [&[Lanes]; 4],
) {
    let (one, largest) = (V::splat_f(1.0), V::splat_f(255.0));
    for (index, block) in blocks.iter().enumerate() {
        let mut color = color_at::<V>(rows, index);
        for (channel, value) in color.iter_mut().enumerate() {
            // Packing saturates, so it takes care of what is negative or not a number.
            let coded = if srgb && channel != 3 { linear_to_srgb(*value) } else { one.fmin(*value) };
            *value = coded.fmul(largest).round_to_int();
        }
        let texels = V::pack_bytes(color);
        for (sample, sheet) in sheets.iter_mut().enumerate() {
            write(&mut sheet.0[block.cell()], lanes_of(block.alive, sample), bits, texels);
        }
    }
}

#[inline(always)]
fn blend_bytes<V: Vector, const SRGB: bool>(
    factors: &[[f32; 2]; 4],
    bits: V,
    (sample, sheet): (usize, &mut Sheet),
    blocks: &[Block],
    rows: [&[Lanes]; 4],
) {
    let (zero, one) = (V::splat(0), V::splat_f(1.0));
    // The destination stays in units of its codes, so the source's factors carry the scale.
    let mut lines = [[zero; 2]; 4];
    for ((line, [constant, slope]), scale) in lines.iter_mut().zip(factors).zip([255.0, 1.0, 255.0, 1.0]) {
        *line = [V::splat_f(constant * scale), V::splat_f(slope * scale)];
    }
    for (index, block) in blocks.iter().enumerate() {
        let (mut color, cell) = (color_at::<V>(rows, index), &mut sheet.0[block.cell()]);
        let (alpha, old) = (color[3].fmax(zero).fmin(one), V::from_array(*cell));
        for (channel, value) in color.iter_mut().enumerate() {
            let [source, destination] =
                if channel == 3 { [lines[2], lines[3]] } else { [lines[0], lines[1]] };
            let mut stored = old.ushr(V::splat(8 * channel as u32)).and(V::splat(0xff)).int_to_float();
            if SRGB && channel != 3 {
                stored = linear_code(stored);
            }
            let kept = stored.fmul(alpha.fma(destination[1], destination[0]));
            let mut sum = value.fmax(zero).fmin(one).fma(alpha.fma(source[1], source[0]), kept);
            if SRGB && channel != 3 {
                sum = srgb_code(sum);
            }
            *value = sum.round_to_int();
        }
        write(cell, lanes_of(block.alive, sample), bits, V::pack_bytes(color));
    }
}

vectorised! {
    fn merge_any(how: &ColorWrite, sheets: &mut [Sheet], blocks: &[Block], colors: &Colors<'_>) = merge_any_with;
}

#[inline(always)]
fn merge_any_with<V: Vector>(how: &ColorWrite, sheets: &mut [Sheet], blocks: &[Block], colors: &Colors<'_>) {
    let (format, words) = (how.format, how.format.words());
    let range = match format.info().numeric {
        Numeric::Unorm | Numeric::Srgb => Some([V::splat(0), V::splat_f(1.0)]),
        Numeric::Snorm => Some([V::splat_f(-1.0), V::splat_f(1.0)]),
        _ => None,
    };
    for (sample, sheets) in sheets.chunks_exact_mut(words).take(how.samples).enumerate() {
        for (index, block) in
            blocks.iter().enumerate().filter(|(_, block)| block.alive >> (8 * sample) & 0xff != 0)
        {
            let (mut color, mut old) = (color_at::<V>(colors.first, index), [V::splat(0); 4]);
            for (word, sheet) in old.iter_mut().zip(&*sheets) {
                *word = V::from_array(sheet.0[block.cell()]);
            }
            if let Combine::Blend(blend, BlendConstants { r, g, b, a }) = &how.combine {
                let constant = [V::splat_f(*r), V::splat_f(*g), V::splat_f(*b), V::splat_f(*a)];
                let (second, destination) = (color_at(colors.second, index), format.unpack(old));
                let operands = Operands { source: color, second, destination, constant, range };
                for (channel, value) in color.iter_mut().enumerate() {
                    *value = one_nan(operands.blend(blend, channel));
                }
            }
            let (new, lanes) = (format.pack(color), lanes_of(block.alive, sample));
            for (word, sheet) in sheets.iter_mut().take(4).enumerate() {
                let new = if let Combine::Logic(op) = how.combine {
                    logic(op, new[word], old[word])
                } else {
                    new[word]
                };
                write(&mut sheet.0[block.cell()], lanes, V::splat(how.bits[word]), new);
            }
        }
    }
}
