//! Records: the packed device-side data of objects.
//!
//! [`record!`](crate::record!) declares each field once. That table packs the record, unpacks it,
//! and names the field that a bit belongs to. Records of varying size are sequences of such parts,
//! put together by [`Packed`].

mod field;
mod layout;

pub use field::Field;
#[doc(hidden)]
pub use field::{get_bits, put_bits};
pub(crate) use layout::FieldList;
pub use layout::{Layout, PADDING, Packed};

/// The most words that one declared record may have.
pub const MAX_WORDS: usize = 32;

/// A field's name and width. Fields follow each other from bit 0 with no gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldInfo {
    pub name: &'static str,
    pub bits: u32,
}

/// The named field holds a code that means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("reserved value in field {0}")]
pub struct Reserved(pub &'static str);

/// A packed structure of fixed size.
pub trait Record: Sized {
    const FIELDS: &'static [FieldInfo];
    const WORDS: usize = words_of(Self::FIELDS);
    const BYTES: u32 = 4 * Self::WORDS as u32;

    /// Writes the fields to `words`, which holds `WORDS` zeros.
    fn pack(&self, words: &mut [u32]);

    /// Reads the fields from `words`, which holds at least `WORDS`.
    fn unpack(words: &[u32]) -> Result<Self, Reserved>;
}

const fn words_of(fields: &[FieldInfo]) -> usize {
    let (mut bits, mut index) = (0, 0);
    while index < fields.len() {
        bits += fields[index].bits;
        index += 1;
    }
    assert!(bits as usize <= 32 * MAX_WORDS);
    bits.div_ceil(32) as usize
}

/// Declares a [`Record`]. Each field is written `name: Type = bits`.
#[macro_export]
macro_rules! record {
    ($(#[$meta:meta])* $vis:vis struct $name:ident {
        $($(#[$field_meta:meta])* $field:ident: $type:ty = $bits:expr,)*
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug)]
        $vis struct $name { $($(#[$field_meta])* pub $field: $type,)* }

        /// By bits, so that a strike that turns 0.0 into -0.0 is a change.
        impl PartialEq for $name {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                $($crate::record::Field::encode(self.$field) == $crate::record::Field::encode(other.$field))&&*
            }
        }

        impl $crate::record::Record for $name {
            const FIELDS: &'static [$crate::record::FieldInfo] =
                &[$($crate::record::FieldInfo { name: stringify!($field), bits: $bits },)*];

            #[inline]
            fn pack(&self, words: &mut [u32]) {
                let mut at = 0;
                $($crate::record::put_bits(words, &mut at, $bits, self.$field);)*
            }

            #[inline]
            fn unpack(words: &[u32]) -> Result<Self, $crate::record::Reserved> {
                let mut at = 0;
                Ok(Self { $($field: $crate::record::get_bits(words, &mut at, $bits)
                    .ok_or($crate::record::Reserved(stringify!($field)))?,)* })
            }
        }
    };
}

/// Declares an enumeration that is a [`Field`]. Codes count from zero; the rest are reserved.
#[macro_export]
macro_rules! field_enum {
    ($(#[$meta:meta])* $vis:vis enum $name:ident { $($(#[$variant_meta:meta])* $variant:ident,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $vis enum $name { $($(#[$variant_meta])* $variant,)* }

        impl $name {
            /// Every value, in the order of the codes.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)*];
        }

        impl $crate::record::Field for $name {
            #[inline]
            fn encode(self) -> u32 {
                self as u32
            }

            #[inline]
            fn decode(code: u32, _bits: u32) -> Option<Self> {
                Self::ALL.get(code as usize).copied()
            }
        }
    };
}

#[cfg(test)]
mod tests {
    record! {
        struct Bias {
            value: f32 = 32,
        }
    }

    #[test]
    fn records_are_equal_if_their_bits_are() {
        let [zero, negative_zero, nan] = [0.0, -0.0, f32::NAN].map(|value| Bias { value });
        assert!(zero != negative_zero && nan == Bias { value: f32::NAN });
    }
}
