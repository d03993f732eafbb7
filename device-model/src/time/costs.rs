//! The cost table: what the device counts, and how long one of each takes.

use std::ops::{AddAssign, Index, IndexMut};

use super::Nanos;

/// Femtoseconds per nanosecond. Costs are whole femtoseconds, so that sums are exact in any order.
pub const FEMTOSECONDS: u64 = 1_000_000;

macro_rules! items {
    ($($(#[$doc:meta])* $item:ident $name:literal = $embedded:expr, $fixed:expr;)*) => {
        /// Something that takes device time.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Item {
            $($(#[$doc])* $item,)*
        }

        impl Item {
            pub const ALL: [Self; ITEMS] = [$(Self::$item),*];

            /// Its key in a configuration.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$item => $name,)*
                }
            }
        }

        const ITEMS: usize = [$($name),*].len();

        impl Costs {
            /// A modest embedded GPU, which is the default of work timing.
            pub const EMBEDDED: Self = Self([$(femtoseconds($embedded)),*]);
            /// The table of fixed timing.
            pub const FIXED: Self = Self([$(femtoseconds($fixed)),*]);
        }
    };
}

// Each item, its key, and its nanoseconds under work timing and under fixed timing.
items! {
    /// One of the application's batches.
    Submit "submit" = 200.0, 0.0;
    /// Any command that reaches memory.
    Command "command" = 250.0, super::COMMAND as f64;
    /// Reading the size of an indirect draw or dispatch.
    Indirect "indirect" = 250.0, super::INDIRECT as f64;
    Workgroup "workgroup" = 1.0, super::WORKGROUP as f64;
    /// A vertex of one instance.
    Vertex "vertex" = 4.0, super::VERTEX as f64;
    /// An instruction that one invocation runs.
    Instruction "instruction" = 0.1, 0.0;
    /// A pixel of a 4x2 block that a primitive touches.
    Fragment "fragment" = 0.5, 0.0;
    /// An image instruction that one invocation runs.
    Texel "texel" = 0.5, 0.0;
    /// A texel that is copied, cleared or resolved, or lies in a render area that begins or ends.
    Pixel "pixel" = 0.25, 0.25;
    /// A byte that is copied, filled or refreshed.
    Byte "byte" = 0.125, 0.0625;
    /// A run of neighbouring records in a refresh.
    Copy "copy" = 10.0, super::COPY as f64;
}

const fn femtoseconds(nanoseconds: f64) -> u64 {
    (nanoseconds * FEMTOSECONDS as f64 + 0.5) as u64
}

/// A count of each [`Item`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage([u64; ITEMS]);

impl Usage {
    /// One command, and nothing else so far.
    #[inline]
    pub fn command() -> Self {
        Self::default().and(Item::Command, 1)
    }

    #[inline]
    #[must_use]
    pub fn and(mut self, item: Item, count: u64) -> Self {
        self.add(item, count);
        self
    }

    #[inline]
    pub fn add(&mut self, item: Item, count: u64) {
        self[item] = self[item].saturating_add(count);
    }
}

impl AddAssign for Usage {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        Item::ALL.into_iter().for_each(|item| self.add(item, other[item]));
    }
}

/// The femtoseconds that one of each [`Item`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Costs([u64; ITEMS]);

impl Costs {
    /// The highest cost: one second.
    pub const MAX: u64 = 1_000_000_000 * FEMTOSECONDS;

    /// How long `usage` takes after `carry` femtoseconds: whole nanoseconds, and the femtoseconds
    /// that are left over.
    #[inline]
    pub fn price(&self, usage: &Usage, carry: u64) -> (Nanos, u64) {
        let products =
            self.0.iter().zip(&usage.0).map(|(&cost, &count)| u128::from(cost) * u128::from(count));
        let total = products.fold(carry.into(), u128::saturating_add);
        // Dividing 128 bits is a call, and too slow for every draw.
        match u64::try_from(total) {
            Ok(total) => (total / FEMTOSECONDS, total % FEMTOSECONDS),
            Err(_) => ((total / u128::from(FEMTOSECONDS)).try_into().unwrap_or(Nanos::MAX), 0),
        }
    }

    /// The whole nanoseconds that `usage` takes.
    pub fn time(&self, usage: &Usage) -> Nanos {
        self.price(usage, 0).0
    }

    /// Every cost times `factor`, rounded down, unless one would pass [`MAX`](Self::MAX).
    pub fn scaled(&self, factor: f64) -> Option<Self> {
        let costs = self.0.map(|cost| (cost as f64 * factor) as u64);
        costs.iter().all(|&cost| cost <= Self::MAX).then_some(Self(costs))
    }
}

macro_rules! index_by_item {
    ($($table:ty),*) => {$(
        impl Index<Item> for $table {
            type Output = u64;

            #[inline]
            fn index(&self, item: Item) -> &u64 {
                &self.0[item as usize]
            }
        }

        impl IndexMut<Item> for $table {
            #[inline]
            fn index_mut(&mut self, item: Item) -> &mut u64 {
                &mut self.0[item as usize]
            }
        }
    )*};
}

index_by_item!(Usage, Costs);
