//! The records of ASTC images and of their views.
//!
//! ASTC's format codes are reserved unless the record also has a mark, where others have padding. So
//! a strike on the format of another record never turns it into ASTC, and stored campaigns keep their
//! outcomes.

use super::{ImageRecord, ImageViewRecord};
use crate::format::Format;
use crate::record::{Field, FieldInfo, Packed, Record, Reserved, get_bits, put_bits};

const MARK: u32 = 0b10101;
const MARK_FIELD: FieldInfo = FieldInfo { name: "astc_mark", bits: 5 };
/// Both records have their format at the bottom of this word, after an address.
const FORMAT_WORD: usize = 1;

/// A record and the mark. Any record of an image or a view can be read as one.
pub(crate) struct Marked<R>(pub R);

macro_rules! marked {
    ($($record:ident),*) => {$(
        impl Marked<$record> {
            const MARK_AT: u32 = {
                let (mut bits, mut index) = (0, 0);
                while index < $record::FIELDS.len() {
                    (bits, index) = (bits + $record::FIELDS[index].bits, index + 1);
                }
                assert!(bits + MARK_FIELD.bits <= 8 * $record::BYTES);
                bits
            };

            /// With the mark only if the format needs it.
            pub fn packed(record: &$record) -> Packed {
                if record.format.is_astc() { Packed::of(&Self(*record)) } else { Packed::of(record) }
            }
        }

        impl Record for Marked<$record> {
            const FIELDS: &'static [FieldInfo] = &{
                let mut fields = [MARK_FIELD; $record::FIELDS.len() + 1];
                fields.split_at_mut($record::FIELDS.len()).0.copy_from_slice($record::FIELDS);
                fields
            };

            fn pack(&self, words: &mut [u32]) {
                self.0.pack(words);
                put_bits(words, &mut { Self::MARK_AT }, MARK_FIELD.bits, MARK);
            }

            #[inline]
            fn unpack(words: &[u32]) -> Result<Self, Reserved> {
                $record::unpack(words).map(Self).or_else(|reserved| {
                    let mut plain = [0; $record::WORDS];
                    plain.copy_from_slice(&words[..$record::WORDS]);
                    let format = take_astc_format(&mut plain, Self::MARK_AT).ok_or(reserved)?;
                    Ok(Self($record { format, ..$record::unpack(&plain)? }))
                })
            }
        }
    )*};
}

marked!(ImageRecord, ImageViewRecord);

/// The format of a marked ASTC record. It leaves another format in its place, which unpacks.
fn take_astc_format(words: &mut [u32], mut mark_at: u32) -> Option<Format> {
    let code = words[FORMAT_WORD] % (1 << Format::BITS);
    let format = Format::ALL.get(code.checked_sub(1)? as usize).filter(|format| format.is_astc())?;
    words[FORMAT_WORD] ^= code ^ Format::R8_UNORM.encode();
    (get_bits(words, &mut mark_at, MARK_FIELD.bits) == Some(MARK)).then_some(*format)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::rig::simple_image;
    use crate::memory::Address;

    #[test]
    fn every_format_survives_and_no_strike_on_another_format_gives_astc() {
        for &format in Format::ALL {
            let image = simple_image(Address::NULL, format, [9, 7, 1]);
            let words = image.packed().words().to_vec();
            assert_eq!(Marked::<ImageRecord>::unpack(&words).unwrap().0, image);
            for flips in (1..1 << Format::BITS).filter(|_| !format.is_astc()) {
                let struck = Marked::<ImageRecord>::unpack(&[words[0], words[1] ^ flips, words[2]]);
                assert!(!struck.is_ok_and(|struck| struck.0.format.is_astc()));
            }
        }
    }
}
