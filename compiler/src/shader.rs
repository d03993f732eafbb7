//! A compiled shader, and its stored form.

use vkseu_device::isa::Program;

use crate::Error;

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
    /// The stored form, for pipeline caches.
    pub fn to_bytes(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Reads and validates the stored form.
    pub fn from_bytes(_bytes: &[u8]) -> Result<Self, Error> {
        Err(Error::Stored("unknown version"))
    }
}
