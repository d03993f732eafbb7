//! Where a program's instructions came from. This is for observers, and no record holds it.

/// A file of shader source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SourceFile {
    pub name: String,
    /// Empty if the SPIR-V does not carry the text.
    pub text: String,
}

/// A line of one of a [`SourceMap`]'s files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SourceLine {
    /// An index into [`SourceMap::files`].
    pub file: u32,
    /// Counted from one.
    pub line: u32,
}

/// The source line of each instruction of a program. It is empty for a shader with no line information.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SourceMap {
    pub files: Vec<SourceFile>,
    /// Parallel to [`Program::preamble`](crate::isa::Program::preamble).
    pub preamble: Vec<Option<SourceLine>>,
    /// Parallel to [`Program::code`](crate::isa::Program::code).
    pub code: Vec<Option<SourceLine>>,
}
