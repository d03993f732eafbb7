//! What each result id stands for, and its views as integers and as floats.

use std::rc::Rc;

use super::instruction::{Id, Instruction};
use super::place::Pointer;
use super::types::Type;
use super::{Translator, Words};
use crate::error::{Result, malformed};
use crate::ir::Value;
use crate::limits;
use crate::math::Int;

/// A value, with as many words as its type says.
#[derive(Clone)]
pub struct Data {
    pub ty: Rc<Type>,
    pub words: Rc<[Value]>,
}

#[derive(Clone)]
pub enum Object {
    Data(Data),
    /// A pointer whose origin is known, with its type.
    Pointer(Rc<Type>, Pointer),
}

/// The words that a value of a type takes.
pub fn size_of_value(ty: &Type) -> Result<usize> {
    limits::OBJECT_WORDS.check(ty.words as usize).map(|()| ty.words as usize)
}

/// The words of a value with these components.
pub fn flatten(ints: impl IntoIterator<Item = Int>) -> Words {
    ints.into_iter().flat_map(Int::words).collect()
}

impl Translator<'_> {
    pub(super) fn object(&self, id: Id) -> Result<&Object> {
        self.objects.get(&id).ok_or_else(|| malformed!("%{id} is not a value that is defined here"))
    }

    pub(super) fn data(&self, id: Id) -> Result<Data> {
        let data = match self.object(id)? {
            Object::Data(data) => data.clone(),
            Object::Pointer(ty, pointer) => {
                Data { ty: ty.clone(), words: self.pointer_words(ty, pointer)?.into() }
            }
        };
        self.spend(data.words.len()).map(|()| data)
    }

    pub(super) fn result_type(&self, inst: Instruction) -> Result<Rc<Type>> {
        self.ty(inst.word(0)?)
    }

    /// Gives an instruction its result.
    pub(super) fn define(&mut self, inst: Instruction, words: Words) -> Result<()> {
        let ty = self.result_type(inst)?;
        if words.len() != size_of_value(&ty)? {
            return Err(malformed!(
                "the result type has {} words, and the operands give {}",
                ty.words,
                words.len()
            ));
        }
        self.spend(words.len())?;
        self.objects.insert(inst.word(1)?, Object::Data(Data { ty, words: words.into() }));
        Ok(())
    }

    /// The components of an operand as bits, whatever they mean.
    pub(super) fn ints(&self, id: Id) -> Result<Vec<Int>> {
        let data = self.data(id)?;
        let bits = data.ty.scalar()?.bits();
        let int =
            |words: &[Value]| Int { bits, low: words[0], high: words.get(1).copied().unwrap_or_default() };
        Ok(data.words.chunks(bits.div_ceil(32) as usize).map(int).collect())
    }

    /// The components of an operand as signed 32-bit integers.
    pub(super) fn indices(&self, id: Id) -> Result<Words> {
        Ok(self.ints(id)?.into_iter().map(|int| self.b.extended(int, true)).collect())
    }

    /// The low word of a scalar.
    pub(super) fn scalar(&self, id: Id) -> Result<Value> {
        Ok(self.ints(id)?[0].low)
    }

    pub(super) fn constant(&self, id: Id) -> Result<u32> {
        self.scalar(id)?.constant().ok_or_else(|| malformed!("%{id} is not a constant"))
    }

    /// The components of an operand as 32-bit floats.
    pub(super) fn floats(&self, id: Id) -> Result<Words> {
        self.reals(id)
    }

    /// Resizes integers to the components of a type.
    pub(super) fn resized(&self, ty: &Type, ints: Vec<Int>, signed: bool) -> Result<Words> {
        let bits = ty.scalar()?.bits();
        Ok(ints.into_iter().flat_map(|int| self.b.resize(int, bits, signed).words()).collect())
    }

    /// Applies a function to each component of some operands, as `view` sees them.
    pub(super) fn each<T: Copy, R, const N: usize>(
        &self,
        ids: &[Id],
        view: fn(&Self, Id) -> Result<Vec<T>>,
        function: impl Fn([T; N]) -> R,
    ) -> Result<Vec<R>> {
        let operands = self.matching(ids, N, view)?;
        Ok((0..operands[0].len())
            .map(|n| function(std::array::from_fn(|operand| operands[operand][n])))
            .collect())
    }

    /// The first `count` operands, which must have the same number of components.
    fn matching<T>(
        &self,
        ids: &[Id],
        count: usize,
        view: fn(&Self, Id) -> Result<Vec<T>>,
    ) -> Result<Vec<Vec<T>>> {
        let operands = ids.iter().take(count).map(|&id| view(self, id)).collect::<Result<Vec<_>>>()?;
        if operands.len() < count || operands.iter().any(|operand| operand.len() != operands[0].len()) {
            return Err(malformed!("{count} operands of one size are expected"));
        }
        Ok(operands)
    }
}
