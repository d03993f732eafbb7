//! Why a command failed.

use std::fmt::Display;
use std::io::Write;

use ash::vk;
use vkseu_device::Fault;
use vkseu_device::memory::OutOfMemory;

pub type Result<T = ()> = std::result::Result<T, Error>;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// An outcome that the specification foresees. The driver says nothing of it.
    #[error("{0:?}")]
    Code(vk::Result),
    #[error("{1:#x} is not a live {0:?} of this device")]
    InvalidHandle(vk::ObjectType, u64),
    /// A failure whose code alone would leave the user guessing.
    #[error("{1}")]
    Explained(vk::Result, Box<str>),
    #[error("this is a bug in vkseu, and not the effect of an upset")]
    DriverBug,
}

impl Error {
    /// The application has broken a rule of valid usage, or asks for what is not advertised.
    pub fn invalid(cause: impl Display) -> Self {
        Self::explained(vk::Result::ERROR_UNKNOWN, cause)
    }

    /// The application has broken one of the rules that Vulkan SC adds.
    pub fn violation(cause: impl Display) -> Self {
        Self::explained(ash_vulkan_sc::ERROR_VALIDATION_FAILED, cause)
    }

    pub fn explained(code: vk::Result, cause: impl Display) -> Self {
        Self::Explained(code, cause.to_string().into())
    }

    pub fn code(&self) -> vk::Result {
        match self {
            Self::Code(code) | Self::Explained(code, _) => *code,
            Self::InvalidHandle(..) | Self::DriverBug => vk::Result::ERROR_UNKNOWN,
        }
    }
}

impl From<vk::Result> for Error {
    fn from(code: vk::Result) -> Self {
        Self::Code(code)
    }
}

impl From<OutOfMemory> for Error {
    fn from(_: OutOfMemory) -> Self {
        Self::Code(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)
    }
}

impl From<Fault> for Error {
    fn from(_: Fault) -> Self {
        Self::Code(vk::Result::ERROR_DEVICE_LOST)
    }
}

/// Writes a line to stderr. Unlike `eprintln!` it survives a closed stream.
pub fn say(message: impl Display) {
    let _ = std::io::stderr().write_all(format!("vkseu: {message}\n").as_bytes());
}
