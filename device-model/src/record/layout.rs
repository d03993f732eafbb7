//! Which field each bit of an object belongs to.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{FieldInfo, MAX_WORDS, Record};

/// What a bit is called when it only fills a record up to a whole word.
pub const PADDING: &str = "padding";

/// The fields of one type of record.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FieldList {
    Declared(&'static [FieldInfo]),
    /// The names and widths that a capture gives.
    Recorded(Arc<[(String, u32)]>),
}

impl FieldList {
    /// It gives nothing for a list that no record can have.
    pub fn recorded(fields: Vec<(String, u32)>) -> Option<Self> {
        let bits: u64 = fields.iter().map(|&(_, bits)| u64::from(bits)).sum();
        let is_valid =
            (1..=32 * MAX_WORDS as u64).contains(&bits) && fields.iter().all(|&(_, bits)| bits != 0);
        is_valid.then(|| Self::Recorded(fields.into()))
    }

    /// Each field's name and width.
    pub fn iter(&self) -> impl Iterator<Item = (&str, u32)> {
        let (declared, recorded): (&[FieldInfo], &[(String, u32)]) = match self {
            Self::Declared(fields) => (fields, &[]),
            Self::Recorded(fields) => (&[], fields),
        };
        let declared = declared.iter().map(|field| (field.name, field.bits));
        declared.chain(recorded.iter().map(|(name, bits)| (name.as_str(), *bits)))
    }

    /// A record takes whole words.
    pub fn bytes(&self) -> u32 {
        4 * self.iter().map(|(_, bits)| bits).sum::<u32>().div_ceil(32)
    }
}

/// One or more neighbouring records of the same type within an object.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Section {
    /// Empty for an object's main record, whose fields need no prefix.
    name: Cow<'static, str>,
    fields: FieldList,
    /// The length of an array, or `None` for one record.
    count: Option<u32>,
}

impl Section {
    fn element_bits(&self) -> u32 {
        8 * self.fields.bytes()
    }

    fn bits(&self) -> u32 {
        self.element_bits() * self.count.unwrap_or(1)
    }

    /// The fields of one element, with their bits within it.
    fn spans(&self) -> impl Iterator<Item = (&str, Range<u32>)> {
        self.fields.iter().scan(0, |at, (name, bits)| {
            *at += bits;
            Some((name, *at - bits..*at))
        })
    }

    fn path(&self, element: u32, field: &str) -> String {
        match self.count {
            Some(_) => format!("{}[{element}].{field}", self.name),
            None if self.name.is_empty() => field.to_owned(),
            None => format!("{}.{field}", self.name),
        }
    }
}

/// The sections of an object, in order. Fields are named like `mag_filter` or `code[7].opcode`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layout(SmallVec<[Section; 1]>);

impl Layout {
    /// Appends one `R`, or an array of them.
    pub fn push<R: Record>(&mut self, name: impl Into<Cow<'static, str>>, count: Option<u32>) {
        self.0.push(Section { name: name.into(), fields: FieldList::Declared(R::FIELDS), count });
    }

    pub(crate) fn push_recorded(&mut self, name: String, fields: FieldList, count: Option<u32>) {
        self.0.push(Section { name: name.into(), fields, count });
    }

    /// The name and the fields of each section, with its length if it is an array.
    pub(crate) fn sections(&self) -> impl ExactSizeIterator<Item = (&str, &FieldList, Option<u32>)> {
        self.0.iter().map(|section| (&*section.name, &section.fields, section.count))
    }

    pub fn bytes(&self) -> u32 {
        self.0.iter().map(|section| section.bits() / 8).sum()
    }

    /// The name of the field that holds `bit`.
    pub fn field_at(&self, mut bit: u32) -> String {
        for section in &self.0 {
            if bit < section.bits() {
                let (element, within) = (bit / section.element_bits(), bit % section.element_bits());
                let field = section.spans().find(|(_, bits)| bits.contains(&within));
                return section.path(element, field.map_or(PADDING, |(name, _)| name));
            }
            bit -= section.bits();
        }
        PADDING.to_owned()
    }

