//! Shares one command among the workers: bytes in pieces, and texels in bands of rows.

use crate::Fault;
use crate::context::Context;
use crate::image::{Region, Rows};
use crate::memory::Span;

/// The bytes that a thread takes at a time. Every texel size divides it.
const PIECE: u32 = 384 << 10;

/// The threads that may share work from `source` to `target`. An overlap would make them race.
pub(super) fn threads_for(context: &Context<'_>, source: Span, target: Span) -> usize {
    if source.run().overlaps(target.run()) { 1 } else { context.workers.threads() }
}

/// Splits `region` into bands of rows that are worth a thread each, and has the workers do them.
pub(super) fn for_each_band<S: Send>(
    context: &mut Context<'_>,
    states: &mut [S],
    region: Region,
    work: impl Fn(&mut S, Region) + Sync,
) -> Result<(), Fault> {
    const TEXELS: u32 = 16 << 10;
    let ([x, y, z], [width, height, depth]) = (region.offset, region.extent);
    let rows = TEXELS.div_ceil(width.max(1));
    let bands = height.div_ceil(rows);
    let threads = if region.volume() <= TEXELS.into() { 1 } else { states.len() };
    context.workers.for_each(&mut states[..threads], (bands * depth) as usize, |state, index| {
        let (top, layer) = (index as u32 % bands * rows, index as u32 / bands);
        work(state, Region { offset: [x, y + top, z + layer], extent: [width, rows.min(height - top), 1] });
        Ok(())
    })
}

/// Has the workers call `work` with the corresponding runs of [matched](Rows::matched) `sides`.
pub(super) fn for_each_piece<const N: usize>(
    context: &mut Context<'_>,
    threads: usize,
    sides: [Rows; N],
    work: impl Fn([Span; N]) + Sync,
) -> Result<(), Fault> {
    let (len, rows) = (sides[0].len.max(1), sides[0].count());
    let (pieces_of_row, rows_of_piece) = (len.div_ceil(PIECE) as usize, (PIECE / len).max(1) as usize);
    context.workers.for_each(
        &mut vec![(); threads],
        rows.div_ceil(rows_of_piece) * pieces_of_row,
        |_, index| {
            let (first, start) =
                (index / pieces_of_row * rows_of_piece, (index % pieces_of_row) as u32 * PIECE);
            for row in first..rows.min(first + rows_of_piece) {
                let part = |side: Rows| side.row(row).slice(start.into(), PIECE.min(len - start).into());
                work(sides.map(|side| part(side).expect("a piece lies in its row")));
            }
            Ok(())
        },
    )
}
