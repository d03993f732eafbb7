//! One instruction of a module, and the reading of its operands.

use spirv::{GlslStd450Op as Glsl, Op};

use crate::error::{Error, Result, malformed, unsupported};

pub type Id = u32;

#[derive(Clone, Copy)]
pub struct Instruction<'a> {
    pub op: Op,
    pub operands: &'a [u32],
    /// The index of its first word in the module.
    pub at: u32,
}

impl<'a> Instruction<'a> {
    pub fn word(self, index: usize) -> Result<u32> {
        self.operands.get(index).copied().ok_or_else(|| malformed!("Op{:?} lacks operand {index}", self.op))
    }

    /// The operands from an index on.
    pub fn rest(self, index: usize) -> &'a [u32] {
        self.operands.get(index..).unwrap_or_default()
    }

    /// The operand at an index as one of the values of an enumeration.
    pub fn choice<T>(self, index: usize, decode: fn(u32) -> Option<T>) -> Result<T> {
        let word = self.word(index)?;
        decode(word).ok_or_else(|| unsupported!("the value {word} of operand {index} of Op{:?}", self.op))
    }

    /// The string at an index, and the operands after it.
    pub fn string(self, index: usize) -> (Vec<u8>, &'a [u32]) {
        let bytes = self.rest(index).iter().flat_map(|word| word.to_le_bytes());
        let text: Vec<u8> = bytes.take_while(|&byte| byte != 0).collect();
        let rest = self.rest(index + text.len() / 4 + 1);
        (text, rest)
    }

    /// Ids among which is each logical pointer that the instruction takes. No literal is among
    /// them, since one may equal the id of any variable.
    pub fn possible_pointers(self) -> &'a [Id] {
        let atomics = Op::AtomicLoad as u32..=Op::AtomicXor as u32;
        match self.op {
            Op::Store | Op::CopyMemory => self.operands.get(..2).unwrap_or_default(),
            Op::Load | Op::ArrayLength => self.operands.get(2..3).unwrap_or_default(),
            Op::Variable => self.rest(3),
            Op::ExtInst => self.rest(4),
            Op::AccessChain | Op::InBoundsAccessChain | Op::PtrAccessChain | Op::InBoundsPtrAccessChain => {
                self.operands
            }
            Op::CopyObject | Op::Select | Op::Phi | Op::FunctionCall | Op::ReturnValue => self.operands,
            Op::PtrEqual | Op::PtrNotEqual | Op::PtrDiff | Op::ImageTexelPointer => self.operands,
            Op::AtomicFAddEXT | Op::AtomicFMinEXT | Op::AtomicFMaxEXT => self.operands,
            op if atomics.contains(&(op as u32)) => self.operands,
            _ => &[],
        }
    }

    /// Whether an instruction of GLSL.std.450 evaluates an input away from where the rasteriser did.
    pub fn is_interpolation(self) -> bool {
        matches!(
            self.choice(3, Glsl::from_u32),
            Ok(Glsl::InterpolateAtCentroid | Glsl::InterpolateAtSample | Glsl::InterpolateAtOffset)
        )
    }

    /// Names this instruction in an error that it caused.
    pub fn blame(self, error: Error) -> Error {
        match error {
            Error::Malformed(cause) => {
                Error::Malformed(format!("{cause}, in Op{:?} at word {}", self.op, self.at))
            }
            other => other,
        }
    }
}
