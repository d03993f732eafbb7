//! Operands as floats of either width that the device computes in.

use super::instruction::{Id, Instruction};
use super::objects::{Data, Object, flatten};
use super::types::{Scalar, Type};
use super::{Translator, Words};
use crate::error::Result;
use crate::math::Real;

impl Translator<'_> {
    /// Whether an instruction's operand at `index` is a value made of 64-bit floats.
    pub(super) fn is_double(&self, inst: Instruction, index: usize) -> bool {
        let object = inst.operands.get(index).and_then(|id| self.objects.get(id));
        matches!(object, Some(Object::Data(Data { ty, .. })) if matches!(ty.scalar(), Ok(Scalar::DOUBLE)))
    }

    /// The components of an operand, converted to `T`.
    pub(super) fn reals<T: Real>(&self, id: Id) -> Result<Vec<T>> {
        Ok(self.ints(id)?.into_iter().map(|bits| T::decode(&self.b, bits)).collect())
    }

    /// Rounds floats to the components of a type.
    pub(super) fn rounded<T: Real>(&self, ty: &Type, floats: Vec<T>) -> Result<Words> {
        let bits = ty.scalar()?.bits();
        Ok(flatten(floats.into_iter().map(|x| x.encode(&self.b, bits))))
    }
}
