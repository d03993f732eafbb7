//! A JSON value that knows its key, and the spellings that Khronos' writers have for values.

use std::fmt::{Debug, Display};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use serde_json::Value;

use super::error::{Error, Result};

/// How much of a name or a wrong value a message quotes.
const QUOTED_LETTERS: usize = 60;

#[derive(Clone)]
pub struct Node<'a> {
    value: &'a Value,
    /// The way from the top, such as `ComputePipelineState.ShaderFileNames[0]`.
    pub key: String,
}

impl<'a> Node<'a> {
    pub fn root(value: &'a Value) -> Self {
        Self { value, key: String::new() }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::new(&self.key, cause)
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.value {
            Value::Object(_) => "an object".into(),
            Value::Array(_) => "an array".into(),
            other => other.to_string().chars().take(QUOTED_LETTERS).collect::<String>(),
        };
        self.error(format_args!("expected {what}, found {found}"))
    }

    fn is_null(&self) -> bool {
        self.value.is_null() || self.value == "NULL"
    }

    pub fn is_object(&self) -> bool {
        self.value.is_object()
    }

    pub fn is_boolean(&self) -> bool {
        self.value.is_boolean()
    }

    fn key_of(&self, name: &str) -> String {
        let name = &name[..name.floor_char_boundary(QUOTED_LETTERS)];
        if self.key.is_empty() { name.into() } else { format!("{}.{name}", self.key) }
    }

    pub fn members(&self) -> Result<impl Iterator<Item = (&'a str, Self)>> {
        let members = self.value.as_object().ok_or_else(|| self.expected("an object"))?;
        Ok(members.iter().map(|(name, value)| (name.as_str(), Self { value, key: self.key_of(name) })))
    }

    fn find(&self, name: &str) -> Result<Option<Self>> {
        let members = self.value.as_object().ok_or_else(|| self.expected("an object"))?;
        Ok(members.get(name).map(|value| Self { value, key: self.key_of(name) }))
    }

    /// A member that may be left out, or be a null pointer.
    pub fn optional(&self, name: &str) -> Result<Option<Self>> {
        Ok(self.find(name)?.filter(|member| !member.is_null()))
    }

    pub fn get(&self, name: &str) -> Result<Self> {
        self.find(name)?.ok_or_else(|| Error::new(&self.key_of(name), "this key is missing"))
    }

    /// A member that is a Vulkan structure of the type `VK_STRUCTURE_TYPE_{kind}`.
    pub fn structure(&self, name: &str, kind: &str) -> Result<Self> {
        self.get(name)?.tagged(kind)
    }

    pub fn tagged(self, kind: &str) -> Result<Self> {
        let (tag, expected) = (self.get("sType")?, format!("VK_STRUCTURE_TYPE_{kind}"));
        let name = tag.enumerant("VK_STRUCTURE_TYPE_", ash::vk::StructureType::from_raw);
        if name.as_deref() == Some(kind) { Ok(self) } else { Err(tag.expected(&expected)) }
    }

    /// The name of an enumerant, after its `prefix`. The schema allows its number in place of its name.
    pub fn enumerant<T: Debug>(&self, prefix: &str, from_raw: fn(i32) -> T) -> Option<String> {
        match self.number::<u32>() {
            Ok(number) => Some(format!("{:?}", from_raw(number as i32))),
            Err(_) => self.text().ok()?.trim().strip_prefix(prefix).map(str::to_owned),
        }
    }

    /// A null pointer is an empty array.
    pub fn elements(&self) -> Result<Vec<Self>> {
        let element = |(index, value)| Self { value, key: format!("{}[{index}]", self.key) };
        match self.value {
            Value::Array(elements) => Ok(elements.iter().enumerate().map(element).collect()),
            _ if self.is_null() => Ok(Vec::new()),
            _ => Err(self.expected("an array")),
        }
    }

    /// An array whose length another member gives.
    pub fn counted(&self, name: &str, count: &str) -> Result<Vec<Self>> {
        let (elements, count) = (self.get(name)?.elements()?, self.get(count)?);
        let (stated, found) = (count.number::<usize>()?, elements.len());
        if stated != found {
            return Err(count.error(format_args!("it is {stated}, but {name} has {found} elements")));
        }
        Ok(elements)
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.expected("a string"))
    }

    /// A whole number, which may be in quotes, and then in hexadecimal. A count of nothing may be `"NULL"`.
    pub fn number<T: TryFrom<u64>>(&self) -> Result<T> {
        let number = match self.value {
            _ if self.value == "NULL" => Some(0),
            Value::String(digits) => match digits.trim().strip_prefix("0x") {
                Some(hexadecimal) => u64::from_str_radix(hexadecimal, 16).ok(),
                None => digits.trim().parse().ok(),
            },
            other => other.as_u64().or_else(|| {
                let whole = other.as_f64().filter(|it| it.fract() == 0.0 && (0.0..1e15).contains(it));
                whole.map(|whole| whole as u64)
            }),
        };
        let most = u64::MAX >> (u64::BITS as usize - 8 * size_of::<T>());
        let number = number.and_then(|number| number.try_into().ok());
        number.ok_or_else(|| self.expected(&format!("a whole number from 0 to {most}")))
    }

    /// The name of another object of the file, which may be a number.
    pub fn name(&self) -> Result<String> {
        match self.value {
            Value::String(name) => Ok(name.clone()),
            Value::Number(number) => Ok(number.to_string()),
            _ => Err(self.expected("a name or a number")),
        }
    }

    /// Base64, or an array of bytes.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        const BASE64: GeneralPurpose = GeneralPurpose::new(
            &base64::alphabet::STANDARD,
            GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
        );
        match self.value.as_str().filter(|_| !self.is_null()) {
            Some(text) => {
                BASE64.decode(text).map_err(|error| self.error(format_args!("it is not base64: {error}")))
            }
            None => self.elements()?.iter().map(Self::number).collect(),
        }
    }
}
