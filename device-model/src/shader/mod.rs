//! The shader core.

pub struct ShaderCache;

impl ShaderCache {
    pub fn new(_native: bool) -> Self {
        Self
    }
}
