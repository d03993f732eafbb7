//! The upper part of the display: attitude, the tapes and the autopilot's modes.

use super::canvas::{Align, Area, BLACK, CYAN, Canvas, GREEN, MAGENTA, Paint, Pose, SHADE, WHITE, YELLOW};
use super::flight::Flight;

const MODES: Area = Area { left: 0, top: 0, width: 640, height: 30 };
const ATTITUDE: Area = Area { left: 0, top: 30, width: 640, height: 376 };
const LADDER: Area = Area { left: 190, top: 96, width: 260, height: 250 };
const PIXELS_PER_DEGREE: f32 = 8.0;
const ROLL_RADIUS: f32 = 162.0;

/// A scale that slides past a fixed readout.
struct Tape {
    area: Area,
    /// Whether the ticks are on its right edge (1) or its left (-1).
    side: f32,
    tick: i32,
    pixels_per_tick: f32,
    /// What the autopilot is set to.
    selected: i32,
}

const SPEED: Tape = Tape {
    area: Area { left: 30, top: 74, width: 78, height: 288 },
    side: 1.0,
    tick: 10,
    pixels_per_tick: 26.0,
    selected: 260,
};
const ALTITUDE: Tape = Tape {
    area: Area { left: 506, top: 74, width: 90, height: 288 },
    side: -1.0,
    tick: 100,
    pixels_per_tick: 28.0,
    selected: 7800,
};
const HEADING: Area = Area { left: 170, top: 368, width: 300, height: 38 };

pub fn draw(canvas: &mut Canvas, flight: &Flight) {
    let centre = ATTITUDE.centre();
    let horizon = centre.turned(-flight.roll).moved([0.0, flight.pitch * PIXELS_PER_DEGREE]);
    canvas.clip = ATTITUDE;
    canvas.backdrop(Paint::Horizon, WHITE, |point| horizon.locate(point));
    pitch_ladder(canvas, horizon);
    canvas.clip = ATTITUDE;
    roll_scale(canvas, centre, flight.roll);
    aircraft(canvas, centre);
    climb_rate(canvas, centre.moved([296.0, 0.0]), flight.feet_per_minute);
    canvas.text(ALTITUDE.area.centre().moved([0.0, 164.0]), Align::Centre, 11.0, CYAN, "QNH 1013");
    let mach = format!("M .{:03.0}", flight.knots * 1.72);
    canvas.text(SPEED.area.centre().moved([0.0, 164.0]), Align::Centre, 11.0, WHITE, &mach);
    SPEED.draw(canvas, flight.knots);
    ALTITUDE.draw(canvas, flight.feet);
    heading_tape(canvas, flight.heading);
    modes(canvas);
}

fn pitch_ladder(canvas: &mut Canvas, horizon: Pose) {
    canvas.clip = LADDER;
    let rung = |quarter: i16| horizon.moved([0.0, -2.5 * f32::from(quarter) * PIXELS_PER_DEGREE]);
    let quarters = (-8..=8_i16).filter(|&quarter| quarter != 0);
    for quarter in quarters.clone() {
        let half = [52.0, 12.0, 26.0, 12.0][quarter.rem_euclid(4) as usize];
        canvas.stroke(rung(quarter), &[[-half, 0.0], [half, 0.0]], 1.8, WHITE);
    }
    for quarter in quarters.filter(|quarter| quarter % 4 == 0) {
        for side in [-72.0, 72.0] {
            let degrees = (quarter.abs() / 4 * 10).to_string();
            canvas.text(rung(quarter).moved([side, 0.0]), Align::Centre, 12.0, WHITE, &degrees);
        }
    }
}

fn roll_scale(canvas: &mut Canvas, centre: Pose, roll: f32) {
    let top = -ROLL_RADIUS;
    canvas.arc(centre, ROLL_RADIUS, -60..60, 1.8, WHITE);
    for (degrees, length) in [(10.0, 9.0), (20.0, 9.0), (30.0, 16.0), (45.0, 9.0), (60.0, 16.0)] {
        for side in [-1.0, 1.0] {
            canvas.stroke(centre.turned(side * degrees), &[[0.0, top], [0.0, top - length]], 1.8, WHITE);
        }
    }
    canvas.triangle(centre, [[0.0, top - 1.0], [-8.0, top - 14.0], [8.0, top - 14.0]], WHITE);
    let pointer = centre.turned(-roll).moved([0.0, top]);
    canvas.triangle(pointer, [[0.0, 3.0], [-8.0, 16.0], [8.0, 16.0]], YELLOW);
    canvas.stroke(pointer, &[[-9.0, 22.0], [9.0, 22.0]], 4.0, YELLOW);
}

fn aircraft(canvas: &mut Canvas, centre: Pose) {
    for (width, colour) in [(9.0, BLACK), (5.0, YELLOW)] {
        for side in [-1.0, 1.0] {
            canvas.stroke(
                centre,
                &[[side * 120.0, 0.0], [side * 48.0, 0.0], [side * 48.0, 15.0]],
                width,
                colour,
            );
        }
        canvas.rounded(centre, [width / 2.0 + 1.5; 2], 1.5, None, colour);
    }
}

