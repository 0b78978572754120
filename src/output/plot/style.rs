//! Colours, dashes, markers and type sizes. Series differ in the first three, so they stay apart in greyscale.

use std::f32::consts::TAU;

use super::scene::{Colour, Lettering, Pen, Point, Scene, Shape};

/// The number of distinct styles.
pub const STYLES: usize = 8;

/// The colour of text and axes.
pub const INK: Colour = [20, 20, 20];
const GREY: Colour = [105, 105, 105];
const WHITE: Colour = [255, 255, 255];

pub const TITLE: Lettering = Lettering { size: 9.0, colour: INK };
/// For the titles of panels and the labels of axes.
pub const LABEL: Lettering = Lettering { size: 8.0, colour: INK };
/// For ticks and legends.
pub const SMALL: Lettering = Lettering { size: 7.0, colour: INK };
pub const NOTE: Lettering = Lettering { size: 7.0, colour: GREY };

/// Okabe and Ito's colours for colour-blind readers, with a dark wine red in place of their yellow.
const COLOURS: [Colour; STYLES] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [0, 0, 0],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [136, 34, 85],
];
const DASHES: [&[f32]; STYLES] = [
    &[],
    &[4.0, 1.6],
    &[1.1, 1.3],
    &[5.0, 1.4, 1.1, 1.4],
    &[8.0, 2.0],
    &[2.4, 2.4],
    &[4.0, 1.2, 1.0, 1.2, 1.0, 1.2],
    &[1.0, 2.8],
];
const GUIDE_DASHES: [&[f32]; 5] = [&[2.5, 2.0], &[7.0, 2.5], &[0.7, 1.5], &[6.0, 1.8, 0.8, 1.8], &[]];

/// A marker's outline: a regular polygon.
struct Polygon {
    corners: u8,
    /// The direction of its first corner, in turns.
    turn: f32,
    radius: f32,
}

/// A circle, a square, a triangle and a diamond, of about one area.
const MARKERS: [Polygon; 4] = [
    Polygon { corners: 20, turn: 0.0, radius: 1.9 },
    Polygon { corners: 4, turn: 0.125, radius: 2.4 },
    Polygon { corners: 3, turn: 0.75, radius: 2.6 },
    Polygon { corners: 4, turn: 0.0, radius: 2.5 },
];

impl Polygon {
    fn around(&self, [x, y]: Point, zoom: f32) -> Vec<Point> {
        let radius = zoom * self.radius;
        let corner = |index: u8| {
            let angle = TAU * (self.turn + f32::from(index) / f32::from(self.corners));
            [x + radius * libm::cosf(angle), y + radius * libm::sinf(angle)]
        };
        (0..self.corners).map(corner).collect()
    }
}

/// The look of a series, by its number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Data(usize),
    /// Thin and grey.
    Guide(usize),
}

impl Default for Style {
    fn default() -> Self {
        Self::Guide(0)
    }
}

impl Style {
    pub fn pen(self) -> Pen {
        match self {
            Self::Data(index) => {
                Pen { colour: COLOURS[index % STYLES], width: 0.9, dash: DASHES[index % STYLES] }
            }
            Self::Guide(index) => {
                Pen { colour: GREY, width: 0.6, dash: GUIDE_DASHES[index % GUIDE_DASHES.len()] }
            }
        }
    }

    /// Draws the marker, which is filled for the first four styles and open for the rest.
    pub fn draw_marker(self, scene: &mut Scene, centre: Point) {
        let (Self::Data(index) | Self::Guide(index)) = self;
        let polygon = &MARKERS[index % MARKERS.len()];
        scene.shapes.push(Shape::Area(polygon.around(centre, 1.0), self.pen().colour));
        if index % STYLES >= MARKERS.len() {
            scene.shapes.push(Shape::Area(polygon.around(centre, 0.55), WHITE));
        }
    }

    /// Draws the marker on a cross.
    pub fn draw_failure(self, scene: &mut Scene, [x, y]: Point) {
        const ARM: f32 = 3.5;
        const PEN: Pen = Pen::solid(INK, 0.55);
        scene.line([[x - ARM, y - ARM], [x + ARM, y + ARM]], PEN);
        scene.line([[x - ARM, y + ARM], [x + ARM, y - ARM]], PEN);
        self.draw_marker(scene, [x, y]);
    }
}