    /// Every field with its bits, in order.
    pub fn fields(&self) -> impl Iterator<Item = (String, Range<u32>)> {
        let elements = self
            .0
            .iter()
            .flat_map(|section| (0..section.count.unwrap_or(1)).map(move |element| (section, element)));
        let placed = elements.scan(0, |at, (section, element)| {
            *at += section.element_bits();
            Some((section, element, *at - section.element_bits()))
        });
        placed.flat_map(|(section, element, start)| {
            section
                .spans()
                .map(move |(name, bits)| (section.path(element, name), start + bits.start..start + bits.end))
        })
    }
}

/// An object's words with their layout, ready for the heap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Packed {
    words: SmallVec<[u32; 8]>,
    layout: Layout,
}

impl Packed {
    /// An object that is, or starts with, `record`.
    pub fn of<R: Record>(record: &R) -> Self {
        let mut packed = Self::default();
        packed.push("", record);
        packed
    }

    /// It gives nothing unless `layout` covers exactly the words.
    pub(crate) fn from_parts(words: &[u32], layout: Layout) -> Option<Self> {
        (layout.bytes() as usize == size_of_val(words)).then(|| Self { words: words.into(), layout })
    }

    /// An object of all zeros.
    pub fn zeroed(layout: Layout) -> Self {
        Self { words: SmallVec::from_elem(0, layout.bytes() as usize / 4), layout }
    }

    pub fn push<R: Record>(&mut self, name: impl Into<Cow<'static, str>>, record: &R) {
        self.layout.push::<R>(name, None);
        self.pack(record);
    }

    pub fn push_array<R: Record>(&mut self, name: impl Into<Cow<'static, str>>, records: &[R]) {
        self.layout.push::<R>(name, Some(records.len() as u32));
        records.iter().for_each(|record| self.pack(record));
    }

    /// Appends all of `other`, with `prefix` before the names of its fields.
    pub fn append(&mut self, prefix: &str, other: &Self) {
        self.words.extend_from_slice(&other.words);
        self.layout.0.extend(other.layout.0.iter().map(|section| {
            let dot = if section.name.is_empty() { "" } else { "." };
            Section { name: format!("{prefix}{dot}{}", section.name).into(), ..section.clone() }
        }));
    }

    pub fn words(&self) -> &[u32] {
        &self.words
    }

    pub fn bytes(&self) -> u32 {
        4 * self.words.len() as u32
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    fn pack<R: Record>(&mut self, record: &R) {
        let start = self.words.len();
        self.words.resize(start + R::WORDS, 0);
        record.pack(&mut self.words[start..]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::Reserved;

    crate::field_enum! { enum Mode { A, B, C, } }
    crate::record! { struct Sample { mode: Mode = 2, bias: i32 = 7, scale: f32 = 32, } }

    const SAMPLE: Sample = Sample { mode: Mode::C, bias: -5, scale: 1.5 };

    #[test]
    fn fields_survive_packing_across_a_word_boundary() {
        assert_eq!(Sample::unpack(Packed::of(&SAMPLE).words()), Ok(SAMPLE));
    }

    #[test]
    fn a_reserved_code_names_its_field() {
        assert_eq!(Sample::unpack(&[3, 0]), Err(Reserved("mode")));
    }

    #[test]
    fn every_bit_has_a_name() {
        let mut inner = Packed::of(&SAMPLE);
        inner.push_array("list", &[SAMPLE; 2]);
        let mut packed = Packed::of(&SAMPLE);
        packed.append("stage", &inner);
        let names = [0, 2, 41, 64, 201].map(|bit| packed.layout().field_at(bit));
        assert_eq!(names, ["mode", "bias", "padding", "stage.mode", "stage.list[1].scale"]);
        for (name, bits) in packed.layout().fields() {
            assert!(bits.into_iter().all(|bit| packed.layout().field_at(bit) == name));
        }
    }
}
