//! Where on the screen a run's wrong pixels were, on a coarse grid.

use std::fmt;

use serde::{Deserialize, Serialize};

const SIDE: usize = ErrorMap::SIDE;

/// The cells that hold a wrong pixel, in a grid that is stretched over the picture.
///
/// Its text lists ranges of cells as `FIRST+COUNT`, with spaces between them. Cells are numbered row
/// by row from the top left.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct ErrorMap {
    rows: Box<[u32; SIDE]>,
}

impl ErrorMap {
    /// Cells per row and per column.
    pub const SIDE: usize = 32;

    pub fn set(&mut self, column: usize, row: usize) {
        self.rows[row] |= 1 << column;
    }

    pub fn has(&self, column: usize, row: usize) -> bool {
        self.rows[row] >> column & 1 != 0
    }

    /// The marked cells as (column, row), row by row.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..SIDE * SIDE).map(|cell| (cell % SIDE, cell / SIDE));
        all.filter(|&(column, row)| self.has(column, row))
    }
}

impl fmt::Display for ErrorMap {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells: Vec<usize> = self.cells().map(|(column, row)| row * SIDE + column).collect();
        let ranges = cells.chunk_by(|cell, next| cell + 1 == *next);
        let ranges: Vec<String> = ranges.map(|range| format!("{}+{}", range[0], range.len())).collect();
        formatter.write_str(&ranges.join(" "))
    }
}

impl From<ErrorMap> for String {
    fn from(map: ErrorMap) -> Self {
        map.to_string()
    }
}

impl TryFrom<String> for ErrorMap {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let cells = |range: &str| {
            let (first, count) = range.split_once('+')?;
            let first: usize = first.parse().ok()?;
            let end = first.checked_add(count.parse().ok()?)?;
            (end <= SIDE * SIDE).then_some(first..end)
        };
        let mut map = Self::default();
        for range in text.split_whitespace() {
            let cells = cells(range).ok_or_else(|| format!("`{range}` is not a range of an error map"))?;
            cells.for_each(|cell| map.set(cell % SIDE, cell / SIDE));
        }
        Ok(map)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_is_written_as_ranges_and_read_back() {
        let mut map = ErrorMap::default();
        [(31, 0), (0, 1), (5, 1), (31, 31)].into_iter().for_each(|(column, row)| map.set(column, row));
        assert_eq!(map.to_string(), "31+2 37+1 1023+1");
        assert_eq!(ErrorMap::try_from(map.to_string()), Ok(map));
    }

    #[test]
    fn a_range_outside_the_grid_is_refused() {
        for text in ["1023+2", "18446744073709551615+1", "7", "a+1"] {
            assert!(ErrorMap::try_from(text.to_owned()).is_err(), "{text}");
        }
    }
}
