//! Places the arrays that an invocation keeps in scratch memory.
//!
//! They lie one after another if they fit that way. Otherwise those that are never live together
//! share their space.

use std::ops::{Range, RangeInclusive};

use super::ranges::Ranges;
use crate::error::Result;
use crate::ir::{Function, Loops, Op};
use crate::limits;

/// When an array's contents may matter.
#[derive(Clone)]
struct Lifetime {
    /// From its first access to its last, with the loops around those, in numbers of instructions.
    accesses: Range<usize>,
    /// From its own first cell to the last one of the call that it belongs to. A variable of a later
    /// call has later cells, so the two are not live together even within one loop.
    scope: Range<u32>,
}

fn overlap<T: Ord>(a: &Range<T>, b: &Range<T>) -> bool {
    a.start < b.end && b.start < a.end
}

/// Gives the first word of each of `arrays`, and the words of them all. `calls` holds the cells
/// that each inlined call has made, with those of the calls within it.
pub fn place(function: &Function, arrays: &Ranges, calls: &[Range<u32>]) -> Result<(Vec<u32>, u32)> {
    let words = |array: &RangeInclusive<u32>| array.end() - array.start() + 1;
    let total = arrays.0.iter().map(words).sum::<u32>();
    if limits::SCRATCH_BYTES.check(4 * total as usize).is_ok() {
        let starts = arrays.0.iter().scan(0, |end, array| Some(std::mem::replace(end, *end + words(array))));
        return Ok((starts.collect(), total));
    }
    limits::SHARING_ARRAYS.check(arrays.0.len())?;
    let (lifetimes, mut places) = (lifetimes(function, arrays, calls), Vec::<Range<u32>>::new());
    for (array, own) in arrays.0.iter().zip(&lifetimes) {
        let conflicts =
            |other: &Lifetime| overlap(&own.accesses, &other.accesses) && overlap(&own.scope, &other.scope);
        let mut taken: Vec<_> = places
            .iter()
            .zip(&lifetimes)
            .filter(|(_, other)| conflicts(other))
            .map(|(place, _)| place)
            .collect();
        taken.sort_unstable_by_key(|place| place.start);
        let past = |start: u32, place: &&Range<u32>| {
            if overlap(&(start..start + words(array)), place) { place.end } else { start }
        };
        let start = taken.iter().fold(0, past);
        limits::SCRATCH_BYTES.check(4 * (start + words(array)) as usize)?;
        places.push(start..start + words(array));
    }
    let total = places.iter().map(|place| place.end).max().unwrap_or(0);
    Ok((places.iter().map(|place| place.start).collect(), total))
}

fn lifetimes(function: &Function, arrays: &Ranges, calls: &[Range<u32>]) -> Vec<Lifetime> {
    let mut scopes = Vec::from_iter(arrays.0.iter().map(|array| *array.start()..u32::MAX));
    for call in calls {
        let [first, end] =
            [call.start, call.end].map(|cell| scopes.partition_point(|scope| scope.start < cell));
        scopes[first..end].iter_mut().for_each(|scope| scope.end = scope.end.min(call.end));
    }
    let mut starts = vec![0];
    function.blocks.iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.code.len()));
    let (loops, mut accesses) = (Loops::of(function), vec![None::<Range<usize>>; arrays.0.len()]);
    for (index, block) in function.blocks.iter().enumerate() {
        let around =
            loops.around(index).last().map(|outermost| starts[outermost.header]..starts[outermost.latch + 1]);
        for (at, instruction) in (starts[index]..).zip(&block.code) {
            let (Op::Read(cells) | Op::Write(cells)) = instruction.op else { continue };
            let now = around.clone().unwrap_or(at..at + 1);
            for known in &mut accesses[arrays.touched_by(cells)] {
                known.get_or_insert(now.clone()).end = now.end;
            }
        }
    }
    (accesses.into_iter().zip(scopes))
        .map(|(accesses, scope)| Lifetime { accesses: accesses.unwrap_or_default(), scope })
        .collect()
}
