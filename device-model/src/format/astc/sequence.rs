//! Sequences of integers whose range need not be a power of two, and their values at full scale.

use super::field;

/// The integers below a number that is a power of two times one, three or five. Each is stored as
/// its low bits and a digit, a trit or a quint, which it packs with those of its neighbours.
#[derive(Clone, Copy)]
pub struct Range(u32);

const WEIGHT_RANGES: [u32; 12] = [2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32];
const COLOR_RANGES: [u32; 17] = [6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128, 160, 192, 256];

impl Range {
    pub fn for_weights(index: u32) -> Self {
        Self(WEIGHT_RANGES[index as usize])
    }

    /// The widest range in which `count` values fit `room` bits.
    pub fn for_colors(count: u32, room: u32) -> Option<Self> {
        COLOR_RANGES.into_iter().rev().map(Self).find(|range| range.bits(count) <= room)
    }

    fn low_bits(self) -> u32 {
        self.0.trailing_zeros()
    }

    fn radix(self) -> u32 {
        self.0 >> self.low_bits()
    }

    /// For each value of a group, how many bits of the packed digits follow it.
    fn interleaving(self) -> &'static [u32] {
        match self.radix() {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        }
    }

    /// The length of a sequence of `count` values.
    pub fn bits(self, count: u32) -> u32 {
        let group = self.interleaving();
        count * self.low_bits() + (count * group.iter().sum::<u32>()).div_ceil(group.len() as u32)
    }

    /// Fills `values` from the bottom of `stream`. The last group lacks the bits of absent values.
    pub fn read(self, mut stream: u128, values: &mut [u32]) {
        let mut take = |count| {
            let bits = field(stream, 0, count);
            stream >>= count;
            bits
        };
        for group in values.chunks_mut(self.interleaving().len()) {
            let (mut packed, mut filled) = (0, 0);
            for (value, &count) in group.iter_mut().zip(self.interleaving()) {
                *value = take(self.low_bits());
                (packed, filled) = (packed | take(count) << filled, filled + count);
            }
            let digits: &[u32] = if self.radix() == 5 { &quints(packed) } else { &trits(packed) };
            group.iter_mut().zip(digits).for_each(|(value, digit)| *value |= digit << self.low_bits());
        }
    }

    /// A value as a byte of a colour.
    pub fn color(self, value: u32) -> u32 {
        let rest = field(value, 0, self.low_bits()) >> 1;
        let (spread, step) = match self.0 {
            6 => (0, 204),
            10 => (0, 113),
            12 => (rest * 0b1_0001_0110, 93),
            20 => (rest * 0b1_0000_1100, 54),
            24 => (rest << 7 | rest << 2 | rest, 44),
            40 => (rest << 7 | rest << 1 | rest >> 1, 26),
            48 => (rest << 6 | rest, 22),
            80 => (rest << 6 | rest >> 1, 13),
            96 => (rest << 5 | rest >> 2, 11),
            160 => (rest << 5 | rest >> 3, 6),
            192 => (rest << 4 | rest >> 4, 5),
            _ => return self.replicated(value, 8),
        };
        self.mirrored(value, spread, step, 8)
    }

    /// A value as a weight out of 64.
    pub fn weight(self, value: u32) -> u32 {
        let rest = field(value, 0, self.low_bits()) >> 1;
        let out_of_63 = match self.0 {
            3 => return 32 * value,
            5 => return 16 * value,
            6 => self.mirrored(value, 0, 50, 6),
            10 => self.mirrored(value, 0, 28, 6),
            12 => self.mirrored(value, rest * 0b100_0101, 23, 6),
            20 => self.mirrored(value, rest * 0b100_0010, 13, 6),
            24 => self.mirrored(value, rest << 5 | rest, 11, 6),
            _ => self.replicated(value, 6),
        };
        out_of_63 + u32::from(out_of_63 > 32)
    }

    /// Widens a value that has no digit to `bits`, by repeating it.
    fn replicated(self, value: u32, bits: u32) -> u32 {
        let copies = bits.div_ceil(self.low_bits());
        (0..copies).fold(0, |all, _| all << self.low_bits() | value) >> (copies * self.low_bits() - bits)
    }

    /// Widens a value that has a digit to `bits`. Its lowest bit says from which end it counts.
    fn mirrored(self, value: u32, spread: u32, step: u32, bits: u32) -> u32 {
        let from_the_end = ((value >> self.low_bits()) * step + spread) >> 2;
        if value & 1 == 0 { from_the_end } else { (1 << bits) - 1 - from_the_end }
    }
}

fn trits(packed: u32) -> [u32; 5] {
    let (rest, fourth, fifth) = match (field(packed, 2, 3), field(packed, 5, 2)) {
        (7, _) => (field(packed, 5, 3) << 2 | packed & 3, 2, 2),
        (_, 3) => (packed & 31, packed >> 7, 2),
        (_, fourth) => (packed & 31, fourth, packed >> 7),
    };
    let [first, second, third] = match (rest & 3, field(rest, 2, 2)) {
        (3, first) => [first.min(2), rest >> 4, 2],
        (first, 3) => [first, 2, 2],
        (first, second) => [first, second, rest >> 4],
    };
    [first, second, third, fourth, fifth]
}

fn quints(packed: u32) -> [u32; 3] {
    let (rest, third) = match (field(packed, 1, 2), field(packed, 5, 2)) {
        (3, 0) => return [4, 4, if packed & 1 == 1 { 4 } else { field(packed, 3, 2) }],
        (3, top) => (packed & 0b11001 | (top ^ 3) << 1, 4),
        (_, top) => (packed & 31, top),
    };
    if rest & 7 == 5 { [rest >> 3, 4, third] } else { [rest & 7, rest >> 3, third] }
}
