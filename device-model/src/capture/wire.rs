//! The encoding of plain values. Integers are LEB128, and a sequence follows its length.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::shared_objects::SharedObjects;
use crate::memory::{Address, Run};
use crate::record::FieldList;

/// The most elements, over all sequences, that one call may hold. It bounds the memory that
/// decoding takes.
const MAX_ELEMENTS: usize = 1 << 23;

/// An encoded call is not one that a recorder writes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub String);

pub(super) fn malformed<T>(cause: impl Into<String>) -> Result<T, Malformed> {
    Err(Malformed(cause.into()))
}

/// Encodes the calls to one device, in order.
#[derive(Default)]
pub struct Encoder {
    pub(super) bytes: Vec<u8>,
    /// The objects that have been defined. Each is defined where it is first mentioned.
    pub(super) objects: SharedObjects,
    /// The number of each list of record fields that has been defined.
    pub(super) field_lists: FxHashMap<FieldList, u32>,
    pub(super) writes_timestamps: bool,
    pub(super) copies_queries: bool,
}

impl Encoder {
    pub(super) fn put<T: Wire>(&mut self, value: &T) -> &mut Self {
        value.encode(self);
        self
    }

    pub(super) fn put_all<T: Wire>(&mut self, values: &[T]) -> &mut Self {
        self.put(&values.len());
        values.iter().fold(self, Self::put)
    }

    pub(super) fn put_bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.put(&bytes.len()).bytes.extend_from_slice(bytes);
        self
    }

    pub(super) fn put_text(&mut self, text: &str) -> &mut Self {
        self.put_bytes(text.as_bytes())
    }
}

pub(super) struct Decoder<'a> {
    bytes: &'a [u8],
    pub objects: &'a mut SharedObjects,
    /// The elements of all sequences so far.
    pub elements: usize,
    max_elements: usize,
    /// How many secondary command buffers enclose the next value.
    pub depth: u32,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8], objects: &'a mut SharedObjects) -> Self {
        Self { bytes, objects, elements: 0, max_elements: MAX_ELEMENTS, depth: 0 }
    }

    /// For bytes that this process has encoded itself.
    pub fn unlimited(bytes: &'a [u8], objects: &'a mut SharedObjects) -> Self {
        Self { max_elements: usize::MAX, ..Self::new(bytes, objects) }
    }

    pub fn get<T: Wire>(&mut self) -> Result<T, Malformed> {
        T::decode(self)
    }

    /// The length of a sequence, each of whose elements takes at least a byte.
    pub fn length(&mut self) -> Result<usize, Malformed> {
        let length: usize = self.get()?;
        self.elements = self.elements.saturating_add(length);
        if length > self.bytes.len() || self.elements > self.max_elements {
            return malformed(format!("a list of {length} elements is longer than its call or the limit"));
        }
        Ok(length)
    }

    pub fn bytes(&mut self) -> Result<&'a [u8], Malformed> {
        let length: usize = self.get()?;
        self.bytes.split_off(..length).map_or_else(|| malformed("a call ends early"), Ok)
    }

    pub fn text(&mut self) -> Result<&'a str, Malformed> {
        str::from_utf8(self.bytes()?).or_else(|_| malformed("a name is not UTF-8"))
    }

    /// Fails unless every byte has been decoded.
    pub fn end(&self) -> Result<(), Malformed> {
        if self.bytes.is_empty() { Ok(()) } else { malformed("a call has surplus bytes") }
    }
}

/// A value with an encoding in captures.
pub(super) trait Wire: Sized {
    fn encode(&self, out: &mut Encoder);
    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed>;
}

