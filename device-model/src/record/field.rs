//! The values that a record's fields can hold, and their bits.

/// A value of at most 32 bits.
pub trait Field: Copy {
    /// The value's code. Bits past the field's width are dropped.
    fn encode(self) -> u32;

    /// The value of a code `bits` wide, unless it is reserved.
    fn decode(code: u32, bits: u32) -> Option<Self>;
}

macro_rules! fields {
    ($($type:ty: |$value:ident| $encode:expr, |$code:ident, $bits:pat_param| $decode:expr;)*) => {$(
        impl Field for $type {
            #[inline]
            fn encode(self) -> u32 {
                let $value = self;
                $encode
            }

            #[inline]
            fn decode($code: u32, $bits: u32) -> Option<Self> {
                $decode
            }
        }
    )*};
}

fields! {
    u32: |value| value, |code, _| Some(code);
    u16: |value| value.into(), |code, _| code.try_into().ok();
    u8: |value| value.into(), |code, _| code.try_into().ok();
    i32: |value| value as u32, |code, bits| Some((code << (32 - bits)) as i32 >> (32 - bits));
    bool: |value| value.into(), |code, _| Some(code != 0);
    f32: |value| value.to_bits(), |code, _| Some(f32::from_bits(code));
}

#[inline(always)]
pub fn put_bits<F: Field>(words: &mut [u32], at: &mut u32, bits: u32, value: F) {
    let (word, shift) = (*at as usize / 32, *at % 32);
    let placed = (u64::from(value.encode()) & ((1 << bits) - 1)) << shift;
    words[word] |= placed as u32;
    if shift + bits > 32 {
        words[word + 1] |= (placed >> 32) as u32;
    }
    *at += bits;
}

#[inline(always)]
pub fn get_bits<F: Field>(words: &[u32], at: &mut u32, bits: u32) -> Option<F> {
    let (word, shift) = (*at as usize / 32, *at % 32);
    let high = if shift + bits > 32 { words[word + 1] } else { 0 };
    let both = u64::from(high) << 32 | u64::from(words[word]);
    *at += bits;
    F::decode((both >> shift & ((1 << bits) - 1)) as u32, bits)
}
