//! The flight that the display shows: a climbing, weaving departure, at sixty frames a second.

pub const FRAMES_PER_SECOND: u32 = 60;

/// Angles are in degrees.
pub struct Flight {
    pub roll: f32,
    pub pitch: f32,
    pub heading: f32,
    pub knots: f32,
    pub feet: f32,
    pub feet_per_minute: f32,
    /// Pixels of the map to the east and south of the start.
    pub position: [f32; 2],
}

impl Flight {
    pub fn at(frame: u32) -> Self {
        let seconds = f64::from(frame) / f64::from(FRAMES_PER_SECOND);
        let (turn, climb) = (0.45 * seconds + 0.5, 0.2 * seconds);
        let travelled = 6.0 * (seconds % 600.0) as f32;
        Self {
            roll: 18.0 * turn.sin() as f32,
            pitch: 1.5 + 4.0 * climb.cos() as f32,
            heading: 48.0 - 14.0 * turn.cos() as f32,
            knots: 238.0 + 14.0 * (0.3 * seconds).sin() as f32,
            feet: 7_420.0 + 150.0 * climb.sin() as f32,
            feet_per_minute: 1_800.0 * climb.cos() as f32,
            position: [0.74 * travelled, -0.67 * travelled],
        }
    }
}
