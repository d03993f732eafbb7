//! ETC2 and EAC blocks, as the Khronos Data Format Specification defines them.

use std::array::from_fn;

/// The small and the large step from a base colour.
const STEPS: [[i32; 2]; 8] = [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];
/// The distance between the paint colours of the T and H modes.
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];
/// The upward steps of EAC. Each downward one is its complement.
#[rustfmt::skip]
const EAC_STEPS: [[i32; 4]; 16] = [
    [2, 5, 8, 14], [2, 6, 9, 12], [1, 4, 7, 12], [1, 3, 5, 12],
    [2, 5, 7, 11], [2, 6, 8, 10], [3, 6, 7, 10], [2, 4, 7, 10],
    [1, 5, 7, 9], [1, 4, 7, 9], [1, 3, 7, 9], [1, 4, 6, 9],
    [2, 3, 6, 9], [0, 1, 2, 9], [3, 5, 7, 8], [2, 4, 6, 8],
];

type Color = [i32; 3];

/// The number made of some fields of a block, each given by its highest and lowest bit.
fn bits(block: u64, fields: &[(u32, u32)]) -> i32 {
    fields.iter().fold(0, |value, &(high, low)| {
        let width = high - low + 1;
        value << width | (block >> low) as i32 & ((1 << width) - 1)
    })
}

/// Stretches a value of `width` bits to eight.
fn widen(value: i32, width: u32) -> i32 {
    value << (8 - width) | value >> (2 * width - 8)
}

fn opaque(color: Color, step: i32) -> u32 {
    let [red, green, blue] = color.map(|channel| (channel + step).clamp(0, 255) as u8);
    u32::from_le_bytes([red, green, blue, u8::MAX])
}

/// Blocks number their texels column by column.
fn position(texel: usize) -> u32 {
    (texel % 4 * 4 + texel / 4) as u32
}

/// The RGBA texels of a colour block. With `punch_through`, some may be transparent.
pub(super) fn colors(block: u64, punch_through: bool) -> [u32; 16] {
    let flag = block >> 33 & 1 != 0;
    let (differential, holes) = (flag || punch_through, punch_through && !flag);
    let first = [63, 55, 47].map(|top| bits(block, &[(top, top - 4)]));
    let second: Color =
        from_fn(|c| first[c] + (bits(block, &[(58 - 8 * c as u32, 56 - 8 * c as u32)]) ^ 4) - 4);
    // A second colour that is out of range selects one of the modes that ETC2 adds.
    let mut palettes = match second.iter().position(|channel| !(0..32).contains(channel)) {
        _ if !differential => {
            let base =
                |top: u32| [top, top - 8, top - 16].map(|top| widen(bits(block, &[(top, top - 3)]), 4));
            halves(block, [base(63), base(59)], false)
        }
        None => halves(block, [first, second].map(|color| color.map(|channel| widen(channel, 5))), holes),
        Some(0) => [t_mode(block); 2],
        Some(1) => [h_mode(block); 2],
        Some(_) => return planar(block),
    };
    if holes {
        palettes.iter_mut().for_each(|palette| palette[2] = 0);
    }
    from_fn(|texel| {
        let (at, half) = (position(texel), if block >> 32 & 1 != 0 { texel / 8 } else { texel % 4 / 2 });
        palettes[half][bits(block, &[(at + 16, at + 16), (at, at)]) as usize]
    })
}

fn halves(block: u64, bases: [Color; 2], holes: bool) -> [[u32; 4]; 2] {
    [(bases[0], 39), (bases[1], 36)].map(|(base, top)| {
        let [small, large] = STEPS[bits(block, &[(top, top - 2)]) as usize];
        [if holes { 0 } else { small }, large, -small, -large].map(|step| opaque(base, step))
    })
}

fn color_of_nibbles(block: u64, fields: &[(u32, u32)]) -> Color {
    let nibbles = bits(block, fields);
    [8, 4, 0].map(|shift| widen(nibbles >> shift & 15, 4))
}

fn t_mode(block: u64) -> [u32; 4] {
    let (first, second) =
        (color_of_nibbles(block, &[(60, 59), (57, 48)]), color_of_nibbles(block, &[(47, 36)]));
    let distance = DISTANCES[bits(block, &[(35, 34), (32, 32)]) as usize];
    [opaque(first, 0), opaque(second, distance), opaque(second, 0), opaque(second, -distance)]
}

fn h_mode(block: u64) -> [u32; 4] {
    let first = color_of_nibbles(block, &[(62, 56), (52, 51), (49, 47)]);
    let second = color_of_nibbles(block, &[(46, 35)]);
    let distance = DISTANCES[2 * bits(block, &[(34, 34), (32, 32)]) as usize + usize::from(first >= second)];
    [opaque(first, distance), opaque(first, -distance), opaque(second, distance), opaque(second, -distance)]
}

fn planar(block: u64) -> [u32; 16] {
    let color = |fields: &[(u32, u32)]| {
        let packed = bits(block, fields);
        [widen(packed >> 13, 6), widen(packed >> 6 & 127, 7), widen(packed & 63, 6)]
    };
    let origin = color(&[(62, 56), (54, 48), (44, 43), (41, 39)]);
    let (right, below) = (color(&[(38, 34), (32, 19)]), color(&[(18, 0)]));
    from_fn(|texel| {
        let (x, y) = (texel as i32 % 4, texel as i32 / 4);
        opaque(
            from_fn(|c| (x * (right[c] - origin[c]) + y * (below[c] - origin[c]) + 4 * origin[c] + 2) >> 2),
            0,
        )
    })
}

/// Each texel's step from the base value of an EAC block.
fn eac_steps(block: u64) -> [i32; 16] {
    let table = EAC_STEPS[bits(block, &[(51, 48)]) as usize];
    from_fn(|texel| {
        let index = (block >> (45 - 3 * position(texel))) as usize % 8;
        if index < 4 { !table[index] } else { table[index - 4] }
    })
}

pub(super) fn alpha(block: u64) -> [u32; 16] {
    let (base, factor) = (bits(block, &[(63, 56)]), bits(block, &[(55, 52)]));
    eac_steps(block).map(|step| (base + step * factor).clamp(0, 255) as u32)
}

/// An 11-bit channel, stretched to 16 bits.
pub(super) fn channel(block: u64, signed: bool) -> [u32; 16] {
    let (base, factor) = (bits(block, &[(63, 56)]), (8 * bits(block, &[(55, 52)])).max(1));
    eac_steps(block).map(|step| {
        if signed {
            let value = (8 * i32::from(base as i8).max(-127) + step * factor).clamp(-1023, 1023);
            (value.signum() * (value.abs() << 5 | value.abs() >> 5)) as u32 & 0xffff
        } else {
            let value = (8 * base + 4 + step * factor).clamp(0, 2047);
            (value << 5 | value >> 6) as u32
        }
    })
}
