//! What a command stream has bound for its shaders.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::memory::Address;

pub const MAX_SETS: usize = 8;
pub const PUSH_CONSTANT_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BindPoint {
    Graphics,
    Compute,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BoundSet {
    pub address: Address,
    pub dynamic_offsets: SmallVec<[u32; 4]>,
    /// Push descriptors, laid out as in a set's record. Like push constants they are a part of the
    /// command stream, since the application has no handle by which to refresh them.
    pub pushed: Option<Arc<Vec<u32>>>,
}

/// The state of one bind point.
#[derive(Clone, Debug)]
pub struct Bindings {
    pub pipeline: Address,
    pub sets: [BoundSet; MAX_SETS],
    /// Changes whenever `sets` does.
    pub sets_version: u64,
    pub push_constants: [u8; PUSH_CONSTANT_BYTES],
}

impl Default for Bindings {
    fn default() -> Self {
        Self {
            pipeline: Address::NULL,
            sets: Default::default(),
            sets_version: 0,
            push_constants: [0; PUSH_CONSTANT_BYTES],
        }
    }
}