fn climb_rate(canvas: &mut Canvas, centre: Pose, feet_per_minute: f32) {
    const PIXELS_PER_THOUSAND: f32 = 46.0;
    let height = |thousands: f32| -thousands * PIXELS_PER_THOUSAND;
    canvas.rounded(centre, [16.0, 108.0], 6.0, None, SHADE);
    for half_thousands in -4..=4_i8 {
        let y = height(f32::from(half_thousands) / 2.0);
        canvas.stroke(centre, &[[-1.0, y], [4.0, y]], 1.5, WHITE);
    }
    let needle = height(feet_per_minute / 1000.0);
    canvas.stroke(centre, &[[1.0, needle], [14.0, 0.7 * needle]], 3.0, GREEN);
    for thousands in [-2, -1, 1, 2_i8] {
        canvas.text(
            centre.moved([-9.0, height(thousands.into())]),
            Align::Centre,
            9.0,
            WHITE,
            &thousands.abs().to_string(),
        );
    }
}

impl Tape {
    fn draw(&self, canvas: &mut Canvas, value: f32) {
        let (centre, half, side) = (self.area.centre(), self.area.half(), self.side);
        let mark = |at: i32| {
            centre.moved([side * half[0], (value - at as f32) / self.tick as f32 * self.pixels_per_tick])
        };
        let nearest = value as i32 / self.tick;
        let ticks = (nearest - 6..=nearest + 7).map(|tick| tick * self.tick);
        canvas.clip = self.area;
        canvas.rounded(centre, half, 5.0, None, SHADE);
        for at in ticks.clone() {
            canvas.stroke(mark(at), &[[0.0, 0.0], [-side * 11.0, 0.0]], 1.8, WHITE);
        }
        canvas.triangle(mark(self.selected), [[-side * 13.0, 0.0], [0.0, -8.0], [0.0, 8.0]], MAGENTA);
        for at in ticks.filter(|at| at % (2 * self.tick) == 0) {
            canvas.text(
                mark(at).moved([-side * (half[0] + 5.0), 0.0]),
                Align::Centre,
                13.0,
                WHITE,
                &at.to_string(),
            );
        }
        canvas.clip = ATTITUDE;
        let readout = centre.moved([-side * 5.0, 0.0]);
        let edge = side * (half[0] - 4.0);
        canvas.triangle(readout, [[edge + side * 9.0, 0.0], [edge, -7.0], [edge, 7.0]], WHITE);
        canvas.rounded(readout, [half[0] - 4.0, 18.0], 4.0, None, BLACK);
        canvas.rounded(readout, [half[0] - 4.0, 18.0], 4.0, Some(1.8), WHITE);
        canvas.text(readout, Align::Centre, 20.0, GREEN, &format!("{value:.0}"));
        canvas.text(
            centre.moved([0.0, -half[1] - 16.0]),
            Align::Centre,
            15.0,
            MAGENTA,
            &self.selected.to_string(),
        );
    }
}

fn heading_tape(canvas: &mut Canvas, heading: f32) {
    const PIXELS_PER_DEGREE: f32 = 5.5;
    let top = HEADING.centre().moved([0.0, -HEADING.half()[1]]);
    let mark = |degrees: i32| top.moved([(degrees as f32 - heading) * PIXELS_PER_DEGREE, 0.0]);
    let ticks = (-6..=7).map(|tick| 5 * (heading as i32 / 5 + tick));
    canvas.clip = HEADING;
    canvas.rounded(HEADING.centre(), HEADING.half(), 5.0, None, SHADE);
    for degrees in ticks.clone() {
        canvas.stroke(
            mark(degrees),
            &[[0.0, 0.0], [0.0, if degrees % 10 == 0 { 11.0 } else { 6.0 }]],
            1.8,
            WHITE,
        );
    }
    for degrees in ticks.filter(|degrees| degrees % 10 == 0) {
        let text = format!("{:03}", degrees.rem_euclid(360));
        canvas.text(mark(degrees).moved([0.0, 24.0]), Align::Centre, 11.0, WHITE, &text);
    }
    canvas.clip = ATTITUDE;
    canvas.triangle(top, [[0.0, 3.0], [-7.0, -9.0], [7.0, -9.0]], YELLOW);
}

fn modes(canvas: &mut Canvas) {
    canvas.clip = MODES;
    for x in [-160.0, 0.0, 160.0] {
        canvas.stroke(MODES.centre(), &[[x, -9.0], [x, 9.0]], 1.2, [130, 140, 150, 255]);
    }
    for (x, colour, mode) in [
        (-240.0, GREEN, "THR CLB"),
        (-80.0, GREEN, "LNAV"),
        (80.0, CYAN, "VNAV ALT"),
        (240.0, WHITE, "AP1 A/T"),
    ] {
        canvas.text(MODES.centre().moved([x, 0.0]), Align::Centre, 12.0, colour, mode);
    }
}
