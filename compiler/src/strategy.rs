//! What the compiler does differently for a shader that is too large for its usual ways.
//!
//! Each of these changes the code, and so the bits that a stored campaign strikes. That is why a
//! shader gets one only after it has failed without it.

#[derive(Clone, Copy, Default)]
pub struct Strategy {
    /// The variables that only hold a constant table share one copy of it.
    pub shares_tables: bool,
    /// No uniform load from a buffer leaves its branch on the promise of a place in the preamble.
    pub keeps_guards: bool,
}
