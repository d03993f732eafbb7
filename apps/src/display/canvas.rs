//! Turns lines, boxes and text into batches of quads. Lengths are in pixels, and y runs down.

use std::ops::Range;

use ash::vk;
use bytemuck::{Pod, Zeroable};

use crate::font;

pub type Point = [f32; 2];
pub type Colour = [u8; 4];

pub const WHITE: Colour = [255, 255, 255, 255];
pub const BLACK: Colour = [0, 0, 0, 255];
pub const GREEN: Colour = [70, 245, 110, 255];
pub const CYAN: Colour = [70, 225, 255, 255];
pub const MAGENTA: Colour = [255, 95, 240, 255];
pub const YELLOW: Colour = [255, 220, 40, 255];
pub const SHADE: Colour = [8, 12, 22, 150];

/// The fields are those of `Point` in the shader.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Vertex {
    position: Point,
    local: Point,
    shape: [f32; 4],
    colour: Colour,
}

impl Vertex {
    pub const FORMATS: [vk::Format; 4] = {
        use vk::Format as F;
        [F::R32G32_SFLOAT, F::R32G32_SFLOAT, F::R32G32B32A32_SFLOAT, F::R8G8B8A8_UNORM]
    };
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Paint {
    Horizon,
    Map,
    Shape,
    Text,
}

/// A part of the screen.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Area {
    pub left: u16,
    pub top: u16,
    pub width: u16,
    pub height: u16,
}

impl Area {
    pub fn half(self) -> Point {
        [f32::from(self.width) / 2.0, f32::from(self.height) / 2.0]
    }

    pub fn centre(self) -> Pose {
        Pose::at([self.left.into(), self.top.into()]).moved(self.half())
    }
}

impl From<Area> for vk::Rect2D {
    fn from(Area { left, top, width, height }: Area) -> Self {
        let extent = vk::Extent2D { width: width.into(), height: height.into() };
        Self { offset: vk::Offset2D { x: left.into(), y: top.into() }, extent }
    }
}

/// An origin on the screen, and axes turned clockwise about it.
#[derive(Clone, Copy)]
pub struct Pose {
    origin: Point,
    radians: f32,
}

impl Pose {
    pub const fn at(origin: Point) -> Self {
        Self { origin, radians: 0.0 }
    }

    pub fn moved(self, by: Point) -> Self {
        Self { origin: self.place(by), ..self }
    }

    pub fn turned(self, degrees: f32) -> Self {
        Self { radians: self.radians + degrees.to_radians(), ..self }
    }

    pub fn upright(self) -> Self {
        Self::at(self.origin)
    }

    fn place(self, [x, y]: Point) -> Point {
        let (sin, cos) = self.radians.sin_cos();
        [self.origin[0] + x * cos - y * sin, self.origin[1] + x * sin + y * cos]
    }

    /// Where a point of the screen lies in these axes.
    pub fn locate(self, [x, y]: Point) -> Point {
        Self { origin: [0.0; 2], radians: -self.radians }.place([x - self.origin[0], y - self.origin[1]])
    }
}

/// Which part of a text lies at its pose.
#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Centre,
    Right,
}

pub struct Batch {
    pub paint: Paint,
    pub clip: Area,
    pub quads: Range<u32>,
}

#[derive(Default)]
pub struct Canvas {
    /// Nothing is drawn outside this.
    pub clip: Area,
    pub vertices: Vec<Vertex>,
    pub batches: Vec<Batch>,
}

fn corners([x, y]: Point) -> [Point; 4] {
    [[-x, -y], [x, -y], [-x, y], [x, y]]
}

impl Canvas {
    /// Each corner is a position and its local coordinates.
    fn quad(&mut self, paint: Paint, corners: [(Point, Point); 4], shape: [f32; 4], colour: Colour) {
        let quad = self.vertices.len() as u32 / 4;
        self.vertices.extend(corners.map(|(position, local)| Vertex { position, local, shape, colour }));
        match self.batches.last_mut() {
            Some(batch) if (batch.paint, batch.clip) == (paint, self.clip) => batch.quads.end += 1,
            _ => self.batches.push(Batch { paint, clip: self.clip, quads: quad..quad + 1 }),
        }
    }

    /// Fills the clip area. `local` gives the coordinates that the shader gets for a point.
    pub fn backdrop(&mut self, paint: Paint, colour: Colour, local: impl Fn(Point) -> Point) {
        let positions = corners(self.clip.half()).map(|corner| self.clip.centre().place(corner));
        self.quad(paint, positions.map(|position| (position, local(position))), [0.0; 4], colour);
    }

    /// A box with round corners around `pose`: filled, or an outline of that width.
    pub fn rounded(&mut self, pose: Pose, [x, y]: Point, radius: f32, outline: Option<f32>, colour: Colour) {
        let edge = outline.unwrap_or(0.0) / 2.0;
        let corners = corners([x + edge + 1.0, y + edge + 1.0]).map(|corner| (pose.place(corner), corner));
        self.quad(Paint::Shape, corners, [x, y, radius, edge], colour);
    }

    /// A line through `points`, with round ends.
    pub fn stroke(&mut self, pose: Pose, points: &[Point], width: f32, colour: Colour) {
        for &[[ax, ay], [bx, by]] in points.array_windows() {
            let middle =
                pose.moved([(ax + bx) / 2.0, (ay + by) / 2.0]).turned((by - ay).atan2(bx - ax).to_degrees());
            self.rounded(
                middle,
                [((bx - ax).hypot(by - ay) + width) / 2.0, width / 2.0],
                width / 2.0,
                None,
                colour,
            );
        }
    }

    /// An arc about `pose`, in degrees clockwise from straight up.
    pub fn arc(&mut self, pose: Pose, radius: f32, degrees: Range<i16>, width: f32, colour: Colour) {
        let angles = (degrees.start..=degrees.end).step_by(5);
        let points = angles.map(|angle| Pose::at([0.0; 2]).turned(angle.into()).place([0.0, -radius]));
        self.stroke(pose, &Vec::from_iter(points), width, colour);
    }

    /// A filled triangle with a smooth edge.
    pub fn triangle(&mut self, pose: Pose, [a, b, c]: [Point; 3], colour: Colour) {
        let corners = [a, b, c, c].map(|corner| (pose.place(corner), [0.0; 2]));
        self.quad(Paint::Shape, corners, [1.0, 1.0, 0.0, 0.0], colour);
        self.stroke(pose, &[a, b, c, a], 1.5, colour);
    }

    /// A line of capitals `height` pixels high.
    pub fn text(&mut self, pose: Pose, align: Align, height: f32, colour: Colour, text: &str) {
        let unit = height / font::CAPITAL;
        let first = 0.5 - text.chars().count() as f32 * f32::from(align as u8) / 2.0;
        for (place, cell) in text.chars().map(font::cell).enumerate() {
            let Some(cell) = cell else { continue };
            let centre = pose.moved([(first + place as f32) * font::ADVANCE * unit, 0.0]);
            let corners = corners([0.5; 2]).map(|[x, y]| {
                let texel = [
                    (cell % font::ATLAS_CELLS) as f32 + 0.5 + x,
                    (cell / font::ATLAS_CELLS) as f32 + 0.5 + y,
                ];
                (
                    centre.place([x, y].map(|at| at * font::CELL * unit)),
                    texel.map(|at| at / font::ATLAS_CELLS as f32),
                )
            });
            self.quad(Paint::Text, corners, [font::REACH * unit, 0.2 + 0.45 * unit, 0.0, 0.0], colour);
        }
    }
}
