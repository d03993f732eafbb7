//! Device faults. A fault is data, and ends as a lost device.

use crate::memory::Address;

/// The part of the device that faulted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    CommandProcessor,
    Transfer,
    ShaderCore,
    Texture,
    Rasteriser,
    Scanout,
    /// It scrubs protected memory, and serves the host's reads of it.
    MemoryController,
}

impl Unit {
    /// The name that logs use.
    pub const fn name(self) -> &'static str {
        match self {
            Self::CommandProcessor => "command_processor",
            Self::Transfer => "transfer",
            Self::ShaderCore => "shader_core",
            Self::Texture => "texture",
            Self::Rasteriser => "rasteriser",
            Self::Scanout => "scanout",
            Self::MemoryController => "memory_controller",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Reason {
    #[error("read of unmapped memory")]
    UnmappedRead,
    #[error("write to unmapped memory")]
    UnmappedWrite,
    /// The named field is reserved, or contradicts another.
    #[error("invalid value in field {0}")]
    InvalidRecord(&'static str),
    #[error("illegal instruction")]
    IllegalInstruction,
    #[error("watchdog expired")]
    Watchdog,
    /// Parity or SECDED has detected an error that it cannot correct.
    #[error("uncorrectable error")]
    Uncorrectable,
    /// Radiation has stopped the device's control logic.
    #[error("functional interrupt")]
    FunctionalInterrupt,
    /// The driver panicked. This is never the effect of an upset.
    #[error("bug in vkseu")]
    DriverBug,
}

impl Reason {
    /// The name that logs use.
    pub const fn name(self) -> &'static str {
        match self {
            Self::UnmappedRead => "unmapped_read",
            Self::UnmappedWrite => "unmapped_write",
            Self::InvalidRecord(_) => "invalid_record",
            Self::IllegalInstruction => "illegal_instruction",
            Self::Watchdog => "watchdog",
            Self::Uncorrectable => "uncorrectable_error",
            Self::FunctionalInterrupt => "functional_interrupt",
            Self::DriverBug => "driver_bug",
        }
    }

    /// What a user can do about it where no upset is the cause, ready to end a sentence.
    pub const fn advice(self) -> &'static str {
        match self {
            Self::Watchdog => {
                "; if the work does end, raise `watchdog` (instructions per invocation) or `work_limit` \
                 (items per command) in the configuration's [device] table"
            }
            Self::UnmappedRead
            | Self::UnmappedWrite
            | Self::InvalidRecord(_)
            | Self::IllegalInstruction
            | Self::Uncorrectable
            | Self::FunctionalInterrupt
            | Self::DriverBug => "",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {reason} at {address}", unit.name())]
pub struct Fault {
    pub unit: Unit,
    pub reason: Reason,
    /// What the unit was accessing.
    pub address: Address,
    /// An address within the record that led it there, if any.
    pub object: Option<Address>,
}

impl Fault {
    pub const fn new(unit: Unit, reason: Reason, address: Address) -> Self {
        Self { unit, reason, address, object: None }
    }

    /// A fault that lies in the record at `record` itself.
    pub const fn in_record(unit: Unit, reason: Reason, record: Address) -> Self {
        Self { unit, reason, address: record, object: Some(record) }
    }

    /// `field` of the record at `record` is reserved, or contradicts another.
    pub const fn invalid(unit: Unit, field: &'static str, record: Address) -> Self {
        Self::in_record(unit, Reason::InvalidRecord(field), record)
    }

    /// Blames `record`, unless a nearer one is blamed already.
    #[must_use]
    pub fn via(self, record: Address) -> Self {
        Self { object: self.object.or(Some(record)), ..self }
    }
}
