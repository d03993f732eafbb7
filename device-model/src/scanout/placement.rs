//! Showing a part of an image on a part of the display.

use super::{BLACK, Pixel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rectangle {
    pub offset: [u32; 2],
    pub size: [u32; 2],
}

/// The image's `source` is scaled to the display's `target`, and the rest of the display is black.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub source: Rectangle,
    pub target: Rectangle,
}

impl Placement {
    /// Whether both rectangles lie within an image and a display of `size`.
    pub(crate) fn fits(&self, size: [u32; 2]) -> bool {
        let fits = |it: &Rectangle, axis: usize| it.offset[axis].saturating_add(it.size[axis]) <= size[axis];
        [self.source, self.target].iter().all(|rectangle| fits(rectangle, 0) && fits(rectangle, 1))
    }

    /// The image's coordinate that is nearest to the centre of the display's pixel `at`.
    fn source_of(&self, axis: usize, at: usize) -> Option<usize> {
        let [from, to] = [self.source, self.target].map(|it| [it.offset[axis], it.size[axis]].map(u64::from));
        let within = (at as u64).checked_sub(to[0]).filter(|&within| within < to[1])?;
        Some((from[0] + (2 * within + 1) * from[1] / (2 * to[1])) as usize)
    }

    /// Turns the whole image, in rows of `width`, into the frame.
    pub(super) fn apply(&self, pixels: &mut [Pixel], width: u32) {
        let (image, width) = (pixels.to_vec(), width as usize);
        for (y, row) in pixels.chunks_exact_mut(width).enumerate() {
            let source = self.source_of(1, y).and_then(|y| image.chunks_exact(width).nth(y));
            for (x, pixel) in row.iter_mut().enumerate() {
                let shown = source.and_then(|source| source.get(self.source_of(0, x)?));
                *pixel = shown.copied().unwrap_or(BLACK.to_le_bytes());
            }
        }
    }
}
