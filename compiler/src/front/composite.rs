//! Instructions that only move the scalars of values around.

use std::ops::Range;

use spirv::Op;

use super::instruction::Instruction;
use super::objects::{flatten, size_of_value};
use super::types::Type;
use super::{Translator, Words};
use crate::error::{Result, malformed};
use crate::ir::Value;

/// The words of the part that literal indices lead to.
fn part(mut ty: &Type, indices: &[u32]) -> Result<Range<usize>> {
    let mut start = 0;
    for &index in indices {
        let (inner, first) = ty.part(index)?;
        (ty, start) = (inner, start + first as usize);
    }
    Ok(start..start + ty.words as usize)
}

impl Translator<'_> {
    pub(super) fn zeros(&self, inst: Instruction) -> Result<Words> {
        Ok(vec![Value::ZERO; size_of_value(&*self.result_type(inst)?)?])
    }

    pub(super) fn composite(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let b = &self.b;
        let data = |index| self.data(inst.word(index)?);
        let ints = |index| self.ints(inst.word(index)?);
        Ok(Some(match inst.op {
            Op::Undef => self.zeros(inst)?,
            Op::CompositeConstruct | Op::SampledImage | Op::CopyLogical => {
                let mut words = Vec::new();
                inst.rest(2)
                    .iter()
                    .try_for_each(|&id| self.data(id).map(|part| words.extend_from_slice(&part.words)))?;
                words
            }
            Op::Image => data(2)?.words.iter().copied().take(2).collect(),
            Op::CompositeExtract => {
                let whole = data(2)?;
                whole.words[part(&whole.ty, inst.rest(3))?].to_vec()
            }
            Op::CompositeInsert => {
                let whole = data(3)?;
                let mut words = whole.words.to_vec();
                words.splice(part(&whole.ty, inst.rest(4))?, data(2)?.words.iter().copied());
                words
            }
            Op::VectorShuffle => {
                let both = [ints(2)?, ints(3)?].concat();
                flatten(
                    inst.rest(4).iter().map(|&n| both.get(n as usize).copied().unwrap_or(both[0].like(0))),
                )
            }
            Op::VectorExtractDynamic => {
                let (vector, index) = (ints(2)?, self.scalar(inst.word(3)?)?);
                flatten([(1u32..)
                    .zip(&vector[1..])
                    .fold(vector[0], |rest, (n, &it)| b.choose(b.equal(index, n), it, rest))])
            }
            Op::VectorInsertDynamic => {
                let (new, index) = (ints(3)?[0], self.scalar(inst.word(4)?)?);
                flatten((0u32..).zip(ints(2)?).map(|(n, old)| b.choose(b.equal(index, n), new, old)))
            }
            Op::Transpose => {
                let (matrix, columns) = (&ints(2)?, data(2)?.ty.count());
                let rows = matrix.len() / columns;
                flatten((0..rows).flat_map(|row| matrix[row..].iter().copied().step_by(rows)))
            }
            Op::Select => {
                let (conditions, yes, no) = (ints(2)?, data(3)?.words, data(4)?.words);
                if yes.len() != no.len() {
                    return Err(malformed!("the operands differ in type"));
                }
                (0..yes.len())
                    .map(|n| b.select(conditions[n * conditions.len() / yes.len()].low, yes[n], no[n]))
                    .collect()
            }
            _ => return Ok(None),
        }))
    }
}
