//! The lower part of the display: a map that turns with the aircraft, the route and a compass.

use super::canvas::{
    Align, Area, BLACK, CYAN, Canvas, GREEN, MAGENTA, Paint, Point, Pose, SHADE, WHITE, YELLOW,
};
use super::flight::Flight;

const MAP: Area = Area { left: 0, top: 410, width: 640, height: 250 };
const AIRCRAFT: Pose = Pose::at([320.0, 632.0]);
const COMPASS_RADIUS: f32 = 186.0;
/// The map repeats after this many pixels.
const TILE: f32 = 520.0;
const PIXELS_PER_MILE: f32 = 9.3;
/// Invented waypoints, in pixels to the east and south of the start.
const ROUTE: [(&str, Point); 5] = [
    ("", [-40.0, 36.0]),
    ("ALPHA", [62.0, -56.0]),
    ("BRAVO", [126.0, -46.0]),
    ("DELTA", [250.0, 50.0]),
    ("ECHO", [520.0, -20.0]),
];

pub fn draw(canvas: &mut Canvas, flight: &Flight) {
    let north = AIRCRAFT.turned(-flight.heading);
    let world = north.moved(flight.position.map(|pixels| -pixels));
    canvas.clip = MAP;
    canvas
        .backdrop(Paint::Map, [215, 215, 215, 255], |point| world.locate(point).map(|pixels| pixels / TILE));
    route(canvas, world);
    compass(canvas, north);
    for (width, colour) in [(6.0, BLACK), (3.0, YELLOW)] {
        for part in [[[0.0, -12.0], [0.0, 16.0]], [[-14.0, 0.0], [14.0, 0.0]], [[-5.0, 13.0], [5.0, 13.0]]] {
            canvas.stroke(AIRCRAFT, &part, width, colour);
        }
    }
    readouts(canvas, flight);
}

fn route(canvas: &mut Canvas, world: Pose) {
    canvas.stroke(world, &ROUTE.map(|(_, point)| point), 3.0, MAGENTA);
    for (_, point) in &ROUTE[1..] {
        canvas.rounded(world.moved(*point).upright().turned(45.0), [4.5; 2], 0.5, Some(2.0), WHITE);
    }
    for (name, point) in &ROUTE[1..] {
        canvas.text(world.moved(*point).upright().moved([11.0, 12.0]), Align::Left, 10.0, WHITE, name);
    }
}

fn compass(canvas: &mut Canvas, north: Pose) {
    let rim = |degrees: u16| north.turned(degrees.into()).moved([0.0, -COMPASS_RADIUS]);
    canvas.arc(AIRCRAFT, COMPASS_RADIUS, -100..100, 1.8, WHITE);
    canvas.arc(AIRCRAFT, COMPASS_RADIUS / 2.0, -110..110, 1.0, [205, 215, 225, 255]);
    for degrees in (0..360).step_by(5) {
        canvas.stroke(
            rim(degrees),
            &[[0.0, 0.0], [0.0, if degrees % 10 == 0 { 11.0 } else { 6.0 }]],
            1.6,
            WHITE,
        );
    }
    let names = ["N", "3", "6", "E", "12", "15", "S", "21", "24", "W", "30", "33"];
    for (degrees, name) in (0..).step_by(30).zip(names) {
        canvas.text(rim(degrees).moved([0.0, 24.0]), Align::Centre, 13.0, WHITE, name);
    }
}

fn readouts(canvas: &mut Canvas, flight: &Flight) {
    let heading = AIRCRAFT.moved([0.0, -COMPASS_RADIUS - 20.0]);
    let [left, right] = [-1.0, 1.0].map(|side| MAP.centre().moved([side * 256.0, -95.0]));
    canvas.triangle(heading, [[0.0, 18.0], [-6.0, 11.0], [6.0, 11.0]], WHITE);
    canvas.rounded(heading, [32.0, 12.0], 3.0, None, BLACK);
    canvas.rounded(heading, [32.0, 12.0], 3.0, Some(1.5), WHITE);
    for panel in [left, right] {
        canvas.rounded(panel, [57.0, 23.0], 5.0, None, SHADE);
    }
    let (name, [east, south]) =
        ROUTE.into_iter().find(|(_, point)| point[0] > flight.position[0]).unwrap_or(ROUTE[4]);
    let miles = (east - flight.position[0]).hypot(south - flight.position[1]) / PIXELS_PER_MILE;
    canvas.text(heading, Align::Centre, 14.0, GREEN, &format!("{:03.0}°", flight.heading));
    canvas.text(
        left.moved([-48.0, -10.0]),
        Align::Left,
        11.0,
        WHITE,
        &format!("GS {:.0}", flight.knots * 1.07),
    );
    canvas.text(left.moved([-48.0, 10.0]), Align::Left, 11.0, CYAN, "285°/18");
    canvas.text(right.moved([48.0, -10.0]), Align::Right, 11.0, MAGENTA, name);
    canvas.text(right.moved([48.0, 10.0]), Align::Right, 11.0, WHITE, &format!("{miles:.1} NM"));
}
