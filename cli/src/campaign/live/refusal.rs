//! The errors that rule out live mode, but not a recording of the same application.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsuitable {
    /// Two fault-free runs differ in a way that could change a result.
    NotRepeatable,
    /// The fault-free run did not end in time.
    Endless,
    /// A process with a device left by `_exit` or a signal, so its log has no end.
    AbruptExit,
}

/// `anyhow::Error::downcast_ref` finds it under any context.
#[derive(Debug)]
pub struct Refusal {
    pub cause: Unsuitable,
    /// The first difference, or the application's last output.
    pub detail: String,
}

impl Unsuitable {
    pub fn because(self, detail: impl Into<String>) -> anyhow::Error {
        Refusal { cause: self, detail: detail.into() }.into()
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = match self.cause {
            Unsuitable::NotRepeatable => "the application does not repeat itself",
            Unsuitable::Endless => "the application does not end",
            Unsuitable::AbruptExit => "the application left by _exit or a signal",
        };
        write!(formatter, "{cause}: {}", self.detail)
    }
}

impl std::error::Error for Refusal {}
