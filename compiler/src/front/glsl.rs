//! The GLSL.std.450 instruction set. Functions of halves are computed in 32 bits and then rounded.

use spirv::{GlslStd450Op as Glsl, Op};
use vkseu_device::isa::AluOp;

use super::instruction::{Id, Instruction};
use super::{Translator, Words};
use crate::builder::Builder;
use crate::error::{Result, malformed, unsupported};
use crate::ir::{Value, float};
use crate::math::{Double, Int, Packing, Real};

/// The functions that SPIR-V does not define for 64-bit floats.
fn transcendental(op: Glsl) -> Option<fn(&Builder, Value) -> Value> {
    Some(match op {
        Glsl::Radians => |b, x| b.fmul(x, float(1f32.to_radians())),
        Glsl::Degrees => |b, x| b.fmul(x, float(1f32.to_degrees())),
        Glsl::Sin => Builder::sin,
        Glsl::Cos => Builder::cos,
        Glsl::Tan => Builder::tan,
        Glsl::Asin => Builder::asin,
        Glsl::Acos => Builder::acos,
        Glsl::Atan => |b, x| b.atan2(x, float(1.0)),
        Glsl::Sinh => Builder::sinh,
        Glsl::Cosh => Builder::cosh,
        Glsl::Tanh => Builder::tanh,
        Glsl::Asinh => Builder::asinh,
        Glsl::Acosh => Builder::acosh,
        Glsl::Atanh => Builder::atanh,
        Glsl::Exp => Builder::exp,
        Glsl::Exp2 => Builder::exp2,
        Glsl::Log => Builder::log,
        Glsl::Log2 => Builder::log2,
        _ => return None,
    })
}

fn packing(op: Glsl) -> Option<Packing> {
    Some(match op {
        Glsl::PackHalf2x16 | Glsl::UnpackHalf2x16 => Packing::Half,
        Glsl::PackSnorm4x8 | Glsl::UnpackSnorm4x8 => Packing::Normalized { bits: 8, signed: true },
        Glsl::PackUnorm4x8 | Glsl::UnpackUnorm4x8 => Packing::Normalized { bits: 8, signed: false },
        Glsl::PackSnorm2x16 | Glsl::UnpackSnorm2x16 => Packing::Normalized { bits: 16, signed: true },
        Glsl::PackUnorm2x16 | Glsl::UnpackUnorm2x16 => Packing::Normalized { bits: 16, signed: false },
        _ => return None,
    })
}

