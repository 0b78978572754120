//! Shapes and text on a page, in points from its top left corner.

/// Red, green and blue.
pub type Colour = [u8; 3];

/// A place on the page.
pub type Point = [f32; 2];

/// How a line is drawn.
#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f32,
    /// Lengths of dashes and gaps. Empty for a solid line.
    pub dash: &'static [f32],
}

/// One line of text.
pub struct Text {
    pub content: String,
    /// The start of its baseline.
    pub origin: Point,
    pub size: f32,
    pub colour: Colour,
    /// Whether it reads from the bottom up.
    pub is_upright: bool,
}

/// Something to draw.
pub enum Shape {
    /// A line through points.
    Line(Vec<Point>, Pen),
    /// A filled polygon, with its opacity.
    Area(Vec<Point>, Colour, f32),
    /// A text.
    Text(Text),
}

/// A white page with shapes, the last on top.
pub struct Scene {
    pub title: String,
    pub width: f32,
    pub height: f32,
    pub shapes: Vec<Shape>,
}

impl Text {
    /// The matrix [a, b, c, d, e, f] from the text's own coordinates to the page's.
    pub fn placement(&self) -> [f32; 6] {
        let [x, y] = self.origin;
        if self.is_upright { [0.0, -1.0, 1.0, 0.0, x, y] } else { [1.0, 0.0, 0.0, 1.0, x, y] }
    }
}
