//! Typed access to a TOML document that remembers where each key stands.

use std::ops::RangeInclusive;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind::{Dot, LeftCurlyBracket, LeftSquareBracket};

use super::{ConfigError, MAX_STRIKES};
use crate::names;

/// More than a strike with every key has: of all tokens, and of those that may open a table.
const TOKENS_A_STRIKE: usize = 64;
const OPENINGS_A_STRIKE: usize = 3;

/// What is wrong, and at which byte of the text.
pub(super) struct Problem {
    at: Option<usize>,
    key: Option<String>,
    cause: String,
}

pub(super) type Parsed<T> = Result<T, Problem>;

impl Problem {
    pub fn of_key(text: &str, key: &str, cause: String) -> Self {
        let at = document(text).ok().and_then(|root| {
            let value =
                key.split('.').try_fold(&root, |table, part| table.get_ref().as_table()?.get(part))?;
            Some(value.span().start)
        });
        Self { at, key: Some(key.into()), cause }
    }

    pub fn locate(self, text: &str, file: &Path) -> ConfigError {
        let line = self.at.map(|at| text[..text.floor_char_boundary(at)].matches('\n').count() + 1);
        ConfigError { file: file.into(), line, key: self.key, cause: self.cause }
    }
}

/// A parsed table takes a kilobyte, so a dense file would take hundreds of times its size.
fn check_density(text: &str) -> Parsed<()> {
    let (mut tokens, mut openings) = (0, 0);
    for token in toml_parser::Source::new(text).lex() {
        tokens += 1;
        openings += usize::from(matches!(token.kind(), Dot | LeftCurlyBracket | LeftSquareBracket));
        if tokens > TOKENS_A_STRIKE * MAX_STRIKES || openings > OPENINGS_A_STRIKE * MAX_STRIKES {
            let cause = format!("the file holds more than fits the limit of {MAX_STRIKES} strikes");
            return Err(Problem { at: Some(token.span().start()), key: None, cause });
        }
    }
    Ok(())
}

pub(super) fn document(text: &str) -> Parsed<Spanned<DeValue<'_>>> {
    check_density(text)?;
    let root = DeTable::parse(text).map_err(|error| {
        let at = error.span().map(|span| text.floor_char_boundary(span.start));
        let line = at.and_then(|at| text[text[..at].rfind('\n').map_or(0, |end| end + 1)..].lines().next());
        let key =
            line.and_then(|line| line.split_once('=')).map(|(key, _)| key.trim().chars().take(80).collect());
        // Text from a web page or a word processor has these, and they look like what TOML wants.
        let is_lookalike = |letter: &char| {
            !letter.is_ascii() && (letter.is_whitespace() || "‘’“”„−–\u{200b}\u{feff}".contains(*letter))
        };
        let cause = match line.and_then(|line| line.chars().find(is_lookalike)) {
            Some(letter) => {
                format!("{}; the line has U+{:04X}, which is not ASCII", error.message(), u32::from(letter))
            }
            None => error.message().into(),
        };
        Problem { at, key, cause: cause.replace('\n', "; ") }
    })?;
    Ok(Spanned::new(root.span(), DeValue::Table(root.into_inner())))
}

/// A value with the dotted path of its key.
#[derive(Clone)]
pub(super) struct Value<'a> {
    key: String,
    value: &'a Spanned<DeValue<'a>>,
}

pub(super) struct Table<'a> {
    whole: Value<'a>,
    entries: &'a DeTable<'a>,
}

impl<'a> Value<'a> {
    pub fn root(value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { key: String::new(), value }
    }

    pub fn problem(&self, cause: impl Into<String>) -> Problem {
        Problem { at: Some(self.value.span().start), key: Some(self.key.clone()), cause: cause.into() }
    }

    fn expected(&self, what: &str) -> Problem {
        self.problem(format!("expected {what}, found {}", self.value.get_ref().type_str()))
    }

    fn child(&self, key: &str, value: &'a Spanned<DeValue<'a>>) -> Self {
        let dot = if self.key.is_empty() { "" } else { "." };
        Self { key: format!("{}{dot}{}", self.key, key.escape_debug()), value }
    }