impl Translator<'_> {
    pub(super) fn extended(&mut self, inst: Instruction) -> Result<Option<Words>> {
        if inst.op != Op::ExtInst {
            return Ok(None);
        }
        let (op, ty, first) = (inst.choice(3, Glsl::from_u32)?, self.result_type(inst)?, inst.word(4)?);
        let is_double = self.is_double(inst, 4);
        let common = if is_double {
            self.real_function::<Double>(op, inst)?
        } else {
            self.real_function::<Value>(op, inst)?
        };
        Ok(Some(if let Some(words) = common {
            words
        } else if let Some(floats) = self.single_function(op, inst.rest(4)) {
            self.rounded(&ty, floats?)?
        } else if matches!(op, Glsl::PackDouble2x32 | Glsl::UnpackDouble2x32) {
            self.data(first)?.words.to_vec()
        } else if let Some(ints) = self.integer_function(op, inst.rest(4)) {
            self.resized(&ty, ints?, true)?
        } else if let Some(packing) = packing(op) {
            if ty.words == 1 {
                vec![self.b.pack(packing, &self.floats(first)?)]
            } else {
                self.b.unpack(packing, self.scalar(first)?)
            }
        } else if inst.is_interpolation() {
            self.interpolate(op, inst)?
        } else if is_double {
            self.split::<Double>(op, inst)?
        } else {
            self.split::<Value>(op, inst)?
        }))
    }

    fn single_function(&self, op: Glsl, ids: &[Id]) -> Option<Result<Words>> {
        let b = &self.b;
        Some(match op {
            _ if let Some(function) = transcendental(op) => {
                self.each(ids, Self::floats, |[x]| function(b, x))
            }
            Glsl::Atan2 => self.each(ids, Self::floats, |[y, x]| b.atan2(y, x)),
            Glsl::Pow => self.each(ids, Self::floats, |[x, y]| b.pow(x, y)),
            _ => return None,
        })
    }

    fn real_function<T: Real>(&self, op: Glsl, inst: Instruction) -> Result<Option<Words>> {
        let (b, ids, [zero, one]) = (self.b.reals::<T>(), inst.rest(4), [0.0, 1.0].map(T::constant));
        let floats = |n: usize| self.reals::<T>(inst.word(4 + n)?);
        let unary = |function: &dyn Fn(T) -> T| self.each(ids, Self::reals, |[x]| function(x));
        let binary = |function: &dyn Fn(T, T) -> T| self.each(ids, Self::reals, |[x, y]| function(x, y));
        let ternary =
            |function: &dyn Fn(T, T, T) -> T| self.each(ids, Self::reals, |[x, y, z]| function(x, y, z));
        let triple = |n| floats(n)?.try_into().map_err(|_| malformed!("a vector of three is expected"));
        let square = || {
            Some(floats(0)?)
                .filter(|it| [4, 9, 16].contains(&it.len()))
                .ok_or_else(|| malformed!("a square matrix is expected"))
        };
        let result = match op {
            Glsl::Round | Glsl::RoundEven => unary(&|x| b.compute(AluOp::FRoundEven, &[x]))?,
            Glsl::Trunc => unary(&|x| b.compute(AluOp::FTrunc, &[x]))?,
            Glsl::Ceil => unary(&|x| b.compute(AluOp::FCeil, &[x]))?,
            Glsl::Floor => unary(&|x| b.floor(x))?,
            Glsl::Fract => unary(&|x| b.fsub(x, b.floor(x)))?,
            Glsl::Sqrt => unary(&|x| b.sqrt(x))?,
            Glsl::InverseSqrt => unary(&|x| b.fdiv(one, b.sqrt(x)))?,
            Glsl::FAbs => unary(&|x| b.fabs(x))?,
            Glsl::FSign => unary(&|x| b.sign(x))?,
            Glsl::FMin => binary(&|x, y| b.fmin(x, y))?,
            Glsl::FMax => binary(&|x, y| b.fmax(x, y))?,
            Glsl::NMin => binary(&|x, y| b.ignoring_nan(AluOp::FMin, x, y))?,
            Glsl::NMax => binary(&|x, y| b.ignoring_nan(AluOp::FMax, x, y))?,
            Glsl::Step => binary(&|edge, x| b.select(b.fless(x, edge), zero, one))?,
            Glsl::FClamp => ternary(&|x, least, most| b.clamp(x, least, most))?,
            Glsl::NClamp => ternary(&|x, least, most| {
                b.ignoring_nan(AluOp::FMin, b.ignoring_nan(AluOp::FMax, x, least), most)
            })?,
            Glsl::FMix => ternary(&|x, y, weight| b.mix(x, y, weight))?,
            Glsl::SmoothStep => ternary(&|from, to, x| b.smooth_step(from, to, x))?,
            Glsl::Fma => ternary(&|x, y, z| b.fma(x, y, z))?,
            Glsl::Ldexp => {
                let pairs = floats(0)?.into_iter().zip(self.indices(inst.word(5)?)?);
                pairs.map(|(x, n)| x.scale(&self.b, n)).collect()
            }
            Glsl::Length => vec![b.length(&floats(0)?)],
            Glsl::Distance => vec![b.length(&binary(&|x, y| b.fsub(x, y))?)],
            Glsl::Normalize => b.normalize(&floats(0)?),
            Glsl::Cross => b.cross(triple(0)?, triple(1)?),
            Glsl::FaceForward => b.face_forward(&floats(0)?, &floats(1)?, &floats(2)?),
            Glsl::Reflect => b.reflect(&floats(0)?, &floats(1)?),
            Glsl::Refract => b.refract(&floats(0)?, &floats(1)?, floats(2)?[0]),
            Glsl::Determinant => vec![b.determinant(&square()?)],
            Glsl::MatrixInverse => b.inverse(&square()?),
            _ => return Ok(None),
        };
        self.rounded(&*self.result_type(inst)?, result).map(Some)
    }

    fn integer_function(&self, op: Glsl, ids: &[Id]) -> Option<Result<Vec<Int>>> {
        use AluOp::{SMax, SMin, UMax, UMin};
        let b = &self.b;
        let unary = |function: &dyn Fn(Int) -> Int| self.each(ids, Self::ints, |[x]| function(x));
        let binary = |op| self.each(ids, Self::ints, |[x, y]| b.int(op, x, y));
        let clamp =
            |max, min| self.each(ids, Self::ints, |[x, least, most]| b.int(min, b.int(max, x, least), most));
        Some(match op {
            Glsl::SAbs => unary(&|x| b.absolute(x)),
            Glsl::SSign => unary(&|x| b.int(SMin, b.int(SMax, x, x.like(-1)), x.like(1))),
            Glsl::FindILsb => unary(&|x| Int::word(b.lowest_bit(x))),
            Glsl::FindUMsb => unary(&|x| Int::word(b.highest_bit(x))),
            Glsl::FindSMsb => unary(&|x| Int::word(b.highest_signed_bit(x))),
            Glsl::UMin => binary(UMin),
            Glsl::UMax => binary(UMax),
            Glsl::SMin => binary(SMin),
            Glsl::SMax => binary(SMax),
            Glsl::UClamp => clamp(UMax, UMin),
            Glsl::SClamp => clamp(SMax, SMin),
            _ => return None,
        })
    }

    /// The functions with a second result, which is a member or goes through a pointer.
    fn split<T: Real>(&mut self, op: Glsl, inst: Instruction) -> Result<Words> {
        let (ty, floats) = (self.data(inst.word(4)?)?.ty, self.reals::<T>(inst.word(4)?));
        let pointer =
            matches!(op, Glsl::Modf | Glsl::Frexp).then(|| self.pointer(inst.word(5)?)).transpose()?;
        let (first, second): (Vec<T>, _) = match op {
            Glsl::Modf | Glsl::ModfStruct => {
                let (fractions, wholes) = floats?.into_iter().map(|x| self.b.reals().split_whole(x)).unzip();
                (fractions, self.rounded(&ty, wholes)?)
            }
            Glsl::Frexp | Glsl::FrexpStruct => {
                let (significands, exponents): (_, Words) =
                    floats?.into_iter().map(|x| x.split_exponent(&self.b)).unzip();
                let exponent = match &pointer {
                    Some(pointer) => pointer.pointee.clone(),
                    None => self.result_type(inst)?.part(1)?.0.clone(),
                };
                (significands, self.resized(&exponent, exponents.into_iter().map(Int::word).collect(), true)?)
            }
            _ => return Err(unsupported!("the GLSL.std.450 instruction {op:?}")),
        };
        let first = self.rounded(&ty, first)?;
        match pointer {
            Some(pointer) => self.store(&pointer, &second).map(|()| first),
            None => Ok([first, second].concat()),
        }
    }
}