impl Wire for u64 {
    fn encode(&self, out: &mut Encoder) {
        let mut rest = *self;
        while rest >= 0x80 {
            out.bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.bytes.push(rest as u8);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        let mut value = 0;
        for shift in (0..Self::BITS).step_by(7) {
            let Some(&byte) = input.bytes.split_off_first() else { return malformed("a call ends early") };
            value |= Self::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        malformed("a number is too long")
    }
}

/// Encodes a type as another. The decoding expression gives `None` for a value out of range.
macro_rules! wire_as {
    ($($type:ty as $other:ty: |$value:ident| $encode:expr, |$code:ident| $decode:expr;)*) => {$(
        impl Wire for $type {
            fn encode(&self, out: &mut Encoder) {
                let $value = *self;
                out.put::<$other>(&$encode);
            }

            fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
                let $code: $other = input.get()?;
                $decode.map_or_else(|| malformed(format!("{:?} is no valid {}", $code, stringify!($type))), Ok)
            }
        }
    )*};
}
pub(super) use wire_as;

wire_as! {
    u32 as u64: |value| value.into(), |code| code.try_into().ok();
    u16 as u64: |value| value.into(), |code| code.try_into().ok();
    u8 as u64: |value| value.into(), |code| code.try_into().ok();
    usize as u64: |value| value as u64, |code| code.try_into().ok();
    bool as u64: |value| value.into(), |code| (code < 2).then_some(code == 1);
    i32 as u32: |value| value as u32, |code| Some(code as i32);
    f32 as u32: |value| value.to_bits(), |code| Some(f32::from_bits(code));
    Address as u32: |value| value.0, |code| Some(Address(code));
    Run as (Address, u32): |value| (value.start, value.len),
        |code| Some(Run::new(code.0, code.1)).filter(|run| run.end() <= u32::MAX.into());
}

/// Encodes structures as their fields, in the order given. It fails to compile if one is left out.
macro_rules! wire_structs {
    ($($type:ident { $($field:ident),* })*) => {$(
        impl Wire for $type {
            fn encode(&self, out: &mut Encoder) {
                let Self { $($field),* } = self;
                $(out.put($field);)*
            }

            fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
                Ok(Self { $($field: input.get()?),* })
            }
        }
    )*};
}
pub(super) use wire_structs;

/// Encodes enumerations as a tag, then the variant's fields. It fails to compile if a variant is
/// left out.
macro_rules! wire_enums {
    ($($type:ident {
        $($tag:literal => $variant:ident $(($($item:ident),*))? $({ $($field:ident),* })?,)*
    })*) => {$(
        impl Wire for $type {
            fn encode(&self, out: &mut Encoder) {
                match self {$(
                    Self::$variant $(($($item),*))? $({ $($field),* })? => {
                        out.put::<u32>(&$tag) $($(.put($item))*)? $($(.put($field))*)?;
                    }
                )*}
            }

            fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
                match input.get::<u32>()? {
                    $($tag => {
                        $($(let $item = input.get()?;)*)?
                        Ok(Self::$variant $(($($item),*))? $({ $($field: input.get()?),* })?)
                    })*
                    tag => malformed(format!("{} {tag} is unknown to this version of vkseu", stringify!($type))),
                }
            }
        }
    )*};
}
pub(super) use wire_enums;

impl<T: Wire> Wire for Option<T> {
    fn encode(&self, out: &mut Encoder) {
        self.iter().fold(out.put(&self.is_some()), Encoder::put);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        input.get::<bool>()?.then(|| input.get()).transpose()
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.0).put(&self.1);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        Ok((input.get()?, input.get()?))
    }
}

impl Wire for Range<u32> {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.start).put(&self.end);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        Ok(input.get()?..input.get()?)
    }
}

impl<T: Wire + Copy + Default, const N: usize> Wire for [T; N] {
    fn encode(&self, out: &mut Encoder) {
        self.iter().fold(out, Encoder::put);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        let mut values = [T::default(); N];
        values.iter_mut().try_for_each(|value| input.get().map(|decoded| *value = decoded))?;
        Ok(values)
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn encode(&self, out: &mut Encoder) {
        out.put_all(self);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        (0..input.length()?).map(|_| input.get()).collect()
    }
}

impl<A: smallvec::Array<Item: Wire>> Wire for SmallVec<A> {
    fn encode(&self, out: &mut Encoder) {
        out.put_all(self);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        (0..input.length()?).map(|_| input.get()).collect()
    }
}

impl Wire for Box<[u8]> {
    fn encode(&self, out: &mut Encoder) {
        out.put_bytes(self);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        input.bytes().map(Self::from)
    }
}

impl Wire for String {
    fn encode(&self, out: &mut Encoder) {
        out.put_text(self);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        input.text().map(Self::from)
    }
}

impl<T: Wire> Wire for Box<T> {
    fn encode(&self, out: &mut Encoder) {
        out.put::<T>(self);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        input.get().map(Self::new)
    }
}

/// Command buffers nest through this, so it bounds the decoder's recursion.
impl<T: Wire> Wire for Arc<T> {
    fn encode(&self, out: &mut Encoder) {
        out.put::<T>(self);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        const MAX_DEPTH: u32 = 32;
        if input.depth == MAX_DEPTH {
            return malformed("command buffers are nested too deeply");
        }
        input.depth += 1;
        let value = input.get();
        input.depth -= 1;
        value.map(Self::new)
    }
}
