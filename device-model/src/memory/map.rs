//! Where everything lies in the address space.
//!
//! | addresses | holds |
//! | --- | --- |
//! | `0x0100_0000..0x2000_0000` | live records, in one arena a kind |
//! | `0x2100_0800..0x4000_0800` | their backups |
//! | `0x4100_0000..0xc100_0000` | the unsafe application heap |
//! | `0xc200_0000..0xfe00_0000` | the safe application heap |

use super::{Address, Run};
use crate::Kind;

const MIB: u32 = 1 << 20;

/// The unit in which application memory is mapped.
pub const PAGE: u32 = 4096;

/// From a live record to its backup. The odd half page keeps the two in different cache sets.
pub const BACKUP_DISTANCE: u32 = 512 * MIB + PAGE / 2;

/// Every live record lies here.
pub const RECORDS: Run = Run::new(Address(16 * MIB), 496 * MIB);

/// An application heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heap {
    Unsafe,
    Safe,
}

impl Heap {
    pub const fn range(self) -> Run {
        match self {
            Self::Unsafe => Run::new(Address(0x4100_0000), 2048 * MIB),
            Self::Safe => Run::new(Address(0xc200_0000), 960 * MIB),
        }
    }
}

/// The arenas, in the order of [`Kind::RECORDS`].
pub(super) const ARENAS: [Run; Kind::RECORDS.len()] = {
    let mebibytes = [192, 96, 40, 32, 32, 24, 24, 24, 24, 8];
    let mut arenas = [RECORDS; Kind::RECORDS.len()];
    let (mut at, mut index) = (RECORDS.start, 0);
    while index < arenas.len() {
        arenas[index] = Run::new(at, mebibytes[index] * MIB);
        at = at.offset(arenas[index].len);
        index += 1;
    }
    assert!(at.0 as u64 == RECORDS.end());
    arenas
};

/// The kind of the live records that lie around `address`.
#[inline]
pub fn kind_at(address: Address) -> Option<Kind> {
    let index = ARENAS.iter().position(|arena| arena.contains(address))?;
    Some(Kind::RECORDS[index])
}
