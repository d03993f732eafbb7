//! From a file as an editor saved it to text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::MAX_BYTES;

pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| format!("cannot be read: {error}"))? as u64 > MAX_BYTES {
        return Err(format!("is larger than the limit of {} MiB", MAX_BYTES >> 20));
    }
    Ok(bytes)
}

/// The text with plain line feeds, or the line and the cause of what is wrong with it.
pub fn decode(bytes: &[u8]) -> Result<String, (usize, String)> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err(unreadable("", "the file is UTF-32")),
        // Without a byte-order mark, the first character is ASCII in any valid file.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
            let (before, rest) = bytes.split_at(error.valid_up_to());
            unreadable(&String::from_utf8_lossy(before), &format!("byte {:#04x} is not UTF-8", rest[0]))
        }),
    }?;
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, (usize, String)> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::new();
    for letter in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(letter.map_err(|_| unreadable(&text, "the UTF-16 is damaged"))?);
    }
    if odd.is_empty() { Ok(text) } else { Err(unreadable(&text, "the UTF-16 is cut short")) }
}

fn unreadable(before: &str, cause: &str) -> (usize, String) {
    (before.matches('\n').count() + 1, format!("{cause}; save the file as UTF-8"))
}
