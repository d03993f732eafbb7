//! The two colours between which a partition's texels lie.

use std::array::from_fn;

/// Red, green, blue and alpha of each, as bytes.
pub type Endpoints = [[u32; 4]; 2];

type Color = [i32; 4];

pub fn value_count(mode: u32) -> usize {
    2 + 2 * (mode as usize / 4)
}

/// Nothing for an HDR mode.
pub fn decode(mode: u32, values: &[u32]) -> Option<Endpoints> {
    let value = |index: usize| values.get(index).map_or(0xff, |&value| value as i32);
    // Most modes alternate between the endpoints. One without alpha is opaque.
    let alternating = |places: [usize; 4]| [0, 1].map(|end| places.map(|place| value(2 * place + end)));
    let offset = |places: [usize; 4]| {
        let pairs = places.map(|at| {
            if 2 * at < values.len() { based(value(2 * at), value(2 * at + 1)) } else { [0xff; 2] }
        });
        [0, 1].map(|end| pairs.map(|pair| pair[end]))
    };
    let (grey, color) = ([0, 0, 0, 1], [0, 1, 2, 3]);
    let endpoints = match mode {
        0 | 4 => alternating(grey),
        1 => {
            let base = value(0) >> 2 | value(1) & 0xc0;
            [base, base + (value(1) & 0x3f)].map(|level| [level, level, level, 0xff])
        }
        5 => offset(grey),
        6 | 10 => [(value(3), value(4)), (256, value(5))].map(|(scale, alpha)| {
            from_fn(|channel| if channel < 3 { (value(channel) * scale) >> 8 } else { alpha })
        }),
        8 | 12 => ordered(alternating(color)),
        9 | 13 => ordered(offset(color)),
        _ => return None,
    };
    Some(endpoints.map(|color| color.map(|channel| channel.clamp(0, 0xff) as u32)))
}

/// Both ends of a channel from a base and a signed offset, which lends the base its top bit.
fn based(base: i32, offset: i32) -> [i32; 2] {
    let base = base >> 1 | offset & 0x80;
    [base, base + (offset << 25 >> 26)]
}

/// Endpoints that are stored with the brighter one first have red and green contracted towards blue.
fn ordered([first, second]: [Color; 2]) -> [Color; 2] {
    let brightness = |color: Color| color[..3].iter().sum::<i32>();
    if brightness(first) <= brightness(second) {
        return [first, second];
    }
    [second, first].map(|[red, green, blue, alpha]| [(red + blue) >> 1, (green + blue) >> 1, blue, alpha])
}
