//! Even parity, and the extended Hamming code (Hamming, 1950), which corrects a single error and
//! detects a double one.
//!
//! Both are linear, so what a decoder does depends on the positions in error and not on the data.

use std::str::FromStr;

use crate::names;

/// A bit of a word. The data bits come first, and the overall parity bit is the last.
pub(crate) type Position = u16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    None,
    Parity,
    Secded,
}

/// What a decoder makes of a word. It is wrong about some patterns of several errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decoded {
    NoError,
    /// It inverts this bit, and reports a corrected error.
    Corrects(Position),
    Uncorrectable,
}

impl Code {
    pub const ALL: [Self; 3] = [Self::None, Self::Parity, Self::Secded];

    pub const fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Parity => "parity",
            Self::Secded => "secded",
        }
    }

    /// For a word whose `data_bits` are a power of two.
    pub const fn check_bits(self, data_bits: u32) -> u32 {
        match self {
            Self::None => 0,
            Self::Parity => 1,
            Self::Secded => data_bits.ilog2() + 2,
        }
    }

    /// `errors` are the distinct positions that differ from what was written.
    pub(crate) fn decode(self, data_bits: u32, errors: &[Position]) -> Decoded {
        let is_odd = errors.len() % 2 == 1;
        let syndrome = || errors.iter().fold(0, |sum, &position| sum ^ column(data_bits, position));
        match self {
            Self::Parity if is_odd => Decoded::Uncorrectable,
            Self::None | Self::Parity => Decoded::NoError,
            Self::Secded => match (is_odd, syndrome()) {
                (false, 0) => Decoded::NoError,
                (false, _) => Decoded::Uncorrectable,
                (true, syndrome) => {
                    position_of(data_bits, syndrome).map_or(Decoded::Uncorrectable, Decoded::Corrects)
                }
            },
        }
    }

    /// The check bit at `position`, as the encoder writes it for data that has `ones`.
    pub(crate) fn encode(self, data_bits: u32, position: Position, ones: &[Position]) -> bool {
        let hamming_bits = || ones.iter().fold(0, |sum, &one| sum ^ column(data_bits, one));
        match (self, column(data_bits, position)) {
            (Self::None | Self::Parity, _) => ones.len() % 2 == 1,
            (Self::Secded, 0) => (ones.len() as u32 + hamming_bits().count_ones()) % 2 == 1,
            (Self::Secded, column) => hamming_bits() & column != 0,
        }
    }
}

impl FromStr for Code {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|code| code.name() == name);
        found.ok_or_else(|| names::unknown("code", name, Self::ALL.map(Self::name)))
    }
}

/// The syndrome of an error at `position`. The Hamming check bits have the powers of two, the data
/// bits have the other numbers from 3 up, and the overall parity bit has 0.
fn column(data_bits: u32, position: Position) -> u32 {
    match u32::from(position).checked_sub(data_bits) {
        None => {
            (2..10).fold(u32::from(position) + 3, |number, power| number + u32::from(number >= 1 << power))
        }
        Some(check) if check + 1 < Code::Secded.check_bits(data_bits) => 1 << check,
        Some(_) => 0,
    }
}

/// The inverse of [`column`]. The code is shortened, so some syndromes name no bit.
fn position_of(data_bits: u32, syndrome: u32) -> Option<Position> {
    let position = match syndrome.checked_ilog2() {
        None => Some(data_bits + Code::Secded.check_bits(data_bits) - 1),
        Some(power) if syndrome.is_power_of_two() => Some(data_bits + power),
        Some(power) => Some(syndrome - power - 2).filter(|&position| position < data_bits),
    };
    position.map(|position| position as Position)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ecc::WORD_BITS;

    fn cells(code: Code, data_bits: u32) -> Position {
        (data_bits + code.check_bits(data_bits)) as Position
    }

    #[test]
    fn secded_corrects_every_single_error_and_detects_every_double_one() {
        assert_eq!(WORD_BITS.map(|bits| cells(Code::Secded, bits)), [13, 22, 39, 72, 137, 266]);
        for bits in WORD_BITS {
            for one in 0..cells(Code::Secded, bits) {
                assert_eq!(Code::Secded.decode(bits, &[one]), Decoded::Corrects(one));
                (0..one).for_each(|two| {
                    assert_eq!(Code::Secded.decode(bits, &[one, two]), Decoded::Uncorrectable)
                });
            }
        }
    }

    /// A triple error is miscorrected just when a fourth bit completes a codeword.
    #[test]
    fn a_triple_error_is_miscorrected_into_a_codeword_or_detected() {
        let (mut miscorrected, mut all) = (0, 0);
        for one in 0..72 {
            for (two, three) in (0..one).flat_map(|two| (0..two).map(move |three| (two, three))) {
                all += 1;
                match Code::Secded.decode(64, &[one, two, three]) {
                    Decoded::Corrects(four) => {
                        assert!(![one, two, three].contains(&four));
                        assert_eq!(Code::Secded.decode(64, &[one, two, three, four]), Decoded::NoError);
                        miscorrected += 1;
                    }
                    other => assert_eq!(other, Decoded::Uncorrectable),
                }
            }
        }
        // The shortened code has 11,326 words of weight four.
        assert_eq!((miscorrected, all), (4 * 11_326, 59_640));
    }

    #[test]
    fn an_encoded_word_is_a_codeword() {
        for (code, bits) in
            [Code::Parity, Code::Secded].into_iter().flat_map(|code| WORD_BITS.map(|bits| (code, bits)))
        {
            for step in 1..8 {
                let data: Vec<Position> = (0..bits as Position).step_by(step).collect();
                let checks = (bits as Position..cells(code, bits)).filter(|&it| code.encode(bits, it, &data));
                let word: Vec<Position> = data.iter().copied().chain(checks).collect();
                assert_eq!(code.decode(bits, &word), Decoded::NoError, "{code:?} {bits} {step}");
            }
        }
    }
}
