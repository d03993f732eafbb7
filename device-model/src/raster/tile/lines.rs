//! Converts between the lines of an attachment in memory and the blocks of a sheet.

use super::block::{BLOCK_HEIGHT, COLUMNS};
use crate::image::Surface;
use crate::memory::Span;
use crate::raster::rect::TILE_WIDTH;
use crate::raster::{Lanes, Quad};
use crate::simd::Vector;

/// One word of each pixel in the two lines of a row of blocks.
pub(super) type Lines = [[u32; TILE_WIDTH as usize]; BLOCK_HEIGHT as usize];

/// Takes the four pixels of each of two lines to the lanes of a block, and back.
const INTERLEAVE: Lanes = [0, 1, 4, 5, 2, 3, 6, 7];

/// Both lines, if they are whole and their texels are single words.
#[inline(always)]
pub(super) fn whole_lines(lines: [Option<Span>; 2], surface: &Surface) -> Option<[Span; 2]> {
    let [upper, lower] = [lines[0]?, lines[1]?];
    (surface.format.bytes() == 4 && upper.len() == 4 * TILE_WIDTH && lower.len() == 4 * TILE_WIDTH)
        .then_some([upper, lower])
}

/// Makes a row of blocks of its two lines.
#[inline(always)]
pub(super) fn interleave<V: Vector>([upper, lower]: &Lines, row: &mut [Lanes; COLUMNS]) {
    for ((block, &upper), &lower) in
        row.iter_mut().zip(upper.as_chunks::<4>().0).zip(lower.as_chunks::<4>().0)
    {
        *block = V::from_halves([upper, lower]).permute(V::from_array(INTERLEAVE)).to_array();
    }
}

/// The upper and the lower line of two neighbouring blocks.
#[inline(always)]
pub(super) fn separate<V: Vector>([first, second]: &[Lanes; 2]) -> [Lanes; 2] {
    let first = V::from_array(*first).permute(V::from_array(INTERLEAVE)).to_halves();
    let second = V::from_array(*second).permute(V::from_array(INTERLEAVE)).to_halves();
    [V::from_halves([first[0], second[0]]).to_array(), V::from_halves([first[1], second[1]]).to_array()]
}

/// Runs `$body` with `$size` as a constant, for each size that a texel may have.
macro_rules! by_texel_size {
    ($bytes:expr, $size:ident => $body:expr) => {
        by_texel_size!($bytes, $size => $body, 1 2 3 4 6 8 12 16)
    };
    ($bytes:expr, $size:ident => $body:expr, $($case:literal)*) => {
        match $bytes {
            $($case => {
                const $size: usize = $case;
                $body
            })*
            _ => unreachable!("no plain format has texels of another size"),
        }
    };
}

/// The bytes of a line of the widest texels.
const LINE_BYTES: usize = size_of::<Quad>() * TILE_WIDTH as usize;

/// Reads texels into one line of `staged`, from pixel `left` on.
#[inline(always)]
pub(super) fn read_line(span: Span, bytes: usize, staged: &mut [Lines; 4], line: usize, left: usize) {
    let mut raw = [0u8; LINE_BYTES];
    span.read_into(0, &mut raw[left * bytes..][..span.len() as usize]);
    by_texel_size!(bytes, SIZE => {
        for (x, texel) in raw.as_chunks::<SIZE>().0[..TILE_WIDTH as usize].iter().enumerate() {
            for (lines, part) in staged.iter_mut().zip(texel.chunks(4)) {
                let mut word = [0; 4];
                word[..part.len()].copy_from_slice(part);
                lines[line][x] = u32::from_le_bytes(word);
            }
        }
    });
}

/// The inverse of [`read_line`].
#[inline(always)]
pub(super) fn write_line(span: Span, bytes: usize, staged: &[Lines; 4], line: usize, left: usize) {
    let mut raw = [0u8; LINE_BYTES];
    by_texel_size!(bytes, SIZE => {
        for (x, texel) in raw.as_chunks_mut::<SIZE>().0[..TILE_WIDTH as usize].iter_mut().enumerate() {
            for (lines, part) in staged.iter().zip(texel.chunks_mut(4)) {
                part.copy_from_slice(&lines[line][x].to_le_bytes()[..part.len()]);
            }
        }
    });
    span.write_from(0, &raw[left * bytes..][..span.len() as usize]);
}
