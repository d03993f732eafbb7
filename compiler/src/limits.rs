//! The largest input that the compiler takes. Beyond these it refuses with [`Error::Limit`].

use crate::Error;

/// A bound on one measure of a shader.
#[derive(Clone, Copy)]
pub struct Limit {
    what: &'static str,
    pub most: usize,
}

impl Limit {
    pub fn check(self, amount: usize) -> Result<(), Error> {
        if amount > self.most { Err(Error::Limit { what: self.what, limit: self.most }) } else { Ok(()) }
    }
}

macro_rules! limits {
    ($($name:ident: $most:expr, $what:literal;)*) => {
        $(pub const $name: Limit = Limit { what: $what, most: $most as usize };)*
    };
}

limits! {
    MODULE_WORDS: 1 << 22, "words in a module";
    DECORATIONS: 1 << 20, "decorations";
    TYPE_DEPTH: 255, "levels of nested types";
    OBJECT_WORDS: 1 << 16, "scalars in one value";
    VARIABLE_WORDS: 1 << 28, "scalars in variables";
    CALL_DEPTH: 64, "levels of nested calls";
    LOOP_DEPTH: 255, "levels of nested loops";
    TRANSLATION_STEPS: 1 << 23, "SPIR-V instructions and scalars after inlining";
    OPERATIONS: 1 << 20, "scalar operations after inlining";
    MERGED_VALUES: 1 << 22, "values merged where control flow joins";
    INTERFACE_WORDS: 256, "scalars in an input or output variable";
    RESOURCES: 1 << 12, "resource variables";
    REGISTERS: vkseu_device::isa::MAX_REGISTERS, "values live at once";
    UNIFORMS: vkseu_device::isa::MAX_REGISTERS, "distinct constants and uniform values";
    WORKGROUP_SIZE: vkseu_device::isa::MAX_WORKGROUP_SIZE, "invocations in a workgroup";
    SHARED_BYTES: vkseu_device::isa::MAX_SHARED_BYTES, "bytes of shared memory";
    PRIMITIVE_BYTES: vkseu_device::isa::MAX_PRIMITIVE_BYTES, "bytes of inputs and outputs per primitive";
    PATCH_SIZE: vkseu_device::isa::MAX_PATCH_SIZE, "control points in a patch";
    GEOMETRY_INVOCATIONS: vkseu_device::isa::MAX_GEOMETRY_INVOCATIONS, "geometry shader invocations per primitive";
    EMITTED_VERTICES: vkseu_device::isa::MAX_EMITTED_VERTICES, "vertices per geometry shader invocation";
    FEEDBACK_STRIDE: vkseu_device::isa::MAX_FEEDBACK_STRIDE, "bytes of transform feedback per vertex and buffer";
    SCRATCH_BYTES: vkseu_device::isa::MAX_SCRATCH_BYTES, "bytes of dynamically indexed variables";
    SHARING_ARRAYS: 1 << 12, "dynamically indexed variables that share their space";
    TABLE_WORDS: 1 << 16, "scalars in constant tables";
}
