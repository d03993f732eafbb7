//! The `[device.ecc]` table.

use super::parse::period;
use super::reader::{Parsed, Value};
use crate::ecc::{Code, Ecc, MAX_INTERLEAVE, Protection, REGISTER_BITS, WORD_BITS};

const DEFAULT_WORD_BITS: u32 = 64;
const DETAILS: [&str; 3] = ["word_bits", "interleave", "scrub_period"];

pub(super) fn read(value: &Value<'_>) -> Parsed<Ecc> {
    let table = value.table(&[&Ecc::default().regions().map(|(key, _)| key)[..], &DETAILS].concat())?;
    if let Some((key, misplaced)) = DETAILS.into_iter().find_map(|key| Some((key, table.get(key)?))) {
        return Err(misplaced.problem(format!(
            "belongs to one region, as in `memory = {{ code = \"secded\", {key} = ... }}`"
        )));
    }
    let region =
        |key| table.read(key, |value| protection(value, DEFAULT_WORD_BITS)).map(Option::unwrap_or_default);
    Ok(Ecc {
        objects: region("objects")?,
        memory: region("memory")?,
        registers: table.read("registers", registers)?.unwrap_or_default(),
    })
}

fn code(value: &Value<'_>) -> Parsed<Code> {
    value.parsed("\"none\", \"parity\" or \"secded\"", str::parse)
}

/// The name of a code, or a table with that and its details.
fn protection(value: &Value<'_>, word_bits: u32) -> Parsed<Protection> {
    let plain = |code| match code {
        Code::None => Protection::NONE,
        Code::Parity | Code::Secded => Protection { code, word_bits, ..Protection::NONE },
    };
    if !value.is_table() {
        return code(value).map(plain);
    }
    let table = value.table(&[&["code"][..], &DETAILS].concat())?;
    let default = plain(code(&table.one_of(&["code"])?.1)?);
    if let Some(detail) = DETAILS.into_iter().find_map(|key| table.get(key)).filter(|_| !default.is_active())
    {
        return Err(detail.problem("needs a `code` other than \"none\""));
    }
    let size = |value: &Value<'_>| {
        let found =
            value.number().ok().and_then(|bits| WORD_BITS.into_iter().find(|&it| f64::from(it) == bits));
        found.ok_or_else(|| value.problem(format!("expected the data bits of a word: one of {WORD_BITS:?}")))
    };
    Ok(Protection {
        word_bits: table.read("word_bits", size)?.unwrap_or(default.word_bits),
        interleave: table.whole("interleave", 1..=MAX_INTERLEAVE.into())?.map_or(1, |words| words as u32),
        scrub_period: table.read("scrub_period", period)?,
        ..default
    })
}

fn registers(value: &Value<'_>) -> Parsed<Protection> {
    match protection(value, REGISTER_BITS)? {
        Protection { scrub_period: Some(_), .. } => {
            Err(value.problem("takes no `scrub_period`: a register lives for less than one command"))
        }
        it if it.is_active() && it.word_bits != REGISTER_BITS => {
            Err(value.problem(format!("its `word_bits` must be {REGISTER_BITS}, the size of a register")))
        }
        protection => Ok(protection),
    }
}
