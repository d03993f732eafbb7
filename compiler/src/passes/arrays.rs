//! Finds a home for the variables that are still indexed dynamically: selects for a small array,
//! the program's table for a constant one, and scratch memory for the rest.

use rustc_hash::FxHashMap;
use vkseu_device::isa::Width;

use super::ranges::Ranges;
use super::rebuild::rebuild;
use super::scratch;
use crate::builder::Builder;
use crate::error::Result;
use crate::ir::{Access, Cells, Function, Op, Region, Signature, Value};
use crate::limits;

/// The most elements that an access may choose from by selects.
const MOST_SELECTS: u32 = 8;

/// Gives whether there were any such variables.
pub fn run(function: &mut Function, signature: &mut Signature) -> Result<bool> {
    if !function.instructions().any(|instruction| matches!(instruction.op, Op::Read(_) | Op::Write(_))) {
        return Ok(false);
    }
    let homes = Homes::choose(function, signature)?;
    rebuild(function, &[], &|builder, op, args| match op {
        Op::Read(cells) => [homes.read(builder, cells, args[0]); 4],
        Op::Write(cells) => {
            homes.write(builder, cells, args[0], args[1]);
            [Value::ZERO; 4]
        }
        _ => builder.emit(op, args),
    });
    Ok(true)
}

struct Homes {
    ranges: Ranges,
    /// For each range, the memory that holds it and its first word there.
    places: Vec<(Region, u32)>,
}

impl Homes {
    fn choose(function: &Function, signature: &mut Signature) -> Result<Self> {
        let ranges = Ranges::indexed_beyond(function, MOST_SELECTS);
        let (constants, changes) = find_constants(function, &ranges);
        let mut tables: FxHashMap<Vec<u32>, u32> = FxHashMap::default();
        let changing = ranges.0.iter().zip(&changes).filter(|(_, changes)| **changes);
        let changing = Ranges(changing.map(|(range, _)| range.clone()).collect());
        let (starts, scratch_words) = scratch::place(function, &changing, &signature.calls)?;
        signature.scratch_bytes = 4 * scratch_words;
        let (mut places, mut starts, mut copied_words) = (Vec::new(), starts.into_iter(), 0);
        for (range, changes) in ranges.0.iter().zip(changes) {
            let words = (range.end() - range.start()) as usize + 1;
            if changes {
                places.extend(starts.next().map(|start| (Region::Scratch, start)));
            } else {
                copied_words += words;
                limits::OPERATIONS.check(copied_words)?;
                let contents = range.clone().map(|cell| constants.get(&cell).copied().unwrap_or(0)).collect();
                let start = tables.entry(contents).or_insert_with_key(|contents| {
                    signature.table.extend(contents);
                    (signature.table.len() - words) as u32
                });
                places.push((Region::Table, *start));
                limits::TABLE_WORDS.check(signature.table.len())?;
            }
        }
        Ok(Self { ranges, places })
    }

    /// The access and the base address, if all the cells lie in memory.
    fn locate(&self, builder: &Builder, cells: Cells, index: Value) -> Option<(Access, Value)> {
        let range = self.ranges.find_all(cells)?;
        let (region, start) = self.places[range];
        let offset = 4 * (start + cells.first - self.ranges.0[range].start());
        let access = Access { region, width: Width::Word, offset, constant: region == Region::Table };
        Some((access, builder.imul(index, 4 * cells.stride)))
    }

    fn read(&self, builder: &Builder, cells: Cells, index: Value) -> Value {
        if let Some((access, base)) = self.locate(builder, cells, index) {
            return builder.load(access, Value::ZERO, base);
        } else if cells.count == 1 {
            return builder.read_cell(cells.first);
        }
        let element = |n| self.read(builder, Cells::one(cells.at(n)), Value::ZERO);
        (1..cells.count).fold(element(0), |rest, n| builder.select(builder.equal(index, n), element(n), rest))
    }

    fn write(&self, builder: &Builder, cells: Cells, index: Value, value: Value) {
        match self.locate(builder, cells, index) {
            Some((access, _)) if access.constant => {}
            Some((access, base)) => builder.store(access, Value::ZERO, base, value),
            None if cells.count == 1 => builder.write_cell(cells.first, value),
            None => (0..cells.count).for_each(|n| {
                let element = Cells::one(cells.at(n));
                let old = self.read(builder, element, Value::ZERO);
                self.write(
                    builder,
                    element,
                    Value::ZERO,
                    builder.select(builder.equal(index, n), value, old),
                );
            }),
        }
    }
}

/// The constant written to each cell of the ranges, and which ranges get anything else as well.
/// Reading a cell before it is written is undefined, so that may give the constant too.
fn find_constants(function: &Function, ranges: &Ranges) -> (FxHashMap<u32, u32>, Vec<bool>) {
    let (mut constants, mut changes) = (FxHashMap::default(), vec![false; ranges.0.len()]);
    for instruction in function.instructions() {
        let Op::Write(cells) = instruction.op else { continue };
        let constant = instruction.args[1].constant().filter(|_| cells.count == 1);
        for cell in (0..cells.count.min(MOST_SELECTS)).map(|n| cells.at(n)) {
            if let Some(range) = ranges.find(cell) {
                changes[range] |= constant.is_none_or(|bits| *constants.entry(cell).or_insert(bits) != bits);
            }
        }
    }
    (constants, changes)
}