    /// A table that has none but the `known` keys.
    pub fn table(&self, known: &[&str]) -> Parsed<Table<'a>> {
        let entries = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        let strangers = entries.iter().filter(|(key, _)| !known.contains(&key.get_ref().as_ref()));
        if let Some((key, value)) = strangers.min_by_key(|(key, _)| key.span().start) {
            let cause = names::unknown("key", key.get_ref(), known.iter().copied());
            return Err(Problem {
                at: Some(key.span().start),
                ..self.child(key.get_ref(), value).problem(cause)
            });
        }
        Ok(Table { whole: self.clone(), entries })
    }

    pub fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn is_list(&self) -> bool {
        self.value.get_ref().is_array()
    }

    /// The elements of an array, each read by `read`. A lone value stands for a list of one.
    pub fn list<T>(&self, read: impl Fn(&Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        match self.value.get_ref().as_array() {
            Some(array) => array.iter().map(|value| read(&Self { key: self.key.clone(), value })).collect(),
            None => Ok(vec![read(self)?]),
        }
    }

    pub fn flag(&self) -> Parsed<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    /// A string that is not empty, which errors describe as `what`.
    pub fn text(&self, what: &str) -> Parsed<&'a str> {
        match self.value.get_ref().as_str() {
            Some("") => Err(self.problem(format!("expected {what}, found an empty string"))),
            Some(text) => Ok(text),
            None => Err(self.expected(what)),
        }
    }

    /// A string, converted by `convert`.
    pub fn parsed<T>(&self, what: &str, convert: impl Fn(&str) -> Result<T, String>) -> Parsed<T> {
        convert(self.text(what)?).map_err(|cause| self.problem(cause))
    }

    fn exact_integer(&self) -> Option<i128> {
        let integer = self.value.get_ref().as_integer()?;
        i128::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    /// An integer or a float.
    pub fn number(&self) -> Parsed<f64> {
        let float = || self.value.get_ref().as_float()?.as_str().parse().ok();
        self.exact_integer().map(|whole| whole as f64).or_else(float).ok_or_else(|| self.expected("a number"))
    }

    /// An integer, or a float that is exactly one, such as `1e5`.
    pub fn whole(&self, range: RangeInclusive<u64>) -> Parsed<u64> {
        let number = self.number().map_err(|_| self.expected("a whole number"))?;
        let from_float =
            (number.fract() == 0.0 && number.abs() <= (1_u64 << 53) as f64).then_some(number as i128);
        let whole = self.exact_integer().or(from_float).and_then(|whole| u64::try_from(whole).ok());
        whole.filter(|whole| range.contains(whole)).ok_or_else(|| {
            let limits = match (range.start(), range.end()) {
                (low, &u64::MAX) => format!("of at least {low}"),
                (low, high) => format!("from {low} to {high}"),
            };
            self.problem(format!("expected a whole number {limits}, found {number}"))
        })
    }
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &str) -> Option<Value<'a>> {
        self.entries.get(key).map(|value| self.whole.child(key, value))
    }

    /// The value of `key` as `read` takes it, if there is one.
    pub fn read<T>(&self, key: &str, read: impl FnOnce(&Value<'a>) -> Parsed<T>) -> Parsed<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    pub fn whole(&self, key: &str, range: RangeInclusive<u64>) -> Parsed<Option<u64>> {
        self.read(key, |value| value.whole(range))
    }

    /// The one of `keys` that the table has.
    pub fn one_of<'k>(&self, keys: &[&'k str]) -> Parsed<(&'k str, Value<'a>)> {
        let mut present = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        match (present.next(), present.next()) {
            (Some(only), None) => Ok(only),
            (Some((first, _)), Some((_, second))) => {
                Err(second.problem(format!("cannot be used with `{first}`")))
            }
            (None, _) => Err(self.problem(format!("needs `{}`", keys.join("` or `")))),
        }
    }

    pub fn problem(&self, cause: impl Into<String>) -> Problem {
        self.whole.problem(cause)
    }
}
