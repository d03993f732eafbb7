//! A compiled shader, and its stored form.

use vkseu_device::isa::{Instruction, Program};

use crate::Error;

/// The version of the stored form, the encoding of programs included. Users keep pipeline caches, so
/// a new version must come with a reader for the old ones.
const FORMAT: u32 = 4;

/// Where the application binds a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binding {
    pub set: u32,
    pub binding: u32,
}

/// A compiled entry point.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shader {
    /// Of each resource slot only `kind` is filled in: the rest comes from a pipeline layout.
    pub program: Program,
    /// Parallel to `program.resources`. A combined image sampler has a slot for each half.
    pub bindings: Vec<Binding>,
}

impl Shader {
    /// The stored form, for pipeline caches: the version, the bindings and the encoded program.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut words = vec![FORMAT, self.bindings.len() as u32];
        words.extend(self.bindings.iter().flat_map(|binding| [binding.set, binding.binding]));
        words.extend(self.program.pack().words());
        words.into_iter().flat_map(u32::to_le_bytes).collect()
    }

    /// Reads and validates the stored form.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let truncated = Error::Stored("it is cut short");
        let (words, []) = bytes.as_chunks() else { return Err(truncated) };
        let words: Vec<u32> = words.iter().copied().map(u32::from_le_bytes).collect();
        let [version, count, ref rest @ ..] = words[..] else { return Err(truncated) };
        if version != FORMAT {
            return Err(Error::Stored("its format is not one that this vkseu knows"));
        }
        let (bindings, encoded) =
            rest.split_at_checked((count as usize).saturating_mul(2)).ok_or(truncated)?;
        let bindings: Vec<_> =
            bindings.as_chunks().0.iter().map(|&[set, binding]| Binding { set, binding }).collect();
        let is_sound = |program: &Program| {
            program.resources.len() == bindings.len()
                && !program.preamble.iter().chain(&program.code).any(|it| *it == Instruction::Illegal)
                && program.exceeded_limit().is_none()
                && program.pack().words() == encoded
        };
        let program =
            Program::unpack(encoded).ok().filter(is_sound).ok_or(Error::Stored("its program is damaged"))?;
        Ok(Self { program, bindings })
    }
}
