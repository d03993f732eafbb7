//! A stroke font of capitals and digits. Lengths are in units of an eighth of a capital's height.

use crate::picture::Picture;

/// Each letter's strokes, parted by spaces. A stroke is a list of points, each a column from 0 to 6
/// and a row from 0 at the top to 8 on the base line.
#[rustfmt::skip]
const LETTERS: [(char, &str); 42] = [
    ('0', "204062664828060220"), ('1', "123038"), ('2', "0110506163070868"),
    ('3', "01105061635424 546567581807"), ('4', "58500666"), ('5', "600003536467581807"),
    ('6', "50200207185867645303"), ('7', "00606128"), ('8', "14030110506163541405071858676554"),
    ('9', "18486661501001041565"), ('A', "083068 1656"), ('B', "0454656758080040515344"),
    ('C', "6150100107185867"), ('D', "00084866624000"), ('E', "60000868 0444"), ('F', "600008 0444"),
    ('G', "61501001071858676434"), ('H', "0008 6068 0464"), ('I', "1050 3038 1858"), ('J', "606758180706"),
    ('K', "0008 6006 2468"), ('L', "000868"), ('M', "0800356068"), ('N', "08006860"),
    ('O', "105061675818070110"), ('P', "08005061645505"), ('Q', "105061675818070110 4669"),
    ('R', "08005061635404 3468"), ('S', "615010010314546567581807"), ('T', "0060 3038"),
    ('U', "000718586760"), ('V', "003860"), ('W', "0018335860"), ('X', "0068 6008"), ('Y', "003460 3438"),
    ('Z', "00600868"), ('.', "3838"), (',', "3729"), (':', "3232 3737"), ('-', "1454"), ('/', "5018"),
    ('°', "2040422220"),
];
/// The width of a column, in units.
const COLUMN: f32 = 0.72;

pub const CAPITAL: f32 = 8.0;
/// From one letter to the next.
pub const ADVANCE: f32 = 6.6;
/// The side of the square around a letter's centre that the atlas holds.
pub const CELL: f32 = 12.8;
/// The distance from a stroke that the atlas stores as one.
pub const REACH: f32 = 3.0;
/// The atlas has this many cells each way.
pub const ATLAS_CELLS: u32 = 7;
const CELL_TEXELS: u32 = 32;
pub const ATLAS_TEXELS: u32 = ATLAS_CELLS * CELL_TEXELS;

/// The letter's cell in the atlas, counted in rows, if the font has it.
pub fn cell(letter: char) -> Option<u32> {
    LETTERS.iter().position(|&(known, _)| known == letter.to_ascii_uppercase()).map(|index| index as u32)
}

/// The distance to the nearest stroke from a point given from the letter's centre.
fn distance(cell: u32, [x, y]: [f32; 2]) -> f32 {
    let strokes =
        LETTERS.get(cell as usize).map_or("", |letter| letter.1).as_bytes().split(|&byte| byte == b' ');
    let point = |digits: &[u8]| {
        [(f32::from(digits[0] - b'0') - 3.0) * COLUMN - x, f32::from(digits[1] - b'0') - 4.0 - y]
    };
    let squares = strokes.flat_map(|stroke| stroke.windows(4).step_by(2)).map(|ends| {
        let ([ax, ay], [bx, by]) = (point(ends), point(&ends[2..]));
        let (dx, dy) = (bx - ax, by - ay);
        let along = (-(ax * dx + ay * dy) / (dx * dx + dy * dy).max(f32::EPSILON)).clamp(0.0, 1.0);
        let (x, y) = (ax + along * dx, ay + along * dy);
        x * x + y * y
    });
    squares.fold(REACH * REACH, f32::min).sqrt()
}

/// A square of distances, from which a shader draws sharp letters of any size and weight.
pub fn atlas() -> Vec<u8> {
    let texel = |index: u32| {
        let at = [index % ATLAS_TEXELS, index / ATLAS_TEXELS];
        let within = at.map(|at| (((at % CELL_TEXELS) as f32 + 0.5) / CELL_TEXELS as f32 - 0.5) * CELL);
        (255.0 * distance(at[1] / CELL_TEXELS * ATLAS_CELLS + at[0] / CELL_TEXELS, within) / REACH) as u8
    };
    (0..ATLAS_TEXELS * ATLAS_TEXELS).map(texel).collect()
}

/// A strip with `text` in the middle, in capitals `height` pixels high.
pub fn label(text: &str, size: [u32; 2], height: f32, ink: [u8; 4], paper: [u8; 4]) -> Picture {
    let cells: Vec<_> = text.chars().map(cell).collect();
    let unit = height / CAPITAL;
    Picture::from_fn(size, |x, y| {
        let [x, y] =
            [(x, size[0]), (y, size[1])].map(|(at, size)| (at as f32 + 0.5 - size as f32 / 2.0) / unit);
        let place = x / ADVANCE + cells.len() as f32 / 2.0;
        let cell = cells.get(place as usize).copied().flatten().filter(|_| place >= 0.0);
        let distance = cell.map_or(REACH, |cell| distance(cell, [(place.fract() - 0.5) * ADVANCE, y]));
        let cover = (0.5 - (distance - 0.55) * unit).clamp(0.0, 1.0);
        std::array::from_fn(|channel| {
            (f32::from(paper[channel]) * (1.0 - cover) + f32::from(ink[channel]) * cover) as u8
        })
    })
}
