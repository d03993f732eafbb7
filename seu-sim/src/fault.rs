//! The kinds of fault. A strike is a time, a place and one of these, whoever chooses it: a script,
//! the radiation or a campaign. Code that depends on the kind matches on it with no wildcard.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::ecc::Ecc;
use crate::{Kind, names};

/// What a strike does where it lands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultKind {
    /// A single event upset: the bit is inverted until it is next written.
    #[default]
    Flip,
    /// The bit is inverted, and keeps that value whatever is written.
    Stuck,
    #[serde(rename = "stuck_at_0")]
    StuckAt0,
    #[serde(rename = "stuck_at_1")]
    StuckAt1,
    /// A single event functional interrupt: the device is lost.
    Interrupt,
}

impl FaultKind {
    pub const ALL: [Self; 5] = [Self::Flip, Self::Stuck, Self::StuckAt0, Self::StuckAt1, Self::Interrupt];

    /// As in configurations, logs and results, and on command lines.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Flip => "flip",
            Self::Stuck => "stuck",
            Self::StuckAt0 => "stuck_at_0",
            Self::StuckAt1 => "stuck_at_1",
            Self::Interrupt => "interrupt",
        }
    }

    /// Files leave this kind out.
    pub fn is_flip(&self) -> bool {
        *self == Self::Flip
    }

    /// What it does to each struck bit. A fault with no such change strikes the device as a whole.
    pub const fn change(self) -> Option<BitChange> {
        match self {
            Self::Flip => Some(BitChange::Flip),
            Self::Stuck => Some(BitChange::StickInverted),
            Self::StuckAt0 => Some(BitChange::StickAt(false)),
            Self::StuckAt1 => Some(BitChange::StickAt(true)),
            Self::Interrupt => None,
        }
    }

    /// Whether it outlasts writes, refreshes and the end of the object that it struck.
    pub const fn is_permanent(self) -> bool {
        match self {
            Self::Stuck | Self::StuckAt0 | Self::StuckAt1 => true,
            Self::Flip | Self::Interrupt => false,
        }
    }
}

impl FromStr for FaultKind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|kind| kind.name() == name);
        found.ok_or_else(|| names::unknown("fault", name, Self::ALL.map(Self::name)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BitChange {
    Flip,
    StickInverted,
    StickAt(bool),
}

/// The kind of a campaign's strikes, and what protects the bits that they fall on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FaultModel {
    pub fault: FaultKind,
    pub ecc: Ecc,
}

impl FaultModel {
    /// Whether the scrubber may find a strike of `width` bits on a `kind` of object, and lose the
    /// device though no command reads the bits.
    pub fn scrubber_may_detect(&self, kind: Kind, width: u32) -> bool {
        let protection = self.ecc.of(kind);
        protection.scrub_period.is_some() && !protection.always_corrects(width)
    }
}
