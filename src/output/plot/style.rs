//! Colours, dashes and markers. Series differ in all three, so they stay apart in greyscale.

use std::f32::consts::TAU;

use super::scene::{Colour, Pen, Point, Shape};

/// The number of distinct styles.
pub const STYLES: usize = 8;
/// The colour of text and axes.
pub const INK: Colour = [20, 20, 20];
/// The colour of guides and small print.
pub const GREY: Colour = [105, 105, 105];
/// The colour of the page.
pub const WHITE: Colour = [255, 255, 255];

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

/// The pen of a style, or of a guide.
pub fn pen(style: Option<usize>) -> Pen {
    match style {
        Some(style) => Pen { colour: COLOURS[style % STYLES], width: 0.9, dash: DASHES[style % STYLES] },
        None => Pen { colour: GREY, width: 0.6, dash: &[2.5, 2.0] },
    }
}

/// A solid pen.
pub fn solid(colour: Colour, width: f32) -> Pen {
    Pen { colour, width, dash: &[] }
}

/// A circle, square, triangle or diamond: filled for the first four styles, and open for the rest.
pub fn marker(style: Option<usize>, [x, y]: Point) -> Vec<Shape> {
    let index = style.unwrap_or(0) % STYLES;
    let (corners, turn, radius) = [(20, 0.0, 1.9), (4, 0.125, 2.4), (3, 0.75, 2.6), (4, 0.0, 2.5)][index % 4];
    let polygon = |radius: f32| {
        let angle = |corner: u8| TAU * (turn + f32::from(corner) / f32::from(corners));
        (0..corners)
            .map(|corner| [x + radius * libm::cosf(angle(corner)), y + radius * libm::sinf(angle(corner))])
            .collect()
    };
    let hole = (index >= 4).then(|| Shape::Area(polygon(0.55 * radius), WHITE, 1.0));
    [Shape::Area(polygon(radius), pen(style).colour, 1.0)].into_iter().chain(hole).collect()
}

/// A cross.
pub fn cross(style: Option<usize>, [x, y]: Point) -> [Shape; 2] {
    [2.2, -2.2].map(|rise| {
        Shape::Line(vec![[x - 2.2, y - rise], [x + 2.2, y + rise]], solid(pen(style).colour, 0.9))
    })
}
